"""Says whether an alternative pays, and whether a tighter relative gap could change that verdict."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.error_bounds.estimate import ZERO, Estimate, leaders

Verdict = Literal["pays", "does-not-pay", "within-noise", "open", "incomplete"]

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


class Doubt(NamedTuple):
    """An alternative's VHT saved or NPV, whose convergence error is too large."""

    alternative: int
    of_npv: bool
    allowed: float  # the share of that error which may stay


def doubts(comparison: Comparison, precision: float) -> list[Doubt]:
    """Where the error is over `precision` times a saving or an NPV, or could change which is the best.

    VHT saved are set against the alternative's largest in any year, as a project may do nothing at first.
    """
    if not comparison.converged:
        return []
    differences = dict(enumerate(comparison.comparisons))
    # No gap narrows the ranges over equilibria, so they are left out.
    hours = {at: Estimate(each.saving.hours, each.saving.hours_noise) for at, each in differences.items()}
    most_hours = {at: max(abs(year.saving.hours) for year in each.years) for at, each in differences.items()}
    appraisals = {at: each.appraisal for at, each in differences.items() if each.appraisal}
    money = {at: Estimate(appraisal.npv, appraisal.npv_noise) for at, appraisal in appraisals.items()}
    most_money = {at: abs(npv.value) for at, npv in money.items()}
    return [
        Doubt(alternative, of_npv, allowed)
        for of_npv, scores, sizes in ((False, hours, most_hours), (True, money, most_money))
        for alternative, allowed in _allowances(scores, sizes, precision)
        if not _is_negligible(differences[alternative])
    ]


def _is_negligible(difference: Difference) -> bool:
    return all(
        period.base.result is period.other.result
        or period.saving.hours_noise <= _NEGLIGIBLE * period.total.vehicle_hours.before
        for year in difference.years
        for period in year.parts
    )


def _allowances(
    scores: Mapping[int, Estimate], sizes: Mapping[int, float], precision: float
) -> Iterator[tuple[int, float]]:
    """The scores that are not settled, each with the share of its error that may stay."""
    unbeaten = leaders(scores)
    is_tied = len({leader.value for leader in unbeaten.values()}) > 1
    for index, score in scores.items():
        if is_tied and index in unbeaten:
            yield index, 0.0
        elif score.error > precision * sizes[index]:
            yield index, precision * sizes[index] / score.error
