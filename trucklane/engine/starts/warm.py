"""A warm start: carries an earlier solution's bushes over to another problem, matching ids and names."""

import numpy as np

from trucklane.engine.bushes.blocks import renumbered
from trucklane.engine.expansion.plain_problem import group_classes
from trucklane.model import Network, OriginFlows, Problem, Result, RouteGraph
from trucklane.model.arrays import Indices, Offsets
from trucklane.model.junctions import passages, plain_graph
from trucklane.model.movements import Movements, movements_at, spans
from trucklane.model.network import places_of

_NO_FLOWS = OriginFlows(np.empty(0, np.int32), np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0))


def carried_over(
    earlier: Problem, result: Result, problem: Problem, graph: RouteGraph | None = None
) -> list[OriginFlows] | None:
    """Flows for each group of the problem's classes, on `graph`; None if the two have little in common."""
    if result.origin_flows is None:
        return None
    if graph is None and (earlier is problem or (result.route_graph is None and _is_alike(earlier, problem))):
        return list(result.origin_flows)
    by_name: dict[str, list[OriginFlows]] = {}
    for index, flows in zip(group_classes(earlier), result.origin_flows, strict=True):
        by_name.setdefault(earlier.classes[index].name, []).append(flows)
    if not any(vehicles.name in by_name for vehicles in problem.classes):
        return None
    old, new = earlier.network, problem.network
    node, link = places_of(old.nodes.ids, new.nodes.ids), old.link_places(new)
    if 2 * np.count_nonzero(link >= 0) < len(link):
        return None
    old_graph, graph = result.route_graph or plain_graph(old), graph or plain_graph(new)
    source = np.append(graph.source, np.int32(-1))[node[old_graph.node]]
    carried = []
    for vehicles in problem.classes:
        groups, count = by_name.get(vehicles.name, [_NO_FLOWS]), len(vehicles.groups)
        arc = _matching_arcs(old, new, link, vehicles.allowed)
        feeding = _feeding_connectors((old, old_graph), (new, graph), arc, node)
        arc = np.pad(arc, (0, len(old_graph.tail) - len(arc)), constant_values=-1)
        for number in range(count):
            flows = groups[(2 * number + 1) * len(groups) // (2 * count)]  # the nearest in value of time
            carried.append(_from_new_sources(_on_new_arcs(flows, arc, *feeding), source))
    return carried


def _is_alike(earlier: Problem, problem: Problem) -> bool:
    """Whether they have the very same network, and the same classes on the same arcs."""
    return (
        earlier.network is problem.network
        and len(earlier.classes) == len(problem.classes)
        and all(
            old.name == new.name and old.allowed is new.allowed and len(old.groups) == len(new.groups)
            for old, new in zip(earlier.classes, problem.classes, strict=True)
        )
    )


def _matching_arcs(old: Network, new: Network, link: Indices, allowed: np.ndarray) -> Indices:
    """The lane group of the same name if the class may use it, else the link's first that it may; or -1."""
    usable = np.flatnonzero(allowed)[::-1]
    first_usable = np.full(len(new.links) + 1, -1, np.int32)
    first_usable[new.arcs.link[usable]] = usable
    new_link = link[old.arcs.link]
    arc = first_usable[new_link]
    divided = np.bincount(new.arcs.link, minlength=len(first_usable)) > 1
    named = {
        (new.arcs.link[index], new.arcs.groups[index]): index
        for index in np.flatnonzero(allowed & divided[new.arcs.link])
    }
    for index in np.flatnonzero(divided[new_link]):
        arc[index] = named.get((new_link[index], old.arcs.groups[index]), arc[index])
    return arc


def _feeding_connectors(
    old: tuple[Network, RouteGraph], new: tuple[Network, RouteGraph], arc: Indices, node: Indices
) -> tuple[Offsets, Offsets]:
    """Pairs old arcs, ascending, with the new connectors whose flows they stand for, in proportion."""
    (network, graph), arcs = new, len(old[0].arcs)
    if len(graph.tail) == len(network.arcs):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    way = np.append(arc, np.where(node >= 0, node + len(network.arcs), -1))
    old_way = np.full(len(network.arcs) + len(network.nodes), -1)
    old_way[way[way >= 0]] = np.flatnonzero(way >= 0)
    moves = movements_at(
        network, np.bincount(graph.node, minlength=len(network.nodes)) > 1, graph.source >= 0
    )
    connector = passages(network, graph, moves)[1]
    before = Movements(old_way[moves.came], old_way[moves.goes])
    direct, old_connector = passages(*old, before)
    # A connector that now serves other movements would draw vehicles from roads that they never came by.
    both = _tally(old_connector * len(graph.tail) + connector)
    is_same = (old_connector >= 0) & (both == _tally(old_connector)) & (both == _tally(connector))
    came = np.where((direct | (old_connector >= 0)) & (before.came < arcs), before.came, -1)
    feeder = np.where(is_same, old_connector, came)
    known = np.min([connector, feeder, *before], axis=0, initial=0) >= 0
    return np.divmod(np.unique(feeder[known] * len(graph.tail) + connector[known]), len(graph.tail))


def _tally(values: Offsets) -> Offsets:
    """How often each one's value occurs."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[which]


def _on_new_arcs(flows: OriginFlows, arc: Indices, feeder: Offsets, connector: Offsets) -> OriginFlows:
    if not len(feeder):
        return OriginFlows(flows.origins, flows.first, renumbered(flows.arc, arc), flows.flow)
    first_fed = np.searchsorted(feeder, np.arange(len(arc) + 1))
    feeding = np.flatnonzero((np.diff(first_fed) > 0)[flows.arc])
    counts = np.diff(first_fed)[flows.arc[feeding]]
    entry = np.repeat(feeding, counts)
    fed = connector[spans(first_fed[flows.arc[feeding]], counts)]
    return OriginFlows(
        flows.origins,
        flows.first + np.searchsorted(entry, flows.first),
        np.insert(arc[flows.arc], entry, fed),
        np.insert(flows.flow, entry, flows.flow[entry]),
    )


def _from_new_sources(flows: OriginFlows, source: Indices) -> OriginFlows:
    origins, counts = source[flows.origins], np.diff(flows.first)
    if np.all(np.diff(origins) > 0):
        return OriginFlows(origins, flows.first, flows.arc, flows.flow)
    order = np.argsort(origins, kind="stable")
    entries = spans(flows.first[order], counts[order])
    return OriginFlows(
        origins[order], np.append(0, np.cumsum(counts[order])), flows.arc[entries], flows.flow[entries]
    )
