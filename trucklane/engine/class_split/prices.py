"""Finds the prices under which the logit rule keeps every total: the dual of the greatest entropy.

The method is Newton's, with conjugate gradients for each step.
"""

from collections.abc import Callable

import numpy as np

from trucklane.engine.class_split.equations import System
from trucklane.engine.class_split.logit import Load, Tally, add_loss, empty_load, empty_tally, load_choices
from trucklane.engine.kernel import kernel
from trucklane.model.arrays import Floats

_MOST_STEPS = 200  # Newton needs tens; hundreds mean that no prices keep the totals
_MOST_PASSES = 10_000  # over the choices, in all: above the 7,000 that large networks take
_MOST_PASSES_PER_STEP = 300  # by then a fresh linearization pays better
# The share of the surplus that a Newton step may leave. Steps that are both quick and rough would zigzag.
_FEW_PASSES, _FINE_STEP, _ROUGH_STEP = 10, 1e-3, 0.3
_FREE_WORK = 1_000_000  # items visited in a few milliseconds: a small system is solved to rounding
_ROUNDING = 1e-14  # of the largest flow


def find_load(system: System, is_done: Callable[[Load], bool]) -> Load:
    """The first load that will do, or else the last that was tried."""
    load, tally, prices = empty_load(system), empty_tally(system), np.zeros(len(system.target))
    load_choices(system, prices, tally, load)
    rounding, passes, caution = _ROUNDING * load.flow.max(), 0, 1.0
    for _ in range(_MOST_STEPS):
        surplus = np.abs(load.surplus)
        if surplus.max(initial=0.0) <= rounding * (1 + np.abs(prices).max(initial=0.0)):
            break
        if passes > _MOST_PASSES or (passes * len(system.item) > _FREE_WORK and is_done(load)):
            break
        # A share moves exponentially with its price. Damping by the surplus holds each step to a few units,
        # and fades as the surplus does.
        damping = caution * (0.5 * surplus + 0.3 * surplus.mean()) + rounding + system.give
        slack = system.at_least & (load.surplus >= -prices * (load.response + damping))
        damping[slack] = 1e100
        step, *space = np.zeros((4, len(prices)))
        passes += _newton_step(system, load, damping, tally, step, *space)
        step[slack] = -prices[slack]
        prices, left = _advance(system, prices, step, tally, load)
        caution = min(4 * caution, 1.0) if left < 0 else caution / 3 if left > 0.5 else caution
    return load


def _advance(system: System, prices: Floats, step: Floats, tally: Tally, load: Load) -> tuple[Floats, float]:
    """Halves the step while it overshoots. Returns the prices, and the slope that a whole one left.

    The slope shows an overshoot even where the objective is all rounding.
    """
    surplus, left = load.surplus.copy(), -1.0
    for halvings in range(20):
        moved = prices + step * 0.5**halvings
        moved[system.at_least & (moved > 0)] = 0.0
        load_choices(system, moved, tally, load)
        before, after = (surplus * (moved - prices)).sum(), (load.surplus * (moved - prices)).sum()
        if after >= -0.6 * before and before > 0:
            left = left if halvings else after / before
            break
    return moved, left


@kernel
def _newton_step(
    system: System,
    load: Load,
    damping: Floats,
    tally: Tally,
    step: Floats,
    left: Floats,
    direction: Floats,
    loss: Floats,
) -> int:
    """Finds the rise in prices that drives the surplus away. Returns the number of passes that it took."""
    size = 0.0
    for total in range(len(step)):
        left[total] = load.surplus[total]
        direction[total] = left[total] / (load.response[total] + damping[total])
        size += left[total] * direction[total]
    rough, fine, passes = _ROUGH_STEP**2 * size, _FINE_STEP**2 * size, 0
    while size > (fine if passes < _FEW_PASSES else rough) and passes < _MOST_PASSES_PER_STEP:
        passes += 1
        for total in range(len(step)):
            loss[total] = damping[total] * direction[total]
        add_loss(system, load, direction, tally, loss)
        curvature = 0.0
        for total in range(len(step)):
            curvature += direction[total] * loss[total]
        if not curvature > 0.0:
            break
        length, before, size = size / curvature, size, 0.0
        for total in range(len(step)):
            step[total] += length * direction[total]
            left[total] -= length * loss[total]
            loss[total] = left[total] / (load.response[total] + damping[total])
            size += left[total] * loss[total]
        for total in range(len(step)):
            direction[total] = loss[total] + size / before * direction[total]
    return passes
