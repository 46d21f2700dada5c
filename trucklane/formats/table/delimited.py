"""Reads CSV, TSV and their kin."""

import csv
import io
import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError
from trucklane.formats.files.data_file import DataFile, over_limit
from trucklane.formats.files.encoding import as_utf8
from trucklane.formats.records import FileOptions
from trucklane.formats.table.columns import Column, SeriesColumn
from trucklane.formats.table.table import (
    HEADER_SEARCH_ROWS,
    Expected,
    Table,
    check_header_width,
    columns_of,
    filled_width,
    find_header,
    likeliest_header,
    title_notes,
)
from trucklane.ids import label
from trucklane.model.arrays import Indices
from trucklane.wording import counted, quoted

DELIMITERS = ",;\t| "
HEAD_BYTES = 2 * limits.MIB  # holds two rows of the widest matrix
POLARS_FROM_BYTES = 3 * limits.MIB  # below this, the standard library is done before polars is imported
LONGEST_CELL = 2**31 - 1  # the default is too small for a detailed link shape

Body = tuple[tuple[Column, ...], Indices, tuple[Diagnostic, ...]]  # columns, the line of each row, notes


@dataclass(frozen=True)
class Head:
    delimiter: str
    above: list[list[str]]
    names: tuple[str, ...]
    line: int | None  # None where the scenario states the names
    last_line: int  # a quoted name may run over several lines


def read_delimited(file: DataFile, how: FileOptions, expected: Expected) -> Table:
    text, notes = as_utf8(file, how.encoding)
    csv.field_size_limit(LONGEST_CELL)
    start = text[:HEAD_BYTES].decode(errors="ignore")
    head = _stated_head(file, start, how.header) if how.header else _find_head(file, start, expected)
    line_count = text.count(b"\n") + (not text.endswith(b"\n")) - head.last_line
    if line_count > expected.max_rows:
        raise over_limit(file.path, f"The table of {expected.what}", expected.max_rows, "rows")
    body = b"".join(text.split(b"\n", head.last_line)[head.last_line :])
    if max(line_count * len(head.names), body.count(head.delimiter.encode())) > limits.MAX_TABLE_CELLS:
        raise over_limit(file.path, "The table", limits.MAX_TABLE_CELLS, "cells")
    regular = _read_regular(body, head, line_count) if len(body) >= POLARS_FROM_BYTES else None
    columns, lines, body_notes = regular or _read_any(file, body, head)
    notes += title_notes(file.path.name, head.above) + body_notes
    table = Table(file.source(lines), head.names, columns, head.line, head.delimiter, how.decimal, notes)
    return replace(table, above=tuple(map(label, head.above[-1])) if head.above else ())


def _rows(text: str, delimiter: str) -> Iterator[tuple[list[str], int, int]]:
    """Each row that is not an empty line, with its first and last line."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    previous = 0
    for row in reader:
        if row:
            yield row, previous + 1, reader.line_num
        previous = reader.line_num


def _find_head(file: DataFile, start: str, expected: Expected) -> Head:
    """The delimiter is the one under which a row is recognised as the header."""
    unrecognised = []
    for delimiter in DELIMITERS:
        filled = (entry for entry in _rows(start, delimiter) if "".join(entry[0]).strip())
        entries = list(islice(filled, HEADER_SEARCH_ROWS + 1))
        rows = [row for row, _, _ in entries]
        if not rows:
            raise file.error("The file holds no table.", "Check that it is the right file.")
        header_row = find_header(rows, expected)
        at = likeliest_header(rows) if header_row is None else header_row
        head = Head(delimiter, rows[:at], tuple(map(label, rows[at])), *entries[at][1:])
        if header_row is not None:
            return head
        unrecognised.append(head)
    return max(unrecognised, key=lambda head: (len(head.names) > 1, head.delimiter != " ", len(head.names)))


def _stated_head(file: DataFile, start: str, names: tuple[str, ...]) -> Head:
    """The delimiter is the one under which the rows have a cell for each name."""
    widths = {}
    for delimiter in DELIMITERS:
        rows = (row for row, _, _ in islice(_rows(start, delimiter), HEADER_SEARCH_ROWS))
        counts = [max(filled_width(row), min(len(row), len(names))) for row in rows if filled_width(row)]
        widths[delimiter] = statistics.median_high(counts or [0])
    check_header_width(file, names, len(names) if len(names) in widths.values() else max(widths.values()))
    # Between semicolons, decimal commas can make as many cells.
    return Head(next(mark for mark in ";\t|, " if widths[mark] == len(names)), [], names, None, 0)


def _read_regular(body: bytes, head: Head, line_count: int) -> Body | None:
    """The quick way, for a file with one full row on each line. Any other file gives None."""
    import polars as pl

    if head.delimiter == " ":
        return None
    schema = {str(at): pl.String for at in range(len(head.names))}
    try:
        frame = pl.read_csv(body, has_header=False, separator=head.delimiter, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    delimiters = body.count(head.delimiter.encode())
    if b'"' in body:
        delimiters -= sum(int(cells.str.count_matches(head.delimiter, literal=True).sum()) for cells in frame)
    full_rows, spare = divmod(delimiters, max(len(head.names) - 1, 1))
    if frame.height != line_count or spare:
        return None
    if full_rows != line_count and full_rows + len(re.findall(rb"(?m)^\n", body)) != line_count:
        return None
    lines = np.arange(line_count, dtype=np.int32) + (head.last_line + 1)
    return tuple(SeriesColumn(series) for series in frame), lines, ()


def _read_any(file: DataFile, body: bytes, head: Head) -> Body:
    rows, first_lines = [], []
    for row, first, last in _rows(body.decode(), head.delimiter):
        if last > first:
            _check_quotes(file, row, head, head.last_line + first)
        rows.append(tuple(row))  # unlike lists, these do not keep the garbage collector busy
        first_lines.append(first)
    lines = np.array(first_lines, dtype=np.int32) + head.last_line
    notes = _check_widths(file, rows, lines, head)
    width = len(head.names)
    return columns_of([row[:width] for row in rows], width), lines, notes


def _check_quotes(file: DataFile, row: list[str], head: Head, line: int) -> None:
    """A cell that holds what looks like a whole row has swallowed it."""
    for cell in row:
        swallowed = cell.split("\n")[1:]
        if sum(part.count(head.delimiter) for part in swallowed) >= len(head.names) - 1 and swallowed:
            message = f"A quotation mark opens at {quoted(cell)} and takes in the rows below."
            raise file.error(message, "Close or remove it.", line)


def _check_widths(
    file: DataFile, rows: list[tuple[str, ...]], lines: Indices, head: Head
) -> tuple[Diagnostic, ...]:
    named = max((at + 1 for at, name in enumerate(head.names) if name), default=0)
    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    too_long = widths > len(head.names)
    for at in np.flatnonzero(too_long).tolist():
        too_long[at] = bool("".join(rows[at][named:]).strip()) and not rows[at][0].startswith("# ")
    if too_long.any():
        raise InputError(
            *file.source(lines).mistakes(
                too_long,
                lambda at: f"The row has {len(rows[at])} cells, but the header names {named}.",
                f"Put quotes around any value that holds {head.delimiter!r}, or name every column.",
            )
        )
    short = [at for at in np.flatnonzero(widths < named).tolist() if sum(map(bool, rows[at])) > 1]
    if not short:
        return ()
    message = (
        f"{file.path.name}: {counted(len(short), 'row')} with fewer cells than the header, first on line "
        f"{lines[short[0]]}. The missing cells were read as blank; check that the file is not cut off."
    )
    return (warning(message, code="short-rows"),)
