"""Benefit-cost analysis of a Build alternative against the No-Build: NPV, BCR, IRR and year of payback."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trucklane.analysis.appraisal.benefits import (
    Benefits,
    CaseEffects,
    Line,
    benefit_lines,
    class_benefits,
    sum_of_known,
)
from trucklane.analysis.appraisal.cash_flow import CashFlow
from trucklane.analysis.appraisal.kinds import KINDS, Factor, Kind
from trucklane.analysis.appraisal.spending import Spending, discount_factor
from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.error_bounds.equilibrium_spread import EquilibriumRanges
from trucklane.model import Appraisal
from trucklane.model.arrays import Floats
from trucklane.model.timeline import Case, Timeline

_NOTABLE = 0.05  # of the benefits: an error of the rule of half that is worth a second figure


@dataclass(frozen=True)
class AppraisalResult:
    """The benefits and costs of one alternative. Present values are discounted to the base year."""

    timeline: Timeline
    effects: CaseEffects
    lines: tuple[Line, ...]  # every quantity, with its price
    spending: Spending  # the Build's less the No-Build's
    unvalued_classes: tuple[str, ...]  # `appraisal.classes` lacks them
    misses_crashes: bool = False  # traffic moves on to or off roads that have no crash rate

    @property
    def terms(self) -> Appraisal:
        """The parameters: discount rate, years and prices."""
        return self.timeline.parameters

    @property
    def kinds(self) -> list[Kind]:
        """Those that are counted in money."""
        return list(dict.fromkeys(line.kind for line in self.lines if line.is_priced))

    @property
    def factors(self) -> list[Factor]:
        """The inputs of all prices, each once."""
        return list({factor.name: factor for line in self.lines for factor in line.factors or ()}.values())

    def quantities(self, line: Line, figure: str = "saved") -> Floats:
        """An attribute of a line's Quantity over a whole year, for each of the timeline's years."""
        return line.figures(figure, self.timeline.cases) @ self._shares * self.terms.periods_per_year

    def benefits(self, lines: Iterable[Line], figure: str = "saved") -> Floats:
        """The value of these lines in each of the timeline's years."""
        years = self.timeline.years
        priced = (self.quantities(line, figure) * line.price(years) for line in lines if line.is_priced)
        return sum(priced, np.zeros(len(years)))

    def toll_revenue(self, side: str = "build") -> Floats:
        """The tolls that the `build` or the `no_build` collects in each of the timeline's years."""
        tolls = (self.quantities(line, side) for line in self.lines if line.key == "toll_revenue")
        return sum(tolls, np.zeros(len(self.timeline.years)))

    def present(self, lines: Iterable[Line], figure: str = "saved") -> float:
        return float(self.benefits(lines, figure) @ self._discount_factors)

    @cached_property
    def modelled(self) -> Mapping[int | None, Benefits]:
        """By forecast year, with what is in place and the prices then; under None without forecasts."""
        timeline, modelled = self.timeline, {}
        for year, case in timeline.headline_cases.items():
            weights = np.array([[float(other == case)] for other in timeline.cases])
            lines = [line for line in self.lines if case in line.by_case]
            modelled[year] = class_benefits(
                lines, self.effects, timeline, [year or self.annual_year], weights
            )
        return modelled

    @property
    def doubts(self) -> Mapping[int | None, EquilibriumRanges]:
        """What other equilibria would add to a year's benefits, keyed like `modelled`."""
        return {
            year: self._ranges(case, [year or self.annual_year], np.ones(1))
            for year, case in self.timeline.headline_cases.items()
        }

    @property
    def annual_year(self) -> int:
        """The year to which every annual figure refers: the first in which the project is open."""
        return self.timeline.first_open_year

    @cached_property
    def classes(self) -> Benefits:
        """Each class's benefits in `annual_year`."""
        shares = self._shares[:, [self.timeline.years.index(self.annual_year)]]
        return class_benefits(self.lines, self.effects, self.timeline, [self.annual_year], shares)

    @cached_property
    def present_classes(self) -> Benefits:
        """Each class's benefits over all the years, as present values."""
        weights = self._shares * self._discount_factors
        return class_benefits(self.lines, self.effects, self.timeline, self.timeline.years, weights)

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

    @cached_property
    def present_benefit(self) -> float:
        return self.present(self.lines)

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

    @cached_property
    def npv_noise(self) -> float:
        """The convergence error of the NPV."""
        return self.present(self.lines, "error")

    @property
    def exact_npv(self) -> float | None:
        """The NPV by the area under the demand curves, where that differs notably from the rule of half."""
        correction = self._beyond_rule_of_half
        notable = abs(correction) > _NOTABLE * abs(self.present_benefit + correction)
        return self.npv + correction if notable or self.rule_of_half_decides else None

    @property
    def rule_of_half_decides(self) -> bool:
        """Whether the area under the demand curves would give the NPV the other sign."""
        return self.npv * (self.npv + self._beyond_rule_of_half) < 0

    @property
    def npv_ranges(self) -> EquilibriumRanges:
        """What other equilibria would add to the NPV, at the least and at the most.

        So does the area under the demand curves, if it changes the sign: no verdict may then rest on the NPV.
        """
        correction = self._beyond_rule_of_half
        curves = {"demand curves": (min(correction, 0.0), max(correction, 0.0))}
        return (curves if self.rule_of_half_decides else {}) | {
            f"{case.forecast}/{case.stage}/{name}": ends
            for case, shares in zip(self.timeline.cases, self._shares, strict=True)
            for name, ends in self._ranges(case, self.timeline.years, shares * self._discount_factors).items()
        }

    npv_doubts = npv_ranges  # its released name

    @property
    def bcr(self) -> float | None:
        """The benefit-cost ratio. None where no capital is spent."""
        return self.present_return / self.present_cost if self.present_cost > 0 else None

    @cached_property
    def without_reliability(self) -> "AppraisalResult | None":
        """The same without incident delay and reliability, the least sure kinds; None if it has neither."""
        if not any(kind.is_apart for kind in self.kinds):
            return None
        return replace(self, lines=tuple(line for line in self.lines if not line.kind.is_apart))

    @property
    def reliability_decides(self) -> bool:
        """Whether the NPV has the other sign without incident delay and reliability."""
        return self.without_reliability is not None and self.npv * self.without_reliability.npv < 0

    @cached_property
    def construction_delay(self) -> Floats | None:
        """The part of each year's benefits that the project's work zones make, of whatever kind.

        None without any, or where they cannot be told from the rest.
        """
        timeline, shares = self.timeline, self.timeline.construction_shares
        weights = [weights for weights in shares.values() if weights is not None]
        if not weights or len(weights) < len(shares):
            return None
        priced = (
            line.figures("saved", [*shares]) @ weights * line.price(timeline.years) for line in self.lines
        )
        return sum(priced, np.zeros(len(timeline.years))) * self.terms.periods_per_year

    @property
    def present_construction_delay(self) -> float | None:
        delay = self.construction_delay
        return None if delay is None else float(delay @ self._discount_factors)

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

        def benefits(kind: Kind) -> Floats:
            by_year = np.zeros(len(years))
            by_year[np.array(counted) - years.start] = self.benefits(
                line for line in self.lines if line.kind is kind
            )
            return by_year

        return CashFlow(
            years,
            {kind.key: benefits(kind) for kind in KINDS},
            capital=np.array([capital.get(year, 0.0) for year in years]),
            upkeep=np.array([self.spending.upkeep_in(year) * (year <= counted[-1]) for year in years], float),
            residual=np.where(np.array(years) == counted[-1], self.spending.residual, 0.0),
            discount_factor=np.array([discount_factor(parameters, year) for year in years]),
        )

    @cached_property
    def _shares(self) -> Floats:
        """Weights by [case, year of the timeline]."""
        nothing = np.zeros(len(self.timeline.years))
        return np.array([self.timeline.shares.get(case, nothing) for case in self.timeline.cases])

    @cached_property
    def _discount_factors(self) -> Floats:
        return np.array([discount_factor(self.terms, year) for year in self.timeline.years])

    @cached_property
    def _beyond_rule_of_half(self) -> float:
        return self.present(self.lines, "beyond_half")

    def _ranges(self, case: Case, years: Sequence[int], weights: Floats) -> EquilibriumRanges:
        """The least and the most that other equilibria of a case would add, over years with these weights."""
        values: dict[str, Floats] = {}
        for line in self.lines:
            if case in line.by_case and (shifts := line.by_case[case].shifts):
                price = line.price(years) @ weights * self.terms.periods_per_year
                values |= {name: values.get(name, 0.0) + price * np.array(shifts[name]) for name in shifts}
        return {
            name: (float(each.min(initial=0.0)), float(each.max(initial=0.0)))
            for name, each in values.items()
        }


def appraise(effects: CaseEffects, timeline: Timeline) -> AppraisalResult:
    """Prices each class's effects in each case of the timeline.

    Prices and costs come from the timeline alone, so another one can reprice the same effects.
    """
    parameters = timeline.parameters
    each_effect = [pair for case in timeline.cases for pair in effects[case].items()]
    return AppraisalResult(
        timeline,
        effects,
        benefit_lines(effects, timeline),
        Spending.between(timeline),
        tuple(dict.fromkeys(name for name, _ in each_effect if name not in parameters.classes)),
        parameters.prices_crashes and any(effect.unrated_distance.is_real for _, effect in each_effect),
    )
