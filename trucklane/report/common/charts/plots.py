"""Line and bar charts as SVG. A plotting library would take longer to draw them than a small run to solve."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle

from markupsafe import Markup

from trucklane.report.common.charts import svg
from trucklane.report.common.charts.axes import Axis, category_axis, linear_axis, logarithmic_axis
from trucklane.report.common.charts.svg import MUTED, Figure
from trucklane.report.common.wording import number

# Told apart with any common colour blindness, and from the blue and orange that mean less and more.
COLOURS = ("#2a9d8f", "#4b3a8f", "#d9a21b", "#b5487f", "#5fb0e5", "#7a8691", "#1b2733", "#8c5a2b")
_DASHES = (None, "6 3", "2 3")
_WIDTH, _PLOT_HEIGHT, _SCATTER_HEIGHT = 440, 190, 320
_MOST_POINTS = 400  # per line; more cannot be seen
_MOST_MARKERS = 30


@dataclass(frozen=True)
class Series:
    """One line, or one set of dots, of a chart."""

    label: str
    x: Sequence[float]
    y: Sequence[float]  # NaN leaves the point out
    joined: bool = True  # False draws points alone
    stepped: bool = False  # holds each value until the next

    @property
    def points(self) -> list[tuple[float, float]]:
        return [(float(x), float(y)) for x, y in zip(self.x, self.y, strict=True) if math.isfinite(x + y)]


@dataclass(frozen=True)
class _Plot:
    x_axis: Axis
    y_axis: Axis
    left: float
    top: float
    height: float

    def x(self, value: float) -> float:
        return self.left + self.x_axis.share(value) * (_WIDTH - 22 - self.left)

    def y(self, value: float) -> float:
        return self.top + (1 - self.y_axis.share(value)) * self.height

    def x_labels(self, title: str) -> list[Markup]:
        foot, room = self.top + self.height, (_WIDTH - self.left) / max(sum(map(bool, self.x_axis.labels)), 1)
        stride = math.ceil(24 / room)
        ticks = list(zip(self.x_axis.ticks, self.x_axis.labels, strict=True))[::stride]
        return [
            *(
                svg.text(self.x(tick), foot + 16, svg.shortened(label, room * stride), "middle", fill=MUTED)
                for tick, label in ticks
            ),
            svg.text((self.left + _WIDTH - 22) / 2, foot + 34, title, "middle", fill=MUTED),
        ]


def line_chart(
    name: str,
    caption: str,
    series: Sequence[Series],
    *,
    x_label: str,
    y_label: str,
    log_y: bool = False,
    level: tuple[float, str] | None = None,
    categories: Sequence[str] = (),
) -> Figure:
    """`level` is a labelled horizontal rule. With `categories`, x values are positions in that list."""
    points = [point for curve in series for point in curve.points]
    heights = [y for _, y in points] + ([level[0]] if level else [])
    y_axis = logarithmic_axis(heights) if log_y else linear_axis(heights)
    x_axis = category_axis(categories) if categories else linear_axis([x for x, _ in points])
    plot = _Plot(x_axis, y_axis, 14 + max(map(svg.text_width, y_axis.labels)), 30, _PLOT_HEIGHT)
    rules = []
    if level:
        y = plot.y(level[0])
        rules.append(svg.line(plot.left, y, _WIDTH - 22, y, MUTED, stroke_dasharray="4 3"))
        rules.append(svg.text(plot.left + 4, y - 5, level[1], fill=MUTED))
    return _drawn(name, caption, plot, series, (x_label, y_label), rules)


def scatter_chart(name: str, caption: str, series: Sequence[Series], *, x_label: str, y_label: str) -> Figure:
    """Plots pairs of values, with both axes to one scale from zero and a rule where the two agree."""
    axis = linear_axis([0.0, *(value for curve in series for point in curve.points for value in point)])
    plot = _Plot(axis, axis, 14 + max(map(svg.text_width, axis.labels)), 30, _SCATTER_HEIGHT)
    ends = [(plot.x(tick), plot.y(tick)) for tick in (axis.ticks[0], axis.ticks[-1])]
    rule = svg.line(*ends[0], *ends[1], MUTED, stroke_dasharray="4 3")
    return _drawn(name, caption, plot, series, (x_label, y_label), [rule])


def _drawn(
    name: str,
    caption: str,
    plot: _Plot,
    series: Sequence[Series],
    labels: tuple[str, str],
    rules: list[Markup],
) -> Figure:
    parts = [svg.text(8, 15, labels[1], fill=MUTED), *plot.x_labels(labels[0])]
    for tick, label in zip(plot.y_axis.ticks, plot.y_axis.labels, strict=True):
        parts.append(svg.line(plot.left, plot.y(tick), _WIDTH - 22, plot.y(tick)))
        parts.append(svg.text(plot.left - 6, plot.y(tick) + 4, label, "end", fill=MUTED))
    parts += rules
    for index, (curve, colour) in enumerate(zip(series, cycle(COLOURS))):
        parts += _curve(plot, curve, colour, _DASHES[index // len(COLOURS) % len(_DASHES)])
    entries = [(colour, curve.label) for curve, colour in zip(series, cycle(COLOURS)) if curve.label]
    key, foot = svg.legend(entries, plot.top + plot.height + 42, _WIDTH)
    return svg.figure(name, caption, _WIDTH, foot, parts + key)


def _curve(plot: _Plot, series: Series, colour: str, dashes: str | None) -> list[Markup]:
    points = series.points
    if series.joined and len(points) > _MOST_POINTS:
        points = points[: -1 : math.ceil(len(points) / _MOST_POINTS) | 1] + points[-1:]  # odd: swings stay
    placed = [(plot.x(x), plot.y(y)) for x, y in points]
    parts = []
    if series.joined and len(placed) > 1:
        steps = [f"H{x:.1f}V{y:.1f}" if series.stepped else f"L{x:.1f} {y:.1f}" for x, y in placed[1:]]
        path = "M{:.1f} {:.1f}".format(*placed[0]) + "".join(steps)
        style = {"stroke_width": 2, "stroke_linejoin": "round", "stroke_dasharray": dashes}
        parts.append(svg.element("path", d=path, fill="none", stroke=colour, **style))
    if not series.joined or len(placed) <= _MOST_MARKERS:
        opacity = None if len(placed) <= _MOST_MARKERS else 0.45
        parts += [svg.element("circle", cx=x, cy=y, r=2.8, fill=colour, opacity=opacity) for x, y in placed]
    return parts


def bar_chart(
    name: str,
    caption: str,
    categories: Sequence[str],
    series: Mapping[str, Sequence[float]],
    *,
    value_label: str,
    written: Callable[[float], str] = number,
    noise: Mapping[str, Sequence[float]] | None = None,
    colours: Sequence[str] = COLOURS,
) -> Figure:
    """Horizontal bars, grouped by category. A bar within its `noise` is hollow."""
    values = [float(value) for row in series.values() for value in row if math.isfinite(value)]
    low, high = min([0.0, *values]), max([0.0, *values])
    room = max((svg.text_width(written(value)) for value in values), default=0) + 14
    left, right = room if low < 0 else 8, _WIDTH - (room if high > 0 or low == 0 else 8)
    scale = (right - left) / (high - low or 1)
    zero = left - low * scale
    parts, y = [svg.text(8, 15, value_label, fill=MUTED)], 24.0
    for row, category in enumerate(categories):
        parts.append(svg.line(8, y, _WIDTH - 8, y))
        parts.append(svg.text(8, y + 16, svg.shortened(category, _WIDTH - 40), font_weight=600))
        y += 22
        parts.append(svg.line(zero, y - 1, zero, y + 16 * len(series), MUTED))
        for (label, bars), colour in zip(series.items(), cycle(colours)):
            value = float(bars[row])
            if math.isfinite(value):
                hollow = noise is not None and label in noise and abs(value) <= noise[label][row]
                parts += _bar(
                    zero, y, value * scale, written(value), None if hollow else colour, high <= 0 > low
                )
            y += 16
        y += 7
    entries = [(colour, label) for label, colour in zip(series, cycle(colours)) if label]
    key, foot = svg.legend(entries, y, _WIDTH)
    return svg.figure(name, caption, _WIDTH, foot, parts + key)


def _bar(
    zero: float, y: float, length: float, label: str, colour: str | None, leftward: bool
) -> list[Markup]:
    left = length < 0 or leftward
    return [
        svg.box(
            min(zero, zero + length),
            y + 1,
            abs(length),
            13,
            colour or "none",
            stroke=None if colour else MUTED,
        ),
        svg.text(zero + length + (-5 if left else 5), y + 12, label, "end" if left else None),
    ]
