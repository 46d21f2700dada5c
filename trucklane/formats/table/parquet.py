"""Reads a Parquet file."""

import io
from typing import TYPE_CHECKING

import numpy as np

from trucklane import limits
from trucklane.formats.files.data_file import DataFile, check_size, over_limit
from trucklane.formats.records import FileOptions
from trucklane.formats.table.columns import CellColumn, Column, SeriesColumn, as_cell
from trucklane.formats.table.table import Expected, Table
from trucklane.wording import quoted

if TYPE_CHECKING:
    import polars as pl

PANDAS_INDEX = "__index_level_0__"


def read_parquet(file: DataFile, how: FileOptions, expected: Expected) -> Table:
    """Rows count from 1 and stand in for lines."""
    import polars as pl

    try:
        scan = pl.scan_parquet(io.BytesIO(file.content))
        rows = scan.select(pl.len()).collect().item()
        if rows > expected.max_rows:
            raise over_limit(file.path, f"The table of {expected.what}", expected.max_rows, "rows")
        if rows * len(scan.collect_schema()) > limits.MAX_TABLE_CELLS:
            raise over_limit(file.path, "The table", limits.MAX_TABLE_CELLS, "cells")
        check_size(file.path, _text_bytes(scan), limits.MAX_FILE_BYTES)
        frame = _index_first(scan.collect())
        columns = tuple(_column(series) for series in frame)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError) as error:
        message = f"The file cannot be read as Parquet ({quoted(error)})."
        raise file.error(message, "Copy or export it again.") from error
    lines = np.arange(1, frame.height + 1, dtype=np.int32)
    return Table(
        file.source(lines), tuple(name.strip() for name in frame.columns), columns, None, "", how.decimal
    )


def _text_bytes(scan: "pl.LazyFrame") -> int:
    """Counted piece by piece, since a small file can hold any amount of compressed text."""
    import polars as pl

    sizes = [
        pl.nth(at).cast(pl.Binary).bin.size().cast(pl.UInt64).sum()
        for at, kind in enumerate(scan.collect_schema().dtypes())
        if kind in (pl.String, pl.Binary)
    ]
    return sum(scan.select(sizes).collect(engine="streaming").row(0)) if sizes else 0


def _index_first(frame: "pl.DataFrame") -> "pl.DataFrame":
    """pandas stores a table's index last, and a matrix's index holds its origins."""
    *others, last = frame.columns or [""]
    if others and (last == PANDAS_INDEX or all(map(str.isdigit, others)) and not last.isdigit()):
        return frame.select(
            frame[last].alias("" if last == PANDAS_INDEX else last), *map(frame.get_column, others)
        )
    return frame


def _column(series: "pl.Series") -> Column:
    import polars as pl

    if series.dtype.is_decimal():
        return SeriesColumn(series.cast(pl.Float64))
    if series.dtype.is_numeric():
        return SeriesColumn(series)
    if (
        series.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Boolean, pl.Null)
        or series.dtype.is_temporal()
    ):
        return SeriesColumn(series.cast(pl.String, strict=False))
    return CellColumn([as_cell(value) for value in series.to_list()])
