"""Finds a block's detours, and claims each origin's flow for them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint32

from trucklane.engine.blocks import Flows
from trucklane.engine.detours import Found
from trucklane.engine.graph import Graph, Ids, Topology
from trucklane.engine.kernel import kernel, subkernel
from trucklane.engine.search import Trees
from trucklane.engine.tracing import TraceSpace, least_along, look_up, note, trace
from trucklane.model.arrays import Floats, Offsets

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
