"""Pools the detours that blocks have in common.

The pool is laid out shortest first. Balancing then takes fewer sweeps, reads its memory in order, and runs
loops whose ends a processor can foresee.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from trucklane.engine.assignment import Assignment
from trucklane.engine.delay import Curves
from trucklane.engine.detours import DETOUR, Detours
from trucklane.engine.graph import Ids
from trucklane.engine.kernel import kernel
from trucklane.engine.shifting import fixed_difference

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
