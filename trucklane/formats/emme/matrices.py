"""Reads demand from Emme's matrix files: batch text, or the binary form that Modeller saves."""

import re
from dataclasses import dataclass, field

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError
from trucklane.formats.demand.pairs import numbered_pairs
from trucklane.formats.files.data_file import DataFile, over_limit
from trucklane.formats.files.tokens import number_rows
from trucklane.formats.omx.reader import choose_matrix
from trucklane.formats.records import DemandOptions, DemandTable, FileOptions
from trucklane.formats.table.emme_batch import BINARY_MATRIX_MARK, plain_number, read_sections, split_record
from trucklane.wording import counted, quoted

_CODED_LINE = re.compile(rb"(?im)^([adm])[ \t]+([^\n]*)")
_COMMENT = re.compile(rb"(?im)^c[^\n]*|/[^\n]*")
_MATRIX_ID = re.compile(r"(?:matrix\s*=\s*)?(m[fods])\s*(\d+|'[^']*'|\"[^\"]*\")(.*)", re.IGNORECASE)
_KEYWORD = re.compile(r"\b(nam\w*|def\w*|des\w*)\s*=", re.IGNORECASE)
_KEYWORDS = ("nam=", "def=", "des=")
_UNIT_LETTER = re.compile(rb"[pnumkMGT]")
_SEPARATORS = bytes.maketrans(b":,", b"  ")
_BINARY_TYPES = {1: "<f4", 2: "<f8", 3: "<i4", 4: "<u4"}


@dataclass
class _Matrix:
    name: str
    description: str
    default: str
    line: int
    pieces: list[tuple[bytes, int]] = field(default_factory=list)  # rows of cells, and their first line

    @property
    def has_cells(self) -> bool:
        return any(_COMMENT.sub(b"", cells).strip() for cells, _ in self.pieces)


def matrix_titles(file: DataFile, how: FileOptions) -> dict[str, str]:
    """Each full matrix's id, with its description or name."""
    if file.content.startswith(BINARY_MATRIX_MARK):
        return {}
    return {key: each.description or each.name or key for key, each in _matrices(file, how)[0].items()}


def read_emme_matrix(file: DataFile, options: DemandOptions, how: FileOptions) -> DemandTable:
    if file.content.startswith(BINARY_MATRIX_MARK):
        if options.matrix:
            raise file.error("The file holds one matrix with no name.", "Remove `matrix`.")
        return _read_binary(file)
    matrices, notes = _matrices(file, how)
    named = [
        key for key, each in matrices.items() if each.name.casefold() == (options.matrix or " ").casefold()
    ]
    wanted = named[0] if len(named) == 1 else options.matrix and _plain_id(options.matrix, matrices)
    key = choose_matrix(file.path, list(matrices), wanted)
    matrix = matrices[key]
    if matrix.default.strip("0.+-"):
        message = f"{key} gives {quoted(matrix.default)} trips to every pair that it does not list."
        raise file.error(message, "Export it with a default of 0, or as OMX.", matrix.line)
    origin, destination, trips, lines = map(
        np.concatenate, zip(*(_cells(file, *piece) for piece in matrix.pieces), strict=True)
    )
    last = _last_of_each(origin, destination)
    if replaced := len(trips) - len(last):
        text = f"{file.path.name}: {key} sets {counted(replaced, 'cell')} again, and the last value counts."
        notes += (warning(text, code="repeated-pairs"),)
    read_as = f", from the matrix {key} ({quoted(matrix.name)})"
    return numbered_pairs(
        file.source(lines[last]), origin[last], destination[last], trips[last], read_as, notes
    )


def _last_of_each(origin: np.ndarray, destination: np.ndarray) -> np.ndarray:
    """As in Emme, a later value replaces an earlier one."""
    order = np.lexsort((destination, origin))
    ends_its_pair = np.ones(len(order), dtype=bool)
    ends_its_pair[:-1] = (origin[order][1:] != origin[order][:-1]) | (
        destination[order][1:] != destination[order][:-1]
    )
    return np.sort(order[ends_its_pair])


def _plain_id(wanted: str, matrices: dict[str, _Matrix]) -> str:
    """mf1 and mf01 are one matrix."""
    unpadded = {re.sub("^mf0+", "mf", key): key for key in matrices}
    return unpadded.get(re.sub("^mf0+", "mf", wanted.lower()), wanted)


def _matrices(file: DataFile, how: FileOptions) -> tuple[dict[str, _Matrix], tuple[Diagnostic, ...]]:
    sections, notes = read_sections(file, how)
    matrices: dict[str, _Matrix] = {}
    for section in (each for each in sections if each.kind == "matrices"):
        before, *parts = _CODED_LINE.split(section.body)
        line = section.line + before.count(b"\n")
        if _COMMENT.sub(b"", before).strip():
            raise file.error("There are values above the first matrix.", "Add `a matrix=mf01`.", section.line)
        for code, heading, cells in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            if not (match := _MATRIX_ID.match(heading.decode())):
                message = f"{quoted(heading.decode())} names no matrix."
                raise file.error(message, "Such a line reads `a matrix=mf01 name 0 description`.", line)
            key = _plain_id(match[1].lower() + match[2].strip("'\""), matrices)
            if code.lower() == b"d":
                matrices.pop(key, None)
            elif key.startswith("mf"):
                name, default, description = _heading_values(match[3][:500])
                if key not in matrices or (code.lower() == b"a" and not matrices[key].has_cells):
                    matrices[key] = _Matrix(name, description, default, line)
                elif code.lower() == b"a":
                    fix = "Remove one, give it another number, or begin the line with m to change cells."
                    raise file.error(f"{key} is added again, after line {matrices[key].line}.", fix, line)
                matrices[key].pieces.append((cells, line))
            line += cells.count(b"\n")
    if not matrices:
        fix = "Demand is a full matrix (mf) in a file with the line `t matrices`."
        raise file.error("This Emme file holds no matrix of trips between zones.", fix)
    return matrices, notes


def _heading_values(text: str) -> list[str]:
    """Name, default and description, which come in that order or after a keyword as in `default=5`."""
    values, at = ["", "", ""], 0
    for word in split_record(_KEYWORD.sub(lambda keyword: f" {keyword[1][:3].lower()}= ", text)):
        if word in _KEYWORDS:
            at = _KEYWORDS.index(word)
        else:
            values[at], at = f"{values[at]} {word}".strip(), min(at + 1, 2)
    return values


def _cells(file: DataFile, text: bytes, first_line: int) -> tuple[np.ndarray, ...]:
    """A line has an origin, and then destinations each with its value."""
    fix = (
        "A line reads `origin destination: trips`, with zone numbers. `all` and groups of zones are not read."
    )
    text = _COMMENT.sub(b"", text).translate(_SEPARATORS)
    text = plain_number(text.decode()).encode() if _UNIT_LETTER.search(text) else text
    numbers, widths = number_rows(file, text, first_line, fix)
    if (faulty := (widths > 0) & ((widths < 3) | (widths % 2 == 0))).any():
        source = file.source(np.arange(len(widths), dtype=np.int32) + first_line)
        raise InputError(*source.mistakes(faulty, lambda _: "The line lacks a zone or a value.", fix))
    starts = (np.cumsum(widths) - widths)[widths > 0]
    pairs = widths[widths > 0] // 2
    destination, trips = np.delete(numbers, starts).reshape(-1, 2).T
    lines = np.repeat(np.flatnonzero(widths) + first_line, pairs).astype(np.int32)
    return np.repeat(numbers[starts], pairs), destination, trips, lines


def _read_binary(file: DataFile) -> DemandTable:
    head = np.frombuffer(file.content[:24].ljust(24, b"\0"), "<u4").tolist()
    _, _, kind, dimensions, rows, columns = head
    start = 24 + 4 * (rows + columns)
    cell = np.dtype(_BINARY_TYPES.get(kind, "u1"))
    if (
        kind not in _BINARY_TYPES
        or dimensions != 2
        or len(file.content) != start + rows * columns * cell.itemsize
    ):
        raise file.error("This Emme file is cut off, or is no full matrix.", "Export it again, or as OMX.")
    if max(rows, columns) > limits.MAX_MATRIX_ZONES:
        raise over_limit(file.path, "The matrix", limits.MAX_MATRIX_ZONES, "zones")
    zones = np.frombuffer(file.content, "<i4", rows + columns, 24).astype(np.float64)
    cells = np.frombuffer(file.content, cell, offset=start).reshape(rows, columns)
    row, column = np.nonzero(cells)
    trips = cells[row, column].astype(np.float64)
    return numbered_pairs(file.source(), zones[row], zones[rows + column], trips, "", (), zones)
