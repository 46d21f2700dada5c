"""What a report says of a day's periods, side by side."""

from collections.abc import Iterable, Sequence

import numpy as np

from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.run.link_flows import fullest_load
from trucklane.analysis.run.run import Run
from trucklane.report.common.display import Display, change_cell
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import class_label, digits_for, percent

WHOLE_DAY = "Whole day"
_MOST_CLASSES = 3  # that get columns of their own


def period_labels(run: Run) -> list[str]:
    """The choices of the period switch. A run without periods has only one."""
    return [WHOLE_DAY, *run.periods]


def _with_weight(period: str, *weights: float) -> str:
    """A period's row has its own figures, so its label says why the rows do not add up to the day's."""
    if set(weights) == {1}:
        return period
    return f"{period} (weight {' or '.join(f'{weight:g}' for weight in dict.fromkeys(weights))})"


def period_table(run: Run) -> ReportTable:
    """Trips, VHT, delay, VMT and the highest V/C in each period, and over the day."""
    names, display = list(run.totals) if len(run.totals) <= _MOST_CLASSES else [], Display(run.scenario.units)
    rows: list[list[Content]] = []
    weights = dict(zip(run.periods, run.scenario.weights, strict=False))
    for label, period in (*run.periods.items(), (WHOLE_DAY, run)):
        totals, vc = (
            period.totals.values(),
            np.fmax.reduce(fullest_load(period.scenario.problem, period.result)),
        )
        distances = [of_class.vehicle_distance for of_class in totals]
        rows.append(
            [
                Cell(_with_weight(label, weights.get(label, 1)), strong=period is run),
                *(period.totals[name].trips if name in period.totals else None for name in names),
                *([] if names else [sum(of_class.trips for of_class in totals)]),
                sum(of_class.vehicle_hours for of_class in totals),
                sum(of_class.delay_hours for of_class in totals),
                None if None in distances else sum(filter(None, distances)) * display.distance,
                f"{vc:.0%}" if vc >= 0 else None,
            ]
        )
    trips = [Heading(class_label(name), "trips") for name in names] or [Heading("Trips")]
    hours = [Heading("VHT", "vehicle-hours"), Heading("Delay", "vehicle-hours")]
    rest = [Heading(display.vmt, f"vehicle-{display.distance_name}"), Heading("Highest V/C")]
    return ReportTable([text_column("Period"), *trips, *hours, *rest], rows, "By period")


def savings_table(comparison: Comparison) -> ReportTable | None:
    """The change in VHT in each period and over the day: in each forecast year, and as stated."""
    others, periods = comparison.comparisons, comparison.base.periods
    groups: dict[str, Sequence[Difference | None]] = {
        f"Forecast for {year}": [difference.forecasts.get(year) for difference in others]
        for year in sorted({year for difference in others for year in difference.forecasts})
    }
    if not groups and not periods:
        return None
    groups["Traffic as stated"] = others
    largest = max(abs(year.saving.hours) for group in groups.values() for year in group if year)
    digits = min(digits_for(largest), 2)

    def row(label: Cell, differences: Iterable[Difference | None]) -> list[Content]:
        return [label, *(_hours_cell(other, digits) if other else None for other in differences)]

    rows: list[list[Content]] = []
    for label, group in groups.items():
        if periods and len(groups) > 1:
            rows.append([label])
        for name in periods:
            runs = (run for day in group if day for run in (day.base, day.other))
            heading = _with_weight(name, *(run.periods[name].scenario.weight for run in runs))
            rows.append(row(Cell(heading), (day and day.periods[name] for day in group)))
        rows.append(row(Cell(WHOLE_DAY, strong=True) if periods else Cell(label), group))
    columns = [text_column("When"), *(Heading(difference.name) for difference in others)]
    return ReportTable(columns, rows, "Change in VHT")


def _hours_cell(difference: Difference, digits: int) -> Cell:
    change = difference.saving.hours_lost
    return change_cell(change, digits, percent(change.share, signed=True))
