"""Reads TNTP networks and node files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError
from trucklane.formats.files.data_file import DataFile, over_limit
from trucklane.formats.files.encoding import as_utf8
from trucklane.formats.files.tokens import count_by_line, parse_tokens, token_ends
from trucklane.formats.network.links import Dialect, build_links
from trucklane.formats.network.nodes import build_nodes
from trucklane.formats.records import FileOptions, LinkOptions, LinkTable, NodeTable
from trucklane.formats.table.columns import ArrayColumn, Column
from trucklane.formats.table.fields import LINK_FIELDS, NODE_FIELDS, has_fields
from trucklane.formats.table.numbers import parse
from trucklane.formats.table.table import Table, columns_of, name_key
from trucklane.wording import counted, quoted

LEADING_COLUMNS = ("from", "to", "capacity", "length", "free_flow_time", "alpha", "beta")
USUAL_COLUMNS = (*LEADING_COLUMNS, "speed_limit", "toll", "type")
# The speed column has no fixed unit and routes follow the times, so it is kept only as an attribute.
DIALECT = Dialect({**LINK_FIELDS, "speed": ()}, interprets=("speed_limit",), rows_are_data=True)
_PREAMBLE = re.compile(rb"(?:[ \t]*(?:[<~][^\n]*)?(?:\n|\Z))*+")
_SEMICOLON_TO_SPACE = bytes.maketrans(b";", b" ")
_TAG = re.compile(r"\s*<([^>]*)>(.*)")


@dataclass(frozen=True)
class Sections:
    tags: Mapping[str, tuple[str, int]]  # name -> value, line
    comments: list[str]
    body: bytes
    first_line: int  # of the body
    notes: tuple[Diagnostic, ...]


def split_sections(file: DataFile, how: FileOptions) -> Sections:
    text, notes = as_utf8(file, how.encoding)
    preamble = _PREAMBLE.match(text, 0, limits.MIB)
    end = preamble.end() if preamble else 0
    lines = text[:end].decode(errors="replace").split("\n")
    matches = ((_TAG.match(line), number) for number, line in enumerate(lines, 1))
    tags = {" ".join(tag[1].upper().split()): (tag[2].strip(), number) for tag, number in matches if tag}
    comments = [line.strip()[1:] for line in lines if line.lstrip().startswith("~")]
    return Sections(tags, comments, text[end:], len(lines), notes)


def without_comments(text: bytes) -> bytes:
    return re.sub(rb"~[^\n]*", b"", text) if b"~" in text else text


def tag_value(file: DataFile, sections: Sections, name: str) -> float | None:
    """None where the tag is missing, empty or negative, as -1 stands for unknown."""
    text, line = sections.tags.get(name, ("", 0))
    text = text.split("~")[0].strip(" \t;")
    value = parse(text, ".") if text else -1.0
    if value is None or not np.isfinite(value):
        raise file.error(f"{quoted(text)} in <{name}> is not a number.", "Correct or remove the tag.", line)
    return value if value >= 0 else None


def read_tntp_network(file: DataFile, options: LinkOptions, how: FileOptions) -> LinkTable:
    sections = split_sections(file, how)
    if sections.body[:6].lower() == b"origin":
        raise file.error("This is a TNTP trips file, not a network.", "Name it under a class's `demand`.")
    table = _read_rows(file, sections, limits.MAX_LINK_ROWS, how)
    notes = _check_link_count(file, sections, len(table)) + _cost_factor_notes(file, sections)
    table = replace(table, names=_link_columns(file, sections, len(table.columns)))
    links = build_links(table, options, DIALECT)
    first_through = tag_value(file, sections, "FIRST THRU NODE")
    nodes, limit = dict.fromkeys(links.tail.names + links.head.names), first_through or 0
    centroids = tuple([node for node in nodes if node.isdecimal() and float(node) < limit])
    if first_through is None:
        message = "has no FIRST THRU NODE, so routes may pass through zones; `network.centroids` prevents it."
        notes.append(Diagnostic("assumed", f"{file.path.name} {message}"))
    elif centroids:
        message = f"no route passes through the {counted(len(centroids), 'node')} below FIRST THRU NODE."
        notes.append(Diagnostic("read", f"{file.path.name}: {message}"))
    return replace(links, centroids=centroids, notes=(*links.notes, *notes))


def read_tntp_nodes(file: DataFile, how: FileOptions, columns: Mapping[str, str]) -> NodeTable:
    sections = split_sections(file, how)
    first, _, rest = sections.body.partition(b"\n")
    header = first.decode().replace(";", " ").split()
    if header and not any(parse(word, ".") is not None for word in header):
        sections = replace(sections, body=rest, first_line=sections.first_line + 1)
    table = _read_rows(file, sections, limits.MAX_NODE_ROWS, how)
    width = len(table.columns)
    if len(header) != width or not has_fields(header, NODE_FIELDS, columns, "id", "x", "y"):
        header = _filled_up(("id", "x", "y"), width)
    return build_nodes(replace(table, names=tuple(header)), columns)


def _read_rows(file: DataFile, sections: Sections, max_rows: int, how: FileOptions) -> Table:
    """The columns, still without names."""
    text = sections.body.translate(_SEMICOLON_TO_SPACE)
    if text.count(b"\n") > 2 * max_rows:  # empty lines between rows are common
        raise over_limit(file.path, "The file", max_rows, "rows")
    text = without_comments(text if text.isascii() else text.replace("\u00a0".encode(), b" "))
    ends = token_ends(text)
    widths = count_by_line(text, ends)
    filled = np.flatnonzero(widths).astype(np.int32)
    if not len(filled):
        raise file.error("The file has no rows of data.", "Check that it is complete.")
    if len(filled) > max_rows:
        raise over_limit(file.path, "The file", max_rows, "rows")
    lines, width = filled + sections.first_line, int(widths[filled[0]])
    numbers = parse_tokens(text, ends) if (widths[filled] == width).all() else None
    if numbers is not None:
        columns: tuple[Column, ...] = tuple(map(ArrayColumn, numbers.reshape(-1, width).T))
    else:
        rows = text.decode().split("\n")
        columns = _split_rows(file, [rows[at] for at in filled], lines)
    return Table(file.source(lines), (), columns, decimal=how.decimal or ".", notes=sections.notes)


def _split_rows(file: DataFile, rows: list[str], lines: np.ndarray) -> tuple[Column, ...]:
    cells = [row.split() for row in rows]
    widths = np.array([len(row) for row in cells])
    usual = int(widths.max() - np.bincount(widths)[::-1].argmax())  # the commonest, or else the greatest
    for at in np.flatnonzero(widths < usual).tolist():  # between tabs, a cell may be blank
        tabbed = [cell.strip() for cell in rows[at].strip().split("\t")]
        if len(tabbed) == usual and len(cells[at]) == sum(map(bool, tabbed)):
            cells[at], widths[at] = tabbed, usual
    mistakes = file.source(lines).mistakes(
        widths != usual,
        lambda at: (
            f"The row {quoted(' '.join(cells[at]))} has {widths[at]} values where others have {usual}."
        ),
        "Complete the row, and check that the file is not cut off. A comment starts with ~.",
    )
    if mistakes:
        raise InputError(*mistakes)
    return columns_of(cells, usual)


def _link_columns(file: DataFile, sections: Sections, width: int) -> tuple[str, ...]:
    """Names from the ~ header where it has one per column, else by position."""
    if width < LEADING_COLUMNS.index("free_flow_time") + 1:
        fix = f"A TNTP network has the columns {', '.join(USUAL_COLUMNS)}."
        raise file.error(f"The rows have only {counted(width, 'value')}.", fix, sections.first_line)
    for comment in reversed(sections.comments):
        for separator in (r"\t+", r"\t+| {2,}", r"\s+"):
            words = re.split(separator, re.sub(r"\([^()]*\)|;", " ", comment).strip())
            header = [_field_named(word.strip()) for word in words]
            if header[:2] == ["from", "to"] and len(header) >= width and not _is_split_phrase(header):
                known = set(header[:width]) >= set(LEADING_COLUMNS[:width])
                return tuple(header if known else [*LEADING_COLUMNS, *header[len(LEADING_COLUMNS) :]])[:width]
    return tuple(_filled_up(USUAL_COLUMNS, width))


def _field_named(word: str) -> str:
    key = name_key(word)
    if key in ("speed", "speedlimit"):
        return "speed_limit"
    fields = (field for field in ("alpha", *USUAL_COLUMNS) if field in LINK_FIELDS)
    return next((field for field in fields if key in map(name_key, LINK_FIELDS[field])), word)


def _is_split_phrase(header: list[str]) -> bool:
    return any(word.casefold() in ("free", "limit", "link", "node") for word in header)


def _filled_up(names: tuple[str, ...], width: int) -> list[str]:
    return [*names, *(f"column {at + 1}" for at in range(len(names), width))][:width]


def _check_link_count(file: DataFile, sections: Sections, rows: int) -> list[Diagnostic]:
    stated = tag_value(file, sections, "NUMBER OF LINKS")
    if not stated or stated == rows:
        return []
    message = f"<NUMBER OF LINKS> is {stated:.0f}, but the file has {rows}."
    if rows < stated:
        fix = "It looks cut off: copy it again, or correct the tag if you removed links."
        raise file.error(message, fix, sections.tags["NUMBER OF LINKS"][1])
    return [warning(f"{file.path.name}: {message} All were read.", code="header-total")]


def _cost_factor_notes(file: DataFile, sections: Sections) -> list[Diagnostic]:
    keys = {"TOLL FACTOR": "`value_of_time`", "DISTANCE FACTOR": "`distance_cost` and `value_of_time`"}
    return [
        warning(
            f"{file.path.name}: <{tag}> {value:g} is not applied; a class's {key} can stand for it.",
            code="tag-not-applied",
        )
        for tag, key in keys.items()
        if (value := tag_value(file, sections, tag))
    ]
