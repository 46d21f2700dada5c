"""Writes CSV and JSON files that scripts read back exactly and spreadsheets open safely.

orjson formats the numbers: it does so many times faster than Python, and imports far faster than polars.
"""

import json
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import orjson

Values = Sequence[Any] | np.ndarray
Columns = Mapping[str, Values]

# A spreadsheet runs a cell that starts like this as a formula.
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
# Signed numbers and the link ids made from them (-5, -5--7#2) can call nothing, and scripts need them.
_HARMLESS = re.compile(r"[+\-]?([0-9][0-9.eE#+\-]*)?")
_ODD_START = re.compile(r"\0[\s=+\-@]")  # among texts that each follow a NUL


def write_csv(path: Path, columns: Columns) -> None:
    """UTF-8, at full precision. NaN and None are empty cells; text that could run gains an apostrophe."""
    rows = zip(*map(_cells, columns.values()), strict=True)
    lines = [",".join(map(_cell, columns)), *map(",".join, rows), ""]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines), encoding="utf-8", newline="")


def write_json(path: Path, content: Any) -> None:
    """Strict JSON: a NaN is a fault in the caller, which should pass None."""
    path.parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps(content, indent=2, allow_nan=False, default=plain)
    path.write_text(text + "\n", encoding="utf-8", newline="")


def plain(value: Any) -> Any:
    """Converts an array, a mapping or a path to what JSON can hold."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Path):
        return str(value)
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")


def as_list(column: Values) -> list[Any]:
    return column.tolist() if isinstance(column, np.ndarray) else list(column)


def _cells(column: Values) -> list[str]:
    """Formats a column. Numbers and ordinary text, which are nearly all, are done in one piece."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiub" and len(column):
        text = orjson.dumps(np.ascontiguousarray(column), option=orjson.OPT_SERIALIZE_NUMPY)
        return text[1:-1].replace(b"null", b"").decode().split(",")
    values = as_list(column)
    if set(map(type, values)) == {str}:
        joined = "\0" + "\0".join(values)
        if not _needs_quotes(joined) and not _ODD_START.search(joined):
            return values
    return [_cell(value) for value in values]


def _cell(value: Any) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, bool | int | float):
        return repr(value).lower()
    text = str(value)
    if _FORMULA.match(text) and not _HARMLESS.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text


def _needs_quotes(text: str) -> bool:
    return "," in text or '"' in text or "\n" in text or "\r" in text
