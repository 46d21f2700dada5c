"""A column of cells as a file holds them, before anything is made of them."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from trucklane.model.arrays import Floats, Indices

if TYPE_CHECKING:
    import polars as pl

Distinct = tuple[Indices, list[Any]]  # row i holds values[codes[i]]


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def factorise(cells: Sequence[Hashable]) -> Distinct:
    index = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    return np.fromiter(map(index.__getitem__, cells), np.int32, len(cells)), list(index)


def factorise_numbers(values: Floats) -> Distinct:
    """Sorting is slow, so the usual small whole numbers go through a table instead."""
    if len(values) and values.min() >= 0 and values.max() <= 4 * len(values) + 1000:
        whole = values.astype(np.int32)
        if (whole == values).all():
            present = np.bincount(whole) > 0
            return (np.cumsum(present, dtype=np.int32) - 1)[whole], np.flatnonzero(present).tolist()
    distinct, codes = np.unique(values, return_inverse=True)
    return codes.astype(np.int32), distinct.tolist()


class Column(ABC):
    @cached_property
    def distinct(self) -> Distinct:
        return self._factorise()

    def cell(self, row: int) -> Any:
        codes, values = self.distinct
        return values[codes[row]]

    def cells(self) -> list[Any]:
        codes, values = self.distinct
        return [values[code] for code in codes.tolist()]

    @abstractmethod
    def _factorise(self) -> Distinct: ...

    @abstractmethod
    def plain_numbers(self) -> Floats | None:
        """The values, NaN where blank; None unless every other cell is a finite number like 1234.5."""

    def comma_numbers(self) -> Floats | None:
        """The same for cells like 1234,5, where the column has a quick way to read them."""
        return None

    @abstractmethod
    def take(self, rows: Indices) -> "Column": ...


class CellColumn(Column):
    """Python values: text, numbers, or None for a blank."""

    def __init__(self, cells: Sequence[Hashable]) -> None:
        self._cells = cells

    def _factorise(self) -> Distinct:
        return factorise(self._cells)

    def plain_numbers(self) -> Floats | None:
        codes, values = self.distinct
        filled = np.array([value is not None and value != "" for value in values], dtype=bool)
        numbers = np.full(len(values), np.nan)
        try:
            numbers[filled] = [float(value) for value in values if value is not None and value != ""]
        except (ValueError, TypeError, OverflowError):
            return None
        return numbers[codes] if np.isfinite(numbers[filled]).all() else None

    def take(self, rows: Indices) -> Column:
        return CellColumn([self._cells[row] for row in rows.tolist()])


class ArrayColumn(Column):
    """Numbers with no blank among them."""

    def __init__(self, values: Floats) -> None:
        self._values = values

    def _factorise(self) -> Distinct:
        return factorise_numbers(self._values)

    def plain_numbers(self) -> Floats | None:
        return self._values.astype(np.float64) if np.isfinite(self._values).all() else None

    def take(self, rows: Indices) -> Column:
        return ArrayColumn(self._values[rows])


class CodedColumn(CellColumn):
    """Row i holds cells[codes[i]], as where a column is put together from others."""

    def __init__(self, codes: Indices, cells: Sequence[Hashable]) -> None:
        self._codes, self._cells = codes, cells

    def _factorise(self) -> Distinct:
        held, codes = np.unique(self._codes, return_inverse=True)
        new_codes, cells = factorise([self._cells[code] for code in held.tolist()])
        return new_codes[codes], cells

    def take(self, rows: Indices) -> Column:
        return CodedColumn(self._codes[rows], self._cells)


class SeriesColumn(Column):
    """A polars series of text or numbers, whose rows never become Python objects."""

    def __init__(self, series: "pl.Series") -> None:
        self._series = series

    def _factorise(self) -> Distinct:
        series = self._series
        if series.is_empty():
            return factorise(())
        if series.dtype.is_numeric() and not series.null_count():
            return factorise_numbers(series.to_numpy())
        text = series.cast(str).fill_null("")
        values = text.unique(maintain_order=True)
        codes = text.replace_strict(values, np.arange(len(values), dtype=np.int32))
        if series.dtype.is_numeric():
            values = series.unique(maintain_order=True)
        return np.asarray(codes, dtype=np.int32), values.to_list()

    def plain_numbers(self) -> Floats | None:
        numbers = self._series.cast(float, strict=False).to_numpy(writable=True)
        return numbers if len(numbers) - np.isfinite(numbers).sum() == self._series.null_count() else None

    def comma_numbers(self) -> Floats | None:
        if self._series.dtype.is_numeric() or self._series.str.contains(".", literal=True).any():
            return None
        return SeriesColumn(self._series.str.replace(",", ".", literal=True)).plain_numbers()

    def take(self, rows: Indices) -> Column:
        return SeriesColumn(self._series.gather(rows))


def as_cell(value: object) -> Hashable:
    """A workbook, JSON or YAML value as a cell. True becomes text so that it never passes for 1."""
    if isinstance(value, bool):
        return str(value).lower()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return ";".join(str(as_cell(item)) for item in value)
    return str(value)
