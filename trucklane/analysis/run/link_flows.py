"""Flows and times by link and by lane group, as arrays and as the columns of a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trucklane.model import Network, Problem, Result, Units
from trucklane.model.arrays import Floats
from trucklane.model.delay import depends_on_flow
from trucklane.model.mixed_flow import crowding

Columns = dict[str, Sequence[Any] | np.ndarray]


@dataclass(frozen=True, eq=False)
class Flows:
    """What each link, or each lane group, carries."""

    capacity: Floats
    pce_flow: Floats
    flow: Floats  # [class, row], vehicles
    time: Floats  # [class, row]; NaN where banned
    volume: Floats  # the PCE flow, and the further capacity that trucks take on a climb
    worst_vc: Floats | None = None  # of a day: the highest V/C of any period

    @property
    def vc(self) -> Floats:
        return self.volume / self.capacity if self.worst_vc is None else self.worst_vc


def lane_flows(problem: Problem, result: Result) -> Flows:
    worst = result.worst.lane_vc if result.worst else None
    volume = result.pce_flow * crowding(problem, result.flow)
    return Flows(problem.network.arcs.capacity, result.pce_flow, result.flow, result.time, volume, worst)


def link_flows(problem: Problem, result: Result) -> Flows:
    """Sums over each link's lane groups. A time is their flow-weighted mean, or the least at zero flow."""
    arcs = problem.network.arcs
    first_arc = np.flatnonzero(np.diff(arcs.link, prepend=-1))

    def by_link(values: Floats) -> Floats:
        return np.add.reduceat(values, first_arc, axis=-1)

    flow = by_link(result.flow)
    quickest = np.fmin.reduceat(result.time, first_arc, axis=-1)
    # Averaging the excess over the quickest group leaves an undivided link's time exact.
    excess = by_link(result.flow * np.nan_to_num(result.time - quickest[:, arcs.link]))
    time = quickest + np.divide(excess, flow, out=np.zeros_like(excess), where=flow > 0)
    worst = result.worst.link_vc if result.worst else None
    volume = by_link(lane_flows(problem, result).volume)
    return Flows(by_link(arcs.capacity), by_link(result.pce_flow), flow, time, volume, worst)


def fullest_load(problem: Problem, result: Result) -> Floats:
    """The V/C of each link's fullest lane group. NaN where time does not depend on flow."""
    if result.worst:
        return result.worst.fullest
    arcs = problem.network.arcs
    congestible = sum(depends_on_flow(vehicles) for vehicles in problem.classes)
    vc = np.full(len(problem.network.links), np.nan)
    np.fmax.at(vc, arcs.link, np.where(congestible, lane_flows(problem, result).vc, np.nan))
    return vc


def link_lanes(network: Network) -> Floats:
    """Of all a link's lane groups; NaN where unknown."""
    return np.bincount(network.arcs.link, network.arcs.lanes, len(network.links)).astype(np.float64)


def speeds(length: Floats | float, time: Floats, units: Units) -> Floats:
    """In the scenario's unit of speed; NaN where the length is unknown, or the time is unknown or zero."""
    return length / np.where(time > 0, time, np.nan) / units.length_per_time


def link_identity(problem: Problem) -> dict[str, np.ndarray]:
    """The columns `link_id`, `from` and `to`, a row per link."""
    network = problem.network
    node_ids = np.array(network.nodes.ids, dtype=object)
    return {
        "link_id": np.array(network.links.ids, dtype=object),
        "from": node_ids[network.links.tail],
        "to": node_ids[network.links.head],
    }


def link_table(problem: Problem, result: Result, units: Units) -> Columns:
    """The columns of links.csv."""
    links, flows = problem.network.links, link_flows(problem, result)
    columns: Columns = {**link_identity(problem), **_measures(problem, flows)}
    columns |= {"length": links.length, "name": links.names, "lanes": link_lanes(problem.network)}
    for vehicles, speed in zip(problem.classes, speeds(links.length, flows.time, units), strict=True):
        columns[f"{vehicles.name}_speed"] = speed
    return columns


def lane_table(problem: Problem, result: Result) -> Columns:
    """The columns of lanes.csv."""
    arcs = problem.network.arcs
    identity = {name: column[arcs.link] for name, column in link_identity(problem).items()}
    measures = _measures(problem, lane_flows(problem, result))
    return {**identity, "group": arcs.groups, **measures, "lanes": arcs.lanes}


def _measures(problem: Problem, flows: Flows) -> Columns:
    columns: Columns = {"capacity": flows.capacity, "pce_flow": flows.pce_flow, "vc": flows.vc}
    for index, vehicles in enumerate(problem.classes):
        columns[f"{vehicles.name}_flow"] = flows.flow[index]
        columns[f"{vehicles.name}_time"] = flows.time[index]
    return columns
