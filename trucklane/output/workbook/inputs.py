"""The sheets that hold the inputs: the prices and costs, and the model's quantities."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from trucklane.analysis.appraisal.benefits import Line
from trucklane.analysis.appraisal.kinds import Factor
from trucklane.analysis.changes.effects import Quantity
from trucklane.output.workbook.alternative import Alternative
from trucklane.output.workbook.sheets import Book, Sheet, digits_for

PERSON_HOURS = "person_hours"  # a line that follows from the hours and the occupancy, so it is no input
ROUNDING = 1e-12  # of a quantity


class _Input(NamedTuple):
    name: str
    label: str
    unit: str
    amounts: tuple[tuple[int | None, float], ...]  # by year, or one under None
    source: str = ""
    digits: str = ""


@dataclass(frozen=True)
class CostNames:
    """The defined names of one improvement's costs."""

    label: str
    capital: Mapping[int, str]  # by year
    upkeep: str
    life: str


class Inputs:
    """The Inputs sheet. Alternatives share a cell wherever they state the same value."""

    def __init__(self, book: Book, alternatives: Sequence[Alternative]) -> None:
        about = (
            "The discount rate, prices and costs. Change any blue figure, and the other sheets follow. "
            "Formulas call it by the name beside it. "
            "A price given for several years follows a straight line between them, and is flat outside."
        )
        columns = [("Input", 48, ""), ("Value", 16, "right"), ("Unit", 28, "indent"), ("Name", 32, "")]
        self.sheet = Sheet(book, "Inputs", about, [*columns, ("Source", 48, "")])
        self._names: dict[tuple[Alternative, str], dict[int | None, str]] = {}
        self.sheet.band("Discounting and the year")
        self._share({each: list(_parameters(each)) for each in alternatives})
        self.sheet.band("Prices")
        self._share({each: [_price(each, f) for f in each.appraisal.factors] for each in alternatives})
        self.costs = {each: list(self._costs(each)) for each in alternatives}
        self._rates(alternatives)

    def _rates(self, alternatives: Sequence[Alternative]) -> None:
        sheet, rows = self.sheet, dict.fromkeys(row for each in alternatives for row in each.rates)
        if rows:
            sheet.band(
                "Rates behind the Model sheet's crashes and tonnes. To change one, run the model again"
            )
        for row in rows:
            label, amount, unit, source = row
            users = [each for each in alternatives if row in each.rates]
            sheet.row += 1
            sheet.text(0, label + _whose(users) * (len(users) < len(alternatives)), "wrap indent")
            sheet.text(1, amount, "wrap right")
            sheet.text(2, unit, "wrap indent")
            sheet.text(4, source)

    def name(self, alternative: Alternative, key: str) -> str:
        return self._names[alternative, key][None]

    def names_by_year(self, alternative: Alternative, key: str) -> dict[int, str]:
        return {year: name for year, name in self._names[alternative, key].items() if year is not None}

    def _share(self, stated: Mapping[Alternative, Sequence[_Input]]) -> None:
        versions: dict[str, dict[_Input, list[Alternative]]] = defaultdict(lambda: defaultdict(list))
        for alternative, inputs in stated.items():
            for entry in inputs:
                versions[entry.name][entry._replace(source="")].append(alternative)
        sources = {(each, entry.name): entry.source for each, inputs in stated.items() for entry in inputs}
        for key, users_of in versions.items():
            # The plain name goes to the value that most alternatives have.
            for rank, (entry, users) in enumerate(sorted(users_of.items(), key=lambda pair: -len(pair[1]))):
                whose = _whose(users) * (len(users_of) > 1)
                source = "; ".join(dict.fromkeys(filter(None, (sources[user, key] for user in users))))
                name = f"{key}_alt{users[0].number}" if rank else key
                names = self._add(entry._replace(name=name, label=entry.label + whose, source=source))
                self._names |= {(user, key): names for user in users}

    def _add(self, entry: _Input) -> dict[int | None, str]:
        sheet, names = self.sheet, {}
        for year, amount in entry.amounts:
            sheet.row += 1
            names[year] = sheet.book.define(entry.name + ("" if year is None else f"_{year}"), sheet.cell(1))
            sheet.text(0, entry.label + ("" if year is None else f", in {year}"), "wrap indent")
            sheet.number(1, amount, f"input {entry.digits or _price_digits(amount)}")
            sheet.text(2, entry.unit, "wrap indent")
            sheet.text(3, names[year], "wrap note")
            sheet.text(4, entry.source if len(names) == 1 else "")
        return names

    def _costs(self, alternative: Alternative) -> Iterator[CostNames]:
        money = alternative.money
        if alternative.costed:
            self.sheet.band(f"Costs of {alternative.title}")
        for count, (improvement, sign) in enumerate(alternative.costed, 1):
            label = improvement.name or f"Improvement {count}: {improvement.action}"
            label += "" if sign > 0 else " (in the No-Build only, so its costs are saved)"
            suffix, payments = f"{alternative.number}_{count}", alternative.payments(improvement)
            self.sheet.paragraph(label, "bold")
            capital = {}
            for year, amount in payments:
                name = f"cost_{suffix}_{year}" if len(payments) > 1 else f"cost_{suffix}"
                source = "No cost is stated" if improvement.cost is None else ""
                spent = f"Capital cost, in {year if year > 999 else f'year {year}'}"
                capital[year] = self._amount(name, spent, money, amount, source)
            upkeep = self._amount(f"upkeep_{suffix}", "O&M", f"{money} a year", improvement.upkeep)
            life = self._amount(
                f"life_{suffix}", "Service life (0 for no residual value)", "years", improvement.life or 0
            )
            yield CostNames(label, capital, upkeep, life)

    def _amount(self, name: str, label: str, unit: str, amount: float, source: str = "") -> str:
        digits = "whole" if amount == round(amount) else ""
        return self._add(_Input(name, label, unit, ((None, amount),), source, digits))[None]


def _whose(users: Sequence[Alternative]) -> str:
    return f" (alternative{'s' * (len(users) > 1)} {', '.join(str(user.number) for user in users)})"


def _price_digits(amount: float) -> str:
    return "cents" if 0 < amount < 1000 and amount == round(amount, 2) else digits_for(amount)


def _parameters(alternative: Alternative) -> Iterator[_Input]:
    terms = alternative.appraisal.terms
    for name, label, unit, value, digits in (
        ("discount_rate", "Discount rate", "real, a year", terms.discount_rate, "percent"),
        ("discount_year", "Year that money is discounted to", "year", terms.base_year, "year"),
        ("periods_per_year", "Annualization factor", "modelled periods a year", terms.periods_per_year, ""),
    ):
        yield _Input(name, label, unit, ((None, value),), terms.sources.get(name, ""), digits)


def price_unit(alternative: Alternative, factor: Factor) -> str:
    return f"{alternative.money} {factor.unit}" if factor.is_money else factor.unit


def _price(alternative: Alternative, factor: Factor) -> _Input:
    amounts = tuple(factor.value.items()) if isinstance(factor.value, Mapping) else ((None, factor.value),)
    return _Input(factor.name, factor.label, price_unit(alternative, factor), amounts, factor.source)


def line_label(line: Line) -> str:
    return f"{line.label}: {line.vehicle_class}"


class Quantities:
    """The Model sheet: each line's quantity in each case."""

    _COLUMNS = {"no_build": "D", "build": "E", "saved": "G"}

    def __init__(self, book: Book, alternatives: Sequence[Alternative]) -> None:
        about = (
            "What the traffic assignment gave, in one modelled period (or day) of each case. "
            "Saved = No-Build − Build + rule of half. That term is 0 unless the two sides have different "
            "trips. It then turns the fall in the total into the sum, over all origins and destinations, of "
            "the mean of the two sides' trips × the fall for one trip."
        )
        figures = [(heading, 17, "right") for heading in ("No-Build", "Build", "Rule of half", "Saved")]
        columns = [("Quantity and class", 40, ""), ("Unit", 16, ""), ("Case", 26, ""), *figures]
        self.sheet = sheet = Sheet(book, "Model", about, columns)
        sheet.page.set_portrait()
        self._rows: dict[Line, tuple[int, int]] = {}
        for alternative in alternatives:
            sheet.band(alternative.title)
            kind = None
            for line in (line for line in alternative.appraisal.lines if line.key != PERSON_HOURS):
                if line.kind is not kind:
                    kind = line.kind
                    sheet.paragraph(f"For {kind.label}", "bold")
                self._add(alternative, line)

    def cells(self, line: Line, figure: str) -> str:
        """A range with a row for each of the alternative's cases."""
        column, (first, last) = self._COLUMNS[figure], self._rows[line]
        return f"{self.sheet.prefix}${column}${first}:${column}${last}"

    def _add(self, alternative: Alternative, line: Line) -> None:
        sheet, first = self.sheet, self.sheet.row + 1
        quantities = [line.by_case.get(case, Quantity()) for case in alternative.cases]
        sizes = [abs(amount) for each in quantities for amount in (each.no_build, each.build, each.saved)]
        digits = "cents" if max(sizes) >= 100 or not any(sizes) else "fine" if max(sizes) >= 0.1 else "finest"
        for case, quantity in zip(alternative.cases, quantities, strict=True):
            sheet.row += 1
            row, term = sheet.row, quantity.rule_of_half
            sheet.text(0, line_label(line), "wrap indent")
            sheet.text(1, alternative.in_money(line.unit))
            sheet.text(2, alternative.describe(case))
            term = term if abs(term) > ROUNDING * abs(quantity.no_build) else 0.0
            for column, amount in enumerate((quantity.no_build, quantity.build, term), 3):
                sheet.number(column, amount, f"input {digits}")
            sheet.formula(6, f"D{row}-E{row}+F{row}", quantity.saved, digits)
        self._rows[line] = first, sheet.row
