"""Lays the networks of a day's periods over each other, for the day's tables and maps."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from trucklane.model.arrays import Indices
from trucklane.model.network import Arcs, Links, Network, places_of
from trucklane.model.problem import Demand, Problem, VehicleClass

_CLASS_ARRAYS = ("pce", "free_flow_time", "alpha", "beta", "toll", "fixed_cost")


def day_problem(periods: Sequence[Problem], weights: Sequence[float]) -> Problem:
    """Every link, lane group and class of any period, with capacities summed by weight, and no demand."""
    network = _overlaid([problem.network for problem in periods])
    places = [arc_places(problem.network, network) for problem in periods]
    capacity, preload = np.zeros((2, len(network.arcs)))
    for problem, arcs, weight in zip(periods, places, weights, strict=True):
        capacity[arcs] += weight * problem.network.arcs.capacity
        preload[arcs] += weight * problem.network.arcs.preload
    network = replace(network, arcs=replace(network.arcs, capacity=capacity, preload=preload))
    members: dict[str, list[tuple[VehicleClass, Indices]]] = {}
    for problem, arcs in zip(periods, places, strict=True):
        for vehicles in problem.classes:
            members.setdefault(vehicles.name, []).append((vehicles, arcs))
    return Problem(
        network, tuple(_class(each, len(capacity)) for each in members.values()), periods[0].settings
    )


def link_places(period: Network, day: Network) -> Indices:
    """Where each of the period's links is among the day's."""
    if _same_links(period, day):
        return np.arange(len(day.links), dtype=np.int32)
    return period.link_places(day)


def arc_places(period: Network, day: Network) -> Indices:
    if _same_arcs(period, day):
        return np.arange(len(day.arcs), dtype=np.int32)
    return places_of(_arc_keys(period, day), _arc_keys(day, day))


def _same_links(one: Network, other: Network) -> bool:
    same_ids = (one.nodes.ids, one.links.ids) == (other.nodes.ids, other.links.ids)
    return same_ids and np.array_equal([one.links.tail, one.links.head], [other.links.tail, other.links.head])


def _same_arcs(one: Network, other: Network) -> bool:
    same_groups = one.arcs.groups == other.arcs.groups and np.array_equal(one.arcs.link, other.arcs.link)
    return same_groups and _same_links(one, other)


def _arc_keys(period: Network, day: Network) -> list[tuple[int, str]]:
    return list(zip(link_places(period, day)[period.arcs.link].tolist(), period.arcs.groups, strict=True))


def _overlaid(networks: Sequence[Network]) -> Network:
    day = Network(networks[0].nodes, networks[0].links, networks[0].arcs)
    if not all(_same_links(network, day) for network in networks):
        day = _with_all_links(networks)
    if all(_same_arcs(network, day) for network in networks):
        return day
    keys, rows = _first_of_each([_arc_keys(network, day) for network in networks])
    order = np.argsort([link for link, _ in keys], kind="stable")
    link, groups = zip(*(keys[row] for row in order), strict=True)
    lanes = np.concatenate([network.arcs.lanes for network in networks])[rows[order]]
    return replace(day, arcs=Arcs(np.array(link, np.int32), groups, lanes, *np.zeros((2, len(lanes)))))


def _with_all_links(networks: Sequence[Network]) -> Network:
    """Its arcs are still the first network's."""
    node_ids, rows = _first_of_each([network.nodes.ids for network in networks])
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(network.nodes, name) for network in networks])[rows]
        for name in ("centroid", "x", "y")
    }
    nodes = replace(networks[0].nodes, ids=tuple(node_ids), **columns)
    keys, rows = _first_of_each([network.link_keys for network in networks])
    ids, tails, heads = zip(*keys, strict=True)
    names = [name for network in networks for name in network.links.names]
    shapes = {net.link_keys[link]: shape for net in networks for link, shape in net.links.shapes.items()}
    links = Links(
        ids,
        places_of(tails, node_ids),
        places_of(heads, node_ids),
        np.concatenate([network.links.length for network in networks])[rows],
        tuple(names[row] for row in rows),
        {link: shapes[key] for link, key in enumerate(keys) if key in shapes},
    )
    return Network(nodes, links, networks[0].arcs)


def _first_of_each(lists: Sequence[Sequence[Hashable]]) -> tuple[list[Any], Indices]:
    """The distinct keys, and where each first occurs in the lists laid end to end."""
    first: dict[Hashable, int] = {}
    for row, key in enumerate(key for keys in lists for key in keys):
        first.setdefault(key, row)
    return list(first), np.array(list(first.values()), np.int32)


def _class(periods: Sequence[tuple[VehicleClass, Indices]], arc_count: int) -> VehicleClass:
    """Admitted wherever it is in any period, and otherwise as in the first period that has each arc."""
    arrays: dict[str, Any] = {name: np.ones(arc_count) for name in _CLASS_ARRAYS}
    allowed = np.zeros(arc_count, dtype=bool)
    for vehicles, arcs in reversed(periods):
        allowed[arcs] |= vehicles.allowed
        for name, values in arrays.items():
            values[arcs] = getattr(vehicles, name)
    no_trips = Demand(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    for vehicles, arcs in reversed(periods):
        for name in ("climb_loss", "route_penalty"):
            if (optional := getattr(vehicles, name)) is not None:
                arrays.setdefault(name, np.zeros(arc_count))[arcs] = optional
    body = next((vehicles.body for vehicles, _ in periods if vehicles.body), "")
    return VehicleClass(vehicles.name, vehicles.kind, no_trips, allowed, body=body, **arrays)
