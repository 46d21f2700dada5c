"""The appraisal of all the alternatives, as tables and a chart."""

import math
from collections.abc import Iterator, Sequence

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.comparison.compare import Comparison
from trucklane.model import Appraisal
from trucklane.report.common.charts.plots import bar_chart
from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.display import Display, change_cell, span_of
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import (
    MISSING,
    class_label,
    digits_for,
    money,
    number,
    percent,
    year_name,
)
from trucklane.report.diff.appraisal.notes import Appraised
from trucklane.report.diff.appraisal.scale import MoneyScale, shown_kinds
from trucklane.wording import listed

Rows = Iterator[list[Content]]


def appraised(comparison: Comparison) -> Appraised:
    """The alternatives that have an appraisal, each with it."""
    return [
        (difference, difference.appraisal) for difference in comparison.comparisons if difference.appraisal
    ]


def appraisal_table(comparison: Comparison) -> ReportTable | None:
    """Annual benefits, present values, NPV, BCR and IRR, with a column for each alternative."""
    pairs = appraised(comparison)
    if not pairs:
        return None
    appraisals = [appraisal for _, appraisal in pairs]
    scale = MoneyScale.of(appraisals)
    rows = [*_annual_rows(appraisals, scale), *_present_rows(appraisals, scale)]
    memoranda = [
        *_crash_rows(appraisals),
        *_pavement_rows(appraisals, Display(comparison.base.scenario.units)),
    ]
    if any(appraisal.toll_change for appraisal in appraisals):
        memoranda.append(
            [
                "Tolls paid, a transfer",
                *(scale.plain(appraisal.toll_change, True) for appraisal in appraisals),
            ]
        )
    if memoranda:
        when = _annual_span(appraisals)
        priced = any(kind.omission for appraisal in appraisals for kind in appraisal.kinds)
        rows += [
            [f"Other changes {when}" if priced else f"Changes {when} that are not counted above"],
            *memoranda,
        ]
    columns = [Heading(difference.name, scale.unit(appraisal)) for difference, appraisal in pairs]
    return ReportTable([text_column("Build against No-Build"), *columns], rows)


def _annual_span(appraisals: Sequence[AppraisalResult]) -> str:
    """When the annual figures are for: any year, unless the benefits change from one to the next."""
    timelines = [appraisal.timeline for appraisal in appraisals]
    if not any(timeline.forecast_years or len(timeline.stages) > 1 for timeline in timelines):
        return "per year"
    first, *others = {appraisal.annual_year for appraisal in appraisals}
    return "in the first year open" if others else f"in {year_name(first)}"


def _annual_rows(appraisals: Sequence[AppraisalResult], scale: MoneyScale) -> Rows:
    years = sorted({year for appraisal in appraisals for year in appraisal.modelled if year is not None})
    when, annual_years = _annual_span(appraisals), [appraisal.annual_year for appraisal in appraisals]
    yield [f"Benefits {when}"]
    if len(set(annual_years)) > 1:
        yield ["First year open", *map(str, annual_years)]
    for name in dict.fromkeys(name for appraisal in appraisals for name in appraisal.classes):
        benefits = [appraisal.classes.get(name) for appraisal in appraisals]
        for kind in shown_kinds(benefits):
            cells = (
                scale.gain(benefit.amounts.get(kind.key), benefit.errors.get(kind.key, 0.0))
                if benefit
                else MISSING
                for benefit in benefits
            )
            yield [f"{class_label(name)}: {kind.label}", *cells]
    totals = (scale.gain(appraisal.annual_benefit, appraisal.annual_noise, True) for appraisal in appraisals)
    yield [Cell(f"Total {when}", strong=True), *totals]
    for year in (year for year in years if {year} != set(annual_years)):
        modelled = [appraisal.modelled.get(year, {}).values() for appraisal in appraisals]
        sums = (
            (
                sum(benefit.total for benefit in of_year) if of_year else None,
                sum(benefit.noise for benefit in of_year),
            )
            for of_year in modelled
        )
        yield [f"Total in {year_name(year)}", *(scale.gain(*pair) for pair in sums)]


def _present_rows(appraisals: Sequence[AppraisalResult], scale: MoneyScale) -> Rows:
    yield ["Over the appraisal period"]
    yield [
        "Present value of benefits",
        *(scale.gain(appraisal.present_benefit, appraisal.npv_noise) for appraisal in appraisals),
    ]
    if any(appraisal.present_upkeep for appraisal in appraisals):
        yield ["Less O&M, discounted", *(scale.plain(appraisal.present_upkeep) for appraisal in appraisals)]
    if any(appraisal.present_residual for appraisal in appraisals):
        yield [
            "Plus residual value, discounted",
            *(scale.plain(appraisal.present_residual) for appraisal in appraisals),
        ]
    phased = any(appraisal.present_cost != appraisal.cost for appraisal in appraisals)
    yield [
        "Less capital cost, discounted" if phased else "Capital cost",
        *(scale.plain(appraisal.present_cost) for appraisal in appraisals),
    ]
    yield [
        Cell("Net present value (NPV)", strong=True),
        *(scale.gain(appraisal.npv, appraisal.npv_noise, True) for appraisal in appraisals),
    ]
    yield [
        Cell("Benefit-cost ratio (BCR)", strong=True),
        *(Cell(number(appraisal.bcr, 2), strong=True) for appraisal in appraisals),
    ]
    if any(appraisal.present_cost > 0 for appraisal in appraisals):
        yield [
            "Internal rate of return (IRR)",
            *(percent(appraisal.rate_of_return) for appraisal in appraisals),
        ]
        yield ["Year of payback, discounted", *map(_payback, appraisals)]


def _payback(appraisal: AppraisalResult) -> str:
    return (
        ("none" if appraisal.npv < 0 else MISSING)
        if appraisal.payback_year is None
        else str(appraisal.payback_year)
    )


def _crash_rows(appraisals: Sequence[AppraisalResult]) -> Rows:
    counts = [appraisal.crash_count or Change(math.nan, math.nan) for appraisal in appraisals]
    if known := [abs(count.amount) for count in counts if math.isfinite(count.amount)]:
        digits = min(digits_for(max(known)), 3)
        yield ["Crashes", *(change_cell(count, digits, percent(count.share, True)) for count in counts)]


def _pavement_rows(appraisals: Sequence[AppraisalResult], display: Display) -> Rows:
    loads = [
        (appraisal.esal_distance or Change(math.nan, math.nan)).scaled(display.distance)
        for appraisal in appraisals
    ]
    if any(math.isfinite(load.amount) for load in loads):
        size = 1e6 if any(abs(load.amount) >= 1e6 for load in loads) else 1.0
        digits = 2 * (size > 1)
        cells = (change_cell(load.scaled(1 / size), digits, percent(load.share, True)) for load in loads)
        multiple = "million " if size > 1 else ""
        yield [f"Pavement load, {multiple}ESAL-{display.distance_name}", *cells]


def appraisal_chart(comparison: Comparison) -> Figure | None:
    """Bars of each alternative's benefits and capital cost."""
    pairs = appraised(comparison)
    if not any(appraisal.cost for _, appraisal in pairs):
        return None
    net = any(appraisal.present_upkeep or appraisal.present_residual for _, appraisal in pairs)
    benefits = "Benefits less O&M, with residual value" if net else "Present value of benefits"
    return bar_chart(
        "benefit-and-cost",
        "An alternative pays where its benefits exceed its cost.",
        [difference.name for difference, _ in pairs],
        {
            benefits: [appraisal.present_return for _, appraisal in pairs],
            "Capital cost": [appraisal.present_cost for _, appraisal in pairs],
        },
        value_label="Benefits and cost",
        written=lambda value: money(value, pairs[0][1].terms.currency),
        noise={benefits: [appraisal.npv_noise for _, appraisal in pairs]},
        colours=("#1f6fb2", "#7a8691"),
    )


def value_tables(comparison: Comparison) -> list[ReportTable]:
    """The values behind the appraisal: one table, unless the alternatives state different ones."""
    users: dict[tuple[str, tuple[Heading, ...], tuple[tuple[str, ...], ...]], list[str]] = {}
    for difference, appraisal in appraised(comparison):
        owner, classes = (
            (difference.other if difference.other.scenario.appraisal else difference.base).scenario,
            appraisal.terms.classes,
        )
        per_length = f"per {owner.units.length}"
        optional = {
            "pavement_cost": Heading("Pavement", per_length),
            "external_cost": Heading("External", per_length),
        }
        columns = {
            "value_of_time": Heading("Time", "per vehicle-hour"),
            "operating_cost": Heading("Operating cost", per_length),
            **{
                key: title
                for key, title in optional.items()
                if any(getattr(values, key) for values in classes.values())
            },
            "esal": Heading("ESAL", "per vehicle"),
        }
        rows = tuple(
            (class_label(name), *(_exact(getattr(values, key)) for key in columns))
            for name, values in classes.items()
        )
        users.setdefault((_basis(appraisal.terms, span_of(owner)), (*columns.values(),), rows), []).append(
            difference.name
        )
    return [
        ReportTable(
            [text_column("Class"), *headings],
            rows,
            f"Values used{f' for {listed(names)}' if len(users) > 1 else ''}: {basis}",
        )
        for (basis, headings, rows), names in users.items()
    ]


def _basis(parameters: Appraisal, span: str) -> str:
    dated = parameters.base_year or parameters.opening_year is not None
    opening, to = (
        (f" from year {parameters.benefit_years[0]}", f" to year {parameters.base_year}")
        if dated
        else ("", "")
    )
    crash = (
        ""
        if parameters.crash_cost is None
        else f" A crash costs {money(parameters.crash_cost, parameters.currency)}."
    )
    return (
        f"{number(parameters.periods_per_year)} {span}s a year for {parameters.years} years{opening}, "
        f"discounted at {_exact(100 * parameters.discount_rate)}% a year{to}.{crash}"
    )


def _exact(value: float | None) -> str:
    return number(value, significant=6)
