"""One alternative's money: year by year as a chart, and by kind and class as a table."""

import math

import numpy as np

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.report.common.charts import svg
from trucklane.report.common.charts.axes import linear_axis
from trucklane.report.common.charts.svg import INK, MUTED, Figure
from trucklane.report.common.maps.layers import LESS, MORE
from trucklane.report.common.tables import Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import class_label
from trucklane.report.diff.appraisal.scale import MoneyScale, shown_kinds

_WIDTH, _TOP, _HEIGHT = 440, 30, 190
_MOST_YEAR_LABELS = 7


def cash_flow_chart(name: str, appraisal: AppraisalResult) -> Figure | None:
    """Plots each year's benefits less costs, and their discounted running sum."""
    flow = appraisal.cash_flow
    if not flow.net.any():
        return None
    so_far = np.cumsum(flow.present_net)
    axis = linear_axis([0.0, *flow.net.tolist(), *so_far.tolist()])
    left = 14 + max(map(svg.text_width, axis.labels))
    step, foot = (_WIDTH - 14 - left) / len(flow.years), _TOP + _HEIGHT

    def y(value: float) -> float:
        return foot - float(axis.share(value)) * _HEIGHT

    title = f"Cash flow, {appraisal.terms.currency}" if appraisal.terms.currency else "Cash flow"
    parts = [svg.text(8, 15, title, fill=MUTED)]
    for tick, label in zip(axis.ticks, axis.labels, strict=True):
        parts.append(svg.line(left, y(tick), _WIDTH - 14, y(tick), svg.RULE if tick else MUTED))
        parts.append(svg.text(left - 6, y(tick) + 4, label, "end", fill=MUTED))
    stride = next(
        years for years in (1, 2, 5, 10, 20, 50, 100, 200) if len(flow.years) / years <= _MOST_YEAR_LABELS
    )
    points = []
    for index, (year, net) in enumerate(zip(flow.years, flow.net.tolist(), strict=True)):
        x = left + (index + 0.5) * step
        parts.append(
            svg.box(x - 0.4 * step, y(max(net, 0)), 0.8 * step, abs(y(net) - y(0)), LESS if net > 0 else MORE)
        )
        if year % stride == 0:
            parts.append(svg.text(x, foot + 16, str(year), "middle", fill=MUTED))
        points.append(f"{x:.1f},{y(so_far[index]):.1f}")
    parts.append(svg.element("polyline", points=" ".join(points), fill="none", stroke=INK, stroke_width=2))
    key, end = svg.legend(
        [(MORE, "Net cost"), (LESS, "Net benefit"), (INK, "Discounted sum so far")], foot + 26, _WIDTH
    )
    caption = "Each year's benefits less its costs. The line ends at the NPV."
    return svg.figure(f"cash-flow-{name}", caption, _WIDTH, end, parts + key)


def kinds_table(appraisal: AppraisalResult, scale: MoneyScale) -> ReportTable | None:
    """The present value of each kind of benefit, by class."""
    classes = list(appraisal.present_classes.values())
    if not classes:
        return None
    groups = [[benefit] for benefit in classes] + ([classes] if len(classes) > 1 else [])
    kinds = shown_kinds(classes)
    rows: list[list[Content]] = []
    for label, summed in (*((kind.label.capitalize(), [kind]) for kind in kinds), ("All kinds", kinds)):
        cells = []
        for group in groups:
            known = [
                (benefit, kind.key) for benefit in group for kind in summed if kind.key in benefit.amounts
            ]
            total = sum(benefit.amounts[key] for benefit, key in known) if known else math.nan
            cells.append(
                scale.gain(total, sum(benefit.errors[key] for benefit, key in known), summed is kinds)
            )
        rows.append([label, *cells])
    titles = [*map(class_label, appraisal.present_classes), "All"][: len(groups)]
    unit = f", {scale.unit(appraisal)}" if scale.unit(appraisal) else ""
    return ReportTable(
        [text_column("Benefit"), *map(Heading, titles)], rows, f"Present value of the benefits{unit}"
    )
