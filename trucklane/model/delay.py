"""Delay functions: an arc's time at given flows, its slope, and whether it depends on flow at all.

A time depends on the PCE flow, and may depend on counts too, such as `trucks`: the vehicles of the classes
that are `counted_as` that. A name in a formula is a count unless it is a column. An arc is coupled if some
class's time there depends on a count, so that the mix of classes matters at a given PCE flow.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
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


@lru_cache(maxsize=256)
def _outside_names(function: DelayFunction) -> tuple[str, ...]:
    defined = dict(function.definitions)
    around = (function.ratio, function.outer, *defined.values())
    names = [name for text in around if text for name in parse_formula(text).names if name != "t"]
    names += parse_formula(function.formula).names if function.formula else ()
    return tuple(name for name in dict.fromkeys(names) if name not in ("x", "volume", *defined))


def counts_in(function: DelayFunction, columns: Mapping[str, Floats]) -> list[str]:
    """The names of the counts that the function uses."""
    return [name for name in _outside_names(function) if name not in columns]


def coupled_arcs(problem: Problem) -> Flags:
    capacity = problem.network.arcs.capacity
    coupled = np.zeros(len(capacity), np.bool_)
    for vehicles in problem.classes:
        if vehicles.delay and vehicles.counted_as:
            responds = vehicles.allowed & vehicles.delay.rises
            for number, function in enumerate(vehicles.delay.functions):
                if counts_in(function, {**vehicles.delay.columns, "capacity": capacity}):
                    coupled |= responds & (vehicles.delay.function == number)
    return coupled


def cohorts(problem: Problem) -> list[list[int]]:
    """The classes in sets whose vehicles can replace each other on a coupled arc, and change no time."""
    alike: dict[tuple[tuple[str, ...], bytes], list[int]] = {}
    for index, vehicles in enumerate(problem.classes):
        alike.setdefault((vehicles.counted_as, vehicles.pce.tobytes()), []).append(index)
    return list(alike.values())


def function_times(function: DelayFunction, columns: Mapping[str, Floats], x: Floats) -> Floats:
    """The function as it is stated, whatever comes of it. The last axis of `x` is that of the columns.

    They may hold counts too. Any other count is 0.
    """
    values = {**dict.fromkeys(counts_in(function, columns), np.zeros(1)), **columns, "x": x}
    for name, formula in function.definitions:
        values[name] = parse_formula(formula).evaluate(values)
    time = _inner_times(
        function, values, parse_formula(function.ratio).evaluate(values) if function.ratio else x
    )
    return parse_formula(function.outer).evaluate({**values, "t": time}) if function.outer else time


def _inner_times(function: DelayFunction, columns: Mapping[str, Floats], x: Floats) -> Floats:
    if function.points:
        at, factors = np.array(function.points).T
        last_slope = (factors[-1] - factors[-2]) / (at[-1] - at[-2])
        return columns["t0"] * (np.interp(x, at, factors) + last_slope * (x - at[-1]).clip(0))
    volume = x * columns["capacity"]
    return parse_formula(function.formula).evaluate({**columns, "x": x, "volume": volume}) + 0 * volume


def travel_times(problem: Problem, pce_flow: Floats, flow: Floats | None = None) -> Floats:
    """By [class, arc], as `flow` is; NaN where banned. Only without vehicles may `flow` be left out."""
    capacity = problem.network.arcs.capacity
    ratio = pce_flow.clip(0) / capacity
    times = np.empty((len(problem.classes), len(ratio)))
    for row, vehicles in zip(times, problem.classes, strict=True):
        with np.errstate(over="ignore"):
            power = np.minimum(ratio**vehicles.beta, GREATEST_POWER * ratio + 1)
        row[:] = vehicles.free_flow_time * (1 + vehicles.alpha * power)
        for function, arcs, columns, least_time, perturbation in stretches(vehicles, capacity):
            if flow is not None:
                counts = {name: _count(problem, name, flow[:, arcs]) for name in counts_in(function, columns)}
                columns = {**columns, **counts}
            uncapped = np.fmin(
                function_times(function, columns, ratio[arcs]), GREATEST_POWER * (ratio[arcs] + 1)
            )
            row[arcs] = np.maximum(uncapped, least_time + perturbation * (uncapped - least_time))
        row[~vehicles.allowed] = np.nan
    return times


def _count(problem: Problem, name: str, flow: Floats) -> Floats:
    return flow[[name in vehicles.counted_as for vehicles in problem.classes]].clip(0).sum(axis=0)


def time_slopes(problem: Problem, pce_flow: Floats, flow: Floats) -> Floats:
    """Time per added PCE of the same mix, by [class, arc]; 0 where banned. At a corner, the mean slope."""
    delay = travel_times(problem, pce_flow, flow) - np.array(
        [vehicles.free_flow_time for vehicles in problem.classes]
    )
    beta = np.array([vehicles.beta for vehicles in problem.classes])
    slopes = beta * np.nan_to_num(delay).clip(min=0) / np.maximum(pce_flow, 1e-9)
    if any(vehicles.delay for vehicles in problem.classes):
        nudge = _NUDGE * np.maximum(problem.network.arcs.capacity, pce_flow)
        below, above = (pce_flow - nudge).clip(0), pce_flow.clip(0) + nudge
        mix = flow / np.maximum(pce_flow, 1e-9)
        before, after = (travel_times(problem, volume, mix * volume) for volume in (below, above))
        rises = np.nan_to_num(after - before).clip(0)
        for row, rise, vehicles in zip(slopes, rises, problem.classes, strict=True):
            if vehicles.delay:
                np.copyto(row, rise / (above - below), where=~vehicles.delay.is_plain)
    return slopes
