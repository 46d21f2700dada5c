"""Draws a pivot table: its innermost row key along the bottom, and a line or bar for everything else."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from trucklane.report.common.charts.plots import Series, bar_chart, line_chart
from trucklane.report.common.charts.svg import Figure
from trucklane.study.sweep.pivot import Labels, PivotTable

MOST_LINES = 6
MOST_PANELS = 12
MOST_BARS = 24
LOG_SPREAD = 50  # largest over smallest

Curves = Mapping[Labels, Mapping[str, float]]  # the other keys' labels -> label along the bottom -> value


def plots(pivot: PivotTable) -> list[Figure]:
    """The charts of a pivot table, split into panels where one would have too many lines."""
    curves = _curves(pivot)
    drawn = {label for curve in curves.values() for label in curve}
    along = list(dict.fromkeys(labels[-1] for labels in pivot.row_labels if labels[-1] in drawn))
    if not pivot.plot or not curves or len(along) < 2:
        return []
    keys = (*pivot.row_keys[:-1], *pivot.column_keys)
    depth = next(depth for depth in range(len(keys) + 1) if _fits(_panels(curves, depth), keys[depth:]))
    panels = _panels(curves, depth)
    figures = []
    for shared, lines in list(panels.items())[:MOST_PANELS]:
        where = "".join(f", {key} = {label}" for key, label in zip(keys, shared, strict=False))
        by = f", by {' and '.join(keys[depth:])}" if keys[depth:] else ""
        cut = (
            f" The first {MOST_PANELS} of {len(panels)} plots are drawn." if len(panels) > MOST_PANELS else ""
        )
        figures.append(_draw(pivot, f"{pivot.column.title}{where}{by}.{cut}", along, lines))
    return figures


def _curves(pivot: PivotTable) -> Curves:
    """The values to plot. An unconverged variant is left out, except from a plot of the gap."""
    curves: dict[Labels, dict[str, float]] = defaultdict(dict)
    for column, across in enumerate(pivot.column_labels):
        for down, row in zip(pivot.row_labels, pivot.entries, strict=True):
            entry = row[column]
            if entry and entry.value is not None and (entry.converged or pivot.column.style == "gap"):
                curves[(*down[:-1], *across)][down[-1]] = entry.value
    return curves


def _panels(curves: Curves, depth: int) -> dict[Labels, dict[Labels, Mapping[str, float]]]:
    panels: dict[Labels, dict[Labels, Mapping[str, float]]] = defaultdict(dict)
    for labels, curve in curves.items():
        panels[labels[:depth]][labels[depth:]] = curve
    return panels


def _fits(panels: Mapping[Labels, Curves], keys: Sequence[str]) -> bool:
    """Whether no panel has too many lines. The last key's values, being compared, share one."""
    return len(keys) <= 1 or all(len(lines) <= MOST_LINES for lines in panels.values())


def _draw(pivot: PivotTable, caption: str, along: Sequence[str], lines: Curves) -> Figure:
    numbers = {label: number for label in along if (number := _number(label)) is not None}
    numeric = len(numbers) == len(along)
    along = sorted(along, key=numbers.__getitem__) if numeric else along
    heights = {
        ", ".join(name): [line.get(label, math.nan) for label in along] for name, line in lines.items()
    }
    values = [value for line in lines.values() for value in line.values()]
    log_y = pivot.column.style == "gap" or 0 < LOG_SPREAD * min(values) < max(values)
    if not numbers and not log_y and len(along) * len(lines) <= MOST_BARS:
        return bar_chart(pivot.title, caption, along, heights, value_label=pivot.column.title)
    x = [numbers[label] for label in along] if numeric else range(len(along))
    return line_chart(
        pivot.title,
        caption,
        [Series(name, x, y, joined=bool(numbers)) for name, y in heights.items()],
        x_label=pivot.row_keys[-1],
        y_label=pivot.column.title,
        log_y=log_y,
        categories=() if numeric else along,
    )


def _number(label: str) -> float | None:
    try:
        return float(label) if math.isfinite(float(label)) else None
    except ValueError:
        return None
