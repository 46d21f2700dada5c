"""A table of named columns, whatever kind of file it came from."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import zip_longest
from pathlib import PurePath
from typing import Any

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake
from trucklane.formats.files.data_file import DataFile
from trucklane.formats.records import Source
from trucklane.formats.table.columns import CellColumn, Column, as_cell, is_blank
from trucklane.ids import label
from trucklane.model.arrays import Flags, Indices
from trucklane.wording import counted, listed, quoted

HEADER_SEARCH_ROWS = 60  # more than any title or block of remarks above a table
_BRACKETED = re.compile(r"\(.*?\)|\[.*?\]")
_NOT_LETTERS = re.compile(r"[\W_]+")
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")


@dataclass(frozen=True)
class Expected:
    """What a table should hold, so that its header can be told from a title above it."""

    what: str  # links, nodes or demand
    is_header: Callable[[Sequence[str], Sequence[str]], bool]  # given a row and the next
    max_rows: int
    is_typical: Callable[[Sequence[str]], bool] | None = None  # decides between sheets that all fit
    named: tuple[str, ...] = ()  # columns that the scenario asks for, which may be a layer's feature id


@dataclass(frozen=True, eq=False)
class Table:
    source: Source
    names: tuple[str, ...]  # '' for an unnamed column
    columns: tuple[Column, ...]
    header_line: int | None = None
    delimiter: str = ""  # of a text file; it hints at the decimal mark
    decimal: str | None = None  # as the scenario states it
    notes: tuple[Diagnostic, ...] = ()
    crs: str = ""  # of its shapes or points
    above: tuple[str, ...] = ()  # the row above the header
    siblings: tuple[str, ...] = ()  # the file's other sheets or layers
    units: Mapping[str, str] = field(default_factory=dict)  # of the columns whose cells gave their own

    def __len__(self) -> int:
        return 0 if self.source.lines is None else len(self.source.lines)

    @property
    def title(self) -> str:
        return PurePath(self.source.file).name if self.source.file else "The scenario"

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(name_key(name) for name in self.names)

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that the table has."""
        return next((self.keys.index(key) for key in map(name_key, names) if key in self.keys), None)

    def take(self, rows: Indices) -> "Table":
        columns = tuple(column.take(rows) for column in self.columns)
        return replace(self, source=self.source.take(rows), columns=columns)

    def noting(self, *notes: Diagnostic) -> "Table":
        return replace(self, notes=self.notes + notes)

    def mistake(self, message: str, fix: str = "") -> Mistake:
        return Mistake(message, fix, self.source.file, self.header_line)

    def cell_mistakes(
        self, at: int, faulty: Flags, describe: Callable[[int], str], fix: str
    ) -> list[Mistake]:
        """For faulty cells of a column, each at the file and line where it was written."""
        return self.source.mistakes(faulty, describe, fix)

    def describe_columns(self) -> str:
        return f"The columns are: {listed(filter(None, self.names), 30)}."


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """'Free-flow time (min)' and 'FREE_FLOW_TIME' are one name."""
    plain = unicodedata.normalize("NFKC", name[:200]).casefold()
    return _NOT_LETTERS.sub("", _BRACKETED.sub("", plain))


def words_of(name: str) -> str:
    """'AB_AMCap2' is 'ab am cap'."""
    return " ".join(_WORDS.findall(name[:200])).casefold()


def find_header(rows: Sequence[Sequence[Any]], expected: Expected) -> int | None:
    """Which of the first non-empty rows is the header."""
    for at, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        below = (
            cells for cells in rows[at + 1 : HEADER_SEARCH_ROWS + 1] if not label(cells[0]).startswith("# ")
        )
        if expected.is_header(list(map(label, row)), list(map(label, next(below, [""])))):
            return at
    return None


def likeliest_header(rows: Sequence[Sequence[Any]]) -> int:
    """The first of the fullest rows: where no header is recognised, its cells are what the user is shown."""
    filled = [sum(not is_blank(cell) for cell in row) for row in rows[:HEADER_SEARCH_ROWS]]
    return next(at for at, count in enumerate(filled) if count >= max(min(2, max(filled)), max(filled) - 1))


def filled_width(row: Sequence[Any]) -> int:
    return max((at + 1 for at, cell in enumerate(row) if not is_blank(cell)), default=0)


def check_header_width(file: DataFile, names: Sequence[str], width: int) -> None:
    if width != len(names):
        message = f"`header` names {counted(len(names), 'column')}, but the rows have {width}."
        raise file.error(message, "Give a name to every column, in order.")


def title_notes(file_name: str, rows_above: Sequence[Sequence[Any]]) -> tuple[Diagnostic, ...]:
    if not rows_above:
        return ()
    first = quoted(" ".join(filter(None, map(label, rows_above[0]))))
    return (
        Diagnostic("left-out", f"{file_name}: {counted(len(rows_above), 'row')} above the header ({first})."),
    )


def columns_of(rows: Sequence[Sequence[Any]], width: int) -> tuple[Column, ...]:
    """Short rows are filled up with blanks."""
    cells = list(zip_longest(*rows, fillvalue=""))[:width]
    cells += [("",) * len(rows)] * (width - len(cells))
    return tuple(CellColumn(column) for column in cells)


def from_records(records: Sequence[Mapping[str, Any]], source: Source) -> Table:
    names = tuple(dict.fromkeys(name for record in records for name in record))
    columns = tuple(CellColumn([as_cell(record.get(name)) for record in records]) for name in names)
    return Table(with_lines(source, len(records)), tuple(map(str, names)), columns, decimal=".")


def with_lines(source: Source, rows: int) -> Source:
    lines = np.zeros(rows, np.int32) if source.lines is None else np.asarray(source.lines, np.int32)
    return replace(source, lines=lines)


def require_rows(table: Table, what: str) -> None:
    if not len(table):
        raise InputError(table.mistake(f"There are no rows of {what}.", "Check that the file is complete."))
