"""The Cash flow sheet: benefits less costs in each year, and the NPV, BCR and IRR that follow."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.cash_flow import LOG_GROWTH
from trucklane.output.workbook.benefits import BenefitRows, kind_title
from trucklane.output.workbook.costs import CostRows
from trucklane.output.workbook.sheets import HEADER_ROW, Book, Row, Year, YearSheet

NONE = "none"  # in place of a BCR, an IRR or a year of payback that does not exist
_NET = "Net: benefits − O&M + residual − capital"
_ABOUT = (
    "Each year's sums, not discounted, with their present values. BCR = (benefits − O&M + residual value) ÷ "
    "capital. There is an IRR only if the NPV falls through zero at exactly one discount rate."
)


class Figure(NamedTuple):
    """A cell that the summary shows."""

    cell: str
    value: float | str


def cash_flow_sheet(book: Book) -> YearSheet:
    return YearSheet(book, "Cash flow", _ABOUT)


def write_cash_flow(sheet: YearSheet, benefits: BenefitRows, costs: CostRows) -> dict[str, Figure]:
    """Returns the figures by the key of their kind, or by their name."""
    alternative, discount = benefits.alternative, benefits.weights.discount
    appraisal, money, figures = alternative.appraisal, alternative.money, {}

    def add(key: str, label: str, terms: Mapping[Row, int] | list[Row], styles: str = "") -> Row:
        row = sheet.add_sum(label, money, terms, styles=styles, discount=discount)
        figures[key] = Figure(sheet.cell(2), float(row.values @ discount.values))
        return row

    sheet.band(alternative.title)
    kinds = {kind: add(kind.column, kind_title(kind), {row: 1}) for kind, row in benefits.totals.items()}
    total = add("present_benefit", "Benefits", list(kinds.values()), "total")
    if benefits.work_zones:
        add("present_construction_delay", "of which delay during construction", {benefits.work_zones: 1})
    upkeep = add("present_upkeep", "O&M", {costs.upkeep: 1})
    residual = add("present_residual", "Residual value", {costs.residual: 1})
    capital = add("present_cost", "Capital", {costs.capital: 1})
    net = add(
        "net",
        _NET,
        {total: 1, upkeep: -1, residual: 1, capital: -1},
        "total",
    )
    cumulative = _cumulative(sheet, net, discount, money)
    sheet.subheading("Results")
    figures |= _results(sheet, appraisal, net, capital, money)
    years, owing = Row(sheet, HEADER_ROW, cumulative.values).span(sheet), cumulative.span(sheet)
    last = cumulative.at(sheet.book.columns[sheet.book.years[-1]], sheet)
    payback = f'IF(OR(MIN({owing})>=0,{last}<0),"{NONE}",SUMPRODUCT(MAX(({owing}<0)*{years}))+1)'
    figures["payback_year"] = _result(
        sheet, "Year of payback", "year", payback, appraisal.payback_year, "year"
    )
    if core := appraisal.without_reliability:
        sheet.subheading("Without incident delay and reliability")
        apart = {row: -1 for kind, row in kinds.items() if kind.is_apart}
        net = add("net", _NET, {net: 1} | apart)
        results = _results(sheet, core, net, capital, money)
        figures |= {f"{key}_without_reliability": figure for key, figure in results.items()}
    return figures


def _cumulative(sheet: YearSheet, net: Row, discount: Row, money: str) -> Row:
    present = sheet.add(
        "Net, discounted",
        money,
        net.values * discount.values,
        lambda at: f"{net.at(at.column, sheet)}*{discount.at(at.column, sheet)}",
        digits="whole",
    )

    def so_far(at: Year) -> str:
        return f"SUM($D{present.number}:{present.at(at.column, sheet)})"

    return sheet.add("Cumulative NPV", money, np.cumsum(present.values), so_far, digits="whole")


def _result(
    sheet: YearSheet,
    label: str,
    unit: str,
    formula: str,
    value: float | None,
    digits: str,
    styles: str = "bold",
) -> Figure:
    shown = NONE if value is None else value
    sheet.start_row(label, unit, styles)
    sheet.formula(2, formula, shown, f"{styles} right {digits}")
    return Figure(sheet.cell(2), shown)


def _results(
    sheet: YearSheet, appraisal: AppraisalResult, net: Row, capital: Row, money: str
) -> dict[str, Figure]:
    npv, cost = net.at("C", sheet), capital.at("C", sheet)
    ratio = f'IF({cost}>0,({npv}+{cost})/{cost},"{NONE}")'
    return {
        "npv": _result(sheet, "Net present value (NPV)", money, npv, appraisal.npv, "whole"),
        "bcr": _result(sheet, "Benefit-cost ratio (BCR)", "ratio", ratio, appraisal.bcr, "cents"),
        "irr": _rate_of_return(sheet, appraisal, net),
    }


def _rate_of_return(sheet: YearSheet, appraisal: AppraisalResult, net: Row) -> Figure:
    """A spreadsheet's IRR gives any root that it meets, or none from a poor guess.

    So two cells first try the rates that `CashFlow` tries, to count the roots and to start beside the one.
    """
    flows, years = net.span(sheet), Row(sheet, HEADER_ROW, net.values).span(sheet)
    lowest, steps = float(LOG_GROWTH[0]), len(LOG_GROWTH) - 1
    step = float(LOG_GROWTH[-1] - lowest) / steps
    first, last = sheet.book.years[0], sheet.book.years[-1]

    def pays(start: float) -> str:
        log_growth = f"({start:g}+{step:g}*ROW(Inputs!$A$1:$A${steps}))"
        to_year = f"{first}+{last - first}*({log_growth}<0)"  # the end at which nothing overflows
        return f"(MMULT(EXP({log_growth}*({to_year}-{years})),TRANSPOSE({flows}))>0)"

    changes, guess = f"C{sheet.row + 2}", f"C{sheet.row + 3}"
    at_lowest = f"SUMPRODUCT({flows},EXP({lowest:g}*({last}-{years})))"
    formula = f'IF(AND({changes}=1,{at_lowest}>0),IRR({flows},{guess}),"{NONE}")'
    irr = _result(
        sheet, "Internal rate of return (IRR)", "a year", formula, appraisal.rate_of_return, "percent"
    )
    positive = appraisal.cash_flow.has_positive_npv(LOG_GROWTH)
    crossings = f"SUM(ABS({pays(lowest)}-{pays(lowest - step)}))", np.count_nonzero(np.diff(positive))
    start = f"EXP({lowest:g}+{step:g}*SUM(1*{pays(lowest)}))-1", np.expm1(lowest + step * positive[1:].sum())
    for label, (formula, value), digits in (
        ("Rates at which the NPV changes sign", crossings, "whole"),
        ("First guess of the IRR", start, "percent"),
    ):
        sheet.start_row(label, "for the IRR", "note indent")
        row, style = sheet.row - 1, sheet.book.format(f"note {digits}")
        sheet.page.write_array_formula(row, 2, row, 2, f"{{={formula}}}", style, float(value))
    return irr
