"""Annual benefits by class: savings in time, operating cost and crashes, at the appraisal's prices."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.changes.effects import Effect
from trucklane.analysis.error_bounds.equilibrium_spread import EquilibriumRanges, price_shifts
from trucklane.model import Appraisal, ClassValues

KINDS = ("time", "operating_cost", "tolls", "crashes", "pavement", "external")  # of benefit


@dataclass(frozen=True)
class ClassBenefit:
    """One class's benefits in money per year. Positive is a gain.

    A benefit is None where it has no price, or lengths are unknown. Each `_noise` is a convergence error.
    """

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
    beyond_rule_of_half: float = 0.0  # what the area under the demand curve would add to `total`

    @property
    def total(self) -> float:
        return sum(getattr(self, kind) or 0.0 for kind in KINDS)

    @property
    def noise(self) -> float:
        return sum(getattr(self, f"{kind}_noise") for kind in KINDS)


Benefits = Mapping[str, ClassBenefit]


def class_benefits(effects: Mapping[str, Effect], parameters: Appraisal, length_factor: float) -> Benefits:
    """The benefits of each class that the appraisal has prices for.

    `length_factor` converts the No-Build's unit of length to that of the prices.
    """
    valued = (name for name in effects if name in parameters.classes)
    return {
        name: _benefit(effects[name], parameters.classes[name], parameters, length_factor) for name in valued
    }


def benefit_ranges(
    effects: Mapping[str, Effect], parameters: Appraisal, length_factor: float
) -> EquilibriumRanges:
    """What other equilibria would add to the sum of `class_benefits`."""
    valued = [
        (effect, parameters.classes[name]) for name, effect in effects.items() if name in parameters.classes
    ]
    prices = [_prices(effect, values, parameters, length_factor) for effect, values in valued]
    return price_shifts([effect.saving.shifts for effect, _ in valued], prices)


def _prices(effect: Effect, values: ClassValues, parameters: Appraisal, length_factor: float) -> list[float]:
    """The annual value of saving one vehicle-hour, one unit of distance and one crash in every period."""
    costs = values.operating_cost + (values.pavement_cost or 0.0) + (values.external_cost or 0.0)
    per_length = 0.0 if np.isnan(effect.saving.distance) else costs * length_factor
    prices = values.value_of_time, per_length, parameters.crash_cost or 0.0
    return [price * parameters.periods_per_year for price in prices]


def _benefit(
    effect: Effect, values: ClassValues, parameters: Appraisal, length_factor: float
) -> ClassBenefit:
    saving, periods = effect.saving, parameters.periods_per_year
    per_hour, per_length = values.value_of_time * periods, values.operating_cost * periods * length_factor
    has_distance, driven = not np.isnan(saving.distance), saving.totals.vehicle_distance
    # These fall on others than the driver, so they follow VMT and not the rule of half.
    externalities: dict[str, Any] = {}
    for kind, price, change in (
        ("crashes", parameters.crash_cost, effect.crashes),
        ("pavement", values.pavement_cost, driven.scaled(length_factor)),
        ("external", values.external_cost, driven.scaled(length_factor)),
    ):
        if price is not None and change is not None and not np.isnan(change.amount):
            externalities |= {
                kind: 0.0 - change.amount * price * periods,
                f"{kind}_noise": change.noise * price * periods,
            }
    return ClassBenefit(
        time=saving.hours * per_hour,
        operating_cost=saving.distance * per_length if has_distance else None,
        time_noise=saving.hours_noise * per_hour,
        operating_cost_noise=saving.distance_noise * per_length if has_distance else 0.0,
        esal_distance=driven.scaled(values.esal * periods)
        if has_distance and values.esal is not None
        else None,
        rule_of_half=saving.rule_of_half,
        tolls=saving.tolls * periods,
        tolls_noise=saving.tolls_noise * periods,
        crash_count=effect.crashes and effect.crashes.scaled(periods),
        tolls_paid=effect.tolls_paid.amount * periods,
        beyond_rule_of_half=saving.curve_hours * per_hour
        + (saving.curve_distance * per_length if has_distance else 0.0)
        + saving.curve_tolls * periods,
        **externalities,
    )


def weighted_benefits(years: Iterable[Benefits], weights: Sequence[float]) -> dict[str, ClassBenefit]:
    """Sums several years' benefits, each with its weight. A class that a year lacks counts as zero in it."""
    by_class: dict[str, list[tuple[ClassBenefit, float]]] = {}
    for benefits, weight in zip(years, weights, strict=True):
        for name, benefit in benefits.items():
            by_class.setdefault(name, []).append((benefit, weight))
    return {
        name: ClassBenefit(**{field.name: _weighted(field.name, weighted) for field in fields(ClassBenefit)})
        for name, weighted in by_class.items()
    }


def _weighted(figure: str, weighted: Sequence[tuple[ClassBenefit, float]]) -> Any:
    known = [
        (value, weight) for benefit, weight in weighted if (value := getattr(benefit, figure)) is not None
    ]
    if figure == "rule_of_half":
        return any(value for value, _ in known)
    return sum_of_known(
        [value.scaled(weight) if isinstance(value, Change) else value * weight for value, weight in known]
    )


def sum_of_known(values: Sequence[Any]) -> Any:
    """The sum of the values that are not None, or None if there are none."""
    known = [value for value in values if value is not None]
    return sum(known[1:], known[0]) if known else None
