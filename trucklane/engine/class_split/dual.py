"""Solves the dual of the entropy problem: the prices at which logit loading keeps every total.

Each total has a price, its Lagrange multiplier. An option's price is its penalty plus the prices of its
items. Its share of its choice is proportional to exp(-price), and a nested choice is priced at its logsum.
The dual is concave, and its gradient is

    residual = loaded PCE - target - softness * price.

`solve_dual` takes a `System` and drives the residuals to zero by a damped Newton's method, with lower bounds
handled as an active set. Each step is found by preconditioned conjugate gradients, for which a product with
the Hessian costs one pass over the choices. It returns the `Loading`, which holds each option's share.

On a large network the steps soon come within a vehicle of every total and then crawl, held back by choices
that few vehicles face. What is left would still spoil the gap on steep links. So the last steps polish: they
move the residuals on to links whose cost hardly depends on flow.
"""

import math
from typing import NamedTuple

import numpy as np

from trucklane.engine.class_split.equations import System
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.stopping import Deadline
from trucklane.model.arrays import Floats

_MOST_STEPS = 200  # Newton needs tens; hundreds mean that no prices keep the totals
_MOST_PASSES = 10_000  # over the choices, in all: the finest gaps take thousands
_MOST_PASSES_TO_POLISH = 2_000  # by then the solver would repair the gap sooner
_MOST_PASSES_PER_STEP = 300  # by then a fresh linearization pays better
# The share of the residual that a step may leave: the fine one for its first few passes, as steps that are
# both quick and rough would zigzag. A polishing step must be exact on the steepest links.
_FEW_PASSES, _FINE_STEP, _ROUGH_STEP, _POLISHING_STEP = 10, 1e-3, 0.5, 0.025
_POLISHING_PROGRESS = 0.6  # of the excess cost: if polishing leaves more, plain Newton steps resume
_WORST_RESIDUAL = 20.0  # times the root-mean-square one, which is the usual ratio among thousands of totals
_FREE_WORK = 1_000_000  # items visited in a few milliseconds: a small system is solved to rounding
_ROUNDING = 1e-14  # of the largest flow


class Loading(NamedTuple):
    """The result of logit loading at some prices."""

    share: Floats  # [option]: of its choice's flow
    flow: Floats  # [item]
    residual: Floats  # [total]: the gradient of the dual
    sensitivity: Floats  # [total]: about how much PCE a unit of its price diverts; the preconditioner


class Workspace(NamedTuple):
    """Working space for one pass over the choices."""

    item_price: Floats  # [item]: summed from the leaves up to the outermost choices
    option_price: Floats  # [option]
    item_flow: Floats  # [item]: a change in flow, handed from the choices down to the leaves


class Tolerance(NamedTuple):
    """When the prices are good enough."""

    residual: float  # PCE, root-mean-square over the totals
    excess: float  # cost that the residuals may add to the gap, in PCE times units of price

    def is_met_by(self, loading: Loading, leeway: float = 1.0) -> bool:
        """Whether the RMS and the largest residual are within `leeway` times their limits."""
        squares, limit = np.square(loading.residual), (leeway * self.residual) ** 2
        return bool(
            squares.sum() <= limit * len(squares) and squares.max(initial=0) <= limit * _WORST_RESIDUAL**2
        )


def empty_loading(system: System) -> Loading:
    return Loading(
        np.empty(len(system.penalty)), np.empty(len(system.demand)), *np.empty((2, len(system.target)))
    )


def empty_workspace(system: System) -> Workspace:
    return Workspace(
        np.empty(len(system.demand)), np.empty(len(system.penalty)), np.empty(len(system.demand))
    )


def solve_dual(system: System, tolerance: Tolerance, deadline: Deadline) -> Loading:
    """Returns the first loading within the tolerance, or else the last that was tried."""
    loading, work, prices = empty_loading(system), empty_workspace(system), np.zeros(len(system.target))
    load_choices(system, prices, work, loading)
    rounding, passes, damping_scale, last_excess = _ROUNDING * loading.flow.max(), 0, 1.0, math.inf
    for _ in range(_MOST_STEPS):
        residual, polishing = np.abs(loading.residual), False
        if residual.max(initial=0.0) <= rounding * (1 + np.abs(prices).max(initial=0.0)):
            break
        if passes > _MOST_PASSES or deadline.passed():
            break
        if passes * len(system.item) > _FREE_WORK and tolerance.is_met_by(loading):
            excess = excess_cost(system, loading, loading.residual / system.softness, work)
            if excess <= tolerance.excess or passes > _MOST_PASSES_TO_POLISH and last_excess < math.inf:
                break
            polishing = excess < _POLISHING_PROGRESS * last_excess
        last_excess = excess if polishing else math.inf
        if polishing:  # as if the totals were softer: each choice then evens out its costs, at a small price
            damping = system.softness * (1 + tolerance.excess / residual.sum())
        else:  # shares move exponentially, so this holds a step to a few units, and fades with the residual
            damping = system.softness + damping_scale * (0.5 * residual + 0.3 * residual.mean()) + rounding
        inactive = system.at_least & (loading.residual >= -prices * (loading.sensitivity + damping))
        damping[inactive] = 1e100
        step, *cg_vectors = np.zeros((4, len(prices)))
        passes += _newton_step(
            system, loading, damping, _POLISHING_STEP if polishing else _ROUGH_STEP, work, step, *cg_vectors
        )
        step[inactive] = -prices[inactive]
        prices, slope_left = _line_search(system, prices, step, work, loading)
        if polishing:
            continue
        if slope_left < 0:  # the step overshot
            damping_scale = min(4 * damping_scale, 1.0)
        elif slope_left > 0.5:  # a price has far to go, as for a lane that cannot be filled
            damping_scale /= 3
    return loading


@kernel
def _newton_step(
    system: System,
    loading: Loading,
    damping: Floats,
    precision: float,
    work: Workspace,
    step: Floats,
    remainder: Floats,
    direction: Floats,
    product: Floats,
) -> int:
    """Solves (-Hessian + damping) * step = residual by conjugate gradients. Returns the passes taken.

    It stops when the share `precision` of the residual remains. `step` must start at zero, and the last three
    arrays are working space.
    """
    norm = 0.0
    for total in range(len(step)):
        remainder[total] = loading.residual[total]
        direction[total] = remainder[total] / (loading.sensitivity[total] + damping[total])
        norm += remainder[total] * direction[total]
    rough_norm, fine_norm, passes = precision**2 * norm, _FINE_STEP**2 * norm, 0
    while norm > (fine_norm if passes < _FEW_PASSES else rough_norm) and passes < _MOST_PASSES_PER_STEP:
        passes += 1
        for total in range(len(step)):
            product[total] = damping[total] * direction[total]
        _add_hessian_product(system, loading, direction, work, product)
        curvature = 0.0
        for total in range(len(step)):
            curvature += direction[total] * product[total]
        if not curvature > 0.0:
            break
        length, last_norm, norm = norm / curvature, norm, 0.0
        for total in range(len(step)):
            step[total] += length * direction[total]
            remainder[total] -= length * product[total]
            product[total] = remainder[total] / (loading.sensitivity[total] + damping[total])
            norm += remainder[total] * product[total]
        for total in range(len(step)):
            direction[total] = product[total] + norm / last_norm * direction[total]
    return passes


def _line_search(
    system: System, prices: Floats, step: Floats, work: Workspace, loading: Loading
) -> tuple[Floats, float]:
    """Halves the step while it overshoots, and leaves `loading` at the new prices.

    Returns those prices, and the dual's slope along the step as a share of its slope before, or -1 if the
    step was cut. The slope shows an overshoot even where the change in the objective is lost in rounding.
    """
    residual, slope_left = loading.residual.copy(), -1.0
    for halvings in range(20):
        new_prices = prices + step * 0.5**halvings
        new_prices[system.at_least & (new_prices > 0)] = 0.0
        load_choices(system, new_prices, work, loading)
        slope_before, slope_after = (
            (residual * (new_prices - prices)).sum(),
            (loading.residual * (new_prices - prices)).sum(),
        )
        if slope_after >= -0.6 * slope_before and slope_before > 0:
            slope_left = slope_left if halvings else slope_after / slope_before
            break
    return new_prices, slope_left


@kernel
def load_choices(system: System, prices: Floats, work: Workspace, loading: Loading) -> None:
    """Fills `loading` by logit loading at `prices`, which are by total.

    The first sweep finds shares and logsums from the innermost choices outward. The second hands the flow
    inward.
    """
    leaf_count, share = len(system.total), loading.share
    _reset_workspace(system, prices, work)
    for choice in range(len(system.first_option) - 1):
        start, end = system.first_option[choice], system.first_option[choice + 1]
        least_price, weight_sum = math.inf, 0.0
        for option in range(start, end):
            share[option] = system.penalty[option] + _sum_along(system, option, work.item_price)
            least_price = min(least_price, share[option])
        for option in range(start, end):
            share[option] = math.exp(least_price - share[option])
            weight_sum += share[option]
        for option in range(start, end):
            share[option] /= weight_sum
        work.item_price[leaf_count + choice] = least_price - math.log(weight_sum)

    for item in range(len(loading.flow)):
        loading.flow[item] = system.demand[item]
    for choice in range(len(system.first_option) - 2, -1, -1):
        for option in range(system.first_option[choice], system.first_option[choice + 1]):
            flow = share[option] * loading.flow[leaf_count + choice]
            sensitivity = (
                flow * (1.0 - share[option])
                + share[option] * share[option] * work.item_flow[leaf_count + choice]
            )
            for position in range(system.first_item[option], system.first_item[option + 1]):
                loading.flow[system.item[position]] += flow
                work.item_flow[system.item[position]] += sensitivity
    for total in range(len(prices)):
        loading.residual[total] = -system.target[total] - system.softness[total] * prices[total]
        loading.sensitivity[total] = 0.0
    for leaf in range(leaf_count):
        factor = system.factor[leaf]
        loading.residual[system.total[leaf]] += factor * loading.flow[leaf]
        loading.sensitivity[system.total[leaf]] += factor * factor * work.item_flow[leaf]
    for total in range(len(prices)):
        if system.at_least[total] and prices[total] == 0.0:
            loading.residual[total] = min(loading.residual[total], 0.0)


@subkernel
def _add_hessian_product(
    system: System, loading: Loading, rise: Floats, work: Workspace, diverted: Floats
) -> None:
    """Adds to `diverted`, by total, the PCE that a small `rise` in the prices diverts from it.

    This is the derivative of `load_choices`: minus the dual's Hessian times `rise`, without the softness.
    """
    leaf_count = len(system.total)
    _reset_workspace(system, rise, work)
    for choice in range(len(system.first_option) - 1):
        mean_rise = 0.0
        for option in range(system.first_option[choice], system.first_option[choice + 1]):
            work.option_price[option] = _sum_along(system, option, work.item_price)
            mean_rise += loading.share[option] * work.option_price[option]
        work.item_price[leaf_count + choice] = mean_rise
    for choice in range(len(system.first_option) - 2, -1, -1):
        item = leaf_count + choice
        for option in range(system.first_option[choice], system.first_option[choice + 1]):
            option_diverted = loading.share[option] * (
                work.item_flow[item]
                + loading.flow[item] * (work.option_price[option] - work.item_price[item])
            )
            for position in range(system.first_item[option], system.first_item[option + 1]):
                work.item_flow[system.item[position]] += option_diverted
    for leaf in range(leaf_count):
        diverted[system.total[leaf]] += system.factor[leaf] * work.item_flow[leaf]


@kernel
def excess_cost(system: System, loading: Loading, error: Floats, work: Workspace) -> float:
    """What the flows would pay beyond their cheapest options if each total's cost were off by `error`.

    This estimates what the residuals add to the numerator of the relative gap.
    """
    leaf_count, excess = len(system.total), 0.0
    for leaf in range(leaf_count):
        work.item_price[leaf] = math.copysign(1.0, system.factor[leaf]) * error[system.total[leaf]]
    for choice in range(len(system.first_option) - 1):
        mean, least = 0.0, math.inf
        for option in range(system.first_option[choice], system.first_option[choice + 1]):
            cost = _sum_along(system, option, work.item_price)
            mean, least = mean + loading.share[option] * cost, min(least, cost)
        work.item_price[leaf_count + choice] = least
        excess += loading.flow[leaf_count + choice] * (mean - least)
    return excess


@subkernel
def _reset_workspace(system: System, prices: Floats, work: Workspace) -> None:
    """Prices the leaves, and zeroes the flows."""
    for leaf in range(len(system.total)):
        work.item_price[leaf] = system.factor[leaf] * prices[system.total[leaf]]
    for item in range(len(work.item_flow)):
        work.item_flow[item] = 0.0


@subkernel
def _sum_along(system: System, option: int, values: Floats) -> float:
    """The sum of `values` over an option's items."""
    total = 0.0
    for position in range(system.first_item[option], system.first_item[option + 1]):
        total += values[system.item[position]]
    return total
