"""From each option's share to the vehicles on an origin's tied routes.

Finds each origin's acyclic graph of tied routes: those that it uses, and all others of least cost.

Orders an origin's tied arcs where they form cycles, as nearly free links can, by leaving some out.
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


class TangleSpace(NamedTuple):
    """Working space. The flags are false between origins."""

    used: Flags  # [arc]: the origin has flow on it
    passed: Flags  # [arc]: it is in the graph, and its tail has a place in the order
    next_out: Indices  # [arc]: the next tied arc with the same tail, or -1
    listed: Flags  # [vertex]
    first_out: Indices  # [vertex]
    waiting: Indices  # [vertex]: the tied arcs into it that are not yet passed
    vertices: Ids  # those listed
    order: Ids  # the same in topological order
    held_up: Ids  # the heads of passed arcs that had to wait for other arcs


def empty_tangle_space(graph: Graph) -> TangleSpace:
    arcs, vertices = graph.arc_count, graph.vertex_count
    return TangleSpace(
        used=np.zeros(arcs, np.bool_),
        passed=np.zeros(arcs, np.bool_),
        next_out=np.empty(arcs, np.int32),
        listed=np.zeros(vertices, np.bool_),
        first_out=np.empty(vertices, np.int32),
        waiting=np.empty(vertices, np.int32),
        vertices=np.empty(vertices, np.uint32),
        order=np.empty(vertices, np.uint32),
        held_up=np.empty(arcs, np.uint32),
    )


@subkernel
def untangle(
    topology: Topology,
    trips: Trips,
    flows: Flows,
    labels: Offsets,
    tied: Slots,
    slot: int,
    space: TangleSpace,
    found: Ids,
    end: int,
) -> int:
    """Writes the origin's arcs into `found` from `end` on, and returns the new end."""
    source, count = trips.source[slot], int64(0)
    space.listed[source], space.first_out[source], space.order[0] = True, -1, source
    for entry in range(flows.first[slot], flows.first[slot + 1]):
        space.used[flows.arc[entry]] = True
        count = _list(topology.head[flows.arc[entry]], space, count)
    for pair in range(trips.first[slot], trips.first[slot + 1]):  # the solver may drop a tiny trip
        count = _list(trips.sink[pair], space, count)
    count = _gather_upstream(topology, tied, slot, space, count)

    for place in range(1, _sort(topology, labels, slot, space)):
        vertex = space.order[place]
        for arc in range(topology.first_in[vertex], topology.first_in[vertex + 1]):
            if space.passed[arc]:
                found[end] = arc
                space.passed[arc] = False
                end += 1
    for entry in range(flows.first[slot], flows.first[slot + 1]):
        space.used[flows.arc[entry]] = False
    for place in range(count):
        space.listed[space.vertices[place]] = False
    space.listed[source] = False
    return end


@subkernel
def _list(vertex: int, space: TangleSpace, count: int) -> int:
    if space.listed[vertex]:
        return count
    space.listed[vertex], space.first_out[vertex], space.vertices[count] = True, -1, vertex
    return count + 1


@subkernel
def _gather_upstream(topology: Topology, tied: Slots, slot: int, space: TangleSpace, count: int) -> int:
    """Links up the tied arcs into the listed vertices, listing their tails in turn. Returns the new count."""
    place = 0
    while place < count:
        vertex = space.vertices[place]
        space.waiting[vertex] = 0
        for arc in range(topology.first_in[vertex], topology.first_in[vertex + 1]):
            tail = topology.tail[arc]
            if tied[arc] >> slot & 1:
                count = _list(tail, space, count)
                space.next_out[arc], space.first_out[tail] = space.first_out[tail], arc
                space.waiting[vertex] += 1
        place += 1
    return count


@subkernel
def _sort(topology: Topology, labels: Offsets, slot: int, space: TangleSpace) -> int:
    """Kahn's topological sort from order[0], leaving out the arcs that close cycles. Returns its length."""
    done, count, held = 0, 1, int64(0)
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
                    space.held_up[held] = head
                    held += 1
            arc = space.next_out[arc]
        if done == count:
            held, nearest = _choose_release(topology, labels, slot, space, held)
            if nearest >= 0:
                space.waiting[nearest], space.order[count] = 0, nearest
                count += 1
    return count


@subkernel
def _choose_release(
    topology: Topology, labels: Offsets, slot: int, space: TangleSpace, held: int
) -> tuple[int, int]:
    """Where only cycles hold vertices up: how many still wait, and the one to release, or -1.

    That is the nearest, if possible of those that await no arc in use.
    """
    still_held, best, best_rank = 0, -1, 0
    for place in range(held):
        vertex = space.held_up[place]
        if space.waiting[vertex] > 0:
            space.held_up[still_held] = vertex
            still_held += 1
            rank = labels[vertex, slot]
            for arc in range(topology.first_in[vertex], topology.first_in[vertex + 1]):
                if space.used[arc] and not space.passed[arc]:
                    rank = labels[vertex, slot] + UNREACHED
            if best < 0 or rank < best_rank:
                best, best_rank = vertex, rank
    return still_held, best


class TiedRoutes(NamedTuple):
    """A block's graphs. The arcs into a vertex are together and ascending, and before all arcs out of it."""

    first: Ids  # [slot + 1]: into arc
    arc: Ids


class RouteSpace(NamedTuple):
    """Working space for one block."""

    tied: Slots  # [arc]
    merging: Slots  # [vertex]: where several tied arcs enter it
    visit: NDArray[np.uint8]  # [vertex]: 2 * slot + 1 while it is on the stack, and one more once written
    stack: Ids  # vertices, each upstream of the one before


def empty_route_space(graph: Graph) -> RouteSpace:
    arcs, vertices = graph.arc_count, graph.vertex_count
    return RouteSpace(
        np.empty(arcs, np.uint16),
        np.zeros(vertices, np.uint16),
        np.zeros(vertices, np.uint8),
        np.empty(vertices, np.uint32),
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
    tangles: TangleSpace,
    found: TiedRoutes,
) -> None:
    """An arc ties if it reaches its head within `tolerance` ticks of the least cost. `trees` has labels."""
    labels = trees.labels
    for arc in range(len(ticks)):
        row, before = get_row(labels, topology.head[arc]), get_row(labels, topology.tail[arc])
        space.tied[arc] = slots_within(row, before, ticks[arc] - tolerance)
    for slot in range(len(trips.source)):
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            space.tied[flows.arc[entry]] |= 1 << slot
    _note_ways_in(topology, space, trees)

    for slot in range(len(trips.source)):
        space.visit[trips.source[slot]] = 2 * slot + 2
        first = end = int64(found.first[slot])
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            end = _write_upstream(topology, trees, slot, trips.sink[pair], space, found.arc, end)
            if end < 0:
                end = untangle(topology, trips, flows, labels, space.tied, slot, tangles, found.arc, first)
                break
        found.first[slot + 1] = end


@subkernel
def _note_ways_in(topology: Topology, space: RouteSpace, trees: Trees) -> None:
    """Fills space.merging, and trees.last_arc with the last tied arc into each vertex."""
    first_in, vertex_count = topology.first_in, len(space.merging)
    for first in range(0, vertex_count, WIDTH):
        last_head, served = uint32(0), 0
        for arc in range(first_in[first], first_in[min(first + WIDTH, vertex_count)]):
            head, slots = topology.head[arc], int64(space.tied[arc])
            served *= head == last_head
            space.merging[head] |= slots & served
            served, last_head = served | slots, head
            set_slots(trees.tile, head - first, slots, arc)
        transpose_into(trees.last_arc, first, trees.tile)


@subkernel
def _write_upstream(
    topology: Topology, trees: Trees, slot: int, vertex: int, space: RouteSpace, found: Ids, end: int
) -> int:
    """Writes the unwritten arcs that lead to the vertex, depth first. Returns their end; -1 at a cycle."""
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
                    found[end] = arc
                    end += space.tied[arc] >> slot & 1
            found[end], visit[head] = trees.last_arc[head, slot], stacked + 1
            end, depth = end + 1, uint32(depth - 1)
        else:
            return end


@subkernel
def _unwritten_tail(topology: Topology, slot: int, head: int, space: RouteSpace) -> int:
    """Of the tied arcs into `head`; or `head` itself, if there is none."""
    for arc in range(topology.first_in[head], topology.first_in[head + 1]):
        if space.tied[arc] >> slot & 1 and space.visit[topology.tail[arc]] <= 2 * slot + 1:
            return topology.tail[arc]
    return head


@kernel
def load_routes(
    topology: Topology, trips: Trips, options: Ids, share: Floats, need: Floats, flows: Flows
) -> None:
    """Fills in the flow on a block's tied routes, and drops the arcs that get none.

    `options` has one for each arc that is not the only way into its head. `need`, by vertex, is zero.
    """
    head, tail, option, all_used = topology.head, topology.tail, len(options), True
    for slot in range(len(trips.source) - 1, -1, -1):
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            need[trips.sink[pair]] += trips.vehicles[pair]
        first, later_head = int64(flows.first[slot]), -1
        for place in range(int64(flows.first[slot + 1]) - 1, first - 1, -1):
            arc = flows.arc[uint32(place)]
            vertex, flow = head[arc], need[head[arc]]
            is_first_in = place == first or head[flows.arc[uint32(place - 1)]] != vertex
            if is_first_in:
                need[vertex] = 0.0
            if not is_first_in or vertex == later_head:
                option -= 1
                flow *= share[options[option]]
            need[tail[arc]] += flow
            flows.flow[uint32(place)], later_head = flow, int64(vertex)
            all_used &= flow > 0.0
        need[trips.source[slot]] = 0.0
    if all_used:
        return

    kept = entry = int64(0)
    for slot in range(len(trips.source)):
        while entry < flows.first[slot + 1]:
            flows.arc[kept], flows.flow[kept] = flows.arc[entry], flows.flow[entry]
            kept += flows.flow[entry] > 0.0
            entry += 1
        flows.first[slot + 1] = kept
