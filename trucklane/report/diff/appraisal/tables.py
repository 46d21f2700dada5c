"""The appraisal of all the alternatives, as tables and a chart."""

import math
from collections.abc import Iterator, Sequence

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.comparison.compare import Comparison
from trucklane.report.common.charts.plots import bar_chart
from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.display import Display, change_cell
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
        *_quantity_rows(appraisals),
        *_pavement_rows(appraisals, Display(comparison.base.scenario.units)),
    ]
    if any(appraisal.toll_change for appraisal in appraisals):
        memoranda.append(
            [
                "Tolls paid, a transfer",
                *(scale.plain(appraisal.toll_change, True) for appraisal in appraisals),
            ]
        )
    tolls = list(_toll_rows(appraisals, scale))
    if memoranda:
        when = _annual_span(appraisals)
        priced = any(kind.omission for appraisal in appraisals for kind in appraisal.kinds)
        rows += [
            [f"Other changes {when}" if priced else f"Changes {when} that are not counted above"],
            *memoranda,
        ]
    rows += [["Toll revenue in the Build, a transfer"], *tolls] if tolls else []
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
    if any(appraisal.construction_delay is not None for appraisal in appraisals):
        yield [
            "Of which delay during construction",
            *(scale.gain(appraisal.present_construction_delay, 0.0) for appraisal in appraisals),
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
    if any(appraisal.without_reliability for appraisal in appraisals):
        cores = [appraisal.without_reliability or appraisal for appraisal in appraisals]
        yield ["Without incident delay and reliability"]
        yield ["NPV", *(scale.gain(core.npv, core.npv_noise) for core in cores)]
        yield ["BCR", *(number(core.bcr, 2) for core in cores)]


def _payback(appraisal: AppraisalResult) -> str:
    return (
        ("none" if appraisal.npv < 0 else MISSING)
        if appraisal.payback_year is None
        else str(appraisal.payback_year)
    )


def _quantity_rows(appraisals: Sequence[AppraisalResult]) -> Rows:
    """All classes together. The tables of traffic have the VHT and VMT."""
    lines = (line for appraisal in appraisals for line in appraisal.lines)
    for key, line in {line.key: line for line in lines if line.is_headline}.items():
        changes = [_annual_change(appraisal, key) for appraisal in appraisals]
        largest = max(abs(change.amount) for change in changes if math.isfinite(change.amount))
        digits = min(digits_for(largest), 4)
        title = line.label if line.unit in line.label.casefold() else f"{line.label}, {line.unit}"
        counted = {each.vehicle_class for result in appraisals for each in result.lines if each.key == key}
        if any(name not in counted for result in appraisals for name in result.classes):
            title += f" ({listed(sorted(counted))} only)"
        yield [title, *(change_cell(change, digits, percent(change.share, True)) for change in changes)]


def _annual_change(appraisal: AppraisalResult, key: str) -> Change:
    """The saving with its sign reversed, as a change from the No-Build's quantity."""
    year = appraisal.timeline.years.index(appraisal.annual_year)
    lines = [line for line in appraisal.lines if line.key == key]
    before, saved, error = (
        sum(float(appraisal.quantities(line, figure)[year]) for line in lines) if lines else math.nan
        for figure in ("no_build", "saved", "error")
    )
    return Change(before, before - saved, error)


def _toll_rows(appraisals: Sequence[AppraisalResult], scale: MoneyScale) -> Rows:
    """In the first year open, the forecast years and the last."""
    revenues = [
        dict(zip(each.timeline.years, each.toll_revenue().tolist(), strict=True)) for each in appraisals
    ]
    if not any(amount for by_year in revenues for amount in by_year.values()):
        return
    if _annual_span(appraisals) == "per year":
        yield ["Per year", *(scale.plain(max(by_year.values())) for by_year in revenues)]
        return
    years = {
        year
        for each in appraisals
        for year in (each.annual_year, *each.timeline.forecast_years, each.timeline.years[-1])
        if year in each.timeline.years
    }
    for year in sorted(years):
        yield [f"In {year_name(year)}", *(scale.plain(by_year.get(year, math.nan)) for by_year in revenues)]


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
