"""Reads Visum's centroid connectors as rows like those of its links."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from trucklane.errors import InputError
from trucklane.formats.table.table import Table
from trucklane.ids import label

ZONE_PREFIX = "Z"  # Visum numbers zones and nodes apart, so zone 1 becomes the node Z1
CONNECTOR = "connector"  # as their type
_NEVER_CONGESTED = {"TYPENO": CONNECTOR, "CAPPRT": 99999, "alpha": 0}  # Visum's own unlimited capacity
_LEAVES_ZONE = {"O": [True], "Q": [True], "D": [False], "Z": [False], "": [True, False], "OD": [True, False]}


@dataclass
class Connectors:
    rows: list[dict[str, Any]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    zones: dict[str, str] = field(default_factory=dict)  # zone -> its node


def read_connectors(table: Table, road_modes: Collection[str]) -> Connectors:
    connectors = Connectors()
    for row, values in enumerate(zip(*(column.cells() for column in table.columns), strict=True)):
        cells = dict(zip(table.names, values, strict=True))
        zone, node = label(cells.get("ZONENO")), label(cells.get("NODENO"))
        ways = _LEAVES_ZONE.get(label(cells.get("DIRECTION")).upper())
        if not (zone and node and ways):
            message = "The connector lacks its zone, its node or its direction."
            raise InputError(table.source.mistake(row, message, "The direction is O or D."))
        modes = label(cells.get("TSYSSET", ",".join(road_modes)))
        times = {
            name.replace("T0_TSYS", "T0_PRTSYS"): cell
            for name, cell in cells.items()
            if name.startswith("T0_TSYS(")
        }
        fields = {"TSYSSET": modes, "LENGTH": cells.get("LENGTH"), **times, **_NEVER_CONGESTED}
        centroid = connectors.zones.setdefault(zone, ZONE_PREFIX + zone)
        for leaves in ways:
            tail, head = (centroid, node) if leaves else (node, centroid)
            connectors.rows.append({"from": tail, "to": head, **fields})
            connectors.lines.append(table.source.mistake(row, "").line or 0)
    return connectors
