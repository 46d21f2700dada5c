"""The assignment matrix, each pair's share on each arc, as two linear maps: it and its transpose."""

import numpy as np

from trucklane.engine.jit.kernel import kernel
from trucklane.engine.routes.skims import ByOrigin, Entries, by_origin, entries_from
from trucklane.model import OriginFlows, RouteGraph
from trucklane.model.arrays import Flags, Floats, Indices


class RouteShares:
    """For pairs of vertices; -1 stands for one that is absent. Any number of threads may use it at once."""

    def __init__(self, graph: RouteGraph, flows: OriginFlows, source: Indices, sink: Indices) -> None:
        self._vertices, self._arcs = len(graph.node) + 1, len(graph.tail)  # the spare vertex is -1
        self._pairs = by_origin(source, sink)
        first, end, arc, flow, tail, head = entries = entries_from(self._pairs.origins, flows, graph)
        share, self._served = np.zeros(len(flow)), np.zeros(len(source), np.bool_)
        _find_shares(entries, self._pairs, np.zeros(self._vertices), share, self._served)
        self._entries = first, end, arc, share, tail, head

    def sums(self, values: Floats) -> Floats:
        totals = np.zeros(len(self._served))
        _sum_along(self._entries, self._pairs, values, np.zeros(self._vertices), totals)
        return np.where(self._served, totals, np.nan)

    def load(self, trips: Floats) -> Floats:
        flow = np.zeros(self._arcs)
        _load(self._entries, self._pairs, trips * self._served, np.zeros(self._vertices), flow)
        return flow


@kernel
def _find_shares(entries: Entries, pairs: ByOrigin, inflow: Floats, share: Floats, served: Flags) -> None:
    """Each entry's share of the vehicles that reach its head."""
    first, end, arc, flow, _, head = entries
    for origin in range(len(first)):
        for entry in range(first[origin], end[origin]):
            inflow[head[arc[entry]]] += flow[entry]
        for entry in range(first[origin], end[origin]):
            share[entry] = flow[entry] / inflow[head[arc[entry]]]
        for pair in range(pairs.first[origin], pairs.first[origin + 1]):
            served[pairs.place[pair]] = inflow[pairs.destination[pair]] > 0.0
        for entry in range(first[origin], end[origin]):
            inflow[head[arc[entry]]] = 0.0


@kernel
def _sum_along(entries: Entries, pairs: ByOrigin, values: Floats, so_far: Floats, totals: Floats) -> None:
    first, end, arc, share, tail, head = entries
    for origin in range(len(first)):
        for entry in range(first[origin], end[origin]):
            so_far[head[arc[entry]]] += share[entry] * (so_far[tail[arc[entry]]] + values[arc[entry]])
        for pair in range(pairs.first[origin], pairs.first[origin + 1]):
            totals[pairs.place[pair]] = so_far[pairs.destination[pair]]
        for entry in range(first[origin], end[origin]):
            so_far[head[arc[entry]]] = 0.0


@kernel
def _load(entries: Entries, pairs: ByOrigin, trips: Floats, need: Floats, flow: Floats) -> None:
    first, end, arc, share, tail, head = entries
    for origin in range(len(first)):
        for pair in range(pairs.first[origin], pairs.first[origin + 1]):
            need[pairs.destination[pair]] += trips[pairs.place[pair]]
        for entry in range(end[origin] - 1, first[origin] - 1, -1):
            vehicles = share[entry] * need[head[arc[entry]]]
            flow[arc[entry]] += vehicles
            need[tail[arc[entry]]] += vehicles
        for entry in range(first[origin], end[origin]):
            need[head[arc[entry]]] = need[tail[arc[entry]]] = 0.0
