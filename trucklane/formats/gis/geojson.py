"""Reads nodes from GeoJSON points and links from GeoJSON lines."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trucklane import limits
from trucklane.formats.files.data_file import DataFile, check_size, over_limit
from trucklane.formats.files.encoding import as_utf8
from trucklane.formats.network.coordinates import in_system
from trucklane.formats.network.links import Dialect, build_links
from trucklane.formats.network.nodes import build_nodes
from trucklane.formats.network.shapes import as_line, end_nodes, oriented
from trucklane.formats.records import FileOptions, LinkOptions, LinkTable, NodeTable
from trucklane.formats.table.fields import NODE_FIELDS
from trucklane.formats.table.table import Expected, Table, from_records, name_key
from trucklane.model import Note
from trucklane.model.arrays import Floats
from trucklane.wording import counted

LINE_TYPES = ("LineString", "MultiLineString")
_FEATURE = re.compile(rb'"type"\s*:\s*"Feature"')


@dataclass(frozen=True)
class Feature:
    properties: dict[str, Any]
    id: Any
    kind: Any  # the geometry's type; None where there is none
    coordinates: Any
    line: int


def read_geojson_nodes(file: DataFile, how: FileOptions, columns: Mapping[str, str]) -> NodeTable:
    features, crs, notes = _read_features(file, how, limits.MAX_NODE_ROWS)
    points = [feature for feature in features if feature.kind == "Point"]
    if not points:
        raise file.error(
            "The file has no Point features.", "Give each node as a point with an `id` property."
        )
    nodes = _nodes(file, points, columns, crs)
    return replace(nodes, notes=nodes.notes + notes)


def read_geojson_links(file: DataFile, options: LinkOptions, how: FileOptions) -> LinkTable:
    """Nodes lie at the file's points where it has any, else at the ends of its lines."""
    features, crs, notes = _read_features(file, how, limits.MAX_LINK_ROWS)
    lines = [feature for feature in features if feature.kind in (*LINE_TYPES, None)]
    points = [feature for feature in features if feature.kind == "Point"]
    if not lines:
        fix = "Give each link as a line with `from` and `to` properties."
        raise file.error("The file has no LineString features.", fix)
    if others := len(features) - len(lines) - len(points):
        notes += (Note("left-out", f"{file.path.name}: {counted(others, 'feature')} of other shapes."),)
    table = _table(file, lines, [feature.properties for feature in lines], how.decimal)
    shapes = {row: shape for row, feature in enumerate(lines) if (shape := _shape(feature)) is not None}
    links = build_links(table, options, Dialect(rows_are_data=True), shapes)
    shapes = dict(links.shapes)
    nodes = _nodes(file, points, {}, crs) if points else in_system(end_nodes(links, shapes), crs)
    return replace(links, shapes=oriented(shapes, links, nodes), nodes=nodes, notes=links.notes + notes)


def read_geojson_table(file: DataFile, how: FileOptions, expected: Expected) -> Table:
    features, _, notes = _read_features(file, how, expected.max_rows)
    return _table(file, features, [feature.properties for feature in features], how.decimal).noting(*notes)


def _read_features(
    file: DataFile, how: FileOptions, max_rows: int
) -> tuple[list[Feature], str, tuple[Note, ...]]:
    check_size(file.path, len(file.content), limits.MAX_GEOJSON_BYTES)
    text, notes = as_utf8(file, how.encoding)
    document = _parse(file, text)
    items = document.get("features") if isinstance(document, dict) else None
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise file.error("This is not a GeoJSON FeatureCollection.", "Export the layer again as GeoJSON.")
    if len(items) > max_rows:
        raise over_limit(file.path, "The file", max_rows, "features")
    features = [
        _feature(item, line) for item, line in zip(items, _feature_lines(text, len(items)), strict=True)
    ]
    # GeoJSON is meant to be in degrees, but GIS programs also export projected layers without saying so.
    return features, _system(document), notes


def _system(document: dict[str, Any]) -> str:
    stated = _member(_member(document, "crs"), "properties")
    name = stated.get("name") or stated.get("code") or document.get("crs")
    return str(name) if isinstance(name, str | int) else ""


def _parse(file: DataFile, text: bytes) -> Any:
    try:
        return json.loads(text.decode())
    except json.JSONDecodeError as error:
        message = f"The JSON is not valid at column {error.colno}: {error.msg}."
        raise file.error(
            message, "Check that the file is complete, or export it again.", error.lineno
        ) from error
    except (RecursionError, ValueError) as error:
        message = "The JSON is nested too deeply or holds an endless number."
        raise file.error(message, "Export the layer again as GeoJSON.") from error


def _feature_lines(text: bytes, count: int) -> list[int]:
    starts = [match.start() for match in _FEATURE.finditer(text)]
    if len(starts) != count:
        return [0] * count
    line_ends = np.flatnonzero(np.frombuffer(text, dtype=np.uint8) == ord("\n"))
    return (np.searchsorted(line_ends, starts) + 1).tolist()


def _member(item: dict[str, Any], key: str) -> dict[str, Any]:
    return item[key] if isinstance(item.get(key), dict) else {}


def _feature(item: dict[str, Any], line: int) -> Feature:
    properties, geometry = _member(item, "properties"), _member(item, "geometry")
    return Feature(properties, item.get("id"), geometry.get("type"), geometry.get("coordinates"), line)


def _table(
    file: DataFile, features: list[Feature], records: list[dict[str, Any]], decimal: str | None
) -> Table:
    if len({name for record in records for name in record}) * len(records) > limits.MAX_SHEET_CELLS:
        raise over_limit(file.path, "The table of properties", limits.MAX_SHEET_CELLS, "cells")
    lines = np.array([feature.line for feature in features], dtype=np.int32)
    return replace(from_records(records, file.source(lines)), decimal=decimal)


def _nodes(file: DataFile, points: list[Feature], columns: Mapping[str, str], crs: str) -> NodeTable:
    coordinate_keys = {name_key(name) for name in (*NODE_FIELDS["x"], *NODE_FIELDS["y"])}
    id_keys = {name_key(name) for name in NODE_FIELDS["id"]}
    records = []
    for point in points:
        record = {
            name: value for name, value in point.properties.items() if name_key(name) not in coordinate_keys
        }
        if point.id is not None and id_keys.isdisjoint(map(name_key, record)):
            record["id"] = point.id
        if not isinstance(point.coordinates, list) or len(point.coordinates) == 1:
            raise file.error(
                "A point has no pair of coordinates.", "Export the layer again.", point.line or None
            )
        records.append(record | dict(zip("xy", point.coordinates or (None, None), strict=False)))
    return in_system(build_nodes(_table(file, points, records, "."), columns), crs)


def _shape(feature: Feature) -> Floats | None:
    try:
        parts = feature.coordinates if feature.kind == "MultiLineString" else [feature.coordinates]
        return as_line(np.array([point[:2] for part in parts for point in part], dtype=np.float64))
    except (TypeError, ValueError, KeyError, OverflowError):
        return None
