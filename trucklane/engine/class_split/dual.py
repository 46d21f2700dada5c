"""Finds the prices under which the logit rule keeps every total: the dual of the greatest entropy.

The method is Newton's, with conjugate gradients for each step. On a large network they soon come within a
vehicle of every total, and then crawl, held back by choices that few vehicles face. What is left would still
spoil the gap on steep roads, so the last steps ease it on to roads where it changes no cost that matters.

Sends the vehicles through their choices by the logit rule, and finds how that responds to the prices.
"""

import math
from typing import NamedTuple

import numpy as np

from trucklane.engine.class_split.equations import System
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.stopping import Deadline
from trucklane.model.arrays import Floats


class Load(NamedTuple):
    share: Floats  # [option]
    flow: Floats  # [item]
    surplus: Floats  # [total]: over what its target and its price allow
    response: Floats  # [total]: about how much PCE one unit of its own price drives away


class Tally(NamedTuple):
    """Working space."""

    up: Floats  # [item]: a price, summed from the leaves upward
    option: Floats  # [option]
    down: Floats  # [item]: an amount of flow, handed from the choices downward


def empty_load(system: System) -> Load:
    return Load(
        np.empty(len(system.handicap)), np.empty(len(system.demand)), *np.empty((2, len(system.target)))
    )


def empty_tally(system: System) -> Tally:
    return Tally(np.empty(len(system.demand)), np.empty(len(system.handicap)), np.empty(len(system.demand)))


@kernel
def load_choices(system: System, prices: Floats, tally: Tally, load: Load) -> None:
    """Fills `load` for prices by total."""
    leaves, share = len(system.total), load.share
    _start(system, prices, tally)
    for choice in range(len(system.first_option) - 1):
        start, end = system.first_option[choice], system.first_option[choice + 1]
        least, whole = math.inf, 0.0
        for option in range(start, end):
            share[option] = system.handicap[option] + _sum_along(system, option, tally.up)
            least = min(least, share[option])
        for option in range(start, end):
            share[option] = math.exp(least - share[option])
            whole += share[option]
        for option in range(start, end):
            share[option] /= whole
        tally.up[leaves + choice] = least - math.log(whole)

    for item in range(len(load.flow)):
        load.flow[item] = system.demand[item]
    for choice in range(len(system.first_option) - 2, -1, -1):
        for option in range(system.first_option[choice], system.first_option[choice + 1]):
            flow = share[option] * load.flow[leaves + choice]
            response = (
                flow * (1.0 - share[option]) + share[option] * share[option] * tally.down[leaves + choice]
            )
            for place in range(system.first_item[option], system.first_item[option + 1]):
                load.flow[system.item[place]] += flow
                tally.down[system.item[place]] += response
    for total in range(len(prices)):
        load.surplus[total] = -system.target[total] - system.give[total] * prices[total]
        load.response[total] = 0.0
    for leaf in range(leaves):
        factor = system.factor[leaf]
        load.surplus[system.total[leaf]] += factor * load.flow[leaf]
        load.response[system.total[leaf]] += factor * factor * tally.down[leaf]
    for total in range(len(prices)):
        if system.at_least[total] and prices[total] == 0.0:
            load.surplus[total] = min(load.surplus[total], 0.0)


@subkernel
def add_loss(system: System, load: Load, rise: Floats, tally: Tally, loss: Floats) -> None:
    """Adds to `loss`, by total, the PCE that a small `rise` in the prices drives away."""
    leaves = len(system.total)
    _start(system, rise, tally)
    for choice in range(len(system.first_option) - 1):
        mean = 0.0
        for option in range(system.first_option[choice], system.first_option[choice + 1]):
            tally.option[option] = _sum_along(system, option, tally.up)
            mean += load.share[option] * tally.option[option]
        tally.up[leaves + choice] = mean
    for choice in range(len(system.first_option) - 2, -1, -1):
        item = leaves + choice
        for option in range(system.first_option[choice], system.first_option[choice + 1]):
            lost = load.share[option] * (
                tally.down[item] + load.flow[item] * (tally.option[option] - tally.up[item])
            )
            for place in range(system.first_item[option], system.first_item[option + 1]):
                tally.down[system.item[place]] += lost
    for leaf in range(leaves):
        loss[system.total[leaf]] += system.factor[leaf] * tally.down[leaf]


@kernel
def excess_cost(system: System, load: Load, error: Floats, tally: Tally) -> float:
    """What the flows would pay beyond their cheapest options, if the costs were off by `error`."""
    leaves, excess = len(system.total), 0.0
    for leaf in range(leaves):
        tally.up[leaf] = math.copysign(1.0, system.factor[leaf]) * error[system.total[leaf]]
    for choice in range(len(system.first_option) - 1):
        mean, least = 0.0, math.inf
        for option in range(system.first_option[choice], system.first_option[choice + 1]):
            cost = _sum_along(system, option, tally.up)
            mean, least = mean + load.share[option] * cost, min(least, cost)
        tally.up[leaves + choice] = least
        excess += load.flow[leaves + choice] * (mean - least)
    return excess


@subkernel
def _start(system: System, prices: Floats, tally: Tally) -> None:
    for leaf in range(len(system.total)):
        tally.up[leaf] = system.factor[leaf] * prices[system.total[leaf]]
    for item in range(len(tally.down)):
        tally.down[item] = 0.0


@subkernel
def _sum_along(system: System, option: int, values: Floats) -> float:
    total = 0.0
    for place in range(system.first_item[option], system.first_item[option + 1]):
        total += values[system.item[place]]
    return total


_MOST_STEPS = 200  # Newton needs tens; hundreds mean that no prices keep the totals
_MOST_PASSES = 10_000  # over the choices, in all: the finest gaps take thousands
_MOST_PASSES_TO_EASE = 2_000  # by then the solver would repair the gap sooner
_MOST_PASSES_PER_STEP = 300  # by then a fresh linearization pays better
# The share of the surplus that a step may leave. Steps that are both quick and rough would zigzag, and one
# that eases must be exact on the steepest roads.
_FEW_PASSES, _FINE_STEP, _ROUGH_STEP, _EASING_STEP = 10, 1e-3, 0.5, 0.025
_EASING_GAIN = 0.6  # of the excess cost: if easing leaves more, the rest is for Newton
_WORST_SURPLUS = 20.0  # times the root-mean-square one, which is the usual ratio among thousands of totals
_FREE_WORK = 1_000_000  # items visited in a few milliseconds: a small system is solved to rounding
_ROUNDING = 1e-14  # of the largest flow


class Allowance(NamedTuple):
    surplus: float  # PCE, root-mean-square over the totals
    excess: float  # cost that the surpluses may add to the gap, in PCE times units of price

    def is_near(self, load: Load, leeway: float = 1.0) -> bool:
        squares, most = np.square(load.surplus), (leeway * self.surplus) ** 2
        return bool(
            squares.sum() <= most * len(squares) and squares.max(initial=0) <= most * _WORST_SURPLUS**2
        )


def find_load(system: System, allowance: Allowance, deadline: Deadline) -> Load:
    """The first load within the allowance, or else the last that was tried."""
    load, tally, prices = empty_load(system), empty_tally(system), np.zeros(len(system.target))
    load_choices(system, prices, tally, load)
    rounding, passes, caution, last_excess = _ROUNDING * load.flow.max(), 0, 1.0, math.inf
    for _ in range(_MOST_STEPS):
        surplus, easing = np.abs(load.surplus), False
        if surplus.max(initial=0.0) <= rounding * (1 + np.abs(prices).max(initial=0.0)):
            break
        if passes > _MOST_PASSES or deadline.passed():
            break
        if passes * len(system.item) > _FREE_WORK and allowance.is_near(load):
            excess = excess_cost(system, load, load.surplus / system.give, tally)
            if excess <= allowance.excess or passes > _MOST_PASSES_TO_EASE and last_excess < math.inf:
                break
            easing = excess < _EASING_GAIN * last_excess
        last_excess = excess if easing else math.inf
        if easing:  # as if the totals gave way more: each choice then evens out its costs, at a small price
            damping = system.give * (1 + allowance.excess / surplus.sum())
        else:  # shares move exponentially, so this holds a step to a few units, and fades as the surplus does
            damping = system.give + caution * (0.5 * surplus + 0.3 * surplus.mean()) + rounding
        slack = system.at_least & (load.surplus >= -prices * (load.response + damping))
        damping[slack] = 1e100
        step, *space = np.zeros((4, len(prices)))
        passes += _newton_step(
            system, load, damping, _EASING_STEP if easing else _ROUGH_STEP, tally, step, *space
        )
        step[slack] = -prices[slack]
        prices, left = _advance(system, prices, step, tally, load)
        if not easing:  # a price with far to go, as for a lane that cannot be filled, takes ever longer steps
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
    precision: float,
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
    rough, fine, passes = precision**2 * size, _FINE_STEP**2 * size, 0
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
