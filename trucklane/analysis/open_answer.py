"""How far one run's totals could move where its model has several equilibria."""

from dataclasses import dataclass

from trucklane.analysis.run import Run


@dataclass(frozen=True)
class OpenTotals:
    """About the lowest and the highest that a class's totals can be."""

    vehicle_hours: tuple[float, float]
    vehicle_distance: tuple[float, float] | None


def open_totals(run: Run) -> dict[str, OpenTotals]:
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
