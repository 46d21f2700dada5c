"""Reads an Emme network: its batch file, with the modes, extra attributes and shapes exported beside it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from trucklane import limits
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError
from trucklane.formats.files.data_file import START_BYTES, DataFile, load, members, start_of
from trucklane.formats.guesses import guess, is_ignored, unread
from trucklane.formats.network.links import Dialect, expect_links
from trucklane.formats.network.network_file import NetworkFile, link_ends, with_lines_through
from trucklane.formats.network.nodes import build_nodes
from trucklane.formats.records import FileOptions, LinkOptions, NodeTable
from trucklane.formats.table.columns import CellColumn
from trucklane.formats.table.datasets import read_layer
from trucklane.formats.table.delimited import read_delimited
from trucklane.formats.table.emme_batch import (
    PACKAGED_NETWORK,
    attribute_table,
    emme_layers,
    first_section,
    read_sections,
    records,
)
from trucklane.formats.table.labels import read_words
from trucklane.formats.table.table import Expected, Table
from trucklane.wording import counted, listed

_DIALECT = Dialect(rows_are_data=True, marks_extras="@#")
_LINK_ATTRIBUTES = re.compile(rb"(?im)^[ \t]*inode[ \t,]+jnode[ \t,]+[@#]")
_ROAD_MODE_TYPES = ("1", "4")  # auto and auxiliary auto
_MOST_NEIGHBOURS = 2000  # files looked into; a folder with more is no model's export


def open_emme_network(file: DataFile, options: LinkOptions, how: FileOptions) -> NetworkFile:
    hashes = {file.path: file.sha256}
    if file.content.startswith(b"PK"):
        parts = members(file)
        file, companions = (
            parts[PACKAGED_NETWORK],
            [(_kind(part.content[:START_BYTES]), part) for part in parts.values()],
        )
    else:
        companions = list(_companions(file.path, options))
        hashes |= {part.path: part.sha256 for kind, part in companions if kind != "turns"}
    layers = emme_layers(file, how)
    if "links" not in layers:
        raise file.error("This Emme file has no links.", "Name the base network, which has `t links`.")
    table = read_layer(file.path, {"links": layers["links"]}, how.layer, expect_links(options))
    points = layers["nodes"].read() if "nodes" in layers else None
    nodes = build_nodes(points, {}) if points else None
    modes: dict[str, str] = {}
    for kind, part in companions:
        if kind == "modes":
            modes |= _road_modes(part)
            table = table.noting(Diagnostic("read", f"{part.path.name}: {listed(modes, 30)} are road modes."))
        elif kind == "attributes":
            table = _with_attributes(table, part)
        elif kind == "linkvertices" and nodes:
            table = _with_shapes(table, nodes, part)
        elif kind == "turns":
            advice = "`network.turns: {file: NAME}` reads its turn bans."
            table = table.noting(unread(table.title, [part.path.name], advice, "network.turns", noun="file"))
    text = f"{table.title}: Emme files do not give their units, so lengths are taken for miles."
    fix = "State `units: {length: mi}` or `units: {length: km}`."
    table = replace(table, source=replace(table.source, hashes=hashes)).noting(
        guess(text, fix, "units.length", code="units-guessed")
    )
    flagged = zip(_words(points, "id"), _words(points, "centroid"), strict=True) if points else ()
    centroids = tuple(node for node, flag in flagged if flag == "1")
    return NetworkFile(
        table, _DIALECT, nodes and replace(nodes, zone_questions=()), centroids, None, True, modes
    )


def _companions(network: Path, options: LinkOptions) -> Iterator[tuple[str, DataFile]]:
    """Told by content. Among several scenarios' files, the network's own end as its name does."""
    by_kind = defaultdict(list)
    for path in sorted(network.parent.iterdir())[:_MOST_NEIGHBOURS]:
        try:
            by_kind[_kind(start_of(path))].append(path)
        except InputError:
            continue  # a folder, or a file that is not ours to read
    alone = len(by_kind["nodes"] + by_kind["links"]) == 1
    for kind in ("modes", "attributes", "linkvertices", "turns"):
        same_ending = [path for path in by_kind[kind] if _ending(path) == _ending(network)]
        shared = alone or (kind == "modes" and len(by_kind[kind]) == 1)
        for path in same_ending or (by_kind[kind] if shared else []):
            if not is_ignored(path.name, options.ignore):
                yield kind, load(path)


def _ending(path: Path) -> str:
    return re.split(r"[\W_]", path.name.split(".")[0].casefold())[-1]


def _kind(start: bytes) -> str:
    return "attributes" if _LINK_ATTRIBUTES.search(start.replace(b"\0", b"")) else first_section(start)


def _words(table: Table, name: str) -> list[str]:
    return read_words(table.columns[table.names.index(name)]).tolist()


def _road_modes(file: DataFile) -> dict[str, str]:
    sections = (section for section in read_sections(file, FileOptions())[0] if section.kind == "modes")
    rows = (record.words for section in sections for record in records(section) if record.code == "a")
    return {row[0]: row[1].strip() for row in rows if len(row) > 2 and row[2] in _ROAD_MODE_TYPES}


def _with_attributes(links: Table, file: DataFile) -> Table:
    if first_section(file.content):
        table, defaults = attribute_table(file, read_sections(file, FileOptions())[0][0])
    else:
        expected = Expected("attributes", lambda row, _: row[0].lower() == "inode", limits.MAX_LINK_ROWS)
        table, defaults = read_delimited(file, FileOptions(), expected), {}
    if len(table.names) < 3 or not len(table):
        return links
    table = replace(table, names=("from", "to", *table.names[2:]))
    row_of = {ends: row for row, ends in enumerate(link_ends(table))}
    rows = [row_of.get(ends, -1) for ends in link_ends(links)]
    columns = dict(zip(links.names, links.columns, strict=True))
    for name, column in zip(table.names[2:], table.columns[2:], strict=True):
        cells = [*column.cells(), defaults.get(name)]
        columns[name] = CellColumn([cells[row] for row in rows])
    notes = [Diagnostic("read", f"{table.title}: the attributes {listed(table.names[2:], 20)}.")]
    if lacking := rows.count(-1):
        text = f"{table.title} has no row for {counted(lacking, 'link')} of {links.title}."
        fix = "If it belongs to another scenario, list it under `network.ignore`."
        notes.append(warning(f"{text} They take its defaults.", fix, code="missing-rows"))
    return replace(links, names=tuple(columns), columns=tuple(columns.values())).noting(*notes)


def _with_shapes(links: Table, nodes: NodeTable, file: DataFile) -> Table:
    bends = defaultdict(list)
    for section in read_sections(file, FileOptions())[0]:
        for code, words, _ in records(section):
            if code == "a" and len(words) == 5:
                bends[words[0], words[1]].append(f"{words[3]} {words[4]}")
    return with_lines_through(links, nodes, bends)
