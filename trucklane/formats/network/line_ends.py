"""Gives lines their from and to nodes by where they end, since TransCAD exports no such columns."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError
from trucklane.formats.gis.well_known import line_parts, parse_line
from trucklane.formats.records import LinkOptions, NodeTable
from trucklane.formats.table.columns import CellColumn
from trucklane.formats.table.fields import LINK_FIELDS, has_fields
from trucklane.formats.table.labels import read_words
from trucklane.formats.table.table import Table
from trucklane.model.arrays import Floats
from trucklane.wording import quoted

_REACH = 1e-5  # of the network's width: a metre in 100 km, which is more than coordinates are rounded by


def lacks_ends(table: Table, options: LinkOptions) -> bool:
    named = any(
        end in options.columns or has_fields(table.names, LINK_FIELDS, {}, end) for end in ("from", "to")
    )
    return not named and table.find("geometry", "wkt") is not None and len(table) > 0


def _has_gap(parts: list[Floats], reach: float) -> bool:
    return any(np.hypot(*(after[0, :2] - before[-1, :2])) > reach for before, after in pairwise(parts))


def with_ends(table: Table, nodes: NodeTable) -> Table:
    from scipy.spatial import KDTree

    texts = read_words(table.columns[table.find("geometry", "wkt") or 0]).tolist()
    lines = list(map(parse_line, texts))
    undrawn = np.array([line is None for line in lines])
    if mistakes := table.source.mistakes(
        undrawn, lambda _: "The link has no nodes and no line.", "Remove it."
    ):
        raise InputError(*mistakes)
    ends = np.array([line[[0, -1]] for line in lines if line is not None])  # [link, end, (x, y)]
    placed = np.flatnonzero(np.isfinite(nodes.x + nodes.y))
    distance, nearest = KDTree(np.column_stack([nodes.x, nodes.y])[placed]).query(ends, k=2)
    reach = _REACH * np.ptp(ends.reshape(-1, 2), axis=0).max()
    broken = np.array([_has_gap(line_parts(text), reach) for text in texts])
    lost = (distance[..., 0] > reach).any(axis=1) & ~broken
    tied = (distance[..., 1] <= 2 * distance[..., 0]) & ~(lost | broken)[:, None]

    def rivals(row: int) -> str:
        first, second = (quoted(nodes.ids[at]) for at in placed[nearest[row, tied[row].argmax()]])
        return f"The line ends at both the nodes {first} and {second}."

    fix = "Export the links with the ids of their end nodes"
    mistakes = table.source.mistakes(
        lost, lambda _: "The line ends at no node.", f"{fix}, or the nodes in the links' coordinate system."
    ) + table.source.mistakes(tied.any(axis=1), rivals, f"{fix}.")
    message = "The line has parts that do not follow on from each other, so its ends are unknown."
    mistakes += table.source.mistakes(broken, lambda _: message, f"{fix}, or merge the parts into one line.")
    if mistakes:
        raise InputError(*mistakes)
    columns = [CellColumn([nodes.ids[at] for at in placed[end].tolist()]) for end in nearest[..., 0].T]
    note = Diagnostic(
        "read", f"{table.title}: each link runs from the node where its line starts to that where it ends."
    )
    return replace(table, names=(*table.names, "from", "to"), columns=(*table.columns, *columns)).noting(note)
