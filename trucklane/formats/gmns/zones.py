"""Finds the node at which each zone of a GMNS network loads its trips."""

from collections import defaultdict
from dataclasses import dataclass

from trucklane.diagnostics import Diagnostic
from trucklane.errors import Mistake
from trucklane.formats.gmns.folder import words
from trucklane.formats.network.zones import NO_ZONE, numbered_alike, outside_guess
from trucklane.formats.table.labels import plain_ids
from trucklane.formats.table.table import Table, name_key
from trucklane.wording import counted, listed, quoted

CENTROID_TYPES = ("centroid", "centroidnode", "zonecentroid")


@dataclass(frozen=True)
class Zones:
    nodes: dict[str, str]  # zone -> node
    centroids: tuple[str, ...]
    unplaced: dict[str, Mistake]
    spread: dict[str, tuple[str, ...]]  # zones of several nodes, none of which stands out
    notes: tuple[Diagnostic, ...]


def place_zones(table: Table, linked: set[str]) -> Zones:
    """At the zone's node of type centroid, else its only node, else its node with the zone's id, else all."""
    ids, zone_ids, types = _ids(table, "node_id", "id"), _ids(table, "zone_id"), _ids(table, "node_type")
    centroids = tuple(
        dict.fromkeys(node for node, kind in zip(ids, types, strict=True) if name_key(kind) in CENTROID_TYPES)
    )
    members: dict[str, list[str]] = defaultdict(list)
    for node, zone in dict.fromkeys(zip(ids, zone_ids, strict=True)):
        if node and zone:
            members[zone].append(node)
    # A label that no zone has may still name a node, unless the network says which nodes are centroids.
    zone_of = dict(zip(ids, zone_ids, strict=True))
    placed = {
        node: node for node in ([node for node in centroids if not zone_of[node]] if centroids else linked)
    }
    by_rule: dict[str, list[str]] = defaultdict(list)
    typed = set(centroids)
    alike = numbered_alike(members)
    for zone, nodes in members.items():
        chosen, rule = _loading_node(zone, nodes, typed)
        if rule == "spread" and alike and zone in linked:
            chosen, rule = zone, "outside"
        by_rule[rule].append(zone)
        if chosen is not None:
            placed[zone] = chosen
    unplaced = {zone: _unplaced(table, zone, members[zone]) for zone in by_rule["unplaced"]}
    spread = {zone: tuple(members[zone]) for zone in by_rule["spread"]}
    placed = {zone: node for zone, node in placed.items() if zone not in unplaced and zone not in spread}
    return Zones(placed, centroids, unplaced, spread, _notes(table.title, by_rule, len(centroids)))


def _unplaced(table: Table, zone: str, nodes: list[str]) -> Mistake:
    message = f"The zone {quoted(zone)} has trips, and several nodes that could take them: {listed(nodes)}."
    return Mistake(message, "Give exactly one of them the node_type centroid.", table.source.file)


def _ids(table: Table, *names: str) -> list[str]:
    column = words(table, *names)
    if column is None:
        return [""] * len(table)
    plain = plain_ids(table, column.names)
    return [plain[code] for code in column.codes.tolist()]


def _loading_node(zone: str, nodes: list[str], centroids: set[str]) -> tuple[str | None, str]:
    typed = [node for node in nodes if node in centroids]
    if len(typed) == 1:
        return typed[0], "their centroid"
    if len(nodes) == 1:
        return nodes[0], "their only node"
    if zone in (typed or nodes):
        return zone, "the node with the zone's id"
    if zone in NO_ZONE:
        return None, "none"
    return None, "unplaced" if typed else "spread"


def _notes(title: str, by_rule: dict[str, list[str]], centroids: int) -> tuple[Diagnostic, ...]:
    outside, _, unplaced, _ = (by_rule.pop(rule, []) for rule in ("outside", "spread", "unplaced", "none"))
    ways = [f"{rule} ({counted(len(zones), 'zone')})" for rule, zones in by_rule.items()]
    loading = f"zones load at {' or '.join(ways)}" if ways else "demand is matched to node ids"
    others = "; any other zone loads at the node with its id" if ways and not centroids else ""
    notes = [Diagnostic("assumed", f"{title}: {loading}{others}.")]
    if centroids:
        notes.append(
            Diagnostic("read", f"{title}: no route passes through the {counted(centroids, 'centroid')}.")
        )
    if outside:
        notes.append(outside_guess(title, outside))
    if unplaced:
        message = f"zones with several centroids: {listed(unplaced)}."
        notes.append(Diagnostic("left-out", f"{title}: {message}"))
    return tuple(notes)
