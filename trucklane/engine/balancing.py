"""Moves vehicles across detours until their segments cost the same.

This is diagonalization at its finest grain: one class takes a Newton step on its own slope, all else frozen.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from trucklane.engine.delay import Curves
from trucklane.engine.detours import Detours
from trucklane.engine.graph import Ids
from trucklane.engine.kernel import kernel, subkernel
from trucklane.engine.shifting import Roads, close_roads, compare, move, open_roads
from trucklane.model.arrays import Floats

_MOST_SWEEPS = 200  # detours go stale: what so many sweeps leave is better left to the next round
_PASSES_PER_SWEEP = 10  # after the first they take only the unsettled few, so ten cost little more than one
_SETTLED = 0.3  # of a detour's equal share of the excess allowed, so that those skipped cannot use it up
_OVERSHOOT = 0.7  # of the difference, reversed by a step: more is halved, so that swings must die away
_MOST_HALVINGS = 50  # by then a step is lost in a double's 52 bits
# Trading places for the sake of a quiet lane can take a million of a class's own steps. So once sweeps have
# agreed for longer than ordinary congestion makes them, the push grows: a millionfold within one round.
_LONG_STREAK, _STEADY, _GROWTH = 5, 0.5, 1.25


class _Progress(NamedTuple):
    """By detour."""

    unsettled: Ids
    swept: Floats  # its shift after the last sweep
    pushed: Floats  # and after the push that followed


def balance(detours: Detours, curves: Curves, marginal: bool, total_costs: Floats, gap: float) -> None:
    """Sets each detour's shift, and moves the flows in `curves`, until the detours account for this gap."""
    count = len(detours.records)
    progress = _Progress(np.empty(count, np.uint32), np.zeros(count), np.zeros(count))
    importance = 1 / np.maximum(total_costs, 1e-300)
    roads, streak = open_roads(curves, marginal), 0
    for sweep in range(_MOST_SWEEPS):
        if _sweep(detours, roads, importance, gap, progress.unsettled):
            break
        if sweep > 0:
            agreement = _agreement(detours, progress)
            streak = streak + 1 if agreement > 0.0 else 0
            momentum = max(streak - 1, 0) / (streak + 1)
            creeping = streak > _LONG_STREAK and agreement > _STEADY
            _push_on(detours, roads, progress, _GROWTH if creeping else momentum)
    close_roads(roads, detours)


@kernel
def _sweep(detours: Detours, roads: Roads, importance: Floats, gap: float, unsettled: Ids) -> bool:
    """Returns whether the detours were within the gap when it began."""
    count = len(unsettled)
    settled_below = _SETTLED * gap / max(count, 1)
    for index in range(count):
        unsettled[index] = index
    for repeat in range(_PASSES_PER_SWEEP):
        kept, excess = 0, 0.0
        for place in range(count):
            detour = detours.records[unsettled[place]]
            if detour.middle == detour.end:  # a circle, which would hide real detours even if it cost nothing
                move(detour, detour.forward, detours.arcs, roads)
                continue
            difference, slope = compare(detour, detours.arcs, roads)
            room = detour.forward - detour.shift if difference > 0.0 else detour.backward + detour.shift
            own_excess = abs(difference) * room * importance[detour.owner]
            excess += own_excess
            if own_excess > settled_below:
                _newton_step(detour, difference, slope, detours.arcs, roads)
                unsettled[kept] = unsettled[place]
                kept += 1
        count = kept
        if excess <= (gap if repeat == 0 else 0.5 * gap):
            return repeat == 0
    return False


@kernel
def _agreement(detours: Detours, progress: _Progress) -> float:
    """The cosine between what the last sweep moved, and what it and the push before it moved together."""
    product = own = whole = 0.0
    for index in range(len(detours.records)):
        shift = detours.records[index].shift
        by_sweep, in_all = shift - progress.pushed[index], shift - progress.swept[index]
        product, own, whole = product + by_sweep * in_all, own + by_sweep**2, whole + in_all**2
    return product / max(math.sqrt(own * whole), 1e-300)


@kernel
def _push_on(detours: Detours, roads: Roads, progress: _Progress, momentum: float) -> None:
    """Repeats more and more of each sweep's movement while sweeps keep their direction (Nesterov's momentum).

    Cars and trucks often have to trade places at constant PCE flow. Each class's own step is then tiny, as it
    cannot see that the other will make room.
    """
    for index in range(len(detours.records)):
        detour = detours.records[index]
        push = momentum * (detour.shift - progress.swept[index])
        progress.swept[index] = detour.shift
        if push != 0.0:
            move(detour, detour.shift + push, detours.arcs, roads)
        progress.pushed[index] = detour.shift


@subkernel
def _newton_step(detour: Any, difference: float, slope: float, arcs: Ids, roads: Roads) -> None:
    """An empty road has no slope, so an unchecked step could swing from one segment to the other for ever."""
    start = detour.shift
    wanted = start + difference / max(slope, 1e-300)
    for _ in range(_MOST_HALVINGS):
        if move(detour, wanted, arcs, roads) / difference >= -_OVERSHOOT:
            break
        wanted = 0.5 * (start + detour.shift)
