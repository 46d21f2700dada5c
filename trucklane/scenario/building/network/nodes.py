"""Flags the network's centroids, and gives its nodes their coordinates."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from trucklane.formats import LinkTable, NodeTable
from trucklane.ids import label
from trucklane.model import Nodes
from trucklane.model.arrays import Flags, Indices
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.roads import Layout, Roads
from trucklane.scenario.rules.references import added_links, unknown
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed


def with_centroids(roads: Roads, names: Iterable[str]) -> Roads:
    return replace(roads, layout=replace(roads.layout, centroid=flagged(roads.layout, names)))


def flagged(layout: Layout, names: Iterable[str]) -> Flags:
    flags = np.zeros(len(layout.nodes), dtype=bool)
    flags[[layout.nodes[name] for name in names if name in layout.nodes]] = True
    return flags


def centroid_names(centroids: Located, table: LinkTable, demand_zones: Iterable[str]) -> tuple[str, ...]:
    if centroids.value is None:
        return (*table.centroids, *table.spread_zones)
    if centroids.value != "zones":
        return (*(label(item.value) for item in centroids.items), *table.spread_zones)
    zone_nodes = table.zones
    loaded = demand_zones if zone_nodes is None else (zone_nodes.get(zone, "") for zone in demand_zones)
    return (*table.centroids, *loaded)


def check_new_nodes(
    root: Located, before: Layout, after: Layout, zones: Iterable[Indices], findings: Findings
) -> None:
    """A new node that leads nowhere and has no trips is a misspelt old one."""
    if len(after.nodes) == len(before.nodes):
        return
    loaded = {node for nodes in zones for node in nodes.tolist()}
    for link in added_links(root):
        for end in (link["from"], link["to"]):
            node = after.nodes.get(label(end.value), -1)
            if node < len(before.nodes) or node in loaded:
                continue
            entering, leaving = after.tail[after.head == node], after.head[after.tail == node]
            if not (len(entering) and len(leaving) and len({*entering.tolist(), *leaving.tolist()}) > 1):
                message, fix = unknown("node", label(end.value), before.nodes)
                findings.mistakes.append(
                    end.mistake(message, f"{fix} A new node needs a link that leads on.")
                )


def zone_ids(layout: Layout, zones: Mapping[str, str] | None) -> tuple[str, ...]:
    """By node. A node that only stands in for a zone of its own id gives way to a zone that loads there."""
    if zones is None:
        return layout.node_ids
    named: dict[str, str] = {}
    for zone, node in zones.items():
        if zone != node:
            named[node] = f"{named[node]} + {zone}" if node in named else zone
    return tuple(named.get(node, node if zones.get(node) == node else "") for node in layout.node_ids)


def located_nodes(layout: Layout, centroid: Flags, table: NodeTable | None) -> Nodes:
    x, y = np.full((2, len(layout.nodes)), np.nan)
    if table is None:
        return Nodes(layout.node_ids, centroid, x, y)
    position = np.array([layout.nodes.get(name, -1) for name in table.ids], dtype=np.intp)
    known = position >= 0
    x[position[known]], y[position[known]] = table.x[known], table.y[known]
    geographic = table.geographic
    if geographic is None:
        from trucklane.formats.network.coordinates import looks_geographic

        geographic = looks_geographic(x, y)
    return Nodes(layout.node_ids, centroid, x, y, bool(geographic))


def warn_of_unplaced(nodes: Nodes, stated: Located, findings: Findings) -> None:
    unplaced = np.flatnonzero(np.isnan(nodes.x + nodes.y))
    if len(unplaced) == len(nodes):
        if stated.value is not None and "zone" not in stated["columns"]:
            findings.warn(
                stated,
                "network.nodes has no effect: it places none of the nodes that the links use.",
                code="no-effect",
            )
    elif len(unplaced):
        names = listed((nodes.ids[node] for node in unplaced), most=5)
        text = f"There are no coordinates for {counted(len(unplaced), 'node')} ({names})."
        findings.warn(stated, f"{text} Maps leave out their links.", code="no-coordinates")
