"""The costs of a Build alternative beyond the No-Build's: capital, O&M and residual value, by year."""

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
    """Costs before discounting."""

    capital: Mapping[int, float]  # by year
    upkeep: Mapping[int, float]  # annual O&M, by the first year of benefits in which it is due
    residual: float  # the capital's residual value in the last year of benefits

    @classmethod
    def of(
        cls, improvements: Iterable[Improvement], terms: Appraisal, stages: Mapping[str, int] | None = None
    ) -> "Spending":
        """The costs of these improvements. `stages` has the opening year of each entry that opens later."""
        capital: dict[int, float] = defaultdict(float)
        upkeep: dict[int, float] = defaultdict(float)
        residual, years = 0.0, terms.benefit_years
        for improvement in improvements:
            for year, amount in improvement.phases or ((terms.base_year, improvement.cost or 0.0),):
                _check_year(year, improvement, terms)
                capital[year] += amount
            opens = min(max((stages or {}).get(improvement.entry, years.start), years.start), years.stop)
            upkeep[opens] += improvement.upkeep
            if improvement.life:
                residual += (
                    (improvement.cost or 0.0)
                    * max(improvement.life - (years.stop - opens), 0)
                    / improvement.life
                )
        return cls(dict(capital), dict(upkeep), residual)

    @classmethod
    def between(cls, base: Scenario, other: Scenario, terms: Appraisal) -> "Spending":
        """The Build's costs less the No-Build's."""
        before, after = (
            cls.of(improvements, terms, later_stages(scenario))
            for scenario, improvements in zip((base, other), built_improvements(base, other), strict=True)
        )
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


def _less(after: Mapping[int, float], before: Mapping[int, float]) -> dict[int, float]:
    changes = {year: after.get(year, 0.0) - before.get(year, 0.0) for year in sorted({*before, *after})}
    return {year: amount for year, amount in changes.items() if amount}


def later_stages(scenario: Scenario) -> dict[str, int]:
    """The opening year of each improvement that the first forecast lacks, by its entry."""
    years: dict[str, int] = {}
    for forecast in scenario.forecasts:
        for improvement in forecast.improvements:
            years.setdefault(improvement.entry, forecast.year or 0)
    return {entry: year for entry, year in years.items() if year != scenario.forecasts[0].year}


def built_improvements(base: Scenario, other: Scenario) -> tuple[list[Improvement], list[Improvement]]:
    """The improvements of each scenario, with those of the forecast years that both have.

    A forecast that one borrows from the other would add the same to both, so it is left out.
    """
    shared_years = {forecast.year for forecast in base.forecasts} & {
        forecast.year for forecast in other.forecasts
    }
    before, after = (
        each_once(
            [
                scenario.improvements,
                *(forecast.improvements for forecast in scenario.forecasts if forecast.year in shared_years),
            ]
        )
        for scenario in (base, other)
    )
    return before, after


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
