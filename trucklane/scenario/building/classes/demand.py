"""Puts each class's trips on the network's nodes and checks that they have a route."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from trucklane.diagnostics import Diagnostic, Size
from trucklane.errors import InputError, Mistake
from trucklane.formats import DemandTable, LinkTable
from trucklane.model import Demand
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.network.missing_joins import unjoined_nodes, unjoined_zones
from trucklane.scenario.building.network.nodes import flagged
from trucklane.scenario.building.network.reachability import reachable
from trucklane.scenario.building.network.roads import Layout
from trucklane.scenario.building.network.tables import Tables
from trucklane.scenario.building.sources import Memo
from trucklane.scenario.rules.references import MOST_OF_A_KIND, unknown
from trucklane.scenario.schema.validation import default
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed

_EXAMPLES = 5  # enough to show a pattern


@dataclass(frozen=True, eq=False)
class NodePairs:
    """Distinct pairs of different nodes, in order, before any factor."""

    origin: Indices
    destination: Indices
    trips: Floats
    intrazonal_trips: float


def zone_nodes(table: DemandTable, layout: Layout, zones: Mapping[str, str] | None) -> Indices:
    """The node of each zone that the table names, or -1."""
    names = table.zones if zones is None else [zones.get(zone, "") for zone in table.zones]
    return np.array([layout.nodes.get(name, -1) for name in names], dtype=np.int32)


def unknown_zones(table: DemandTable, nodes: Indices, links: LinkTable, layout: Layout) -> list[Mistake]:
    """Zones that have trips and no node, each at the first row that names it."""
    if (nodes >= 0).all():
        return []
    rows = np.flatnonzero((nodes[table.origin] < 0) | (nodes[table.destination] < 0))
    if table.parts:  # a zone that the sum leaves without trips may be missing from the network
        ends = np.union1d(table.origin[rows], table.destination[rows])
        missing = {table.zones[zone] for zone in ends if nodes[zone] < 0}
        placed = [np.array([-(zone in missing) for zone in part.zones], np.int32) for part in table.parts]
        by_part = (unknown_zones(*part, links, layout) for part in zip(table.parts, placed, strict=True))
        return [mistake for mistakes in by_part for mistake in mistakes]
    if table.source.lines is not None:
        rows = rows[np.argsort(table.source.lines[rows], kind="stable")]
    zones, first = np.unique(
        np.column_stack([table.origin[rows], table.destination[rows]]), return_index=True
    )
    unplaced = sorted((place, zone) for place, zone in zip(first // 2, zones, strict=True) if nodes[zone] < 0)
    listed = unplaced if len(unplaced) <= MOST_OF_A_KIND else unplaced[:_EXAMPLES]
    mistakes = [
        links.unplaced_zones.get(table.zones[zone])
        or table.source.mistake(rows[place], *_why_unknown(table.zones[zone], links, layout))
        for place, zone in listed
    ]
    if len(unplaced) > MOST_OF_A_KIND:
        message = (
            f"In all, {len(unplaced):,} zones with {counted(table.trips[rows].sum(), 'trip')} are unknown."
        )
        mistakes.append(table.source.mistake(None, message, "Is this the demand for this network?"))
    return mistakes


def _why_unknown(zone: str, links: LinkTable, layout: Layout) -> tuple[str, str]:
    if links.zones and zone in links.zones:
        return (
            f"The zone '{zone}' loads at node {links.zones[zone]}, which no link touches.",
            "Add a link to it.",
        )
    return unknown("zone", zone, links.zones or layout.nodes)


def node_pairs(table: DemandTable, nodes: Indices) -> NodePairs:
    """Leaves out the pairs of unknown zones, so that the others can still be checked."""
    origin, destination, trips = nodes[table.origin], nodes[table.destination], table.trips
    known = (origin >= 0) & (destination >= 0)
    kept = known & (origin != destination)
    intrazonal = float(trips[known & ~kept].sum())
    if not kept.all():
        origin, destination, trips = origin[kept], destination[kept], trips[kept]
    key = origin.astype(np.int64) << 32 | destination
    if not (key[1:] > key[:-1]).all():
        order = np.argsort(key, kind="stable")
        starts = np.flatnonzero(np.diff(key[order], prepend=-1))
        origin, destination = origin[order[starts]], destination[order[starts]]
        trips = np.add.reduceat(trips[order], starts)
    return NodePairs(origin, destination, trips, intrazonal)


def stranded(name: str, trips: Floats) -> Size:
    return Size(float(trips.sum()), f"{{}} trips of the class {name} have no route", adds_up=True)


def _allow_access(name: str) -> str:
    return (
        f"Where a ban allows access, give the links `{name}_route_penalty` in its place: a time of more than "
        "any detour takes, which steers routes and counts in no result."
    )


class Router:
    """Finds the pairs that a class can drive. Variants with the same open links share the answer."""

    def __init__(
        self, table: ArcTable, centroid: Flags, zone_ids: tuple[str, ...], memo: Memo, tables: Tables
    ) -> None:
        self.tables = tables
        self.zone_ids = zone_ids  # by node
        self.table, self.layout, self.centroid, self.memo = table, table.roads.layout, centroid, memo

    def routed(self, pairs: NodePairs, allowed: Flags, centroid: Flags | None = None) -> Flags:
        usable = np.zeros(len(self.table.roads), dtype=bool)
        usable[self.table.link[allowed]] = True
        tail, head = self.layout.tail[usable], self.layout.head[usable]
        centroid = self.centroid if centroid is None else centroid
        key = (pairs, tail.tobytes(), head.tobytes(), centroid.tobytes())
        return self.memo.get(key, lambda: reachable(tail, head, centroid, pairs.origin, pairs.destination))

    def demand(self, name: str, node: Located, pairs: NodePairs, skip: bool, findings: Findings) -> Demand:
        factor = node.get("factor", default("classes.demand.factor"))
        trips = pairs.trips * factor
        routed = self.routed(pairs, self.table.allowed[name])
        lost = ~routed & (trips > 0)
        if lost.any():
            text = self.describe(name, pairs, trips, lost)
            size = stranded(name, trips[lost])
            if not skip:
                fix = f"{self.cause(name, pairs, lost)} Or leave them out with solver.unreachable: skip."
                raise InputError(replace(node.mistake(text, fix), code="no-route", size=size))
            fix = _allow_access(name) if self.is_cut_off_by_bans(pairs, lost) else ""
            findings.warn(node, f"{text} They are left out.", fix, code="no-route", size=size)
        if intrazonal := pairs.intrazonal_trips * factor:
            text = f"{name}: {counted(intrazonal, 'intrazonal trip')}, which no link carries."
            findings.notes.append(Diagnostic("left-out", text))
        kept = routed & (trips > 0)
        if not kept.any():
            findings.warn(node, f"The class {name} has no trips to assign.", code="no-trips")
        rows = slice(None) if kept.all() else kept
        elasticity = float(node.get("elasticity", default("classes.demand.elasticity")))
        unassigned = float(trips[lost].sum())
        return Demand(
            pairs.origin[rows], pairs.destination[rows], trips[rows], intrazonal, unassigned, elasticity
        )

    def describe(self, name: str, pairs: NodePairs, trips: Floats, lost: Flags) -> str:
        rows = np.flatnonzero(lost)
        largest = rows[np.argsort(-trips[rows], kind="stable")[:_EXAMPLES]]
        ids = self.zone_ids
        zone = "zone " if ids != self.layout.node_ids else ""
        named = [
            f"{zone}{ids[pairs.origin[row]]} to {zone}{ids[pairs.destination[row]]} "
            f"({counted(trips[row], 'trip')})"
            for row in largest
        ]
        named += [f"{len(rows) - len(largest):,} more"] if len(rows) > len(largest) else []
        total = f"{counted(trips[rows].sum(), 'trip')} of the class {name}, in {counted(len(rows), 'pair')}"
        return f"No route reaches the destination for {total}: {listed(named)}."

    def is_cut_off_by_bans(self, pairs: NodePairs, lost: Flags) -> bool:
        return bool(self.routed(pairs, np.ones(len(self.table.link), dtype=bool))[lost].any())

    def cause(self, name: str, pairs: NodePairs, lost: Flags) -> str:
        if self.is_cut_off_by_bans(pairs, lost):
            advice = "lift a ban or add a link"
            return f"Links that {name} is banned from would give a route: {advice}. {_allow_access(name)}"
        allowed, row = self.table.allowed[name], int(np.argmax(pairs.trips * lost))
        links, ends = np.unique(self.table.link[allowed]), (pairs.origin[row], pairs.destination[row])
        if advice := unjoined_nodes(self.layout, links, self.centroid, self.tables.nodes, *ends):
            return advice
        spread = self.tables.links.spread_zones  # their centroids are ours, which no key can remove
        if self.routed(pairs, allowed, flagged(self.layout, spread))[lost].any():
            return "A route would have to pass through a centroid: check network.centroids."
        if spread and self.routed(pairs, allowed, np.zeros_like(self.centroid))[lost].any():
            return unjoined_zones(self.layout, links, spread, ends[0])
        return "Look for a missing or closed link, or one that should have two_way: true."
