"""What a scenario is worth against the base, in money. docs/comparing.md has the method."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from trucklane.analysis.changes import Change
from trucklane.analysis.matching import Conversion
from trucklane.analysis.run import Run
from trucklane.analysis.savings import Saving, travel_savings
from trucklane.model import Appraisal, ClassValues, Scenario


@dataclass(frozen=True)
class ClassBenefit:
    """Money per year; positive is a gain. None where lengths are unknown."""

    time: float
    operating_cost: float | None
    time_noise: float
    operating_cost_noise: float
    esal_distance: Change | None  # per year, in the base's length unit
    rule_of_half: bool  # the class's demand differs
    tolls: float = 0.0  # what is left of the transfer where trips change
    open_range: tuple[float, float] = (0.0, 0.0)  # what the worst and the best of other equilibria would add

    @property
    def total(self) -> float:
        return self.time + (self.operating_cost or 0.0) + self.tolls


@dataclass(frozen=True)
class Worth:
    terms: Appraisal
    classes: Mapping[str, ClassBenefit]
    cost: float  # the other's improvements less the base's
    toll_change: float  # per year; a transfer, so no part of the benefit
    unvalued_classes: tuple[str, ...]  # `appraisal.classes` lacks them

    @property
    def annual_benefit(self) -> float:
        return sum(benefit.total for benefit in self.classes.values())

    @property
    def annual_noise(self) -> float:
        return sum(benefit.time_noise + benefit.operating_cost_noise for benefit in self.classes.values())

    @property
    def present_benefit(self) -> float:
        return self.annual_benefit * annuity_factor(self.terms)

    @property
    def npv(self) -> float:
        return self.present_benefit - self.cost

    @property
    def npv_noise(self) -> float:
        return self.annual_noise * annuity_factor(self.terms)

    @property
    def npv_open(self) -> tuple[float, float]:
        """What the worst and the best of other equilibria would add."""
        low, high = (sum(one.open_range[end] for one in self.classes.values()) for end in (0, 1))
        return low * annuity_factor(self.terms), high * annuity_factor(self.terms)

    @property
    def bcr(self) -> float | None:
        """None where nothing is spent."""
        return self.present_benefit / self.cost if self.cost > 0 else None

    @property
    def rule_of_half(self) -> bool:
        return any(benefit.rule_of_half for benefit in self.classes.values())

    @property
    def esal_distance(self) -> Change | None:
        loads = [benefit.esal_distance for benefit in self.classes.values() if benefit.esal_distance]
        return sum(loads[1:], loads[0]) if loads else None


def annuity_factor(terms: Appraisal) -> float:
    """The present value of 1 received at the end of each year."""
    rate = terms.discount_rate
    return float(-np.expm1(-terms.years * np.log1p(rate)) / rate) if rate else float(terms.years)


def capital_cost(scenario: Scenario) -> float:
    return float(sum(improvement.cost or 0.0 for improvement in scenario.improvements))


def appraise(base: Run, other: Run, savings: Mapping[str, Saving] | None = None) -> Worth | None:
    """On the other's `appraisal`, or else the base's. None where neither has one."""
    owner = other.scenario if other.scenario.appraisal else base.scenario
    terms = owner.appraisal
    if terms is None:
        return None
    savings = savings or travel_savings(base, other)
    valued_length = Conversion.between(base.scenario.units, owner.units).length
    classes = {
        name: _class_benefit(saving, terms.classes[name], terms.periods_per_year, valued_length)
        for name, saving in savings.items()
        if name in terms.classes
    }
    tolls_before, tolls_after = (sum(one.tolls_paid for one in run.totals.values()) for run in (base, other))
    return Worth(
        terms=terms,
        classes=classes,
        cost=capital_cost(other.scenario) - capital_cost(base.scenario),
        toll_change=(tolls_after - tolls_before) * terms.periods_per_year,
        unvalued_classes=tuple(name for name in savings if name not in terms.classes),
    )


def _class_benefit(saving: Saving, values: ClassValues, periods: float, valued_length: float) -> ClassBenefit:
    """`valued_length` turns the base's lengths into those that the operating cost is stated for."""
    per_hour, per_length = values.value_of_time * periods, values.operating_cost * periods * valued_length
    measured, driven = not np.isnan(saving.distance), saving.totals.vehicle_distance
    low, high = (
        np.array(saving.open_hours) * per_hour + np.array(saving.open_distance) * per_length * measured
    )
    return ClassBenefit(
        time=saving.hours * per_hour,
        operating_cost=saving.distance * per_length if measured else None,
        time_noise=saving.totals.vehicle_hours.noise * per_hour,
        operating_cost_noise=driven.noise * per_length if measured else 0.0,
        esal_distance=driven.scaled(values.esal * periods) if measured and values.esal is not None else None,
        rule_of_half=saving.rule_of_half,
        tolls=saving.tolls * periods,
        open_range=(float(low), float(high)),
    )
