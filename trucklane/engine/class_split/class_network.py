"""The network as one class's split sees it: vertices between which travel is free both ways are one hub.

Routes may enter such a group at several vertices and cross it in either direction, which no acyclic graph on
the network itself can express.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numba import int64

from trucklane.engine.bushes.blocks import Block, Flows, Trips, no_flows
from trucklane.engine.class_split.choices import Choices
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.shortest_paths.graph import Graph, Ids, Topology
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.connections import adjacency, components


class View:
    """The network as the engine has it. A subclass may renumber the arcs and vertices."""

    needs_tidying = False

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    def by_arc(self, values: np.ndarray, absent: float) -> np.ndarray:
        """From the engine's arcs to the view's, with `absent` on any that the view leaves out."""
        return values

    def trips(self, block: Block) -> Trips:
        return block.trips

    def flows(self, flows: Flows) -> Flows:
        return flows

    def on_engine_arcs(self, choices: Choices) -> Choices:
        return choices

    def engine_flows(self, block: Block, routes: Flows) -> Flows:
        return routes


def view_of(graph: Graph, allowed: Flags, free: Flags) -> View:
    """`free` marks the allowed arcs that cost nothing at any flow."""
    tail, head = graph.topology.tail, graph.topology.head
    count = graph.vertex_count
    if not np.bincount(head[free], minlength=count)[tail[free]].any():
        return View(graph)
    ends = tail[free].astype(np.int32), head[free].astype(np.int32)
    group = components(adjacency(*ends, count), adjacency(*ends[::-1], count))
    entrances = np.unique(head[allowed & ~(free & (group[tail] == group[head]))])
    merged = np.bincount(group[entrances], minlength=graph.vertex_count)[group] > 1
    if not merged.any():
        return View(graph)
    first_member = np.unique(group, return_index=True)[1]
    hub = np.where(merged, first_member[group], np.arange(graph.vertex_count))
    return _MergedView(graph, hub.astype(np.uint32), free)


class _Spokes(NamedTuple):
    arc: Indices  # [vertex]: the first on its path to or from its hub; -1 at the hub
    near: Ids  # [arc]: its end on the side of the hub


class _MergedView(View):
    needs_tidying = True

    def __init__(self, graph: Graph, hub: Ids, free: Flags) -> None:
        _, self._tail, self._head = graph.topology
        self._hub, self._inside = hub, hub[self._tail] == hub[self._head]
        self._engine_arc = np.argsort(hub[self._head], kind="stable").astype(np.uint32)
        self._own_arc = np.argsort(self._engine_arc).astype(np.uint32)
        tail, head = hub[self._tail[self._engine_arc]], hub[self._head[self._engine_arc]]
        first_in = np.searchsorted(head, np.arange(len(hub) + 1)).astype(np.uint32)
        super().__init__(replace(graph, topology=Topology(first_in, tail, head)))
        self._inward = _spokes(hub, self._head, self._tail, free & self._inside)
        self._outward = _spokes(hub, self._tail, self._head, free & self._inside)

    def by_arc(self, values: np.ndarray, absent: float) -> np.ndarray:
        return np.where(self._inside, absent, values)[self._engine_arc]

    def trips(self, block: Block) -> Trips:
        return block.trips._replace(source=self._hub[block.trips.source], sink=self._hub[block.trips.sink])

    def flows(self, flows: Flows) -> Flows:
        first, arc, flow = flows
        outside = ~self._inside[arc]
        before = np.concatenate([[0], np.cumsum(outside)]).astype(np.uint32)
        return Flows(before[first], self._own_arc[arc[outside]], flow[outside])

    def on_engine_arcs(self, choices: Choices) -> Choices:
        others = np.arange(len(self._own_arc), len(choices.vehicles), dtype=np.uint32)
        item = np.append(self._engine_arc, others)[choices.item]
        return choices._replace(item=item, vehicles=choices.vehicles[np.append(self._own_arc, others)])

    def engine_flows(self, block: Block, routes: Flows) -> Flows:
        """Sends everything in a group by way of its hub. Tidying cancels the flow that only circles."""
        flows, arcs = routes._replace(arc=self._engine_arc[routes.arc]), len(self._inside)
        whole = no_flows(len(block.origins), len(flows.arc) + len(block.origins) * int(self._inside.sum()))
        _add_spokes(block.trips, flows, self._inward, self._outward, np.zeros(arcs), whole)
        return whole.trimmed(len(block.origins))


def _spokes(hub: Ids, near: Ids, far: Ids, usable: Flags) -> _Spokes:
    """Shortest paths between each vertex and its hub, on arcs whose `near` end is hubward."""
    onward: dict[int, list[tuple[int, int]]] = {}
    arcs = np.flatnonzero(usable)
    for arc, start, end in zip(arcs.tolist(), near[arcs].tolist(), far[arcs].tolist(), strict=True):
        onward.setdefault(start, []).append((arc, end))
    reached = [vertex for vertex in onward if hub[vertex] == vertex]
    hubward = dict.fromkeys(reached, -1)
    for vertex in reached:
        for arc, end in onward[vertex]:
            if end not in hubward:
                hubward[end] = arc
                reached.append(end)
    arc_of = np.full(len(hub), -1, np.int32)
    arc_of[reached] = list(hubward.values())
    return _Spokes(arc_of, near)


@kernel
def _add_spokes(
    trips: Trips, flows: Flows, inward: _Spokes, outward: _Spokes, inside: Floats, whole: Flows
) -> None:
    """Fills `whole`. `inside`, by arc, is zero between origins."""
    end = int64(0)
    for slot in range(len(trips.source)):
        first_inside = end
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            arc, flow = flows.arc[entry], flows.flow[entry]
            end = _send(inward, inward.near[arc], flow, inside, whole.arc, end)
            end = _send(outward, outward.near[arc], flow, inside, whole.arc, end)
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            end = _send(inward, trips.source[slot], trips.vehicles[pair], inside, whole.arc, end)
            end = _send(outward, trips.sink[pair], trips.vehicles[pair], inside, whole.arc, end)
        for place in range(first_inside, end):
            whole.flow[place], inside[whole.arc[place]] = inside[whole.arc[place]], 0.0
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            whole.arc[end], whole.flow[end], end = flows.arc[entry], flows.flow[entry], end + 1
        whole.first[slot + 1] = end


@subkernel
def _send(spokes: _Spokes, vertex: int, vehicles: float, inside: Floats, listed: Ids, end: int) -> int:
    """Adds vehicles between a vertex and its hub, and lists the arcs that had none. Returns their end."""
    arc = spokes.arc[vertex]
    while arc >= 0 and vehicles > 0.0:
        if inside[arc] == 0.0:
            listed[end], end = arc, end + 1
        inside[arc] += vehicles
        arc = spokes.arc[spokes.near[arc]]
    return end
