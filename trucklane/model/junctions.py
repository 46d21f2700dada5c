"""Opens up junctions into as few vertices and connectors as tell their movements apart.

Think of a junction as a table of prices, with a row for each way in and a column for each way out. Equal rows
share a vertex, and so do equal columns. A connector joins a row to each column that it may reach, except that
one which is free, and the only one of its row or column, is shrunk away. One banned turn then adds one vertex
and one connector, whatever the size of the junction.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from trucklane.model.arrays import Flags, Indices, Offsets
from trucklane.model.movements import Movements, Prices, meeting_nodes, movements_at, prices
from trucklane.model.network import Network
from trucklane.model.problem import Problem
from trucklane.model.result import RouteGraph


def bans_u_turns(network: Network) -> bool:
    return network.turns is not None and not network.turns.u_turns


def route_graph(problem: Problem, trip_ends: Iterable[Indices], barred: Flags | None = None) -> RouteGraph:
    """For trips between the given nodes. Of the bans on U-turns it has those after `barred` links, or all."""
    network, arcs, nodes = problem.network, len(problem.network.arcs), len(problem.network.nodes)
    if barred is None:
        barred = np.full(len(network.links), bans_u_turns(network))
    opened, ends = _to_open(problem, barred), np.zeros(nodes, np.bool_)
    for some in trip_ends:
        ends[some] = True
    moves = movements_at(network, opened, ends)
    price = prices(problem, moves, barred)
    code, (reached, left) = _price_codes(price), meeting_nodes(network)
    exists = np.append(np.ones(arcs, np.bool_), ends | ~opened)

    # An unopened node is its own vertex. Rows and columns are numbered on from the nodes.
    row = _alike(reached, exists & opened[reached], moves.came, _mixed(moves.goes) ^ code, nodes)
    column = _alike(left, exists & opened[left], moves.goes, _mixed(moves.came) ^ code, nodes + len(row))
    vertex = np.arange(nodes + 2 * len(row))
    cells = np.flatnonzero(np.isfinite(price.penalty).any(axis=0))
    keys = row[moves.came[cells]] * len(vertex) + column[moves.goes[cells]]
    cells = cells[np.unique(keys, return_index=True)[1]]
    tail, head = row[moves.came[cells]], column[moves.goes[cells]]

    free = ~np.any([part[:, cells] for part in price], axis=(0, 1))
    only_way_on = free & (np.bincount(tail)[tail] == 1)
    only_way_in = free & (np.bincount(head)[head] == 1) & ~only_way_on
    vertex[tail[only_way_on]], vertex[head[only_way_in]] = head[only_way_on], tail[only_way_in]

    # Numbered in the order of their nodes, vertices keep the demand in order.
    labels = np.append(
        reached[exists] * len(vertex) + vertex[row[exists]],
        left[exists] * len(vertex) + vertex[column[exists]],
    )
    node, label = np.divmod(np.unique(labels), len(vertex))
    number = np.full(len(vertex), -1, np.int32)
    number[label] = np.arange(len(label))
    number = number[vertex]
    kept = np.flatnonzero(~(only_way_on | only_way_in))
    kept = kept[np.lexsort((number[head[kept]], number[tail[kept]]))]
    return RouteGraph(
        node=node.astype(np.int32),
        source=number[row[arcs:]],
        sink=number[column[arcs:]],
        tail=number[np.append(column[:arcs], tail[kept])],
        head=number[np.append(row[:arcs], head[kept])],
        penalty=price.penalty[:, cells[kept]],
        toll=price.toll[:, cells[kept]],
        toll_cost=price.toll_cost[:, cells[kept]],
        barred=barred,
    )


def plain_graph(network: Network) -> RouteGraph:
    """With no junction opened up."""
    nodes, none = np.arange(len(network.nodes), dtype=np.int32), np.empty((0, 0))
    barred = np.zeros(len(network.links), np.bool_)
    return RouteGraph(nodes, nodes, nodes, network.arc_tail, network.arc_head, none, none, none, barred)


def centroid_vertices(network: Network, graph: RouteGraph) -> Flags:
    """A centroid that is opened up has no way through it in any case."""
    return network.nodes.centroid[graph.node] & (np.bincount(graph.node)[graph.node] == 1)


def passages(network: Network, graph: RouteGraph, moves: Movements) -> tuple[Flags, Offsets]:
    """Whether each movement passes through a single vertex, and else its connector or -1."""
    arcs = len(network.arcs)
    start = np.append(graph.head[:arcs], graph.source)[moves.came]
    end = np.append(graph.tail[:arcs], graph.sink)[moves.goes]
    span, exists = np.int64(len(graph.node)), (start >= 0) & (end >= 0)
    keys, wanted = np.append(graph.tail[arcs:] * span + graph.head[arcs:], span**2), start * span + end
    place = np.searchsorted(keys, wanted)
    return exists & (start == end), np.where(exists & (keys[place] == wanted), arcs + place, -1)


def _to_open(problem: Problem, barred: Flags) -> Flags:
    network = problem.network
    opened = np.zeros(len(network.nodes), np.bool_)
    opened[network.links.head[barred]] = True
    for vehicles in problem.classes:
        if network.turns and vehicles.turn_penalty is not None:
            opened[network.links.head[network.turns.inbound[vehicles.turn_penalty > 0]]] = True
    opened &= ~network.nodes.centroid
    if network.barriers:
        behind = network.barriers.lane >= 0
        opened[network.arc_tail[behind]] = opened[network.arc_head[behind]] = True
    return opened


def _alike(node: Offsets, opened: Flags, way: Offsets, cell: NDArray[np.uint64], first: int) -> Offsets:
    """Gives one number, from `first` on, to opened ways with equal cells. The rest keep their node."""
    digest = _mixed(node)
    np.add.at(digest, way, _mixed(cell))
    label = node.copy()
    label[opened] = first + np.unique(digest[opened], return_inverse=True)[1]
    return label


def _price_codes(price: Prices) -> NDArray[np.uint64]:
    code = np.zeros(price.penalty.shape[1], np.uint64)
    for values in np.concatenate(price):
        code = _mixed(code ^ values.view(np.uint64))
    return code


def _mixed(values: np.ndarray) -> NDArray[np.uint64]:
    """The SplitMix64 hash: the chance that two different rows of a junction collide is 2 ** -64."""
    bits = values.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))
