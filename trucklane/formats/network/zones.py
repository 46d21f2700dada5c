"""Reads zones from a column of the node table."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.formats.guesses import Guess, guess, unread
from trucklane.formats.records import Labels, LinkTable, NodeTable
from trucklane.formats.table.labels import plain_ids, read_words
from trucklane.formats.table.table import Table
from trucklane.wording import counted, listed, quoted

NO_ZONE = ("0", "-1")  # as TransCAD, DTALite and their kin mark the nodes outside every zone
_NEARLY_ALL = 0.9  # where zones are filled in from a map, a few centroids fall into their neighbours
_CENTROID_FLAGS = ("centroid", "iscentroid", "iszone", "tazflag")
_YES, _NO = ("1", "true", "t", "yes", "y"), ("", "0", "false", "f", "no", "n")
_ZONE_COLUMN = re.compile(r"(taz|zone|centroid)(id|no|num|number|code)?\d*")


def marked_centroids(table: Table, ids: Labels) -> tuple[str, tuple[str, ...]]:
    """A column that marks some of the nodes as centroids, and those nodes."""
    for at, key in enumerate(table.keys):
        if key in _CENTROID_FLAGS or key in ("nodetype", "type"):
            cells = read_words(table.columns[at])
            marks = _YES if key in _CENTROID_FLAGS else ("centroid",)
            marked = np.array([cell.casefold() in marks for cell in cells.names], dtype=bool)[cells.codes]
            is_flag = key not in _CENTROID_FLAGS or {*map(str.casefold, cells.names)} <= {*_YES, *_NO}
            if is_flag and marked.any() and not marked.all():
                return table.names[at], tuple(ids.take(marked).tolist())
    return "", ()


def with_node_centroids(links: LinkTable, nodes: NodeTable) -> LinkTable:
    """The centroids that a table of nodes marks: a format's own are used, and a column's are named."""
    linked = {*links.tail.names, *links.head.names}.difference(links.centroids)
    if not (centroids := [node for node in nodes.centroids if node in linked]):
        return links
    title, count = PurePath(nodes.source.file or "The scenario").name, counted(len(centroids), "centroid")
    if not nodes.centroid_column:
        note = Diagnostic("read", f"{title}: no route passes through its {count}.")
        return replace(links, centroids=(*links.centroids, *centroids), notes=(*links.notes, note))
    beside: dict[str, set[str]] = {node: set() for node in centroids}
    for ends in zip(links.tail.tolist(), links.head.tolist(), strict=True):
        for node, other in (ends, ends[::-1]):
            if node in beside:
                beside[node].add(other)
    if all(len(neighbours) < 2 for neighbours in beside.values()):
        return links
    question = guess(
        f"{title}: the column {quoted(nodes.centroid_column)} marks {count}, but routes may pass through.",
        "Set `network.centroids: zones` to keep them out, or `network.centroids: []` to let them.",
        "network.centroids",
        code="centroids-not-applied",
        names=[nodes.centroid_column],
    )
    return replace(links, notes=(*links.notes, question))


def zone_members(table: Table, at: int, ids: Labels, blanks: frozenset[str]) -> dict[str, tuple[str, ...]]:
    """Zone -> its nodes. A zone 0 of one node is a zone; of several, it is the nodes that are in none."""
    zones = read_words(table.columns[at], blanks)
    names = plain_ids(table, zones.names)
    members: dict[str, dict[str, None]] = defaultdict(dict)
    for node, code in zip(ids.tolist(), zones.codes.tolist(), strict=True):
        if names[code]:
            members[names[code]][node] = None
    return {zone: tuple(nodes) for zone, nodes in members.items() if zone not in NO_ZONE or len(nodes) == 1}


def numbered_alike(members: Mapping[str, Collection[str]], share: float = _NEARLY_ALL) -> bool:
    """Whether this share of the zones have a node of their own number, as centroids often do."""
    has_own_node = [zone in nodes for zone, nodes in members.items() if zone not in NO_ZONE]
    return sum(has_own_node) >= share * len(has_own_node)


def outside_guess(title: str, zones: list[str]) -> Guess:
    text = (
        f"{title}: like the others, these zones load at the node with their id, but it lies in another "
        f"zone: {listed(zones)}."
    )
    return guess(
        text,
        "Correct that node's zone, or set `network.ignore: [zone_nodes]`.",
        code="zone-nodes",
        names=["zone_nodes"],
    )


def zone_questions(table: Table, taken: Collection[int], ids: Labels) -> Iterator[Guess]:
    """For an unread column that would put zones elsewhere than at the nodes with their numbers."""
    for at, key in enumerate(table.keys):
        if at in taken or not _ZONE_COLUMN.fullmatch(key):
            continue
        members = zone_members(table, at, ids, frozenset())
        is_flag = members.keys() <= {"0", "1", "true", "false"}
        if not is_flag and not numbered_alike(members, 1):
            advice = (
                "Trips load at the nodes that have their zones' numbers. If this column says where each zone "
                "is, set `network.nodes.columns: {zone: NAME}`."
            )
            question = unread(
                table.title, [table.names[at]], advice, "network.nodes.columns.zone", explains=True
            )
            yield question.proposing(
                "columns.zone", table.names[at], "this column is taken to place the zones"
            )
