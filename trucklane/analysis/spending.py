"""What an alternative's improvements cost beyond the base's, and when."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from trucklane.errors import InputError, Mistake
from trucklane.limits import MAX_YEARS_APART
from trucklane.model import Appraisal, Improvement, Scenario
from trucklane.model.scenario import each_once


@dataclass(frozen=True)
class Spending:
    """In money of the day that it is spent."""

    capital: Mapping[int, float]  # by year
    upkeep: float  # in each year of benefits
    residual: float  # what is left of the capital in the last of them

    @classmethod
    def of(cls, improvements: Iterable[Improvement], terms: Appraisal) -> "Spending":
        capital: dict[int, float] = defaultdict(float)
        upkeep = residual = 0.0
        for one in improvements:
            for year, amount in one.phases or ((terms.base_year, one.cost or 0.0),):
                _check_year(year, one, terms)
                capital[year] += amount
            upkeep += one.upkeep
            residual += (one.cost or 0.0) * max(one.life - terms.years, 0) / one.life if one.life else 0.0
        return cls(dict(capital), upkeep, residual)

    @classmethod
    def between(cls, base: Scenario, other: Scenario, terms: Appraisal) -> "Spending":
        before, after = (cls.of(own, terms) for own in built_improvements(base, other))
        years = sorted({*before.capital, *after.capital})
        capital = {year: after.capital.get(year, 0.0) - before.capital.get(year, 0.0) for year in years}
        capital = {year: amount for year, amount in capital.items() if amount}
        return cls(capital, after.upkeep - before.upkeep, after.residual - before.residual)

    def present_values(self, terms: Appraisal) -> tuple[float, float, float]:
        """Of the capital, the upkeep and the residual value."""
        capital = sum(amount * discount_factor(terms, year) for year, amount in self.capital.items())
        last = discount_factor(terms, terms.benefit_years[-1])
        return float(capital), self.upkeep * annuity_factor(terms), self.residual * last


def built_improvements(base: Scenario, other: Scenario) -> tuple[list[Improvement], list[Improvement]]:
    """Each scenario's, with those of the forecasts that both have. A borrowed one adds the same to both."""
    shared = {one.year for one in base.forecasts} & {one.year for one in other.forecasts}
    before, after = (
        each_once([whole.improvements, *(one.improvements for one in whole.forecasts if one.year in shared)])
        for whole in (base, other)
    )
    return before, after


def discount_factor(terms: Appraisal, year: int) -> float:
    return float((1 + terms.discount_rate) ** (terms.base_year - year))


def annuity_factor(terms: Appraisal) -> float:
    """The present value of 1 received in each year of benefits."""
    rate = terms.discount_rate
    from_the_year_before = -np.expm1(-terms.years * np.log1p(rate)) / rate if rate else terms.years
    return float(from_the_year_before) * discount_factor(terms, terms.benefit_years[0] - 1)


def _check_year(year: int, improvement: Improvement, terms: Appraisal) -> None:
    """A scenario's own appraisal has been checked with it, but it may be appraised by another's."""
    years = terms.benefit_years
    if year != terms.base_year and not terms.base_year - MAX_YEARS_APART <= year <= years[-1]:
        message = (
            f"A cost of '{improvement.name or improvement.action}' falls in {year}, but base_year is "
            f"{terms.base_year} and the benefits end in {years[-1]}."
        )
        raise InputError(Mistake(message, "Correct the year, or set appraisal.base_year."))
