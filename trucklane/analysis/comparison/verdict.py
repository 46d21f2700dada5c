"""Says whether an alternative pays, and whether a tighter relative gap could change that verdict."""

from collections.abc import Sequence
from typing import Literal

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.error_bounds.estimate import ZERO, Estimate, leaders

Verdict = Literal["pays", "does-not-pay", "within-noise", "open", "incomplete"]

_PRECISION = 0.02  # of a saving. The error bound is many times the real error, so three figures hold
_NEGLIGIBLE = 1e-8  # of all travel time: a second in three years


def hours_estimate(difference: Difference) -> Estimate:
    saving = difference.saving
    return Estimate(saving.hours, saving.hours_noise, saving.hours_doubts)


def npv_estimate(appraisal: AppraisalResult) -> Estimate:
    return Estimate(appraisal.npv, appraisal.npv_noise, appraisal.npv_ranges)


def verdict(difference: Difference) -> Verdict | None:
    """The verdict on the NPV. None without an appraisal that values some class.

    "incomplete" means that some trips cannot be compared, "open" that multiple equilibria, or the error of
    the rule of half, leave the sign open, and "within-noise" that the NPV is within its convergence error.
    """
    appraisal = difference.appraisal
    if appraisal is None or not appraisal.classes:
        return None
    npv = npv_estimate(appraisal)
    if (
        difference.trips_cut_off
        or difference.shares_no_trips
        or (any(year.saving.trips_connected for year in difference.years) and not npv.beats(ZERO))
    ):
        return "incomplete"
    if not npv.ties(ZERO):
        return "pays" if npv.value > 0 else "does-not-pay"
    return "open" if npv.is_open else "within-noise"


def total_convergence_error(comparison: Comparison) -> float:
    """The convergence error of the VHT saved, summed over alternatives and years."""
    return sum(year.saving.hours_noise for difference in comparison.comparisons for year in difference.years)


def is_decided(comparison: Comparison) -> bool:
    """Whether the convergence error is too small to affect any saving, any verdict or the ranking."""
    differences = comparison.comparisons
    if all(_is_negligible(difference) for difference in differences) or not comparison.converged:
        return True
    # No gap narrows the ranges over equilibria, so they are left out.
    hours = [Estimate(difference.saving.hours, difference.saving.hours_noise) for difference in differences]
    money = [
        Estimate(difference.appraisal.npv, difference.appraisal.npv_noise)
        for difference in differences
        if difference.appraisal
    ]
    return all(map(_is_clear, differences)) and _has_a_leader(hours) and _has_a_leader(money)


def _is_negligible(difference: Difference) -> bool:
    return all(
        period.base.result is period.other.result
        or period.saving.hours_noise <= _NEGLIGIBLE * period.total.vehicle_hours.before
        for year in difference.years
        for period in year.parts
    )


def _is_clear(difference: Difference) -> bool:
    saving, appraisal = difference.saving, difference.appraisal
    npv_is_clear = (
        not appraisal or not appraisal.classes or appraisal.npv_noise <= _PRECISION * abs(appraisal.npv)
    )
    return _is_negligible(difference) or (
        saving.hours_noise <= _PRECISION * abs(saving.hours) and npv_is_clear
    )


def _has_a_leader(scores: Sequence[Estimate]) -> bool:
    """Whether the best of the scores beats or exactly equals each of the rest."""
    return len({leader.value for leader in leaders(dict(enumerate(scores))).values()}) <= 1
