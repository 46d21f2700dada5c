"""Select-link analysis: the OD flows and link flows of the vehicles that use a set of arcs."""

from dataclasses import dataclass

import numpy as np

from trucklane.engine.routes.class_routes import Routes
from trucklane.model import Demand, Problem, Result
from trucklane.model.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class SelectLink:
    """The vehicles whose route crosses at least one selected arc. Each counts once."""

    origin: Indices  # into Nodes; the pairs with such vehicles, by origin then destination
    destination: Indices
    od_flow: Floats  # [class, pair]
    arc_flow: Floats  # [class, arc]
    link_flow: Floats  # [class, link]

    @property
    def trips(self) -> Floats:
        """[class]"""
        return self.od_flow.sum(axis=1)


def select_link(problem: Problem, result: Result, arcs: Indices) -> SelectLink:
    if result.origin_flows is None:
        raise ValueError("Select link needs route flows: solve with keep_origin_flows=True.")
    network = problem.network
    selected = np.zeros(len(network.arcs), np.bool_)
    selected[arcs] = True
    demands = [vehicles.demand for vehicles in problem.classes]
    traced = [Routes(problem, result, index).crossing(selected) for index in range(len(demands))]
    origin, destination, od_flow = _join_pairs(demands, [trips for trips, _ in traced], len(network.nodes))
    arc_flow = np.array([flow for _, flow in traced])
    link_flow = np.array(
        [np.bincount(network.arcs.link, flow, len(network.links)) for flow in arc_flow], float
    )
    return SelectLink(origin, destination, od_flow, arc_flow, link_flow)


def _join_pairs(demands: list[Demand], trips: list[Floats], nodes: int) -> tuple[Indices, Indices, Floats]:
    """Lines the classes up on the pairs where any of them has trips."""
    keys = [
        (demand.origin.astype(np.int64) * nodes + demand.destination)[class_trips > 0]
        for demand, class_trips in zip(demands, trips, strict=True)
    ]
    pairs = np.unique(np.concatenate(keys))
    table = np.zeros((len(demands), len(pairs)))
    for row, class_keys, class_trips in zip(table, keys, trips, strict=True):
        row[np.searchsorted(pairs, class_keys)] = class_trips[class_trips > 0]
    return (pairs // nodes).astype(np.int32), (pairs % nodes).astype(np.int32), table
