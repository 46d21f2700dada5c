"""Select-link analysis: follows the vehicles that cross some arcs to their origins and destinations."""

import numpy as np

from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.routes.skims import Entries, entries_from
from trucklane.model import Demand, OriginFlows, RouteGraph
from trucklane.model.arrays import Flags, Floats, Indices, Offsets

_Ends = tuple[Offsets, Offsets, Indices]  # each origin's first pair and its end; each pair's destination


def trace_crossing(graph: RouteGraph, od: Demand, flows: OriginFlows, arcs: Flags) -> tuple[Floats, Floats]:
    """One class's vehicles that cross any of `arcs`, by pair and by arc."""
    pair_share, arc_flow = np.zeros(len(od.trips)), np.zeros(len(graph.tail))
    first, end = (np.searchsorted(od.origin, flows.origins + step) for step in (0, 1))
    routes, scratch = entries_from(flows.origins, flows, graph), np.zeros((3, len(graph.node)))
    _trace_origins(routes, arcs, (first, end, od.destination), scratch, pair_share, arc_flow)
    return pair_share * od.trips, arc_flow


@kernel
def _trace_origins(
    routes: Entries, selected: Flags, pairs: _Ends, scratch: Floats, pair_share: Floats, arc_flow: Floats
) -> None:
    """Vehicles mix at nodes, so where they have been and where they will go are independent there."""
    first_entry, end_entry, arc, flow, tail, head = routes
    first_pair, end_pair, destination = pairs
    inflow, have_crossed, will_cross = scratch[0], scratch[1], scratch[2]  # [node], vehicles
    for origin in range(len(first_entry)):
        start, end = first_entry[origin], end_entry[origin]
        for entry in range(start, end):
            before = _share(have_crossed, inflow, tail[arc[entry]])
            inflow[head[arc[entry]]] += flow[entry]
            have_crossed[head[arc[entry]]] += flow[entry] * (1.0 if selected[arc[entry]] else before)
        for entry in range(end - 1, start - 1, -1):
            before = _share(have_crossed, inflow, tail[arc[entry]])
            ahead = 1.0 if selected[arc[entry]] else _share(will_cross, inflow, head[arc[entry]])
            will_cross[tail[arc[entry]]] += flow[entry] * ahead
            arc_flow[arc[entry]] += flow[entry] * (ahead + (1.0 - ahead) * before)
        for pair in range(first_pair[origin], end_pair[origin]):
            pair_share[pair] = _share(have_crossed, inflow, destination[pair])
        for entry in range(start, end):
            inflow[head[arc[entry]]] = have_crossed[head[arc[entry]]] = will_cross[tail[arc[entry]]] = 0.0


@subkernel
def _share(vehicles: Floats, inflow: Floats, node: int) -> float:
    return vehicles[node] / inflow[node] if inflow[node] > 0.0 else 0.0
