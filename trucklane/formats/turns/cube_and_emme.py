"""Reads Cube's and Emme's files of turns as plain tables."""

import re
from collections.abc import Iterable

import numpy as np

from trucklane.formats.files.data_file import START_BYTES, DataFile
from trucklane.formats.files.encoding import as_utf8
from trucklane.formats.records import FileOptions
from trucklane.formats.table.emme_batch import plain_number, read_sections, records
from trucklane.formats.table.table import Table, columns_of
from trucklane.wording import quoted

_CUBE_FIELDS = ("from", "at", "to", "set", "penalty")
_EMME_FIELDS = ("at", "from", "to", "tpf", "up1", "up2", "up3")
_CUBE_COMMENT = re.compile(r"/\*.*?\*/|;[^\n]*", re.DOTALL)
_CUBE_ROW = re.compile(rb"(?:\s|;[^\n]*\n)*(?:\d+[ \t]+){4}-?[\d.]+[ \t]*(?:[\r\n;]|$)")
_WHOLE = re.compile(r"[0-9]{1,18}")
Rows = list[tuple[list[str], int]]  # cells and line


def is_cube(file: DataFile, how: FileOptions) -> bool:
    """Such a file has no header, so it is told by its name or by five numbers in its first row."""
    if how.format or how.header:
        return how.format == "cube"
    start = (
        file.content[:START_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\r", b"\n")
    )
    named = file.path.name.lower().removesuffix(".gz").endswith(".pen")
    return bool(_CUBE_ROW.match(start)) or (named and not start.lstrip()[:1].isalpha())


def read_cube_turns(file: DataFile, how: FileOptions) -> Table:
    content, notes = as_utf8(file, how.encoding)
    text = _CUBE_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), content.decode())
    rows: Rows = []
    for line, written in enumerate(text.split("\n"), 1):
        words = written.split()
        if len(words) != len(_CUBE_FIELDS) or words[0].endswith(","):
            words = written.replace(",", " ").split()
        if not words:
            continue
        if len(words) != len(_CUBE_FIELDS) or not all(map(_WHOLE.fullmatch, words[:4])):
            fix = "A row has three nodes, a set and a penalty, as in `10 11 12 1 -1`. Start a comment with ;."
            raise file.error(f"{quoted(written.strip())} is not a row of a Cube turn file.", fix, line)
        rows.append(([*(str(int(word)) for word in words[:4]), words[4]], line))
    return _table(file, _CUBE_FIELDS, rows, how.decimal).noting(*notes)


def read_emme_turns(file: DataFile, how: FileOptions) -> Table:
    sections, notes = read_sections(file, how)
    if not (turn_sections := [section for section in sections if section.kind == "turns"]):
        raise file.error(
            f"This Emme file holds {sections[0].kind}.", "A file of turns has the line `t turns`."
        )
    rows: dict[tuple[str, ...], tuple[list[str], int]] = {}
    for record in (record for section in turn_sections for record in records(section)):
        cells = _emme_cells(record.words)
        if record.code not in ("a", "m", "d") or not cells or (record.code == "a" and not cells[3]):
            fix = "A row is `a at from to tpf`, where a tpf of 0 bans the turn and -1 allows it."
            message = f"{quoted(' '.join([record.code, *record.words]))} is not a row of an Emme turn file."
            raise file.error(message, fix, record.line)
        turn = tuple(cells[:3])
        if record.code == "a" and turn not in rows:
            rows[turn] = cells, record.line
        elif record.code == "a" and cells != rows[turn][0]:
            message = f"The turn is added again with other values, after line {rows[turn][1]}."
            raise file.error(message, "Remove one of them.", record.line)
        elif turn not in rows:
            fix = "Apply it in Emme, and export all the turns."
            raise file.error("The line changes a turn that this file does not add.", fix, record.line)
        elif record.code == "d":
            del rows[turn]
        else:
            rows[turn] = [new or old for new, old in zip(cells, rows[turn][0], strict=True)], record.line
    return _table(file, _EMME_FIELDS, rows.values(), ".").noting(*notes)


def _emme_cells(words: list[str]) -> list[str]:
    """Values come in order, or after a keyword as in `tpf=0`. Empty where they make no turn."""
    cells, at = [""] * len(_EMME_FIELDS), 0
    for word in words:
        keyword, _, value = word.lower().rpartition("=")
        if keyword:
            at = _EMME_FIELDS.index(keyword) if keyword in _EMME_FIELDS else len(cells)
        if at >= len(cells):
            return []
        cells[at], at = "" if value == "*" else value, at + 1
    if not all(map(_WHOLE.fullmatch, [*cells[:3], cells[3].replace("-1", "1") or "0"])):
        return []
    return [*(str(int(cell)) for cell in cells[:3]), cells[3], *map(plain_number, cells[4:])]


def _table(
    file: DataFile, names: tuple[str, ...], numbered_rows: Iterable[tuple[list[str], int]], mark: str | None
) -> Table:
    rows = list(numbered_rows)
    lines = np.array([line for _, line in rows], np.int32)
    return Table(
        file.source(lines), names, columns_of([cells for cells, _ in rows], len(names)), decimal=mark
    )
