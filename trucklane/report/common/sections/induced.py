"""Says how much traffic a run's costs have induced."""

from trucklane.analysis.comparison.induced import induced_traffic, reference, total_induced
from trucklane.analysis.run.run import Run
from trucklane.report.common.display import Display
from trucklane.report.common.wording import class_noun, number, percent
from trucklane.wording import counted, listed


def induced_sentence(run: Run) -> str:
    """Says how many trips a run's costs induce or deter. Empty where no class has an elasticity."""
    total, classes = total_induced(run), induced_traffic(run)
    if total is None:
        elastic = any(
            vehicles.demand.elasticity for part in run.parts for vehicles in part.scenario.problem.classes
        )
        return (
            "No trips are induced, since this is the case whose costs the demand responds to."
            if elastic
            else ""
        )
    opening, display = f"Against {reference(run)},", Display(run.scenario.units)
    stated = sum(totals.trips for totals in run.totals.values()) - total.trips
    if all(
        abs(induced.trips) <= (induced.demand_gap + 1e-9) * run.totals[name].trips
        for name, induced in classes.items()
    ):
        return f"{opening} no trips are induced."
    effect = "lower costs induce" if total.trips > 0 else "higher costs deter"
    trips = f"{counted(abs(total.trips), 'trip')} ({percent(total.trips / stated, signed=True)})"
    if total.distance is not None:
        distance = number(total.distance * display.distance, signed=True)
        trips += f", with {distance} vehicle-{display.distance_name}"
    by_class = listed(
        f"{class_noun(name)} {number(induced.trips, signed=True)}" for name, induced in classes.items()
    )
    if len(run.totals) > 1:
        trips += f": {by_class}"
    return f"{opening} {effect} {trips}."
