"""Tables and charts of how far OD matrix estimation moved the matrices from the seed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from trucklane.model import Scenario
from trucklane.model.arrays import Floats
from trucklane.report.common.charts.axes import round_step
from trucklane.report.common.charts.plots import Series, line_chart, scatter_chart
from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.display import Display, flow_digits
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import class_label, number, percent
from trucklane.study.calibration.movement import Movement

_MOST_ROWS = 30
_BANDS = 15  # of trip lengths
_LONGEST_SHOWN = 0.99  # of the trips; the few beyond would squeeze the rest into one band


def _unit(moved: Movement, scenario: Scenario) -> tuple[float, str]:
    display = Display(scenario.units)
    return (display.distance, display.distance_name) if moved.by_distance else (display.minutes, "minutes")


def _changed(values: Floats, digits: int, unit: str = "") -> Cell:
    before, after = values.tolist()
    note = f"from {number(before, digits)}" + (
        f", {percent(after / before - 1, signed=True)}" if before else ""
    )
    return Cell(f"{number(after, digits)} {unit}".strip(), after, note=note)


def totals_table(movements: Mapping[str, Movement], scenario: Scenario) -> ReportTable:
    """Each class's trips, mean trip length and likeness to the seed."""
    rows: list[list[Content]] = []
    for name, moved in movements.items():
        scale, unit = _unit(moved, scenario)
        trips = _changed(moved.totals, flow_digits(moved.totals.max()))
        length = _changed(moved.mean_lengths * scale, 1, unit)
        rows.append(
            [class_label(name), trips, length, percent(moved.share_moved), moved.ends_r2, moved.cells_r2]
        )
    columns = [text_column("Class"), Heading("Trips"), Heading("Mean trip"), Heading("Moved", "of the seed")]
    columns += [Heading(title, "R² with the seed", digits=3) for title in ("Trip ends", "Cells")]
    return ReportTable(columns, rows, "The matrices as a whole")


def class_section(name: str, moved: Movement, scenario: Scenario) -> dict[str, Any]:
    """One class's charts of trip ends and lengths, and its zones and cells that changed most."""
    nodes = scenario.problem.network.nodes
    zones = [zone or node for zone, node in zip(nodes.zone_ids or nodes.ids, nodes.ids, strict=True)]
    return {"figures": list(_figures(name, moved, scenario)), "tables": list(_largest_changes(moved, zones))}


def _figures(name: str, moved: Movement, scenario: Scenario) -> Iterator[Figure]:
    ends = moved.ends[1]
    sides = [
        Series(label, ends[0, at], ends[1, at], joined=False)
        for at, label in enumerate(("Leaving", "Arriving"))
    ]
    yield scatter_chart(f"ends-{name}", "Trips at each zone", sides, x_label="Seed", y_label="Estimated")
    scale, unit = _unit(moved, scenario)
    length, order = moved.length * scale, np.argsort(moved.length)
    longest = length[
        order[np.searchsorted(np.cumsum(moved.trips[0][order]), _LONGEST_SHOWN * moved.totals[0])]
    ]
    step = round_step(longest / _BANDS) if longest > 0 else 1.0
    band = (np.minimum(length, longest) // step).astype(np.intp)
    edges = (step * np.arange(band.max() + 2)).tolist()
    shares = [100 * np.bincount(band, trips) / trips.sum() for trips in moved.trips]
    series = [
        Series(label, edges, [*share, share[-1]], stepped=True)
        for label, share in zip(("Seed", "Estimated"), shares, strict=True)
    ]
    caption = "Trip lengths. The last band takes in all longer trips."
    yield line_chart(f"lengths-{name}", caption, series, x_label=unit.capitalize(), y_label="% of trips")


def _largest_changes(moved: Movement, zones: Sequence[str]) -> Iterator[ReportTable]:
    nodes, ends = moved.ends
    digits = flow_digits(ends.max())
    rows: list[list[Content]] = [
        [zones[nodes[zone]], *(_changed(ends[:, side, zone], digits) for side in (0, 1))]
        for zone in np.argsort(-np.abs(ends[1] - ends[0]).sum(axis=0), kind="stable")[:_MOST_ROWS]
    ]
    columns = [text_column("Zone"), Heading("Leaving", "trips"), Heading("Arriving", "trips")]
    yield ReportTable(columns, rows, "Zones that changed most", shown=8)
    digits = flow_digits(moved.trips.max())
    rows = [
        [
            f"{zones[moved.origin[cell]]} → {zones[moved.destination[cell]]}",
            _changed(moved.trips[:, cell], digits),
        ]
        for cell in np.argsort(-np.abs(moved.trips[1] - moved.trips[0]), kind="stable")[:_MOST_ROWS]
    ]
    yield ReportTable(
        [text_column("From and to"), Heading("Trips")], rows, "Cells that changed most", shown=8
    )
