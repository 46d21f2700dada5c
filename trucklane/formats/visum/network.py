"""Reads a Visum network file (.net): links, connectors, zones and transport systems."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.formats.files.data_file import DataFile
from trucklane.formats.guesses import guess, in_yaml, unread
from trucklane.formats.network.links import Dialect, expect_links
from trucklane.formats.network.network_file import NetworkFile, with_lines_through
from trucklane.formats.network.nodes import build_nodes
from trucklane.formats.records import FileOptions, LinkOptions, NodeTable
from trucklane.formats.table.columns import CellColumn
from trucklane.formats.table.datasets import Layer, read_layer
from trucklane.formats.table.fields import LINK_FIELDS
from trucklane.formats.table.numbers import parse
from trucklane.formats.table.table import Table
from trucklane.formats.table.visum_tables import visum_layers
from trucklane.formats.visum.connectors import ZONE_PREFIX, Connectors, read_connectors
from trucklane.formats.visum.times import SystemTimes
from trucklane.ids import label

_ALIASES = {
    "type": "TYPENO",
    "lanes": "NUMLANES",
    "capacity": "CAPPRT",
    "speed": "V0PRT",
    "geometry": "WKTPOLY",
}
_FROM_LINK_TYPE = ("TSYSSET", "NUMLANES", "CAPPRT", "V0PRT")
_OTHER_TABLES = ("TSYS", "LINKTYPE", "CONNECTOR", "NODE", "ZONE", "LINKPOLY", "NETWORK")
Cells = dict[str, list[Any]]


def open_visum_network(file: DataFile, options: LinkOptions, how: FileOptions) -> NetworkFile:
    layers, unit = visum_layers(file, how)
    if not {"from", "to"} <= set(layers["LINK"].names if "LINK" in layers else ()):
        raise file.error("This Visum file has no table of links.", "Save the network with its links.")
    table = read_layer(file.path, {"LINK": layers["LINK"]}, how.layer, expect_links(options))
    others = {name: layers[name].read() for name in _OTHER_TABLES if name in layers}
    cells = {name: _cells(others.get(name)) for name in _OTHER_TABLES}
    links, systems = _with_type_values(_cells(table), cells["LINKTYPE"]), cells["TSYS"]
    kinds = zip(systems["CODE"], systems["NAME"] or systems["CODE"], systems["TYPE"], strict=False)
    road = {code: label(name) for code, name, kind in kinds if label(kind).upper() in ("PRT", "IV")}
    on_links = sorted({code for codes in set(links["TSYSSET"]) for code in label(codes).split(",")} - {""})
    connectors = (
        read_connectors(others["CONNECTOR"], road or on_links) if "CONNECTOR" in others else Connectors()
    )
    table = _joined(table, links, connectors)
    nodes = _nodes(others)
    if nodes and "WKTPOLY" not in table.names and cells["LINKPOLY"]["x"]:
        table = _with_shapes(table, nodes, cells["LINKPOLY"])
    table = replace(table, crs=label(next(iter(cells["NETWORK"]["PROJECTIONDEFINITION"]), "")))
    table = table.noting(*_questions(table.title, cells), *_unread_tables(table.title, layers))
    # Visum's own name comes before the usual ones: its SPEEDLIMIT, for one, is not the speed that it assigns.
    aliases = {
        field: (field, *filter(None, [_ALIASES.get(field)]), *names[1:])
        for field, names in LINK_FIELDS.items()
    }
    units = {"length": unit, "v0prt": "mph" if unit == "mi" else "km/h", "freeflowtime": "min"}
    return NetworkFile(
        table,
        Dialect(aliases, column_units=units, rows_are_data=True),
        nodes,
        centroids=tuple(connectors.zones.values()),
        zones=connectors.zones or None,
        has_modes="modes" in table.names,
        road_modes=road,
        mode_pce={
            code: parse(label(pce), ".") for code, pce in zip(systems["CODE"], systems["PCU"], strict=False)
        },
        for_classes=SystemTimes(others.get("LINKTYPE"), tuple(road or on_links)),
    )


def _cells(table: Table | None) -> Cells:
    """A column that the table lacks is empty."""
    columns = zip(table.names, table.columns, strict=True) if table else ()
    return defaultdict(list, {name: column.cells() for name, column in columns})


def _with_type_values(links: Cells, types: Cells) -> Cells:
    """A column that the file leaves out has the values of the links' types."""
    for name in _FROM_LINK_TYPE:
        if not links[name] and types[name]:
            value_of = dict(zip(types["id"], types[name], strict=False))
            links[name] = [value_of.get(kind) for kind in links["TYPENO"]]
    return links


def _joined(table: Table, links: Cells, connectors: Connectors) -> Table:
    names = [name for name in links if links[name]]
    names += [name for row in connectors.rows[:1] for name in row if name not in (*names, "TSYSSET")]
    columns = (
        (links[name] or [None] * len(table)) + [row.get(name) for row in connectors.rows] for name in names
    )
    link_lines = [] if table.source.lines is None else table.source.lines.tolist()
    return replace(
        table,
        source=replace(table.source, lines=np.array(link_lines + connectors.lines, dtype=np.int32)),
        names=tuple("modes" if name == "TSYSSET" else name for name in names),
        columns=tuple(map(CellColumn, columns)),
        units={**table.units, **{name: "min" for name in names if name.startswith("T0_PRTSYS(")}},
    )


def _nodes(tables: Mapping[str, Table]) -> NodeTable | None:
    placed = (name for name in ("NODE", "ZONE") if tables.get(name) and {"x", "y"} <= set(tables[name].names))
    parts = {name: build_nodes(tables[name], {}) for name in placed}
    if "NODE" not in parts:
        return None
    ids = [
        ZONE_PREFIX + node if name == "ZONE" else node for name, part in parts.items() for node in part.ids
    ]
    x, y = np.hstack([(part.x, part.y) for part in parts.values()])
    nodes = parts["NODE"]
    joined = NodeTable(replace(nodes.source, lines=None), tuple(ids), x, y, nodes.geographic, nodes.notes[:1])
    if nodes.z is None or not np.nan_to_num(nodes.z).any():  # Visum writes 0 where it has no heights
        return joined
    return replace(joined, z=np.append(nodes.z, np.full(len(ids) - len(nodes.z), np.nan)))


def _with_shapes(table: Table, nodes: NodeTable, points: Cells) -> Table:
    bends = defaultdict(list)
    for tail, head, x, y in zip(points["from"], points["to"], points["x"], points["y"], strict=False):
        bends[label(tail), label(head)].append(f"{x} {y}")
    return with_lines_through(table, nodes, bends)


def _questions(title: str, cells: Mapping[str, Cells]) -> Iterator[Diagnostic]:
    text = f"{title}: Visum keeps its delay functions outside this file, so BPR with 0.15 and 4 is taken."
    keys = ("bpr", "delay_functions", "delay_function", "columns.alpha", "formulas.alpha")
    yield guess(text, "State `bpr` or `delay_functions`.", *keys, code="delay-function-guessed")
    if any(cells["NODE"]["T0PRT"]):
        yield unread(f"{title}'s nodes", ["T0PRT"], "State delays at junctions under `network.turns`.")
    if shares := [name for name in ("SHAREPRTORIG", "SHAREPRTDEST") if "1" in cells["ZONE"][name]]:
        yield unread(title, shares, "Trips choose among a zone's connectors freely, not by fixed shares.")


def _unread_tables(title: str, layers: Mapping[str, Layer]) -> Iterator[Diagnostic]:
    if "TURN" in layers and len(layers["TURN"].read()):
        advice = f"`network.turns: {{file: {in_yaml(title)}}}` reads its turn bans and penalties."
        yield unread(title, ["TURN"], advice, "network.turns", noun="table")
    for name in ("RESTRICTEDTRAFFICAREA", "TOLLSYSTEM", "MAUTSYSTEM"):
        if name in layers and len(layers[name].read()):
            yield unread(title, [name], "State its bans and tolls under `network.edits`.", noun="table")
    if "MAINTURN" in layers and len(layers["MAINTURN"].read()):
        yield unread(title, ["MAINTURN"], "Turns at main nodes are not modelled.", noun="table")
