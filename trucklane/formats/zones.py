"""Zones that a column of the node table puts on the network."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from trucklane.formats.doubts import Question, unread
from trucklane.formats.labels import plain_ids, read_words
from trucklane.formats.records import Labels
from trucklane.formats.table import Table

NO_ZONE = ("0", "-1")  # as TransCAD, DTALite and their kin mark the nodes outside every zone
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


def own_nodes(members: Mapping[str, Collection[str]]) -> bool:
    """Whether every zone has a node of its own number, as where centroids are numbered like their zones."""
    return all(zone in nodes for zone, nodes in members.items())


def zone_questions(table: Table, taken: Collection[int], ids: Labels) -> Iterator[Question]:
    """For an unread column that would put zones elsewhere than at the nodes with their numbers."""
    for at, key in enumerate(table.keys):
        if at in taken or not _ZONE_COLUMN.fullmatch(key):
            continue
        members = zone_members(table, at, ids, frozenset())
        is_flag = members.keys() <= {"0", "1", "true", "false"}
        if not is_flag and not own_nodes(members):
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
