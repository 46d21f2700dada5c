"""Delay functions: an arc's time at a PCE flow, its slope, and whether it depends on flow at all."""

import numpy as np

from trucklane.model.arrays import Flags, Floats
from trucklane.model.problem import Problem, VehicleClass

GREATEST_POWER = 1e100  # keeps costs finite, so that an absurd overload can still be shifted away


def bpr_rises(alpha: Floats, beta: Floats) -> Flags:
    return (alpha > 0) & (beta > 0)


def depends_on_flow(vehicles: VehicleClass) -> Flags:
    """By arc, banned or not. Where it does not, as on a connector, capacity means nothing."""
    return bpr_rises(vehicles.alpha, vehicles.beta) & (vehicles.free_flow_time > 0)


def travel_times(problem: Problem, pce_flow: Floats) -> Floats:
    """By [class, arc]; NaN where banned."""
    ratio = pce_flow.clip(0) / problem.network.arcs.capacity
    times = np.empty((len(problem.classes), len(ratio)))
    for row, vehicles in zip(times, problem.classes, strict=True):
        with np.errstate(over="ignore"):
            power = np.minimum(ratio**vehicles.beta, GREATEST_POWER * ratio + 1)
        row[:] = np.where(vehicles.allowed, vehicles.free_flow_time * (1 + vehicles.alpha * power), np.nan)
    return times


def time_slopes(problem: Problem, pce_flow: Floats) -> Floats:
    """Time per added PCE, by [class, arc]; 0 where banned."""
    delay = travel_times(problem, pce_flow) - np.array([one.free_flow_time for one in problem.classes])
    beta = np.array([one.beta for one in problem.classes])
    return beta * np.nan_to_num(delay).clip(min=0) / np.maximum(pce_flow, 1e-9)
