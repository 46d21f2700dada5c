"""What an arc costs a class: the BPR curve on the PCE total of all classes, or its marginal cost."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trucklane.engine.kernel import aligned_zeros, kernel, subkernel
from trucklane.model import Problem
from trucklane.model.arrays import Floats, Indices
from trucklane.model.delay import GREATEST_POWER, depends_on_flow, travel_times

# One class on one arc, in one cache line. Time is free_flow_time + scale * ratio ** beta,
# where ratio, the volume over the capacity, is preload + the sum over the classes of weight * flow.
CURVE = np.dtype(
    [
        ("cost", "f8"),  # what the class routes on
        ("slope", "f8"),  # of the cost, in the class's own flow
        ("flow", "f8"),
        ("weight", "f8"),  # PCE over capacity
        ("preload", "f8"),  # over capacity
        ("base", "f8"),  # the cost on an empty road
        ("scale", "f8"),
        ("beta", "f8"),
    ],
    align=True,
)
Curves = NDArray[Any]  # [arc, class] of CURVE

_LEAST_RATIO = 1e-30  # keeps the slope finite on an empty arc where beta is below 1


def make_curves(problem: Problem, network_arc: Indices) -> Curves:
    arcs = problem.network.arcs
    count = len(network_arc) * len(problem.classes)
    curves = aligned_zeros(count, CURVE).reshape(len(network_arc), len(problem.classes))
    for index, vehicles in enumerate(problem.classes):
        scale = vehicles.free_flow_time * vehicles.alpha
        constant = ~depends_on_flow(vehicles)
        fields = {
            "weight": vehicles.pce / arcs.capacity,
            "preload": arcs.preload / arcs.capacity,
            "base": vehicles.free_flow_time + scale * constant + vehicles.fixed_cost,
            "scale": scale * ~constant,
            "beta": np.where(constant, 4.0, vehicles.beta),  # the quickest power stands in for any
        }
        for name, values in fields.items():
            curves[name][:, index] = values[network_arc]
    return curves


def pce_totals(problem: Problem, flow: Floats) -> Floats:
    """From flows by [class, network arc]."""
    loads = (vehicles.pce * class_flow for vehicles, class_flow in zip(problem.classes, flow, strict=True))
    return sum(loads, start=problem.network.arcs.preload)


def vehicle_times(problem: Problem, flow: Floats) -> tuple[float, ...]:
    """Each class's vehicles times their travel time."""
    return tuple(np.nansum(flow * travel_times(problem, pce_totals(problem, flow)), axis=1).tolist())


@subkernel
def volume_ratio(curves: Curves, arc: int) -> float:
    ratio = curves[arc, 0].preload
    for index in range(curves.shape[1]):
        ratio += curves[arc, index].weight * curves[arc, index].flow
    return ratio


@subkernel
def _power_below(ratio: float, beta: float) -> float:
    if beta == 4.0:
        return ratio * ratio * ratio
    return min(ratio ** (beta - 1.0), GREATEST_POWER)


@subkernel
def price(
    curves: Curves, arc: int, index: int, ratio: float, change: float, marginal: bool
) -> tuple[float, float]:
    """A class's cost and slope if its own flow were greater by `change`, which `ratio` already includes."""
    own = curves[arc, index]
    ratio = max(ratio, _LEAST_RATIO)
    delay_per_ratio = own.scale * _power_below(ratio, own.beta)
    cost = own.base + delay_per_ratio * ratio
    slope = delay_per_ratio * own.beta * own.weight
    if marginal:
        slope *= 2.0
        for other in range(curves.shape[1]):
            curve = curves[arc, other]
            flow = max(curve.flow + change * (other == index), 0.0)
            imposed = flow * curve.scale * curve.beta * _power_below(ratio, curve.beta) * own.weight
            cost += imposed
            slope += imposed * (curve.beta - 1.0) * own.weight / ratio
    return cost, slope


@subkernel
def reprice(curves: Curves, arc: int, marginal: bool) -> None:
    ratio = volume_ratio(curves, arc)
    for index in range(curves.shape[1]):
        curve = curves[arc, index]
        curve.cost, curve.slope = price(curves, arc, index, ratio, 0.0, marginal)


@kernel
def reprice_all(curves: Curves, marginal: bool) -> None:
    for arc in range(len(curves)):
        reprice(curves, arc, marginal)
