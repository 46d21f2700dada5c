"""Gives each direction of a road its own grade: the opposite of the way there, or that of the heights."""

from dataclasses import replace

import numpy as np

from trucklane.formats import LinkTable, NodeTable
from trucklane.model.arrays import Floats
from trucklane.model.units import METRES_PER
from trucklane.scenario.building.findings import raise_any
from trucklane.scenario.building.network.roads import Roads, Rows, filled


def stated_grades(table: LinkTable, with_defaults: Floats) -> Floats:
    """By row. Where `direction` made two rows of a road, a blank one takes the opposite of the other."""
    if table.ways is None:
        return with_defaults
    grade = np.array(table.numbers.get("grade", np.full(len(table), np.nan)))
    there = np.flatnonzero(np.diff(table.ways.road) == 0)
    for row, other in ((there, there + 1), (there + 1, there)):
        grade[row] = filled(grade[row], 0 - grade[other])
    return filled(grade, table.ways.signed(with_defaults))


def set_grade(roads: Roads, links: Rows, value: float) -> None:
    """The way back gets the opposite grade. If `links` has both ways, the grade is that of the first."""
    layout, grade = roads.layout, roads.number("grade")
    for link in links[::-1].tolist():
        back = layout.by_ends.get((layout.head[link], layout.tail[link]), [])
        same_id = [other for other in back if layout.ids[other] == layout.ids[link]]
        grade[same_id or (back if len(back) == 1 else [])] = 0 - value
        grade[link] = value


def with_heights(roads: Roads, nodes: NodeTable | None, unit: str) -> Roads:
    """With grades from the heights of the nodes, or else of the lines, whose shapes are left flat."""
    layout, metres = roads.layout, METRES_PER[unit]
    line_rise = np.full(len(roads), np.nan)
    for link, shape in layout.shapes.items():
        if shape.shape[1] > 2:
            line_rise[link] = (shape[-1, 2] - shape[0, 2]) * metres
    flat = {link: shape[:, :2] for link, shape in layout.shapes.items()}
    roads = replace(roads, layout=replace(layout, shapes=flat))
    raise_any(nodes.z_mistakes if nodes else ())
    if nodes and nodes.z is not None and np.nan_to_num(nodes.z).any():
        # The centroids of zones of several nodes come last, and have no height.
        roads.heights = dict(zip(nodes.ids, (nodes.z * metres).tolist(), strict=False))
    if (roads.number("grade") == 0).all():  # a column that was never filled in, as Visum writes one
        roads.numbers["grade"][:] = np.nan
    fill_from_heights(roads, np.arange(len(roads)), line_rise)
    return roads


def fill_from_heights(roads: Roads, links: Rows, line_rise: Floats | float = np.nan) -> None:
    """Where no grade is stated. A connector stays level, since its length is not that of a road."""
    layout = roads.layout
    height = np.array([roads.heights.get(node, np.nan) for node in layout.node_ids])
    tail, head = layout.tail[links], layout.head[links]
    metres = roads.numbers["length"][links] * roads.units.metres
    with np.errstate(all="ignore"):
        grade = 100 * filled(height[head] - height[tail], line_rise) / metres
    grade[layout.centroid[tail] | layout.centroid[head] | ~np.isfinite(grade)] = np.nan
    roads.has_grade_from_heights |= bool((np.isnan(roads.number("grade")[links]) & ~np.isnan(grade)).any())
    roads.number("grade")[links] = filled(roads.number("grade")[links], grade.round(10))
