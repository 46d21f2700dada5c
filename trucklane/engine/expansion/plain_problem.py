"""Restates turns, barriers and value groups as a plain problem of nodes, links and classes."""

from dataclasses import replace

import numpy as np

from trucklane.model import Arcs, Demand, Links, Network, Nodes, Problem, RouteGraph, ValueGroup, VehicleClass
from trucklane.model.arrays import Floats
from trucklane.model.junctions import centroid_vertices


def is_plain(problem: Problem) -> bool:
    network = problem.network
    grouped = any(vehicles.groups != (ValueGroup(),) for vehicles in problem.classes)
    return not (network.turns or network.barriers or grouped)


def group_classes(problem: Problem) -> list[int]:
    """The class that each class of the inner problem is a group of."""
    return [index for index, vehicles in enumerate(problem.classes) for _ in vehicles.groups]


def inner_problem(problem: Problem, graph: RouteGraph) -> Problem:
    classes = (
        _inner_class(vehicles, index, number, graph)
        for index, vehicles in enumerate(problem.classes)
        for number in range(len(vehicles.groups))
    )
    return replace(problem, network=inner_network(problem.network, graph), classes=tuple(classes))


def inner_network(network: Network, graph: RouteGraph) -> Network:
    """Lane groups stay one link unless a barrier parts them, lest they count as different routes."""
    arcs, links, count = network.arcs, network.links, graph.penalty.shape[1]
    lane = network.barriers.lane if network.barriers else np.zeros(len(arcs), np.int32)
    begins = np.append(
        (np.diff(arcs.link, prepend=-1) != 0) | (np.diff(lane, prepend=0) != 0), np.ones(count, np.bool_)
    )
    first = np.flatnonzero(begins)
    whole = arcs.link[first[: len(first) - count]]
    node_ids, nodes = network.nodes.ids, graph.node.tolist()
    ids = tuple(
        f"{node_ids[node]} ({vertex})" if vertex and nodes[vertex - 1] == node else node_ids[node]
        for vertex, node in enumerate(nodes)
    )
    link_ids = [links.ids[link] for link in whole.tolist()]
    link_ids += [f"turn at {node_ids[node]}" for node in graph.node[graph.tail[len(arcs) :]].tolist()]

    def padded(values: Floats, on_connectors: float) -> Floats:
        return np.append(values, np.full(count, on_connectors))

    return Network(
        Nodes(
            ids, centroid_vertices(network, graph), network.nodes.x[graph.node], network.nodes.y[graph.node]
        ),
        Links(
            tuple(link_ids),
            graph.tail[first],
            graph.head[first],
            padded(links.length[whole], 0.0),
            ("",) * len(first),
        ),
        Arcs(
            link=np.cumsum(begins, dtype=np.int32) - 1,
            groups=arcs.groups + ("turn",) * count,
            lanes=padded(arcs.lanes, np.nan),
            capacity=padded(arcs.capacity, arcs.capacity.max()),
            preload=padded(arcs.preload, 0.0),
        ),
    )


def inner_demand(demand: Demand, group: ValueGroup, graph: RouteGraph) -> Demand:
    return Demand(graph.source[demand.origin], graph.sink[demand.destination], demand.trips * group.share)


def _inner_class(vehicles: VehicleClass, index: int, number: int, graph: RouteGraph) -> VehicleClass:
    group, allowed = vehicles.groups[number], np.isfinite(graph.penalty[index])
    none, usual_pce = np.zeros(len(allowed)), np.median(vehicles.pce)
    source = np.pad(np.arange(len(vehicles.pce), dtype=np.int32), (0, len(none)), constant_values=-1)
    return VehicleClass(
        name=f"{vehicles.name} (group {number + 1})" if len(vehicles.groups) > 1 else vehicles.name,
        kind=vehicles.kind,
        demand=inner_demand(vehicles.demand, group, graph),
        allowed=np.append(vehicles.allowed, allowed),
        pce=np.append(vehicles.pce, none + usual_pce),
        free_flow_time=np.append(vehicles.free_flow_time, np.where(allowed, graph.penalty[index], 0.0)),
        alpha=np.append(vehicles.alpha, none),
        beta=np.append(vehicles.beta, none),
        toll=np.append(vehicles.toll, graph.toll[index]),
        fixed_cost=np.append(vehicles.fixed_cost, graph.toll_cost[index]) * group.cost_factor,
        route_penalty=None if vehicles.route_penalty is None else np.append(vehicles.route_penalty, none),
        delay=vehicles.delay and vehicles.delay.on_arcs(source),
        counted_as=vehicles.counted_as,
        body=vehicles.body,
    )
