"""Which choices do best on average over the draws, as far as the draws can tell them apart."""

import math
from collections.abc import Sequence

import numpy as np

from trucklane.analysis.risk.monte_carlo import BASE, MonteCarloResult, Outcome

_NOTHING = Outcome("solved", score=0.0, least=0.0, most=0.0)
_LEAST_ANSWERED = 0.9  # of the draws. Those that fail are seldom typical, so more would bias the means
_FEWEST_FOR_A_TAIL = 30  # draws, so that three lie in the lowest tenth
_SAFER = 0.1  # of the larger mean: a smaller lead in the lowest tenth is no reason to choose


def best_expected(found: MonteCarloResult) -> list[int]:
    """The scenarios whose mean no other clearly beats, the highest first. Empty where too few draws tell."""
    ranked = [at for at in found.alternatives if any(one.status != "incomplete" for one in found.merits(at))]
    rows = [{BASE: _NOTHING} | {index: draw.merits[index - 1] for index in ranked} for draw in found.draws]
    rows = [row for row in rows if all(one.is_solved for one in row.values())]
    if not ranked or len(rows) < _LEAST_ANSWERED * len(found.draws):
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
    """Whether their mean is, at 95% confidence."""
    from scipy.special import stdtrit

    count = len(leads)
    return count > 1 and bool(
        np.mean(leads) > stdtrit(count - 1, 0.975) * np.std(leads, ddof=1) / math.sqrt(count)
    )


def safest(found: MonteCarloResult, bets: Sequence[int]) -> int | None:
    """The one that clearly does best when things go badly. That building nothing is safe needs no saying."""
    if len(bets) < 2 or BASE in bets or len(found.draws) < _FEWEST_FOR_A_TAIL:
        return None
    safe = max(bets, key=lambda index: found.percentile(index, 10))
    rival = max(found.percentile(index, 10, "most") for index in bets if index != safe)
    margin = _SAFER * max(abs(found.mean(index)) for index in bets)
    return safe if found.percentile(safe, 10, "least") - rival > margin else None
