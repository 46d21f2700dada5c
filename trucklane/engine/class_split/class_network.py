"""The network on which one class's bushes are built, with its zero-cost cycles contracted.

Where arcs cost nothing in both directions, as connectors may, least-cost routes cross them both ways, which
no acyclic bush can express. So each strongly connected component of free arcs that can be entered at several
vertices is contracted to one of them, its hub.

`class_network` takes the engine's graph and returns a `ClassNetwork`, which translates arcs, trips and flows
to the contracted graph and back. On the way back, flow crosses a component on spokes: the paths of fewest
arcs to and from its hub. Most networks need no contraction, and the translation is then the identity.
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


class ClassNetwork:
    """Translates between the engine's graph and a class's. In this base class they are the same."""

    may_leave_cycles = False  # in what `engine_flows` returns

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    def by_arc(self, values: np.ndarray, absent: float) -> np.ndarray:
        """Reorders values from the engine's arcs to the class's, with `absent` on those inside a hub."""
        return values

    def trips(self, block: Block) -> Trips:
        """A block's trips between the class's vertices."""
        return block.trips

    def flows(self, flows: Flows) -> Flows:
        """Origin flows on the class's arcs."""
        return flows

    def on_engine_arcs(self, choices: Choices) -> Choices:
        """Choices with their arcs numbered as the engine's."""
        return choices

    def engine_flows(self, block: Block, routes: Flows) -> Flows:
        """A block's origin flows, from the class's arcs back to the engine's."""
        return routes


def class_network(graph: Graph, allowed: Flags, free: Flags) -> ClassNetwork:
    """Contracts the graph where needed. `free` marks the allowed arcs that cost nothing at any flow."""
    tail, head = graph.topology.tail, graph.topology.head
    vertex_count = graph.vertex_count
    if not np.bincount(head[free], minlength=vertex_count)[tail[free]].any():
        return ClassNetwork(graph)
    ends = tail[free].astype(np.int32), head[free].astype(np.int32)
    component = components(adjacency(*ends, vertex_count), adjacency(*ends[::-1], vertex_count))
    entrances = np.unique(head[allowed & ~(free & (component[tail] == component[head]))])
    contracted = np.bincount(component[entrances], minlength=graph.vertex_count)[component] > 1
    if not contracted.any():
        return ClassNetwork(graph)
    first_member = np.unique(component, return_index=True)[1]
    hub = np.where(contracted, first_member[component], np.arange(graph.vertex_count))
    return _ContractedNetwork(graph, hub.astype(np.uint32), free)


class _Spokes(NamedTuple):
    """A tree of paths in each component, all to its hub or all from it."""

    arc: Indices  # [vertex]: the first on its path to or from its hub; -1 at the hub
    near: Ids  # [arc]: its end on the side of the hub


class _ContractedNetwork(ClassNetwork):
    """A graph in which each vertex is replaced by its `hub`, with the arcs sorted by their new heads."""

    may_leave_cycles = True

    def __init__(self, graph: Graph, hub: Ids, free: Flags) -> None:
        _, self._tail, self._head = graph.topology
        self._hub, self._inside = hub, hub[self._tail] == hub[self._head]
        self._engine_arc = np.argsort(hub[self._head], kind="stable").astype(np.uint32)
        self._contracted_arc = np.argsort(self._engine_arc).astype(np.uint32)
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
        kept_before = np.concatenate([[0], np.cumsum(outside)]).astype(np.uint32)
        return Flows(kept_before[first], self._contracted_arc[arc[outside]], flow[outside])

    def on_engine_arcs(self, choices: Choices) -> Choices:
        choice_items = np.arange(len(self._contracted_arc), len(choices.vehicles), dtype=np.uint32)
        item = np.append(self._engine_arc, choice_items)[choices.item]
        return choices._replace(
            item=item, vehicles=choices.vehicles[np.append(self._contracted_arc, choice_items)]
        )

    def engine_flows(self, block: Block, routes: Flows) -> Flows:
        """Routes all flow in a component through its hub. `Assignment.tidy` cancels the cycles."""
        flows, arc_count = routes._replace(arc=self._engine_arc[routes.arc]), len(self._inside)
        expanded = no_flows(len(block.origins), len(flows.arc) + len(block.origins) * int(self._inside.sum()))
        _add_spokes(block.trips, flows, self._inward, self._outward, np.zeros(arc_count), expanded)
        return expanded.trimmed(len(block.origins))


def _spokes(hub: Ids, near: Ids, far: Ids, usable: Flags) -> _Spokes:
    """Finds the spokes by breadth-first search from the hubs. `near` is each arc's end towards the hub."""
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
    trips: Trips, flows: Flows, inward: _Spokes, outward: _Spokes, spoke_flow: Floats, expanded: Flows
) -> None:
    """Fills `expanded` with each origin's flows, and those on the spokes that connect them.

    `spoke_flow` is working space by arc, and is zero between origins.
    """
    end = int64(0)
    for slot in range(len(trips.source)):
        first_inside = end
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            arc, flow = flows.arc[entry], flows.flow[entry]
            end = _load_spoke(inward, inward.near[arc], flow, spoke_flow, expanded.arc, end)
            end = _load_spoke(outward, outward.near[arc], flow, spoke_flow, expanded.arc, end)
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            end = _load_spoke(inward, trips.source[slot], trips.vehicles[pair], spoke_flow, expanded.arc, end)
            end = _load_spoke(outward, trips.sink[pair], trips.vehicles[pair], spoke_flow, expanded.arc, end)
        for position in range(first_inside, end):
            expanded.flow[position], spoke_flow[expanded.arc[position]] = (
                spoke_flow[expanded.arc[position]],
                0.0,
            )
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            expanded.arc[end], expanded.flow[end], end = flows.arc[entry], flows.flow[entry], end + 1
        expanded.first[slot + 1] = end


@subkernel
def _load_spoke(
    spokes: _Spokes, vertex: int, vehicles: float, spoke_flow: Floats, listed: Ids, end: int
) -> int:
    """Adds vehicles between a vertex and its hub. Appends new arcs to `listed`, and returns its new end."""
    arc = spokes.arc[vertex]
    while arc >= 0 and vehicles > 0.0:
        if spoke_flow[arc] == 0.0:
            listed[end], end = arc, end + 1
        spoke_flow[arc] += vehicles
        arc = spokes.arc[spokes.near[arc]]
    return end
