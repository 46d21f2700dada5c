"""Sends the vehicles through their choices by the logit rule, and finds how that responds to the prices."""

import math
from typing import NamedTuple

import numpy as np

from trucklane.engine.class_split.equations import System
from trucklane.engine.kernel import kernel, subkernel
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
