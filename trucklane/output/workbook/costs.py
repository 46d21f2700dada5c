"""The Costs sheet: each improvement's capital, O&M and residual value in each year."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trucklane.analysis.appraisal.spending import Spending
from trucklane.model import Improvement
from trucklane.model.arrays import Floats
from trucklane.output.workbook.alternative import Alternative
from trucklane.output.workbook.inputs import CostNames, Inputs
from trucklane.output.workbook.sheets import Book, Row, YearSheet

_ABOUT = (
    "The Build's costs less the No-Build's, year by year. O&M runs while an improvement is in place. "
    "Residual value = capital × the share of the service life that is left after the last year."
)


class CostRows(NamedTuple):
    capital: Row
    upkeep: Row
    residual: Row


def cost_sheet(book: Book) -> YearSheet:
    return YearSheet(book, "Costs", _ABOUT)


def write_costs(sheet: YearSheet, alternative: Alternative, inputs: Inputs, discount: Row) -> CostRows:
    sheet.band(alternative.title)
    costed = list(zip(alternative.costed, inputs.costs[alternative], strict=True))
    flows = [list(_flows(sheet.book, alternative, improvement, names)) for (improvement, _), names in costed]
    totals = []
    for index, heading in enumerate(("Capital", "O&M", "Residual value")):
        sheet.subheading(heading)
        rows = []
        for ((_, sign), names), of_improvement in zip(costed, flows, strict=True):
            formulas, values = of_improvement[index]
            signed = {year: "-" * (sign < 0) + formula for year, formula in formulas.items()}
            rows.append(
                sheet.add(
                    names.label,
                    alternative.money,
                    sign * values,
                    lambda at, signed=signed: signed[at.year],  # type: ignore[misc]
                    signed,
                    digits="whole",
                    discount=discount,
                )
            )
        totals.append(sheet.add_sum("Total", alternative.money, rows, styles="total", discount=discount))
    return CostRows(*totals)


def _flows(
    book: Book, alternative: Alternative, improvement: Improvement, names: CostNames
) -> Iterator[tuple[dict[int, str], Floats]]:
    """The formulas by year and the values of its capital, its O&M and its residual value."""
    terms = alternative.appraisal.timeline.appraisal
    spending, years = Spending.of([improvement], terms), terms.benefit_years
    yield dict(names.capital), book.spread(spending.capital, spending.capital.values())

    kept = upkeep_years(alternative, improvement)
    yield dict.fromkeys(kept, names.upkeep), book.spread(kept, np.full(len(kept), improvement.upkeep))

    residual = {}
    if improvement.outlasts(years[-1]):
        age = max(years.stop - (years.start if improvement.opens is None else improvement.opens), 0)
        first, *rest = names.capital.values()
        cost = f"SUM({first}:{rest[-1]})" if rest else first
        residual[years[-1]] = f"IF({names.life}>0,{cost}*MAX({names.life}-{age},0)/{names.life},0)"
    yield residual, book.spread([years[-1]], [spending.residual])


def upkeep_years(alternative: Alternative, improvement: Improvement) -> range:
    """The years in which its O&M counts, whether or not it states any."""
    terms = alternative.appraisal.timeline.appraisal
    changes = Spending.of([replace(improvement, upkeep=1.0)], terms).upkeep
    first, end, *_ = *sorted(changes), terms.benefit_years.stop, terms.benefit_years.stop
    return range(first, end)
