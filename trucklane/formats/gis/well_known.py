"""Reads geometries from well-known text (WKT) and well-known binary (WKB)."""

import re
import struct
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from trucklane import limits
from trucklane.model.arrays import Floats

_LINE = re.compile(r"\s*(?:SRID=\d+;)?(?:MULTI)?LINESTRING\s*(ZM|Z|M)?\s*\((.*)\)\s*", re.I | re.DOTALL)
_HEX_WKB = re.compile(r"0[01][0-9a-fA-F]{16}")
_POINT, _LINE_STRING, _MULTI_POINT, _MULTI_LINE = 1, 2, 4, 5  # well-known binary's numbers for them
_HAS_Z, _HAS_M, _HAS_SYSTEM = 1 << 31, 1 << 30, 1 << 29  # flags on them; ISO adds 1000 for z and 2000 for m
_SEPARATORS = str.maketrans("(),", "   ")


def parse_line(text: str, heights: bool = False) -> Floats | None:
    """A line's points, from well-known text or binary in hex. With `heights`, any z follows x and y."""
    parts = line_parts(text)
    return as_line(np.concatenate(parts), heights) if parts else None


def line_parts(text: str) -> list[Floats]:
    """Each part's points, in the order in which they join; none for what is no line."""
    with suppress(ValueError):
        if _HEX_WKB.match(text):
            return chained(wkb_parts(bytes.fromhex(text)))
        if match := _LINE.fullmatch(text):
            kept = 2 if (match[1] or "").upper() == "M" else 3
            return chained([_text_points(part)[:, :kept] for part in re.split(r"\)\s*,", match[2])])
    return []


def chained(parts: Sequence[Floats]) -> list[Floats]:
    """A GIS stores a line's parts in any order. Those that form no single chain stay as they are."""
    parts = [part for part in parts if part.size]
    if len({part.shape[1] for part in parts}) > 1:
        return []
    if len(parts) < 2:
        return parts
    starting_at = {tuple(part[0, :2].tolist()): part for part in parts}
    firsts = starting_at.keys() - {tuple(part[-1, :2].tolist()) for part in parts}
    chain = [starting_at.pop(firsts.pop())] if len(firsts) == 1 else []
    while chain and (end := tuple(chain[-1][-1, :2].tolist())) in starting_at:
        chain.append(starting_at.pop(end))
    return chain if len(chain) == len(parts) else parts


def wkb_parts(shape: bytes) -> list[Floats]:
    """[point, (x, y)] or (x, y, z) of a point, a line, or each in a collection. Empty for others."""
    parts, at, left = [], 0, 1
    with suppress(struct.error, ValueError, IndexError):
        while left:
            order = "<" if shape[at] else ">"
            (flagged,) = struct.unpack_from(f"{order}I", shape, at + 1)
            extras, kind = divmod(flagged & ~(_HAS_Z | _HAS_M | _HAS_SYSTEM), 1000)
            has_z, has_m = bool(flagged & _HAS_Z or extras & 1), bool(flagged & _HAS_M or extras & 2)
            at, left = at + (9 if flagged & _HAS_SYSTEM else 5), left - 1
            count = 1 if kind == _POINT else struct.unpack_from(f"{order}I", shape, at)[0]
            at += 0 if kind == _POINT else 4
            if kind in (_MULTI_POINT, _MULTI_LINE):
                left += count
            elif kind in (_POINT, _LINE_STRING):
                width = 2 + has_z + has_m
                numbers = np.frombuffer(shape, f"{order}f8", width * count, at)
                parts.append(numbers.reshape(-1, width)[:, : 2 + has_z].astype(np.float64))
                at += numbers.nbytes
            else:
                return []
        return parts
    return []


def as_line(points: Floats, heights: bool = False) -> Floats | None:
    is_line = points.ndim == 2 and min(points.shape) >= 2 and (np.abs(points[:, :2]) < limits.MAX_VALUE).all()
    return points[:, : 3 if heights else 2] if is_line else None


def _text_points(text: str) -> Floats:
    return np.array(text.translate(_SEPARATORS).split(), dtype=np.float64).reshape(text.count(",") + 1, -1)
