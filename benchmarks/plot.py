"""Draws the relative gap against time, a panel for each case."""

import math
from collections.abc import Sequence
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from benchmarks.bench import Outcome
from benchmarks.measurement import Measurement
from benchmarks.tables import gap_text

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = {
    "trucklane": "#0072B2",
    "tap-b": "#D55E00",
    "pytraf": "#009E73",
    "AequilibraE": "#CC79A7",
    "iTAPAS": "#E69F00",
    "TAPLite4MPO": "#56B4E9",
}
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "trucklane", "font.size": 10}


def plot_gaps(races: Sequence[Outcome], path: Path) -> None:
    columns = min(len(races), 2)
    rows = math.ceil(len(races) / columns)
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(9, 0.5 + 3.1 * rows), layout="constrained")
        for position, race in enumerate(races, 1):
            _draw_race(figure.add_subplot(rows, columns, position), race)
        figure.legend(handles=_legend(races), loc="outside upper center", ncols=8, frameon=False)
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def _draw_race(axes: Axes, race: Outcome) -> None:
    axes.set(title=race.title, xlabel="Seconds since the process started", ylabel="Relative gap")
    axes.set(xscale="log", yscale="log")
    for run in race.runs:
        _draw_run(axes, run)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda gap, _: gap_text(gap, 0)))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_formatter(NullFormatter())
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)


def _draw_run(axes: Axes, run: Measurement) -> None:
    colour = COLOURS[run.program]
    points = [(seconds, gap) for seconds, gap in run.trace if 0 < gap < math.inf]
    if points:
        axes.plot(*zip(*points, strict=True), color=colour)
    if run.quality and run.quality.gap > 0:
        axes.plot(run.seconds, run.quality.gap, "o", color=colour)
    elif run.cut_off:
        axes.axvline(run.seconds, color=colour, linestyle=":")


def _legend(races: Sequence[Outcome]) -> list[Line2D]:
    programs = {run.program for race in races for run in race.runs}
    return [
        *(Line2D([], [], color=colour, label=name) for name, colour in COLOURS.items() if name in programs),
        Line2D([], [], color="0.3", marker="o", linestyle="", label="finished"),
        Line2D([], [], color="0.3", linestyle=":", label="cut off"),
    ]
