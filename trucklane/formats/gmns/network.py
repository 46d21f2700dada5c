"""Reads a GMNS network, by the specification or in the dialect of DTALite, Path4GMNS, TAPLite or osm2gmns."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError
from trucklane.formats.files.data_file import file_error
from trucklane.formats.gmns import links as gmns_links
from trucklane.formats.gmns.folder import (
    BLANKS,
    Config,
    Folder,
    class_value_questions,
    read_config,
    read_period,
    read_use_groups,
    unmodelled_notes,
    words,
)
from trucklane.formats.gmns.zones import place_zones
from trucklane.formats.guesses import guess
from trucklane.formats.network.coordinates import (
    UNIT_WORDS,
    USUAL_CIRCUITY,
    in_degrees,
    in_system,
    nearest_length_unit,
    straight_distances,
    typical_ratio,
)
from trucklane.formats.network.links import (
    Dialect,
    build_links,
    link_rows,
    match_link_columns,
    open_links,
    read_shapes,
    wanted,
    with_not_roads,
)
from trucklane.formats.network.nodes import build_nodes
from trucklane.formats.network.shapes import end_points, oriented
from trucklane.formats.records import FileOptions, LinkOptions, LinkTable, NodeTable
from trucklane.formats.table.fields import LINK_FIELDS, NODE_FIELDS, has_fields
from trucklane.formats.table.link_units import conversion, settle_units
from trucklane.formats.table.table import Expected, Table
from trucklane.model.arrays import Floats
from trucklane.model.units import METRES_PER

METRIC_DIALECT_COLUMNS = ("vdf_fftt", "vdf_alpha", "allowed_use", "osm_way_id", "from_biway")
MARKS = ("directed", "dirflag", "freespeed", "geometryid", "osmwayid", "vdflengthmi")  # as keys of columns
PLAIN_SIGNS = ("free_flow_time", "alpha", "beta")  # under names that GMNS would not read
UNLIKELY_METRES = 500e3  # a typical link of this length shows that config.csv has the wrong unit
CLEAR_MISFIT = 2.5  # lengths this far from the coordinates overrule a dialect's usual unit


def gmns_or_plain(table: Table, path: Path) -> tuple[bool, tuple[Diagnostic, ...]]:
    """Whether a table of links whose format is not stated is GMNS, by its columns and the nodes beside it.

    The note says which it was taken for, wherever the two would give other capacities.
    """
    if table.find("from_node_id") is None:
        return False, ()
    folder = Folder(path.parent, FileOptions())
    nodes = folder.find("node")
    marked = any(key in MARKS or key.startswith(("vdffftt", "vdfcap")) for key in table.keys)
    foreign = (
        name for field in PLAIN_SIGNS for name in LINK_FIELDS[field] if name not in gmns_links.FIELDS[field]
    )
    likely = nodes is not None and nodes.name.lower().startswith("node.") and table.find(*foreign) is None
    likely = likely and (table.find("link_id") is not None or folder.has("node", "zone_id"))
    is_gmns = nodes is not None and (marked or likely)
    lanes = words(table, "lanes")
    differs = lanes is not None and table.find("capacity") is not None and not {*lanes.names} <= {"", "1"}
    # The name settles nothing, but is reason to ask.
    named_so = nodes is not None and path.name.lower().startswith("link.")
    if not (((marked or likely) and differs) or (named_so and not is_gmns)):
        return is_gmns, ()
    kinds = ("a plain table, with capacity for all lanes", "GMNS, with capacity per lane")
    formats = (table_format(path), "gmns")
    text = f"{table.title} is read as {kinds[is_gmns]}."
    fix = (
        f"Set `network.format: {formats[is_gmns]}` to confirm it, or `{formats[not is_gmns]}` for "
        f"{kinds[not is_gmns]}."
    )
    question = guess(text, fix, "format", *(() if is_gmns else ("formulas.capacity",)), code="format-guessed")
    return is_gmns, (
        question.proposing("format", formats[is_gmns], f"the links are taken for {kinds[is_gmns]}"),
    )


def table_format(path: Path) -> str:
    return {".xlsx": "xlsx", ".parquet": "parquet"}.get(path.suffix.lower(), "csv")


def read_gmns(path: Path, options: LinkOptions, how: FileOptions) -> LinkTable:
    """`path` is the folder, or its table of links."""
    folder = Folder(path if path.is_dir() else path.parent, replace(how, format=None))
    link_path = folder.find("link") if path.is_dir() else path
    if link_path is None:
        fix = "Name a GMNS folder with link.csv and node.csv, or the network file itself."
        raise file_error(path, "The folder has no link.csv.", fix)
    read = open_links(link_path, options, folder.how)
    config = read_config(folder, set(options.units))
    dialect = _dialect(read, config, options, folder)
    table = link_rows(read, options, dialect)
    column_of = match_link_columns(table, options, dialect)
    every, table = table, gmns_links.roads_only(table, column_of, dialect, options)
    seen = wanted(table, options)
    links = _with_period(build_links(table, options, _with_overrides(dialect, seen)), folder, options)
    links = with_not_roads(links, every, table, column_of)
    links = gmns_links.with_total_capacities(links, seen, column_of, options)
    links = gmns_links.with_dialect_values(links, seen, options)
    links = replace(links, shapes=_shapes(folder, table, links, options.heights))
    links = links if options.direction else gmns_links.with_directions(links, seen, column_of)
    links = _with_nodes(links, folder, config)
    if "length" in column_of and table.keys[column_of["length"]] == "length":
        links = _with_length_unit(links, table, config, options)
    questions = [*_config_questions(links, config, options), *class_value_questions(folder, options.classes)]
    notes = (*links.notes, *folder.notes, *questions, *unmodelled_notes(folder))
    return replace(
        links, source=replace(links.source, hashes={**links.source.hashes, **folder.hashes}), notes=notes
    )


def _dialect(table: Table, config: Config, options: LinkOptions, folder: Folder) -> Dialect:
    units, column_units = dict(config.units), dict(gmns_links.COLUMN_UNITS)
    if "length" not in units and table.find(*METRIC_DIALECT_COLUMNS) is not None:
        units["length"] = "m"
        if table.find("vdf_length_mi") is not None and "speed" not in {**units, **options.units}:
            column_units["freespeed"] = "km/h"
    if units.get("speed") == "m/s" and "speed" not in options.units:
        column_units["freespeed"] = "m/s"
    interprets = ("dir_flag", "geometry_id", gmns_links.LOAD_FACTOR)
    groups = read_use_groups(folder)
    return Dialect(gmns_links.FIELDS, units, column_units, BLANKS, groups, interprets, per_lane=True)


def _with_overrides(dialect: Dialect, table: Table) -> Dialect:
    places = {
        field: at for field, names in gmns_links.OVERRIDES.items() if (at := table.find(*names)) is not None
    }
    names = (table.names[at] for at in places.values())
    return replace(dialect, supplies=places, interprets=(*dialect.interprets, *names))


def _with_period(links: LinkTable, folder: Folder, options: LinkOptions) -> LinkTable:
    if options.period_hours is None and "capacity" in links.numbers and (period := read_period(folder)):
        return replace(links, period_hours=period[0], notes=(*links.notes, period[1]))
    return links


def _config_questions(links: LinkTable, config: Config, options: LinkOptions) -> Iterator[Diagnostic]:
    for quantity, unit in config.units.items():
        if options.units.get(quantity, unit) == unit or quantity not in links.numbers:
            continue
        typical = typical_ratio(links.numbers[quantity], np.ones(len(links))) or 0
        if quantity != "length" or typical * METRES_PER[unit] < UNLIKELY_METRES:
            yield guess(
                f"{config.title} gives the {quantity} unit as {unit}, but the numbers are read "
                "unconverted as "
                f"{options.units[quantity]}, which is `units.{quantity}`.",
                f"Remove that key, or set `network.ignore: [{config.title}]` if the file is wrong.",
                code="units-differ",
                names=[config.title],
            )
    if re.search(r"\bcents?\b|pence", config.currency, re.IGNORECASE) and np.nansum(
        links.numbers.get("toll", 0)
    ):
        yield guess(
            f"{config.title}: tolls are in {config.currency}, and are weighed against values of time as "
            "they stand.",
            "For whole units of money, set `network.formulas: {toll: toll / 100}`. If the values of "
            "time are in "
            f"{config.currency} too, set `{{toll: toll}}`.",
            "formulas.toll",
            code="toll-currency",
            names=[config.title],
        ).proposing("formulas.toll", "toll / 100", f"{config.title} gives tolls in {config.currency}")


def _shapes(folder: Folder, table: Table, links: LinkTable, heights: bool) -> dict[int, Floats]:
    """A link's own geometry, else the one that it names in geometry.csv."""
    wanted = words(table, "geometry_id")
    shared = folder.read_optional("geometry", "geometry_id") if wanted is not None else None
    ids = words(shared, "geometry_id") if shared is not None else None
    if wanted is None or shared is None or ids is None:
        return dict(links.shapes)
    shapes, notes = read_shapes(shared, shared.find("geometry"), heights)
    folder.notes += notes
    by_id = {ids[row]: shape for row, shape in shapes.items()}
    return {row: by_id[name] for row, name in enumerate(wanted.tolist()) if name in by_id} | dict(
        links.shapes
    )


def _with_nodes(links: LinkTable, folder: Folder, config: Config) -> LinkTable:
    path = folder.find("node")
    if path is None:
        folder.notes.append(
            Diagnostic("assumed", "The GMNS folder has no node.csv, so demand is matched to node ids.")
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
        spread_zones=zones.spread,
        notes=links.notes + zones.notes,
    )
    if not has_fields(table.names, NODE_FIELDS, {}, "x", "y"):
        return links
    nodes = build_nodes(table, {"id": "node_id"} if "nodeid" in table.keys else {}, None, BLANKS)
    nodes = in_system(nodes, config.crs)
    return replace(links, nodes=nodes, shapes=oriented(links.shapes, links, nodes))


def _with_length_unit(links: LinkTable, table: Table, config: Config, options: LinkOptions) -> LinkTable:
    """Says where the units came from. Where nobody states one, coordinates in degrees may settle it."""
    if "length" in options.units or "length" in config.units:
        stating = "`units`" if "length" in options.units else config.title
        return replace(
            links, notes=(*links.notes, Diagnostic("read", f"{_units_in_words(table, links)}, by {stating}."))
        )
    reason = "as is usual in its dialect"
    if links.nodes is not None and (unit := _unit_by_coordinates(links, links.nodes)):
        units = settle_units(options.units, {**config.units, "length": unit})
        numbers = dict(links.numbers)
        if table.find("vdf_free_speed_mph") is not None and "speed" in numbers:
            numbers["speed"] = numbers["speed"] * conversion("speed", links.units.speed, units)
        links, reason = replace(links, units=units, numbers=numbers), "judging by the coordinates"
    fix = f"Set `units: {{length: {links.units.length}, speed: {links.units.speed}}}` to confirm it."
    note = guess(
        f"{_units_in_words(table, links)}, {reason}; no config.csv states them.",
        fix,
        "units.length",
        code="units-guessed",
    )
    return replace(links, declared_units=links.declared_units - {"length"}, notes=(*links.notes, note))


def _units_in_words(table: Table, links: LinkTable) -> str:
    return f"{table.title}: lengths are in {UNIT_WORDS[links.units.length]} and speeds in {links.units.speed}"


def _unit_by_coordinates(links: LinkTable, nodes: NodeTable) -> str | None:
    if not in_degrees(nodes):
        return None
    tails, heads = end_points(links, nodes)
    straight = straight_distances(tails[:, 0], tails[:, 1], heads[:, 0], heads[:, 1], geographic=True)
    metres = typical_ratio(straight * USUAL_CIRCUITY, links.numbers["length"])
    if metres is None or abs(np.log(metres / METRES_PER[links.units.length])) < np.log(CLEAR_MISFIT):
        return None
    return nearest_length_unit(metres, within=1.3)
