"""Puts managed lanes that have `access` or an `entry_toll` behind a barrier, with entrances and exits."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from trucklane.errors import InputError, did_you_mean
from trucklane.ids import label
from trucklane.model import Barriers, Problem, VehicleClass
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.scenario.building.findings import Findings, raise_any
from trucklane.scenario.building.improvements.applying import Improver
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.network.roads import Roads, Rows, filled
from trucklane.scenario.building.network.selectors import node_indices
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed


def find_barriers(improver: Improver, table: ArcTable, findings: Findings) -> Barriers | None:
    """Which arcs lie behind a barrier, and where vehicles may enter and leave. None if there are none."""
    layout, count = table.roads.layout, len(table.link)
    lane, tariff = np.full((2, count), -1, np.int32)
    entrance, exit = np.ones((2, count), np.bool_)
    tariffs: dict[tuple[str, bytes], int] = {}
    for number, (links, arcs, name, access) in enumerate(_lanes(improver, table)):
        tolls = np.array([_entry_toll(table, vehicles)[arcs[0]] for vehicles in table.allowed])
        tail, head = layout.tail[table.link[arcs]], layout.head[table.link[arcs]]
        begins, ends = _loose_ends(tail, head), _loose_ends(head, tail)
        if access.value is not None:
            with findings.collecting():
                gates = _entrances(access, links, np.append(tail[begins], head[ends]), table.roads, findings)
                entrance[arcs], exit[arcs] = begins | np.isin(tail, gates), ends | np.isin(head, gates)
        is_open = access.value is None or (entrance[arcs].all() and exit[arcs].all() and not ends.all())
        if tolls.any() or not is_open:
            lane[arcs], tariff[arcs] = number, tariffs.setdefault((name, tolls.tobytes()), len(tariffs))
    return Barriers(lane, tariff, entrance, exit) if tariffs else None


def with_barriers(
    problem: Problem, barriers: Barriers, table: ArcTable, root: Located, findings: Findings
) -> Problem:
    classes = (
        _charged(vehicles, root["classes"][vehicles.name], table, findings) for vehicles in problem.classes
    )
    return replace(problem, network=replace(problem.network, barriers=barriers), classes=tuple(classes))


def _lanes(improver: Improver, table: ArcTable) -> Iterator[tuple[Rows, Rows, str, Located]]:
    """The stated links, arcs, name and `access` of each lane group that has that or a toll on entry."""
    for placed in improver.stack.placed:
        for group in placed.works.groups:
            arcs = table.arcs_of.get((placed, group.name))
            is_tolled = any(key.endswith("entry_toll") for key in group.fields)
            if arcs and (group.access.value is not None or is_tolled):
                yield placed.works.links, np.sort(np.concatenate(arcs)), group.name, group.access


def _loose_ends(near: Indices, far: Indices) -> Flags:
    """The links that no other of them joins at their `near` end, unless by a U-turn."""
    beyond = defaultdict(set)
    for near_node, far_node in zip(near.tolist(), far.tolist(), strict=True):
        beyond[far_node].add(near_node)
    return np.array(
        [
            beyond[near_node] <= {far_node}
            for near_node, far_node in zip(near.tolist(), far.tolist(), strict=True)
        ]
    )


def _entrances(access: Located, links: Rows, ends: Indices, roads: Roads, findings: Findings) -> list[int]:
    """Those that are stated. A lane's ends are entrances in any case."""
    if not access.items:
        if not len(ends):
            raise InputError(access.mistake("This lane is a ring, which has no ends.", "List its entrances."))
        return []
    layout = roads.layout
    on_lane = {*layout.tail[links].tolist(), *layout.head[links].tolist()}
    items = [node for item in access.items for node in _nodes_of_place(item, roads, on_lane)]
    nodes = node_indices(layout, items)
    fix = f"Its nodes are {listed([layout.node_ids[node] for node in sorted(on_lane)], 12)}."
    raise_any(
        item.mistake(f"access names the node '{layout.node_ids[node]}', which is not on this lane.", fix)
        for item, node in zip(items, nodes, strict=True)
        if node not in on_lane
    )
    if unlisted := [layout.node_ids[node] for node in np.setdiff1d(ends, nodes)]:
        text = (
            f"access leaves out {listed(unlisted)}, where the lane begins or ends, so vehicles enter and "
            "leave there too."
        )
        findings.warn(access, text, "List it to confirm that.", code="access-at-ends")
    return nodes


def _nodes_of_place(item: Located, roads: Roads, on_lane: set[int]) -> list[Located]:
    """A corridor's place stands for its node on each carriageway that has the lane."""
    name, known = label(item.value), roads.layout.nodes
    ways = [way for corridor in roads.corridors.values() for way in corridor.carriageways]
    stops = [stop for way in ways for stop in zip(way.places, way.nodes, strict=True)]
    served = [(place, node) for place, node in stops if known.get(node) in on_lane]
    nodes = dict.fromkeys(node for place, node in served if place == name)
    if nodes or name in known or not stops:
        return [item.holding(node) for node in nodes] or [item]
    places = list(dict.fromkeys(place for place, _ in served))
    is_place = any(place == name for place, _ in stops)
    fault = "a place that is not on this lane" if is_place else "which is neither a place nor a node"
    fix = f"Its places are {listed(places, 12)}." if places else "Name one of its nodes."
    near = "" if is_place else did_you_mean(name, places)
    raise InputError(item.mistake(f"access names '{name}', {fault}.", near or fix))


def _entry_toll(table: ArcTable, name: str) -> Floats:
    toll = filled(table.number(f"{name}_entry_toll"), filled(table.number("entry_toll"), 0.0))
    return np.where(table.allowed[name], toll, 0.0)


def _charged(vehicles: VehicleClass, node: Located, table: ArcTable, findings: Findings) -> VehicleClass:
    toll, value = (
        _entry_toll(table, vehicles.name),
        node["value_of_time"].get("mean", node.get("value_of_time")),
    )
    if value is None and toll.any():
        text = f"{vehicles.name} ignores the entry toll on {table.named(toll > 0)} when choosing routes."
        findings.warn(node, text, "Give the class a value_of_time.", code="toll-ignored")
    cost = toll / value / table.roads.units.hours if value else np.zeros(len(toll))
    return replace(vehicles, entry_toll=toll, entry_cost=cost)
