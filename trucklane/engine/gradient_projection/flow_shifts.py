"""Shifts flow within pairs of alternative segments (PASs) until both segments of each cost the same.

pool_pas         merges the PASs that blocks of origins have in common, and adds up their claims
equalize_costs   sweeps over the pool, taking a projected Newton step on each PAS
shift_bushes     gives each origin a share of each shift, in proportion to its claim

The step is that of gradient projection (Jayakrishnan and others, 1994): the difference in cost over the sum
of the arcs' slopes, kept within the claims. It is also diagonalization at its finest grain, since one class
moves on its own slope while all other flows are frozen. Nesterov's momentum speeds up the sweeps.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import uint32, uint64
from numpy.typing import NDArray

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import ROUNDING, Flows, Trips
from trucklane.engine.delay.costs import Curves, is_coupled, price, reprice, uncoupled_price, volume_ratio
from trucklane.engine.gradient_projection.segments import PAS, BlockClaims, PasSet
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.shortest_paths.graph import Ids
from trucklane.model.arrays import Floats

_MOST_SWEEPS = 200  # PASs go stale: what so many sweeps leave is better left to the next iteration
_PASSES_PER_SWEEP = 10  # after the first they take only the active few, so ten cost little more than one
_NEGLIGIBLE_EXCESS = 0.3  # of a PAS's equal share of the gap, so that those skipped cannot use it up
_OVERSHOOT = 0.7  # of the difference, reversed by a step: more is halved, so that swings must die away
_MOST_HALVINGS = 50  # by then a step is lost in a double's 52 bits

# Trading places for the sake of a quiet lane can take a million of a class's own steps. So once sweeps have
# agreed for longer than ordinary congestion makes them, the extrapolation grows: a millionfold in one call.
_LONG_STREAK, _STEADY, _GROWTH = 5, 0.5, 1.25

# A distinct PAS, with the claims of all blocks added up.
_SUM = np.dtype([("key", "u8"), ("forward", "f8"), ("backward", "f8"), ("length", "u4")], align=True)
# The usual curve, a fourth power, is quicker to work out than to look up, from just these parts of it.
_QUARTIC = np.dtype([("scale", "f8"), ("weight", "f8")], align=True)


class _Progress(NamedTuple):
    """By PAS."""

    active: Ids  # working space: the PASs that a sweep is still moving
    swept: Floats  # its shift after the last sweep
    extrapolated: Floats  # and after the extrapolation that followed


class _ArcState(NamedTuple):
    """The arcs while flow is being shifted.

    A shift changes only each arc's V/C, and a class's cost is worked out from that when it is needed. So a
    shift takes the same time however many classes there are.
    """

    curves: Curves
    marginal: bool
    ratio: Floats  # [arc]: volume over capacity
    priced_at: Floats  # [class, arc]: the ratio for which the curve's cost and slope hold
    quartic: NDArray[Any]  # [class, arc] of _QUARTIC


# Pooling


def pool_pas(state: Assignment, by_block: Sequence[PasSet]) -> tuple[PasSet, list[Ids]]:
    """The distinct PASs of all blocks, and for each block the places of its own among them.

    The pool is laid out shortest first. Equalizing then takes fewer sweeps, reads its memory in order, and
    runs loops whose ends a processor can foresee.
    """
    places = [np.empty(len(pas_set.records), np.uint32) for pas_set in by_block]
    known_before = [0] * len(by_block)

    def add_up(class_index: int) -> NDArray[Any]:
        block_indices = [
            block_index for block_index, block in enumerate(state.blocks) if block.class_index == class_index
        ]
        most, count = sum(len(places[block_index]) for block_index in block_indices), 0
        sums, table = np.empty(most, _SUM), np.zeros(1 << (most + most // 4).bit_length(), np.uint32)
        for block_index in block_indices:
            known_before[block_index] = count
            count = _sum_claims(by_block[block_index].records, sums, count, table, places[block_index])
        return sums[:count]

    sums = state.workers.map(add_up, range(len(state.problem.classes)))
    length = np.concatenate([class_sums["length"] for class_sums in sums])
    order = np.argsort(length.clip(max=2**16 - 1).astype(np.uint16), kind="stable")  # 16 bits sort quickest
    rank, end = np.empty(len(order), np.uint32), np.cumsum(length[order], dtype=np.uint32)
    rank[order] = np.arange(len(order))
    ranks = np.split(rank, np.cumsum([len(class_sums) for class_sums in sums[:-1]], dtype=int))
    pooled = PasSet(np.empty(len(end), PAS), np.empty(int(end[-1]) if len(end) else 0, np.uint32))

    def lay_out(block_index: int) -> None:
        class_index = state.blocks[block_index].class_index
        of_block = by_block[block_index], places[block_index], known_before[block_index]
        _lay_out(
            *of_block,
            class_index,
            sums[class_index],
            ranks[class_index],
            end,
            state.curves,
            state.marginal,
            pooled,
        )

    state.workers.map(lay_out, range(len(by_block)))
    return pooled, places


@kernel
def _sum_claims(records: NDArray[Any], sums: NDArray[Any], count: int, table: Ids, places: Ids) -> int:
    """Adds a block's PASs to `sums`, notes where in `places`, and returns the new count of sums.

    `table` is a hash table of places in `sums`, counted from 1.
    """
    mask = uint64(len(table) - 1)
    for index in range(len(records)):
        pas = records[index]
        bucket = pas.key & mask
        while table[bucket] != 0 and sums[table[bucket] - 1].key != pas.key:
            bucket = (bucket + uint64(1)) & mask
        if table[bucket] == 0:
            new = sums[count]
            new.key, new.forward, new.backward, new.length = pas.key, 0.0, 0.0, pas.end - pas.start
            count += 1
            table[bucket] = count
        places[index] = table[bucket] - 1
        sums[places[index]].forward += pas.forward
        sums[places[index]].backward += pas.backward
    return count


@kernel
def _lay_out(
    of_block: PasSet,
    places: Ids,
    known_before: int,
    class_index: int,
    sums: NDArray[Any],
    rank: Ids,
    end: Ids,
    curves: Curves,
    marginal: bool,
    pooled: PasSet,
) -> None:
    """Writes the PASs that this block was the first to find, and turns its places into the pool's."""
    for index in range(len(places)):
        place = places[index]
        places[index] = rank[place]
        if place >= known_before:
            pas, summed, new = of_block.records[index], sums[place], pooled.records[rank[place]]
            new.class_index, new.forward, new.backward, new.shift = (
                class_index,
                summed.forward,
                summed.backward,
                0.0,
            )
            new.end = end[rank[place]]
            new.start, new.middle = new.end - summed.length, new.end - (pas.end - pas.middle)
            for step in range(summed.length):
                pooled.arcs[new.start + step] = of_block.arcs[pas.start + step]
            new.base_difference = _base_difference(new, pooled.arcs, curves, marginal)


@subkernel
def _base_difference(pas: Any, arcs: Ids, curves: Curves, marginal: bool) -> float:
    """The costly segment's cost less the cheap one's with no traffic; NaN unless all curves are quartic."""
    difference, is_quartic = 0.0, not marginal
    for place in range(pas.start, pas.end):
        curve = curves.records[arcs[place], pas.class_index]
        difference += curve.base if place < pas.middle else -curve.base
        is_quartic &= curve.beta == 4.0 and not is_coupled(curves, arcs[place])
    return difference if is_quartic else math.nan


# Equalizing costs


def equalize_costs(pas_set: PasSet, curves: Curves, marginal: bool, total_costs: Floats, gap: float) -> None:
    """Sets each PAS's shift, and moves the flows in `curves`, until the excess cost is within `gap`.

    A PAS's excess cost is its difference in cost times the flow that it could still shift, as a share of its
    class's total cost.
    """
    count = len(pas_set.records)
    progress = _Progress(np.empty(count, np.uint32), np.zeros(count), np.zeros(count))
    class_weight = 1 / np.maximum(total_costs, 1e-300)
    arc_state, streak = _begin_shifts(curves, marginal), 0
    for sweep in range(_MOST_SWEEPS):
        if _sweep(pas_set, arc_state, class_weight, gap, progress.active):
            break
        if sweep > 0:
            agreement = _agreement(pas_set, progress)
            streak = streak + 1 if agreement > 0.0 else 0
            momentum = max(streak - 1, 0) / (streak + 1)
            creeping = streak > _LONG_STREAK and agreement > _STEADY
            _extrapolate(pas_set, arc_state, progress, _GROWTH if creeping else momentum)
    _end_shifts(arc_state, pas_set)


@kernel
def _sweep(pas_set: PasSet, arc_state: _ArcState, class_weight: Floats, gap: float, active: Ids) -> bool:
    """Steps all PASs, then again those that had to move. Returns whether they began within the gap."""
    count = len(active)
    negligible_excess = _NEGLIGIBLE_EXCESS * gap / max(count, 1)
    for index in range(count):
        active[index] = index
    for repeat in range(_PASSES_PER_SWEEP):
        kept, excess = 0, 0.0
        for place in range(count):
            pas = pas_set.records[active[place]]
            if pas.middle == pas.end:  # a cycle: even a free one would hide real PASs
                _shift_to(pas, pas.forward, pas_set.arcs, arc_state)
                continue
            difference, slope = _cost_difference(pas, pas_set.arcs, arc_state)
            movable = pas.forward - pas.shift if difference > 0.0 else pas.backward + pas.shift
            pas_excess = abs(difference) * movable * class_weight[pas.class_index]
            excess += pas_excess
            if pas_excess > negligible_excess:
                _newton_step(pas, difference, slope, pas_set.arcs, arc_state)
                active[kept] = active[place]
                kept += 1
        count = kept
        if excess <= (gap if repeat == 0 else 0.5 * gap):
            return repeat == 0
    return False


@subkernel
def _newton_step(pas: Any, difference: float, slope: float, arcs: Ids, arc_state: _ArcState) -> None:
    """Takes the step, and halves it while it overshoots.

    An empty road has no slope, so an unchecked step could swing from one segment to the other for ever.
    """
    start = pas.shift
    wanted = start + difference / max(slope, 1e-300)
    for _ in range(_MOST_HALVINGS):
        if _shift_to(pas, wanted, arcs, arc_state) / difference >= -_OVERSHOOT:
            break
        wanted = 0.5 * (start + pas.shift)


@kernel
def _agreement(pas_set: PasSet, progress: _Progress) -> float:
    """The cosine between the last sweep's shifts and their sum with the extrapolation before it."""
    product = sweep_square = total_square = 0.0
    for index in range(len(pas_set.records)):
        shift = pas_set.records[index].shift
        by_sweep, in_all = shift - progress.extrapolated[index], shift - progress.swept[index]
        product, sweep_square, total_square = (
            product + by_sweep * in_all,
            sweep_square + by_sweep**2,
            total_square + in_all**2,
        )
    return product / max(math.sqrt(sweep_square * total_square), 1e-300)


@kernel
def _extrapolate(pas_set: PasSet, arc_state: _ArcState, progress: _Progress, momentum: float) -> None:
    """Repeats more and more of each sweep's movement while sweeps keep their direction (Nesterov's momentum).

    Cars and trucks often have to trade places at constant PCE flow. Each class's own step is then tiny, as it
    cannot see that the other will make room.
    """
    for index in range(len(pas_set.records)):
        pas = pas_set.records[index]
        extra_shift = momentum * (pas.shift - progress.swept[index])
        progress.swept[index] = pas.shift
        if extra_shift != 0.0:
            _shift_to(pas, pas.shift + extra_shift, pas_set.arcs, arc_state)
        progress.extrapolated[index] = pas.shift


# The segments' costs while flow shifts


def _begin_shifts(curves: Curves, marginal: bool) -> _ArcState:
    """The flows and costs in `curves` are out of date from now until `_end_shifts`."""
    shape = curves.records.shape[::-1]
    arc_state = _ArcState(
        curves, marginal, np.empty(len(curves.records)), np.empty(shape), np.empty(shape, _QUARTIC)
    )
    _read_curves(arc_state)
    return arc_state


@kernel
def _read_curves(arc_state: _ArcState) -> None:
    for arc in range(len(arc_state.ratio)):
        arc_state.ratio[arc] = volume_ratio(arc_state.curves, arc)
        for class_index in range(len(arc_state.quartic)):
            curve, quartic = arc_state.curves.records[arc, class_index], arc_state.quartic[class_index, arc]
            quartic.scale, quartic.weight = curve.scale, curve.weight
            arc_state.priced_at[class_index, arc] = arc_state.ratio[arc]


@kernel
def _end_shifts(arc_state: _ArcState, pas_set: PasSet) -> None:
    """Brings the curves up to date with the shifts."""
    for index in range(len(pas_set.records)):
        pas = pas_set.records[index]
        shift, class_index = pas.shift, pas.class_index
        if shift != 0.0 and not math.isnan(pas.base_difference):
            for place in range(pas.start, pas.middle):
                arc_state.curves.records[pas_set.arcs[place], class_index].flow -= shift
            for place in range(pas.middle, pas.end):
                arc_state.curves.records[pas_set.arcs[place], class_index].flow += shift
    for arc in range(len(arc_state.ratio)):
        reprice(arc_state.curves, arc, arc_state.marginal)


@subkernel
def _cost_difference(pas: Any, arcs: Ids, arc_state: _ArcState) -> tuple[float, float]:
    """How much more the costly segment costs than the cheap one, and how fast a shift lessens that."""
    if math.isnan(pas.base_difference):
        return _general_difference(pas, 0.0, arcs, arc_state)
    quartic = arc_state.quartic[pas.class_index]
    costly, costly_slope = _delay(arcs, pas.start, pas.middle, quartic, arc_state.ratio)
    cheap, cheap_slope = _delay(arcs, pas.middle, pas.end, quartic, arc_state.ratio)
    return pas.base_difference + (costly - cheap), 4.0 * (costly_slope + cheap_slope)


@subkernel
def _shift_to(pas: Any, wanted: float, arcs: Ids, arc_state: _ArcState) -> float:
    """Shifts as near to `wanted` as the PAS's claims allow. Returns the new difference in cost."""
    shift = min(max(wanted, -pas.backward), pas.forward)
    step, pas.shift = shift - pas.shift, shift
    if math.isnan(pas.base_difference):
        return _general_difference(pas, step, arcs, arc_state)[0]
    quartic = arc_state.quartic[pas.class_index]
    costly = _delay_after(-step, arcs, pas.start, pas.middle, quartic, arc_state.ratio)
    cheap = _delay_after(step, arcs, pas.middle, pas.end, quartic, arc_state.ratio)
    return pas.base_difference + (costly - cheap)


@subkernel
def _delay(arcs: Ids, start: int, end: int, quartic: NDArray[Any], ratio: Floats) -> tuple[float, float]:
    """A segment's delay, and a quarter of its slope."""
    delay = slope = 0.0
    for place in range(start, end):
        curve, vc = quartic[arcs[place]], ratio[arcs[place]]
        per_ratio = (curve.scale * vc) * (vc * vc)
        delay, slope = delay + per_ratio * vc, slope + per_ratio * curve.weight
    return delay, slope


@subkernel
def _delay_after(step: float, arcs: Ids, start: int, end: int, quartic: NDArray[Any], ratio: Floats) -> float:
    """Adds `step` vehicles to a segment, and returns its delay."""
    delay = 0.0
    for place in range(start, end):
        arc = arcs[place]
        vc = ratio[arc] = ratio[arc] + step * quartic[arc].weight
        delay += (quartic[arc].scale * vc) * (vc * vc) * vc
    return delay


@subkernel
def _general_difference(pas: Any, step: float, arcs: Ids, arc_state: _ArcState) -> tuple[float, float]:
    """As `_cost_difference`, for any curves, after a step. It moves flows too, as some costs read them."""
    if len(arc_state.curves.counted):
        return _coupled_difference(pas, step, arcs, arc_state)
    return _priced_difference(pas, step, arcs, arc_state, False)


@kernel
def _coupled_difference(pas: Any, step: float, arcs: Ids, arc_state: _ArcState) -> tuple[float, float]:
    """Kept out of line: tests for coupled arcs slow the loop by a seventh, even on a network with none."""
    return _priced_difference(pas, step, arcs, arc_state, True)


@subkernel
def _priced_difference(
    pas: Any, step: float, arcs: Ids, arc_state: _ArcState, may_be_coupled: bool
) -> tuple[float, float]:
    curves, marginal = arc_state.curves, arc_state.marginal
    difference = slope = 0.0
    for place in range(pas.start, pas.end):
        sign = 1.0 if place < pas.middle else -1.0
        arc, curve = arcs[place], curves.records[arcs[place], pas.class_index]
        if step != 0.0:
            curve.flow -= sign * step
            arc_state.ratio[arc] -= sign * step * curve.weight
            if may_be_coupled and is_coupled(curves, arc):  # its costs may change though its V/C comes back
                for class_index in range(len(arc_state.priced_at)):
                    arc_state.priced_at[class_index, arc] = math.nan
        ratio = arc_state.ratio[arc]
        if arc_state.priced_at[pas.class_index, arc] != ratio:
            if may_be_coupled:
                curve.cost, curve.slope = price(curves, arc, pas.class_index, ratio, 0.0, marginal)
            else:
                curve.cost, curve.slope = uncoupled_price(curves, arc, pas.class_index, ratio, 0.0, marginal)
            arc_state.priced_at[pas.class_index, arc] = ratio
        difference, slope = difference + sign * curve.cost, slope + curve.slope
    return difference, slope


# Back to the origins


@kernel
def shift_bushes(
    trips: Trips,
    flows: Flows,
    block_claims: BlockClaims,
    places: Ids,
    pooled: NDArray[Any],
    change: Floats,
    moved: Flows,
) -> None:
    """Fills `moved` with the block's flows after the shifts. `change`, by arc, is zero before and after."""
    records, arcs, claims = block_claims.pas_set.records, block_claims.pas_set.arcs, block_claims.claims
    claimed = end = uint32(0)
    for slot in range(len(trips.source)):
        first_claim = claimed
        while claimed < len(claims) and claims[claimed].slot == slot:
            claim = claims[claimed]
            shift = _origin_shift(claim, pooled[places[claim.pas]])
            if shift != 0.0:
                pas = records[claim.pas]
                for place in range(pas.start, pas.middle):
                    change[arcs[place]] -= shift
                for place in range(pas.middle, pas.end):
                    change[arcs[place]] += shift
            claimed = uint32(claimed + 1)

        negligible = 0.0
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            negligible += ROUNDING * trips.vehicles[pair]
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            end = _write_flow(flows.arc[entry], flows.flow[entry], change, negligible, moved, end)
        for index in range(first_claim, claimed):
            claim = claims[index]
            if claim.backward == 0.0 and pooled[places[claim.pas]].shift > 0.0:  # may add arcs
                for place in range(records[claim.pas].middle, records[claim.pas].end):
                    end = _write_flow(arcs[place], 0.0, change, negligible, moved, end)
        moved.first[slot + 1] = end


@subkernel
def _origin_shift(claim: Any, pooled_pas: Any) -> float:
    """An origin's part of a PAS's shift, in proportion to its claim."""
    if pooled_pas.shift > 0.0:
        return claim.forward * (pooled_pas.shift / pooled_pas.forward)
    return claim.backward * (pooled_pas.shift / pooled_pas.backward) if pooled_pas.shift < 0.0 else 0.0


@subkernel
def _write_flow(arc: int, flow: float, change: Floats, negligible: float, moved: Flows, end: int) -> int:
    """Writes the arc's changed flow at `end`, and returns the next place if there is any to keep."""
    flow, change[arc] = flow + change[arc], 0.0
    moved.arc[end], moved.flow[end] = arc, flow
    return uint32(end + (flow > negligible))
