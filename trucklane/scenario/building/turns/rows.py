"""Finds the pairs of links that a row of turns names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from trucklane.errors import InputError, Mistake
from trucklane.formats.turns.table import TurnTable
from trucklane.ids import label
from trucklane.model.arrays import Floats
from trucklane.scenario.building.network.roads import Layout
from trucklane.scenario.rules.references import unknown
from trucklane.scenario.yaml.located import Located

Turn = tuple[int, int]  # the link in and the link out
PLACE_KEYS = ("from", "at", "to", "from_link", "to_link")


@dataclass(frozen=True, eq=False)
class PlacedTurns:
    """A file's turns, each once."""

    penalty: dict[Turn, Floats]  # by class: infinite for a ban, NaN where nothing is said
    unmatched: list[int]  # rows
    contradictory: list[int]


def place_table(table: TurnTable, layout: Layout) -> PlacedTurns:
    """Of GMNS's movements by lane a vehicle takes the best. Elsewhere the stricter of two rows holds."""
    placed, join = PlacedTurns({}, [], []), np.fmin if table.movements else np.fmax
    for row, cells in enumerate(zip(*table.places.values(), strict=True)):
        turns, by_class = turns_named(layout, dict(zip(table.places, cells, strict=True))), table.penalty[row]
        if not turns:
            placed.unmatched.append(row)
        for turn in turns:
            if (earlier := placed.penalty.setdefault(turn, by_class)) is not by_class:
                placed.penalty[turn] = join(earlier, by_class)
                if not table.movements and (np.fmin(earlier, by_class) < np.fmax(earlier, by_class)).any():
                    placed.contradictory.append(row)
    return placed


def inline_turns(row: Located, layout: Layout) -> list[Turn]:
    place = {key: label(row.get(key)) for key in PLACE_KEYS if key in row}
    if turns := turns_named(layout, place):
        return turns
    raise InputError(row.mistake(*why_unmatched(layout, place)))


def inline_penalty(row: Located, classes: Iterable[str]) -> Floats:
    ban = row["ban"]
    banned = {label(item.value) for item in ban.listed if not isinstance(item.value, bool)}
    stated = (
        np.inf
        if ban.value is True or name in banned
        else row.get(f"{name}_penalty", row.get("penalty", np.nan))
        for name in classes
    )
    return np.array(list(stated), np.float64) + 0.0


def turns_named(layout: Layout, place: Mapping[str, str]) -> list[Turn]:
    """Several where links run side by side, or where the two directions of a road share an id."""
    nodes = layout.nodes
    if "from_link" not in place:
        start, at, end = (nodes.get(place[key], -1) for key in PLACE_KEYS[:3])
        inbound, outbound = layout.by_ends.get((start, at), ()), layout.by_ends.get((at, end), ())
        return [(link_in, link_out) for link_in in inbound for link_out in outbound]
    inbound, outbound = (layout.by_id.get(place[key], ()) for key in PLACE_KEYS[3:])
    turns = [
        (link_in, link_out)
        for link_in in inbound
        for link_out in outbound
        if layout.head[link_in] == layout.tail[link_out]
    ]
    if place.get("at"):
        return [turn for turn in turns if layout.head[turn[0]] == nodes.get(place["at"], -1)]
    return turns if len(turns) == 1 else []


def why_unmatched(layout: Layout, place: Mapping[str, str]) -> tuple[str, str]:
    """The message and the fix."""
    for key, name in place.items():
        noun, known = ("link", layout.by_id) if key.endswith("link") else ("node", layout.nodes)
        if name not in known and (name or key != "at"):
            return unknown(noun, name, known)
    if "from_link" in place:
        links = f"The links '{place['from_link']}' and '{place['to_link']}'"
        ends = (layout.node_ids[node] for node in layout.head[layout.by_id[place["from_link"]]])
        if not place.get("at") and sum(bool(turns_named(layout, {**place, "at": node})) for node in ends) > 1:
            return f"{links} meet at both ends.", "Name the junction, as `at`."
        where = f" at node {place['at']}" if place.get("at") else ""
        return f"{links} do not meet{where}.", "The first must end where the second starts."
    start, at, end = (place[key] for key in PLACE_KEYS[:3])
    tail, head = (at, end) if (layout.nodes[start], layout.nodes[at]) in layout.by_ends else (start, at)
    message = f"There is no turn from {start} at {at} to {end}: no link runs from {tail} to {head}."
    if turns_named(layout, {"from": at, "at": start, "to": end}):
        return message, f"`at` is the junction. Is that {start}?"
    return message, "`at` is the junction, and `from` and `to` are its neighbours."


def unmatched_mistakes(table: TurnTable, rows: list[int], layout: Layout) -> list[Mistake]:
    def why(row: int) -> str:
        return why_unmatched(layout, {key: cells[row] for key, cells in table.places.items()})[0]

    fix = "Is this the file for this network? To leave such rows out, set `unmatched: skip` beside `file`."
    return table.source.mistakes(np.isin(np.arange(len(table.penalty)), rows), why, fix)
