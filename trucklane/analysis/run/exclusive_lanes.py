"""Measures each exclusive lane: its use, its entrances and its toll revenue."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.model import Network, Problem
from trucklane.model.arrays import Flags

_EXISTING = "existing"  # option 3 keeps trucks out of these, but they are the road and not a lane of it


@dataclass(frozen=True)
class ExclusiveLane:
    """A lane behind a barrier, or all the open lanes of one name. Distances are in the scenario's unit."""

    name: str
    classes: tuple[str, ...]  # that may use it
    entrances: tuple[str, ...]  # nodes; empty where access is open at every node
    distance: float  # that those classes drive in it; vehicles times links where a length is unknown
    corridor_distance: float  # that they drive on its links, in any lane
    toll_revenue: float

    @property
    def share(self) -> float | None:
        return self.distance / self.corridor_distance if self.corridor_distance else None


def exclusive_lanes(run: Run) -> list[ExclusiveLane]:
    """The run's exclusive lanes. For a day, each is summed over the periods in which it is open."""
    return _summed(
        lane
        for period, weight in run.weighted_parts
        for lane in _lanes(period, weight, _lane_arcs(period.scenario.problem))
    )


def toll_lanes(run: Run) -> list[ExclusiveLane]:
    """The lane groups that charge more than the lanes beside them, each over all its links and directions."""
    names = {name for period in run.parts for name in _dearer_groups(period.scenario.problem)}

    def arcs_of(network: Network) -> Iterator[tuple[str, np.ndarray]]:
        for name in sorted(names.intersection(network.arcs.groups)):
            yield name, np.flatnonzero(np.array(network.arcs.groups) == name)

    return _summed(
        replace(lane, entrances=())
        for period, weight in (run.weighted_parts if names else ())
        for lane in _lanes(period, weight, arcs_of(period.scenario.problem.network))
    )


def _dearer_groups(problem: Problem) -> Iterator[str]:
    arcs = problem.network.arcs
    for vehicles in problem.classes:
        price = vehicles.toll if vehicles.entry_toll is None else vehicles.toll + vehicles.entry_toll
        if price.any():
            cheapest = np.full(len(problem.network.links), np.inf)
            np.minimum.at(cheapest, arcs.link, price)
            yield from (
                arcs.groups[arc] for arc in np.flatnonzero(vehicles.allowed & (price > cheapest[arcs.link]))
            )


def _summed(by_period: Iterable[ExclusiveLane]) -> list[ExclusiveLane]:
    lanes: dict[tuple[str, tuple[str, ...], tuple[str, ...]], ExclusiveLane] = {}
    for lane in by_period:
        key = lane.name, lane.classes, lane.entrances
        if earlier := lanes.get(key):
            lane = replace(
                lane,
                distance=lane.distance + earlier.distance,
                corridor_distance=lane.corridor_distance + earlier.corridor_distance,
                toll_revenue=lane.toll_revenue + earlier.toll_revenue,
            )
        lanes[key] = lane
    return list(lanes.values())


def entrance_nodes(run: Run) -> list[str]:
    return list(dict.fromkeys(node for lane in exclusive_lanes(run) for node in lane.entrances))


def _lanes(run: Run, weight: float, lanes: Iterable[tuple[str, np.ndarray]]) -> Iterator[ExclusiveLane]:
    problem, result = run.scenario.problem, run.result
    network = problem.network
    for name, arcs in lanes:
        links = network.arcs.link[arcs]
        length = network.links.length[links]
        length = length if length.sum() > 0 else np.ones(len(links))
        users = [index for index, vehicles in enumerate(problem.classes) if vehicles.allowed[arcs].any()]
        revenue = 0.0
        for index, vehicles in enumerate(problem.classes):
            revenue += result.flow[index, arcs] @ vehicles.toll[arcs]
            if result.entry_flow is not None and vehicles.entry_toll is not None:
                revenue += result.entry_flow[index, arcs] @ vehicles.entry_toll[arcs]
        yield ExclusiveLane(
            name=name,
            classes=tuple(problem.classes[index].name for index in users),
            entrances=_entrances(network, arcs),
            distance=weight * float(result.flow[users][:, arcs].sum(axis=0) @ length),
            corridor_distance=weight * float(run.link_flows.flow[users][:, links].sum(axis=0) @ length),
            toll_revenue=weight * float(revenue),
        )


def _lane_arcs(problem: Problem) -> Iterator[tuple[str, np.ndarray]]:
    """The name and the arcs of each lane that has a barrier or bans some class."""
    network = problem.network
    arcs, lane = network.arcs, network.barriers.lane if network.barriers else np.full(len(network.arcs), -1)
    allowed = np.array([vehicles.allowed for vehicles in problem.classes])
    divided = np.bincount(arcs.link)[arcs.link] > 1
    exclusive: Flags = (lane >= 0) | (divided & allowed.any(axis=0) & ~allowed.all(axis=0))
    members: dict[tuple[str, int], list[int]] = {}
    for arc in np.flatnonzero(exclusive).tolist():
        if arcs.groups[arc] != _EXISTING or lane[arc] >= 0:
            members.setdefault((arcs.groups[arc], lane[arc]), []).append(arc)
    return ((name, np.array(lane_arcs)) for (name, _), lane_arcs in members.items())


def _entrances(network: Network, arcs: np.ndarray) -> tuple[str, ...]:
    barriers, tail, head = network.barriers, network.arc_tail[arcs], network.arc_head[arcs]
    if barriers is None or barriers.lane[arcs[0]] < 0:
        return ()
    is_open = np.column_stack([barriers.entrance[arcs], barriers.exit[arcs]])
    nodes = dict.fromkeys(np.column_stack([tail, head])[is_open].tolist())
    return () if is_open.all() and len(nodes) > 2 else tuple(network.nodes.ids[node] for node in nodes)
