"""Tells a table's data from the comments, totals and repeated headers that people leave among it."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from trucklane.diagnostics import warning
from trucklane.formats.table.columns import Column
from trucklane.formats.table.table import Table
from trucklane.ids import label
from trucklane.wording import counted, listed, quoted

TOTAL = re.compile(r"(grand |row |column )?(totals?|sum):?", re.IGNORECASE)
_FEWEST_SUMMED = 3  # rows; below that, ids such as 1, 2, 3 add up by chance
_SHOWN_DIGITS = 1e-3  # a sum may have been saved as it was displayed


def without_remarks(table: Table, key_columns: Sequence[int]) -> Table:
    """Drops empty rows, comments, totals and repeats of the header."""
    worded = _worded_remarks(table, key_columns)
    data = _without_rows(table, worded)
    remarks = [(table.source.mistake(row, "").line, word) for row, word in worded.items() if word]
    if _ends_in_sums(data, key_columns[0]):
        last = len(data) - 1
        remarks.append((data.source.mistake(last, "").line, label(data.columns[key_columns[0]].cell(last))))
        data = _without_rows(data, [last])
    if not remarks:
        return data
    message = (
        f"{table.title}: left out {counted(len(remarks), 'row')} of comments, totals or repeated headers "
        f"({quoted(remarks[0][1])}; line {listed(line for line, _ in remarks)})."
    )
    return data.noting(warning(message, code="non-data-rows"))


def _without_rows(table: Table, rows: Iterable[int]) -> Table:
    dropped = list(rows)
    return table.take(np.delete(np.arange(len(table), dtype=np.int32), dropped)) if dropped else table


def _worded_remarks(table: Table, key_columns: Sequence[int]) -> dict[int, str]:
    """By row, its first word, or '' for an empty row. A row with all its ids is none of these."""
    suspect = np.zeros(len(table), dtype=bool)
    for at in {0, *key_columns}:
        codes, values = table.columns[at].distinct
        suspect |= np.array([_may_be_remark(value, table.names[at]) for value in values], dtype=bool)[codes]
    rows = np.flatnonzero(suspect).astype(np.int32)
    if not len(rows):
        return {}
    remarks = {}
    suspects = zip(*(column.take(rows).cells() for column in table.columns), strict=True)
    for row, cells in zip(rows.tolist(), suspects, strict=True):
        words = [label(cell) for cell in cells]
        if not any(words) or _is_remark(words, table.names, key_columns):
            remarks[row] = next(filter(None, words), "")
    return remarks


def _may_be_remark(cell: object, header: str) -> bool:
    if not isinstance(cell, str):
        return cell is None
    word = cell.strip()
    return not word or word == header or word.startswith(("#", "```")) or bool(TOTAL.fullmatch(word))


def _is_remark(words: list[str], header: tuple[str, ...], key_columns: Iterable[int]) -> bool:
    filled = [word for word in words if word]
    if tuple(words) == header or words[0].startswith("# "):
        return True
    if all(words[at] and not TOTAL.fullmatch(words[at]) for at in key_columns):
        return False
    is_sentence = len(filled) == 1 and (
        filled[0].startswith(("#", "```")) or bool(re.search(r"[^\W\d] ", filled[0]))
    )
    return is_sentence or any(TOTAL.fullmatch(word) for word in filled[:2])


def _ends_in_sums(table: Table, id_column: int) -> bool:
    """Whether a sum was dragged across the whole last row, ids and all."""
    if len(table) <= _FEWEST_SUMMED or not _ends_in_sum_of_ids(table.columns[id_column]):
        return False
    others = (column.plain_numbers() for at, column in enumerate(table.columns) if at != id_column)
    filled = [values for values in others if values is not None and not np.isnan(values[-1])]
    return bool(filled) and all(
        np.isclose(values[-1], np.nansum(values[:-1]), rtol=_SHOWN_DIGITS) for values in filled
    )


def _ends_in_sum_of_ids(column: Column) -> bool:
    codes, cells = column.distinct
    counts, last = np.bincount(codes[:-1], minlength=len(cells)), codes[-1]
    if counts[last]:
        return False
    ids = [label(cell) for cell in cells]
    if not all(word.isdecimal() and len(word) < 19 for word in ids):
        return False
    values = np.array(ids, dtype=np.int64)
    return bool(counts[values != 0].sum() >= _FEWEST_SUMMED and values[last] == values @ counts)
