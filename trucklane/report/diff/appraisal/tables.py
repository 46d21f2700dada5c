"""The appraisal of all the alternatives, as tables and a chart."""

import math
from collections.abc import Iterator, Sequence

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.benefits import KINDS
from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.comparison.compare import Comparison
from trucklane.model import Appraisal
from trucklane.report.common.charts.plots import bar_chart
from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.display import Display, change_cell, span_of
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import MISSING, class_label, digits_for, money, number, percent
from trucklane.report.diff.appraisal.notes import Appraised
from trucklane.report.diff.appraisal.scale import KIND_WORDS, MoneyScale, has_kind
from trucklane.wording import listed

Rows = Iterator[list[Content]]


def appraised(comparison: Comparison) -> Appraised:
    return [(one, one.appraisal) for one in comparison.comparisons if one.appraisal]


def appraisal_table(comparison: Comparison) -> ReportTable | None:
    pairs = appraised(comparison)
    if not pairs:
        return None
    worths = [worth for _, worth in pairs]
    scale = MoneyScale.of(worths)
    rows = [*_annual_rows(worths, scale), *_present_rows(worths, scale)]
    memoranda = [*_crash_rows(worths), *_pavement_rows(worths, Display(comparison.base.scenario.units))]
    if any(worth.toll_change for worth in worths):
        memoranda.append(["Tolls paid, a transfer", *(scale.plain(one.toll_change, True) for one in worths)])
    if memoranda:
        priced = any(
            has_kind(one.classes.values(), kind) for one in worths for kind in ("crashes", "pavement")
        )
        rows += [
            ["Other changes per year" if priced else "Changes per year that are not counted above"],
            *memoranda,
        ]
    columns = [Heading(one.name, scale.unit(worth)) for one, worth in pairs]
    return ReportTable([text_column("Build against No-Build"), *columns], rows)


def _annual_rows(worths: Sequence[AppraisalResult], scale: MoneyScale) -> Rows:
    years = sorted({year for one in worths for year in one.modelled if year is not None})
    yield ["Benefits in the opening year" if years else "Benefits per year"]
    for name in dict.fromkeys(name for worth in worths for name in worth.classes):
        benefits = [worth.classes.get(name) for worth in worths]
        for kind in (kind for kind in KINDS if has_kind(benefits, kind)):
            cells = (
                scale.gain(getattr(one, kind), getattr(one, f"{kind}_noise")) if one else MISSING
                for one in benefits
            )
            yield [f"{class_label(name)}: {KIND_WORDS[kind]}", *cells]
    totals = (scale.gain(one.annual_benefit, one.annual_noise, True) for one in worths)
    yield [Cell("Total in the opening year" if years else "Total per year", strong=True), *totals]
    for year in (year for year in years if any(year != one.terms.benefit_years[0] for one in worths)):
        modelled = [one.modelled.get(year, {}).values() for one in worths]
        sums = (
            (sum(one.total for one in own) if own else None, sum(one.noise for one in own))
            for own in modelled
        )
        yield [f"Total in {year}", *(scale.gain(*pair) for pair in sums)]


def _present_rows(worths: Sequence[AppraisalResult], scale: MoneyScale) -> Rows:
    yield ["Over the appraisal period"]
    yield ["Present value of benefits", *(scale.gain(one.present_benefit, one.npv_noise) for one in worths)]
    if any(one.present_upkeep for one in worths):
        yield ["Less O&M, discounted", *(scale.plain(one.present_upkeep) for one in worths)]
    if any(one.present_residual for one in worths):
        yield ["Plus residual value, discounted", *(scale.plain(one.present_residual) for one in worths)]
    phased = any(one.present_cost != one.cost for one in worths)
    yield [
        "Less capital cost, discounted" if phased else "Capital cost",
        *(scale.plain(one.present_cost) for one in worths),
    ]
    yield [
        Cell("Net present value (NPV)", strong=True),
        *(scale.gain(one.npv, one.npv_noise, True) for one in worths),
    ]
    yield [
        Cell("Benefit-cost ratio (BCR)", strong=True),
        *(Cell(number(one.bcr, 2), strong=True) for one in worths),
    ]
    if any(one.present_cost > 0 for one in worths):
        yield ["Internal rate of return (IRR)", *(percent(one.rate_of_return) for one in worths)]
        yield ["Year of payback, discounted", *map(_payback, worths)]


def _payback(worth: AppraisalResult) -> str:
    return ("none" if worth.npv < 0 else MISSING) if worth.payback_year is None else str(worth.payback_year)


def _crash_rows(worths: Sequence[AppraisalResult]) -> Rows:
    counts = [worth.crash_count or Change(math.nan, math.nan) for worth in worths]
    if known := [abs(count.amount) for count in counts if math.isfinite(count.amount)]:
        digits = min(digits_for(max(known)), 3)
        yield ["Crashes", *(change_cell(count, digits, percent(count.share, True)) for count in counts)]


def _pavement_rows(worths: Sequence[AppraisalResult], display: Display) -> Rows:
    loads = [(worth.esal_distance or Change(math.nan, math.nan)).scaled(display.distance) for worth in worths]
    if any(math.isfinite(load.amount) for load in loads):
        size = 1e6 if any(abs(load.amount) >= 1e6 for load in loads) else 1.0
        digits = 2 * (size > 1)
        cells = (change_cell(load.scaled(1 / size), digits, percent(load.share, True)) for load in loads)
        yield [f"Pavement load, {'million ' * (size > 1)}ESAL-{display.distance_name}", *cells]


def appraisal_chart(comparison: Comparison) -> Figure | None:
    pairs = appraised(comparison)
    if not any(worth.cost for _, worth in pairs):
        return None
    net = any(worth.present_upkeep or worth.present_residual for _, worth in pairs)
    benefits = "Benefits less O&M, with residual value" if net else "Present value of benefits"
    return bar_chart(
        "benefit-and-cost",
        "An alternative pays where its benefits exceed its cost.",
        [one.name for one, _ in pairs],
        {
            benefits: [worth.present_return for _, worth in pairs],
            "Capital cost": [worth.present_cost for _, worth in pairs],
        },
        value_label="Benefits and cost",
        written=lambda value: money(value, pairs[0][1].terms.currency),
        noise={benefits: [worth.npv_noise for _, worth in pairs]},
        colours=("#1f6fb2", "#7a8691"),
    )


def value_tables(comparison: Comparison) -> list[ReportTable]:
    """The values behind the appraisal: one table, unless the alternatives state different ones."""
    users: dict[tuple[str, tuple[Heading, ...], tuple[tuple[str, ...], ...]], list[str]] = {}
    for one, worth in appraised(comparison):
        owner, classes = (
            (one.other if one.other.scenario.appraisal else one.base).scenario,
            worth.terms.classes,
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
                if any(getattr(own, key) for own in classes.values())
            },
            "esal": Heading("ESAL", "per vehicle"),
        }
        rows = tuple(
            (class_label(name), *(_exact(getattr(own, key)) for key in columns))
            for name, own in classes.items()
        )
        users.setdefault((_basis(worth.terms, span_of(owner)), (*columns.values(),), rows), []).append(
            one.name
        )
    return [
        ReportTable(
            [text_column("Class"), *headings],
            rows,
            f"Values used{f' for {listed(names)}' if len(users) > 1 else ''}: {basis}",
        )
        for (basis, headings, rows), names in users.items()
    ]


def _basis(terms: Appraisal, span: str) -> str:
    dated = terms.base_year or terms.opening_year is not None
    opening, to = (
        (f" from year {terms.benefit_years[0]}", f" to year {terms.base_year}") if dated else ("", "")
    )
    crash = "" if terms.crash_cost is None else f" A crash costs {money(terms.crash_cost, terms.currency)}."
    return (
        f"{number(terms.periods_per_year)} {span}s a year for {terms.years} years{opening}, "
        f"discounted at {_exact(100 * terms.discount_rate)}% a year{to}.{crash}"
    )


def _exact(value: float | None) -> str:
    return number(value, significant=6)
