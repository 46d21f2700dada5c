"""How many vehicles make each movement through a junction."""

from collections.abc import Sequence

import numpy as np

from trucklane.engine.jit.kernel import kernel
from trucklane.engine.workers import Workers
from trucklane.model import Network, OriginFlows, RouteGraph
from trucklane.model.arrays import Floats, Indices, Offsets
from trucklane.model.junctions import passages
from trucklane.model.movements import Movements

# By the arc that they go on to: its first movement; each one's arc in, and its connector or -1.
_Sorted = tuple[Offsets, Offsets, Offsets]


def movement_flows(
    network: Network,
    graph: RouteGraph,
    origin_flows: Sequence[OriginFlows],
    moves: Movements,
    workers: Workers,
) -> Floats:
    """[group, movement], for movements from arc to arc."""
    direct, connector = passages(network, graph, moves)
    order = np.flatnonzero(direct | (connector >= 0))
    order = order[np.argsort(moves.goes[order], kind="stable")]
    first = np.searchsorted(moves.goes[order], np.arange(len(graph.tail) + 1))
    by_exit = first, moves.came[order], connector[order]

    def of_group(flows: OriginFlows) -> Floats:
        scratch, totals = (np.zeros(len(graph.head)), np.zeros(len(graph.node))), np.zeros(len(order))
        _add_movements(flows.first, flows.arc, flows.flow, graph.head, by_exit, *scratch, totals)
        return totals

    flow = np.zeros((len(origin_flows), len(moves.came)))
    flow[:, order] = workers.map(of_group, origin_flows)
    return flow


@kernel
def _add_movements(
    first_entry: Offsets,
    arc: Indices,
    flow: Floats,
    head: Indices,
    by_exit: _Sorted,
    on_arc: Floats,
    inflow: Floats,
    totals: Floats,
) -> None:
    """Vehicles mix at each vertex, and all that enter one are listed before any that leave it."""
    first, came, connector = by_exit
    for origin in range(len(first_entry) - 1):
        for entry in range(first_entry[origin], first_entry[origin + 1]):
            goes = arc[entry]
            for move in range(first[goes], first[goes + 1]):
                before, between = came[move], connector[move]
                if on_arc[before] > 0.0 and (between < 0 or on_arc[between] > 0.0):
                    share = 1.0 if between < 0 else on_arc[between] / inflow[head[between]]
                    totals[move] += flow[entry] * share * (on_arc[before] / inflow[head[before]])
            on_arc[goes] = flow[entry]
            inflow[head[goes]] += flow[entry]
        for entry in range(first_entry[origin], first_entry[origin + 1]):
            on_arc[arc[entry]] = inflow[head[arc[entry]]] = 0.0
