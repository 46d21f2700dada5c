"""What may be said of a comparison, and whether solving further could change that."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.error_bounds.equilibrium_spread import EquilibriumRanges, in_common, reach

Verdict = Literal["pays", "does-not-pay", "within-noise", "open", "incomplete"]

_PRECISION = 0.02  # of a saving. The noise is many times the real error, so the three figures shown hold
_NEGLIGIBLE = 1e-8  # of all travel time: a second in three years


@dataclass(frozen=True)
class Span:
    """A gain, with all that it could be instead."""

    value: float
    noise: float
    doubts: EquilibriumRanges = field(default_factory=dict)

    @property
    def low(self) -> float:
        return self.value + reach(self.doubts)[0]

    @property
    def high(self) -> float:
        return self.value + reach(self.doubts)[1]

    @property
    def is_open(self) -> bool:
        """Whether another equilibrium could make a gain a loss, or a loss a gain."""
        return self.high - self.low > self.noise and self.low <= self.noise and self.high >= -self.noise

    def beats(self, other: "Span") -> bool:
        return self.low - self.noise + in_common(self.doubts, other.doubts) > other.high + other.noise


NOTHING = Span(0.0, 0.0)


def hours_span(difference: Difference) -> Span:
    saving = difference.saving
    return Span(saving.hours, saving.hours_noise, saving.hours_doubts)


def npv_span(worth: AppraisalResult) -> Span:
    return Span(worth.npv, worth.npv_noise, worth.npv_ranges)


def verdict(difference: Difference) -> Verdict | None:
    """On the money. None without an appraisal that values some class."""
    worth = difference.appraisal
    if worth is None or not worth.classes:
        return None
    npv = npv_span(worth)
    if (
        difference.trips_cut_off
        or difference.shares_no_trips
        or (any(one.saving.trips_connected for one in difference.years) and not npv.beats(NOTHING))
    ):
        return "incomplete"
    if npv.beats(NOTHING) or NOTHING.beats(npv):
        return "pays" if npv.value > 0 else "does-not-pay"
    return "open" if npv.is_open else "within-noise"


def total_convergence_error(comparison: Comparison) -> float:
    """In vehicle-hours."""
    return sum(year.saving.hours_noise for one in comparison.comparisons for year in one.years)


def is_decided(comparison: Comparison) -> bool:
    """Whether the noise is too small to bear on any saving, on any verdict, or on which comes first."""
    others = comparison.comparisons
    if all(_is_negligible(one) for one in others) or not comparison.converged:
        return True
    hours = [(one.saving.hours, one.saving.hours_noise) for one in others]
    money = [(one.appraisal.npv, one.appraisal.npv_noise) for one in others if one.appraisal]
    return all(map(_is_clear, others)) and _has_a_leader(hours) and _has_a_leader(money)


def _is_negligible(difference: Difference) -> bool:
    return all(
        one.base.result is one.other.result
        or one.saving.hours_noise <= _NEGLIGIBLE * one.total.vehicle_hours.before
        for year in difference.years
        for one in year.parts
    )


def _is_clear(difference: Difference) -> bool:
    saving, worth = difference.saving, difference.appraisal
    on_money = not worth or not worth.classes or worth.npv_noise <= _PRECISION * abs(worth.npv)
    return _is_negligible(difference) or (saving.hours_noise <= _PRECISION * abs(saving.hours) and on_money)


def _has_a_leader(scores: Sequence[tuple[float, float]]) -> bool:
    (best, best_noise), *rest = sorted(scores, reverse=True) or [(0.0, 0.0)]
    return all(best - score > best_noise + noise or best == score for score, noise in rest)
