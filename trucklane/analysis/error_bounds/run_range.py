"""How far one run's totals could move where its model has several equilibria."""

from dataclasses import dataclass

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.model import MultipleEquilibria, OtherEquilibrium


@dataclass(frozen=True)
class OpenTotals:
    """About the lowest and the highest that a class's totals can be."""

    vehicle_hours: tuple[float, float]
    vehicle_distance: tuple[float, float] | None


def total_ranges(run: Run) -> dict[str, OpenTotals]:
    """By class name; empty if the answer is not open."""
    answer, found = run.result.open_answer, {}
    for index, (name, totals) in enumerate(run.totals.items()):
        if answer:
            hours, distance, unit = totals.vehicle_hours, totals.vehicle_distance, run.scenario.units.hours
            (sooner, later), (nearer, farther) = (
                answer.reach("times", index),
                answer.reach("distances", index),
            )
            found[name] = OpenTotals(
                (hours + sooner * unit, hours + later * unit),
                None if distance is None else (distance + nearer, distance + farther),
            )
    return found


def seen_from(run: Run, solved: Run) -> MultipleEquilibria | None:
    """Another solution of the run's problem, and the equilibria found from there, as changes from the run."""
    if not (answer := solved.result.open_answer):
        return None
    apart, moved = _totals(solved) - _totals(run), solved.result.flow - run.result.flow

    def shifted(totals: np.ndarray, flow: np.ndarray | None) -> OtherEquilibrium:
        times, distances, tolls = map(tuple, totals.tolist())
        return OtherEquilibrium(times, distances, tolls, moved if flow is None else moved + flow)

    others = (shifted(apart + [one.times, one.distances, one.tolls], one.flow) for one in answer.others)
    return MultipleEquilibria(answer.links, (*others, shifted(apart, None)))


def _totals(run: Run) -> np.ndarray:
    """[(time, distance, toll), class]."""
    hours = run.scenario.units.hours
    return np.transpose(
        [
            (one.vehicle_hours / hours, one.vehicle_distance or 0.0, one.tolls_paid)
            for one in run.totals.values()
        ]
    )
