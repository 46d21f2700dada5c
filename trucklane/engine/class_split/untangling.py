"""Orders an origin's tied arcs where they form cycles, as nearly free links can, by leaving some out."""

from typing import NamedTuple

import numpy as np
from numba import int64

from trucklane.engine.blocks import Flows, Trips
from trucklane.engine.graph import Graph, Ids, Topology
from trucklane.engine.kernel import subkernel
from trucklane.engine.search import UNREACHED
from trucklane.engine.simd import Slots
from trucklane.model.arrays import Flags, Indices, Offsets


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
