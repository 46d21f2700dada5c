"""The chosen programme in time: its projects' years, and the spending against the budget."""

import math
from dataclasses import dataclass

from markupsafe import Markup

from trucklane.report.common.charts import svg
from trucklane.report.common.charts.axes import linear_axis, round_step
from trucklane.report.common.charts.plots import COLOURS
from trucklane.report.common.charts.svg import MUTED, Figure
from trucklane.report.common.tables import Cell, Content, ReportTable, text_column
from trucklane.report.selection.amounts import Amounts
from trucklane.study.selection.budget import spent_by
from trucklane.study.selection.selection import Selection
from trucklane.study.selection.timing import payments
from trucklane.wording import listed

_WIDTH, _LEFT, _RIGHT = 640, 52, 16
_ROW, _PLOT_HEIGHT = 38, 130
_MOST_TICKS = 12
_OPEN, _PAID = COLOURS[0], COLOURS[2]


@dataclass(frozen=True)
class _Years:
    """The horizontal scale, on which each year has a width."""

    first: int
    last: int

    def x(self, year: float) -> float:
        """Where the year begins."""
        return _LEFT + (year - self.first) / (self.last + 1 - self.first) * (_WIDTH - _LEFT - _RIGHT)

    def bar(self, first: int, last: int, top: float, height: float, colour: str) -> Markup:
        left = self.x(max(first, self.first))
        return svg.box(left, top, self.x(min(last, self.last) + 1) - left, height, colour)

    def ticks(self) -> list[int]:
        step = max(round(round_step((self.last + 1 - self.first) / _MOST_TICKS)), 1)
        return [year for year in range(self.first, self.last + 1) if year % step == 0]


def timeline_chart(selection: Selection) -> Figure | None:
    """A bar for each project above the cumulative spending. None where the plan names no years."""
    if (years := _span(selection)) is None:
        return None
    projects, top = _projects(selection, years)
    spending, foot = _spending(selection, years, top + 30), top + 30 + _PLOT_HEIGHT
    axis = []
    for year in years.ticks():
        x = years.x(year + 0.5)
        axis += [
            svg.line(x, foot, x, foot + 4, MUTED),
            svg.text(x, foot + 17, str(year), "middle", fill=MUTED),
        ]
    entries = [(_PAID, "Paid for"), (_OPEN, "In place"), (svg.INK, "Budget")]
    key, bottom = svg.legend(entries, foot + 26, _WIDTH)
    caption = "When each project is paid for and in place, and the spending to date against the budget."
    return svg.figure("timeline", caption, _WIDTH, bottom, [*projects, *spending, *axis, *key])


def spending_table(selection: Selection) -> ReportTable | None:
    """A row for each year with a payment or a limit."""
    if _span(selection) is None:
        return None
    amounts, candidates, budget = Amounts(selection), selection.candidates, selection.plan_file.budget
    paid, rows = candidates.payments(selection.chosen.plan), list[list[Content]]()
    for year in sorted({*(year for year, amount in paid if amount), *budget.by_year}):
        names = [
            candidate.name
            for candidate, option in candidates.choices(selection.chosen.plan)
            if dict(payments(option.record, candidates.appraisal)).get(year)
        ]
        to_date, limit = spent_by(year, paid), budget.limit_in(year)
        sums = (to_date - spent_by(year - 1, paid), to_date, limit, max(limit - to_date, 0.0))
        rows.append([Cell(str(year or "At the start")), listed(names, most=4), *map(amounts.cost_cell, sums)])
    titles = ("Spent", "Spent to date", "Budget to date", "Left")
    return ReportTable(
        [text_column("Year"), text_column("Pays for"), *map(amounts.cost_column, titles)], rows
    )


def _span(selection: Selection) -> _Years | None:
    candidates, plan = selection.candidates, selection.chosen.plan
    if not any(plan) or not (candidates.is_timed or selection.plan_file.budget.by_year):
        return None
    years = [year for year, _ in candidates.payments(plan)] + list(selection.plan_file.budget.by_year)
    years += [candidates.opens(option) or 0 for _, option in candidates.choices(plan)]
    years += [candidates.appraisal.benefit_years[-1]] if candidates.appraisal else []
    # An appraisal with no base year counts from 0, which has no place among calendar years.
    dated = [year for year in years if year > max(years) - 500 and year > 0]
    return _Years(min(dated), max(dated)) if dated else None


def _projects(selection: Selection, years: _Years) -> tuple[list[Markup], float]:
    """The rows, and where they end."""
    candidates, parts, top = selection.candidates, [], 4.0
    choices = candidates.choices(selection.chosen.plan)
    for candidate, option in sorted(choices, key=lambda choice: candidates.opens(choice[1]) or 0):
        opens = candidates.opens(option) or years.first
        label = svg.shortened(candidate.name, _WIDTH - 200) + candidates.when(candidate, option)
        parts.append(svg.text(_LEFT, top + 13, label, font_weight=600))
        parts.append(svg.line(_LEFT, top + 25, _WIDTH - _RIGHT, top + 25))
        parts.append(years.bar(opens, option.record.until or years.last, top + 19, 12, _OPEN))
        for year, amount in payments(option.record, candidates.appraisal):
            if amount and year >= years.first:
                parts.append(years.bar(year, year, top + 19, 12, _PAID))
        top += _ROW
    return parts, top


def _spending(selection: Selection, years: _Years, top: float) -> list[Markup]:
    amounts, budget = Amounts(selection), selection.plan_file.budget
    paid, span = selection.candidates.payments(selection.chosen.plan), range(years.first, years.last + 1)
    # A budget far beyond the programme would flatten the spending.
    limits = {year: budget.limit_in(year) for year in span}
    limits = {
        year: limit for year, limit in limits.items() if limit <= 10 * (selection.chosen.cost or math.inf)
    }
    highest = max([selection.chosen.cost, *limits.values()])
    axis = linear_axis([0.0, highest / amounts.money_scale])

    def y(amount: float) -> float:
        return top + (1 - axis.share(amount / amounts.money_scale)) * _PLOT_HEIGHT

    title = f"Spent to date ({amounts.cost_column().unit})".removesuffix(" ()")
    parts = [svg.text(8, top - 12, title, fill=MUTED)]
    for tick, label in zip(axis.ticks, axis.labels, strict=True):
        level = y(tick * amounts.money_scale)
        parts.append(svg.line(_LEFT, level, _WIDTH - _RIGHT, level))
        parts.append(svg.text(_LEFT - 6, level + 4, label, "end", fill=MUTED))

    def steps(by_year: dict[int, float]) -> str:
        return "".join(f"V{y(amount):.1f}H{years.x(year + 1):.1f}" for year, amount in by_year.items())

    spent = steps({year: spent_by(year, paid) for year in span})
    parts.append(svg.element("path", d=f"M{_LEFT} {y(0):.1f}{spent}V{y(0):.1f}Z", fill=_PAID, opacity=0.75))
    if limits:
        path = f"M{_LEFT} {y(limits[years.first]):.1f}{steps(limits)}"
        style = {"stroke": svg.INK, "stroke_width": 2, "stroke_dasharray": "6 3"}
        parts.append(svg.element("path", d=path, fill="none", **style))
    return parts
