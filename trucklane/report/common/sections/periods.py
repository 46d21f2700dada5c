"""What a report says of a day's periods, side by side."""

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
    """The choices of the switch, of which a single period has one."""
    return [WHOLE_DAY, *run.periods]


def period_table(run: Run) -> ReportTable:
    names, display = list(run.totals) if len(run.totals) <= _MOST_CLASSES else [], Display(run.scenario.units)
    rows: list[list[Content]] = []
    for label, one in (*run.periods.items(), (WHOLE_DAY, run)):
        totals, load = one.totals.values(), np.fmax.reduce(fullest_load(one.scenario.problem, one.result))
        distances = [own.vehicle_distance for own in totals]
        rows.append(
            [
                Cell(label, strong=one is run),
                *(one.totals[name].trips if name in one.totals else None for name in names),
                *[sum(own.trips for own in totals)] * (not names),
                sum(own.vehicle_hours for own in totals),
                sum(own.delay_hours for own in totals),
                None if None in distances else sum(filter(None, distances)) * display.distance,
                f"{load:.0%}" if load >= 0 else None,
            ]
        )
    trips = [Heading(class_label(name), "trips") for name in names] or [Heading("Trips")]
    hours = [Heading("VHT", "vehicle-hours"), Heading("Delay", "vehicle-hours")]
    rest = [Heading(display.vmt, f"vehicle-{display.distance_name}"), Heading("Highest V/C")]
    return ReportTable([text_column("Period"), *trips, *hours, *rest], rows, "By period")


def savings_table(comparison: Comparison) -> ReportTable | None:
    """Vehicle-hours in each period, and in each forecast year."""
    others = comparison.comparisons
    groups: dict[str, list[Difference | None]] = {
        name: [one.periods[name] for one in others] for name in comparison.base.periods
    }
    years = sorted({year for one in others for year in one.forecasts})
    if not groups and not years:
        return None
    rows = [(Cell(label), own) for label, own in groups.items()]
    rows.append((Cell(WHOLE_DAY if groups else "As stated", strong=True), list(others)))
    rows += [(Cell(f"Forecast for {year}"), [one.forecasts.get(year) for one in others]) for year in years]
    digits = min(digits_for(max(abs(one.saving.hours) for one in others)), 2)
    return ReportTable(
        [text_column("When"), *(Heading(one.name) for one in others)],
        [[label, *(_hours_cell(one, digits) if one else None for one in own)] for label, own in rows],
        "Change in VHT",
    )


def _hours_cell(difference: Difference, digits: int) -> Cell:
    change = difference.saving.hours_lost
    return change_cell(change, digits, percent(change.share, signed=True))
