"""Finds a block's detours, and claims each origin's flow for them.

Finds the detour that ends in a stray: an arc that carries an origin's flow and is not in its tree.

Neighbouring origins share most of their detours, so those of a block are traced once and then looked up.

Where origins' vehicles leave their least-cost trees.

A detour is two segments between the same vertices: a costly one that carries flow, and the tree's cheap one.
It claims some of each origin's flow on either segment as its own to move. No two claim the same vehicles,
so whatever they move, no flow turns negative, and they can all be balanced without the origins.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint32, uint64
from numpy.typing import NDArray

from trucklane.engine.bushes.blocks import Flows
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.shortest_paths.graph import Graph, Ids, Topology
from trucklane.engine.shortest_paths.trees import Trees
from trucklane.model.arrays import Floats, Offsets

DETOUR = np.dtype(
    [
        ("key", "u8"),  # the same for the same segments
        ("forward", "f8"),  # vehicles that may move from the costly segment to the cheap one
        ("backward", "f8"),  # and the other way
        ("shift", "f8"),  # vehicles moved forward so far
        ("fixed", "f8"),  # see shifting.py
        ("start", "u4"),  # the costly arcs are arcs[start:middle], the cheap ones arcs[middle:end]
        ("middle", "u4"),
        ("end", "u4"),
        ("owner", "u4"),  # the class
    ],
    align=True,
)
CLAIM = np.dtype([("forward", "f8"), ("backward", "f8"), ("detour", "u4"), ("slot", "u4")], align=True)


class Detours(NamedTuple):
    records: NDArray[Any]  # of DETOUR
    arcs: Ids


class Found(NamedTuple):
    """A block's detours, and each origin's part in them."""

    detours: Detours
    claims: NDArray[Any]  # of CLAIM, by slot


def room_for(count: int, arcs: int) -> Found:
    return Found(Detours(np.empty(count, DETOUR), np.empty(arcs, np.uint32)), np.empty(count, CLAIM))


def trimmed(found: Found, detours: int, claims: int) -> Found:
    """A copy of the part of the room that a kernel has filled."""
    records, arcs = found.detours
    used = records["end"][detours - 1] if detours else 0
    return Found(Detours(_copy(records[:detours]), arcs[:used].copy()), _copy(found.claims[:claims]))


def _copy(records: NDArray[Any]) -> NDArray[Any]:
    """As bytes, since numpy copies records a field at a time."""
    return np.frombuffer(bytearray(records.view(np.uint8).data), records.dtype)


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


_GRADES = 100  # powers of two in a waste: 61 bits of ticks, times any real flow
_MOST_PER_STRAY = 3  # detours; later ones carry little, and that can wait for the next round
_FORWARD_SHARE = 0.5  # of the spare flow: far more than a small step needs, and as much left for the others
_BACKWARD_SHARE = 0.75  # more, as these claims come last; under 1, as detours share the tree's arcs


class ClaimSpace(NamedTuple):
    """Working space. spare is zero between origins."""

    spare: Floats  # [arc]: the origin's flow that no detour has claimed; a last, empty one ends walks
    strays: Ids  # arcs that carry flow and are not in the tree
    unsorted: Ids
    grade: Ids  # of each unsorted stray's waste: its flow times its cost above the least
    grade_end: Ids  # [grade]: into strays


def empty_claim_space(graph: Graph) -> ClaimSpace:
    strays, unsorted, grade = np.empty((3, graph.arc_count), np.uint32)
    return ClaimSpace(np.zeros(graph.arc_count + 1), strays, unsorted, grade, np.empty(_GRADES, np.uint32))


@kernel
def find_detours(
    topology: Topology,
    sources: Ids,
    flows: Flows,
    trees: Trees,
    ticks: Offsets,
    slopes: Floats,
    space: ClaimSpace,
    traces: TraceSpace,
    found: Found,
) -> tuple[int, int]:
    """Fills `found`. Returns how many detours and claims, or -1 if it is too small. `slopes` are in ticks."""
    detours, claims, spare = found.detours, found.claims, space.spare
    records, arcs = detours.records, detours.arcs
    count = claimed = used = int64(0)
    for slot in range(len(sources)):
        first_claim = claimed
        for place in range(_list_strays(topology, flows, trees, slot, ticks, space)):
            stray = space.strays[place]
            for _ in range(_MOST_PER_STRAY):
                if spare[stray] <= 0.0:
                    break
                if claimed == len(claims) or used + 2 * len(traces.visit) > len(arcs):
                    return -1, -1
                index, available = look_up(topology, trees, slot, stray, spare, traces, detours, count)
                if index < 0:
                    new = records[count]
                    new.start = used
                    if not trace(topology, trees, slot, sources[slot], stray, spare, traces, new, arcs):
                        break
                    note(topology, ticks, slopes, traces, detours, count)
                    index, available = count, least_along(arcs, new.start, new.middle, spare)
                    count, used = count + 1, int64(new.end)
                claim = claims[claimed]
                claim.detour, claim.slot, claimed = index, slot, claimed + 1
                takes_all = available <= traces.notes[index].reach  # else it leaves some for other detours
                claim.forward = available if takes_all else _FORWARD_SHARE * available
                _claim_forward(claim, records[index], arcs, spare)
                if not takes_all:
                    break
        for index in range(first_claim, claimed):
            _claim_backward(claims[index], records[claims[index].detour], arcs, spare)
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            spare[flows.arc[entry]] = 0.0
    return count, claimed


@subkernel
def _list_strays(
    topology: Topology, flows: Flows, trees: Trees, slot: int, ticks: Offsets, space: ClaimSpace
) -> int:
    """Spreads the origin's flows out in space.spare, and lists its strays. The most wasteful claim first."""
    count, bit = uint32(0), 1 << slot
    for entry in range(flows.first[slot], flows.first[slot + 1]):
        arc = flows.arc[entry]
        space.spare[arc] = flows.flow[entry]
        space.unsorted[count] = arc
        count = uint32(count + (trees.in_tree[arc] & bit == 0))

    # A counting sort on the waste's power of two is exact enough.
    for grade in range(_GRADES):
        space.grade_end[grade] = 0
    for place in range(count):
        arc = space.unsorted[place]
        extra = trees.labels[topology.tail[arc], slot] + ticks[arc] - trees.labels[topology.head[arc], slot]
        space.grade[place] = min(int(math.log2(1.0 + extra * space.spare[arc])), _GRADES - 1)
        space.grade_end[space.grade[place]] += 1
    for grade in range(_GRADES - 1, 0, -1):
        space.grade_end[grade - 1] += space.grade_end[grade]
    for place in range(count):
        space.grade_end[space.grade[place]] -= 1
        space.strays[space.grade_end[space.grade[place]]] = space.unsorted[place]
    return count


@subkernel
def _claim_forward(claim: Any, detour: Any, arcs: Ids, spare: Floats) -> None:
    vehicles = claim.forward
    detour.forward += vehicles
    for place in range(detour.start, detour.middle):
        spare[arcs[place]] -= vehicles


@subkernel
def _claim_backward(claim: Any, detour: Any, arcs: Ids, spare: Floats) -> None:
    available = least_along(arcs, detour.middle, detour.end, spare) if detour.end > detour.middle else 0.0
    vehicles = claim.backward = _BACKWARD_SHARE * available
    if vehicles > 0.0:
        detour.backward += vehicles
        for place in range(detour.middle, detour.end):
            spare[arcs[place]] -= vehicles
