"""Writes links and their results as a GeoPackage, in the coordinate system that they were read in."""

import io
import struct
import warnings
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from trucklane.analysis.matching.links import MatchedRoads
from trucklane.model import Nodes
from trucklane.model.network import places_of
from trucklane.output.geojson import link_lines
from trucklane.output.tables import Columns, Values, as_list

GEOPACKAGE = "links.gpkg"
Line = list[list[float]]
_MOST_COLUMNS = 1990  # SQLite holds 2,000, with the layer's own
_WORTH_AN_INDEX = 20_000  # features; a GIS draws fewer at once without one
_LINE_HEADER = struct.Struct("<BII")  # well-known binary: byte order, kind of shape, number of points


def road_lines(roads: MatchedRoads) -> list[Line | None]:
    """The shape of each road of a comparison: the No-Build's, or the Build's where only that has the road."""
    lines: list[Line | None] = [None] * len(roads.keys)
    for network, of_link in reversed(list(zip(roads.networks, roads.of_link, strict=True))):
        link_shapes, onward = list(link_lines(network)), defaultdict[int, dict[str, int]](dict)
        for link, road in enumerate(of_link.tolist()):
            onward[road][network.link_keys[link][1]] = link
        for road, links in onward.items():
            node, points = roads.keys[road][1], Line()
            while (link := links.pop(node, -1)) >= 0:
                node, points = network.link_keys[link][2], points[:-1] + (link_shapes[link] or [])
            lines[road] = points or lines[road]
    return lines


def with_slices(table: Columns, slices: Iterable[tuple[str, Columns]], measures: tuple[str, ...]) -> Columns:
    """The table with these measures of each period or year beside it, in columns such as truck_speed_PM.

    A GIS styles a layer by column, and a link's shape is stored only once.
    """
    columns, keys = dict(table), _row_keys(table)
    for suffix, part in slices:
        rows = places_of(keys, _row_keys(part))
        added = {
            f"{name}_{suffix}": np.append(values, np.nan)[rows]
            for name, values in part.items()
            if any(f"_{name}".endswith(f"_{measure}") for measure in measures)
            and "pce" not in name.split("_")
        }
        if len(columns) + len(added) <= _MOST_COLUMNS:
            columns |= added
    return columns


def _row_keys(table: Columns) -> list[tuple[str, ...]]:
    names = [name for name in ("scenario", "link_id", "from", "to") if name in table]
    return list(zip(*(as_list(table[name]) for name in names), strict=True))


def write_geopackage(path: Path, nodes: Nodes, lines: Iterable[Line | None], table: Columns) -> None:
    """A feature for each row and its line, in the coordinate system of the nodes."""
    from pyogrio import raw

    shapes = np.array(
        [line and _LINE_HEADER.pack(1, 2, len(line)) + np.array(line, "<f8").tobytes() for line in lines],
        dtype=object,
    )
    content = io.BytesIO()  # so that a full disk is reported as for any other file
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that there is no coordinate system, which the scenario was told
        raw.write(
            content,
            shapes,
            list(map(_field, table.values())),
            list(table),
            layer="links",
            driver="GPKG",
            geometry_type="LineString",
            crs=nodes.crs or ("EPSG:4326" if nodes.geographic else None),
            dataset_options={"VERSION": "1.2"},  # older GIS programs warn of later versions
            layer_options={"SPATIAL_INDEX": "YES" if len(shapes) >= _WORTH_AN_INDEX else "NO"},
        )
    path.write_bytes(content.getbuffer())


def _field(values: Values) -> np.ndarray:
    numeric = isinstance(values, np.ndarray) and values.dtype.kind in "biuf"
    return np.ascontiguousarray(values) if numeric else np.array(as_list(values), dtype=object)
