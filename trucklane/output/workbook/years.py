"""The Years sheet: the discount factors, and the weight of each modelled case in each year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from trucklane.analysis.appraisal.spending import discount_factor
from trucklane.output.workbook.alternative import Alternative
from trucklane.output.workbook.inputs import Inputs
from trucklane.output.workbook.sheets import Book, Row, Year, YearSheet
from trucklane.wording import listed


@dataclass(frozen=True)
class Weights:
    """One alternative's rows."""

    discount: Row
    cases: Sequence[Row]
    work_zones: Sequence[Row]  # by case; none where their effect is not told apart


def in_year(rows: Sequence[Row], at: Year) -> str:
    """The range of these rows in one year."""
    return f"{rows[0].sheet.prefix}{at.column}${rows[0].number}:{at.column}${rows[-1].number}"


def write_years(
    book: Book, alternatives: Sequence[Alternative], inputs: Inputs
) -> dict[Alternative, Weights]:
    about = (
        "The discount factors, and the weight of each modelled case in each year. A stage is the years "
        "that have the same roads. Within it, traffic follows a straight line between forecast years, and is "
        "flat outside them. Other years or stages need the model to be run again."
    )
    sheet = YearSheet(book, "Years", about, "Forecast year")
    weights = {alternative: _weights(sheet, alternative, inputs) for alternative in alternatives}
    sheet.finish()
    return weights


def _weights(sheet: YearSheet, alternative: Alternative, inputs: Inputs) -> Weights:
    book, timeline = sheet.book, alternative.appraisal.timeline
    rate, base = (inputs.name(alternative, key) for key in ("discount_rate", "discount_year"))
    sheet.band(alternative.title)
    factors = np.array([discount_factor(timeline.parameters, year) for year in book.years])
    discount = sheet.add(
        "Discount factor", "ratio", factors, lambda at: f"1/(1+{rate})^({at.cell}-{base})", digits="fine"
    )
    numbers = sum(alternative.stages[case.stage] * shares for case, shares in timeline.shares.items())
    stages = book.spread(timeline.years, np.round(numbers))
    stage = sheet.add(
        "Stage (none in a year with no benefits)", "number", stages, None, timeline.years, digits="year"
    )
    traffic = _traffic(sheet, alternative)
    add = partial(sheet.add, years=timeline.years, digits="share")

    def of_traffic(forecast: int | None, at: Year) -> str:
        return "1" if forecast is None else traffic[forecast].at(at.column, sheet)

    def weight(number: int, forecast: int | None, at: Year) -> str:
        return f"IF({stage.at(at.column, sheet)}={number},{of_traffic(forecast, at)},0)"

    sheet.subheading("Weight of each modelled case")
    cases = [
        add(
            alternative.describe(case),
            "share",
            book.spread(timeline.years, timeline.shares[case]),
            partial(weight, alternative.stages[case.stage], case.forecast),
        )
        for case in alternative.cases
    ]

    def signed(values: Mapping[int, float], forecast: int | None, at: Year) -> str:
        return f"{'-' * (values[at.year] < 0)}{of_traffic(forecast, at)}" if values[at.year] else "0"

    work_zones = []
    if alternative.appraisal.construction_delay is not None:
        sheet.subheading("Weights that pick out the work zones")
        for case in alternative.cases:
            shares = timeline.construction_shares.get(case)
            values = book.spread(timeline.years, np.zeros(len(timeline.years)) if shares is None else shares)
            formula = partial(signed, dict(zip(book.years, values.tolist(), strict=True)), case.forecast)
            work_zones.append(add(alternative.describe(case), "share", values, formula))
    for first_year, number in alternative.stages.items() if len(alternative.stages) > 1 else ():
        no_build, build = (
            listed([entry.name or entry.action for entry in side]) if side else "no improvements"
            for side in timeline.in_place(first_year)
        )
        sheet.paragraph(f"Stage {number}. Build: {build}. No-Build: {no_build}.", "note")
    return Weights(discount, cases, work_zones)


def _traffic(sheet: YearSheet, alternative: Alternative) -> dict[int, Row]:
    """Each forecast's weight falls from 1 in its own year to 0 in its neighbours'."""
    timeline, rows = alternative.appraisal.timeline, {}
    forecasts = timeline.forecast_years
    if forecasts:
        sheet.subheading("Weight of each forecast's traffic")
    for index, forecast in enumerate(forecasts):
        row = sheet.row + 1
        neighbours = [row + step for step in (-1, 1) if 0 <= index + step < len(forecasts)]

        def formula(at: Year, row: int = row, neighbours: Sequence[int] = neighbours) -> str:
            slopes = "".join(f",({at.cell}-$C{other})/($C{row}-$C{other})" for other in neighbours)
            return f"MAX(0,MIN(1{slopes}))"

        values = np.interp(sheet.book.years, forecasts, np.eye(len(forecasts))[index])
        rows[forecast] = sheet.add(
            f"Traffic of {forecast}", "share", values, formula, timeline.years, digits="share"
        )
        sheet.number(2, forecast, "year")
    return rows
