"""The side-by-side table of a comparison."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from trucklane.analysis.changes.class_changes import Change, ClassChange
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.verdict import hours_span
from trucklane.report.common.display import Display, change_cell, per_span
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import class_label, digits_for, number, percent

ALL_TRAFFIC = "All traffic"


@dataclass(frozen=True)
class Measure:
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
        return not (self.by_route and difference.split_is_open) and not hours_span(difference).is_open

    def digits_of(self, value: float) -> int:
        return min(digits_for(value, 4), 2) if self.digits is None else self.digits


def measures(display: Display) -> list[Measure]:
    miles, vmt, speed = display.distance, display.vmt, display.units.speed
    return [
        Measure("Trips", lambda one: one.trips),
        Measure("VHT", lambda one: one.vehicle_hours),
        Measure("Delay, hours", lambda one: one.delay_hours, by_route=True),
        Measure(vmt, lambda one: one.vehicle_distance.scaled(miles), by_route=True),
        Measure(
            f"Mean speed, {speed}",
            lambda one: one.distance_per_hour.scaled(miles),
            1,
            True,
            by_route=True,
            grows_with_trips=False,
        ),
        Measure("Mean trip, min", lambda one: one.hours_per_trip.scaled(60), 2, grows_with_trips=False),
        Measure(f"{vmt} over capacity", lambda one: one.distance_over_capacity.scaled(miles), by_route=True),
    ]


def class_groups(comparison: Comparison) -> Iterator[tuple[str, list[ClassChange | None]]]:
    """For each class, and then for all traffic, its change in each of the other runs."""
    names = list(dict.fromkeys(name for one in comparison.comparisons for name in one.classes))
    for name in names:
        yield class_label(name), [one.classes.get(name) for one in comparison.comparisons]
    if len(names) > 1:
        yield ALL_TRAFFIC, [one.total for one in comparison.comparisons]


def headline_table(comparison: Comparison, brief: bool = False) -> ReportTable:
    """`brief` leaves out what a terminal has no room for."""
    base, others = comparison.base.name, comparison.comparisons
    columns = [
        text_column(per_span(comparison.base.scenario)),
        Heading(base, "" if base.casefold() == "no-build" else "No-Build"),
    ]
    if len(others) == 1:
        columns += [
            Heading(others[0].name, "" if others[0].name.casefold() == "build" else "Build"),
            Heading("Change"),
            Heading("Change, %"),
        ]
    else:
        columns += [Heading(one.name, "change" if brief else "Build, and change") for one in others]
    rows: list[list[Content]] = []
    for label, totals in class_groups(comparison):
        rows.append([label])
        for measure in measures(Display(comparison.base.scenario.units)):
            changes = [measure.of(one) if one else Change(math.nan, math.nan) for one in totals]
            known = [value for one in changes for value in (one.before, one.after) if math.isfinite(value)]
            if known and (measure.label != "Trips" or any(one.is_real for one in changes)):
                coloured = [measure.is_telling(*pair) for pair in zip(others, totals, strict=True)]
                rows.append(_row(measure, changes, measure.digits_of(max(known)), brief, coloured))
    return ReportTable(columns, rows)


def _row(
    measure: Measure, changes: list[Change], digits: int, brief: bool, coloured: list[bool]
) -> list[Content]:
    before = next((one.before for one in changes if math.isfinite(one.before)), None)
    row: list[Content] = [measure.label, number(before, digits)]
    for one, has_colour in zip(changes, coloured, strict=True):
        change, after = change_cell(one, digits, "", measure.more_is_better), number(one.after, digits)
        if not has_colour:
            change = replace(change, tone="muted")
        share = percent(one.share, signed=True) if one.is_real and one.before else change.note
        if len(changes) == 1:
            row += [
                after,
                replace(change, note="", strong=one.is_real and has_colour),
                Cell(share, tone=change.tone),
            ]
        elif brief:
            row.append(replace(change, note=share))
        else:
            note = "same" if one.is_nil else ", ".join(filter(None, (change.text, share)))
            row.append(Cell(after, note=note * math.isfinite(one.amount), note_tone=change.tone))
    return row
