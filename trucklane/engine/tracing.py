"""Finds the detour that ends in a stray: an arc that carries an origin's flow and is not in its tree.

Neighbouring origins share most of their detours, so those of a block are traced once and then looked up.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint32, uint64
from numpy.typing import NDArray

from trucklane.engine.detours import Detours
from trucklane.engine.graph import Graph, Ids, Topology
from trucklane.engine.kernel import subkernel
from trucklane.engine.search import Trees
from trucklane.model.arrays import Floats, Offsets

_REACH = 10.0  # how many times its own Newton step a detour may end up moving, as others make room
_MOST_TRIED = 4  # of the block's detours from a stray, before a new one is traced
_FIT = 0.1  # of a stray's spare flow: a detour that can take less is not this origin's way

_NOTE = np.dtype(
    [
        ("cheap_ticks", "i8"),
        ("reach", "f8"),  # the most vehicles that it may well move
        ("fork", "u4"),  # the vertex where its segments part
        ("earlier", "u4"),  # the detour before it from the same stray, or itself
    ],
    align=True,
)


class TraceSpace(NamedTuple):
    visit: Offsets  # [vertex]: which walk last came by, and after how many arcs
    cheap: Ids  # the arcs of the tree segment being walked
    clock: Offsets  # [1]: above every value in visit
    arc_key: NDArray[np.uint64]  # [arc]: random
    latest: Ids  # [arc]: the block's last detour from it; left over from another block unless it starts so
    notes: NDArray[Any]  # [detour] of _NOTE


def empty_trace_space(graph: Graph, detours: int) -> TraceSpace:
    keys = np.arange(1, graph.arc_count + 1, dtype=np.uint64)
    for _ in range(3):
        keys *= uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> uint64(29)
    return TraceSpace(
        visit=np.zeros(graph.vertex_count, np.int64),
        cheap=np.empty(graph.vertex_count, np.uint32),
        clock=np.ones(1, np.int64),
        arc_key=keys,
        latest=np.zeros(graph.arc_count, np.uint32),
        notes=np.empty(detours, _NOTE),
    )


@subkernel
def look_up(
    topology: Topology,
    trees: Trees,
    slot: int,
    stray: int,
    spare: Floats,
    space: TraceSpace,
    known: Detours,
    count: int,
) -> tuple[int, float]:
    """One of the first `count` detours that suits this origin too, or -1; and the flow that it can claim."""
    index = space.latest[stray]
    if index < count and known.arcs[known.records[index].start] == stray:
        least_cost = trees.labels[topology.head[stray], slot]
        for _ in range(_MOST_TRIED):
            detour, noted = known.records[index], space.notes[index]
            if trees.labels[noted.fork, slot] + noted.cheap_ticks == least_cost:
                available = least_along(known.arcs, detour.start, detour.middle, spare)
                if available > _FIT * spare[stray]:
                    return int64(index), available
            if noted.earlier == index:
                break
            index = noted.earlier
    return -1, 0.0


@subkernel
def note(
    topology: Topology, ticks: Offsets, slopes: Floats, space: TraceSpace, known: Detours, index: int
) -> None:
    """Makes a detour that has just been traced ready for claims, and for `look_up`."""
    arcs, detour, noted = known.arcs, known.records[index], space.notes[index]
    costly, cheap, slope = int64(0), int64(0), 0.0
    for place in range(detour.start, detour.middle):
        costly, slope = costly + ticks[arcs[place]], slope + slopes[arcs[place]]
    for place in range(detour.middle, detour.end):
        cheap, slope = cheap + ticks[arcs[place]], slope + slopes[arcs[place]]
    is_circle = detour.middle == detour.end
    noted.reach = np.inf if is_circle or slope == 0.0 else _REACH * (costly - cheap) / slope
    noted.cheap_ticks, noted.fork = cheap, topology.tail[arcs[detour.middle - 1]]
    stray = arcs[detour.start]
    latest = space.latest[stray]
    noted.earlier = latest if latest < index and arcs[known.records[latest].start] == stray else uint32(index)
    space.latest[stray], detour.forward, detour.backward = index, 0.0, 0.0


@subkernel
def least_along(arcs: Ids, start: int, end: int, spare: Floats) -> float:
    least = np.inf
    for place in range(start, end):
        least = min(least, spare[arcs[place]])
    return least


@subkernel
def trace(
    topology: Topology,
    trees: Trees,
    slot: int,
    source: int,
    stray: int,
    spare: Floats,
    space: TraceSpace,
    detour: Any,
    arcs: Ids,
) -> bool:
    """Walks upstream from the stray's head along the tree and along spare flow, in step, until they meet.

    Where the flow runs in a circle, the circle is the detour, with no cheap segment. Returns False where the
    spare flow runs out first.
    """
    visit, tail = space.visit, topology.tail
    cheap_mark = space.clock[0]
    costly_mark = cheap_mark + len(visit)
    space.clock[0] = costly_mark + len(visit)
    start, costly_count, cheap_count = int64(detour.start), int64(0), int64(0)
    arc, on_tree = stray, topology.head[stray]
    visit[on_tree] = cheap_mark
    while True:
        if spare[arc] > 0.0:
            arcs[start + costly_count] = arc
            costly_count += 1
            met = visit[tail[arc]]
            if met >= costly_mark:
                start, costly_count, cheap_count = (
                    start + met - costly_mark,
                    costly_count - met + costly_mark,
                    0,
                )
                break
            if met >= cheap_mark:
                cheap_count = met - cheap_mark
                break
            visit[tail[arc]] = costly_mark + costly_count
            if tail[arc] == source:
                arc = uint32(len(tail))
            else:
                arc = _fullest_way_in(topology, trees, slot, tail[arc], spare, spare[stray])
        elif on_tree == source:
            return False
        if on_tree != source:
            space.cheap[cheap_count] = trees.last_arc[on_tree, slot]
            on_tree = tail[space.cheap[cheap_count]]
            cheap_count += 1
            if visit[on_tree] >= costly_mark:
                costly_count = visit[on_tree] - costly_mark
                break
            visit[on_tree] = cheap_mark + cheap_count

    key, middle = uint64(0), start + costly_count
    for place in range(start, middle):
        key += space.arc_key[arcs[place]]
    for place in range(cheap_count):
        arcs[middle + place] = space.cheap[place]
        key -= space.arc_key[space.cheap[place]]
    detour.key, detour.start, detour.middle, detour.end = key, start, middle, middle + cheap_count
    return True


@subkernel
def _fullest_way_in(
    topology: Topology, trees: Trees, slot: int, vertex: int, spare: Floats, enough: float
) -> int:
    """The tree's arc if it has enough spare flow, else the one with the most."""
    fullest = trees.last_arc[vertex, slot]
    if spare[fullest] < enough:
        for arc in range(topology.first_in[vertex], topology.first_in[vertex + 1]):
            if spare[arc] > spare[fullest]:
                fullest = uint32(arc)
    return fullest
