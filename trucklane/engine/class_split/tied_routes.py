"""Builds each origin's bush of tied routes, and loads it once the shares are known.

An arc from i to j is tied for an origin if the origin has flow on it, or if

    least cost to i + the arc's cost - least cost to j <= tolerance.

The bush holds the tied arcs that lead to the origin's destinations, in topological order. `find_tied_routes`
builds it from shortest-path labels by a depth-first search back from the destinations. Nearly free arcs can
form cycles of ties; that origin then gets a slower topological sort, which drops the arcs that close them.

`load_routes` is the backward pass of Dial's logit loading: from the destinations to the origin, the flow
through each vertex divides among its incoming arcs by given shares.

Both work on a block of origins. A `Slots` value has one bit for each origin of the block.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint32
from numpy.typing import NDArray

from trucklane.engine.bushes.blocks import Flows, Trips
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.jit.simd import WIDTH, Slots, get_row, set_slots, slots_within, transpose_into
from trucklane.engine.shortest_paths.graph import Graph, Ids, Topology
from trucklane.engine.shortest_paths.trees import UNREACHED, Trees
from trucklane.model.arrays import Flags, Floats, Indices, Offsets


class TiedRoutes(NamedTuple):
    """A block's bushes. The arcs into a vertex are adjacent, ascending, and before all arcs out of it."""

    first: Ids  # [slot + 1]: into arc
    arc: Ids


class RouteSpace(NamedTuple):
    """Working space for the depth-first searches of one block."""

    tied: Slots  # [arc]
    merging: Slots  # [vertex]: the origins for which several tied arcs enter it
    visit: NDArray[np.uint8]  # [vertex]: 2 * slot + 1 while it is on the stack, and one more once written
    stack: Ids  # vertices, each upstream of the one before


class CycleSpace(NamedTuple):
    """Working space for an origin whose tied arcs form cycles. The flags are false between origins."""

    used: Flags  # [arc]: the origin has flow on it
    passed: Flags  # [arc]: it is in the bush, and its tail has been sorted
    next_out: Indices  # [arc]: the next tied arc with the same tail, or -1
    listed: Flags  # [vertex]
    first_out: Indices  # [vertex]
    waiting: Indices  # [vertex]: the tied arcs into it that are not yet passed
    vertices: Ids  # those listed
    order: Ids  # the same in topological order
    blocked: Ids  # the heads of passed arcs that had to wait for other arcs


def empty_route_space(graph: Graph) -> RouteSpace:
    arcs, vertices = graph.arc_count, graph.vertex_count
    return RouteSpace(
        np.empty(arcs, np.uint16),
        np.zeros(vertices, np.uint16),
        np.zeros(vertices, np.uint8),
        np.empty(vertices, np.uint32),
    )


def empty_cycle_space(graph: Graph) -> CycleSpace:
    arcs, vertices = graph.arc_count, graph.vertex_count
    return CycleSpace(
        used=np.zeros(arcs, np.bool_),
        passed=np.zeros(arcs, np.bool_),
        next_out=np.empty(arcs, np.int32),
        listed=np.zeros(vertices, np.bool_),
        first_out=np.empty(vertices, np.int32),
        waiting=np.empty(vertices, np.int32),
        vertices=np.empty(vertices, np.uint32),
        order=np.empty(vertices, np.uint32),
        blocked=np.empty(arcs, np.uint32),
    )


@kernel
def find_tied_routes(
    topology: Topology,
    trips: Trips,
    flows: Flows,
    trees: Trees,
    ticks: Offsets,
    tolerance: int,
    space: RouteSpace,
    cycle_space: CycleSpace,
    bushes: TiedRoutes,
) -> None:
    """Fills `bushes` for a block's origins.

    `ticks` is each arc's cost as an integer, and `tolerance` is in the same unit. `trees` must hold the
    least-cost labels, and its `last_arc` is overwritten.
    """
    labels = trees.labels
    for arc in range(len(ticks)):
        head_labels, tail_labels = get_row(labels, topology.head[arc]), get_row(labels, topology.tail[arc])
        space.tied[arc] = slots_within(head_labels, tail_labels, ticks[arc] - tolerance)
    for slot in range(len(trips.source)):
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            space.tied[flows.arc[entry]] |= 1 << slot
    _mark_incoming_arcs(topology, space, trees)

    for slot in range(len(trips.source)):
        space.visit[trips.source[slot]] = 2 * slot + 2
        first = end = int64(bushes.first[slot])
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            end = _write_upstream(topology, trees, slot, trips.sink[pair], space, bushes.arc, end)
            if end < 0:
                end = _write_acyclic_bush(
                    topology, trips, flows, labels, space.tied, slot, cycle_space, bushes.arc, first
                )
                break
        bushes.first[slot + 1] = end


@subkernel
def _mark_incoming_arcs(topology: Topology, space: RouteSpace, trees: Trees) -> None:
    """Fills space.merging, and trees.last_arc with the last tied arc into each vertex."""
    first_in, vertex_count = topology.first_in, len(space.merging)
    for first in range(0, vertex_count, WIDTH):
        last_head, entered = uint32(0), 0
        for arc in range(first_in[first], first_in[min(first + WIDTH, vertex_count)]):
            head, slots = topology.head[arc], int64(space.tied[arc])
            entered *= head == last_head
            space.merging[head] |= slots & entered
            entered, last_head = entered | slots, head
            set_slots(trees.tile, head - first, slots, arc)
        transpose_into(trees.last_arc, first, trees.tile)


@subkernel
def _write_upstream(
    topology: Topology, trees: Trees, slot: int, vertex: int, space: RouteSpace, bush_arcs: Ids, end: int
) -> int:
    """Appends to `bush_arcs` the arcs that lead to the vertex and are not there yet, depth first.

    Returns the new end of `bush_arcs`, or -1 on meeting a cycle.
    """
    visit, stacked, depth = space.visit, 2 * slot + 1, uint32(0)
    while True:
        while visit[vertex] < stacked:
            visit[vertex], space.stack[depth], depth = stacked, vertex, uint32(depth + 1)
            vertex = topology.tail[trees.last_arc[vertex, slot]]
        if visit[vertex] == stacked:
            return -1
        while depth > 0:
            head = space.stack[uint32(depth - 1)]
            if space.merging[head] >> slot & 1:
                vertex = _unwritten_tail(topology, slot, head, space)
                if vertex != head:
                    break
                for arc in range(topology.first_in[head], trees.last_arc[head, slot]):
                    bush_arcs[end] = arc
                    end += space.tied[arc] >> slot & 1
            bush_arcs[end], visit[head] = trees.last_arc[head, slot], stacked + 1
            end, depth = end + 1, uint32(depth - 1)
        else:
            return end


@subkernel
def _unwritten_tail(topology: Topology, slot: int, head: int, space: RouteSpace) -> int:
    """The tail of a tied arc into `head` that is not yet written, or `head` itself if there is none."""
    for arc in range(topology.first_in[head], topology.first_in[head + 1]):
        if space.tied[arc] >> slot & 1 and space.visit[topology.tail[arc]] <= 2 * slot + 1:
            return topology.tail[arc]
    return head


@subkernel
def _write_acyclic_bush(
    topology: Topology,
    trips: Trips,
    flows: Flows,
    labels: Offsets,
    tied: Slots,  # [arc]: the origins for which it is tied
    slot: int,
    space: CycleSpace,
    bush_arcs: Ids,
    end: int,
) -> int:
    """Writes an origin's bush from `end` on, without the arcs that close cycles. Returns the new end."""
    source, count = trips.source[slot], int64(0)
    space.listed[source], space.first_out[source], space.order[0] = True, -1, source
    for entry in range(flows.first[slot], flows.first[slot + 1]):
        space.used[flows.arc[entry]] = True
        count = _list_vertex(topology.head[flows.arc[entry]], space, count)
    for pair in range(trips.first[slot], trips.first[slot + 1]):  # the solver may drop a tiny trip
        count = _list_vertex(trips.sink[pair], space, count)
    count = _gather_upstream(topology, tied, slot, space, count)

    for position in range(1, _topological_sort(topology, labels, slot, space)):
        vertex = space.order[position]
        for arc in range(topology.first_in[vertex], topology.first_in[vertex + 1]):
            if space.passed[arc]:
                bush_arcs[end] = arc
                space.passed[arc] = False
                end += 1
    for entry in range(flows.first[slot], flows.first[slot + 1]):
        space.used[flows.arc[entry]] = False
    for position in range(count):
        space.listed[space.vertices[position]] = False
    space.listed[source] = False
    return end


@subkernel
def _list_vertex(vertex: int, space: CycleSpace, count: int) -> int:
    """Adds a vertex to space.vertices unless it is there. Returns the new count."""
    if space.listed[vertex]:
        return count
    space.listed[vertex], space.first_out[vertex], space.vertices[count] = True, -1, vertex
    return count + 1


@subkernel
def _gather_upstream(topology: Topology, tied: Slots, slot: int, space: CycleSpace, count: int) -> int:
    """Links up the tied arcs into the listed vertices, listing their tails in turn. Returns the new count."""
    position = 0
    while position < count:
        vertex = space.vertices[position]
        space.waiting[vertex] = 0
        for arc in range(topology.first_in[vertex], topology.first_in[vertex + 1]):
            tail = topology.tail[arc]
            if tied[arc] >> slot & 1:
                count = _list_vertex(tail, space, count)
                space.next_out[arc], space.first_out[tail] = space.first_out[tail], arc
                space.waiting[vertex] += 1
        position += 1
    return count


@subkernel
def _topological_sort(topology: Topology, labels: Offsets, slot: int, space: CycleSpace) -> int:
    """Kahn's topological sort from order[0], leaving out the arcs that close cycles. Returns its length."""
    done, count, blocked_count = 0, 1, int64(0)
    while done < count:
        arc = space.first_out[space.order[done]]
        done += 1
        while arc >= 0:
            head = topology.head[arc]
            if space.waiting[head] > 0:
                space.passed[arc] = True
                space.waiting[head] -= 1
                if space.waiting[head] == 0:
                    space.order[count] = head
                    count += 1
                else:
                    space.blocked[blocked_count] = head
                    blocked_count += 1
            arc = space.next_out[arc]
        if done == count:
            blocked_count, nearest = _break_cycle(topology, labels, slot, space, blocked_count)
            if nearest >= 0:
                space.waiting[nearest], space.order[count] = 0, nearest
                count += 1
    return count


@subkernel
def _break_cycle(
    topology: Topology, labels: Offsets, slot: int, space: CycleSpace, blocked_count: int
) -> tuple[int, int]:
    """Chooses the vertex to sort next when only cycles block the rest, which drops its unpassed arcs.

    That is the nearest to the origin, if possible among those that would lose no arc with flow. Returns how
    many entries stay in space.blocked, and the vertex, or -1 if none is blocked.
    """
    still_blocked, best, best_rank = 0, -1, 0
    for position in range(blocked_count):
        vertex = space.blocked[position]
        if space.waiting[vertex] > 0:
            space.blocked[still_blocked] = vertex
            still_blocked += 1
            rank = labels[vertex, slot]
            for arc in range(topology.first_in[vertex], topology.first_in[vertex + 1]):
                if space.used[arc] and not space.passed[arc]:
                    rank = labels[vertex, slot] + UNREACHED
            if best < 0 or rank < best_rank:
                best, best_rank = vertex, rank
    return still_blocked, best


@kernel
def load_routes(
    topology: Topology, trips: Trips, options: Ids, share: Floats, vertex_flow: Floats, flows: Flows
) -> None:
    """Fills in the flow on a block's bushes, and drops the arcs that get none.

    `options` gives the index into `share` of each arc that is not the only way into its head. `vertex_flow`
    is working space, zero before and after.
    """
    head, tail, option, all_used = topology.head, topology.tail, len(options), True
    for slot in range(len(trips.source) - 1, -1, -1):
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            vertex_flow[trips.sink[pair]] += trips.vehicles[pair]
        first, later_head = int64(flows.first[slot]), -1
        for position in range(int64(flows.first[slot + 1]) - 1, first - 1, -1):
            arc = flows.arc[uint32(position)]
            vertex, flow = head[arc], vertex_flow[head[arc]]
            is_first_in = position == first or head[flows.arc[uint32(position - 1)]] != vertex
            if is_first_in:
                vertex_flow[vertex] = 0.0
            if not is_first_in or vertex == later_head:
                option -= 1
                flow *= share[options[option]]
            vertex_flow[tail[arc]] += flow
            flows.flow[uint32(position)], later_head = flow, int64(vertex)
            all_used &= flow > 0.0
        vertex_flow[trips.source[slot]] = 0.0
    if all_used:
        return

    kept = entry = int64(0)
    for slot in range(len(trips.source)):
        while entry < flows.first[slot + 1]:
            flows.arc[kept], flows.flow[kept] = flows.arc[entry], flows.flow[entry]
            kept += flows.flow[entry] > 0.0
            entry += 1
        flows.first[slot + 1] = kept
