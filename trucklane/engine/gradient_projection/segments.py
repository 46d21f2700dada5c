"""Finds the pairs of alternative segments (PASs) of a block of origins, and the flow that each may shift.

A non-tree arc carries flow from an origin but is not in that origin's least-cost tree. It ends a costly
segment, which runs upstream along the origin's flow until it meets the tree's path to the same vertex, the
cheap segment. This is how iTAPAS (Xie and Xie, 2016) identifies a PAS. Neighbouring origins share most of
their PASs, so those of a block are traced once and then looked up.

A PAS claims some of each origin's flow on either segment: forward, to shift from the costly segment to the
cheap one, and backward. No two PASs claim the same vehicles, so no shift can make a flow negative, and all
shifts can be worked out without looking at the origins again.

Costs here are in ticks, the whole numbers of shortest_paths/trees.py. A slot is an origin's place in its
block.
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

_MOST_PAS_PER_ARC = 3  # later ones carry little, and that can wait for the next iteration
_FORWARD_SHARE = 0.5  # of the unclaimed flow: far more than a small step needs, and as much is left over
_BACKWARD_SHARE = 0.75  # more, as these claims come last; under 1, as PASs share the tree's arcs
_NEWTON_STEPS = 10.0  # how many times its own Newton step a PAS may end up shifting, as others make room
_MOST_TRIED = 4  # of the block's PASs from one non-tree arc, before a new one is traced
_LEAST_FIT = 0.1  # of a non-tree arc's unclaimed flow: a PAS that can take less is not this origin's path
_BUCKETS = 100  # powers of two in an excess cost: 61 bits of ticks, times any real flow

PAS = np.dtype(
    [
        ("key", "u8"),  # the same for the same segments
        ("forward", "f8"),  # vehicles that may move from the costly segment to the cheap one
        ("backward", "f8"),  # and the other way
        ("shift", "f8"),  # vehicles moved forward so far
        ("base_difference", "f8"),  # costly less cheap, with no traffic; NaN unless all curves are quartic
        ("start", "u4"),  # the costly arcs are arcs[start:middle], the cheap ones arcs[middle:end]
        ("middle", "u4"),
        ("end", "u4"),
        ("class_index", "u4"),
    ],
    align=True,
)

CLAIM = np.dtype([("forward", "f8"), ("backward", "f8"), ("pas", "u4"), ("slot", "u4")], align=True)

_NOTE = np.dtype(
    [
        ("cheap_ticks", "i8"),
        ("likely_shift", "f8"),  # the most vehicles that it may well move
        ("diverge_vertex", "u4"),  # the vertex where its segments part
        ("earlier", "u4"),  # the PAS before it from the same non-tree arc, or itself
    ],
    align=True,
)


class PasSet(NamedTuple):
    """PASs, with the arcs of all their segments in one array. Each segment is listed going upstream."""

    records: NDArray[Any]  # of PAS
    arcs: Ids


class BlockClaims(NamedTuple):
    """A block's PASs, and the flow that they claim from each of its origins."""

    pas_set: PasSet
    claims: NDArray[Any]  # of CLAIM, in the order of their slots


class ClaimSpace(NamedTuple):
    """Working space for one origin at a time. `unclaimed` is zero between origins."""

    unclaimed: Floats  # [arc]: the origin's flow that no PAS has claimed; a last, empty one ends walks
    nontree_arcs: Ids  # arcs that carry flow and are not in the tree
    unsorted: Ids  # the same arcs, before they are sorted by excess cost
    bucket: Ids  # for each unsorted arc: the power of two of its excess cost
    bucket_end: Ids  # [bucket]: into nontree_arcs


class TraceSpace(NamedTuple):
    """Working space for tracing PASs and looking them up."""

    visit: Offsets  # [vertex]: which walk last came by, and after how many arcs
    cheap: Ids  # the arcs of the tree segment being walked
    clock: Offsets  # [1]: above every value in visit
    arc_key: NDArray[np.uint64]  # [arc]: random
    latest: Ids  # [arc]: the last PAS traced from it; stale unless that PAS's first arc is this one
    notes: NDArray[Any]  # [PAS] of _NOTE


@kernel
def find_pas(
    topology: Topology,
    sources: Ids,
    flows: Flows,
    trees: Trees,
    ticks: Offsets,
    slopes: Floats,
    space: ClaimSpace,
    traces: TraceSpace,
    block_claims: BlockClaims,
) -> tuple[int, int]:
    """Fills `block_claims`. Returns the numbers of PASs and of claims, or -1 for both if they do not fit.

    `ticks` and `slopes` are each arc's cost and its derivative, in ticks.
    """
    pas_set, claims, unclaimed = block_claims.pas_set, block_claims.claims, space.unclaimed
    records, arcs = pas_set.records, pas_set.arcs
    pas_count = claim_count = arcs_used = int64(0)
    for slot in range(len(sources)):
        first_claim = claim_count
        for place in range(_list_nontree_arcs(topology, flows, trees, slot, ticks, space)):
            nontree_arc = space.nontree_arcs[place]
            for _ in range(_MOST_PAS_PER_ARC):
                if unclaimed[nontree_arc] <= 0.0:
                    break
                if claim_count == len(claims) or arcs_used + 2 * len(traces.visit) > len(arcs):
                    return -1, -1
                index, available = _look_up_pas(
                    topology, trees, slot, nontree_arc, unclaimed, traces, pas_set, pas_count
                )
                if index < 0:
                    new = records[pas_count]
                    new.start = arcs_used
                    if not _trace_pas(
                        topology, trees, slot, sources[slot], nontree_arc, unclaimed, traces, new, arcs
                    ):
                        break
                    _register_pas(topology, ticks, slopes, traces, pas_set, pas_count)
                    index, available = pas_count, _least_along(arcs, new.start, new.middle, unclaimed)
                    pas_count, arcs_used = pas_count + 1, int64(new.end)
                claim = claims[claim_count]
                claim.pas, claim.slot, claim_count = index, slot, claim_count + 1
                takes_all = available <= traces.notes[index].likely_shift  # else some is left for others
                claim.forward = available if takes_all else _FORWARD_SHARE * available
                _claim_forward(claim, records[index], arcs, unclaimed)
                if not takes_all:
                    break
        for index in range(first_claim, claim_count):
            _claim_backward(claims[index], records[claims[index].pas], arcs, unclaimed)
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            unclaimed[flows.arc[entry]] = 0.0
    return pas_count, claim_count


@subkernel
def _list_nontree_arcs(
    topology: Topology, flows: Flows, trees: Trees, slot: int, ticks: Offsets, space: ClaimSpace
) -> int:
    """Lists the origin's non-tree arcs, greatest excess cost first, and returns their number.

    An arc's excess cost is its flow times its reduced cost. All of the origin's flow starts as unclaimed.
    """
    count, bit = uint32(0), 1 << slot
    for entry in range(flows.first[slot], flows.first[slot + 1]):
        arc = flows.arc[entry]
        space.unclaimed[arc] = flows.flow[entry]
        space.unsorted[count] = arc
        count = uint32(count + (trees.in_tree[arc] & bit == 0))

    # A counting sort on the excess cost's power of two is exact enough.
    for bucket in range(_BUCKETS):
        space.bucket_end[bucket] = 0
    for place in range(count):
        arc = space.unsorted[place]
        reduced_cost = (
            trees.labels[topology.tail[arc], slot] + ticks[arc] - trees.labels[topology.head[arc], slot]
        )
        space.bucket[place] = min(int(math.log2(1.0 + reduced_cost * space.unclaimed[arc])), _BUCKETS - 1)
        space.bucket_end[space.bucket[place]] += 1
    for bucket in range(_BUCKETS - 1, 0, -1):
        space.bucket_end[bucket - 1] += space.bucket_end[bucket]
    for place in range(count):
        space.bucket_end[space.bucket[place]] -= 1
        space.nontree_arcs[space.bucket_end[space.bucket[place]]] = space.unsorted[place]
    return count


@subkernel
def _look_up_pas(
    topology: Topology,
    trees: Trees,
    slot: int,
    nontree_arc: int,
    unclaimed: Floats,
    space: TraceSpace,
    pas_set: PasSet,
    count: int,
) -> tuple[int, float]:
    """Finds a PAS among the first `count` whose cheap segment is a least-cost path for this origin too.

    Returns its index, or -1, and the flow that it can claim.
    """
    index = space.latest[nontree_arc]
    if index < count and pas_set.arcs[pas_set.records[index].start] == nontree_arc:
        least_cost = trees.labels[topology.head[nontree_arc], slot]
        for _ in range(_MOST_TRIED):
            pas, notes = pas_set.records[index], space.notes[index]
            if trees.labels[notes.diverge_vertex, slot] + notes.cheap_ticks == least_cost:
                available = _least_along(pas_set.arcs, pas.start, pas.middle, unclaimed)
                if available > _LEAST_FIT * unclaimed[nontree_arc]:
                    return int64(index), available
            if notes.earlier == index:
                break
            index = notes.earlier
    return -1, 0.0


@subkernel
def _trace_pas(
    topology: Topology,
    trees: Trees,
    slot: int,
    source: int,
    nontree_arc: int,
    unclaimed: Floats,
    space: TraceSpace,
    pas: Any,
    arcs: Ids,
) -> bool:
    """Writes into `pas` and `arcs` the PAS whose costly segment ends with the non-tree arc.

    It walks upstream from the arc's head along the tree and along unclaimed flow, in step, until the two
    walks meet. Where the flow runs in a cycle, the cycle is the costly segment and there is no cheap one.
    Returns False if the unclaimed flow runs out first.
    """
    visit, tail = space.visit, topology.tail
    cheap_mark = space.clock[0]
    costly_mark = cheap_mark + len(visit)
    space.clock[0] = costly_mark + len(visit)
    start, costly_count, cheap_count = int64(pas.start), int64(0), int64(0)
    arc, on_tree = nontree_arc, topology.head[nontree_arc]
    visit[on_tree] = cheap_mark
    while True:
        if unclaimed[arc] > 0.0:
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
                arc = _fullest_arc_into(topology, trees, slot, tail[arc], unclaimed, unclaimed[nontree_arc])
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
    pas.key, pas.start, pas.middle, pas.end = key, start, middle, middle + cheap_count
    return True


@subkernel
def _fullest_arc_into(
    topology: Topology, trees: Trees, slot: int, vertex: int, unclaimed: Floats, enough: float
) -> int:
    """The tree's arc if it has enough unclaimed flow, else the arc with the most."""
    fullest = trees.last_arc[vertex, slot]
    if unclaimed[fullest] < enough:
        for arc in range(topology.first_in[vertex], topology.first_in[vertex + 1]):
            if unclaimed[arc] > unclaimed[fullest]:
                fullest = uint32(arc)
    return fullest


@subkernel
def _register_pas(
    topology: Topology, ticks: Offsets, slopes: Floats, space: TraceSpace, pas_set: PasSet, index: int
) -> None:
    """Makes a PAS that has just been traced ready for claims, and for `_look_up_pas`."""
    arcs, pas, notes = pas_set.arcs, pas_set.records[index], space.notes[index]
    costly, cheap, slope = int64(0), int64(0), 0.0
    for place in range(pas.start, pas.middle):
        costly, slope = costly + ticks[arcs[place]], slope + slopes[arcs[place]]
    for place in range(pas.middle, pas.end):
        cheap, slope = cheap + ticks[arcs[place]], slope + slopes[arcs[place]]
    is_cycle = pas.middle == pas.end
    notes.likely_shift = np.inf if is_cycle or slope == 0.0 else _NEWTON_STEPS * (costly - cheap) / slope
    notes.cheap_ticks, notes.diverge_vertex = cheap, topology.tail[arcs[pas.middle - 1]]
    nontree_arc = arcs[pas.start]
    latest = space.latest[nontree_arc]
    notes.earlier = (
        latest if latest < index and arcs[pas_set.records[latest].start] == nontree_arc else uint32(index)
    )
    space.latest[nontree_arc], pas.forward, pas.backward = index, 0.0, 0.0


@subkernel
def _claim_forward(claim: Any, pas: Any, arcs: Ids, unclaimed: Floats) -> None:
    """Sets aside the claim's flow on the costly segment."""
    vehicles = claim.forward
    pas.forward += vehicles
    for place in range(pas.start, pas.middle):
        unclaimed[arcs[place]] -= vehicles


@subkernel
def _claim_backward(claim: Any, pas: Any, arcs: Ids, unclaimed: Floats) -> None:
    """Sets aside flow on the cheap segment, in case other shifts make it the costlier one."""
    available = _least_along(arcs, pas.middle, pas.end, unclaimed) if pas.end > pas.middle else 0.0
    vehicles = claim.backward = _BACKWARD_SHARE * available
    if vehicles > 0.0:
        pas.backward += vehicles
        for place in range(pas.middle, pas.end):
            unclaimed[arcs[place]] -= vehicles


@subkernel
def _least_along(arcs: Ids, start: int, end: int, unclaimed: Floats) -> float:
    """The least unclaimed flow on a segment."""
    least = np.inf
    for place in range(start, end):
        least = min(least, unclaimed[arcs[place]])
    return least


# Buffers, which Python makes because kernels cannot allocate


def empty_block_claims(count: int, arcs: int) -> BlockClaims:
    return BlockClaims(PasSet(np.empty(count, PAS), np.empty(arcs, np.uint32)), np.empty(count, CLAIM))


def empty_claim_space(graph: Graph) -> ClaimSpace:
    nontree_arcs, unsorted, bucket = np.empty((3, graph.arc_count), np.uint32)
    return ClaimSpace(
        np.zeros(graph.arc_count + 1), nontree_arcs, unsorted, bucket, np.empty(_BUCKETS, np.uint32)
    )


def empty_trace_space(graph: Graph, most_pas: int) -> TraceSpace:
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
        notes=np.empty(most_pas, _NOTE),
    )


def trimmed(block_claims: BlockClaims, pas_count: int, claim_count: int) -> BlockClaims:
    """A copy of the part of the buffers that `find_pas` has filled."""
    records, arcs = block_claims.pas_set
    used = records["end"][pas_count - 1] if pas_count else 0
    return BlockClaims(
        PasSet(_copy(records[:pas_count]), arcs[:used].copy()), _copy(block_claims.claims[:claim_count])
    )


def _copy(records: NDArray[Any]) -> NDArray[Any]:
    """As bytes, since numpy copies records a field at a time."""
    return np.frombuffer(bytearray(records.view(np.uint8).data), records.dtype)
