"""Pools the detours that many origins have in common, and hands each origin its share of what they moved."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import uint32, uint64
from numpy.typing import NDArray

from trucklane.engine.blocks import ROUNDING, Flows, Trips
from trucklane.engine.detours import DETOUR, Detours, Found
from trucklane.engine.graph import Ids
from trucklane.engine.kernel import kernel, subkernel
from trucklane.model.arrays import Floats


def pool_detours(found: Sequence[Detours], class_indices: Sequence[int]) -> tuple[Detours, list[Ids]]:
    """The distinct detours, and for each block where its own are among them."""
    most = sum(len(detours.records) for detours in found)
    pooled = Detours(np.empty(most, DETOUR), np.empty(sum(len(detours.arcs) for detours in found), np.uint32))
    table = np.zeros(2 << most.bit_length(), np.uint32)
    places = [np.empty(len(detours.records), np.uint32) for detours in found]
    count = 0
    for detours, class_index, place in zip(found, class_indices, places, strict=True):
        count = _add_to_pool(detours, class_index, pooled, count, table, place)
    return Detours(pooled.records[:count], pooled.arcs), places


@kernel
def _add_to_pool(
    found: Detours, class_index: int, pooled: Detours, count: int, table: Ids, places: Ids
) -> int:
    """`table` is a hash table of places in the pool, counted from 1. Returns the pool's new size."""
    mask = uint64(len(table) - 1)
    for index in range(len(found.records)):
        detour = found.records[index]
        key = detour.key + uint64(class_index)
        bucket = key & mask
        while table[bucket] != 0 and pooled.records[table[bucket] - 1].key != key:
            bucket = (bucket + uint64(1)) & mask
        if table[bucket] == 0:
            start = pooled.records[count - 1].end if count > 0 else 0
            new = pooled.records[count]
            new.key, new.owner, new.forward, new.backward, new.shift = key, class_index, 0.0, 0.0, 0.0
            new.start = start
            new.middle, new.end = start + detour.middle - detour.start, start + detour.end - detour.start
            for place in range(detour.end - detour.start):
                pooled.arcs[new.start + place] = found.arcs[detour.start + place]
            count += 1
            table[bucket] = count
        places[index] = table[bucket] - 1
        pooled.records[places[index]].forward += detour.forward
        pooled.records[places[index]].backward += detour.backward
    return count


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
