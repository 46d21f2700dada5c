"""Draws one direction of a road from above, lane by lane, with what each lane group carries."""

import math
from collections.abc import Sequence

from markupsafe import Markup

from trucklane.analysis.run.lane_use import LaneGroup
from trucklane.report.common.charts import svg
from trucklane.report.common.charts.svg import MUTED, Figure
from trucklane.report.common.display import flow_digits
from trucklane.report.common.maps.layers import ENTRANCE, MARK
from trucklane.report.common.wording import class_label, number
from trucklane.wording import listed

_ROAD_LEFT, _ROAD_WIDTH, _COLUMN, _VC_COLUMN = 60, 188, 82, 52
_LANE, _LEAST_GROUP, _MOST_LANES = 17, 31, 10
_BARRIER, _GATE = 13, 58
_ASPHALT = "#66727e"
_EXCLUSIVE = {"Cars": "#1f7f74", "Trucks": "#4b3a8f"}
_OTHER_EXCLUSIVE = "#9c3a6c"

State = tuple[str, Sequence[LaneGroup]]  # a label such as "No-Build", and the lanes then; none if no road


def lane_drawing(title: str, states: Sequence[State], users: Sequence[str]) -> Figure:
    """Draws a section in each of its states, with a column of volumes and times for each of `users`."""
    width = _ROAD_LEFT + _ROAD_WIDTH + _COLUMN * len(users) + _VC_COLUMN
    parts = [svg.text(0, 14, svg.shortened(title, width, 13), font_size=13, font_weight=600)]
    for column, heading in enumerate(users):
        label = svg.shortened(class_label(heading), _COLUMN - 6)
        parts.append(svg.text(_column_edge(column), 33, label, "end", fill=MUTED))
    parts.append(svg.text(width - 2, 33, "V/C", "end", fill=MUTED))
    y, earlier = 39.0, None
    for label, groups in states:
        parts += [svg.line(0, y, width, y), svg.text(0, y + 24, label, fill=MUTED)]
        road, y = _road(groups, earlier, users, y + 7, width)
        parts += road
        y, earlier = y + 7, groups
    return svg.figure(f"lanes-{title}", f"Lanes of {title}", width, y, parts)


def _column_edge(column: int) -> float:
    return _ROAD_LEFT + _ROAD_WIDTH + _COLUMN * (column + 1)


def _new_lanes(group: LaneGroup, groups: Sequence[LaneGroup], earlier: Sequence[LaneGroup] | None) -> float:
    """Lanes that were built, as against old ones under a new rule. NaN where that is unknown."""
    if earlier is None:
        return 0
    built = sum(other.lanes for other in groups) - sum(other.lanes for other in earlier)
    if len(groups) == 1 or not earlier:
        return built
    is_added = group.name in ("truck-lane", "car-lane") and all(other.name != group.name for other in earlier)
    return group.lanes if is_added and not built <= 0 else 0


def _road(
    groups: Sequence[LaneGroup],
    earlier: Sequence[LaneGroup] | None,
    users: Sequence[str],
    y: float,
    width: float,
) -> tuple[list[Markup], float]:
    """Draws the lane groups. Traffic runs to the right, so the median, and any car lane, is at the top."""
    if not groups:
        return [svg.text(_ROAD_LEFT, y + 17, "No road", fill=MUTED)], y + 26
    parts: list[Markup] = []
    above: LaneGroup | None = None
    for group in sorted(groups, key=lambda group: group.name != "car-lane"):
        lanes = min(max(round(group.lanes), 1), _MOST_LANES) if math.isfinite(group.lanes) else 0
        height = max(lanes * _LANE, _LEAST_GROUP)
        if above and (behind := group.gates or above.gates):
            parts += _barrier(y, *behind)
            y += _BARRIER
        above = group
        parts += _lanes(group, users, y, height, lanes, _new_lanes(group, groups, earlier))
        parts += _figures(group, users, y + height / 2, width, divided=len(groups) > 1)
        y += height + 2
    return parts, y - 2


def _barrier(top: float, entrance: bool, exit: bool) -> list[Markup]:
    """A wall between two lane groups, with a gap at each end where vehicles may cross."""
    left, right = _ROAD_LEFT + _GATE * entrance, _ROAD_LEFT + _ROAD_WIDTH - _GATE * exit
    parts = [svg.box(left, top + 3.5, right - left, 4, svg.INK)]
    style = {"font_size": 9, "font_weight": 700, "fill": ENTRANCE}
    if entrance:
        parts.append(svg.text(_ROAD_LEFT, top + 9, "ENTRANCE", None, **style))
    if exit:
        parts.append(svg.text(_ROAD_LEFT + _ROAD_WIDTH, top + 9, "EXIT", "end", **style))
    return parts


def _lanes(
    group: LaneGroup, users: Sequence[str], top: float, height: float, lanes: int, new: float
) -> list[Markup]:
    admitted = [class_label(name) for name in users if name in group.users]
    if len(admitted) == len(users):
        colour, rule = _ASPHALT, "General-purpose"
    else:
        colour, rule = _EXCLUSIVE.get(listed(admitted), _OTHER_EXCLUSIVE), f"{listed(admitted)} only"
    parts = [svg.box(_ROAD_LEFT, top, _ROAD_WIDTH, height, colour, rx=2)]
    right, lane_height = _ROAD_LEFT + _ROAD_WIDTH, height / max(lanes, 1)
    for lane in range(max(lanes, 1)):
        y = top + lane * lane_height
        middle = y + lane_height / 2
        if lane:
            parts.append(svg.line(_ROAD_LEFT + 3, y, right, y, "#fff", stroke_dasharray="9 7", opacity=0.8))
        if 0 < lanes - lane <= new:
            parts.append(svg.box(right - 34, middle - 6, 30, 12, MARK, rx=2))
            parts.append(svg.text(right - 19, middle + 3.3, "NEW", "middle", font_size=9, font_weight=700))
        if admitted:
            is_truck = "Trucks" in admitted and (len(admitted) == 1 or lane == max(lanes, 1) - 1)
            parts.append(_vehicle(right - 72 + (0 if is_truck else 12 * (lane % 2)), middle, is_truck))
    if not lanes:
        lane_height = _LANE
        parts.append(svg.text(_ROAD_LEFT + 6, top + 26, "lanes not stated", fill="#fff", font_size=9.5))
    label = svg.shortened(rule if admitted else "Closed", 106, 11)
    parts.append(
        svg.text(_ROAD_LEFT + 6, top + lane_height / 2 + 4, label, fill="#fff", font_size=11, font_weight=600)
    )
    return parts


def _vehicle(x: float, y: float, is_truck: bool) -> Markup:
    if is_truck:
        shapes = [svg.box(x, y - 4.5, 24, 9, "#fff", rx=1), svg.box(x + 25.5, y - 4, 7, 8, "#fff", rx=2)]
    else:
        shapes = [
            svg.box(x, y - 3.5, 16, 7, "#fff", rx=2.5),
            svg.box(x + 9.5, y - 2.5, 2.5, 5, _ASPHALT, rx=1),
        ]
    return svg.element("g", *shapes, opacity=0.9)


def _figures(
    group: LaneGroup, users: Sequence[str], middle: float, width: float, divided: bool
) -> list[Markup]:
    parts = [
        svg.text(width - 2, middle + 4, f"{group.vc:.0%}", "end", font_weight=700 if group.vc > 1 else None)
    ]
    for column, name in enumerate(users):
        x, use = _column_edge(column), group.users.get(name)
        if use is None:
            parts.append(svg.text(x, middle + 4, "barred", "end", fill=MUTED, font_size=11))
            continue
        share = f" ({use.share:.0%})" if divided and use.share < 0.995 else ""
        flow = number(use.flow if use.flow >= 0.005 else 0, flow_digits(use.flow) if use.flow < 10 else 0)
        fit = (_COLUMN - 12) / svg.text_width(flow + share)  # a day's flows run to six figures, and in bold
        size = fit * svg.FONT_SIZE if fit < 1 else None
        parts.append(svg.text(x, middle - 2, flow + share, "end", font_weight=600, font_size=size))
        parts.append(
            svg.text(
                x,
                middle + 11,
                f"{number(use.minutes, 1 + (use.minutes < 20))} min",
                "end",
                fill=MUTED,
                font_size=11,
            )
        )
    return parts
