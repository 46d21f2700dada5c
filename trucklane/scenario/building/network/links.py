"""Turns a table of links as written into directed links with ids and their types' defaults."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trucklane.diagnostics import Diagnostic
from trucklane.formats import Labels, LinkTable
from trucklane.formats.guesses import guess
from trucklane.ids import label
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.link_fields import NUMBER_FIELDS, text_fields
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.grades import stated_grades
from trucklane.scenario.building.network.roads import Layout, Roads, Rows, Texts, filled, link_time, texts_of
from trucklane.scenario.rules.references import MOST_OF_A_KIND
from trucklane.scenario.yaml.located import Located


def directed_links(table: LinkTable, root: Located, findings: Findings, onto: Layout | None = None) -> Roads:
    """The table's links, a two-way row followed by its way back. `onto` is the network that they join."""
    written = _with_defaults(table, root, onto)
    if "grade" in written.numbers:
        written.numbers["grade"] = stated_grades(table, written.numbers["grade"])
    two_way = written.numbers.pop("two_way") == 1
    _name_links(written.layout, onto)
    way_back = written if table.way_back is None else _with_defaults(table.way_back, root, onto)
    roads = _with_ways_back(written, two_way, way_back)
    _derive_lengths(roads)
    for field in overridden_bpr(root["bpr"]):
        roads.numbers[field][:] = np.nan
    _check_identities(roads.layout, onto, findings)
    _leave_out_loops(roads, findings)
    if onto is None:
        _leave_out_other_modes(roads, findings)
    return roads


def overridden_bpr(bpr: Located) -> list[str]:
    """The fields for which the scenario's `bpr` replaces the links' own values."""
    stated = [field for field in ("alpha", "beta") if field in bpr]
    return (stated or ["alpha", "beta"]) if bpr.get("override") else []


def rows_of_type(table: LinkTable, name: str) -> Flags:
    rows = np.zeros(len(table), dtype=bool)
    for types in (table.texts.get("type"), *table.other_types):
        if types is not None:
            rows |= np.array([t.casefold() == label(name).casefold() for t in types.names], bool)[types.codes]
    return rows


def _expanded(column: Labels | Floats) -> NDArray[Any]:
    return texts_of(column.names)[column.codes] if isinstance(column, Labels) else column


def _with_defaults(table: LinkTable, root: Located, onto: Layout | None) -> Roads:
    written = _as_written(table, root, onto)
    for name, defaults in root["network"]["link_types"].entries.items():
        _fill_blanks(written, table, rows_of_type(table, name), defaults)
    return written


def _as_written(table: LinkTable, root: Located, onto: Layout | None) -> Roads:
    count = len(table)
    nodes = _numbered_nodes(table, onto.nodes if onto else {})
    texts = {
        name: _expanded(table.texts[name]) if name in table.texts else np.full(count, "", dtype=object)
        for name in text_fields(root["classes"].entries)
    }
    lines = np.zeros(count, np.int32) if table.source.lines is None else table.source.lines
    files = np.full(count, table.source.file, dtype=object)
    tail, head = table.tail.positions(nodes), table.head.positions(nodes)
    layout = Layout(
        nodes, np.zeros(len(nodes), bool), texts.pop("id"), tail, head, files, lines, table.shapes
    )
    numbers = {name: np.full(count, np.nan) for name in (*NUMBER_FIELDS, "two_way")}
    numbers |= {name: column.astype(np.float64) for name, column in table.numbers.items()}
    bans = {name: np.array(table.bans.get(name, np.zeros(count, bool))) for name in root["classes"].entries}
    extras = {name.casefold(): _expanded(column) for name, column in table.extras.items()}
    return Roads(layout, table.units, numbers, texts, bans, np.ones(count, bool), extras)


def _numbered_nodes(table: LinkTable, known: Mapping[str, int]) -> dict[str, int]:
    """New nodes follow the known ones: whole numbers in their order, then other ids in alphabetical order."""
    used: set[str] = set()
    for ends in (table.tail, table.head):
        used.update(texts_of(ends.names)[np.bincount(ends.codes, minlength=len(ends.names)) > 0].tolist())
    new = used.difference(known)
    numbers = set(filter(str.isdigit, new))
    ordered = sorted(sorted(numbers), key=len) + sorted(new - numbers)
    return {**known, **dict(zip(ordered, range(len(known), len(known) + len(ordered)), strict=True))}


def _fill_blanks(roads: Roads, table: LinkTable, rows: Flags, defaults: Located) -> None:
    for name, node in defaults.entries.items():
        if name in roads.texts:
            roads.texts[name][rows & (roads.texts[name] == "")] = label(node.value)
        elif name == "ban":
            unstated = rows & table.texts["ban"].equals("") if "ban" in table.texts else rows
            for item in node.listed:
                roads.bans[label(item.value)] |= unstated
        elif name != "lane_capacity":
            column = roads.number(name)
            column[rows & np.isnan(column) & _takes_default(table, name)] = node.value
    if "lane_capacity" in defaults:
        blank = rows & np.isnan(roads.numbers["capacity"])
        roads.numbers["capacity"][blank] = defaults.get("lane_capacity") * roads.numbers["lanes"][blank]


def _takes_default(table: LinkTable, name: str) -> Flags | bool:
    """A link's own length and speed give its time, so they outrank its type's time."""
    if name == "free_flow_time" and {"length", "speed"} <= table.numbers.keys():
        return np.isnan(table.numbers["length"] + table.numbers["speed"])
    return True


def _name_links(layout: Layout, onto: Layout | None) -> None:
    """Gives <from>-<to> to links with no id, then <from>-<to>#2 and so on to parallel ones."""
    unnamed = np.flatnonzero(layout.ids == "")
    names = texts_of(layout.node_ids)
    ids = ((names + "-")[layout.tail[unnamed]] + names[layout.head[unnamed]]).tolist()
    taken = {*layout.ids.tolist(), *(onto.ids.tolist() if onto else ())}
    copies: dict[str, int] = {}
    for index, name in enumerate(ids):
        while name in taken:
            copies[ids[index]] = copy = copies.get(ids[index], 1) + 1
            name = f"{ids[index]}#{copy}"
        taken.add(name)
        ids[index] = name
    layout.ids[unnamed] = ids


def _with_ways_back(written: Roads, two_way: Flags, way_back: Roads) -> Roads:
    if not two_way.any():
        return written
    rows: Rows = np.repeat(np.arange(len(written)), 1 + two_way)
    back = np.diff(rows, prepend=-1) == 0
    old = written.layout
    tail: Indices = np.where(back, old.head[rows], old.tail[rows])
    head: Indices = np.where(back, old.tail[rows], old.head[rows])
    shapes = {
        link: old.shapes[row][::-1] if back[link] else old.shapes[row]
        for link, row in enumerate(rows.tolist() if old.shapes else ())
        if row in old.shapes
    }
    layout = Layout(
        old.nodes, old.centroid, old.ids[rows], tail, head, old.files[rows], old.lines[rows], shapes
    )
    columns: dict[str, Any] = {
        group: {name: column[rows] for name, column in getattr(written, group).items()}
        for group in ("numbers", "texts", "bans", "extras")
    }
    if way_back is not written:
        for group, named in columns.items():
            for name, column in named.items():
                column[back] = getattr(way_back, group)[name][rows[back]]
    if "grade" in written.numbers:
        columns["numbers"]["grade"][back] = 0 - written.numbers["grade"][rows[back]]
    return replace(written, layout=layout, open=written.open[rows], **columns)


def _derive_lengths(roads: Roads) -> None:
    numbers = roads.numbers
    with np.errstate(invalid="ignore"):
        driven = numbers["free_flow_time"] * numbers["speed"] * roads.units.length_per_time
    numbers["length"] = filled(
        numbers["length"], np.where(np.isfinite(driven) & (driven > 0), driven, np.nan)
    )


def _check_identities(layout: Layout, onto: Layout | None, findings: Findings) -> None:
    ids: Texts = layout.ids
    if onto is None and len(set(ids.tolist())) == len(ids):
        return
    same_id = np.flatnonzero(onto.ids == ids[0]) if onto else None
    seen = set(onto.keys(same_id)) if onto and same_id is not None else set()
    repeats = []
    for link, key in enumerate(layout.keys(np.arange(len(ids)))):
        if key in seen and key[1] != key[2]:
            message = "There is already a link '{}' from {} to {}.".format(*key)
            fix = "Remove one or give it another id. A two-way link covers both directions."
            repeats.append(layout.mistake(link, message, fix))
        seen.add(key)
    findings.mistakes += repeats[:MOST_OF_A_KIND]


def _leave_out_other_modes(roads: Roads, findings: Findings) -> None:
    """A footpath or a railway that no class may use needs no capacity or time."""
    unusable = ~(roads.numbers["capacity"] > 0) | ~np.isfinite(link_time(roads.numbers, roads.units))
    idle = np.flatnonzero(roads.open & unusable & np.logical_and.reduce(list(roads.bans.values())))
    if len(idle):
        roads.open[idle] = False
        text = f"No class may use {roads.layout.named(idle)}, for which there is no capacity or no time."
        findings.notes.append(Diagnostic("left-out", text))


def _leave_out_loops(roads: Roads, findings: Findings) -> None:
    loops = np.flatnonzero(roads.layout.tail == roads.layout.head)
    if len(loops):
        roads.open[loops] = False
        message = f"Left out {roads.layout.named(loops)}: no route uses a link from a node to itself."
        link = roads.layout.mistake(loops[0], message)
        question = guess(message, "`network.ignore: [loops]` accepts this.", code="loops", names=["loops"])
        findings.notes.append(replace(question, file=link.file, line=link.line))
