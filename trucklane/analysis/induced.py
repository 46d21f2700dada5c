"""The trips and the distance that a run's costs have induced."""

from trucklane.analysis.matching import match_pairs
from trucklane.analysis.run import Run
from trucklane.model.induced import Induced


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


def _both(one: Induced, other: Induced) -> Induced:
    distance = None if one.distance is None or other.distance is None else one.distance + other.distance
    return Induced(one.name, one.trips + other.trips, distance, max(one.demand_gap, other.demand_gap))
