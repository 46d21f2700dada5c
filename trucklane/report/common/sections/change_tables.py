"""The links and the OD pairs that change most."""

from collections.abc import Sequence

import numpy as np

from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.changes.trip_changes import PairChange, largest_by_period
from trucklane.analysis.comparison.compare import Difference
from trucklane.report.common.display import Display, change_cell, flow_digits, link_cells
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import class_label, digits_for, number

MOST_LINKS, _MOST_PAIRS = 200, 30
MOST_SEARCHED = 2000  # rows of a table whose search has no map to draw further rows from
USERS_TIME, LOAD = "Users' time, hours", "V/C, %"  # rows of a map's details
LINK_COLUMNS = [text_column(title) for title in ("Link", "From", "To")]


def changed_links_table(difference: Difference, most: int = MOST_LINKS) -> ReportTable | None:
    """The links that change most, ranked by flow and time together, each as a share of its largest change."""
    links, display = difference.links, Display(difference.base.scenario.units)
    moved = np.where(np.abs(links.flow_change) > links.flow_noise, np.abs(links.flow_change), 0).sum(axis=0)
    moved[links.unmatched] = 0.0  # their traffic may only seem to come or go
    hours = -links.time_saved * display.units.hours
    score = moved / (moved.max() or 1) + np.abs(hours) / (np.abs(hours).max() or 1)
    count = int((score > 0).sum())
    if not count:
        return None
    digits, hour_digits = flow_digits(links.flow.max()), min(digits_for(np.abs(hours).max()), 3)
    timed = range(len(links.classes)) if len(links.classes) <= 3 else range(1)
    rows = []
    for link in np.argsort(-score, kind="stable")[: min(count, most)]:
        flows = [_cell(links.flow_of(row, link), digits) for row in range(len(links.classes))]
        times = [_cell(links.time_of(row, link).scaled(display.minutes), 2) for row in timed]
        before, after = (f"{100 * vc:.0f}%" if np.isfinite(vc) else "" for vc in links.load[:, link])
        vc_cell = Cell(after, np.nan_to_num(links.load[1, link]), note=before and f"from {before}")
        effect = change_cell(Change(0.0, hours[link]), hour_digits)
        rows.append([*link_cells(links.keys[link], links.names[link]), *flows, *times, effect, vc_cell])
    labels = [class_label(name) for name in links.classes]
    columns = [
        *LINK_COLUMNS,
        *(Heading(label, "vehicles", detail=label) for label in labels),
        *(Heading(labels[row], "minutes", detail=f"{labels[row]}, minutes") for row in timed),
        Heading("Users' time", "hours", detail=USERS_TIME),
        Heading("V/C", detail=LOAD),
    ]
    which = f"the first {most} of " if count > most else ""
    caption = f"Links that change most ({which}{number(count)})"
    return ReportTable(columns, rows, caption, sortable=True, searchable=len(links.keys) > 1, shown=10)


def _cell(change: Change, digits: int) -> Cell:
    return change_cell(change, digits, f"from {number(change.before, digits)}")


def added_and_removed_table(difference: Difference) -> ReportTable | None:
    """The links that only one of the two networks has, busiest first."""
    links = difference.links
    changed = np.flatnonzero(links.added | links.removed)
    if not changed.size:
        return None
    flow = links.flow.sum(axis=0)  # one side is zero
    changed = changed[np.argsort(-flow.sum(axis=0)[changed], kind="stable")]
    rows: list[list[Content]] = [
        [
            *link_cells(links.keys[link], links.names[link]),
            ("added" if links.added[link] else "removed")
            + (", or not matched" if links.unmatched[link] else ""),
            *flow[:, link],
        ]
        for link in changed[:MOST_SEARCHED]
    ]
    flows = [
        Heading(class_label(name), "vehicles", digits=flow_digits(links.flow.max())) for name in links.classes
    ]
    caption = f"Links added ({number(links.added.sum())}) and removed ({number(links.removed.sum())})"
    if len(changed) > MOST_SEARCHED:
        caption += f": the {number(MOST_SEARCHED)} busiest"
    return ReportTable(
        [*LINK_COLUMNS, text_column("Change"), *flows], rows, caption, True, len(rows) > 10, shown=10
    )


def pair_tables(difference: Difference) -> list[dict[str, ReportTable | None]]:
    """The OD pairs that gain most and lose most: over the day, and then in each period."""
    minutes = Display(difference.base.scenario.units).minutes
    return [
        {
            "gains": _pair_table(gains, minutes, "Trips that gain most"),
            "losses": _pair_table(losses, minutes, "Trips that lose most"),
        }
        for gains, losses in largest_by_period(difference.base, difference.other, _MOST_PAIRS)
    ]


def _pair_table(pairs: Sequence[PairChange], minutes: float, caption: str) -> ReportTable | None:
    if not pairs:
        return None
    digits = min(digits_for(pairs[0].time_lost * minutes / 60), 3)
    rows: list[list[Content]] = [
        [
            f"{pair.origin} → {pair.destination}",
            class_label(pair.vehicle_class),
            pair.trips,
            _cell(Change(pair.before, pair.after).scaled(minutes), 2),
            change_cell(Change(0.0, pair.time_lost * minutes / 60), digits),
        ]
        for pair in pairs
    ]
    columns = [text_column("From and to"), text_column("Class"), Heading("Trips")]
    columns += [Heading("Per trip", "minutes"), Heading("In all", "hours")]
    return ReportTable(columns, rows, caption, sortable=True, shown=6)
