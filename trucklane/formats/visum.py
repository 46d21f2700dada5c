"""Reads a Visum network file (.net): links, connectors, zones and transport systems."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from trucklane.errors import InputError
from trucklane.formats.columns import CellColumn, is_blank
from trucklane.formats.datasets import read_layer
from trucklane.formats.doubts import guess, unread
from trucklane.formats.fields import LINK_FIELDS
from trucklane.formats.files import DataFile
from trucklane.formats.links import Dialect, expect_links
from trucklane.formats.network_files import NetworkFile, with_lines_through
from trucklane.formats.nodes import build_nodes
from trucklane.formats.records import FileOptions, LinkOptions, NodeTable
from trucklane.formats.table import Table
from trucklane.formats.visum_tables import visum_layers
from trucklane.ids import label
from trucklane.model import Note

ZONE_PREFIX = "Z"  # Visum numbers zones and nodes apart, so zone 1 becomes the node Z1
_UNLIMITED = 99999  # Visum's own capacity for what never congests
_ALIASES = {
    "type": "TYPENO",
    "lanes": "NUMLANES",
    "capacity": "CAPPRT",
    "speed": "V0PRT",
    "geometry": "WKTPOLY",
}
_FROM_LINK_TYPE = ("TSYSSET", "NUMLANES", "CAPPRT", "V0PRT")
_LEAVES_ZONE = {"O": [True], "Q": [True], "D": [False], "Z": [False], "": [True, False], "OD": [True, False]}
Cells = dict[str, list[Any]]


def open_visum_network(file: DataFile, options: LinkOptions, how: FileOptions) -> NetworkFile:
    layers, unit = visum_layers(file, how)
    if not {"from", "to"} <= set(layers["LINK"].names if "LINK" in layers else ()):
        raise file.error("This Visum file has no table of links.", "Save the network with its links.")

    def cells_of(name: str) -> Cells:
        return _cells(layers[name].read()) if name in layers else defaultdict(list)

    table = read_layer(file.path, {"LINK": layers["LINK"]}, how.layer, expect_links(options))
    systems = cells_of("TSYS")
    road = {
        code: name
        for code, name, kind in zip(
            systems["CODE"], systems["NAME"] or systems["CODE"], systems["TYPE"], strict=False
        )
        if label(kind).upper() in ("PRT", "IV")
    }
    links = _with_type_values(_cells(table), cells_of("LINKTYPE"))
    lines = [] if table.source.lines is None else table.source.lines.tolist()
    connectors = layers["CONNECTOR"].read() if "CONNECTOR" in layers else None
    zones = _add_connectors(links, lines, connectors, road) if connectors else {}
    links = {"modes" if name == "TSYSSET" else name: cells for name, cells in links.items() if cells}
    source = file.source(np.array(lines, dtype=np.int32))
    crs = label(next(iter(cells_of("NETWORK")["PROJECTIONDEFINITION"]), ""))
    table = replace(
        table, source=source, names=tuple(links), columns=tuple(map(CellColumn, links.values())), crs=crs
    )
    points = {name: layers[name].read() for name in ("NODE", "ZONE") if name in layers}
    nodes = _nodes(
        {name: each for name, each in points.items() if len(each) and {"x", "y"} <= set(each.names)}
    )
    if nodes and "WKTPOLY" not in links and (poly := cells_of("LINKPOLY"))["x"]:
        bends = defaultdict(list)
        for tail, head, x, y in zip(poly["from"], poly["to"], poly["x"], poly["y"], strict=False):
            bends[label(tail), label(head)].append(f"{x} {y}")
        ends = zip(map(label, links["from"]), map(label, links["to"]), strict=True)
        table = with_lines_through(table, ends, nodes, bends)
    tables = {name: cells_of(name) for name in ("LINKTYPE", "ZONE", "TURN", "MAINTURN")}
    table = table.noting(*_questions(table.title, systems, tables, road))
    aliases = {field: (*names, *filter(None, [_ALIASES.get(field)])) for field, names in LINK_FIELDS.items()}
    dialect = Dialect(
        aliases,
        column_units={"length": unit, "v0prt": "mph" if unit == "mi" else "km/h", "freeflowtime": "min"},
        rows_are_data=True,
    )
    return NetworkFile(table, dialect, nodes, tuple(zones.values()), zones or None, "modes" in links, road)


def _cells(table: Table) -> Cells:
    return defaultdict(list, zip(table.names, (column.cells() for column in table.columns), strict=True))


def _with_type_values(links: Cells, types: Cells) -> Cells:
    """A column that the file leaves out has the values of the links' types."""
    for name in _FROM_LINK_TYPE:
        if not links[name] and types[name]:
            value_of = dict(zip(types["id"], types[name], strict=False))
            links[name] = [value_of.get(kind) for kind in links["TYPENO"]]
    return links


def _add_connectors(links: Cells, lines: list[int], table: Table, road: Mapping[str, str]) -> dict[str, str]:
    """A connector never congests. It takes the least of the times that it has for road vehicles."""
    own = _cells(table)
    zones: dict[str, str] = {}
    times = [name for name in table.names if name.startswith("T0_TSYS(") and (not road or name[8:-1] in road)]
    rows: list[dict[str, Any]] = []
    for row in range(len(table)):
        cell = {name: cells[row] for name, cells in own.items()}
        ways = _LEAVES_ZONE.get(label(cell.get("DIRECTION")).upper())
        if not ways or is_blank(cell.get("ZONENO")) or is_blank(cell.get("NODENO")):
            raise InputError(
                table.source.mistake(
                    row, "The connector lacks its zone, node or direction.", "The direction is O or D."
                )
            )
        zone = zones.setdefault(label(cell["ZONENO"]), ZONE_PREFIX + label(cell["ZONENO"]))
        modes = cell.get("TSYSSET", ",".join(road) or ",".join(set(filter(None, links["TSYSSET"]))))
        taken = [
            cell[name] for name in times if name[8:-1] in label(modes).split(",") and not is_blank(cell[name])
        ]
        faulty = [time for time in taken if isinstance(time, str)]
        values = {"TYPENO": "connector", "LENGTH": cell.get("LENGTH"), "CAPPRT": _UNLIMITED, "alpha": 0}
        values |= {"free_flow_time": faulty[0] if faulty else min(taken, default=0)}
        values |= {"TSYSSET": modes} if links["TSYSSET"] else {}
        for leaves in ways:
            tail, head = (zone, cell["NODENO"])[:: 1 if leaves else -1]
            rows.append({"from": tail, "to": head, **values})
            lines.append(table.source.mistake(row, "").line or 0)
    count = len(lines) - len(rows)
    for name in dict.fromkeys([*(name for name in links if links[name]), *rows[0]]):
        links[name] = (links[name] or [None] * count) + [row.get(name) for row in rows]
    return zones


def _nodes(points: Mapping[str, Table]) -> NodeTable | None:
    parts = {name: build_nodes(table, {}) for name, table in points.items()}
    if "NODE" not in parts:
        return None
    ids = [ZONE_PREFIX * (name == "ZONE") + node for name, part in parts.items() for node in part.ids]
    x, y = np.hstack([(part.x, part.y) for part in parts.values()])
    nodes = parts["NODE"]
    return NodeTable(replace(nodes.source, lines=None), tuple(ids), x, y, nodes.geographic, nodes.notes[:1])


def _questions(
    title: str, systems: Cells, tables: Mapping[str, Cells], road: Mapping[str, str]
) -> Iterator[Note]:
    text = f"{title}: Visum keeps its delay functions outside this file, so BPR with 0.15 and 4 is taken."
    keys = ("bpr", "delay_functions", "columns.alpha", "formulas.alpha")
    yield guess(text, "State `bpr` or `delay_functions`.", *keys)
    for code, pcu in zip(systems["CODE"], systems["PCU"], strict=False):
        if code in road and label(pcu) not in ("", "1"):
            yield Note(
                "left-out", f"{title}: {code} counts as {label(pcu)} cars; a class's `pce` states that."
            )
    limits = [name for name in tables["LINKTYPE"] if name.startswith("VMAX_PRTSYS(") and name[12:-1] in road]
    if any(
        len({label(tables["LINKTYPE"][name][row]) for name in limits}) > 1
        for row in range(len(tables["LINKTYPE"]["id"]))
    ):
        yield unread(title, ["VMAX_PRTSYS"], "A class's `max_speed` or `speed_cap` limits its speed.")
    if shares := [
        name for name in ("SHAREPRTORIG", "SHAREPRTDEST") if "1" in map(label, tables["ZONE"][name])
    ]:
        yield unread(title, shares, "Trips choose among a zone's connectors freely, not by fixed shares.")
    for name in ("TURN", "MAINTURN"):
        if tables[name]["from"]:
            yield unread(title, [name], "Its turn bans and penalties are not applied.", noun="table")
