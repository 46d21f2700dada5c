"""Finds each origin's acyclic graph of tied routes: those that it uses, and all others of least cost."""

from typing import NamedTuple

import numpy as np
from numba import int64

from trucklane.engine.blocks import Flows, Trips
from trucklane.engine.graph import Graph, Ids, Topology
from trucklane.engine.kernel import kernel, subkernel
from trucklane.engine.search import UNREACHED
from trucklane.model.arrays import Flags, Indices, Offsets


class TiedRoutes(NamedTuple):
    """A block's graphs. The arcs into a vertex are together and ascending, and before all arcs out of it."""

    first: Ids  # [slot + 1]: into arc
    arc: Ids


class RouteSpace(NamedTuple):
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


def empty_route_space(graph: Graph) -> RouteSpace:
    arcs, vertices = graph.arc_count, graph.vertex_count
    return RouteSpace(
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


@kernel
def find_tied_routes(
    topology: Topology,
    trips: Trips,
    flows: Flows,
    labels: Offsets,
    ticks: Offsets,
    tolerance: int,
    space: RouteSpace,
    found: TiedRoutes,
) -> None:
    """An arc ties if it reaches its head within `tolerance` ticks of the least cost."""
    sources = trips.source
    for slot in range(len(sources)):
        space.listed[sources[slot]], space.first_out[sources[slot]] = True, -1
        count = int64(0)
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            space.used[flows.arc[entry]] = True
            count = _list(topology.head[flows.arc[entry]], space, count)
        for pair in range(trips.first[slot], trips.first[slot + 1]):  # the solver may drop a tiny trip
            count = _list(trips.sink[pair], space, count)
        count = _gather_upstream(topology, labels, slot, ticks, tolerance, space, count)

        space.order[0], end = sources[slot], int64(found.first[slot])
        for place in range(1, _sort(topology, labels, slot, space)):
            vertex = space.order[place]
            for arc in range(topology.first_in[vertex], topology.first_in[vertex + 1]):
                if space.passed[arc]:
                    found.arc[end] = arc
                    space.passed[arc] = False
                    end += 1
        found.first[slot + 1] = end
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            space.used[flows.arc[entry]] = False
        for place in range(count):
            space.listed[space.vertices[place]] = False
        space.listed[sources[slot]] = False


@subkernel
def _list(vertex: int, space: RouteSpace, count: int) -> int:
    if space.listed[vertex]:
        return count
    space.listed[vertex], space.first_out[vertex], space.vertices[count] = True, -1, vertex
    return count + 1


@subkernel
def _gather_upstream(
    topology: Topology,
    labels: Offsets,
    slot: int,
    ticks: Offsets,
    tolerance: int,
    space: RouteSpace,
    count: int,
) -> int:
    """Links up the tied arcs into the listed vertices, listed their tails in turn. Returns the new count."""
    place = 0
    while place < count:
        vertex = space.vertices[place]
        space.waiting[vertex] = 0
        for arc in range(topology.first_in[vertex], topology.first_in[vertex + 1]):
            tail = topology.tail[arc]
            if space.used[arc] or labels[tail, slot] + ticks[arc] <= labels[vertex, slot] + tolerance:
                count = _list(tail, space, count)
                space.next_out[arc], space.first_out[tail] = space.first_out[tail], arc
                space.waiting[vertex] += 1
        place += 1
    return count


@subkernel
def _sort(topology: Topology, labels: Offsets, slot: int, space: RouteSpace) -> int:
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
    topology: Topology, labels: Offsets, slot: int, space: RouteSpace, held: int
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
