"""Ranks alternatives by expected NPV, as far as the Monte Carlo samples can tell them apart."""

import math
from collections.abc import Sequence

import numpy as np

from trucklane.analysis.error_bounds.estimate import ZERO
from trucklane.analysis.risk.monte_carlo import BASE, MonteCarloResult, Outcome

_NO_BUILD = Outcome("solved", estimate=ZERO)
_LEAST_ANSWERED = 0.9  # of the samples. Those that fail are seldom typical, so more would bias the means
_FEWEST_FOR_A_TAIL = 30  # samples, so that three lie in the lowest tenth
_SAFER = 0.1  # of the larger mean: a smaller lead in the lowest tenth is no reason to choose


def best_expected(risk: MonteCarloResult) -> list[int]:
    """The scenarios whose expected NPV no other clearly beats, the highest first.

    Empty where too few samples were solved.
    """
    ranked = [
        index
        for index in risk.alternatives
        if any(outcome.status != "incomplete" for outcome in risk.merits(index))
    ]
    rows = [
        {BASE: _NO_BUILD} | {index: sample.merits[index - 1] for index in ranked} for sample in risk.draws
    ]
    rows = [row for row in rows if all(outcome.is_solved for outcome in row.values())]
    if not ranked or len(rows) < _LEAST_ANSWERED * len(risk.draws):
        return []
    scenarios = sorted(rows[0], key=lambda index: -sum(row[index].score for row in rows))
    return [
        index
        for index in scenarios
        if not any(
            _is_positive([row[other].lead_over(row[index]) for row in rows])
            for other in scenarios
            if other != index
        )
    ]


def _is_positive(leads: Sequence[float]) -> bool:
    """Whether the mean of these paired differences is positive, by a t-test at 95% confidence."""
    from scipy.special import stdtrit

    count = len(leads)
    return count > 1 and bool(
        np.mean(leads) > stdtrit(count - 1, 0.975) * np.std(leads, ddof=1) / math.sqrt(count)
    )


def safest(risk: MonteCarloResult, leaders: Sequence[int]) -> int | None:
    """The leader whose 10th percentile is clearly the highest, if any. The No-Build is never named."""
    if len(leaders) < 2 or BASE in leaders or len(risk.draws) < _FEWEST_FOR_A_TAIL:
        return None
    safe = max(leaders, key=lambda index: risk.percentile(index, 10))
    rival = max(risk.percentile(index, 10, "most") for index in leaders if index != safe)
    margin = _SAFER * max(abs(risk.mean(index)) for index in leaders)
    return safe if risk.percentile(safe, 10, "least") - rival > margin else None
