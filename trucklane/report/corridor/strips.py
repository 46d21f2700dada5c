"""Draws one direction of a corridor as strips along the road: volume, trucks, speeds and level of service."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import TypeVar

import numpy as np
from markupsafe import Markup

from trucklane.model.arrays import Floats
from trucklane.report.common.charts import svg
from trucklane.report.common.charts.axes import round_step
from trucklane.report.common.charts.svg import INK, MUTED, RULE, Figure
from trucklane.report.common.wording import capitalised, number
from trucklane.report.corridor.roads import Drive, Road, Way

_WIDTH, _LEFT, _RIGHT = 440, 48, 434
_STRIP, _HEADING, _BAR = 56, 26, 15
_SMALL, _LONGEST_PLACE = 11, 130
_AREA, _LINE = "#c9d1d8", "#14304a"
_DASHES = "4 3"
# Darker is worse, so that the order holds in grey and with any colour blindness.
_SERVICE = {"A": "#f7f4ea", "B": "#fbeec1", "C": "#f8d77e", "D": "#eda445", "E": "#b84a12", "F": "#571414"}
_DARK = "EF"

Value = TypeVar("Value")


@dataclass(frozen=True)
class _Strip:
    title: str
    values: Callable[[Drive], Floats]  # by link
    top: float
    in_side_lanes: bool = False  # whether the trucks in those get a line


class StripChart:
    """The charts of one direction. All its alternatives share their scales, and so their frame."""

    def __init__(self, way: Way, both: Sequence[Way], when: str) -> None:
        self.way, self.when = way, when
        self.end = max(float(drive.total.posts.max()) for drive in way.drives) or 1.0
        self.has_service = any(any(drive.peak.result.profile.los) for drive in way.drives)
        self.strips = list(self._strips([drive for other in both for drive in other.drives]))
        self.top = 40 if way.builds else 20
        self.foot = self.top + len(self.strips) * (_HEADING + _STRIP)
        self.frame = self._frame()

    def figure(self, name: str | None = None) -> Figure:
        """With and without that alternative; or, with no name, the only run."""
        way = self.way
        before, after = way.scenarios[name]
        places = way.road.result.places
        title = f"{way.corridor} {way.direction}"
        arrow = "→" if way.road.posts[-1] >= way.road.posts[0] else "←"
        bars, foot = self._service([("No-Build", before), ("" if name is None else "Build", after)])
        axis, height = self._places(foot)
        parts = [
            svg.text(0, 14, f"{svg.shortened(title, 380, 13)} {arrow}", font_size=13, font_weight=600),
            *(() if name is None else _legend(name)),
            *(self._areas(before) if before else ()),
            self.frame,
            *(self._lines(after) if after else ()),
            *bars,
            *axis,
        ]
        period = "" if way.is_day or not way.period else f" in {way.period}"
        subject = "" if name is None else f", without and with “{name}”"
        caption = f"{title}, from {places[0]} to {places[-1]}{period}{self.when}{subject}"
        return svg.figure(f"corridor-{title}-{name or ''}", caption, _WIDTH, height, parts)

    def _strips(self, drives: Sequence[Drive]) -> Iterator[_Strip]:
        def strip(title: str, values: Callable[[Drive], Floats], in_side_lanes: bool = False) -> _Strip:
            most = float(np.fmax.reduce(np.concatenate([[0.0], *map(values, drives)]))) or 1.0
            step = round_step(most / 10) * 2
            return _Strip(title, values, step * float(np.ceil(most / step - 1e-9)), in_side_lanes)

        way = self.way
        span = "per day" if way.is_day else f"in {way.period}" if way.period else "per period"
        peak = f" in {way.period}" if way.period else ""
        yield strip(f"All vehicles {span}", lambda drive: drive.total.flow())
        if "truck" in way.kinds:
            yield strip(f"Trucks {span}", lambda drive: drive.total.flow("truck"), True)
        unit = way.road.result.units.speed
        for kind in way.kinds if way.road.length > 0 else ():
            yield strip(f"{capitalised(kind)} speed{peak}, {unit}", _speed_of(kind))
        if not self.has_service:
            yield strip(f"V/C{peak}, %", lambda drive: 100 * drive.peak.main("vc"))

    def _x(self, road: Road) -> list[int]:
        return list(np.rint(_LEFT + road.posts / self.end * (_RIGHT - _LEFT)).astype(int).tolist())

    def _floor(self, strip: int) -> int:
        return self.top + (strip + 1) * (_HEADING + _STRIP)

    def _frame(self) -> Markup:
        xs = self._x(self.way.road)
        places = [xs[start] for start in self.way.road.result.carriageway.starts]
        rules, floors, titles, ticks = "", "", [], []
        for index, strip in enumerate(self.strips):
            floor = self._floor(index)
            floors += f"M{_LEFT} {floor}H{_RIGHT}"
            rules += f"M{_LEFT} {floor - _STRIP}H{_RIGHT}M{_LEFT} {floor - _STRIP // 2}H{_RIGHT}"
            rules += "".join(f"M{x} {floor}v-{_STRIP}" for x in places)
            titles.append(svg.text(_LEFT, floor - _STRIP - 6, svg.shortened(strip.title, _RIGHT - _LEFT)))
            for share in (0, 0.5, 1):
                ticks.append(
                    svg.text(_LEFT - 4, floor + 3 - round(share * _STRIP), number(share * strip.top))
                )
        return Markup("").join(
            [
                svg.element("path", d=rules, stroke=INK, opacity=0.14),
                svg.element("path", d=floors, stroke=MUTED),
                svg.element("g", *titles, font_weight=600),
                svg.element("g", *ticks, text_anchor="end", fill=MUTED, font_size=_SMALL),
            ]
        )

    def _steps(self, index: int, road: Road, values: Floats, is_area: bool = False) -> str:
        """A path that is level along each link, and broken where there is no value."""
        floor, xs = self._floor(index), self._x(road)
        heights = np.where(np.isfinite(values), np.rint(values / self.strips[index].top * _STRIP), -1)
        path, level = "", -1
        for height, start, end in [*_stretches(heights.astype(int).tolist(), xs), (-1, 0, 0)]:
            if height >= 0:
                opening = f"M{start} {floor}V" if is_area else f"M{start} "
                path += f"{opening if level < 0 else 'V'}{floor - height}H{end}"
            elif is_area and level >= 0:
                path += f"V{floor}"
            level = height
        return path

    def _areas(self, drive: Drive) -> Iterator[Markup]:
        steps = (
            self._steps(at, drive.total, strip.values(drive), True) for at, strip in enumerate(self.strips)
        )
        yield svg.element("path", d="".join(steps), fill=_AREA)

    def _lines(self, drive: Drive) -> Iterator[Markup]:
        road, style = drive.total, {"fill": "none", "stroke": _LINE}
        steps = (self._steps(at, road, strip.values(drive)) for at, strip in enumerate(self.strips))
        yield svg.element("path", d="".join(steps), stroke_width=2, **style)
        for at, strip in enumerate(self.strips):
            if strip.in_side_lanes and (name := _truck_lane(road)):
                dashed = self._steps(at, road, road.flow("truck", road.side_groups[name]))
                yield svg.element("path", d=dashed, stroke_width=1.4, stroke_dasharray=_DASHES, **style)
                label = svg.shortened(f"- - in the {road.group_label(name)}", 220, _SMALL)
                yield svg.text(_RIGHT, self._floor(at) - _STRIP - 6, label, "end", font_size=_SMALL)

    def _service(self, drives: Sequence[tuple[str, Drive | None]]) -> tuple[list[Markup], int]:
        """A bar for each lane group of each scenario, since pooling them would hide the worse."""
        if not self.has_service:
            return [], self.foot
        y, peak = self.foot + _HEADING - 6, f" in {self.way.period}" if self.way.period else ""
        heading = svg.text(_LEFT, y, f"Level of service{peak}", font_weight=600)
        labels, letters, boxes = [], [], dict.fromkeys(_SERVICE, "")
        for side, road in ((side, drive.peak) for side, drive in drives if drive):
            bars = [
                (road.main_group, road.main("los")),
                *((name, g.los) for name, g in road.side_groups.items()),
            ]
            for group, service in bars:
                label = capitalised(": ".join(filter(None, [side, road.group_label(group)])))
                y += 18 if label else 6
                labels += [svg.text(_LEFT, y - 3, svg.shortened(label, _RIGHT - _LEFT))] if label else []
                for letter, start, end in _stretches(service.tolist(), self._x(road)):
                    if letter:
                        boxes[letter] += f"M{start} {y}H{end}v{_BAR}H{start}z"
                    if letter and abs(end - start) >= 8:
                        ink = "#fff" if letter in _DARK else None
                        letters.append(svg.text((start + end) / 2, y + 12, letter, fill=ink))
                y += _BAR
        fills = (svg.element("path", d=path, fill=_SERVICE[letter]) for letter, path in boxes.items() if path)
        return [
            heading,
            svg.element("g", *fills, stroke=RULE, stroke_width=0.5),
            svg.element("g", *labels, fill=MUTED, font_size=_SMALL),
            svg.element("g", *letters, text_anchor="middle", font_size=_SMALL, font_weight=600),
        ], y

    def _places(self, top: int) -> tuple[list[Markup], float]:
        """The places and their mileposts: level if they fit, and otherwise upright."""
        road = self.way.road
        xs, starts = self._x(road), road.result.carriageway.starts
        unit = "mi" if road.display.distance_name == "miles" else "km"
        places = sorted(
            (xs[start], name, f"{number(road.posts[start], 1)} {unit}" if road.length > 0 else "")
            for name, start in zip(road.result.places, starts, strict=True)
        )
        ticks = svg.element("path", d="".join(f"M{x} {top}v6" for x, _, _ in places), stroke=INK)
        widths = [svg.text_width(max(name, post, key=len), _SMALL) for _, name, post in places]
        middles = [
            min(max(x, width / 2), _WIDTH - width / 2)
            for (x, _, _), width in zip(places, widths, strict=True)
        ]
        spans = pairwise(zip(middles, widths, strict=True))
        if all(right - left >= (first + second) / 2 + 4 for (left, first), (right, second) in spans):
            texts = [
                text
                for x, (_, name, post) in zip(middles, places, strict=True)
                for text in (svg.text(x, top + 18, name), svg.text(x, top + 31, post, fill=MUTED))
            ]
            return [ticks, svg.element("g", *texts, text_anchor="middle", font_size=_SMALL)], top + 36
        texts, longest, taken = [], 0.0, -_WIDTH
        for x, name, post in places:
            if x == places[-1][0] or min(x - taken, places[-1][0] - x) >= _SMALL:
                label = ", ".join(filter(None, [svg.shortened(name, _LONGEST_PLACE, _SMALL), post]))
                texts.append(svg.text(-top - 9, x + 4, label))
                longest, taken = max(longest, svg.text_width(label, _SMALL)), x
        upright = svg.element("g", *texts, text_anchor="end", font_size=_SMALL, transform="rotate(-90)")
        return [ticks, upright], top + 12 + longest


def _legend(name: str) -> list[Markup]:
    return [
        svg.box(0, 24, 18, 11, _AREA),
        svg.text(23, 34, "No-Build"),
        svg.line(92, 30, 110, 30, _LINE, stroke_width=2),
        svg.text(115, 34, svg.shortened(name, _WIDTH - 115)),
    ]


def _speed_of(kind: str) -> Callable[[Drive], Floats]:
    return lambda drive: drive.peak.speed(kind)


def _truck_lane(road: Road) -> str | None:
    """The group beside the general lanes that carries the most trucks, if any carries some."""
    trucks = {name: float(np.nansum(road.flow("truck", group))) for name, group in road.side_groups.items()}
    return max(trucks, key=trucks.__getitem__) if any(trucks.values()) else None


def _stretches(values: Sequence[Value], xs: Sequence[int]) -> Iterator[tuple[Value, int, int]]:
    """Each run of links with one value, and where it starts and ends."""
    first = 0
    for value, links in groupby(values):
        last = first + len(list(links))
        yield value, xs[first], xs[last]
        first = last
