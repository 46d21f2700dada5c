"""Delay functions: an arc's time at a PCE flow, its slope, and whether it depends on flow at all."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from trucklane.model.arrays import Flags, Floats, Offsets
from trucklane.model.delay_kinds import BPR, DelayFunction
from trucklane.model.formula import parse_formula
from trucklane.model.problem import Problem, VehicleClass

GREATEST_POWER = 1e100  # keeps costs finite, so that an absurd overload can still be shifted away
_NUDGE = 1e-6  # of x, for a slope by differences: its errors from rounding and from bending are both small


class Stretch(NamedTuple):
    """The arcs on which a class has one function. The other arrays have an entry for each of them."""

    function: DelayFunction
    arcs: Offsets
    columns: Mapping[str, Floats]
    least_time: Floats  # at the speed cap
    perturbation: float  # Delay.lean


def bpr_rises(alpha: Floats, beta: Floats) -> Flags:
    return (alpha > 0) & (beta > 0)


def depends_on_flow(vehicles: VehicleClass) -> Flags:
    """By arc, banned or not. Where it does not, as on a connector, capacity means nothing."""
    by_bpr = bpr_rises(vehicles.alpha, vehicles.beta) & (vehicles.free_flow_time > 0)
    delay = vehicles.delay
    return by_bpr if delay is None else np.where(delay.is_plain, by_bpr, delay.rises)


def stretches(vehicles: VehicleClass, capacity: Floats) -> Iterator[Stretch]:
    """All of the class's arcs but those whose time is plain BPR."""
    if (delay := vehicles.delay) is None:
        return
    for number, function in enumerate((BPR, *delay.functions), start=-1):
        columns = {**delay.columns, "capacity": capacity}
        if number < 0:
            columns |= {"alpha": vehicles.alpha, "beta": vehicles.beta}
        arcs = np.flatnonzero((delay.function == number) & ~delay.is_plain)
        if len(arcs):
            on_arcs = {name: column[arcs] for name, column in columns.items()}
            yield Stretch(function, arcs, on_arcs, delay.least_time[arcs], delay.lean)


def function_times(function: DelayFunction, columns: Mapping[str, Floats], x: Floats) -> Floats:
    """The function as it is stated, whatever comes of it. The last axis of `x` is that of the columns."""
    if function.points:
        at, factors = np.array(function.points).T
        last_slope = (factors[-1] - factors[-2]) / (at[-1] - at[-2])
        return columns["t0"] * (np.interp(x, at, factors) + last_slope * (x - at[-1]).clip(0))
    volume = x * columns["capacity"]
    return parse_formula(function.formula).evaluate({**columns, "x": x, "volume": volume}) + 0 * volume


def travel_times(problem: Problem, pce_flow: Floats) -> Floats:
    """By [class, arc]; NaN where banned."""
    capacity = problem.network.arcs.capacity
    ratio = pce_flow.clip(0) / capacity
    times = np.empty((len(problem.classes), len(ratio)))
    for row, vehicles in zip(times, problem.classes, strict=True):
        with np.errstate(over="ignore"):
            power = np.minimum(ratio**vehicles.beta, GREATEST_POWER * ratio + 1)
        row[:] = vehicles.free_flow_time * (1 + vehicles.alpha * power)
        for function, arcs, columns, least_time, perturbation in stretches(vehicles, capacity):
            uncapped = np.fmin(
                function_times(function, columns, ratio[arcs]), GREATEST_POWER * (ratio[arcs] + 1)
            )
            row[arcs] = np.maximum(uncapped, least_time + perturbation * (uncapped - least_time))
        row[~vehicles.allowed] = np.nan
    return times


def time_slopes(problem: Problem, pce_flow: Floats) -> Floats:
    """Time per added PCE, by [class, arc]; 0 where banned. At a corner, the mean of the two slopes."""
    delay = travel_times(problem, pce_flow) - np.array(
        [vehicles.free_flow_time for vehicles in problem.classes]
    )
    beta = np.array([vehicles.beta for vehicles in problem.classes])
    slopes = beta * np.nan_to_num(delay).clip(min=0) / np.maximum(pce_flow, 1e-9)
    if any(vehicles.delay for vehicles in problem.classes):
        nudge = _NUDGE * np.maximum(problem.network.arcs.capacity, pce_flow)
        below, above = (pce_flow - nudge).clip(0), pce_flow.clip(0) + nudge
        rises = np.nan_to_num(travel_times(problem, above) - travel_times(problem, below)).clip(0)
        for row, rise, vehicles in zip(slopes, rises, problem.classes, strict=True):
            if vehicles.delay:
                np.copyto(row, rise / (above - below), where=~vehicles.delay.is_plain)
    return slopes
