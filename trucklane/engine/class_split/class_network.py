"""The network as one class's split sees it: vertices between which travel is free both ways are one hub.

Routes may enter such a group at several vertices and cross it in either direction, which no acyclic graph on
the network itself can express.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from trucklane.engine.blocks import Block, Flows, Trips
from trucklane.engine.class_split.choices import Choices
from trucklane.engine.graph import Graph, Ids, Topology
from trucklane.model.arrays import Flags, Floats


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
    if not np.bincount(head[free], minlength=graph.vertex_count)[tail[free]].any():
        return View(graph)
    from scipy.sparse.csgraph import connected_components

    size = graph.vertex_count, graph.vertex_count
    _, group = connected_components(_matrix(1.0, tail[free], head[free], size), connection="strong")
    entrances = np.unique(head[allowed & ~(free & (group[tail] == group[head]))])
    merged = np.bincount(group[entrances], minlength=graph.vertex_count)[group] > 1
    if not merged.any():
        return View(graph)
    first_member = np.unique(group, return_index=True)[1]
    hub = np.where(merged, first_member[group], np.arange(graph.vertex_count))
    return _MergedView(graph, hub.astype(np.uint32), free)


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
        self._to_hub = _hub_paths(hub, self._head, self._tail, free & self._inside)
        self._from_hub = _hub_paths(hub, self._tail, self._head, free & self._inside)
        self._is_spoke = hub != np.arange(len(hub))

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
        flow, trips, vertices = routes.flow, block.trips, len(self._hub)
        slots, arc = np.arange(len(trips.source)), self._engine_arc[routes.arc]
        slot, pair_slot = np.repeat(slots, np.diff(routes.first)), np.repeat(slots, np.diff(trips.first))
        slot, vehicles = np.append(slot, pair_slot), np.append(flow, trips.vehicles)

        def at_spokes(vertex: Ids) -> Any:
            chosen = np.flatnonzero(self._is_spoke[vertex])
            return _matrix(vehicles[chosen], slot[chosen], vertex[chosen], (len(slots), vertices))

        inside = at_spokes(np.append(self._head[arc], trips.source[pair_slot])) @ self._to_hub
        inside += at_spokes(np.append(self._tail[arc], trips.sink)) @ self._from_hub
        places = np.repeat(routes.first[1:].astype(int), np.diff(inside.indptr))
        first = (routes.first + inside.indptr).astype(np.uint32)
        return Flows(first, np.insert(arc, places, inside.indices), np.insert(flow, places, inside.data))


def _hub_paths(hub: Ids, near: Ids, far: Ids, usable: Flags) -> Any:
    """[vertex, arc]: a shortest path between each vertex and its hub, on arcs whose `near` end is hubward."""
    onward: dict[int, list[int]] = {}
    for arc in np.flatnonzero(usable).tolist():
        onward.setdefault(near[arc], []).append(arc)
    paths: dict[int, list[int]] = {vertex: [] for vertex in onward if hub[vertex] == vertex}
    reached = list(paths)
    for vertex in reached:
        for arc in onward[vertex]:
            if far[arc] not in paths:
                paths[far[arc]] = [*paths[vertex], arc]
                reached.append(far[arc])
    vertices, arcs = np.array([(vertex, arc) for vertex, path in paths.items() for arc in path]).T
    return _matrix(1.0, vertices, arcs, (len(hub), len(near)))


def _matrix(values: Floats | float, rows: np.ndarray, columns: np.ndarray, size: tuple[int, int]) -> Any:
    from scipy.sparse import csr_array

    places = rows.astype(np.int32), columns.astype(np.int32)
    return csr_array((np.full(len(rows), values), places), shape=size)
