"""Benefits as quantities times prices: line by line, and summed by class and kind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trucklane.analysis.appraisal.kinds import KINDS, Kind, Price, Subject
from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.changes.effects import Effect, Quantity
from trucklane.model.arrays import Floats
from trucklane.model.timeline import Case, Timeline

CaseEffects = Mapping[Case, Mapping[str, Effect]]  # then by class


@dataclass(frozen=True, eq=False)
class Line:
    """One quantity of one class, with its price."""

    kind: Kind
    vehicle_class: str
    key: str
    label: str
    unit: str
    factors: Price  # their product is the price of one unit; None where the quantity is only reported
    by_case: dict[Case, Quantity] = field(default_factory=dict)  # in one modelled period; 0 where absent

    @property
    def is_priced(self) -> bool:
        return self.factors is not None

    @property
    def is_headline(self) -> bool:
        """Whether it is a result in itself, and not VHT, VMT or money."""
        return self.key != "hours" and not self.key.endswith("distance") and self.unit != "money"

    def price(self, years: Sequence[int]) -> Floats:
        """In each of these years; 0 if it has none."""
        price = np.full(len(years), float(self.is_priced))
        for factor in self.factors or ():
            price *= factor.at(years)
        return price

    def figures(self, figure: str, cases: Sequence[Case]) -> Floats:
        """One attribute of its Quantity in each of these cases."""
        return np.array(
            [getattr(self.by_case[case], figure) if case in self.by_case else 0.0 for case in cases]
        )


def benefit_lines(effects: CaseEffects, timeline: Timeline) -> tuple[Line, ...]:
    """The lines of the classes that the appraisal has values for, in the order of the kinds."""
    subjects = [
        (case, Subject(name, effect, timeline))
        for case in timeline.cases
        for name, effect in effects[case].items()
        if name in timeline.appraisal.classes
    ]
    lines: dict[tuple[str, str], Line] = {}
    for kind in KINDS:
        for case, subject in subjects:
            for key, label, unit, quantity, price in kind.items(subject):
                if quantity is not None:
                    line = Line(kind, subject.name, key, label, unit, price)
                    lines.setdefault((subject.name, key), line).by_case[case] = quantity
    return tuple(lines.values())


def _amount(kind: str) -> Any:
    return property(lambda benefit: benefit.amounts.get(kind))


def _error(kind: str) -> Any:
    return property(lambda benefit: benefit.errors.get(kind, 0.0))


@dataclass(frozen=True)
class ClassBenefit:
    """One class's benefits in money, for one year or as present values. Positive is a gain."""

    amounts: Mapping[str, float]  # by kind; one is absent where it has no price, or lengths are unknown
    errors: Mapping[str, float]  # their convergence errors
    rule_of_half: bool  # the class's demand differs
    esal_distance: Change | None  # in the base's length unit
    crash_count: Change | None
    tolls_paid: float  # the change

    # The released names of the first six kinds.
    time, time_noise = _amount("time"), _error("time")
    operating_cost, operating_cost_noise = _amount("operating_cost"), _error("operating_cost")
    tolls, tolls_noise = _amount("tolls"), _error("tolls")
    crashes, crashes_noise = _amount("crashes"), _error("crashes")
    pavement, pavement_noise = _amount("pavement"), _error("pavement")
    external, external_noise = _amount("external"), _error("external")

    @property
    def total(self) -> float:
        return sum(self.amounts.values())

    @property
    def noise(self) -> float:
        return sum(self.errors.values())


Benefits = Mapping[str, ClassBenefit]


def class_benefits(
    lines: Sequence[Line], effects: CaseEffects, timeline: Timeline, years: Sequence[int], weights: Floats
) -> Benefits:
    """Each class's benefits, summed with weights by [case of the timeline, one of `years`]."""
    appraisal, cases = timeline.appraisal, timeline.cases
    weights = weights * appraisal.periods_per_year
    case_weights = dict(zip(cases, weights.sum(axis=1).tolist(), strict=True))
    benefits = {}
    for name in dict.fromkeys(line.vehicle_class for line in lines):
        amounts = {kind.key: 0.0 for kind in KINDS if kind.always}
        errors, crashes = dict(amounts), []
        for line in (line for line in lines if line.vehicle_class == name):
            if line.is_priced:
                value, kind = weights @ line.price(years), line.kind.key
                amounts[kind] = amounts.get(kind, 0.0) + float(line.figures("saved", cases) @ value)
                errors[kind] = errors.get(kind, 0.0) + float(line.figures("error", cases) @ value)
            if line.kind.key == "crashes":
                crashes += [count.change.scaled(case_weights[case]) for case, count in line.by_case.items()]
        weighted = [(effects[case][name], case_weights[case]) for case in cases if name in effects[case]]
        esal = appraisal.classes[name].esal
        loads = [
            effect.saving.totals.vehicle_distance.scaled(esal * weight)
            for effect, weight in weighted
            if esal is not None and not np.isnan(effect.saving.distance)
        ]
        benefits[name] = ClassBenefit(
            {kind.key: amounts[kind.key] for kind in KINDS if kind.key in amounts},
            errors,
            any(effect.saving.rule_of_half for effect, weight in weighted if weight),
            sum_of_known(loads),
            sum_of_known(crashes),
            sum(effect.tolls_paid.amount * weight for effect, weight in weighted),
        )
    return benefits


def sum_of_known(values: Sequence[Any]) -> Any:
    """The sum of the values that are not None, or None if there are none."""
    known = [value for value in values if value is not None]
    return sum(known[1:], known[0]) if known else None
