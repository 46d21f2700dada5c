"""Settles the coordinate system of a scenario's network."""

from dataclasses import replace

import numpy as np

from trucklane.errors import InputError
from trucklane.formats import LinkTable, NodeTable
from trucklane.formats.network.coordinates import in_degrees, is_in_degrees, is_known_system, system_name
from trucklane.ids import label
from trucklane.model import Network, Nodes
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.yaml.located import Located
from trucklane.wording import quoted


def in_its_system(
    nodes: Nodes, root: Located, table: NodeTable | None, links: LinkTable, findings: Findings
) -> Nodes:
    """As `network.crs` states it, else as the file of nodes does, else as the links' shapes do."""
    network, drawn = root["network"], links.nodes
    crs = table.crs if table else ""
    if links.shapes and drawn and drawn is not table:
        place = {node: at for at, node in enumerate(drawn.ids)}
        drawn_row = np.array([place.get(node, -1) for node in nodes.ids])
        x, y = (np.append(values, np.nan)[drawn_row] for values in (drawn.x, drawn.y))
        apart = np.hypot(x - nodes.x, y - nodes.y)
        apart = apart[np.isfinite(apart)]
        if len(apart) and np.median(apart) > np.nanmax(x) - np.nanmin(x) + np.nanmax(y) - np.nanmin(y):
            text = (
                "network.nodes has other coordinates than the links' shapes, so maps use those of the shapes."
            )
            findings.warn(network["nodes"], text, code="coordinates-differ")
            nodes, crs = replace(nodes, x=x, y=y, geographic=in_degrees(drawn)), ""
        crs = crs or drawn.crs
    if "crs" in network:
        crs = system_name(label(network.get("crs")))
        if not is_known_system(crs):
            fix = "Give an EPSG code, as in `crs: EPSG:2277`, or the text of a .prj file."
            raise InputError(network["crs"].mistake(f"The coordinate system {quoted(crs)} is unknown.", fix))
    return replace(nodes, crs=crs, geographic=is_in_degrees(crs, nodes.x, nodes.y)) if crs else nodes


def check_gis(root: Located, network: Network, findings: Findings) -> None:
    nodes, stated = network.nodes, root["outputs"]["gis"]
    if np.isnan(nodes.x).all() and not network.links.shapes:
        fix = "Name a file of coordinates under `network.nodes`."
        raise InputError(stated.mistake("outputs.gis needs coordinates, and the network has none.", fix))
    if nodes.crs and not is_known_system(nodes.crs):
        message = f"outputs.gis cannot be written in the unknown coordinate system {quoted(nodes.crs)}."
        raise InputError(stated.mistake(message, "State its EPSG code under `network.crs`."))
    if not nodes.crs and not nodes.geographic:
        text = (
            "The files name no coordinate system, so links.gpkg has none. State it as in `network.crs: 2277`."
        )
        findings.warn(stated, text, code="no-crs")
