"""The side-by-side table of a comparison."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from trucklane.analysis.changes.class_changes import Change, ClassChange
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.verdict import hours_estimate
from trucklane.report.common.display import Display, change_cell, per_span
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import class_label, digits_for, number, percent

ALL_TRAFFIC = "All traffic"


@dataclass(frozen=True)
class Measure:
    """A row of a table of totals, such as VHT or VMT."""

    label: str
    of: Callable[[ClassChange], Change]
    digits: int | None = None  # by default enough for four figures
    more_is_better: bool = False
    by_route: bool = False  # depends on which of two tied routes a class takes
    grows_with_trips: bool = True

    def is_telling(self, difference: Difference, totals: ClassChange | None) -> bool:
        """Whether a change is good or bad news: fewer hours are neither if they come of fewer trips."""
        if self.grows_with_trips and totals is not None and totals.trips.is_real:
            return False
        return not (self.by_route and difference.split_is_open) and not hours_estimate(difference).is_open

    def digits_of(self, value: float) -> int:
        return min(digits_for(value, 4), 2) if self.digits is None else self.digits


def measures(display: Display) -> list[Measure]:
    """The rows of a table of totals, in the units of display."""
    miles, vmt, speed = display.distance, display.vmt, display.units.speed
    return [
        Measure("Trips", lambda totals: totals.trips),
        Measure("VHT", lambda totals: totals.vehicle_hours),
        Measure("Delay, hours", lambda totals: totals.delay_hours, by_route=True),
        Measure(vmt, lambda totals: totals.vehicle_distance.scaled(miles), by_route=True),
        Measure(
            f"Mean speed, {speed}",
            lambda totals: totals.distance_per_hour.scaled(miles),
            1,
            True,
            by_route=True,
            grows_with_trips=False,
        ),
        Measure("Mean trip, min", lambda totals: totals.hours_per_trip.scaled(60), 2, grows_with_trips=False),
        Measure(
            f"{vmt} over capacity", lambda totals: totals.distance_over_capacity.scaled(miles), by_route=True
        ),
    ]


def class_groups(comparison: Comparison) -> Iterator[tuple[str, list[ClassChange | None]]]:
    """For each class, and then for all traffic, its change in each of the other runs."""
    names = list(dict.fromkeys(name for difference in comparison.comparisons for name in difference.classes))
    for name in names:
        yield class_label(name), [difference.classes.get(name) for difference in comparison.comparisons]
    if len(names) > 1:
        yield ALL_TRAFFIC, [difference.total for difference in comparison.comparisons]


def headline_table(comparison: Comparison, brief: bool = False, when: str = "") -> ReportTable:
    """The totals of the No-Build and each Build, by class. `brief` leaves out what a terminal cannot fit."""
    base, others = comparison.base.name, comparison.comparisons
    columns = [
        text_column(per_span(comparison.base.scenario) + when),
        Heading(base, "" if base.casefold() == "no-build" else "No-Build"),
    ]
    if len(others) == 1:
        columns += [
            Heading(others[0].name, "" if others[0].name.casefold() == "build" else "Build"),
            Heading("Change"),
            Heading("Change, %"),
        ]
    else:
        columns += [Heading(build.name, "change" if brief else "Build, and change") for build in others]
    rows: list[list[Content]] = []
    for label, totals in class_groups(comparison):
        rows.append([label])
        for measure in measures(Display(comparison.base.scenario.units)):
            changes = [measure.of(change) if change else Change(math.nan, math.nan) for change in totals]
            known = [
                value for change in changes for value in (change.before, change.after) if math.isfinite(value)
            ]
            if known and (measure.label != "Trips" or any(change.is_real for change in changes)):
                coloured = [measure.is_telling(*pair) for pair in zip(others, totals, strict=True)]
                rows.append(_row(measure, changes, measure.digits_of(max(known)), brief, coloured))
    return ReportTable(columns, rows)


def _row(
    measure: Measure, changes: list[Change], digits: int, brief: bool, coloured: list[bool]
) -> list[Content]:
    before = next((change.before for change in changes if math.isfinite(change.before)), None)
    row: list[Content] = [measure.label, number(before, digits)]
    for change, has_colour in zip(changes, coloured, strict=True):
        cell, after = change_cell(change, digits, "", measure.more_is_better), number(change.after, digits)
        if not has_colour:
            cell = replace(cell, tone="muted")
        share = percent(change.share, signed=True) if change.is_real and change.before else cell.note
        if len(changes) == 1:
            row += [
                after,
                replace(cell, note="", strong=change.is_real and has_colour),
                Cell(share, tone=cell.tone),
            ]
        elif brief:
            row.append(replace(cell, note=share))
        else:
            note = "same" if change.is_nil else ", ".join(filter(None, (cell.text, share)))
            row.append(Cell(after, note=note if math.isfinite(change.amount) else "", note_tone=cell.tone))
    return row
