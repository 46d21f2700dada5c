"""Reads zones from a column of the node table."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from trucklane.formats.guesses import Guess, guess, unread
from trucklane.formats.records import Labels
from trucklane.formats.table.labels import plain_ids, read_words
from trucklane.formats.table.table import Table
from trucklane.wording import listed

NO_ZONE = ("0", "-1")  # as TransCAD, DTALite and their kin mark the nodes outside every zone
_NEARLY_ALL = 0.9  # where zones are filled in from a map, a few centroids fall into their neighbours
_ZONE_COLUMN = re.compile(r"(taz|zone|centroid)(id|no|num|number|code)?\d*")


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
