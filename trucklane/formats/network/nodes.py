"""Builds a checked `NodeTable` from the columns of a plain table."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake
from trucklane.formats.network.zones import marked_centroids, zone_members, zone_questions
from trucklane.formats.records import NodeTable
from trucklane.formats.table.fields import NODE_FIELDS, has_fields, match_columns, renamed, require_fields
from trucklane.formats.table.labels import read_ids
from trucklane.formats.table.non_data_rows import without_remarks
from trucklane.formats.table.numbers import Rule, read_numbers
from trucklane.formats.table.table import Expected, Table, require_rows
from trucklane.model.arrays import Floats
from trucklane.wording import counted, quoted

COLUMNS_KEY = "network.nodes.columns"
HEIGHT_COLUMNS = tuple(
    f"{name}{unit}"
    for name in ("z", "z_coord", "elevation", "elev", "height", "altitude")
    for unit in ("", "_m", "_ft")
)
_MICRODEGREES_FROM = 2e7  # more than any projected coordinate in metres


def expect_nodes(columns: Mapping[str, str]) -> Expected:
    fields = ("id", "zone") if "zone" in columns else ("x", "y")
    aliases = {**NODE_FIELDS, "zone": ()}
    return Expected(
        "nodes",
        lambda row, _: has_fields(row, aliases, columns, *fields),
        limits.MAX_NODE_ROWS,
        named=tuple(columns.values()),
    )


def build_nodes(
    table: Table,
    columns: Mapping[str, str],
    geographic: bool | None = None,
    blanks: frozenset[str] = frozenset(),
) -> NodeTable:
    require_rows(table, "nodes")
    aliases = {**NODE_FIELDS, "id": (*NODE_FIELDS["id"], "name"), "zone": (), "z": ()}
    column_of = match_columns(table, aliases, columns, COLUMNS_KEY)
    zones_only = "zone" in column_of and "x" not in column_of and "y" not in column_of
    require_fields(table, column_of, ["id"] if zones_only else NODE_FIELDS, COLUMNS_KEY)
    table = without_remarks(table, (column_of["id"], column_of.get("x", column_of["id"])))
    require_rows(table, "nodes")
    mistakes: list[Mistake] = []
    ids = read_ids(table, column_of["id"], mistakes)
    x, y = (
        np.full((2, len(table)), np.nan) if zones_only else _coordinates(table, column_of, blanks, mistakes)
    )
    _, firsts, which = np.unique(ids.codes, return_index=True, return_inverse=True)
    first = firsts[which]
    with np.errstate(invalid="ignore"):  # an infinite coordinate is among the mistakes already
        moved = np.abs(x - x[first]) + np.abs(y - y[first]) > 0
    mistakes += table.source.mistakes(
        moved & ~ids.equals(""),
        lambda row: f"The node {quoted(ids[row])} is listed again, at another place.",
        "Keep one row for each node.",
    )
    if mistakes:
        raise InputError(*sorted(mistakes, key=lambda mistake: mistake.line or 0))
    rows = np.sort(firsts).astype(np.int32)
    if (np.abs(x) > 360).any() or (np.abs(y) > 90).any():
        geographic = False
    elif not zones_only and table.keys[column_of["x"]].startswith(("lon", "lng")):
        geographic = True
    placed = ~np.isnan(x + y)[rows]
    x, y = (np.where(placed, values[rows], np.nan) for values in (x, y))
    read = f"{table.title}: coordinates of {counted(int(placed.sum()), 'node')}{renamed(table, column_of)}."
    notes = (Diagnostic("read", read), *table.notes)
    zones = zone_members(table, column_of["zone"], ids, blanks) if "zone" in column_of else None
    if zones == {}:
        message = f"No node has a zone in the column {quoted(table.names[column_of['zone']])}."
        raise InputError(table.mistake(message, table.describe_columns()))
    questions = tuple(zone_questions(table, column_of.values(), ids))
    names = tuple(ids.take(rows).tolist())
    z, faulty = None, list[Mistake]()
    if (at := column_of.get("z", table.find(*HEIGHT_COLUMNS))) is not None:
        z = read_numbers(table, {at: Rule(negative=True, blanks=blanks)}, faulty)[at][rows]
    nodes = NodeTable(table.source.take(rows), names, x, y, geographic, notes, zones, questions, z=z)
    column, centroids = marked_centroids(table, ids)
    return replace(nodes, centroids=centroids, centroid_column=column, z_mistakes=tuple(faulty))


def _coordinates(
    table: Table, column_of: Mapping[str, int], blanks: frozenset[str], mistakes: list[Mistake]
) -> Floats:
    """TransCAD writes longitude and latitude in whole millionths of a degree."""
    rule = Rule(negative=True, blanks=blanks)
    numbers = read_numbers(table, {column_of["x"]: rule, column_of["y"]: rule}, mistakes)
    points = np.array([numbers[column_of["x"]], numbers[column_of["y"]]])
    size = np.abs(np.nan_to_num(points))
    whole = table.keys[column_of["x"]].startswith("lon") and (size == size.round()).all()
    in_range = size[0].max() <= 180e6 and size[1].max() <= 90e6
    return points / 1e6 if whole and in_range and size.max() > _MICRODEGREES_FROM else points
