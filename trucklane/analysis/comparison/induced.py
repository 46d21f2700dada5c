"""Induced traffic: the trips and VMT that elastic demand adds, and the reference costs that it pivots on."""

import numpy as np

from trucklane.analysis.matching.nodes import match_zones
from trucklane.analysis.matching.runs import class_index, match_pairs
from trucklane.analysis.run.run import Run
from trucklane.model.arrays import Floats, Indices
from trucklane.model.induced import Induced
from trucklane.model.network import ABSENT

_SAME_COST = 1e-3  # of the mean trip's; more than the solver leaves at any usable gap


def induced_traffic(run: Run) -> dict[str, Induced]:
    """The induced traffic of each class, over all periods. Empty where demand is fixed."""
    by_class: dict[str, Induced] = {}
    for induced in (
        entry.scaled(weight) for part, weight in run.weighted_parts for entry in part.result.induced
    ):
        by_class[induced.name] = (
            _added(by_class[induced.name], induced) if induced.name in by_class else induced
        )
    return by_class


def total_induced(run: Run) -> Induced | None:
    total = None
    for induced in induced_traffic(run).values():
        total = _added(total, induced) if total else induced
    return total


def reference(run: Run) -> str:
    """The name of the scenario whose costs the demand pivots on, for a report."""
    pivots = (vehicles.demand.pivot for part in run.parts for vehicles in part.scenario.problem.classes)
    return next((pivot.against for pivot in pivots if pivot), "")


def reference_name(base: Run) -> str:
    """The name of the costs that an alternative's demand pivots on, when it is set against this No-Build."""
    return reference(base) or f"“{base.name}”"


def only_by_induction(base: Run, other: Run, name: str) -> bool:
    """Whether the class's trips differ in the two runs, if at all, only by responding to cost."""
    if name not in induced_traffic(base) | induced_traffic(other):
        return False
    problems = (
        (period.scenario.problem, other.periods.get(period.scenario.period, other).scenario.problem)
        for period in base.parts
    )
    return not any(match_pairs(*pair, name, stated=True).changed.any() for pair in problems)


def reference_costs(
    base: Run, name: str, origin: Indices, destination: Indices, threads: int | None
) -> Floats:
    """The No-Build's OD costs for elastic demand to pivot on.

    A cost is NaN where the No-Build has no such class, zone or route.
    """
    from trucklane.analysis.run.skims import skim

    problem, cost = base.scenario.problem, np.full(len(origin), np.nan)
    index, known = class_index(problem, name), (origin != ABSENT) & (destination != ABSENT)
    if index is None or not known.any():
        return cost
    cost[known] = skim(problem, base.result, index, origin[known], destination[known], threads).cost
    demand = problem.classes[index].demand
    if demand.pivot is None:
        return cost
    # The base is a stored run with induced trips of its own, so both must lie on the same demand curve.
    count = len(problem.network.nodes)
    pairs, wanted = (
        a.astype(np.int64) * count + b
        for a, b in ((demand.origin, demand.destination), (origin, destination))
    )
    shared = known & np.isin(wanted, pairs)
    cost[shared] = demand.pivot.cost[np.searchsorted(pairs, wanted[shared])]
    return cost


def has_another_reference(base: Run, other: Run) -> bool:
    """Whether the Build's demand pivots on other costs than the No-Build's, as a stored run's may."""
    for run in other.parts:
        base_period, problem = base.periods.get(run.scenario.period, base), run.scenario.problem
        for name, demand in (
            (vehicles.name, vehicles.demand) for vehicles in problem.classes if vehicles.demand.elasticity
        ):
            ends = np.array([demand.origin, demand.destination])
            origin, destination = match_zones(base_period.scenario.problem, problem)[ends]
            base_cost = (
                reference_costs(base_period, name, origin, destination, None)
                * base_period.scenario.units.hours
            )
            pivot_cost = (
                demand.pivot.cost if demand.pivot else reference_costs(run, name, ends[0], ends[1], None)
            )
            difference = np.abs(pivot_cost * run.scenario.units.hours - base_cost)
            if np.nansum(demand.stated_trips * difference) > _SAME_COST * np.nansum(
                demand.stated_trips * base_cost
            ):
                return True
    return False


def _added(first: Induced, second: Induced) -> Induced:
    distance = None if first.distance is None or second.distance is None else first.distance + second.distance
    return Induced(first.name, first.trips + second.trips, distance, max(first.demand_gap, second.demand_gap))
