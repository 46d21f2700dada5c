"""Makes a checked node table of a table's columns."""

from collections.abc import Mapping

import numpy as np

from trucklane import limits
from trucklane.errors import InputError, Mistake
from trucklane.formats.fields import NODE_FIELDS, has_fields, match_columns, renamed, require_fields
from trucklane.formats.labels import read_ids
from trucklane.formats.non_data_rows import without_remarks
from trucklane.formats.numbers import Rule, read_numbers
from trucklane.formats.records import NodeTable
from trucklane.formats.table import Expected, Table, require_rows
from trucklane.model import Note
from trucklane.wording import counted, quoted

COLUMNS_KEY = "network.nodes.columns"


def expect_nodes(columns: Mapping[str, str]) -> Expected:
    return Expected(
        "nodes", lambda row, _: has_fields(row, NODE_FIELDS, columns, "x", "y"), limits.MAX_NODE_ROWS
    )


def build_nodes(
    table: Table,
    columns: Mapping[str, str],
    geographic: bool | None = None,
    blanks: frozenset[str] = frozenset(),
) -> NodeTable:
    require_rows(table, "nodes")
    found = match_columns(table, {**NODE_FIELDS, "id": (*NODE_FIELDS["id"], "name")}, columns, COLUMNS_KEY)
    require_fields(table, found, NODE_FIELDS, COLUMNS_KEY)
    table = without_remarks(table, (found["id"], found["x"]))
    require_rows(table, "nodes")
    mistakes: list[Mistake] = []
    ids = read_ids(table, found["id"], mistakes)
    rule = Rule(negative=True, blanks=blanks)
    numbers = read_numbers(table, {found["x"]: rule, found["y"]: rule}, mistakes)
    x, y = numbers[found["x"]], numbers[found["y"]]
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
    elif table.keys[found["x"]].startswith(("lon", "lng")):
        geographic = True
    placed = ~np.isnan(x + y)[rows]
    x, y = (np.where(placed, values[rows], np.nan) for values in (x, y))
    read = f"{table.title}: coordinates of {counted(int(placed.sum()), 'node')}{renamed(table, found)}."
    notes = (Note("read", read), *table.notes)
    return NodeTable(table.source.take(rows), tuple(ids.take(rows).tolist()), x, y, geographic, notes)
