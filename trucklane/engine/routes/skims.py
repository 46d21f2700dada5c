"""Skims: adds up measures such as length and toll along routes. Measures are [arc, measure]."""

from typing import NamedTuple

import numpy as np

from trucklane.engine.jit.kernel import kernel
from trucklane.engine.jit.simd import WIDTH
from trucklane.engine.shortest_paths.graph import Ids, build_graph
from trucklane.engine.shortest_paths.trees import (
    UNREACHED,
    Trees,
    empty_trees,
    find_labels,
    find_last_arcs,
    make_metric,
)
from trucklane.engine.workers import Workers
from trucklane.model import Network, OriginFlows, RouteGraph
from trucklane.model.arrays import Flags, Floats, Indices, Offsets

# Each origin's first entry and its end; each entry's arc and flow; each arc's tail and head.
Entries = tuple[Offsets, Offsets, Indices, Floats, Indices, Indices]


class ByOrigin(NamedTuple):
    origins: Indices  # ascending
    first: Offsets  # [origin + 1], into destination
    destination: Indices
    place: Offsets  # [pair], where the caller had it


def least_cost_totals(
    network: Network, allowed: Flags, measures: Floats, origin: Indices, end: Indices, threads: int | None
) -> Floats:
    """[pair, measure] along the route that is least in the first measure; NaN where there is none."""
    graph, pairs = build_graph(network), by_origin(origin, end)
    measures, vertices = measures[graph.network_arc], graph.vertex_count
    metric = make_metric(graph, measures[:, 0], allowed[graph.network_arc])
    tail, sink = graph.topology.tail, graph.sink[pairs.destination]
    totals = np.full((len(sink), measures.shape[1]), np.nan)

    def search(start: int) -> None:
        trees, sources = empty_trees(graph), graph.source[pairs.origins[start : start + WIDTH]]
        find_labels(graph.hierarchy, metric, sources, trees)
        find_last_arcs(graph.topology, metric, trees)
        scratch = np.full(vertices, -1), np.empty(vertices, np.uint32), np.empty((vertices, totals.shape[1]))
        _follow_trees(trees, tail, measures, sources, pairs.first[start:], sink, scratch, totals)

    with Workers(threads) as workers:
        workers.map(search, range(0, len(pairs.origins), WIDTH))
    totals[pairs.place] = totals.copy()
    return np.where(np.equal(origin, end)[:, None], 0.0, totals)


def used_route_means(
    graph: RouteGraph, flows: OriginFlows, measures: Floats, origin: Indices, destination: Indices
) -> Floats:
    """[pair, measure] over the routes in use; NaN where none from the origin reaches the destination."""
    pairs, nodes, width = by_origin(origin, destination), len(graph.node), measures.shape[1]
    routes = entries_from(pairs.origins, flows, graph)
    means = np.full((len(destination), width), np.nan)
    _average_used_routes(routes, measures, pairs, np.zeros(nodes), np.zeros((nodes, width)), means)
    return means


def entries_from(origins: Indices, flows: OriginFlows, graph: RouteGraph) -> Entries:
    first, end = (flows.first[np.searchsorted(flows.origins, origins + step)] for step in (0, 1))
    return first, end, flows.arc, flows.flow, graph.tail, graph.head


def by_origin(origin: Indices, destination: Indices) -> ByOrigin:
    place = np.argsort(origin, kind="stable")
    origin, destination = (np.asarray(nodes, np.int32)[place] for nodes in (origin, destination))
    first = np.flatnonzero(np.diff(origin, prepend=-2))
    return ByOrigin(origin[first], np.append(first, len(destination)), destination, place)


@kernel
def _follow_trees(
    trees: Trees,
    tail: Ids,
    measures: Floats,
    sources: Ids,
    first: Offsets,
    sink: Ids,
    scratch: tuple[Offsets, Ids, Floats],
    totals: Floats,
) -> None:
    """Fills totals[pair, measure] for the pairs that a search has reached."""
    known, trail, at_vertex = scratch  # `known` starts below zero
    for slot in range(len(sources)):
        known[sources[slot]] = slot
        for measure in range(measures.shape[1]):
            at_vertex[sources[slot], measure] = 0.0
        for pair in range(first[slot], first[slot + 1]):
            vertex, depth = sink[pair], 0
            if trees.labels[vertex, slot] >= UNREACHED:
                continue
            while known[vertex] != slot:
                trail[depth] = vertex
                depth += 1
                vertex = tail[trees.last_arc[vertex, slot]]
            for place in range(depth - 1, -1, -1):
                vertex = trail[place]
                known[vertex], arc = slot, trees.last_arc[vertex, slot]
                for measure in range(measures.shape[1]):
                    at_vertex[vertex, measure] = at_vertex[tail[arc], measure] + measures[arc, measure]
            for measure in range(measures.shape[1]):
                totals[pair, measure] = at_vertex[vertex, measure]


@kernel
def _average_used_routes(
    routes: Entries, measures: Floats, pairs: ByOrigin, inflow: Floats, at_node: Floats, means: Floats
) -> None:
    """Fills means[pair, measure] from origin flows, for the destinations that they reach."""
    first_entry, end_entry, arc, flow, tail, head = routes
    for index in range(len(pairs.origins)):
        for entry in range(first_entry[index], end_entry[index]):
            start, node = tail[arc[entry]], head[arc[entry]]
            inflow[node] += flow[entry]
            share = flow[entry] / inflow[node]
            for measure in range(measures.shape[1]):
                this_way = at_node[start, measure] + measures[arc[entry], measure]
                at_node[node, measure] += share * (this_way - at_node[node, measure])
        for pair in range(pairs.first[index], pairs.first[index + 1]):
            if inflow[pairs.destination[pair]] > 0.0:
                for measure in range(measures.shape[1]):
                    means[pairs.place[pair], measure] = at_node[pairs.destination[pair], measure]
        for entry in range(first_entry[index], end_entry[index]):
            inflow[head[arc[entry]]] = 0.0
            for measure in range(measures.shape[1]):
                at_node[head[arc[entry]], measure] = 0.0
