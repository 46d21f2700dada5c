"""What a trip between two nodes takes in time, distance, toll and cost, at a solution's flows."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from trucklane.analysis.totals import arc_lengths
from trucklane.engine.graph import build_graph
from trucklane.engine.search import empty_trees, find_labels, find_last_arcs, make_metric
from trucklane.engine.simd import WIDTH
from trucklane.engine.skim_kernels import Pairs, average_used_routes, follow_trees
from trucklane.engine.workers import Workers
from trucklane.model import Network, OriginFlows, Problem, Result
from trucklane.model.arrays import Flags, Floats, Indices

_COST, _FIXED_COST, _DISTANCE, _TOLL = range(4)  # the measures that add up along a route
_graph_of = lru_cache(maxsize=2)(build_graph)  # a comparison skims each class on two networks


@dataclass(frozen=True, eq=False)
class Skims:
    """One value per pair, in the scenario's units. NaN where the class has no route."""

    time: Floats
    distance: Floats  # also NaN where a link of the route takes time and has no length
    toll: Floats  # money
    cost: Floats  # time plus the toll and distance cost as time


def skim(
    problem: Problem,
    result: Result,
    class_index: int,
    origin: Indices,
    destination: Indices,
    threads: int | None = None,
) -> Skims:
    """Skims any pairs of nodes, whether or not they have demand.

    Routes that tie on cost differ in distance and toll, so these are averaged over the routes in use where
    the result holds route flows for the pair. Otherwise they are those of one least-cost route.
    """
    network, vehicles = problem.network, problem.classes[class_index]
    cost = result.time[class_index] + vehicles.fixed_cost
    length = arc_lengths(network, vehicles)
    measures = np.column_stack((cost, vehicles.fixed_cost, length, vehicles.toll))
    order = np.argsort(origin, kind="stable")
    pairs = _group_pairs(np.asarray(origin)[order], np.asarray(destination)[order])
    totals = _least_cost_totals(network, vehicles.allowed, measures, pairs, threads)
    if result.origin_flows is not None:
        # A system optimum sends some vehicles by dearer routes on purpose, so its cost is an average too.
        averaged = _COST if problem.settings.objective == "system-optimum" else _FIXED_COST
        means = _used_route_means(network, result.origin_flows[class_index], measures, pairs)
        used = ~np.isnan(means[:, _COST])
        totals[used, averaged:] = means[used, averaged:]
    columns = np.empty((measures.shape[1], len(order)))
    columns[:, order] = totals.T
    time = np.maximum(columns[_COST] - columns[_FIXED_COST], 0.0)
    return Skims(time, columns[_DISTANCE], columns[_TOLL], columns[_COST])


def _group_pairs(sorted_origin: Indices, destination: Indices) -> Pairs:
    first = np.flatnonzero(np.diff(sorted_origin, prepend=-1))
    origins = sorted_origin[first].astype(np.int32)
    return Pairs(origins, np.append(first, len(destination)), destination.astype(np.int32))


def _least_cost_totals(
    network: Network, allowed: Flags, measures: Floats, pairs: Pairs, threads: int | None
) -> Floats:
    """[pair, measure]"""
    graph = _graph_of(network)
    measures, vertices = measures[graph.network_arc], graph.vertex_count
    metric = make_metric(graph, measures[:, _COST], allowed[graph.network_arc])
    sink = graph.sink[pairs.destination]
    totals = np.full((len(sink), measures.shape[1]), np.nan)

    def search(start: int) -> None:
        trees, sources = empty_trees(graph), graph.source[pairs.origins[start : start + WIDTH]]
        find_labels(graph.hierarchy, metric, sources, trees)
        find_last_arcs(graph.topology, metric, trees)
        scratch = np.full(vertices, -1), np.empty(vertices, np.uint32), np.empty((vertices, totals.shape[1]))
        follow_trees(
            trees, graph.topology.tail, measures, sources, pairs.first[start:], sink, *scratch, totals
        )

    with Workers(threads) as workers:
        workers.map(search, range(0, len(pairs.origins), WIDTH))
    totals[np.repeat(pairs.origins, np.diff(pairs.first)) == pairs.destination] = 0.0
    return totals


def _used_route_means(network: Network, flows: OriginFlows, measures: Floats, pairs: Pairs) -> Floats:
    """[pair, measure]; NaN where none of the origin's vehicles reach the destination."""
    means = np.full((len(pairs.destination), measures.shape[1]), np.nan)
    average_used_routes(
        flows.first[np.searchsorted(flows.origins, pairs.origins, "left")],
        flows.first[np.searchsorted(flows.origins, pairs.origins, "right")],
        flows.arc,
        flows.flow,
        network.arc_tail,
        network.arc_head,
        measures,
        pairs,
        np.zeros(len(network.nodes)),
        np.zeros((len(network.nodes), measures.shape[1])),
        means,
    )
    return means
