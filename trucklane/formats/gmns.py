"""Reads a GMNS network, by the specification or in the dialect of DTALite, Path4GMNS, TAPLite or osm2gmns."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from trucklane import limits
from trucklane.errors import InputError
from trucklane.formats import gmns_links
from trucklane.formats.coordinates import (
    UNIT_WORDS,
    USUAL_DETOUR,
    in_degrees,
    nearest_length_unit,
    straight_distances,
    typical_ratio,
)
from trucklane.formats.fields import NODE_FIELDS, has_fields
from trucklane.formats.files import file_error, load
from trucklane.formats.gmns_folder import (
    BLANKS,
    Config,
    Folder,
    read_config,
    read_use_groups,
    unmodelled_notes,
    words,
)
from trucklane.formats.gmns_zones import place_zones
from trucklane.formats.link_units import conversion, settle_units
from trucklane.formats.links import Dialect, build_links, expect_links, match_link_columns, read_shapes
from trucklane.formats.nodes import build_nodes
from trucklane.formats.non_data_rows import without_remarks
from trucklane.formats.records import FileOptions, LinkOptions, LinkTable, NodeTable
from trucklane.formats.shapes import end_points, oriented
from trucklane.formats.table import Expected, Table
from trucklane.model import Note
from trucklane.model.arrays import Floats
from trucklane.model.units import METRES_PER

METRIC_DIALECT_COLUMNS = ("vdf_fftt", "vdf_alpha", "allowed_use", "osm_way_id", "from_biway")
STATE_UNITS = "No config.csv states them; `units` in the scenario can."
CLEAR_MISFIT = 2.5  # lengths this far from the coordinates overrule a dialect's usual unit


def has_gmns_columns(path: Path) -> bool:
    """Whether a table of links has the specification's name for its first node, and nodes beside it."""
    start = load(path).content[:4096].replace(b"\x00", b"").lower()
    return b"from_node_id" in start and Folder(path.parent, FileOptions()).find("node") is not None


def read_gmns(path: Path, options: LinkOptions, how: FileOptions) -> LinkTable:
    """`path` is the folder, or its table of links."""
    folder = Folder(path if path.is_dir() else path.parent, replace(how, format=None))
    link_path = folder.find("link") if path.is_dir() else path
    if link_path is None:
        fix = "Name a GMNS folder with link.csv and node.csv, or the network file itself."
        raise file_error(path, "The folder has no link.csv.", fix)
    table = folder.read(link_path, expect_links(options))
    config = read_config(folder, set(options.units))
    dialect = _dialect(table, config, options, folder)
    found = match_link_columns(table, options, dialect)
    table = gmns_links.roads_only(
        without_remarks(table, (found["from"], found["to"])), found, dialect, options
    )
    links = build_links(table, options, dialect)
    links = gmns_links.with_total_capacities(links, table, found, options)
    links = gmns_links.with_dialect_values(links, table, options)
    links = gmns_links.with_directions(replace(links, shapes=_shapes(folder, table, links)), table, found)
    links = _with_nodes(links, folder, config)
    if "length" in found and table.keys[found["length"]] == "length":
        links = _with_length_unit(links, table, config, options)
    source = replace(links.source, hashes=folder.hashes)
    return replace(links, source=source, notes=(*links.notes, *folder.notes, *unmodelled_notes(folder)))


def _dialect(table: Table, config: Config, options: LinkOptions, folder: Folder) -> Dialect:
    units, column_units = dict(config.units), dict(gmns_links.COLUMN_UNITS)
    if "length" not in units and table.find(*METRIC_DIALECT_COLUMNS) is not None:
        units["length"] = "m"
        if table.find("vdf_length_mi") is not None and "speed" not in {**units, **options.units}:
            column_units["freespeed"] = "km/h"
    if units.get("speed") == "m/s" and "speed" not in options.units:
        column_units["freespeed"] = "m/s"
    interprets = ("dir_flag", "geometry_id", *gmns_links.DIALECT_COLUMNS)
    groups = read_use_groups(folder)
    return Dialect(gmns_links.FIELDS, units, column_units, BLANKS, groups, interprets, rows_are_data=True)


def _shapes(folder: Folder, table: Table, links: LinkTable) -> dict[int, Floats]:
    """A link's own geometry, else the one that it names in geometry.csv."""
    wanted = words(table, "geometry_id")
    shared = folder.read_optional("geometry", "geometry_id") if wanted is not None else None
    ids = words(shared, "geometry_id") if shared is not None else None
    if wanted is None or shared is None or ids is None:
        return dict(links.shapes)
    shapes, notes = read_shapes(shared, shared.find("geometry"))
    folder.notes += notes
    by_id = {ids[row]: shape for row, shape in shapes.items()}
    return {row: by_id[name] for row, name in enumerate(wanted.tolist()) if name in by_id} | dict(
        links.shapes
    )


def _with_nodes(links: LinkTable, folder: Folder, config: Config) -> LinkTable:
    path = folder.find("node")
    if path is None:
        folder.notes.append(
            Note("assumed", "The GMNS folder has no node.csv, so demand is matched to node ids.")
        )
        return links
    expected = Expected("nodes", lambda row, _: has_fields(row, NODE_FIELDS, {}, "id"), limits.MAX_NODE_ROWS)
    table = folder.read(path, expected)
    if table.find("node_id", "id") is None:
        raise InputError(table.mistake("There is no column node_id.", table.describe_columns()))
    zones = place_zones(table, {*links.tail.names, *links.head.names})
    links = replace(
        links,
        zones=zones.nodes,
        centroids=zones.centroids,
        unplaced_zones=zones.unplaced,
        notes=links.notes + zones.notes,
    )
    if not has_fields(table.names, NODE_FIELDS, {}, "x", "y"):
        return links
    nodes = build_nodes(table, {"id": "node_id"} if "nodeid" in table.keys else {}, config.geographic, BLANKS)
    return replace(links, nodes=nodes, shapes=oriented(links.shapes, links, nodes))


def _with_length_unit(links: LinkTable, table: Table, config: Config, options: LinkOptions) -> LinkTable:
    """Says where the units came from. Where nobody states one, coordinates in degrees may settle it."""
    if "length" in options.units or "length" in config.units:
        stating = "the scenario" if "length" in options.units else "config.csv"
        note = Note("read", f"{_units_in_words(table, links)}, as {stating} states.")
    elif links.nodes is not None and (unit := _unit_by_coordinates(links, links.nodes)):
        units = settle_units(options.units, {**config.units, "length": unit})
        numbers = dict(links.numbers)
        if table.find("vdf_free_speed_mph") is not None and "speed" in numbers:
            numbers["speed"] = numbers["speed"] * conversion("speed", links.units.speed, units)
        links = replace(links, units=units, numbers=numbers)
        note = Note("warning", f"{_units_in_words(table, links)}, judging by the coordinates. {STATE_UNITS}")
    else:
        note = Note("assumed", f"{_units_in_words(table, links)}, as is usual in its dialect. {STATE_UNITS}")
    return replace(links, notes=(*links.notes, note))


def _units_in_words(table: Table, links: LinkTable) -> str:
    return f"{table.title}: lengths are in {UNIT_WORDS[links.units.length]} and speeds in {links.units.speed}"


def _unit_by_coordinates(links: LinkTable, nodes: NodeTable) -> str | None:
    if not in_degrees(nodes):
        return None
    tails, heads = end_points(links, nodes)
    straight = straight_distances(tails[:, 0], tails[:, 1], heads[:, 0], heads[:, 1], geographic=True)
    metres = typical_ratio(straight * USUAL_DETOUR, links.numbers["length"])
    if metres is None or abs(np.log(metres / METRES_PER[links.units.length])) < np.log(CLEAR_MISFIT):
        return None
    return nearest_length_unit(metres, within=1.3)
