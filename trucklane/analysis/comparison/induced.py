"""The trips and the distance that a run's costs have induced."""

import numpy as np

from trucklane.analysis.matching.nodes import match_zones
from trucklane.analysis.matching.runs import class_index, match_pairs
from trucklane.analysis.run.run import Run
from trucklane.model.arrays import Floats, Indices
from trucklane.model.induced import Induced
from trucklane.model.network import ABSENT

_SAME_COST = 1e-3  # of the mean trip's; more than the solver leaves at any usable gap


def induced_traffic(run: Run) -> dict[str, Induced]:
    """By class, over all periods. Empty where no trips responded to cost."""
    found: dict[str, Induced] = {}
    for one in (each for part in run.parts for each in part.result.induced):
        found[one.name] = _both(found[one.name], one) if one.name in found else one
    return found


def total_induced(run: Run) -> Induced | None:
    total = None
    for one in induced_traffic(run).values():
        total = _both(total, one) if total else one
    return total


def reference(run: Run) -> str:
    """Whose costs the trips responded to, in words."""
    pivots = (one.demand.pivot for part in run.parts for one in part.scenario.problem.classes)
    return next((pivot.against for pivot in pivots if pivot), "")


def only_by_induction(base: Run, other: Run, name: str) -> bool:
    """Whether the class's trips differ in the two runs, if at all, only by responding to cost."""
    if name not in induced_traffic(base) | induced_traffic(other):
        return False
    problems = (
        (one.scenario.problem, other.periods.get(one.scenario.period, other).scenario.problem)
        for one in base.parts
    )
    return not any(match_pairs(*pair, name, stated=True).changed.any() for pair in problems)


def reference_costs(
    base: Run, name: str, origin: Indices, destination: Indices, threads: int | None
) -> tuple[Floats, str]:
    """The base's costs, NaN where it has no such class, zone or route; and whose they are, in words."""
    from trucklane.analysis.run.skims import skim

    problem, cost = base.scenario.problem, np.full(len(origin), np.nan)
    index, known = class_index(problem, name), (origin != ABSENT) & (destination != ABSENT)
    if index is None or not known.any():
        return cost, f"“{base.name}”"
    cost[known] = skim(problem, base.result, index, origin[known], destination[known], threads).cost
    own = problem.classes[index].demand
    if own.pivot is None:
        return cost, f"“{base.name}”"
    # The base is a stored run with induced trips of its own, so both must lie on the same demand curve.
    count = len(problem.network.nodes)
    pairs, wanted = (
        a.astype(np.int64) * count + b for a, b in ((own.origin, own.destination), (origin, destination))
    )
    shared = known & np.isin(wanted, pairs)
    cost[shared] = own.pivot.cost[np.searchsorted(pairs, wanted[shared])]
    return cost, own.pivot.against


def has_another_reference(base: Run, other: Run) -> bool:
    """Whether the other's trips respond to other costs than the base's, as those of a stored run may."""
    for run in other.parts:
        rival, problem = base.periods.get(run.scenario.period, base), run.scenario.problem
        for name, demand in ((one.name, one.demand) for one in problem.classes if one.demand.elasticity):
            ends = np.array([demand.origin, demand.destination])
            origin, destination = match_zones(rival.scenario.problem, problem)[ends]
            old = reference_costs(rival, name, origin, destination, None)[0] * rival.scenario.units.hours
            own = demand.pivot.cost if demand.pivot else reference_costs(run, name, ends[0], ends[1], None)[0]
            apart = np.abs(own * run.scenario.units.hours - old)
            if np.nansum(demand.stated_trips * apart) > _SAME_COST * np.nansum(demand.stated_trips * old):
                return True
    return False


def _both(one: Induced, other: Induced) -> Induced:
    distance = None if one.distance is None or other.distance is None else one.distance + other.distance
    return Induced(one.name, one.trips + other.trips, distance, max(one.demand_gap, other.demand_gap))
