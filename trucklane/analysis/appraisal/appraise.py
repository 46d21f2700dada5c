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
from trucklane.analysis.changes.effects import Effect
from trucklane.analysis.error_bounds.equilibrium_spread import EquilibriumRanges
from trucklane.model import Appraisal
from trucklane.model.arrays import Floats
from trucklane.model.timeline import Case, Timeline

_NOTABLE = 0.05  # of the benefits: an error of the rule of half that is worth a second figure


@dataclass(frozen=True)
class AppraisalResult:
    """The benefits and costs of one alternative. Present values are discounted to the base year."""

    timeline: Timeline
    by_case: Mapping[Case, Benefits]  # a year's benefits in each case that was modelled
    spending: Spending  # the Build's less the No-Build's
    unvalued_classes: tuple[str, ...]  # `appraisal.classes` lacks them
    misses_crashes: bool = False  # traffic moves on to or off roads that have no crash rate
    ranges: Mapping[Case, EquilibriumRanges] = field(default_factory=dict)  # what other equilibria would add

    @property
    def terms(self) -> Appraisal:
        """The parameters: discount rate, years and prices."""
        return self.timeline.parameters

    @property
    def modelled(self) -> Mapping[int | None, Benefits]:
        """By forecast year, with what is in place then; under None where there are no forecasts."""
        return {year: self.by_case[case] for year, case in self.timeline.headline_cases.items()}

    @property
    def doubts(self) -> Mapping[int | None, EquilibriumRanges]:
        """`ranges`, keyed like `modelled`."""
        return {year: self.ranges.get(case, {}) for year, case in self.timeline.headline_cases.items()}

    @property
    def annual_year(self) -> int:
        """The year to which every annual figure refers: the first in which the project is open."""
        return self.timeline.first_open_year

    @cached_property
    def classes(self) -> Benefits:
        """Each class's benefits in `annual_year`."""
        shares = self._shares[:, self.timeline.years.index(self.annual_year)]
        return weighted_benefits(self.by_case.values(), shares.tolist())

    @cached_property
    def present_classes(self) -> Benefits:
        """Each class's benefits over all the years, as present values."""
        return weighted_benefits(self.by_case.values(), self._present_value_factors)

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
    def exact_npv(self) -> float | None:
        """The NPV by the area under the demand curves, where that differs notably from the rule of half."""
        correction = self._present("beyond_rule_of_half")
        notable = abs(correction) > _NOTABLE * abs(self.present_benefit + correction)
        return self.npv + correction if notable or self.rule_of_half_decides else None

    @property
    def rule_of_half_decides(self) -> bool:
        """Whether the area under the demand curves would give the NPV the other sign."""
        return self.npv * (self.npv + self._present("beyond_rule_of_half")) < 0

    @property
    def npv_ranges(self) -> EquilibriumRanges:
        """What other equilibria would add to the NPV, at the least and at the most.

        So does the area under the demand curves, if it changes the sign: no verdict may then rest on the NPV.
        """
        correction = self._present("beyond_rule_of_half")
        curves = {"demand curves": (min(correction, 0.0), max(correction, 0.0))}
        return (curves if self.rule_of_half_decides else {}) | {
            f"{case.forecast}/{case.stage}/{name}": (low * weight, high * weight)
            for case, weight in zip(self.by_case, self._present_value_factors, strict=True)
            for name, (low, high) in self.ranges.get(case, {}).items()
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
        parameters, capital, counted = self.terms, self.spending.capital, self.timeline.years
        spanned = [parameters.base_year, *capital, *self.spending.upkeep, counted[0], counted[-1]]
        years = range(min(spanned), max(spanned) + 1)

        def benefits(kind: str) -> Floats:
            by_year = np.zeros(len(years))
            by_year[np.array(counted) - years.start] = self._annual(kind) @ self._shares
            return by_year

        return CashFlow(
            years,
            {kind: benefits(kind) for kind in KINDS},
            capital=np.array([capital.get(year, 0.0) for year in years]),
            upkeep=np.array([self.spending.upkeep_in(year) * (year <= counted[-1]) for year in years], float),
            residual=np.where(np.array(years) == counted[-1], self.spending.residual, 0.0),
            discount_factor=np.array([discount_factor(parameters, year) for year in years]),
        )

    @cached_property
    def _shares(self) -> Floats:
        """Weights by [case, year of the timeline]."""
        nothing = np.zeros(len(self.timeline.years))
        return np.array([self.timeline.shares.get(case, nothing) for case in self.by_case])

    @cached_property
    def _present_value_factors(self) -> list[float]:
        """The present value of 1 a year in each case."""
        if len(self.by_case) == 1 and len(self.timeline.years) == self.terms.years:
            return [annuity_factor(self.terms)]
        return (self._shares @ [discount_factor(self.terms, year) for year in self.timeline.years]).tolist()

    def _annual(self, figure: str) -> Floats:
        """A figure of ClassBenefit, summed over the classes, in each case."""
        cases = self.by_case.values()
        return np.array([sum(getattr(benefit, figure) or 0.0 for benefit in case.values()) for case in cases])

    def _present(self, figure: str) -> float:
        return float(sum(self._annual(figure) * self._present_value_factors))


def appraise(effects: Mapping[Case, Mapping[str, Effect]], timeline: Timeline) -> AppraisalResult:
    """Prices each class's effects in each case of the timeline.

    Prices and costs come from the timeline alone, so another one can reprice the same effects.
    """
    parameters, length_factor = timeline.parameters, timeline.length_factor
    each_effect = [pair for case in timeline.cases for pair in effects[case].items()]
    return AppraisalResult(
        timeline,
        {case: class_benefits(effects[case], parameters, length_factor) for case in timeline.cases},
        Spending.between(timeline),
        tuple(dict.fromkeys(name for name, _ in each_effect if name not in parameters.classes)),
        bool(parameters.crash_cost) and any(effect.unrated_distance.is_real for _, effect in each_effect),
        {case: benefit_ranges(effects[case], parameters, length_factor) for case in timeline.cases},
    )
