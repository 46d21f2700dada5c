"""Reads geometries from well-known text (WKT) and well-known binary (WKB)."""

import re
import struct
from contextlib import suppress

import numpy as np

from trucklane import limits
from trucklane.model.arrays import Floats

_LINE = re.compile(r"\s*(?:SRID=\d+;)?(?:MULTI)?LINESTRING\s*(?:ZM|Z|M)?\s*\((.*)\)\s*", re.I | re.DOTALL)
_HEX_WKB = re.compile(r"0[01][0-9a-fA-F]{16}")
_POINT, _LINE_STRING, _MULTI_POINT, _MULTI_LINE = 1, 2, 4, 5  # well-known binary's numbers for them
_SEPARATORS = str.maketrans("(),", "   ")


def parse_line(text: str) -> Floats | None:
    """The x and y of a line's points, from well-known text or binary in hex. Its parts are joined."""
    if _HEX_WKB.match(text):
        with suppress(ValueError):
            points = wkb_points(bytes.fromhex(text))
            return None if points is None else as_line(points)
    match = _LINE.fullmatch(text)
    if not match:
        return None
    try:
        numbers = np.array(match[1].translate(_SEPARATORS).split(), dtype=np.float64)
        return as_line(numbers.reshape(match[1].count(",") + 1, -1))
    except ValueError:
        return None


def wkb_points(shape: bytes) -> Floats | None:
    """The points of a point or a line in two dimensions, or of a collection of them. None for others."""
    parts, at, left = [], 0, 1
    with suppress(struct.error, ValueError, IndexError):
        while left:
            order = "<" if shape[at] else ">"
            kind, count = struct.unpack_from(f"{order}II", shape, at + 1)
            at, left = at + (5 if kind == _POINT else 9), left - 1
            if kind in (_MULTI_POINT, _MULTI_LINE):
                left += count
            elif kind in (_POINT, _LINE_STRING):
                parts.append(np.frombuffer(shape, f"{order}f8", 2 if kind == _POINT else 2 * count, at))
                at += parts[-1].nbytes
            else:
                return None
        return np.concatenate(parts, dtype=np.float64).reshape(-1, 2)
    return None


def as_line(points: Floats) -> Floats | None:
    is_line = points.ndim == 2 and min(points.shape) >= 2 and (np.abs(points[:, :2]) < limits.MAX_VALUE).all()
    return points[:, :2] if is_line else None
