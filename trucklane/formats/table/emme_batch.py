"""Splits Emme's batch files into sections and records, and makes tables of nodes, links and attributes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from trucklane.diagnostics import Diagnostic, warning
from trucklane.formats.files.data_file import DataFile
from trucklane.formats.files.encoding import as_utf8
from trucklane.formats.records import FileOptions
from trucklane.formats.table.columns import CodedColumn
from trucklane.formats.table.datasets import Layer, read_layer
from trucklane.formats.table.table import Expected, Table, columns_of
from trucklane.wording import counted, quoted

BINARY_MATRIX_MARK = b"\xb2\xf1\xd4\xc4"
PACKAGED_NETWORK = "base.211"  # in a zipped network package (.nwp)
ATTRIBUTE_SECTIONS = ("extra_attributes", "network_fields")
_SECTION = re.compile(
    rb"(?im)^t[ \t]+(nodes|links|linkvertices|modes|matrices|turns|lines|vehicles|functions"
    rb"|extra_attributes|network_fields)\b[^\n]*"
)
_WORD = re.compile(r"'[^']*'|\"[^\"]*\"|/.*|[^\s,:]+")
_ENGINEERING = re.compile(r"(?<![\w.])(\d+)([pnumkMGT])(\d*)(?![\w.])")
_POWERS = {"p": -12, "n": -9, "u": -6, "m": -3, "k": 3, "M": 6, "G": 9, "T": 12}
_NETWORK_PARTS = ("nodes", "links", "linkvertices", "turns")  # each needs those before it


class Section(NamedTuple):
    kind: str
    body: bytes  # begins with the end of its heading's line
    line: int  # of the heading


class Record(NamedTuple):
    code: str  # a to add, m to modify or d to delete, with * for a centroid or = for both directions
    words: list[str]
    line: int


def first_section(start: bytes) -> str:
    """The kind of an Emme batch file, or '' for any other file."""
    heading = _SECTION.search(start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\r", b"\n"))
    return heading[1].decode().lower() if heading else ""


def read_sections(file: DataFile, how: FileOptions) -> tuple[list[Section], tuple[Diagnostic, ...]]:
    text, notes = as_utf8(file, how.encoding)
    headings = list(_SECTION.finditer(text))
    if not headings:
        fix = "It would have a line such as `t links` or `t matrices`."
        raise file.error("This is not an Emme batch file.", fix)
    sections, line = list[Section](), text.count(b"\n", 0, headings[0].start()) + 1
    for heading, end in zip(headings, [*(each.start() for each in headings[1:]), len(text)], strict=True):
        kind = heading[1].decode().lower()
        if b"init" in heading[0].lower().split() and (erased := _erased_by_init(kind, sections)):
            sections = [section for section in sections if section not in erased]
            message = f"As in Emme, `init` on line {line} erases the {kind} from line {erased[0].line} on."
            fix = "Remove those lines, or the word `init` to keep them."
            notes += (warning(f"{file.path.name}: {message}", fix, code="no-effect"),)
        sections.append(Section(kind, text[heading.end() : end], line))
        line += sections[-1].body.count(b"\n")
    return sections, notes


def _erased_by_init(kind: str, earlier: list[Section]) -> list[Section]:
    if kind not in (*_NETWORK_PARTS, "modes"):
        return []
    filled = [section for section in earlier if next(records(section), None)]
    if not any(section.kind == kind for section in filled):
        return []
    kinds = _NETWORK_PARTS[_NETWORK_PARTS.index(kind) :] if kind in ("nodes", "links") else (kind,)
    return [section for section in filled if section.kind in kinds]


def plain_number(text: str) -> str:
    """Where a number is too wide for its column, Emme writes 12k5 for 12,500 and 1m25 for 0.00125."""
    return _ENGINEERING.sub(lambda parts: f"{parts[1]}.{parts[3] or 0}e{_POWERS[parts[2]]}", text)


def split_record(text: str) -> list[str]:
    """A slash starts a comment, and quotes keep a name together."""
    if "'" not in text and '"' not in text and "/" not in text:
        return text.replace(",", " ").replace(":", " ").split()
    return [word.strip("'\"") for word in _WORD.findall(text) if word[0] != "/"]


def records(section: Section) -> Iterator[Record]:
    """A line with nothing in its first column has the code of the line above."""
    code = "a"
    for line, text in enumerate(section.body.decode().split("\n"), section.line):
        if text[:1] in ("c", "C", "/") or not text.strip():
            continue
        if text[0].isalpha():
            code = text[0].lower() + (text[1] if text[1:2] in ("*", "=") else "")
            text = text[len(code) :]
        if words := split_record(text):
            yield Record(code, words, line)


# Each table's columns in their order, and how many of them identify a row.
_FIELDS = {
    "nodes": (("id", "x", "y", "ui1", "ui2", "ui3", "label"), 1),
    "links": (("from", "to", "length", "modes", "type", "lanes", "vdf", "ul1", "ul2", "ul3"), 2),
}
_KEYWORDS = {"i": 0, "j": 1, "xi": 1, "yi": 2, "lab": 6, "len": 2, "mod": 3, "typ": 4, "lan": 5, "vdf": 6}
_END = re.compile(r"(?im)^end[ \t]+(?:extra_attributes|network_fields).*")
_ENDS = {"inode": "from", "jnode": "to"}
Rows = dict[tuple[str, ...], tuple[list[str], int]]  # a row's ids -> its cells and its line


def read_emme_table(file: DataFile, how: FileOptions, expected: Expected) -> Table:
    return read_layer(file.path, emme_layers(file, how), how.layer, expected)


def emme_layers(file: DataFile, how: FileOptions) -> dict[str, Layer]:
    sections, notes = read_sections(file, how)
    layers = {}
    for kind, (names, _) in _FIELDS.items():
        if of_kind := [section for section in sections if section.kind == kind]:
            layers[kind] = Layer(names, partial(_table, file, kind, of_kind, notes))
    if sections[0].kind in ATTRIBUTE_SECTIONS:
        table = attribute_table(file, sections[0])[0].noting(*notes)
        layers["attributes"] = Layer(table.names, lambda: table)
    if not layers:
        fix = "Check that it is the right file. A network has the line `t links`."
        raise file.error(f"This Emme file holds {sections[0].kind}, and no table of links or nodes.", fix)
    return layers


def attribute_table(file: DataFile, section: Section) -> tuple[Table, dict[str, str]]:
    """The values, and each attribute's default."""
    declared, *rest = _END.split(section.body.decode(), maxsplit=1)
    defaults = {words[0]: words[2] for words in map(split_record, declared.split("\n")) if len(words) > 2}
    defaults |= {name: plain_number(value) for name, value in defaults.items() if name.startswith("@")}
    lines = enumerate("".join(rest).split("\n"), section.line + declared.count("\n"))
    rows = [(words, line) for line, text in lines if (words := split_record(text))]
    if not rows:
        raise file.error("The attributes have no values.", "Check that the file is complete.")
    (names, header_line), *rows = rows
    for words, line in rows:
        if len(words) != len(names):
            message = f"The row has {counted(len(words), 'value')}, but the header names {len(names)}."
            raise file.error(message, "Export the attributes again.", line)
    names = [_ENDS.get(name.lower(), name) for name in names] if "jnode" in names else ["id", *names[1:]]
    return with_plain_numbers(replace(_from_rows(file, names, rows), header_line=header_line)), defaults


def with_plain_numbers(table: Table) -> Table:
    """Extra attributes, whose names begin with @, are numbers."""
    columns = list(table.columns)
    for at, name in enumerate(table.names):
        if name.startswith("@") and columns[at].plain_numbers() is None:
            codes, cells = columns[at].distinct
            columns[at] = CodedColumn(codes, [cell and plain_number(str(cell)) for cell in cells])
    return replace(table, columns=tuple(columns))


def _table(file: DataFile, kind: str, sections: list[Section], notes: tuple[Diagnostic, ...]) -> Table:
    names, ends = _FIELDS[kind]
    rows: Rows = {}
    for record in (record for section in sections for record in records(section)):
        cells = _cells(file, record, names, ends)
        _apply(file, record, cells, ends, rows)
        if record.code.endswith("=") and kind == "links":
            _apply(file, record, [cells[1], cells[0], *cells[2:]], ends, rows)
    if kind == "links":
        for cells, _ in rows.values():
            cells[3] = ",".join(cells[3])
    return _from_rows(file, (*names, "centroid") if kind == "nodes" else names, rows.values()).noting(*notes)


def _from_rows(file: DataFile, names: Iterable[str], rows: Iterable[tuple[list[str], int]]) -> Table:
    names, rows = tuple(names), list(rows)
    lines = np.array([line for _, line in rows], dtype=np.int32)
    return Table(file.source(lines), names, columns_of([cells for cells, _ in rows], len(names)), decimal=".")


def _cells(file: DataFile, record: Record, names: tuple[str, ...], ends: int) -> list[str]:
    """Values come in order, or after a keyword as in `lanes=2`. A star stands for none."""
    cells, at = [""] * len(names), 0
    for word in record.words:
        if "=" in word:
            keyword, _, word = word.partition("=")
            keyword = keyword.lower()
            at = names.index(keyword) if keyword in names else _KEYWORDS.get(keyword[:3], len(names))
        if at >= len(names):
            message = f"{quoted(' '.join(record.words))} has a value too many, or an unknown keyword."
            raise file.error(message, f"The values are: {', '.join(names)}.", record.line)
        cells[at], at = "" if word == "*" else word, at + 1
    needed = ends + 2 if record.code[0] == "a" else ends
    if not all(cell.isdecimal() for cell in cells[:ends]) or not cells[needed - 1]:
        message = f"{quoted(' '.join(record.words))} is incomplete, or names no node by its number."
        raise file.error(message, f"The values are: {', '.join(names)}.", record.line)
    cells[:ends] = (cell.lstrip("0") or "0" for cell in cells[:ends])
    for at in range(ends, len(names)):
        if not cells[at].replace(".", "").isdecimal() and names[at] not in ("modes", "label"):
            cells[at] = plain_number(cells[at])
    return [*cells, str(int(record.code.endswith("*")))]


def _apply(file: DataFile, record: Record, cells: list[str], ends: int, rows: Rows) -> None:
    key, action = tuple(cells[:ends]), record.code[0]
    what = f"{'link' if ends == 2 else 'node'} {'-'.join(key)}"
    if action not in "amd":
        raise file.error(f"The line begins with {quoted(action)}.", "Use a, m, d or c.", record.line)
    if action == "a":
        if key in rows:
            message = f"The {what} is added again, after line {rows[key][1]}."
            raise file.error(message, "Remove one of them.", record.line)
        rows[key] = cells, record.line
    elif key not in rows:
        message = f"The line changes the {what}, which this file does not add."
        raise file.error(message, "Apply it in Emme, and export the whole base network.", record.line)
    elif action == "d":
        del rows[key]
    else:
        old = rows[key][0]
        if ends == 2 and cells[3][:1] in ("+", "-"):
            others = "".join(mode for mode in old[3] if mode not in cells[3])
            added = cells[3][1:] if cells[3][0] == "+" else ""
            cells = [*cells[:3], others + added or " ", *cells[4:]]
        rows[key] = [*(new or was for new, was in zip(cells[:-1], old, strict=False)), old[-1]], record.line
