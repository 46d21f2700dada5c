"""The parameters of a benefit-cost analysis: its years, its prices, and the rates of what it counts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from trucklane.model.network import LinkKey

Price = float | Mapping[str, float]  # one amount, or an amount by year


@dataclass(frozen=True)
class ClassValues:
    value_of_time: Price  # money per vehicle-hour, or per person-hour where there is an occupancy
    operating_cost: Price  # money per unit of length
    esal: float | None = None  # per vehicle
    external_cost: Price | None = None  # money per unit of length, borne by others
    pavement_cost: Price | None = None  # likewise, by whoever mends the road
    others: Mapping[str, Price] = field(default_factory=dict)  # any further key, such as `occupancy`

    def get(self, key: str) -> Price | None:
        """What the scenario states for the class under this key."""
        return self.others[key] if key in self.others else getattr(self, key, None)


@dataclass(frozen=True)
class Severity:
    share: float  # of the crashes that the rates give
    cost: Price  # per crash


@dataclass(frozen=True)
class EmissionRates:
    """One class's rates. They are metric, so that they serve a scenario in any units."""

    speeds: tuple[float, ...]  # km/h, rising
    grams: Mapping[str, tuple[float, ...]]  # per km, by pollutant and then by speed


@dataclass(frozen=True)
class Appraisal:
    periods_per_year: float
    years: int
    discount_rate: float
    classes: Mapping[str, ClassValues]
    currency: str = ""  # a symbol or code to print with sums of money
    note: str = ""  # where the values come from
    base_year: int = 0  # money is discounted to it
    opening_year: int | None = None  # by default the next
    crash_cost: Price | None = None
    severities: Mapping[str, Severity] = field(default_factory=dict)
    incidents: str = ""  # the selector of the freeways on which incident delay counts, as JSON
    emission_rates: Mapping[str, EmissionRates] = field(default_factory=dict)  # by class
    emission_prices: Mapping[str, Price] = field(default_factory=dict)  # per tonne, by pollutant
    sources: Mapping[str, str] = field(default_factory=dict)  # where a value comes from, by its name

    @property
    def benefit_years(self) -> range:
        first = self.base_year + 1 if self.opening_year is None else self.opening_year
        return range(first, first + self.years)

    @property
    def prices_crashes(self) -> bool:
        return bool(self.crash_cost) or any(severity.cost for severity in self.severities.values())


@dataclass(frozen=True)
class Freeways:
    """The links of one period's network that `appraisal.incidents` picks."""

    selector: str  # as in Appraisal.incidents
    links: tuple[int, ...]  # into Links
    closed: tuple[LinkKey, ...] = ()  # those that it would pick if they were open
