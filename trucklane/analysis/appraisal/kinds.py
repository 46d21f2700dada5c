"""The kinds of benefit, as one table: what each counts, and at what price.

A kind has one or more lines for each class. In any year, a line's benefit is the quantity that it saves in
the modelled period, times the periods in a year, times the factors of its price. The cash flow, the outputs,
draws, `select`, the report and the workbook all work from `KINDS` and its lines.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isnan
from typing import NamedTuple

import numpy as np

from trucklane.analysis.changes.effects import Effect, Quantity
from trucklane.model.arrays import Floats
from trucklane.model.timeline import Timeline


@dataclass(frozen=True)
class Factor:
    """An input that is multiplied into a price, such as a value of time or an occupancy."""

    name: str  # such as value_of_time_truck. Lines that share an input give it one name
    label: str
    unit: str
    value: float | Mapping[int, float]  # one amount, or amounts by rising year
    is_money: bool = True
    source: str = ""  # as the user gave it

    def at(self, years: Sequence[int]) -> Floats:
        """A straight line between the years that are stated, and flat outside them."""
        if isinstance(self.value, Mapping):
            return np.interp(years, list(self.value), list(self.value.values()))
        return np.full(len(years), self.value, np.float64)


Price = tuple[Factor, ...] | None  # empty for a quantity that is money; None for one that is only reported


class Item(NamedTuple):
    """One line of a kind, for one class in one case."""

    key: str  # unique among the class's lines
    label: str
    unit: str
    quantity: Quantity | None  # None where it is unknown
    price: Price = None


@dataclass(frozen=True)
class Subject:
    """One class in one case, with the appraisal's values for it."""

    name: str
    effect: Effect
    timeline: Timeline

    def factor(self, key: str, qualifier: str, label: str, unit: str, value: object) -> Factor:
        name, sources = f"{key}_{qualifier}" if qualifier else key, self.timeline.appraisal.sources
        stated = (
            dict(sorted((int(year), float(amount)) for year, amount in value.items()))
            if isinstance(value, Mapping)
            else float(value)  # type: ignore[arg-type]
        )
        label = f"{label}, {qualifier}" if qualifier else label
        return Factor(name, label, unit, stated, source=sources.get(name, sources.get(key, "")))

    def price(self, key: str, label: str, unit: str) -> Price:
        """The value that `appraisal.classes` states for the class, if it does."""
        values = self.timeline.appraisal.classes.get(self.name)
        value = values and values.get(key)
        return None if value is None else (self.factor(key, self.name, label, unit, value),)

    @property
    def occupancy(self) -> Factor | None:
        stated = self.price("occupancy", "Occupancy", "persons per vehicle")
        return replace(stated[0], is_money=False) if stated else None

    @property
    def value_of_time(self) -> Price:
        occupancy = self.occupancy
        price = self.price(
            "value_of_time", "Value of time", f"per {'person' if occupancy else 'vehicle'}-hour"
        )
        return (*price, occupancy) if price and occupancy else price

    def per_length(self, key: str, label: str) -> Price:
        return self.price(key, label, f"per {self.distance_unit}")

    @property
    def distance_unit(self) -> str:
        return f"vehicle-{self.timeline.length_unit}"

    @property
    def hours(self) -> Quantity:
        saving = self.effect.saving
        plain = Quantity.of(saving.totals.vehicle_hours)
        return replace(plain, saved=saving.hours, beyond_half=saving.curve_hours, shifts=self._shifts(0))

    def distance(self, *, rule_of_half: bool) -> Quantity | None:
        """In the unit of the prices. What others than the driver bear follows VMT, not the rule of half."""
        saving = self.effect.saving
        quantity = replace(Quantity.of(saving.totals.vehicle_distance), shifts=self._shifts(1))
        if rule_of_half:
            quantity = replace(quantity, saved=saving.distance, beyond_half=saving.curve_distance)
        return None if isnan(quantity.saved) else quantity.scaled(self.timeline.length_factor)

    def _shifts(self, figure: int) -> dict[str, tuple[float, ...]]:
        shifts = self.effect.saving.shifts.items()
        return {source: tuple(outcome[figure] for outcome in outcomes) for source, outcomes in shifts}


def _time(of: Subject) -> Iterator[Item]:
    yield Item("hours", "Travel time", "vehicle-hours", of.hours, of.value_of_time)
    if occupancy := of.occupancy:
        persons = float(occupancy.at([of.timeline.opening_year])[0])
        yield Item("person_hours", "Travel time", "person-hours", of.hours.scaled(persons))


def _operating_cost(of: Subject) -> Iterator[Item]:
    price = of.per_length("operating_cost", "Operating cost")
    yield Item("distance", "Distance", of.distance_unit, of.distance(rule_of_half=True), price)


def _tolls(of: Subject) -> Iterator[Item]:
    """Tolls are a transfer. Where trips change, the operator's gain and the users' loss no longer cancel."""
    saving, paid = of.effect.saving, of.effect.tolls_paid
    if paid.before or paid.after or saving.tolls:
        left = Quantity(0.0, 0.0, saving.tolls, saving.tolls_noise, saving.curve_tolls)
        yield Item("changed_trip_tolls", "Tolls on changed trips", "money", left, ())
        yield Item("toll_revenue", "Toll revenue", "money", Quantity.of(paid))


def _crashes(of: Subject) -> Iterator[Item]:
    appraisal, amounts, cost = of.timeline.appraisal, of.effect.amounts, of.timeline.appraisal.crash_cost
    if "crashes" in amounts and not appraisal.severities:
        price = None if cost is None else (of.factor("crash_cost", "", "Crash cost", "per crash", cost),)
        yield Item("crashes", "Crashes", "crashes", amounts["crashes"], price)
    for name, severity in appraisal.severities.items() if "crashes" in amounts else ():
        quantity = amounts.get(f"crashes:{name}", amounts["crashes"]).scaled(severity.share)
        price = (of.factor("crash_cost", name, "Crash cost", "per crash", severity.cost),)
        yield Item(f"crashes_{name}", f"Crashes, {name}", "crashes", quantity, price)


def _pavement(of: Subject) -> Iterator[Item]:
    if price := of.per_length("pavement_cost", "Pavement cost"):
        yield Item("pavement_distance", "Distance", of.distance_unit, of.distance(rule_of_half=False), price)


def _external(of: Subject) -> Iterator[Item]:
    if price := of.per_length("external_cost", "External cost"):
        yield Item("external_distance", "Distance", of.distance_unit, of.distance(rule_of_half=False), price)


def _incidents(of: Subject) -> Iterator[Item]:
    hours = of.effect.amounts.get("incident_hours")
    yield Item("incident_hours", "Incident delay", "vehicle-hours", hours, of.value_of_time)


def _reliability(of: Subject) -> Iterator[Item]:
    price = of.price("value_of_reliability", "Value of reliability", "per vehicle-hour of buffer")
    yield Item("buffer_hours", "Buffer time", "vehicle-hours", of.effect.amounts.get("buffer_hours"), price)


def _emissions(of: Subject) -> Iterator[Item]:
    appraisal = of.timeline.appraisal
    for name in rates.grams if (rates := appraisal.emission_rates.get(of.name)) else ():
        cost = appraisal.emission_prices.get(name)
        price = (
            None
            if cost is None
            else (of.factor("emission_price", name, "Emission price", "per tonne", cost),)
        )
        yield Item(
            f"tonnes_{name}", f"Emissions, {name}", "tonnes", of.effect.amounts.get(f"tonnes:{name}"), price
        )


@dataclass(frozen=True)
class Kind:
    key: str  # in ClassBenefit and CashFlow.benefits
    column: str  # of cash_flow.csv; in summary.json it follows annual_ and present_
    label: str
    items: Callable[[Subject], Iterator[Item]]
    omission: str = ""  # what is "not counted" where it has no priced line
    is_apart: bool = False  # the NPV and the BCR are also given without it
    always: bool = False  # it counts as 0, not as unknown, where it has no line
    method: str = ""  # how its quantity follows from the traffic, for the report and the workbook


KINDS = (
    Kind("time", "time_benefit", "time", _time),
    Kind("operating_cost", "operating_cost_benefit", "operating cost", _operating_cost),
    Kind(
        "tolls",
        "toll_benefit",
        "tolls on changed trips",
        _tolls,
        always=True,
        method="The operator's gain in revenue, less what users lose by the rule of half.",
    ),
    Kind(
        "crashes",
        "crash_benefit",
        "crashes",
        _crashes,
        "crashes",
        method="Crashes are each link's traffic × its length × its crash rate, with any crash "
        "modification factors. The rates do not change with congestion.",
    ),
    Kind("pavement", "pavement_benefit", "pavement wear", _pavement, "pavement wear"),
    Kind("external", "external_benefit", "other external costs", _external, "noise and other external costs"),
    Kind(
        "incidents",
        "incident_benefit",
        "incident delay",
        _incidents,
        "incident delay",
        is_apart=True,
        method="On the freeways that the appraisal names, each vehicle is delayed "
        "(0.020 − 0.003 × (lanes − 2)) × (V/C)^12 hours a mile, with lanes held to 4 at most and V/C "
        "to 1 (Highway Capacity Manual, chapter 11).",
    ),
    Kind(
        "reliability",
        "reliability_benefit",
        "reliability",
        _reliability,
        "the reliability of trip times",
        True,
        method="The hours are of buffer: a freeway link's 95th-percentile time less its mean time with "
        "incidents, and at least 0. The 95th percentile is the free-flow time × (1 + 3.67 × ln(mean time ÷ "
        "free-flow time)). Buffers are added up link by link, which overstates them on a long trip.",
    ),
    Kind(
        "emissions",
        "emission_benefit",
        "emissions",
        _emissions,
        "emissions",
        method="Tonnes are each link's traffic × its length × the table's rate at the class's speed there.",
    ),
)
