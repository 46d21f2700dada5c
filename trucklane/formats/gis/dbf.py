"""Finds the cells of a DBF table's numeric fields that GDAL would misread, as it makes 36 of '36x0'."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

_ENTRY_BYTES = 32  # of the file's header, and of each field's description after it
_BLANK = rb"[ *\0]*"  # asterisks are how a blank number is written
_WHOLE = re.compile(_BLANK + rb"| *[-+]?\d+(\.0*)?[ \0]*")
_LONG_WHOLE = re.compile(rb" *[1-9]\d{15,}(\.0*)?[ \0]*")  # an id whose last digits a real number would lose
_DECIMAL = re.compile(_BLANK + rb"| *[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?[ \0]*")


def odd_numbers(path: Path) -> Iterator[tuple[int, dict[int, str]]]:
    """The place of each field that has such cells, with their text by record."""
    content = path.read_bytes()
    count, start, width = (int.from_bytes(content[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12)))
    count = min(count, max(len(content) - start, 0) // max(width, 1))
    if not count:
        return
    records = np.frombuffer(content, np.uint8, count * width, start).reshape(count, width)
    end = 1  # after the mark of a deleted record
    for place, at in enumerate(range(_ENTRY_BYTES, start - _ENTRY_BYTES + 1, _ENTRY_BYTES)):
        kind, size, decimals = (content[at + step] for step in (11, 16, 17))
        end += size
        if content[at] == ord("\r") or end > width:
            return
        if size and kind in b"NF":
            cells = np.ascontiguousarray(records[:, end - size : end]).view(f"S{size}").ravel().tolist()
            form = _DECIMAL if decimals or size > 18 else _WHOLE  # GDAL takes wider ones for real numbers
            if odd := {
                cell for cell in set(cells) if not form.fullmatch(cell) or _LONG_WHOLE.fullmatch(cell)
            }:
                yield (
                    place,
                    {row: cell.decode("latin-1").strip() for row, cell in enumerate(cells) if cell in odd},
                )
