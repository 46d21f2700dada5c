"""What lies along one class's routes. All of it is in the problem's own nodes and arcs, expanded or not."""

from functools import cached_property, lru_cache

import numpy as np

from trucklane.engine.expansion.plain_problem import group_classes, inner_demand, inner_network
from trucklane.engine.routes.select_link import trace_crossing
from trucklane.engine.routes.shares import RouteShares
from trucklane.engine.routes.skims import least_cost_totals, used_route_means
from trucklane.model import Network, OriginFlows, Problem, Result, RouteGraph, ValueGroup
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.junctions import plain_graph, route_graph

# The measures that add up along a route. The last is there only for a class that has a route penalty.
_COST, _FIXED_COST, _DISTANCE, _TOLL, _PENALTY = range(5)


class Routes:
    """Only `skim` can do without the result's origin flows. Pairs left unstated are those of the demand."""

    def __init__(self, problem: Problem, result: Result, class_index: int) -> None:
        self._problem, self._result, self._index = problem, result, class_index
        self._vehicles, self._arcs = problem.classes[class_index], len(problem.network.arcs)
        self._graph = result.route_graph or plain_graph(problem.network)

    def sums(
        self, values: Floats, origin: Indices | None = None, destination: Indices | None = None
    ) -> Floats:
        """The mean total of values[arc] or values[arc, k] over each pair's routes; NaN where it has none."""
        if values.ndim == 2:
            return np.column_stack([self.sums(column, origin, destination) for column in values.T])
        values = np.append(values, np.zeros(len(self._graph.tail) - self._arcs))
        return np.sum([share * routes.sums(values) for share, routes in self._shares(origin, destination)], 0)

    def load(
        self, trips: Floats, origin: Indices | None = None, destination: Indices | None = None
    ) -> Floats:
        """[arc]: any trips, of either sign, divided among the pairs' routes as the class's own are."""
        trips = np.ascontiguousarray(trips, np.float64)
        parts = [share * routes.load(trips) for share, routes in self._shares(origin, destination)]
        return np.sum(parts, axis=0)[: self._arcs]

    def crossing(self, arcs: Flags) -> tuple[Floats, Floats]:
        """The vehicles that cross any of these arcs, by pair of the demand and by arc."""
        graph, demand = self._graph, self._vehicles.demand
        arcs = np.pad(arcs, (0, len(graph.tail) - self._arcs))
        traced = [
            trace_crossing(graph, inner_demand(demand, group, graph), flows, arcs)
            for group, flows in self._groups
        ]
        by_pair, by_arc = (np.sum(parts, axis=0) for parts in zip(*traced, strict=True))
        return by_pair, by_arc[: self._arcs]

    def skim(
        self, length: Floats, origin: Indices, destination: Indices, threads: int | None
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Time, distance, toll and cost by pair, averaged over the value groups; NaN without a route."""
        origin, destination = np.asarray(origin, np.int32), np.asarray(destination, np.int32)
        ends = np.zeros(len(self._problem.network.nodes), np.bool_)
        ends[origin] = ends[destination] = True
        turn_feasible = _turn_feasible_graph(self._problem, ends.tobytes())
        totals = np.zeros((_PENALTY + (self._vehicles.route_penalty is not None), len(origin)))
        for number, group in enumerate(self._vehicles.groups):
            of_group = self._least_cost(group, turn_feasible, length, origin, destination, threads)
            if self._result.origin_flows is not None:
                self._average_over_used_routes(of_group, *self._groups[number], length, origin, destination)
            totals += group.share * of_group.T
        totals[:, origin == destination] = 0.0
        cost = np.maximum(totals[_COST] - totals[_PENALTY:].sum(axis=0), 0.0)
        return np.maximum(cost - totals[_FIXED_COST], 0.0), totals[_DISTANCE], totals[_TOLL], cost

    def _least_cost(
        self,
        group: ValueGroup,
        turn_feasible: tuple[RouteGraph, Network],
        length: Floats,
        origin: Indices,
        destination: Indices,
        threads: int | None,
    ) -> Floats:
        graph, network = turn_feasible
        measures = self._measures(graph, group, length)
        source, sink = graph.source[origin], graph.sink[destination]
        return least_cost_totals(network, np.isfinite(measures[:, _COST]), measures, source, sink, threads)

    def _average_over_used_routes(
        self,
        totals: Floats,
        group: ValueGroup,
        flows: OriginFlows,
        length: Floats,
        origin: Indices,
        destination: Indices,
    ) -> None:
        graph = self._graph
        source, sink = graph.source[origin], graph.sink[destination]
        known = np.flatnonzero((source >= 0) & (sink >= 0))
        means = used_route_means(
            graph, flows, self._measures(graph, group, length), source[known], sink[known]
        )
        used = ~np.isnan(means[:, _COST])
        # A system optimum sends some vehicles by dearer routes on purpose, so its cost is an average too.
        averaged = _COST if self._problem.settings.objective == "system-optimum" else _FIXED_COST
        totals[known[used], averaged:] = means[used, averaged:]

    def _measures(self, graph: RouteGraph, group: ValueGroup, length: Floats) -> Floats:
        """[arc of the graph, measure]; the cost is not finite where the class is banned."""
        index, vehicles = self._index, self._vehicles

        def extended(on_arcs: Floats, on_connectors: Floats) -> Floats:
            return np.append(on_arcs, on_connectors[index : index + 1])

        fixed = extended(vehicles.fixed_cost, graph.toll_cost) * group.cost_factor
        cost = extended(self._result.time[index], graph.penalty) + fixed
        length = extended(length, np.zeros_like(graph.toll))
        measures = [cost, fixed, length, extended(vehicles.toll, graph.toll)]
        if vehicles.route_penalty is not None:
            penalty = extended(vehicles.route_penalty, np.zeros_like(graph.toll))
            measures = [cost + penalty, *measures[1:], penalty]
        return np.column_stack(measures)

    @cached_property
    def _groups(self) -> list[tuple[ValueGroup, OriginFlows]]:
        if self._result.origin_flows is None:
            raise ValueError("This needs route flows: solve with keep_origin_flows=True.")
        first = group_classes(self._problem).index(self._index)
        return list(zip(self._vehicles.groups, self._result.origin_flows[first:], strict=False))

    def _shares(self, origin: Indices | None, destination: Indices | None) -> list[tuple[float, RouteShares]]:
        if origin is None or destination is None:
            return self._demand_shares
        source, sink = self._graph.source[origin], self._graph.sink[destination]
        return [(group.share, RouteShares(self._graph, flows, source, sink)) for group, flows in self._groups]

    @cached_property
    def _demand_shares(self) -> list[tuple[float, RouteShares]]:
        return self._shares(self._vehicles.demand.origin, self._vehicles.demand.destination)


@lru_cache(maxsize=2)  # a comparison skims each class on two networks
def _turn_feasible_graph(problem: Problem, trip_ends: bytes) -> tuple[RouteGraph, Network]:
    """The graph with every ban built in, since a solution's has only the U-turn bans that it needed."""
    network = problem.network
    if not (network.turns or network.barriers):
        return plain_graph(network), network
    graph = route_graph(problem, [np.flatnonzero(np.frombuffer(trip_ends, np.bool_)).astype(np.int32)])
    return graph, inner_network(network, graph)
