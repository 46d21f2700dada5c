"""Makes ids and words of cells."""

import re
from collections.abc import Sequence

import numpy as np

from trucklane.errors import InputError, Mistake
from trucklane.formats.records import Labels
from trucklane.formats.table.columns import Column, factorise
from trucklane.formats.table.numbers import DECIMAL_MARK, Rule, decimal_mark, parse, read_numbers
from trucklane.formats.table.table import Table
from trucklane.ids import label
from trucklane.model.arrays import Floats, Indices
from trucklane.wording import quoted

_FORMATTED_WHOLE = re.compile(r"\d{1,3}(?:[,.'\s]\d{3})+(?:[.,]0+)?|\d+,0+|\d(?:[.,]\d+)?[eE]\+\d\d")
_ROUNDED_BY_SPREADSHEET = re.compile(r"\d(?:[.,]\d{1,5})?E\+[1-9]\d")
_ERROR_CELL = re.compile(r"#[A-Z/0]+[!?]|#N/A|a formula with no saved value")
_NOT_AN_ID = re.compile(rf"nan|NaN|-?inf|{_ERROR_CELL.pattern}")
_ROUNDED_FROM = 2.0**53  # a real number this large has lost its last digits


def merged(codes: Indices, names: Sequence[str]) -> Labels:
    """Labels from names that may repeat."""
    new_codes, distinct = factorise(names)
    return Labels(new_codes[codes], tuple(distinct))


def read_words(column: Column, blanks: frozenset[str] = frozenset()) -> Labels:
    codes, cells = column.distinct
    words = [label(cell) for cell in cells]
    return merged(codes, ["" if word.casefold() in blanks else word for word in words] if blanks else words)


def numbers_or_words(table: Table, at: int, strict: bool = False) -> Floats | Labels:
    """A column of unknown meaning. `strict` refuses what looks like numbers and cannot be read as such."""
    if (
        table.delimiter != ";"
        and table.decimal != ","
        and (plain := table.columns[at].plain_numbers()) is not None
    ):
        return plain
    words = read_words(table.columns[at])
    if any(name[:1].isalpha() for name in words.names):
        return words
    mistakes: list[Mistake] = []
    numbers = read_numbers(table, {at: Rule(negative=True)}, mistakes)[at]
    if strict and (unclear := [mistake for mistake in mistakes if mistake.code == DECIMAL_MARK]):
        raise InputError(*unclear)
    return words if mistakes else numbers


def read_ids(table: Table, at: int, mistakes: list[Mistake]) -> Labels:
    """Node or zone ids, which may not be blank."""
    codes, cells = table.columns[at].distinct
    if set(map(type, cells)) == {int}:
        return Labels(codes, tuple(map(str, cells)))
    names = plain_ids(table, cells)
    column = quoted(table.names[at] or "the first column")
    blank = np.array([not name for name in names], dtype=bool)
    mistakes += table.source.mistakes(blank[codes], lambda _: f"{column} is blank.", "Give an id.")
    lost = np.array([_is_lost(name) for name in names], dtype=bool)
    lost |= np.array([isinstance(cell, float) and abs(cell) >= _ROUNDED_FROM for cell in cells], dtype=bool)
    mistakes += table.source.mistakes(
        lost[codes],
        lambda row: f"{quoted(names[codes[row]])} in {column} is not an id.",
        "Restore it; in a spreadsheet, format the column as text.",
    )
    return merged(codes, names)


def error_cells(table: Table, at: int) -> list[Mistake]:
    """A spreadsheet's errors in a column of words, where they would pass for words."""
    codes, cells = table.columns[at].distinct
    faulty = np.array([isinstance(cell, str) and bool(_ERROR_CELL.fullmatch(cell)) for cell in cells], bool)
    return table.cell_mistakes(
        at,
        faulty[codes],
        lambda row: f"{quoted(cells[codes[row]])} in {quoted(table.names[at])} is a spreadsheet's error.",
        "Correct the cell, or leave it empty.",
    )


def plain_ids(table: Table, cells: Sequence[object]) -> list[str]:
    """Undoes what saving ids as numbers does to them: 12.0, 12,0, 100,002 and 1e+05."""
    names = [label(cell) for cell in cells]
    formatted = [
        (at, cell.strip())
        for at, cell in enumerate(cells)
        if isinstance(cell, str) and not cell.isdigit() and _FORMATTED_WHOLE.fullmatch(cell.strip())
    ]
    mark = (decimal_mark(table, ()) or ("," if table.delimiter == ";" else ".")) if formatted else "."
    for at, text in formatted:
        value = parse(text, mark)
        if value is not None and value.is_integer() and not _ROUNDED_BY_SPREADSHEET.fullmatch(text):
            names[at] = label(value)
    return names


def _is_lost(name: str) -> bool:
    return not name.isdigit() and bool(_ROUNDED_BY_SPREADSHEET.fullmatch(name) or _NOT_AN_ID.fullmatch(name))
