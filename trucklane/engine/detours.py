"""Finds where an origin's vehicles leave its least-cost tree.

A detour is two segments between the same vertices: a costly one that carries flow, and the tree's cheap one.
Each detour claims some of the origin's flow on either segment as its own to move. No two claim the same
vehicles, so whatever they move, no flow turns negative, and they can all be balanced without the origin.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint32, uint64
from numpy.typing import NDArray

from trucklane.engine.blocks import Flows
from trucklane.engine.graph import Graph, Ids, Topology
from trucklane.engine.kernel import kernel, subkernel
from trucklane.engine.search import Trees
from trucklane.model.arrays import Floats, Offsets

_GRADES = 100  # powers of two in a waste: 61 bits of ticks, times any real flow
_MOST_PER_STRAY = 3  # detours; later ones carry little, and that can wait for the next round
_REACH = 10.0  # how many times its own Newton step a detour may end up moving, as others make room
_FORWARD_SHARE = 0.5  # of the spare flow: far more than a small step needs, and as much left for the others
_BACKWARD_SHARE = 0.75  # more, as these claims come last; under 1, as detours share the tree's arcs
_MOST_TRIED = 4  # of the block's detours from a stray, before a new one is traced
_FIT = 0.1  # of a stray's spare flow: a detour that can take less is not this origin's way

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
# What the later origins of a block need to know of a detour, to take it up without tracing it again.
_TRACED = np.dtype(
    [
        ("cheap_ticks", "i8"),
        ("reach", "f8"),  # the most vehicles that it may well move
        ("fork", "u4"),  # the vertex where its segments part
        ("earlier", "u4"),  # the detour before it from the same stray, or itself
    ],
    align=True,
)


class Detours(NamedTuple):
    records: NDArray[Any]  # of DETOUR
    arcs: Ids


class Found(NamedTuple):
    """A block's detours, and each origin's part in them."""

    detours: Detours
    claims: NDArray[Any]  # of CLAIM, by slot


class DetourSpace(NamedTuple):
    """Working space. spare is zero between origins."""

    spare: Floats  # [arc]: the origin's flow that no detour has claimed; a last, empty one ends walks
    strays: Ids  # arcs that carry flow and are not in the tree
    unsorted: Ids
    grade: Ids  # of each unsorted stray's waste: its flow times its cost above the least
    grade_end: Ids  # [grade]: into strays
    visit: Offsets  # [vertex]: which walk last came by, and after how many arcs
    cheap: Ids  # the arcs of the tree segment being walked
    clock: Offsets  # [1]: above every value in visit
    arc_key: NDArray[np.uint64]  # [arc]: random
    latest: Ids  # [arc]: the block's last detour from it, if that starts with it


def empty_detour_space(graph: Graph) -> DetourSpace:
    arcs, vertices = graph.arc_count, graph.vertex_count
    keys = np.arange(1, arcs + 1, dtype=np.uint64)
    for _ in range(3):
        keys *= uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> uint64(29)
    return DetourSpace(
        spare=np.zeros(arcs + 1),
        strays=np.empty(arcs, np.uint32),
        unsorted=np.empty(arcs, np.uint32),
        grade=np.empty(arcs, np.uint32),
        grade_end=np.empty(_GRADES, np.uint32),
        visit=np.zeros(vertices, np.int64),
        cheap=np.empty(vertices, np.uint32),
        clock=np.ones(1, np.int64),
        arc_key=keys,
        latest=np.zeros(arcs, np.uint32),
    )


def room_for(count: int, arcs: int) -> tuple[Found, NDArray[Any]]:
    """Buffers for `find_detours`."""
    detours = Detours(np.empty(count, DETOUR), np.empty(arcs, np.uint32))
    return Found(detours, np.empty(count, CLAIM)), np.empty(count, _TRACED)


@kernel
def find_detours(
    topology: Topology,
    sources: Ids,
    flows: Flows,
    trees: Trees,
    ticks: Offsets,
    slopes: Floats,
    space: DetourSpace,
    found: Found,
    traced: NDArray[Any],
) -> tuple[int, int]:
    """Fills `found`, and returns how many detours and claims; -1 if it is too small. `slopes` are in ticks."""
    (records, arcs), claims = found
    count = claimed = used = int64(0)
    for slot in range(len(sources)):
        first_claim = claimed
        for place in range(_list_strays(topology, flows, trees, slot, ticks, space)):
            stray = space.strays[place]
            for _ in range(_MOST_PER_STRAY):
                if space.spare[stray] <= 0.0:
                    break
                if claimed == len(claims) or used + 2 * len(space.visit) > len(arcs):
                    return -1, -1
                index, available = _known(topology, trees, slot, stray, space, found.detours, traced, count)
                if index < 0:
                    index, new = count, records[count]
                    new.start = used
                    if not _trace(topology, trees, slot, sources[slot], stray, space, new, arcs):
                        break
                    _note(topology, ticks, slopes, space, found.detours, traced, index)
                    count, used, available = count + 1, int64(new.end), _least(arcs, new.start, new.middle, space.spare)
                claim = claims[claimed]
                claim.detour, claim.slot, claimed = index, slot, claimed + 1
                # It takes all the spare flow if it may well move it all. Else it leaves some.
                takes_all = available <= traced[index].reach
                claim.forward = available if takes_all else _FORWARD_SHARE * available
                _claim_forward(claim, records[index], arcs, space.spare)
                if not takes_all:
                    break
        for index in range(first_claim, claimed):
            _claim_backward(claims[index], records[claims[index].detour], arcs, space.spare)
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            space.spare[flows.arc[entry]] = 0.0
    return count, claimed


@subkernel
def _list_strays(
    topology: Topology, flows: Flows, trees: Trees, slot: int, ticks: Offsets, space: DetourSpace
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
def _known(
    topology: Topology,
    trees: Trees,
    slot: int,
    stray: int,
    space: DetourSpace,
    detours: Detours,
    traced: NDArray[Any],
    count: int,
) -> tuple[int, float]:
    """One of the block's `count` detours that suits this origin too, or -1; and the flow that it can claim."""
    index = space.latest[stray]
    if index < count and detours.arcs[detours.records[index].start] == stray:
        least_cost = trees.labels[topology.head[stray], slot]
        for _ in range(_MOST_TRIED):
            detour, known = detours.records[index], traced[index]
            if trees.labels[known.fork, slot] + known.cheap_ticks == least_cost:
                available = _least(detours.arcs, detour.start, detour.middle, space.spare)
                if available > _FIT * space.spare[stray]:
                    return int64(index), available
            if known.earlier == index:
                break
            index = known.earlier
    return -1, 0.0


@subkernel
def _note(
    topology: Topology,
    ticks: Offsets,
    slopes: Floats,
    space: DetourSpace,
    detours: Detours,
    traced: NDArray[Any],
    index: int,
) -> None:
    """Makes a new detour known to the block's later origins."""
    (records, arcs), costly, cheap, slope = detours, int64(0), int64(0), 0.0
    detour, known = records[index], traced[index]
    for place in range(detour.start, detour.middle):
        costly, slope = costly + ticks[arcs[place]], slope + slopes[arcs[place]]
    for place in range(detour.middle, detour.end):
        cheap, slope = cheap + ticks[arcs[place]], slope + slopes[arcs[place]]
    is_circle = detour.middle == detour.end
    known.reach = np.inf if is_circle or slope == 0.0 else _REACH * (costly - cheap) / slope
    known.cheap_ticks, known.fork = cheap, topology.tail[arcs[detour.middle - 1]]
    stray = arcs[detour.start]
    latest = space.latest[stray]
    known.earlier = latest if latest < index and arcs[records[latest].start] == stray else uint32(index)
    space.latest[stray], detour.forward, detour.backward = index, 0.0, 0.0


@subkernel
def _trace(
    topology: Topology,
    trees: Trees,
    slot: int,
    source: int,
    stray: int,
    space: DetourSpace,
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
        if space.spare[arc] > 0.0:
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
                arc = _fullest_way_in(topology, trees, slot, tail[arc], space.spare, space.spare[stray])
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


@subkernel
def _least(arcs: Ids, start: int, end: int, spare: Floats) -> float:
    least = np.inf
    for place in range(start, end):
        least = min(least, spare[arcs[place]])
    return least


@subkernel
def _claim_forward(claim: Any, detour: Any, arcs: Ids, spare: Floats) -> None:
    vehicles = claim.forward
    detour.forward += vehicles
    for place in range(detour.start, detour.middle):
        spare[arcs[place]] -= vehicles


@subkernel
def _claim_backward(claim: Any, detour: Any, arcs: Ids, spare: Floats) -> None:
    available = _least(arcs, detour.middle, detour.end, spare) if detour.end > detour.middle else 0.0
    vehicles = claim.backward = _BACKWARD_SHARE * available
    if vehicles > 0.0:
        detour.backward += vehicles
        for place in range(detour.middle, detour.end):
            spare[arcs[place]] -= vehicles
