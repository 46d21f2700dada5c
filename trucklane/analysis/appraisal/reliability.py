"""Two limits of the planning method for incident delay and reliability, each as what it may do to the NPV."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.benefits import Line
from trucklane.analysis.changes.effects import Effect, Quantity

_NOTABLE = 0.05  # of the benefits


class Correction(NamedTuple):
    amount: float  # to be added to the NPV
    matters: bool  # it is a notable share of the benefits, or changes the sign of the NPV


def for_diverted_traffic(appraisal: AppraisalResult) -> Correction:
    """Only the freeways have incidents, so traffic that leaves them seems to gain, and that joins to lose.

    This gives the distance moved the same delay and buffer on the other roads as it has on the freeways.
    """

    def hours(line: Line, effect: Effect) -> float:
        freeways, others = (effect.amounts.get(key, Quantity()) for key in ("freeway_km", "other_km"))
        if freeways.saved * others.saved >= 0 or line.key not in effect.amounts:
            return 0.0
        moved, borne = min(abs(freeways.saved), abs(others.saved)), effect.amounts[line.key]
        if freeways.saved > 0:
            return -moved * borne.no_build / freeways.no_build if freeways.no_build else 0.0
        return moved * borne.build / freeways.build if freeways.build else 0.0

    return _valued(appraisal, hours)


def for_falling_buffers(appraisal: AppraisalResult) -> Correction:
    """The formula's buffer falls again on the slowest roads. This holds it at its peak."""

    def hours(line: Line, effect: Effect) -> float:
        return effect.amounts.get("buffer_shortfall", Quantity()).saved * (line.key == "buffer_hours")

    return _valued(appraisal, hours)


def has_falling_buffers(appraisal: AppraisalResult) -> bool:
    return any(
        shortfall.no_build or shortfall.build
        for line in appraisal.lines
        if line.key == "buffer_hours" and line.is_priced
        for case in line.by_case
        if (shortfall := appraisal.effects[case][line.vehicle_class].amounts.get("buffer_shortfall"))
    )


def _valued(appraisal: AppraisalResult, hours: Callable[[Line, Effect], float]) -> Correction:
    """`hours` gives what a line would save besides, in one case."""
    lines = []
    for line in (line for line in appraisal.lines if line.kind.is_apart):
        effects = {case: appraisal.effects[case][line.vehicle_class] for case in line.by_case}
        lines.append(replace(line, by_case={at: Quantity(saved=hours(line, effects[at])) for at in effects}))
    amount = appraisal.present(lines)
    is_large = abs(amount) > max(_NOTABLE * abs(appraisal.present_benefit), appraisal.npv_noise)
    return Correction(amount, is_large or appraisal.npv * (appraisal.npv + amount) < 0)
