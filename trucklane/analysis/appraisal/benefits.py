"""One class's benefits in a year: its effects, at the appraisal's prices."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.changes.effects import Effect
from trucklane.analysis.error_bounds.equilibrium_spread import EquilibriumRanges, priced
from trucklane.model import Appraisal, ClassValues

KINDS = ("time", "operating_cost", "tolls", "crashes", "pavement", "external")  # of benefit


@dataclass(frozen=True)
class ClassBenefit:
    """Money per year; positive is a gain. None where it has no price, or lengths are unknown."""

    time: float
    operating_cost: float | None
    time_noise: float
    operating_cost_noise: float
    esal_distance: Change | None  # per year, in the base's length unit
    rule_of_half: bool  # the class's demand differs
    tolls: float = 0.0  # what is left of the transfer where trips change
    crashes: float | None = None
    pavement: float | None = None
    external: float | None = None
    tolls_noise: float = 0.0
    crashes_noise: float = 0.0
    pavement_noise: float = 0.0
    external_noise: float = 0.0
    crash_count: Change | None = None  # per year
    tolls_paid: float = 0.0  # the change per year

    @property
    def total(self) -> float:
        return sum(getattr(self, kind) or 0.0 for kind in KINDS)

    @property
    def noise(self) -> float:
        return sum(getattr(self, f"{kind}_noise") for kind in KINDS)


Benefits = Mapping[str, ClassBenefit]


def class_benefits(effects: Mapping[str, Effect], terms: Appraisal, valued_length: float) -> Benefits:
    """Of the classes that have values. `valued_length` turns the base's lengths into those of the costs."""
    valued = (name for name in effects if name in terms.classes)
    return {name: _benefit(effects[name], terms.classes[name], terms, valued_length) for name in valued}


def benefit_ranges(
    effects: Mapping[str, Effect], terms: Appraisal, valued_length: float
) -> EquilibriumRanges:
    """What other equilibria would add to those benefits."""
    valued = [(one, terms.classes[name]) for name, one in effects.items() if name in terms.classes]
    prices = [_prices(one, values, terms, valued_length) for one, values in valued]
    return priced([one.saving.shifts for one, _ in valued], prices)


def _prices(effect: Effect, values: ClassValues, terms: Appraisal, valued_length: float) -> list[float]:
    """What an hour, a length and a crash in each period come to in a year."""
    costs = values.operating_cost + (values.pavement_cost or 0.0) + (values.external_cost or 0.0)
    per_length = 0.0 if np.isnan(effect.saving.distance) else costs * valued_length
    prices = values.value_of_time, per_length, terms.crash_cost or 0.0
    return [price * terms.periods_per_year for price in prices]


def _benefit(effect: Effect, values: ClassValues, terms: Appraisal, valued_length: float) -> ClassBenefit:
    saving, periods = effect.saving, terms.periods_per_year
    per_hour, per_length = values.value_of_time * periods, values.operating_cost * periods * valued_length
    measured, driven = not np.isnan(saving.distance), saving.totals.vehicle_distance
    # Others bear the whole of these, so they follow the distance driven and not the rule of half.
    borne: dict[str, Any] = {}
    for kind, price, change in (
        ("crashes", terms.crash_cost, effect.crashes),
        ("pavement", values.pavement_cost, driven.scaled(valued_length)),
        ("external", values.external_cost, driven.scaled(valued_length)),
    ):
        if price is not None and change is not None and not np.isnan(change.amount):
            borne |= {
                kind: 0.0 - change.amount * price * periods,
                f"{kind}_noise": change.noise * price * periods,
            }
    return ClassBenefit(
        time=saving.hours * per_hour,
        operating_cost=saving.distance * per_length if measured else None,
        time_noise=saving.hours_noise * per_hour,
        operating_cost_noise=saving.distance_noise * per_length if measured else 0.0,
        esal_distance=driven.scaled(values.esal * periods) if measured and values.esal is not None else None,
        rule_of_half=saving.rule_of_half,
        tolls=saving.tolls * periods,
        tolls_noise=saving.tolls_noise * periods,
        crash_count=effect.crashes and effect.crashes.scaled(periods),
        tolls_paid=effect.tolls_paid.amount * periods,
        **borne,
    )


def mixed(years: Iterable[Benefits], weights: Sequence[float]) -> dict[str, ClassBenefit]:
    """The weighted sum, in which a class that a year lacks counts for nothing."""
    parts: dict[str, list[tuple[ClassBenefit, float]]] = {}
    for benefits, weight in zip(years, weights, strict=True):
        for name, benefit in benefits.items():
            parts.setdefault(name, []).append((benefit, weight))
    return {
        name: ClassBenefit(**{field.name: _weighted(field.name, own) for field in fields(ClassBenefit)})
        for name, own in parts.items()
    }


def _weighted(figure: str, parts: Sequence[tuple[ClassBenefit, float]]) -> Any:
    known = [(value, weight) for one, weight in parts if (value := getattr(one, figure)) is not None]
    if figure == "rule_of_half":
        return any(value for value, _ in known)
    return sum_of_known(
        [value.scaled(weight) if isinstance(value, Change) else value * weight for value, weight in known]
    )


def sum_of_known(values: Sequence[Any]) -> Any:
    known = [value for value in values if value is not None]
    return sum(known[1:], known[0]) if known else None
