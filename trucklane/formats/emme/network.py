"""Reads an Emme network: its batch file, with the modes, extra attributes and shapes exported beside it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from trucklane import limits
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError
from trucklane.formats.emme.companions import companions, is_blank, kind_of, time_questions
from trucklane.formats.files.data_file import START_BYTES, DataFile, load, members, start_of
from trucklane.formats.guesses import guess, in_yaml, unread
from trucklane.formats.network.links import Dialect, expect_links
from trucklane.formats.network.network_file import NetworkFile, link_ends, with_lines_through
from trucklane.formats.network.nodes import build_nodes
from trucklane.formats.records import FileOptions, LinkOptions, NodeTable
from trucklane.formats.table.columns import CellColumn, Column
from trucklane.formats.table.datasets import Layer, read_layer
from trucklane.formats.table.delimited import read_delimited
from trucklane.formats.table.emme_batch import (
    ATTRIBUTE_SECTIONS,
    PACKAGED_NETWORK,
    attribute_table,
    emme_layers,
    first_section,
    read_sections,
    records,
    with_plain_numbers,
)
from trucklane.formats.table.labels import read_words
from trucklane.formats.table.numbers import parse
from trucklane.formats.table.table import Expected, Table
from trucklane.ids import label
from trucklane.wording import counted, listed

_DIALECT = Dialect(rows_are_data=True, marks_extras="@#")
_ROAD_MODE_TYPES = ("1", "4")  # auto and auxiliary auto


def open_emme_network(file: DataFile, options: LinkOptions, how: FileOptions) -> NetworkFile:
    hashes = {file.path: file.sha256}
    if is_package := file.content.startswith(b"PK"):
        packaged = members(file)
        file = packaged[PACKAGED_NETWORK]
        parts = [(kind_of(part.content[:START_BYTES], name), part) for name, part in packaged.items()]
    else:
        beside = companions(file.path, options.ignore)
        parts = [(kind, _loaded(path)) for kind, path in beside if not (kind == "nodes" and options.points)]
    layers = emme_layers(file, how)
    if "links" not in layers:
        raise file.error("This Emme file has no links.", "Name the base network, which has `t links`.")
    table = read_layer(file.path, {"links": layers["links"]}, how.layer, expect_links(options))
    points = _own_nodes(layers, parts, how)
    if "nodes" in layers:
        parts = [(kind, part) for kind, part in parts if kind != "nodes"]
    elif not points:
        text = f"{table.title} has no nodes, so no centroid is known and routes may pass through zones."
        fix = "Name their file under `network.nodes`, or set `network.centroids: zones`."
        keys = ("network.nodes", "network.centroids")
        table = table.noting(guess(text, fix, *keys, code="centroids-not-applied"))
    hashes |= {part.path: part.sha256 for kind, part in parts if kind != "turns" and not is_package}
    nodes = build_nodes(points, {}) if points else None
    modes: dict[str, str] = {}
    givers: dict[str, str] = {}
    for kind, part in parts:
        if kind == "modes":
            if givers.setdefault("modes", part.path.name) != part.path.name and _road_modes(part) != modes:
                fix = f"Leave out one of them, as in `network.ignore: [{in_yaml(part.path.name)}]`."
                raise part.error(f"The road modes differ from those in {givers['modes']}.", fix)
            modes = _road_modes(part)
            table = table.noting(Diagnostic("read", f"{part.path.name}: {listed(modes, 30)} are road modes."))
        elif kind == "attributes":
            blocks = [block for block in _attribute_tables(part) if len(block[0])]
            for attributes, defaults in blocks:
                table = _with_attributes(table, attributes, defaults, givers)
            if not blocks:
                text = f"{part.path.name} has no rows, so it gives the links no attributes."
                fix = "Export it again." if is_package else _export_or_ignore(part)
                table = table.noting(warning(text, fix, code="missing-rows"))
            table = table.noting(*time_questions(part.path, file.path))
        elif kind == "linkvertices" and nodes:
            table = _with_shapes(table, nodes, part)
        elif kind == "turns":
            name = in_yaml(part.path.parent.name) if is_package else "NAME"
            advice = f"`network.turns: {{file: {name}}}` reads its turn bans."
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


def _loaded(path: Path) -> DataFile:
    """An empty file is no error here, since the scenario did not ask for it."""
    start = start_of(path)
    return DataFile(path, start, sha256(path.read_bytes()).hexdigest()) if is_blank(start) else load(path)


def _export_or_ignore(file: DataFile) -> str:
    return f"Export it again, or set `network.ignore: [{in_yaml(file.path.name)}]`."


def _own_nodes(
    layers: Mapping[str, Layer], parts: list[tuple[str, DataFile]], how: FileOptions
) -> Table | None:
    """From the network's own file, or else from the one file of nodes that is named like it."""
    if "nodes" in layers:
        return layers["nodes"].read()
    apart = [part for kind, part in parts if kind == "nodes"]
    return emme_layers(apart[0], how)["nodes"].read() if len(apart) == 1 else None


def _words(table: Table, name: str) -> list[str]:
    return read_words(table.columns[table.names.index(name)]).tolist()


def _road_modes(file: DataFile) -> dict[str, str]:
    sections = (section for section in read_sections(file, FileOptions())[0] if section.kind == "modes")
    rows = (record.words for section in sections for record in records(section) if record.code == "a")
    return {row[0]: row[1].strip() for row in rows if len(row) > 2 and row[2] in _ROAD_MODE_TYPES}


def _attribute_tables(file: DataFile) -> Iterator[tuple[Table, dict[str, str]]]:
    """Each block of link attributes, with their defaults."""
    if first_section(file.content):
        blocks = (each for each in read_sections(file, FileOptions())[0] if each.kind in ATTRIBUTE_SECTIONS)
        tables = (attribute_table(file, block) for block in blocks)
        yield from ((table, defaults) for table, defaults in tables if table.names[0] == "from")
    elif not is_blank(file.content):
        expected = Expected("attributes", lambda row, _: row[0].lower() == "inode", limits.MAX_LINK_ROWS)
        yield with_plain_numbers(read_delimited(file, FileOptions(), expected)), {}


def _with_attributes(links: Table, table: Table, defaults: dict[str, str], givers: dict[str, str]) -> Table:
    """`givers` has the file that gave each attribute so far."""
    if len(table.names) < 3:
        return links
    table = replace(table, names=("from", "to", *table.names[2:]))
    row_of = _rows_by_ends(table)
    rows = [row_of.get(ends, -1) for ends in link_ends(links)]
    columns = dict(zip(links.names, links.columns, strict=True))
    for name, column in zip(table.names[2:], table.columns[2:], strict=True):
        cells = [*column.cells(), defaults.get(name)]
        column = CellColumn([cells[row] for row in rows])
        if name in givers and _values(columns[name]) != _values(column):
            message = f"The attribute {name} has other values here than earlier, in {givers[name]}."
            fix = f"Leave out the one that is not meant, as in `network.ignore: [{in_yaml(table.title)}]`."
            raise InputError(table.mistake(message, "Remove one." if givers[name] == table.title else fix))
        columns[name], givers[name] = column, table.title
    notes = [Diagnostic("read", f"{table.title}: the attributes {listed(table.names[2:], 20)}.")]
    if lacking := rows.count(-1):
        text = f"{table.title} has no row for {counted(lacking, 'link')} of {links.title}."
        fix = "If it belongs to another scenario, list it under `network.ignore`."
        notes.append(warning(f"{text} They take its defaults.", fix, code="missing-rows"))
    return replace(links, names=tuple(columns), columns=tuple(columns.values())).noting(*notes)


def _values(column: Column) -> list[object]:
    return [parse(label(cell), ".") or label(cell) for cell in column.cells()]


def _rows_by_ends(attributes: Table) -> dict[tuple[str, str], int]:
    row_of: dict[tuple[str, str], int] = {}
    for row, ends in enumerate(link_ends(attributes)):
        first = row_of.setdefault(ends, row)
        if first != row and any(column.cell(first) != column.cell(row) for column in attributes.columns):
            message = f"The link {'-'.join(ends)} is listed again, with other values."
            raise InputError(attributes.source.mistake(row, message, "Keep one row."))
    return row_of


def _with_shapes(links: Table, nodes: NodeTable, file: DataFile) -> Table:
    bends = defaultdict(list)
    for section in read_sections(file, FileOptions())[0]:
        for code, words, _ in records(section):
            if code == "a" and len(words) == 5:
                bends[words[0], words[1]].append(f"{words[3]} {words[4]}")
    return with_lines_through(links, nodes, bends)
