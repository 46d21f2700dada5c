"""Puts zones on the network: at their one node, or at a centroid of their own that joins their several."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.formats import Labels, LinkTable, NodeTable, Source
from trucklane.formats.guesses import guess
from trucklane.formats.network.zones import NO_ZONE, numbered_alike, outside_guess
from trucklane.wording import counted, listed

_CONNECTOR = {
    "capacity": 1e9,
    "free_flow_time": 0.0,
    "length": 0.0,
    "alpha": 0.0,
    "beta": 0.0,
}  # costs nothing


def with_zones(links: LinkTable, nodes: NodeTable | None, wanted: Iterable[str]) -> LinkTable:
    """Gives the zones of the node table their nodes. `wanted` has the zones that the demand names."""
    zones, spread, notes = links.zones, links.spread_zones, list(links.notes)
    linked, named = {*links.tail.names, *links.head.names}, set(wanted)
    if nodes is not None and nodes.zones is not None:
        typed, alike = set(links.centroids), numbered_alike(nodes.zones)
        loading = {
            zone: tuple(filter(typed.__contains__, zone_nodes))
            or ((zone,) if alike and len(zone_nodes) > 1 and zone in linked else zone_nodes)
            for zone, zone_nodes in nodes.zones.items()
            if zone not in NO_ZONE or zone in named
        }
        zones = {zone: members[0] for zone, members in loading.items() if len(members) == 1}
        spread = {zone: members for zone, members in loading.items() if len(members) > 1}
        if alike and any(len(zone_nodes) > 1 for zone_nodes in nodes.zones.values()):
            notes.append(
                Diagnostic("assumed", "A zone of several nodes loads at the one with the zone's number.")
            )
        if outside := [zone for zone, node in zones.items() if node not in nodes.zones[zone]]:
            notes.append(outside_guess("The node table", outside))
        links = replace(links, unplaced_zones={})
    elif not spread:
        return links
    joined = {
        zone: [node for node in members if node in linked]
        for zone, members in spread.items()
        if zone in named
    }
    zones = {**(zones or {}), **{zone: (members or spread[zone])[0] for zone, members in joined.items()}}
    joined = {zone: members for zone, members in joined.items() if len(members) > 1}
    centroids = {zone: _unused_name(f"zone {zone}", linked) for zone in joined}
    if joined:
        text = (
            f"{counted(len(joined), 'zone')} of several nodes ({listed(joined, 5)}): each gets a "
            "centroid with "
            "free connectors, so a trip starts and ends at whichever of its zone's nodes suits it best."
        )
        fix = "To choose one, give it the node_type centroid. `network.ignore: [zone_nodes]` accepts this."
        notes.append(
            Diagnostic("assumed", text)
            if nodes and nodes.zones
            else guess(text, fix, code="zone-nodes", names=["zone_nodes"])
        )
    return replace(
        links,
        zones=zones | centroids,
        spread_zones={centroids[zone]: tuple(members) for zone, members in joined.items()},
        notes=tuple(notes),
    )


def connectors(links: LinkTable) -> LinkTable:
    """For a table that `with_zones` returned, where `spread_zones` goes by the new centroids."""
    ends = [(centroid, node) for centroid, members in links.spread_zones.items() for node in members]
    rows = np.arange(len(ends), dtype=np.int32)
    tail, head = (Labels(rows, names) for names in zip(*ends, strict=True))
    numbers = {name: np.full(len(ends), value) for name, value in {**_CONNECTOR, "two_way": 1.0}.items()}
    return LinkTable(Source(links.source.file), tail, head, numbers, {}, links.units)


def with_centroid_places(nodes: NodeTable, links: LinkTable) -> NodeTable:
    """A new centroid lies amid its zone's nodes."""
    index = {node: at for at, node in enumerate(nodes.ids) if not np.isnan(nodes.x[at])}
    rows = {
        name: [index[node] for node in members if node in index]
        for name, members in links.spread_zones.items()
    }
    rows = {name: placed for name, placed in rows.items() if placed}
    x, y = (np.append(axis, [axis[placed].mean() for placed in rows.values()]) for axis in (nodes.x, nodes.y))
    return replace(nodes, ids=(*nodes.ids, *rows), x=x, y=y)


def _unused_name(name: str, taken: set[str]) -> str:
    return _unused_name(f"{name}*", taken) if name in taken else name
