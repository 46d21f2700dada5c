"""A sheet for each kind of benefit: the quantities saved in each year, their prices, and the products."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from trucklane.analysis.appraisal.benefits import Line
from trucklane.analysis.appraisal.kinds import KINDS, Factor, Kind
from trucklane.output.workbook.alternative import Alternative
from trucklane.output.workbook.inputs import (
    PERSON_HOURS,
    ROUNDING,
    Inputs,
    Quantities,
    line_label,
    price_unit,
)
from trucklane.output.workbook.sheets import Book, Row, Year, YearSheet
from trucklane.output.workbook.years import Weights, in_year

_ABOUT = (
    "Saved in a year = the Model sheet's cases, weighted as on the Years sheet, × the annualization factor. "
    "Benefit = saved × price. A negative figure is a loss."
)


def kind_title(kind: Kind) -> str:
    return kind.label[0].upper() + kind.label[1:]


def benefit_label(line: Line) -> str:
    """By its kind, unless the line's own label tells more, as that of a severity does."""
    kind = kind_title(line.kind)
    return line_label(line) if line.label.startswith(kind) else f"{kind}: {line.vehicle_class}"


@dataclass
class BenefitRows:
    """Writes one alternative's part of each sheet, and keeps the rows that other sheets refer to."""

    alternative: Alternative
    inputs: Inputs
    quantities: Quantities
    weights: Weights
    totals: dict[Kind, Row] = field(default_factory=dict)
    work_zones: Row | None = None
    _prices: dict[Line, list[Row]] = field(default_factory=dict)

    def write_kind(self, sheet: YearSheet, kind: Kind) -> None:
        lines = [line for line in self.alternative.appraisal.lines if line.kind is kind]
        if not lines:
            return
        sheet.band(self.alternative.title)
        priced = [line for line in lines if line.is_priced]
        saved = self._write_benefits(sheet, kind, priced) if priced else {}
        if unpriced := [line for line in lines if not line.is_priced]:
            sheet.subheading("Reported, and no part of the benefit")
        for line in unpriced:
            if line.key == PERSON_HOURS:
                self._person_hours(sheet, line, saved)
                continue
            self._quantity(sheet, line, "no_build", ", No-Build")
            self._quantity(sheet, line, "build", ", Build")
            if line.unit != "money":
                self._quantity(sheet, line, "saved", ", saved")

    def write_work_zones(self, sheet: YearSheet) -> None:
        alternative, weights, rows = self.alternative, self.weights, []
        if not weights.work_zones:
            return
        sheet.band(alternative.title)
        shares = [row.values for row in weights.work_zones]
        years = [year for year, *of_cases in zip(sheet.book.years, *shares, strict=True) if any(of_cases)]
        options: dict[str, Any] = {"years": years, "discount": weights.discount}

        def formula(line: Line, at: Year) -> str:
            prices = (row.at(at.column, sheet) for row in self._prices[line])
            return "*".join([self._annual(line, "saved", weights.work_zones, at), *prices])

        for line in self._prices:
            annual = line.figures("saved", alternative.cases) @ shares
            values = annual * alternative.appraisal.terms.periods_per_year * line.price(sheet.book.years)
            label = benefit_label(line)
            rows.append(
                sheet.add(label, alternative.money, values, partial(formula, line), digits="whole", **options)
            )
        self.work_zones = sheet.add_sum(
            "Effect of work zones", alternative.money, rows, styles="total", **options
        )

    def _write_benefits(self, sheet: YearSheet, kind: Kind, lines: Sequence[Line]) -> dict[Line, Row]:
        appraisal, money = self.alternative.appraisal, self.alternative.money
        years = appraisal.timeline.years
        options: dict[str, Any] = {"years": years, "discount": self.weights.discount}
        sheet.subheading("Saved")
        saved = {line: self._quantity(sheet, line, "saved") for line in lines}
        if factors := {factor.name: factor for line in lines for factor in line.factors or ()}:
            sheet.subheading("Prices")
        prices = {name: self._price(sheet, factor) for name, factor in factors.items()}
        self._prices |= {line: [prices[factor.name] for factor in line.factors or ()] for line in lines}

        def product(line: Line, at: Year) -> str:
            return "*".join(row.at(at.column, sheet) for row in (saved[line], *self._prices[line]))

        sheet.subheading("Benefit")
        rows = []
        for line in lines:
            values = sheet.book.spread(years, appraisal.benefits([line]))
            rows.append(
                sheet.add(
                    benefit_label(line), money, values, partial(product, line), digits="whole", **options
                )
            )
        self.totals[kind] = sheet.add_sum("Total benefit", money, rows, styles="total", **options)
        return saved

    def _annual(self, line: Line, figure: str, weights: Sequence[Row], at: Year) -> str:
        periods = self.inputs.name(self.alternative, "periods_per_year")
        return f"SUMPRODUCT({self.quantities.cells(line, figure)},{in_year(weights, at)})*{periods}"

    def _quantity(self, sheet: YearSheet, line: Line, figure: str, side: str = "") -> Row:
        appraisal = self.alternative.appraisal
        years = appraisal.timeline.years
        values = sheet.book.spread(years, appraisal.quantities(line, figure))
        formula = partial(self._annual, line, figure, self.weights.cases)
        # A difference that is only the rounding of two large sums shows as 0.
        is_rounding = np.abs(values).max() <= ROUNDING * appraisal.quantities(line, "no_build").max()
        label, unit = line_label(line) + side, self.alternative.in_money(line.unit)
        return sheet.add(label, unit, values, formula, years, digits="whole" if is_rounding else None)

    def _person_hours(self, sheet: YearSheet, line: Line, saved: Mapping[Line, Row]) -> None:
        timeline = self.alternative.appraisal.timeline
        hours = next(other for other in saved if other.vehicle_class == line.vehicle_class)
        factors = zip(hours.factors or (), self._prices[hours], strict=True)
        occupancy = next(row for factor, row in factors if not factor.is_money)
        sheet.add(
            f"{line_label(line)}, saved",
            line.unit,
            saved[hours].values * occupancy.values,
            lambda at: f"{saved[hours].at(at.column, sheet)}*{occupancy.at(at.column, sheet)}",
            timeline.years,
        )

    def _price(self, sheet: YearSheet, factor: Factor) -> Row:
        alternative = self.alternative
        names = self.inputs.names_by_year(alternative, factor.name)
        stated = list(names)

        def formula(at: Year) -> str:
            if not names:
                return self.inputs.name(alternative, factor.name)
            after = bisect_right(stated, at.year)
            if after in (0, len(stated)) or at.year in names:
                return names[stated[max(after - 1, 0)]]
            first, last = stated[after - 1 : after + 1]
            return f"{names[first]}+({names[last]}-{names[first]})*({at.cell}-{first})/({last}-{first})"

        values, years = factor.at(sheet.book.years), alternative.appraisal.timeline.years
        return sheet.add(factor.label, price_unit(alternative, factor), values, formula, years)


def write_benefits(book: Book, parts: Sequence[BenefitRows]) -> None:
    for kind in KINDS:
        if any(line.kind is kind for part in parts for line in part.alternative.appraisal.lines):
            sheet = YearSheet(book, kind_title(kind), f"{_ABOUT} {kind.method}".strip())
            book.contents[kind_title(kind)] = (
                "The quantities saved in each year, their prices, and the benefit."
            )
            for part in parts:
                part.write_kind(sheet, kind)
            sheet.finish()
    if any(part.weights.work_zones for part in parts):
        about = "What work zones do to the benefits during construction. The other sheets include it already."
        sheet = YearSheet(book, "Work zones", about)
        for part in parts:
            part.write_work_zones(sheet)
        last = max(
            np.flatnonzero(row.values).max(initial=0) for part in parts for row in part.weights.work_zones
        )
        sheet.finish(printed_years=int(last) + 1)
