"""Hands each origin its share of what the pooled detours moved.

Moves vehicles across detours until their segments cost the same.

This is diagonalization at its finest grain: one class takes a Newton step on its own slope, all else frozen.

Pools the detours that blocks have in common.

The pool is laid out shortest first. Balancing then takes fewer sweeps, reads its memory in order, and runs
loops whose ends a processor can foresee.

What a detour's segments cost while vehicles shift across it and others.

A shift changes only each arc's volume over capacity, and a class's cost is worked out from that when it is
needed. So a shift takes the same time however many classes there are.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import uint32, uint64
from numpy.typing import NDArray

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import ROUNDING, Flows, Trips
from trucklane.engine.delay.costs import Curves, price, reprice, volume_ratio
from trucklane.engine.gradient_projection.segments import DETOUR, Detours, Found
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.shortest_paths.graph import Ids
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
    shape = curves.records.shape[::-1]
    roads = Roads(curves, marginal, np.empty(len(curves.records)), np.empty(shape), np.empty(shape, _QUARTIC))
    _read_curves(roads)
    return roads


@kernel
def _read_curves(roads: Roads) -> None:
    for arc in range(len(roads.ratio)):
        roads.ratio[arc] = volume_ratio(roads.curves, arc)
        for index in range(len(roads.quartic)):
            curve, quartic = roads.curves.records[arc, index], roads.quartic[index, arc]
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
                roads.curves.records[detours.arcs[place], owner].flow -= shift
            for place in range(detour.middle, detour.end):
                roads.curves.records[detours.arcs[place], owner].flow += shift
    for arc in range(len(roads.ratio)):
        reprice(roads.curves, arc, roads.marginal)


@subkernel
def fixed_difference(detour: Any, arcs: Ids, curves: Curves, marginal: bool) -> float:
    """For `detour.fixed`: its difference in cost with no traffic, or NaN unless all its costs are quartic."""
    difference, is_quartic = 0.0, not marginal
    for place in range(detour.start, detour.end):
        curve = curves.records[arcs[place], detour.owner]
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
        arc, curve = arcs[place], roads.curves.records[arcs[place], detour.owner]
        if step != 0.0:
            curve.flow -= sign * step
            roads.ratio[arc] -= sign * step * curve.weight
        ratio = roads.ratio[arc]
        if roads.priced_at[detour.owner, arc] != ratio:
            curve.cost, curve.slope = price(roads.curves, arc, detour.owner, ratio, 0.0, roads.marginal)
            roads.priced_at[detour.owner, arc] = ratio
        difference, slope = difference + sign * curve.cost, slope + curve.slope
    return difference, slope


_SUM = np.dtype([("key", "u8"), ("forward", "f8"), ("backward", "f8"), ("length", "u4")], align=True)


def pool_detours(state: Assignment, found: Sequence[Detours]) -> tuple[Detours, list[Ids]]:
    """From each block's detours: the distinct ones, and for each block where its own are among them."""
    places = [np.empty(len(detours.records), np.uint32) for detours in found]
    known_before = [0] * len(found)

    def add_up(class_index: int) -> NDArray[Any]:
        numbers = [number for number, block in enumerate(state.blocks) if block.class_index == class_index]
        most, count = sum(len(places[number]) for number in numbers), 0
        sums, table = np.empty(most, _SUM), np.zeros(1 << (most + most // 4).bit_length(), np.uint32)
        for number in numbers:
            known_before[number] = count
            count = _add(found[number].records, sums, count, table, places[number])
        return sums[:count]

    sums = state.workers.map(add_up, range(len(state.problem.classes)))
    length = np.concatenate([own["length"] for own in sums])
    order = np.argsort(length.clip(max=2**16 - 1).astype(np.uint16), kind="stable")  # 16 bits sort quickest
    rank, end = np.empty(len(order), np.uint32), np.cumsum(length[order], dtype=np.uint32)
    rank[order] = np.arange(len(order))
    ranks = np.split(rank, np.cumsum([len(own) for own in sums[:-1]], dtype=int))
    pooled = Detours(np.empty(len(end), DETOUR), np.empty(int(end[-1]) if len(end) else 0, np.uint32))

    def lay_out(number: int) -> None:
        owner = state.blocks[number].class_index
        own = found[number], places[number], known_before[number]
        _lay_out(*own, owner, sums[owner], ranks[owner], end, state.curves, state.marginal, pooled)

    state.workers.map(lay_out, range(len(found)))
    return pooled, places


@kernel
def _add(found: NDArray[Any], sums: NDArray[Any], count: int, table: Ids, places: Ids) -> int:
    """`table` is a hash table of places in `sums`, counted from 1. Returns their new number."""
    mask = uint64(len(table) - 1)
    for index in range(len(found)):
        detour = found[index]
        bucket = detour.key & mask
        while table[bucket] != 0 and sums[table[bucket] - 1].key != detour.key:
            bucket = (bucket + uint64(1)) & mask
        if table[bucket] == 0:
            new = sums[count]
            new.key, new.forward, new.backward, new.length = detour.key, 0.0, 0.0, detour.end - detour.start
            count += 1
            table[bucket] = count
        places[index] = table[bucket] - 1
        sums[places[index]].forward += detour.forward
        sums[places[index]].backward += detour.backward
    return count


@kernel
def _lay_out(
    found: Detours,
    places: Ids,
    known_before: int,
    owner: int,
    sums: NDArray[Any],
    rank: Ids,
    end: Ids,
    curves: Curves,
    marginal: bool,
    pooled: Detours,
) -> None:
    """Writes the detours that this block was the first to find, and turns its places into the pool's."""
    for index in range(len(places)):
        place = places[index]
        places[index] = rank[place]
        if place >= known_before:
            detour, whole, new = found.records[index], sums[place], pooled.records[rank[place]]
            new.owner, new.forward, new.backward, new.shift = owner, whole.forward, whole.backward, 0.0
            new.end = end[rank[place]]
            new.start, new.middle = new.end - whole.length, new.end - (detour.end - detour.middle)
            for step in range(whole.length):
                pooled.arcs[new.start + step] = found.arcs[detour.start + step]
            new.fixed = fixed_difference(new, pooled.arcs, curves, marginal)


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


@kernel
def share_out(
    trips: Trips, flows: Flows, own: Found, places: Ids, pooled: NDArray[Any], change: Floats, moved: Flows
) -> None:
    """Fills `moved` with the block's flows after the shifts. `change`, by arc, is zero before and after."""
    records, arcs, claims = own.detours.records, own.detours.arcs, own.claims
    claimed = end = uint32(0)
    for slot in range(len(trips.source)):
        first_claim = claimed
        while claimed < len(claims) and claims[claimed].slot == slot:
            claim = claims[claimed]
            shift = _share(claim, pooled[places[claim.detour]])
            if shift != 0.0:
                detour = records[claim.detour]
                for place in range(detour.start, detour.middle):
                    change[arcs[place]] -= shift
                for place in range(detour.middle, detour.end):
                    change[arcs[place]] += shift
            claimed = uint32(claimed + 1)

        dust = 0.0
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            dust += ROUNDING * trips.vehicles[pair]
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            end = _settle(flows.arc[entry], flows.flow[entry], change, dust, moved, end)
        for index in range(first_claim, claimed):
            claim = claims[index]
            if claim.backward == 0.0 and pooled[places[claim.detour]].shift > 0.0:  # its arcs may be new
                for place in range(records[claim.detour].middle, records[claim.detour].end):
                    end = _settle(arcs[place], 0.0, change, dust, moved, end)
        moved.first[slot + 1] = end


@subkernel
def _share(claim: Any, whole: Any) -> float:
    if whole.shift > 0.0:
        return claim.forward * (whole.shift / whole.forward)
    return claim.backward * (whole.shift / whole.backward) if whole.shift < 0.0 else 0.0


@subkernel
def _settle(arc: int, flow: float, change: Floats, dust: float, moved: Flows, end: int) -> int:
    """Writes the arc's changed flow at `end`, and returns the next place if there is any to keep."""
    flow, change[arc] = flow + change[arc], 0.0
    moved.arc[end], moved.flow[end] = arc, flow
    return uint32(end + (flow > dust))
