"""Benefit-cost analysis of a Build alternative against the No-Build: NPV, BCR, IRR and year of payback."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from trucklane.analysis.appraisal.benefits import (
    KINDS,
    Benefits,
    benefit_ranges,
    class_benefits,
    sum_of_known,
    weighted_benefits,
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
    """The benefits and costs of one alternative. Present values are discounted to the base year."""

    terms: Appraisal  # the parameters: discount rate, years and prices
    modelled: Mapping[int | None, Benefits]  # by forecast year; under None where there are no forecasts
    spending: Spending  # the Build's less the No-Build's
    unvalued_classes: tuple[str, ...]  # `appraisal.classes` lacks them
    misses_crashes: bool = False  # traffic moves on to or off roads that have no crash rate
    # What other equilibria would add to a year's benefits.
    doubts: Mapping[int | None, EquilibriumRanges] = field(default_factory=dict)  # keyed like `modelled`

    @cached_property
    def classes(self) -> Benefits:
        """Each class's benefits in the opening year, to which every annual figure refers."""
        return weighted_benefits(self.modelled.values(), self._interpolation[:, 0].tolist())

    @cached_property
    def present_classes(self) -> Benefits:
        """Each class's benefits over all the years, as present values."""
        return weighted_benefits(self.modelled.values(), self._present_value_factors)

    @property
    def annual_benefit(self) -> float:
        return sum(benefit.total for benefit in self.classes.values())

    @property
    def annual_noise(self) -> float:
        """The convergence error of `annual_benefit`."""
        return sum(benefit.noise for benefit in self.classes.values())

    @property
    def toll_change(self) -> float:
        """The change in tolls paid per year. It is a transfer, so no part of the benefit."""
        return sum(benefit.tolls_paid for benefit in self.classes.values())

    @property
    def cost(self) -> float:
        """The capital cost, not discounted."""
        return float(sum(self.spending.capital.values()))

    @property
    def present_benefit(self) -> float:
        return self._present("total")

    @property
    def present_cost(self) -> float:
        return self.spending.present_values(self.terms)[0]

    @property
    def present_upkeep(self) -> float:
        """The present value of operation and maintenance (O&M)."""
        return self.spending.present_values(self.terms)[1]

    @property
    def present_residual(self) -> float:
        return self.spending.present_values(self.terms)[2]

    @property
    def present_return(self) -> float:
        """The numerator of the BCR: benefits, less O&M, plus residual value."""
        return self.present_benefit - self.present_upkeep + self.present_residual

    @property
    def npv(self) -> float:
        return self.present_return - self.present_cost

    @property
    def npv_noise(self) -> float:
        """The convergence error of the NPV."""
        return self._present("noise")

    @property
    def npv_ranges(self) -> EquilibriumRanges:
        """What other equilibria would add to the NPV, at the least and at the most."""
        return {
            f"{year}/{name}": (low * weight, high * weight)
            for year, weight in zip(self.modelled, self._present_value_factors, strict=True)
            for name, (low, high) in self.doubts.get(year, {}).items()
        }

    npv_doubts = npv_ranges  # its released name

    @property
    def bcr(self) -> float | None:
        """The benefit-cost ratio. None where no capital is spent."""
        return self.present_return / self.present_cost if self.present_cost > 0 else None

    @property
    def rate_of_return(self) -> float | None:
        """The internal rate of return (IRR)."""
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
        parameters, capital, open_years = self.terms, self.spending.capital, self.terms.benefit_years
        spanned = [parameters.base_year, *capital, open_years[0], open_years[-1]]
        years = range(min(spanned), max(spanned) + 1)

        def while_open(amounts: Floats | float) -> Floats:
            by_year = np.zeros(len(years))
            by_year[open_years.start - years.start : open_years.stop - years.start] = amounts
            return by_year

        def of_kind(kind: str) -> Floats:
            modelled = self.modelled.values()
            return np.array(
                [
                    sum(getattr(benefit, kind) or 0.0 for benefit in benefits.values())
                    for benefits in modelled
                ],
                float,
            )

        return CashFlow(
            years,
            {kind: while_open(of_kind(kind) @ self._interpolation) for kind in KINDS},
            capital=np.array([capital.get(year, 0.0) for year in years]),
            upkeep=while_open(np.array([self.spending.upkeep_in(year) for year in open_years], float)),
            residual=np.where(np.array(years) == open_years[-1], self.spending.residual, 0.0),
            discount_factor=np.array([discount_factor(parameters, year) for year in years]),
        )

    @cached_property
    def _interpolation(self) -> Floats:
        """Weights by [modelled year, year of benefits]: linear between forecasts, and flat outside them."""
        modelled = [year or 0 for year in self.modelled]
        return np.array(
            [np.interp(self.terms.benefit_years, modelled, unit) for unit in np.eye(len(modelled))]
        )

    @cached_property
    def _present_value_factors(self) -> list[float]:
        """The present value of 1 a year in each modelled year."""
        if len(self.modelled) == 1:
            return [annuity_factor(self.terms)]
        return (
            self._interpolation @ [discount_factor(self.terms, year) for year in self.terms.benefit_years]
        ).tolist()

    def _present(self, figure: str) -> float:
        annual = (
            sum(getattr(benefit, figure) for benefit in benefits.values())
            for benefits in self.modelled.values()
        )
        return sum(
            amount * weight for amount, weight in zip(annual, self._present_value_factors, strict=True)
        )


def appraise(effects: Effects, base: Scenario, other: Scenario) -> AppraisalResult | None:
    """Prices the effects by the Build's `appraisal`, or else the No-Build's. None where neither has one.

    Only prices and costs are taken from the scenarios, so their variants can reprice the same runs.
    """
    owner = other if other.appraisal else base
    parameters = owner.appraisal
    if parameters is None:
        return None
    length_factor = Conversion.between(base.units, owner.units).length
    modelled = {
        year: class_benefits(by_class, parameters, length_factor) for year, by_class in effects.items()
    }
    unvalued = dict.fromkeys(
        name for by_class in effects.values() for name in by_class if name not in parameters.classes
    )
    misses_crashes = any(
        effect.unrated_distance.is_real for by_class in effects.values() for effect in by_class.values()
    )
    return AppraisalResult(
        parameters,
        modelled,
        Spending.between(base, other, parameters),
        tuple(unvalued),
        bool(parameters.crash_cost) and misses_crashes,
        {year: benefit_ranges(by_class, parameters, length_factor) for year, by_class in effects.items()},
    )
