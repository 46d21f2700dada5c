"""What a scenario is worth against the base, in money. docs/appraisal.md has the method."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from trucklane.analysis.appraisal.benefits import (
    KINDS,
    Benefits,
    benefit_ranges,
    class_benefits,
    mixed,
    sum_of_known,
)
from trucklane.analysis.appraisal.cash_flow import CashFlow
from trucklane.analysis.appraisal.spending import Spending, annuity_factor, discount_factor
from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.changes.effects import Effects
from trucklane.analysis.error_bounds.equilibrium_spread import EquilibriumRanges
from trucklane.analysis.matching.runs import Conversion
from trucklane.model import Appraisal, Scenario
from trucklane.model.arrays import Floats


@dataclass(frozen=True)
class AppraisalResult:
    terms: Appraisal
    modelled: Mapping[int | None, Benefits]  # by forecast year; under None where there are no forecasts
    spending: Spending  # the other's less the base's
    unvalued_classes: tuple[str, ...]  # `appraisal.classes` lacks them
    misses_crashes: bool = False  # traffic moves on to or off roads that have no crash rate
    doubts: Mapping[int | None, EquilibriumRanges] = field(default_factory=dict)  # a year's, like `modelled`

    @cached_property
    def classes(self) -> Benefits:
        """In the opening year, like every annual figure."""
        return mixed(self.modelled.values(), self._shares[:, 0].tolist())

    @cached_property
    def present_classes(self) -> Benefits:
        """The present values of all the years."""
        return mixed(self.modelled.values(), self._weights)

    @property
    def annual_benefit(self) -> float:
        return sum(benefit.total for benefit in self.classes.values())

    @property
    def annual_noise(self) -> float:
        return sum(benefit.noise for benefit in self.classes.values())

    @property
    def toll_change(self) -> float:
        """Per year. A transfer, so no part of the benefit."""
        return sum(benefit.tolls_paid for benefit in self.classes.values())

    @property
    def cost(self) -> float:
        """The capital, not discounted."""
        return float(sum(self.spending.capital.values()))

    @property
    def present_benefit(self) -> float:
        return self._present("total")

    @property
    def present_cost(self) -> float:
        return self.spending.present_values(self.terms)[0]

    @property
    def present_upkeep(self) -> float:
        return self.spending.present_values(self.terms)[1]

    @property
    def present_residual(self) -> float:
        return self.spending.present_values(self.terms)[2]

    @property
    def present_return(self) -> float:
        """All that is set against the capital."""
        return self.present_benefit - self.present_upkeep + self.present_residual

    @property
    def npv(self) -> float:
        return self.present_return - self.present_cost

    @property
    def npv_noise(self) -> float:
        return self._present("noise")

    @property
    def npv_ranges(self) -> EquilibriumRanges:
        """What other equilibria would add."""
        return {
            f"{year}/{name}": (low * weight, high * weight)
            for year, weight in zip(self.modelled, self._weights, strict=True)
            for name, (low, high) in self.doubts.get(year, {}).items()
        }

    @property
    def bcr(self) -> float | None:
        """None where nothing is spent."""
        return self.present_return / self.present_cost if self.present_cost > 0 else None

    @property
    def rate_of_return(self) -> float | None:
        return self.cash_flow.rate_of_return

    @property
    def payback_year(self) -> int | None:
        return self.cash_flow.payback_year

    @property
    def rule_of_half(self) -> bool:
        return any(benefit.rule_of_half for benefit in self.present_classes.values())

    @property
    def esal_distance(self) -> Change | None:
        return sum_of_known([benefit.esal_distance for benefit in self.classes.values()])

    @property
    def crash_count(self) -> Change | None:
        return sum_of_known([benefit.crash_count for benefit in self.classes.values()])

    @cached_property
    def cash_flow(self) -> CashFlow:
        terms, capital, open_years = self.terms, self.spending.capital, self.terms.benefit_years
        spanned = [terms.base_year, *capital, open_years[0], open_years[-1]]
        years = range(min(spanned), max(spanned) + 1)

        def while_open(amounts: Floats | float) -> Floats:
            spread = np.zeros(len(years))
            spread[open_years.start - years.start : open_years.stop - years.start] = amounts
            return spread

        def of_kind(kind: str) -> Floats:
            modelled = self.modelled.values()
            return np.array(
                [sum(getattr(one, kind) or 0.0 for one in own.values()) for own in modelled], float
            )

        return CashFlow(
            years,
            {kind: while_open(of_kind(kind) @ self._shares) for kind in KINDS},
            capital=np.array([capital.get(year, 0.0) for year in years]),
            upkeep=while_open(np.array([self.spending.upkeep_in(year) for year in open_years], float)),
            residual=np.where(np.array(years) == open_years[-1], self.spending.residual, 0.0),
            discount_factor=np.array([discount_factor(terms, year) for year in years]),
        )

    @cached_property
    def _shares(self) -> Floats:
        """[modelled year, year of benefits]: in a straight line between forecasts, and flat outside them."""
        modelled = [year or 0 for year in self.modelled]
        return np.array([np.interp(self.terms.benefit_years, modelled, own) for own in np.eye(len(modelled))])

    @cached_property
    def _weights(self) -> list[float]:
        """The present value of 1 a year in each modelled year."""
        if len(self.modelled) == 1:
            return [annuity_factor(self.terms)]
        return (
            self._shares @ [discount_factor(self.terms, year) for year in self.terms.benefit_years]
        ).tolist()

    def _present(self, figure: str) -> float:
        annual = (sum(getattr(one, figure) for one in own.values()) for own in self.modelled.values())
        return sum(amount * weight for amount, weight in zip(annual, self._weights, strict=True))


def appraise(effects: Effects, base: Scenario, other: Scenario) -> AppraisalResult | None:
    """On the other's `appraisal`, or else the base's. None where neither has one.

    Only money is taken from the scenarios, so variants of them give another appraisal of the same runs.
    """
    owner = other if other.appraisal else base
    terms = owner.appraisal
    if terms is None:
        return None
    valued_length = Conversion.between(base.units, owner.units).length
    modelled = {year: class_benefits(own, terms, valued_length) for year, own in effects.items()}
    unvalued = dict.fromkeys(name for own in effects.values() for name in own if name not in terms.classes)
    misses = any(one.unrated_distance.is_real for own in effects.values() for one in own.values())
    return AppraisalResult(
        terms,
        modelled,
        Spending.between(base, other, terms),
        tuple(unvalued),
        bool(terms.crash_cost) and misses,
        {year: benefit_ranges(own, terms, valued_length) for year, own in effects.items()},
    )
