"""Finds each origin's acyclic graph of tied routes: those that it uses, and all others of least cost."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint32
from numpy.typing import NDArray

from trucklane.engine.blocks import Flows, Trips
from trucklane.engine.class_split.untangling import TangleSpace, untangle
from trucklane.engine.graph import Graph, Ids, Topology
from trucklane.engine.kernel import kernel, subkernel
from trucklane.engine.search import Trees
from trucklane.engine.simd import WIDTH, Slots, get_row, set_slots, slots_within, transpose_into
from trucklane.model.arrays import Offsets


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
