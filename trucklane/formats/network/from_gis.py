"""Reads a network from GIS layers, an AequilibraE project's among them."""

from collections.abc import Mapping
from dataclasses import replace

from trucklane.formats.files.data_file import DataFile
from trucklane.formats.gis.layers import gis_layers
from trucklane.formats.network.links import Dialect, expect_links
from trucklane.formats.network.network_file import NetworkFile
from trucklane.formats.network.nodes import build_nodes, expect_nodes
from trucklane.formats.records import FileOptions, LinkOptions
from trucklane.formats.table.columns import CellColumn
from trucklane.formats.table.datasets import Layer, fitting_layers, layer_name, read_layer
from trucklane.formats.table.fields import NODE_FIELDS, has_fields
from trucklane.formats.table.labels import read_words
from trucklane.formats.table.numbers import parse
from trucklane.formats.table.table import Table

_PROJECT_COLUMNS = {"link_id", "a_node", "b_node", "direction", "distance", "modes"}
_PROJECT = Dialect(column_units={"distance": "m"}, rows_are_data=True, direction="direction")
_NOT_DRIVEN = {"transit", "walk", "bicycle"}  # the modes that every project starts with, beside car


def open_gis_network(file: DataFile, options: LinkOptions, how: FileOptions) -> NetworkFile:
    expected = expect_links(options)
    with gis_layers(file, how, expected.named) as layers:
        if any(set(layer.names) >= _PROJECT_COLUMNS for layer in layers.values()):  # its turns have ends too
            expected = replace(expected, is_typical=lambda names: set(names) >= _PROJECT_COLUMNS)
        if not fitting_layers(layers, expected):
            expected = replace(expected, is_header=lambda names, _: "geometry" in names)
        table = read_layer(file.path, layers, how.layer, expected)
        link_layer = layer_name(file.path, layers, how.layer, expected)
        table = replace(
            table, siblings=tuple(name for name in layers if name != link_layer and layers[name].has_rows)
        )
        points = _node_layer(layers, table)
        nodes = build_nodes(points, {}) if points else None
        if not (points and "is_centroid" in points.names and set(table.names) >= _PROJECT_COLUMNS):
            return NetworkFile(table, nodes=nodes)
        modes = layers["modes"].read() if "modes" in layers else None
    ids, flags = (_words(points, name) for name in ("node_id", "is_centroid"))
    centroids = [node for node, flag in zip(ids, flags, strict=True) if flag == "1"]
    at = table.names.index("modes")
    letters = CellColumn([",".join(text) for text in _words(table, "modes")])
    table = replace(table, columns=(*table.columns[:at], letters, *table.columns[at + 1 :]))
    # Where every node is a zone, routes have to pass through zones.
    if len(centroids) == len(ids):
        centroids = []
    project = NetworkFile(table, _PROJECT, nodes, tuple(centroids), None, True)
    if modes is None:
        return project
    pce, value_of_time = (_by_mode(modes, column) for column in ("pce", "vot"))
    return replace(project, road_modes=_road_modes(modes), mode_pce=pce, mode_value_of_time=value_of_time)


def _node_layer(layers: Mapping[str, Layer], links: Table) -> Table | None:
    """The one layer of nodes, if it is in the links' coordinate system."""
    names = [
        name
        for name in fitting_layers(layers, expect_nodes({}))
        if "node" in name.casefold() and has_fields(layers[name].names, NODE_FIELDS, {}, "id")
    ]
    table = layers[names[0]].read() if len(names) == 1 else None
    return table if table and table.crs == links.crs else None


def _road_modes(table: Table) -> dict[str, str]:
    modes = zip(_words(table, "mode_id"), _words(table, "mode_name"), strict=False)
    return {code: name for code, name in modes if name.casefold() not in _NOT_DRIVEN}


def _by_mode(modes: Table, column: str) -> dict[str, float | None]:
    cells = zip(_words(modes, "mode_id"), _words(modes, column), strict=False)
    return {code: parse(cell, ".") for code, cell in cells}


def _words(table: Table, name: str) -> list[str]:
    at = table.find(name)
    return [] if at is None else read_words(table.columns[at]).tolist()
