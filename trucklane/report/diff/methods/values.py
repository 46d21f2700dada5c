"""An appraisal's values with their sources, and its formulas in words."""

from collections.abc import Iterator, Mapping

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.kinds import Factor, Kind
from trucklane.report.common.display import span_of
from trucklane.report.common.tables import ReportTable, text_column
from trucklane.report.common.wording import capitalised, year_name
from trucklane.report.diff.appraisal.notes import Appraised
from trucklane.report.diff.appraisal.rates import NO_SOURCE, ValueRow, rates
from trucklane.report.diff.methods.model import exact
from trucklane.wording import listed


def value_tables(pairs: Appraised) -> list[ReportTable]:
    """One table, unless the alternatives state different values."""
    users: dict[tuple[ValueRow, ...], list[str]] = {}
    for difference, appraisal in pairs:
        users.setdefault(tuple(_rows(appraisal, span_of(difference.base.scenario))), []).append(
            difference.name
        )
    # A note may give all the sources at once.
    by_note = all(result.terms.note and not result.terms.sources for _, result in pairs)
    columns = [*map(text_column, ("Value", "Amount", "Unit", *["Source"] * (not by_note)))]
    return [
        ReportTable(
            columns,
            [row[: len(columns)] for row in rows],
            "Values used" + f" for {listed(names)}" * (len(users) > 1),
        )
        for rows, names in users.items()
    ]


def _rows(appraisal: AppraisalResult, span: str) -> Iterator[ValueRow]:
    terms = appraisal.terms

    def source(key: str) -> str:
        return terms.sources.get(key, NO_SOURCE)

    yield "Discount rate", f"{exact(100 * terms.discount_rate)}%", "real, a year", source("discount_rate")
    yield "Annualization factor", exact(terms.periods_per_year), f"{span}s a year", source("periods_per_year")
    for factor in appraisal.factors:
        unit = f"{terms.currency} {factor.unit}".strip() if factor.is_money else factor.unit
        yield factor.label, _stated(factor), unit, factor.source or NO_SOURCE
    for name, values in terms.classes.items():
        if values.esal is not None:
            label = f"Equivalent single axle loads (ESAL), {name}"
            yield label, exact(values.esal), "per vehicle", source("esal")
    yield from rates(appraisal)


def _stated(factor: Factor) -> str:
    if not isinstance(factor.value, Mapping):
        return exact(factor.value)
    return "; ".join(f"{exact(amount)} in {year_name(year)}" for year, amount in factor.value.items())


def on_years(appraisal: AppraisalResult) -> Iterator[str]:
    terms, counted = appraisal.terms, appraisal.timeline.years
    first, last = terms.benefit_years[0], terms.benefit_years[-1]
    yield (
        f"Benefits count from {year_name(first)} to {year_name(last)}, and money is discounted to "
        f"{year_name(terms.base_year)}."
    )
    if counted[0] < first:
        yield f"Work zones count from {year_name(counted[0])}."
    if any(isinstance(factor.value, Mapping) for factor in appraisal.factors):
        yield "A price given by year follows a straight line between those years, and is flat outside."


def formulas(appraisal: AppraisalResult) -> Iterator[str]:
    """A sentence for each kind of benefit that is counted."""
    for kind in appraisal.kinds:
        sentences = filter(None, (_product(appraisal, kind), kind.method))
        yield f"{capitalised(kind.label)}: {' '.join(sentences)}"


def _product(appraisal: AppraisalResult, kind: Kind) -> str:
    """Lines that differ only in their class, severity or pollutant are worded once."""
    products = []
    for line in appraisal.lines:
        if line.kind is kind and line.factors:
            factors = (factor.label.partition(",")[0].lower() for factor in line.factors)
            products.append(" × ".join([f"{line.unit} saved", *factors]))
    return ", or ".join(dict.fromkeys(products)) + "." * bool(products)
