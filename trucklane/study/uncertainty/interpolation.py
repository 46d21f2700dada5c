"""Gives a sample of a large model its outcome from those of solved samples, where that is accurate enough.

An NPV is linear in the quantities. So to price each node's quantities at the sample's own prices, and then
interpolate, is to interpolate the quantities, and it gives the error in the sample's own money.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from trucklane.analysis.error_bounds.equilibrium_spread import LowHigh
from trucklane.analysis.error_bounds.estimate import Estimate
from trucklane.analysis.risk.monte_carlo import Draw, Outcome
from trucklane.model.arrays import Floats
from trucklane.study.uncertainty.surface import Surface

_TOLERANCE = 0.02  # of the benefit, where that exceeds the convergence error. Real errors are far smaller


@dataclass(frozen=True)
class Priced:
    """One alternative at a solved sample, with the prices and costs of another."""

    outcome: Outcome
    hours: Estimate
    benefit: float  # the score before costs


def interpolated(
    surface: Surface, point: Sequence[float], nodes: Sequence[Sequence[Priced]], decisive: bool
) -> list[Outcome] | None:
    """Each alternative's outcome, from its `nodes`. None where the sample must be solved.

    With `decisive`, that includes one whose verdict or best alternative the added error would change.
    """
    weights, plain, widened = surface.weights(point), [], []
    for priced in nodes:
        outcomes = [node.outcome for node in priced]
        if {outcome.status for outcome in outcomes} not in ({"solved"}, {"incomplete"}):
            return None
        score = _weighted([outcome.estimate for outcome in outcomes], weights)
        hours = _weighted([node.hours for node in priced], weights)
        error = surface.error(point, [outcome.score for outcome in outcomes])
        hours_error = surface.error(point, [outcome.hours for outcome in outcomes])
        benefit = float(weights @ [node.benefit for node in priced])
        if not (_is_tolerable(error, score, benefit) and _is_tolerable(hours_error, hours, hours.value)):
            return None
        npv, bcr = (weights @ [(outcome.npv, outcome.bcr) for outcome in outcomes]).tolist()
        plain.append(replace(outcomes[0], hours=hours.value, npv=npv, bcr=bcr, estimate=score))
        # Negative weights magnify the nodes' convergence errors.
        error += max(float(abs(weights) @ [outcome.estimate.error for outcome in outcomes]) - score.error, 0)
        estimate = Estimate(score.value, score.error + error, {**score.ranges, **_passing_ranges(outcomes)})
        widened.append(replace(plain[-1], estimate=estimate, interpolation_error=error))
    return None if decisive and _verdicts(plain) != _verdicts(widened) else widened


def _is_tolerable(error: float, estimate: Estimate, benefit: float) -> bool:
    return error <= max(estimate.error, _TOLERANCE * abs(benefit))


def _verdicts(outcomes: Sequence[Outcome]) -> object:
    return [(outcome.pays, outcome.could_go_either_way) for outcome in outcomes], Draw([], outcomes).best


def _weighted(estimates: Sequence[Estimate], weights: Floats) -> Estimate:
    value, error = (weights @ [(estimate.value, estimate.error) for estimate in estimates]).tolist()
    ranges = {}
    for source, ends in _ends(estimates).items():
        low, high = (weights @ ends).tolist()
        ranges[source] = (min(low, 0.0), max(high, 0.0))
    return Estimate(value, max(error, min(estimate.error for estimate in estimates)), ranges)


def _passing_ranges(outcomes: Sequence[Outcome]) -> dict[str, LowHigh]:
    """Those that only some nodes have. Each may open anywhere between them, so it counts at its widest."""
    return {
        source: (float(ends.min()), float(ends.max()))
        for source, ends in _ends([outcome.estimate for outcome in outcomes]).items()
        if not ends.any(axis=1).all()
    }


def _ends(estimates: Sequence[Estimate]) -> dict[str, Floats]:
    """Each range over multiple equilibria, by [node, end]."""
    sources = dict.fromkeys(source for estimate in estimates for source in estimate.ranges)
    return {
        source: np.array([estimate.ranges.get(source, (0.0, 0.0)) for estimate in estimates])
        for source in sources
    }
