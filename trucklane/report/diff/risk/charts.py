"""The tornado, the spread of each alternative's result, and the strips that show which one wins where."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle

from markupsafe import Markup

from trucklane.analysis.risk.monte_carlo import BASE, MonteCarloResult
from trucklane.analysis.risk.switching import Line
from trucklane.report.common.charts import svg
from trucklane.report.common.charts.axes import linear_axis
from trucklane.report.common.charts.plots import COLOURS
from trucklane.report.common.charts.svg import INK, MUTED, Figure
from trucklane.report.common.wording import capitalised
from trucklane.report.diff.risk.text import input_label, input_value

_WIDTH, _MARGIN = 440, 8
_LOW, _HIGH, _NO_BUILD = "#5fb0e5", "#4b3a8f", "#b8c2cb"
_MOST_INPUTS = 8  # the table has the rest
_MOST_DOTS = 256  # per alternative; more only blur
_GOLDEN = 0.618  # scatters successive dots evenly up and down


def colours(risk: MonteCarloResult) -> list[str]:
    """A colour for each scenario, the No-Build's first."""
    palette = cycle(colour for colour in COLOURS if colour != "#7a8691")  # too like the No-Build's
    return [_NO_BUILD, *(next(palette) for _ in risk.alternatives)]


def _scale(
    values: Sequence[float], title: str, top: float, foot: float, room: float
) -> tuple[Callable[[float], float], list[Markup]]:
    """A horizontal axis that includes zero, with `room` for labels on both sides."""
    axis = linear_axis([0.0, *(value for value in values if math.isfinite(value))])

    def x(value: float) -> float:
        return room + axis.share(value) * (_WIDTH - 2 * room)

    parts = [svg.text(_WIDTH / 2, foot + 32, title, "middle", fill=MUTED)]
    for tick, label in zip(axis.ticks, axis.labels, strict=True):
        parts.append(svg.line(x(tick), top, x(tick), foot, svg.RULE if tick else INK))
        parts.append(svg.text(x(tick), foot + 15, label, "middle", fill=MUTED))
    return x, parts


def _heading(y: float, text: str) -> list[Markup]:
    """A row's title, on a white ground since the grid runs behind it."""
    text = svg.shortened(text, _WIDTH - 4 * _MARGIN)
    return [svg.box(0, y + 1, _WIDTH, 16, "#fff"), svg.text(_MARGIN, y + 13, text)]


def tornadoes(risk: MonteCarloResult, title: str) -> list[Figure]:
    """A tornado chart for each alternative that some input moves, all on one scale."""
    moved = [index for index in risk.alternatives if any(line.swing(index) for line in risk.lines)]
    ends = [float(line.scores[index, end]) for index in moved for line in risk.lines for end in (0, -1)]
    extent = [*ends, *(risk.stated.merits[index - 1].score for index in moved)]
    return [_tornado(risk, index, title, extent) for index in moved]


def _tornado(risk: MonteCarloResult, alternative: int, title: str, extent: Sequence[float]) -> Figure:
    """An alternative's result at each end of each input's range, with the inputs in the table's order."""
    lines = [line for line in risk.lines if line.swing(alternative)]
    widest = sorted(lines, key=lambda line: -line.swing(alternative))[:_MOST_INPUTS]
    lines = [line for line in lines if line in widest]
    stated, row = risk.stated.merits[alternative - 1].score, 40
    top = 24  # below the alternative's name
    x, parts = _scale(extent, title, top, top + row * len(lines) + 4, 30)
    name = svg.shortened(risk.names[alternative], _WIDTH - 4 * _MARGIN, 14)
    parts.append(svg.text(_MARGIN, 16, name, font_weight=700, font_size=14))
    for index, line in enumerate(lines):
        entry, y = risk.input_for(line.name, alternative, BASE), top + row * index
        low, high = (input_value(entry, value) for value in (entry.low, entry.high))
        parts += _heading(y, f"{capitalised(input_label(line.name))}, {low} to {high}")
        bars = [(float(line.scores[alternative, end]), colour) for end, colour in ((0, _LOW), (-1, _HIGH))]
        # The longer first, so that both show where they lie on the same side.
        for score, colour in sorted(bars, key=lambda bar: -abs(bar[0] - stated)):
            if math.isfinite(score + stated):
                parts.append(svg.box(x(min(score, stated)), y + 19, abs(x(score) - x(stated)), 16, colour))
        if math.isfinite(stated):
            parts.append(svg.line(x(stated), y + 17, x(stated), y + 37, INK, stroke_width=2))
    entries = [(_LOW, "At its low end"), (_HIGH, "At its high end"), (INK, "As written")]
    key, foot = svg.legend(entries, top + row * len(lines) + 44, _WIDTH)
    caption = f"What moves “{risk.names[alternative]}” most: each input alone, with the others as written."
    return svg.figure("tornado", caption, _WIDTH, foot, parts + key)


def spread(risk: MonteCarloResult, title: str) -> Figure:
    """Plots each alternative's draws, with their median and their 10th to 90th percentiles."""
    row, palette = 50, colours(risk)
    stated = [outcome.score for outcome in risk.stated.merits]
    everything = [value for index in risk.alternatives for value in risk.values(index)]
    x, parts = _scale([*everything, *stated], title, 0, row * len(stated) + 4, 30)
    for index in risk.alternatives:
        y, values = row * (index - 1), risk.values(index)
        parts += _heading(y, risk.names[index])
        if values:
            low, middle, high = (x(risk.percentile(index, percent)) for percent in (10, 50, 90))
            parts.append(svg.box(low, y + 19, high - low, 26, palette[index], opacity=0.22))
            for count, value in enumerate(values[:_MOST_DOTS]):
                height = y + 22 + 20 * (count * _GOLDEN % 1)
                parts.append(svg.element("circle", cx=x(value), cy=height, r=1.7, fill=palette[index]))
            parts.append(svg.line(middle, y + 18, middle, y + 46, INK, stroke_width=2))
    caption = "Each dot is a draw. The band holds the middle 80% of them, and the bar marks the median."
    return svg.figure("spread", caption, _WIDTH, row * len(stated) + 44, parts)


def strips(risk: MonteCarloResult) -> Figure:
    """Colours each input's range by the alternative that is best there."""
    lines, row, palette = risk.lines[:_MOST_INPUTS], 56, colours(risk)
    parts = [part for index, line in enumerate(lines) for part in _strip(risk, line, row * index, palette)]
    leaders = {stretch.leader for line in lines for stretch in line.stretches}
    names = ["No-Build", *risk.names[1:]]
    entries = [(palette[index], name) for index, name in enumerate(names) if index in leaders]
    key, foot = svg.legend(entries, row * len(lines), _WIDTH)
    caption = (
        "The best choice along each input's range, with the others as written. A mark shows its own value."
    )
    if None in leaders:
        caption += " A blank stretch gave no answer."
    return svg.figure("who-wins-where", caption, _WIDTH, foot, parts + key)


def _strip(risk: MonteCarloResult, line: Line, y: float, palette: Sequence[str]) -> list[Markup]:
    entry = risk.input_for(line.name, *risk.stated.best, BASE)

    def x(place: float) -> float:
        return _MARGIN + place * (_WIDTH - 2 * _MARGIN)

    parts = _heading(y, capitalised(input_label(line.name)))
    for stretch in line.stretches:
        fill, edge = ("none", MUTED) if stretch.leader is None else (palette[stretch.leader], "#fff")
        parts.append(
            svg.box(x(stretch.start), y + 20, x(stretch.end) - x(stretch.start), 16, fill, stroke=edge)
        )
    if entry.stated is not None and entry.low <= entry.stated <= entry.high:
        mark = f"M{x(entry.place_of(entry.stated)):.1f} {y + 25:.1f}l-5 -9h10z"
        parts.append(svg.element("path", d=mark, fill=INK, stroke="#fff"))
    taken: list[tuple[float, float]] = []
    turns = [(stretch.start, "middle", 0.5) for stretch in line.stretches[1:]]
    for place, anchor, before in [*turns, (0.0, "start", 0.0), (1.0, "end", 1.0)]:
        label = input_value(entry, entry.at(place))
        width = svg.text_width(label)
        left = min(max(x(place) - before * width, 2), _WIDTH - 2 - width)
        if all(left > end + 4 or left + width < start - 4 for start, end in taken):
            taken.append((left, left + width))
            fill = INK if anchor == "middle" else MUTED
            parts.append(svg.text(left + before * width, y + 49, label, anchor, fill=fill))
    return parts
