"""Reads nodes from GeoJSON points and links from GeoJSON lines."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.formats.files.data_file import DataFile
from trucklane.formats.gis.geojson import Feature, feature_table, read_features
from trucklane.formats.gis.well_known import as_line, chained
from trucklane.formats.network.coordinates import in_system
from trucklane.formats.network.line_lengths import with_line_lengths
from trucklane.formats.network.links import Dialect, build_links
from trucklane.formats.network.nodes import HEIGHT_COLUMNS, build_nodes
from trucklane.formats.network.shapes import end_nodes, oriented
from trucklane.formats.records import FileOptions, LinkOptions, LinkTable, NodeTable
from trucklane.formats.table.fields import NODE_FIELDS
from trucklane.formats.table.table import name_key
from trucklane.model.arrays import Floats
from trucklane.wording import counted

LINE_TYPES = ("LineString", "MultiLineString")


def read_geojson_nodes(file: DataFile, how: FileOptions, columns: Mapping[str, str]) -> NodeTable:
    features, crs, notes = read_features(file, how, limits.MAX_NODE_ROWS)
    points = [feature for feature in features if feature.kind == "Point"]
    if not points:
        raise file.error(
            "The file has no Point features.", "Give each node as a point with an `id` property."
        )
    nodes = _nodes(file, points, columns, crs)
    return replace(nodes, notes=nodes.notes + notes)


def read_geojson_links(file: DataFile, options: LinkOptions, how: FileOptions) -> LinkTable:
    """Nodes lie at the file's points where it has any, else at the ends of its lines."""
    features, crs, notes = read_features(file, how, limits.MAX_LINK_ROWS)
    lines = [feature for feature in features if feature.kind in (*LINE_TYPES, None)]
    points = [feature for feature in features if feature.kind == "Point"]
    if not lines:
        fix = "Give each link as a line with `from` and `to` properties."
        raise file.error("The file has no LineString features.", fix)
    if others := len(features) - len(lines) - len(points):
        notes += (Diagnostic("left-out", f"{file.path.name}: {counted(others, 'feature')} of other shapes."),)
    table = feature_table(file, lines, [feature.properties for feature in lines], how.decimal)
    drawn = (_shape(feature, options.heights) for feature in lines)
    shapes = {row: shape for row, shape in enumerate(drawn) if shape is not None}
    links = build_links(table, options, Dialect(rows_are_data=True), shapes)
    shapes = dict(links.shapes)
    nodes = _nodes(file, points, {}, crs) if points else in_system(end_nodes(links, shapes), crs)
    links = replace(links, shapes=oriented(shapes, links, nodes), nodes=nodes, notes=links.notes + notes)
    return with_line_lengths(links, options)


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
        axes = "xyz" if set(map(name_key, HEIGHT_COLUMNS)).isdisjoint(map(name_key, record)) else "xy"
        records.append(record | dict(zip(axes, point.coordinates or (None, None), strict=False)))
    return in_system(build_nodes(feature_table(file, points, records, "."), columns), crs)


def _shape(feature: Feature, heights: bool) -> Floats | None:
    try:
        parts = feature.coordinates if feature.kind == "MultiLineString" else [feature.coordinates]
        width = 3 if heights and all(len(point) > 2 for part in parts for point in part) else 2
        points = [np.array([point[:width] for point in part], dtype=np.float64) for part in parts]
        return as_line(np.concatenate(chained(points)), heights)
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
