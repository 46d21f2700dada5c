"""The range of one run's totals where its model has multiple equilibria.

The engine stores each other equilibrium that it finds as differences from the reported one, in
`Result.open_answer`. A total's range runs from the reported value plus the lowest of those differences to the
value plus the highest. `total_ranges` gives that for each class's VHT and VMT, and `equilibria_relative_to`
lets a run take over the equilibria found from a tighter solution of the same problem.
"""

from dataclasses import dataclass

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.model import MultipleEquilibria, OtherEquilibrium


@dataclass(frozen=True)
class TotalRanges:
    """About the lowest and the highest that a class's totals can be."""

    vehicle_hours: tuple[float, float]
    vehicle_distance: tuple[float, float] | None


def total_ranges(run: Run) -> dict[str, TotalRanges]:
    """Each class's ranges, by name. Empty if no other equilibrium was found."""
    if not (equilibria := run.result.open_answer):
        return {}
    ranges, hours_per_unit = {}, run.scenario.units.hours
    for index, (name, totals) in enumerate(run.totals.items()):
        hours, distance = totals.vehicle_hours, totals.vehicle_distance
        time_down, time_up = equilibria.reach("times", index)
        distance_down, distance_up = equilibria.reach("distances", index)
        ranges[name] = TotalRanges(
            (hours + time_down * hours_per_unit, hours + time_up * hours_per_unit),
            None if distance is None else (distance + distance_down, distance + distance_up),
        )
    return ranges


def equilibria_relative_to(run: Run, solved: Run) -> MultipleEquilibria | None:
    """Restates `solved` and the equilibria found from it as differences from `run`.

    Both must solve the same problem. Returns None if `solved` has no other equilibria.
    """
    if not (equilibria := solved.result.open_answer):
        return None
    totals_offset, flow_offset = _totals(solved) - _totals(run), solved.result.flow - run.result.flow

    def shifted(totals: np.ndarray, flow: np.ndarray | None) -> OtherEquilibrium:
        times, distances, tolls = map(tuple, totals.tolist())
        return OtherEquilibrium(times, distances, tolls, flow_offset if flow is None else flow_offset + flow)

    others = (
        shifted(totals_offset + [other.times, other.distances, other.tolls], other.flow)
        for other in equilibria.others
    )
    return MultipleEquilibria(equilibria.links, (*others, shifted(totals_offset, None)))


def _totals(run: Run) -> np.ndarray:
    """The run's totals by [(time, distance, toll), class], in the scenario's units."""
    hours_per_unit = run.scenario.units.hours
    return np.transpose(
        [
            (totals.vehicle_hours / hours_per_unit, totals.vehicle_distance or 0.0, totals.tolls_paid)
            for totals in run.totals.values()
        ]
    )
