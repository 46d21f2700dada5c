"""Writes the links and their flows as GeoJSON, for a GIS."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import orjson

from trucklane.model import Network
from trucklane.model.arrays import Flags
from trucklane.output.tables import Columns, as_list


def has_coordinates(network: Network) -> bool:
    return bool(network.links.shapes) or bool(_has_both_ends(network).any())


def write_geojson(path: Path, network: Network, link_table: Columns) -> None:
    """A feature per row of the table, each on its own line. orjson writes NaN as null."""
    names, rows = list(link_table), zip(*map(as_list, link_table.values()), strict=True)
    with path.open("wb", buffering=1 << 20) as file:
        file.write(b'{"type":"FeatureCollection",' + _crs_member(network.nodes.crs) + b'"features":[')
        for index, (line, row) in enumerate(zip(link_lines(network), rows, strict=True)):
            geometry = line and {"type": "LineString", "coordinates": line}
            properties = dict(zip(names, row, strict=True))
            file.write(b",\n" if index else b"\n")
            file.write(orjson.dumps({"type": "Feature", "geometry": geometry, "properties": properties}))
        file.write(b"\n]}\n")


def _crs_member(crs: str) -> bytes:
    """No longer in the standard, which allows only degrees, but every GIS reads it."""
    name = crs.replace("EPSG:", "urn:ogc:def:crs:EPSG::", 1) if crs.startswith("EPSG:") else crs
    member = b'"crs":' + orjson.dumps({"type": "name", "properties": {"name": name}}) + b","
    return b"" if crs in ("", "EPSG:4326") else member


def _has_both_ends(network: Network) -> Flags:
    placed = np.isfinite(network.nodes.x) & np.isfinite(network.nodes.y)
    return placed[network.links.tail] & placed[network.links.head]


def link_lines(network: Network) -> Iterator[list[list[float]] | None]:
    """Each link's shape if it has one, or else the line between its ends, or else nothing."""
    links, points = network.links, np.column_stack([network.nodes.x, network.nodes.y]).tolist()
    ends = zip(links.tail.tolist(), links.head.tolist(), _has_both_ends(network).tolist(), strict=True)
    for link, (tail, head, placed) in enumerate(ends):
        if link in links.shapes:
            yield links.shapes[link].tolist()
        else:
            yield [points[tail], points[head]] if placed else None
