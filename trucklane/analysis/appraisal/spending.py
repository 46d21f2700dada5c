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
    upkeep: Mapping[int, float]  # a year, by the first of the years of benefits in which it is due
    residual: float  # what is left of the capital in the last of them

    @classmethod
    def of(
        cls, improvements: Iterable[Improvement], terms: Appraisal, stages: Mapping[str, int] | None = None
    ) -> "Spending":
        """`stages` has the year in which an entry opens, if that is after the rest."""
        capital: dict[int, float] = defaultdict(float)
        upkeep: dict[int, float] = defaultdict(float)
        residual, years = 0.0, terms.benefit_years
        for one in improvements:
            for year, amount in one.phases or ((terms.base_year, one.cost or 0.0),):
                _check_year(year, one, terms)
                capital[year] += amount
            opens = min(max((stages or {}).get(one.entry, years.start), years.start), years.stop)
            upkeep[opens] += one.upkeep
            if one.life:
                residual += (one.cost or 0.0) * max(one.life - (years.stop - opens), 0) / one.life
        return cls(dict(capital), dict(upkeep), residual)

    @classmethod
    def between(cls, base: Scenario, other: Scenario, terms: Appraisal) -> "Spending":
        before, after = (
            cls.of(own, terms, later_stages(whole))
            for whole, own in zip((base, other), built_improvements(base, other), strict=True)
        )
        capital, upkeep = _less(after.capital, before.capital), _less(after.upkeep, before.upkeep)
        return cls(capital, upkeep, after.residual - before.residual)

    def upkeep_in(self, year: int) -> float:
        return sum(amount for first, amount in self.upkeep.items() if first <= year)

    def present_values(self, terms: Appraisal) -> tuple[float, float, float]:
        """Of the capital, the upkeep and the residual value."""
        capital = sum(amount * discount_factor(terms, year) for year, amount in self.capital.items())
        upkeep = sum(amount * annuity_factor(terms, first) for first, amount in self.upkeep.items())
        last = discount_factor(terms, terms.benefit_years[-1])
        return float(capital), float(upkeep), self.residual * last


def _less(after: Mapping[int, float], before: Mapping[int, float]) -> dict[int, float]:
    changes = {year: after.get(year, 0.0) - before.get(year, 0.0) for year in sorted({*before, *after})}
    return {year: amount for year, amount in changes.items() if amount}


def later_stages(scenario: Scenario) -> dict[str, int]:
    """For each entry that the first forecast lacks, the year of the first that has it."""
    years: dict[str, int] = {}
    for forecast in scenario.forecasts:
        for one in forecast.improvements:
            years.setdefault(one.entry, forecast.year or 0)
    return {entry: year for entry, year in years.items() if year != scenario.forecasts[0].year}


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


def annuity_factor(terms: Appraisal, first: int | None = None) -> float:
    """The present value of 1 received in each year of benefits, or in each from `first` on."""
    rate, first = terms.discount_rate, terms.benefit_years.start if first is None else first
    years = terms.benefit_years.stop - first
    from_the_year_before = -np.expm1(-years * np.log1p(rate)) / rate if rate else years
    return float(from_the_year_before) * discount_factor(terms, first - 1)


def _check_year(year: int, improvement: Improvement, terms: Appraisal) -> None:
    """A scenario's own appraisal has been checked with it, but it may be appraised by another's."""
    years = terms.benefit_years
    if year != terms.base_year and not terms.base_year - MAX_YEARS_APART <= year <= years[-1]:
        message = (
            f"A cost of '{improvement.name or improvement.action}' falls in {year}, but base_year is "
            f"{terms.base_year} and the benefits end in {years[-1]}."
        )
        raise InputError(Mistake(message, "Correct the year, or set appraisal.base_year."))
