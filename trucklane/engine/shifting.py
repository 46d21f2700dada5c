"""What a detour's segments cost while vehicles shift across it and others.

A shift changes only each arc's volume over capacity, and a class's cost is worked out from that when it is
needed. So a shift takes the same time however many classes there are.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trucklane.engine.delay import Curves, price, reprice, volume_ratio
from trucklane.engine.detours import Detours
from trucklane.engine.graph import Ids
from trucklane.engine.kernel import kernel, subkernel
from trucklane.model.arrays import Floats

# The usual curve, a fourth power, is quicker to work out than to look up, from just these parts of it.
_QUARTIC = np.dtype([("scale", "f8"), ("weight", "f8")], align=True)


class Roads(NamedTuple):
    curves: Curves
    marginal: bool
    ratio: Floats  # [arc]: volume over capacity
    priced_at: Floats  # [class, arc]: the ratio for which the curve's cost and slope hold
    quartic: NDArray[Any]  # [class, arc] of _QUARTIC


def open_roads(curves: Curves, marginal: bool) -> Roads:
    """The flows and costs in `curves` are out of date from now until `close_roads`."""
    shape = curves.shape[::-1]
    roads = Roads(curves, marginal, np.empty(len(curves)), np.empty(shape), np.empty(shape, _QUARTIC))
    _read_curves(roads)
    return roads


@kernel
def _read_curves(roads: Roads) -> None:
    for arc in range(len(roads.ratio)):
        roads.ratio[arc] = volume_ratio(roads.curves, arc)
        for index in range(len(roads.quartic)):
            curve, quartic = roads.curves[arc, index], roads.quartic[index, arc]
            quartic.scale, quartic.weight = curve.scale, curve.weight
            roads.priced_at[index, arc] = roads.ratio[arc]


@kernel
def close_roads(roads: Roads, detours: Detours) -> None:
    """Brings the curves up to date with the detours' shifts."""
    for index in range(len(detours.records)):
        detour = detours.records[index]
        shift, owner = detour.shift, detour.owner
        if shift != 0.0 and not math.isnan(detour.fixed):
            for place in range(detour.start, detour.middle):
                roads.curves[detours.arcs[place], owner].flow -= shift
            for place in range(detour.middle, detour.end):
                roads.curves[detours.arcs[place], owner].flow += shift
    for arc in range(len(roads.ratio)):
        reprice(roads.curves, arc, roads.marginal)


@subkernel
def fixed_difference(detour: Any, arcs: Ids, curves: Curves, marginal: bool) -> float:
    """For `detour.fixed`: its difference in cost with no traffic, or NaN unless all its costs are quartic."""
    difference, is_quartic = 0.0, not marginal
    for place in range(detour.start, detour.end):
        curve = curves[arcs[place], detour.owner]
        difference += curve.base if place < detour.middle else -curve.base
        is_quartic &= curve.beta == 4.0
    return difference if is_quartic else math.nan


@subkernel
def compare(detour: Any, arcs: Ids, roads: Roads) -> tuple[float, float]:
    """How much more the costly segment costs than the cheap one, and how fast a shift lessens that."""
    if math.isnan(detour.fixed):
        return _difference(detour, 0.0, arcs, roads)
    quartic = roads.quartic[detour.owner]
    costly, costly_slope = _delay(arcs, detour.start, detour.middle, quartic, roads.ratio)
    cheap, cheap_slope = _delay(arcs, detour.middle, detour.end, quartic, roads.ratio)
    return detour.fixed + (costly - cheap), 4.0 * (costly_slope + cheap_slope)


@subkernel
def move(detour: Any, wanted: float, arcs: Ids, roads: Roads) -> float:
    """Shifts as near to `wanted` as the detour's claims allow. Returns the new difference in cost."""
    shift = min(max(wanted, -detour.backward), detour.forward)
    step, detour.shift = shift - detour.shift, shift
    if math.isnan(detour.fixed):
        return _difference(detour, step, arcs, roads)[0]
    quartic = roads.quartic[detour.owner]
    costly = _delay_after(-step, arcs, detour.start, detour.middle, quartic, roads.ratio)
    cheap = _delay_after(step, arcs, detour.middle, detour.end, quartic, roads.ratio)
    return detour.fixed + (costly - cheap)


@subkernel
def _delay(arcs: Ids, start: int, end: int, quartic: NDArray[Any], ratio: Floats) -> tuple[float, float]:
    """A segment's delay, and a quarter of its slope."""
    delay = slope = 0.0
    for place in range(start, end):
        curve, own = quartic[arcs[place]], ratio[arcs[place]]
        per_ratio = (curve.scale * own) * (own * own)
        delay, slope = delay + per_ratio * own, slope + per_ratio * curve.weight
    return delay, slope


@subkernel
def _delay_after(step: float, arcs: Ids, start: int, end: int, quartic: NDArray[Any], ratio: Floats) -> float:
    delay = 0.0
    for place in range(start, end):
        arc = arcs[place]
        own = ratio[arc] = ratio[arc] + step * quartic[arc].weight
        delay += (quartic[arc].scale * own) * (own * own) * own
    return delay


@subkernel
def _difference(detour: Any, step: float, arcs: Ids, roads: Roads) -> tuple[float, float]:
    """As `compare`, for any curves, after a step. It moves the flows too, which marginal costs need."""
    difference = slope = 0.0
    for place in range(detour.start, detour.end):
        sign = 1.0 if place < detour.middle else -1.0
        arc, curve = arcs[place], roads.curves[arcs[place], detour.owner]
        if step != 0.0:
            curve.flow -= sign * step
            roads.ratio[arc] -= sign * step * curve.weight
        ratio = roads.ratio[arc]
        if roads.priced_at[detour.owner, arc] != ratio:
            curve.cost, curve.slope = price(roads.curves, arc, detour.owner, ratio, 0.0, roads.marginal)
            roads.priced_at[detour.owner, arc] = ratio
        difference, slope = difference + sign * curve.cost, slope + curve.slope
    return difference, slope
