"""Loads an origin's trips in the approach proportions of earlier flows: their shares into each vertex.

Where the earlier flows do not reach, the least-cost tree takes over. So with none this is an all-or-nothing
load, with another scenario's a warm start, and with the solver's own it clears away cycles and rounding.

The loops write first and then decide whether to count what they wrote. That avoids branches which the
processor cannot predict, and makes them several times quicker.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from trucklane.engine.bushes.blocks import ROUNDING, Flows, Trips
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.shortest_paths.graph import Graph, Ids, Topology
from trucklane.engine.shortest_paths.trees import UNREACHED, Trees
from trucklane.model.arrays import Floats

_TREE_WEIGHT = 1e200  # no cycle consists of tree arcs alone, so cancelling one never uses this up
_NO_ARC = 2**32 - 1


class LoadSpace(NamedTuple):
    """Working space. Between origins, weight, inflow, need and onward are zero, and last_in is _NO_ARC."""

    arcs: Ids  # those with weight
    weight: Floats  # [arc]: the earlier flow
    next_in: Ids  # [arc]: another one with weight and the same head
    queue: Ids  # arcs, each after all that lie downstream of it
    last_in: Ids  # [vertex]: where its chain of next_in begins
    inflow: Floats  # [vertex]: the weight of its arcs in
    need: Floats  # [vertex]: vehicles that must reach it
    onward: Ids  # [vertex]: how many of its arcs out are not yet loaded
    way_out: Ids  # [vertex]: one of those
    walk: Ids  # [vertex]: which search for a cycle came by


def empty_load_space(graph: Graph) -> LoadSpace:
    arcs, next_in, queue = np.zeros((3, graph.arc_count + 1), np.uint32)
    onward, way_out, walk = np.zeros((3, graph.vertex_count), np.uint32)
    inflow, need = np.zeros((2, graph.vertex_count))
    last_in = np.full(graph.vertex_count, _NO_ARC, np.uint32)
    return LoadSpace(
        arcs, np.zeros(graph.arc_count), next_in, queue, last_in, inflow, need, onward, way_out, walk
    )


@kernel
def load_trips(
    topology: Topology, trips: Trips, trees: Trees, earlier: Flows, space: LoadSpace, loaded: Flows
) -> None:
    """Fills `loaded`, free of cycles and in topological order."""
    for slot in range(len(trips.source)):
        count = int64(0)
        for entry in range(earlier.first[slot], earlier.first[slot + 1]):
            arc, flow = earlier.arc[entry], earlier.flow[entry]
            reached = trees.labels[topology.tail[arc], slot] < UNREACHED
            if flow > 0.0 and reached and topology.head[arc] != trips.source[slot]:
                space.arcs[count] = arc
                count += space.weight[arc] == 0.0
                space.weight[arc] += flow
        while True:
            count = _connect(topology, trips, trees, slot, space, count)
            if _spread_need(topology, space, count):
                break
            _cancel_cycles(topology, space, count)
            _clear_vertices(topology, space, count)

        end = int64(loaded.first[slot])
        for place in range(count - 1, -1, -1):
            arc = space.queue[place]
            loaded.arc[end], loaded.flow[end] = arc, _flow_on(topology, space, arc)
            end += loaded.flow[end] > 0.0
            space.weight[arc] = 0.0
        loaded.first[slot + 1] = end
        _clear_vertices(topology, space, count)


@kernel
def carries_trips(topology: Topology, trips: Trips, flows: Flows, space: LoadSpace) -> bool:
    """Whether the flows need no loading: they take just these trips, and list no arc twice or empty."""
    sound, need = True, space.need
    for slot in range(len(trips.source)):
        vehicles = worst = 0.0
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            need[trips.sink[pair]] += trips.vehicles[pair]
            vehicles += trips.vehicles[pair]
        need[trips.source[slot]] -= vehicles
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            arc, flow = flows.arc[entry], flows.flow[entry]
            sound &= (flow > 0.0) & (space.weight[arc] == 0.0)
            space.weight[arc] = flow
            need[topology.tail[arc]] += flow
            need[topology.head[arc]] -= flow
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            arc = flows.arc[entry]
            head, tail = topology.head[arc], topology.tail[arc]
            worst = max(worst, max(abs(need[head]), abs(need[tail])))
            space.weight[arc] = need[head] = need[tail] = 0.0
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            sound &= need[trips.sink[pair]] == 0.0  # else no arc leads there
            need[trips.sink[pair]] = 0.0
        need[trips.source[slot]] = 0.0
        if not sound or worst > ROUNDING * vehicles:
            return False
    return True


@subkernel
def _connect(topology: Topology, trips: Trips, trees: Trees, slot: int, space: LoadSpace, count: int) -> int:
    """Links up the arcs with weight, and adds tree arcs to feed what they do not. Returns their number."""
    kept = int64(0)
    for place in range(count):
        if space.weight[space.arcs[place]] > 0.0:
            kept = _link(topology, space, space.arcs[place], kept)
    count = kept
    for place in range(kept):
        count = _feed(topology, trips, trees, slot, space, topology.tail[space.arcs[place]], count)
    for pair in range(trips.first[slot], trips.first[slot + 1]):
        space.need[trips.sink[pair]] = trips.vehicles[pair]
        count = _feed(topology, trips, trees, slot, space, trips.sink[pair], count)
    return count


@subkernel
def _feed(
    topology: Topology, trips: Trips, trees: Trees, slot: int, space: LoadSpace, vertex: int, count: int
) -> int:
    while space.last_in[vertex] == _NO_ARC and vertex != trips.source[slot]:
        arc = trees.last_arc[vertex, slot]
        space.weight[arc] = _TREE_WEIGHT
        count = _link(topology, space, arc, count)
        vertex = topology.tail[arc]
    return count


@subkernel
def _link(topology: Topology, space: LoadSpace, arc: int, count: int) -> int:
    head = topology.head[arc]
    space.arcs[count] = arc
    space.next_in[arc], space.last_in[head] = space.last_in[head], arc
    space.inflow[head] += space.weight[arc]
    space.onward[topology.tail[arc]] += 1
    return count + 1


@subkernel
def _spread_need(topology: Topology, space: LoadSpace, count: int) -> bool:
    """Passes each vertex's need upstream once it is complete. Returns False if a cycle blocks the way."""
    queue, queued, place = space.queue, int64(0), int64(0)
    for index in range(count):
        arc = space.arcs[index]
        head = topology.head[arc]
        queue[queued] = arc
        queued += (space.onward[head] == 0) & (space.last_in[head] == arc)
    while place < queued:
        arc = queue[place]
        tail = topology.tail[arc]
        space.need[tail] += _flow_on(topology, space, arc)
        space.onward[tail] -= 1
        queue[queued] = space.next_in[arc]
        queued += space.next_in[arc] != _NO_ARC
        queue[queued] = space.last_in[tail]
        queued += (space.onward[tail] == 0) & (space.last_in[tail] != _NO_ARC)
        place += 1
    return queued == count


@subkernel
def _flow_on(topology: Topology, space: LoadSpace, arc: int) -> float:
    head = topology.head[arc]
    return space.need[head] * (space.weight[arc] / space.inflow[head])


@subkernel
def _cancel_cycles(topology: Topology, space: LoadSpace, count: int) -> None:
    """Every blocked vertex has an arc to another, so following such arcs ends in a cycle."""
    head, way_out, walk = topology.head, space.way_out, space.walk
    for place in range(count):
        arc = space.arcs[place]
        if space.onward[head[arc]] > 0:
            way_out[topology.tail[arc]], walk[head[arc]] = arc, 0
    for place in range(count):
        vertex = head[space.arcs[place]]
        if space.onward[vertex] == 0:
            continue
        while walk[vertex] == 0:
            walk[vertex] = place + 1
            vertex = head[way_out[vertex]]
        if walk[vertex] == place + 1:
            least, other = space.weight[way_out[vertex]], head[way_out[vertex]]
            while other != vertex:
                least, other = min(least, space.weight[way_out[other]]), head[way_out[other]]
            while True:
                space.weight[way_out[other]] -= least
                other = head[way_out[other]]
                if other == vertex:
                    break


@subkernel
def _clear_vertices(topology: Topology, space: LoadSpace, count: int) -> None:
    for place in range(count):
        tail, head = topology.tail[space.arcs[place]], topology.head[space.arcs[place]]
        space.last_in[head], space.inflow[head], space.need[head] = _NO_ARC, 0.0, 0.0
        space.onward[tail], space.need[tail] = 0, 0.0
