"""Puts the workbook's sheets together."""

from collections.abc import Sequence
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path

from xlsxwriter import Workbook

from trucklane.output.workbook.alternative import Alternative
from trucklane.output.workbook.benefits import BenefitRows, write_benefits
from trucklane.output.workbook.cash_flow import cash_flow_sheet, write_cash_flow
from trucklane.output.workbook.costs import cost_sheet, upkeep_years, write_costs
from trucklane.output.workbook.inputs import Inputs, Quantities
from trucklane.output.workbook.sheets import Book
from trucklane.output.workbook.summary import summary_sheet, write_summary
from trucklane.output.workbook.years import write_years

_CREATED = datetime(2000, 1, 1, tzinfo=UTC)  # fixed, so that the same study gives the same bytes


def write_workbook(path: Path, no_build: str, alternatives: Sequence[Alternative]) -> None:
    content = BytesIO()
    workbook = Workbook(content, {"in_memory": True, "nan_inf_to_errors": True})
    workbook.set_properties({"title": "Benefit-cost analysis", "created": _CREATED})
    book = Book(workbook, _years(alternatives))
    summary = summary_sheet(book, no_build, alternatives)
    inputs, quantities = Inputs(book, alternatives), Quantities(book, alternatives)
    weights = write_years(book, alternatives, inputs)
    parts = [
        BenefitRows(alternative, inputs, quantities, weights[alternative]) for alternative in alternatives
    ]
    write_benefits(book, parts)
    costs, cash_flow, figures = cost_sheet(book), cash_flow_sheet(book), {}
    for part in parts:
        spending = write_costs(costs, part.alternative, inputs, part.weights.discount)
        figures[part.alternative] = write_cash_flow(cash_flow, part, spending)
    costs.finish()
    cash_flow.finish()
    write_summary(summary, figures)
    workbook.close()
    path.write_bytes(content.getvalue())


def _years(alternatives: Sequence[Alternative]) -> range:
    """Every year in which some alternative has a benefit, or a cost that an edit could make."""
    years: list[int] = []
    for alternative in alternatives:
        years += alternative.appraisal.cash_flow.years
        for improvement, _ in alternative.costed:
            years += [year for year, _ in alternative.payments(improvement)]
            years += upkeep_years(alternative, improvement)
    return range(min(years), max(years) + 1)
