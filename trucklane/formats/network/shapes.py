"""Link shapes: reading well-known text and binary, and fitting shapes to nodes."""

import re
import struct
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from trucklane import limits
from trucklane.formats.records import LinkTable, NodeTable, Source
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


def end_points(links: LinkTable, nodes: NodeTable) -> tuple[Floats, Floats]:
    """[link, (x, y)] of tails and of heads; NaN where a node has no place."""
    index = {node: at for at, node in enumerate(nodes.ids)}
    points = np.vstack([np.column_stack([nodes.x, nodes.y]), [np.nan, np.nan]])
    return points[links.tail.positions(index)], points[links.head.positions(index)]


def oriented(shapes: Mapping[int, Floats], links: LinkTable, nodes: NodeTable) -> dict[int, Floats]:
    """Turns round the shapes that run from their link's head to its tail."""
    if not shapes:
        return {}
    rows = list(shapes)
    tails, heads = end_points(links, nodes)
    along = np.array([shape[-1] - shape[0] for shape in shapes.values()])
    backwards = (along * (heads - tails)[rows]).sum(axis=1) < 0
    return {
        row: shapes[row][::-1] if turn else shapes[row] for row, turn in zip(rows, backwards, strict=True)
    }


def end_nodes(links: LinkTable, shapes: Mapping[int, Floats]) -> NodeTable:
    """Places each node where most of its links' shapes end, since some may be drawn backwards."""
    votes: dict[str, Counter[tuple[float, float]]] = defaultdict(Counter)
    tails, heads = links.tail.tolist(), links.head.tolist()
    for row, shape in shapes.items():
        first, last = (tuple(point) for point in shape[[0, -1]].tolist())
        votes[tails[row]].update((first, first, first, last, last))
        votes[heads[row]].update((last, last, last, first, first))
    points = np.array([max(places, key=places.__getitem__) for places in votes.values()]).reshape(-1, 2)
    return NodeTable(Source(links.source.file), tuple(votes), points[:, 0], points[:, 1])
