"""What an arc costs a class: its delay function at the flows of all classes, or its marginal cost."""

from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy.typing import NDArray

from trucklane.engine.delay.interpreter import (
    MOST_MULTIPLIED,
    ROUNDING,
    encode,
    run,
    run_on_counts,
    slope_and_bend,
    whole_power,
    working_space,
)
from trucklane.engine.jit.kernel import aligned_zeros, kernel, subkernel
from trucklane.engine.memo import Remembered
from trucklane.model import Problem, VehicleClass
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.delay import GREATEST_POWER, coupled_arcs, depends_on_flow, stretches, travel_times
from trucklane.model.delay_program import Program

# One class on one arc, in one cache line. Its cost is base + scale * ratio ** beta,
# where ratio, the volume over the capacity, is preload + the sum over the classes of weight * flow.
# For any other function, the result of some interpreted code takes the place of the power. The cache line
# has no room for another field, so beta is then minus the index in Curves.code at which that code starts.
CURVE = np.dtype(
    [
        ("cost", "f8"),  # what the class routes on
        ("slope", "f8"),  # of the cost, in the class's own flow
        ("flow", "f8"),
        ("weight", "f8"),  # PCE over capacity
        ("preload", "f8"),  # over capacity
        ("base", "f8"),
        ("scale", "f8"),
        ("beta", "f8"),
    ],
    align=True,
)


class Curves(NamedTuple):
    """Every class's cost function on every arc, with the current flows, costs and slopes."""

    records: NDArray[Any]  # [arc, class] of CURVE
    code: Floats  # of the functions that are not a power; see interpreter.py
    counted: Flags  # [count, class]: whether the class adds to a count that the code uses
    coupled: Flags  # [arc]: some class's cost depends on such a count


_LEAST_RATIO = 1e-30  # keeps the slope finite on an empty arc where beta is below 1
# In V/C. A car's time has an infinite slope in the first truck, so marginal costs take the slope no nearer 0.
_FIRST_VEHICLES = 1e-4

_Compiled = tuple[Floats, Flags, list[tuple[Floats, Floats, Floats]]]
_recent = Remembered[_Compiled](4)  # a problem, and the variants that one solve is priced as


def make_curves(problem: Problem, network_arc: Indices) -> Curves:
    """The curves of the given arcs of the network, with no flow and not yet priced."""
    arcs, shape = problem.network.arcs, (len(network_arc), len(problem.classes))
    code, counted, parameters = _compiled(problem)
    records = aligned_zeros(shape[0] * shape[1], CURVE).reshape(shape)
    curves = Curves(records, code, counted, coupled_arcs(problem)[network_arc])
    for index, (vehicles, (base, scale, beta)) in enumerate(zip(problem.classes, parameters, strict=True)):
        fields = {
            "weight": vehicles.pce / arcs.capacity,
            "preload": arcs.preload / arcs.capacity,
            "base": base + vehicles.steering_cost,
            "scale": scale,
            "beta": beta,
        }
        for name, values in fields.items():
            curves.records[name][:, index] = values[network_arc]
    return curves


def _compiled(problem: Problem) -> _Compiled:
    """The code, its counts, and each class's parameters. Other trips or tolls leave them the same."""

    def compile_classes() -> _Compiled:
        library = _Library()
        parameters = [_parameters(problem, vehicles, library) for vehicles in problem.classes]
        counted = [name in vehicles.counted_as for name in library.counts for vehicles in problem.classes]
        return library.code, np.array(counted, np.bool_).reshape(-1, len(problem.classes)), parameters

    inputs = (
        (vehicles.free_flow_time, vehicles.alpha, vehicles.beta, vehicles.allowed, vehicles.delay)
        for vehicles in problem.classes
    )
    return _recent.get([problem.network.arcs.capacity, *chain(*inputs)], compile_classes)


class _Library:
    """Holds each piece of code once, so that the classes on an arc can share one run of it."""

    def __init__(self) -> None:
        self._places: dict[bytes, int] = {}
        self._size = 0
        self.counts: list[str] = []  # as all the code numbers them

    def place_of(self, code: Floats) -> int:
        place = self._places.setdefault(code.tobytes(), self._size)
        self._size += len(code) * (place == self._size)
        return place

    @property
    def code(self) -> Floats:
        return np.frombuffer(b"".join(self._places))


def _parameters(problem: Problem, vehicles: VehicleClass, library: _Library) -> tuple[Floats, Floats, Floats]:
    """Base, scale and beta by network arc. A beta that is not positive is minus a place in the library."""
    base, beta = vehicles.free_flow_time.astype(float), vehicles.beta.astype(float)
    scale, constant = base * vehicles.alpha, ~depends_on_flow(vehicles)
    when_constant = base + scale
    for function, arcs, columns, least_time, perturbation in stretches(
        vehicles, problem.network.arcs.capacity
    ):
        program = Program(function, columns, library.counts)
        library.counts = program.counts
        if least_time.any():
            program.hold_above(least_time, perturbation)
        base[arcs], scale[arcs] = program.time.offset, program.time.factor
        if (power := program.as_power()) is not None:
            beta[arcs] = power
        else:
            first, shape = program.shapes()
            beta[arcs] = np.array([-library.place_of(code) for code in encode(program, first)])[shape]
    if vehicles.delay:
        empty = travel_times(replace(problem, classes=(vehicles,)), np.zeros(len(base)))[0]
        when_constant = np.nan_to_num(empty)
    # The quickest power stands in for any.
    return (
        np.where(constant, when_constant, base),
        np.where(constant, 0.0, scale),
        np.where(constant, 4.0, beta),
    )


def pce_totals(problem: Problem, flow: Floats) -> Floats:
    """Each arc's PCE flow, preload included, from flows by [class, network arc]."""
    loads = (vehicles.pce * class_flow for vehicles, class_flow in zip(problem.classes, flow, strict=True))
    return sum(loads, start=problem.network.arcs.preload)


def arc_times(problem: Problem, flow: Floats) -> Floats:
    """Each class's time at these flows, both by [class, network arc]; NaN where banned."""
    return travel_times(problem, pce_totals(problem, flow), flow)


def vehicle_times(problem: Problem, flow: Floats) -> tuple[float, ...]:
    """Each class's vehicles times their travel time."""
    return tuple(np.nansum(flow * arc_times(problem, flow), axis=1).tolist())


@subkernel
def volume_ratio(curves: Curves, arc: int) -> float:
    """The arc's V/C: the PCE of all classes and the preload, over capacity."""
    ratio = curves.records[arc, 0].preload
    for index in range(curves.records.shape[1]):
        ratio += curves.records[arc, index].weight * curves.records[arc, index].flow
    return ratio


@subkernel
def _power_below(ratio: float, beta: float) -> float:
    """ratio ** (beta - 1)"""
    if beta == 4.0:
        return ratio * ratio * ratio
    if beta <= MOST_MULTIPLIED and beta == int64(beta):
        return min(whole_power(ratio, int64(beta) - 1), GREATEST_POWER)
    return min(ratio ** (beta - 1.0), GREATEST_POWER)


@subkernel
def _coded_price(curve: Any, ratio: float, value: float, slope: float) -> tuple[float, float]:
    """Cost and slope, from the value and slope that the curve's code gave."""
    cost, slope = curve.base + curve.scale * value, curve.scale * slope * curve.weight
    if not cost < GREATEST_POWER:
        return GREATEST_POWER * (1.0 + ratio), GREATEST_POWER * curve.weight
    return max(cost, 0.0), slope if slope > 0.0 else 0.0


@subkernel
def _bpr_price(curve: Any, ratio: float) -> tuple[float, float]:
    delay_per_ratio = curve.scale * _power_below(ratio, curve.beta)
    return curve.base + delay_per_ratio * ratio, delay_per_ratio * curve.beta * curve.weight


@subkernel
def is_coupled(curves: Curves, arc: int) -> bool:
    return len(curves.counted) > 0 and curves.coupled[arc]


@kernel
def _coupled_cost(
    curves: Curves, arc: int, index: int, mover: int, ratio: float, change: float
) -> tuple[float, float, int]:
    """A class's cost, its slope in the flow of class `mover`, and a number for its smooth piece.

    The mover's flow is taken to be greater by `change`, which `ratio` already includes.
    """
    curve, weight = curves.records[arc, index], curves.records[arc, mover].weight
    if curve.beta > 0.0:
        cost, slope = _bpr_price(curve, ratio)
        return cost, slope * weight / curve.weight, 0
    counts = working_space()
    for count in range(len(curves.counted)):
        vehicles = 0.0
        for other in range(curves.records.shape[1]):
            if curves.counted[count, other]:
                vehicles += max(curves.records[arc, other].flow + change * (other == mover), 0.0)
        counts[2 * count], counts[2 * count + 1] = vehicles, curves.counted[count, mover] / weight
    value, rise, piece = run_on_counts(curves.code, int64(-curve.beta), ratio, counts, True)
    cost = curve.base + curve.scale * value
    if not cost < GREATEST_POWER:
        return GREATEST_POWER * (1.0 + ratio), GREATEST_POWER * weight, piece
    return max(cost, 0.0), curve.scale * rise * weight, piece


@kernel
def _coupled_marginal(
    curves: Curves, arc: int, index: int, ratio: float, change: float, cost: float, slope: float
) -> tuple[float, float]:
    """Makes a class's own cost and slope the marginal ones. Corners are rounded, as in `slope_and_bend`."""
    weight = curves.records[arc, index].weight
    own_flow = max(curves.records[arc, index].flow + change, 0.0)
    at = max(_FIRST_VEHICLES / weight - own_flow, 0.0)
    below, above = -min(ROUNDING / weight, own_flow), ROUNDING / weight
    slope *= 2.0
    for other in range(curves.records.shape[1]):
        flow = own_flow if other == index else curves.records[arc, other].flow
        if flow > 0.0:
            low, low_rise, low_piece = _coupled_cost(
                curves, arc, other, index, max(ratio + below * weight, _LEAST_RATIO), change + below
            )
            high, high_rise, high_piece = _coupled_cost(
                curves, arc, other, index, ratio + above * weight, change + above
            )
            rise = (high - low) / (above - below)
            if low_piece == high_piece:
                rise = _coupled_cost(curves, arc, other, index, ratio + at * weight, change + at)[1]
            if abs(rise) < GREATEST_POWER:
                cost += flow * rise
                bend = flow * (high_rise - low_rise) / (above - below)
                slope += bend if bend > 0.0 else 0.0
    return max(cost, 0.0), slope


@subkernel
def price(
    curves: Curves, arc: int, index: int, ratio: float, change: float, marginal: bool
) -> tuple[float, float]:
    """A class's cost and slope if its own flow were greater by `change`, which `ratio` already includes."""
    if not is_coupled(curves, arc):
        return uncoupled_price(curves, arc, index, ratio, change, marginal)
    ratio = max(ratio, _LEAST_RATIO)
    cost, slope, _ = _coupled_cost(curves, arc, index, index, ratio, change)
    slope = slope if slope > 0.0 else 0.0  # more cars can thin out the trucks
    return _coupled_marginal(curves, arc, index, ratio, change, cost, slope) if marginal else (cost, slope)


@subkernel
def uncoupled_price(
    curves: Curves, arc: int, index: int, ratio: float, change: float, marginal: bool
) -> tuple[float, float]:
    """As `price`, where every class's cost follows from the ratio alone."""
    class_curve = curves.records[arc, index]
    ratio = max(ratio, _LEAST_RATIO)
    if class_curve.beta > 0.0:
        cost, slope = _bpr_price(class_curve, ratio)
    else:
        value, rise, _ = run(curves.code, int64(-class_curve.beta), ratio)
        cost, slope = _coded_price(class_curve, ratio, value, rise)
    if marginal:
        slope *= 2.0
        for other in range(curves.records.shape[1]):
            curve = curves.records[arc, other]
            flow = max(curve.flow + change * (other == index), 0.0)
            if curve.beta > 0.0:
                imposed = (
                    flow * curve.scale * curve.beta * _power_below(ratio, curve.beta) * class_curve.weight
                )
                cost += imposed
                slope += imposed * (curve.beta - 1.0) * class_curve.weight / ratio
            elif flow > 0.0:
                rise, bend = slope_and_bend(curves.code, int64(-curve.beta), ratio)
                if 0.0 <= curve.scale * rise < GREATEST_POWER:
                    cost += flow * curve.scale * rise * class_curve.weight
                    slope += max(flow * curve.scale * bend * class_curve.weight**2, 0.0)
    return cost, slope


@subkernel
def reprice(curves: Curves, arc: int, marginal: bool) -> None:
    """Brings every class's cost and slope on the arc up to date with the flows."""
    ratio = max(volume_ratio(curves, arc), _LEAST_RATIO)
    last_run, value, rise = 1.0, 0.0, 0.0  # classes with the same code share one run; no code has beta 1
    for index in range(curves.records.shape[1]):
        curve = curves.records[arc, index]
        if marginal or is_coupled(curves, arc):
            curve.cost, curve.slope = price(curves, arc, index, ratio, 0.0, marginal)
        elif curve.beta > 0.0:
            curve.cost, curve.slope = _bpr_price(curve, ratio)
        else:
            if curve.beta != last_run:
                last_run = curve.beta
                value, rise, _ = run(curves.code, int64(-last_run), ratio)
            curve.cost, curve.slope = _coded_price(curve, ratio, value, rise)


@kernel
def reprice_all(curves: Curves, marginal: bool) -> None:
    for arc in range(len(curves.records)):
        reprice(curves, arc, marginal)
