"""Recomputes the gap and the objective from written link flows, with numpy and scipy alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.cases import UNITS_PER_MILE, Vehicles
from benchmarks.tntp import Roads

ORIGINS_AT_ONCE = 200  # bounds the memory of the distance table


@dataclass(frozen=True)
class Quality:
    gap: float  # the worst class's
    objective: float | None  # Beckmann's, which exists for one class only
    imbalance: float  # the most vehicles that appear or vanish at a node: lost trips would flatter the gap
    vehicle_hours: float


def check_flows(
    roads: Roads, trips: csr_array, classes: Sequence[Vehicles], flows: NDArray, length_unit: str = "mi"
) -> Quality:
    """Judges `flows`, which holds vehicles by class and link."""
    delay = congestion(roads, classes, flows)
    gaps, imbalances, minutes = [], [], 0.0
    for vehicles, flow in zip(classes, flows, strict=True):
        time = free_flow_time(roads, vehicles, length_unit) * (1 + delay)
        cost = time + fixed_cost(roads, vehicles)
        gaps.append(1 - vehicles.factor * least_total_cost(roads, trips, cost) / (flow @ cost))
        imbalances.append(_imbalance(roads, trips * vehicles.factor, flow))
        minutes += flow @ time
    objective = None
    if len(classes) == 1:
        mean_time = free_flow_time(roads, classes[0], length_unit) * (1 + delay / (roads.beta + 1))
        objective = float(flows[0] @ (mean_time + fixed_cost(roads, classes[0])))
    return Quality(float(max(gaps, key=abs)), objective, max(imbalances), float(minutes / 60))


def congestion(roads: Roads, classes: Sequence[Vehicles], flows: NDArray) -> NDArray:
    """Each link's delay as a share of its free-flow time."""
    pce_flow = np.array([vehicles.pce for vehicles in classes]) @ flows
    return roads.alpha * (np.maximum(pce_flow, 0) / roads.capacity) ** roads.beta


def free_flow_time(roads: Roads, vehicles: Vehicles, length_unit: str) -> NDArray:
    if vehicles.max_speed is None:
        return roads.free_flow_time
    return np.maximum(
        roads.free_flow_time, 60 * roads.length / UNITS_PER_MILE[length_unit] / vehicles.max_speed
    )


def fixed_cost(roads: Roads, vehicles: Vehicles) -> NDArray:
    """Toll and distance cost in minutes."""
    if vehicles.value_of_time is None:
        return np.zeros(len(roads.tail))
    return 60 * (roads.toll + vehicles.distance_cost * roads.length) / vehicles.value_of_time


def least_total_cost(roads: Roads, trips: csr_array, cost: NDArray) -> float:
    """What the trips would cost if each took its cheapest route."""
    graph = _graph(roads, cost)
    total = 0.0
    for first in range(0, roads.zones, ORIGINS_AT_ONCE):
        origins = np.arange(first, min(first + ORIGINS_AT_ONCE, roads.zones))
        least = dijkstra(graph, indices=_departure(roads, origins))
        pairs = trips[first : origins[-1] + 1].tocoo()
        travels = (pairs.col != origins[pairs.row]) & (pairs.data > 0)
        total += pairs.data[travels] @ least[pairs.row[travels], pairs.col[travels]]
    return total


def _departure(roads: Roads, nodes: NDArray) -> NDArray:
    """Links leave a centroid from a copy of it that no link enters, so that no route passes through."""
    return np.where(nodes < roads.first_through, nodes + roads.nodes, nodes)


def _graph(roads: Roads, cost: NDArray) -> csr_array:
    size = roads.nodes + roads.first_through
    tail = _departure(roads, roads.tail)
    # A sparse matrix would add up parallel links, so keep only the cheapest of them.
    by_cost = np.argsort(cost)
    kept = by_cost[np.unique((tail * size + roads.head)[by_cost], return_index=True)[1]]
    ends = tail[kept].astype(np.int32), roads.head[kept].astype(np.int32)
    return csr_array((cost[kept], ends), shape=(size, size))


def _imbalance(roads: Roads, trips: csr_array, flow: NDArray) -> float:
    entering, leaving = (np.bincount(ends, flow, roads.nodes) for ends in (roads.head, roads.tail))
    ending, starting = np.zeros((2, roads.nodes))
    ending[: roads.zones] = trips.sum(axis=0) - trips.diagonal()
    starting[: roads.zones] = trips.sum(axis=1) - trips.diagonal()
    passing = entering - ending
    through_centroids = np.abs(passing[: roads.first_through]).max(initial=0)
    return float(max(np.abs(passing - (leaving - starting)).max(), through_centroids))
