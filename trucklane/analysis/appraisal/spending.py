"""The costs of a Build alternative beyond the No-Build's: capital, O&M and residual value, by year."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from trucklane.errors import InputError, Mistake
from trucklane.limits import MAX_YEARS_APART
from trucklane.model import Appraisal, Improvement
from trucklane.model.timeline import Timeline


@dataclass(frozen=True)
class Spending:
    """Costs before discounting."""

    capital: Mapping[int, float]  # by year
    upkeep: Mapping[int, float]  # the change in annual O&M, by the year from which it holds
    residual: float  # the capital's residual value in the last year of benefits

    @classmethod
    def of(cls, improvements: Iterable[Improvement], terms: Appraisal) -> "Spending":
        """The costs of these improvements. O&M and service life run from the year in which each opens."""
        capital: dict[int, float] = defaultdict(float)
        upkeep: dict[int, float] = defaultdict(float)
        residual, years = 0.0, terms.benefit_years
        for improvement in improvements:
            for year, amount in capital_by_year(improvement, terms.base_year):
                _check_year(year, improvement, terms)
                capital[year] += amount
            opens = min(years.start if improvement.opens is None else improvement.opens, years.stop)
            ends = years.stop if improvement.until is None else min(improvement.until + 1, years.stop)
            # Like its benefits, the O&M of a lasting improvement counts only within the appraisal's years.
            first = max(opens, years.start) if improvement.until is None else opens
            if first < ends:
                upkeep[first] += improvement.upkeep
                upkeep[ends] -= improvement.upkeep
            if improvement.life and improvement.outlasts(years[-1]):
                life_left = max(improvement.life - (years.stop - opens), 0)
                residual += (improvement.cost or 0.0) * life_left / improvement.life
        upkeep.pop(years.stop, None)
        return cls(dict(capital), dict(upkeep), residual)

    @classmethod
    def between(cls, timeline: Timeline) -> "Spending":
        """The Build's costs less the No-Build's."""
        before, after = (cls.of(side, timeline.appraisal) for side in (timeline.no_build, timeline.build))
        capital, upkeep = _less(after.capital, before.capital), _less(after.upkeep, before.upkeep)
        return cls(capital, upkeep, after.residual - before.residual)

    def upkeep_in(self, year: int) -> float:
        return sum(amount for first, amount in self.upkeep.items() if first <= year)

    def present_values(self, terms: Appraisal) -> tuple[float, float, float]:
        """The present values of the capital, the O&M and the residual value."""
        capital = sum(amount * discount_factor(terms, year) for year, amount in self.capital.items())
        upkeep = sum(amount * annuity_factor(terms, first) for first, amount in self.upkeep.items())
        last = discount_factor(terms, terms.benefit_years[-1])
        return float(capital), float(upkeep), self.residual * last


def capital_by_year(improvement: Improvement, base_year: int) -> tuple[tuple[int, float], ...]:
    """Its capital cost as years and amounts. A cost that has no phases falls in the base year."""
    return improvement.phases or ((base_year, improvement.cost or 0.0),)


def _less(after: Mapping[int, float], before: Mapping[int, float]) -> dict[int, float]:
    changes = {year: after.get(year, 0.0) - before.get(year, 0.0) for year in sorted({*before, *after})}
    return {year: amount for year, amount in changes.items() if amount}


def discount_factor(parameters: Appraisal, year: int) -> float:
    return float((1 + parameters.discount_rate) ** (parameters.base_year - year))


def annuity_factor(parameters: Appraisal, first: int | None = None) -> float:
    """The present value of 1 received in each year of benefits, or in each from `first` on."""
    rate, first = parameters.discount_rate, parameters.benefit_years.start if first is None else first
    years = parameters.benefit_years.stop - first
    from_the_year_before = -np.expm1(-years * np.log1p(rate)) / rate if rate else years
    return float(from_the_year_before) * discount_factor(parameters, first - 1)


def _check_year(year: int, improvement: Improvement, parameters: Appraisal) -> None:
    """Refuses a cost outside the appraisal's years, which may be another scenario's and so unchecked."""
    years = parameters.benefit_years
    if year != parameters.base_year and not parameters.base_year - MAX_YEARS_APART <= year <= years[-1]:
        message = (
            f"A cost of '{improvement.name or improvement.action}' falls in {year}, but base_year is "
            f"{parameters.base_year} and the benefits end in {years[-1]}."
        )
        raise InputError(Mistake(message, "Correct the year, or set appraisal.base_year."))
