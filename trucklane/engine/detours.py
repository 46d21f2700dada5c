"""Where origins' vehicles leave their least-cost trees.

A detour is two segments between the same vertices: a costly one that carries flow, and the tree's cheap one.
It claims some of each origin's flow on either segment as its own to move. No two claim the same vehicles,
so whatever they move, no flow turns negative, and they can all be balanced without the origins.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trucklane.engine.graph import Ids

DETOUR = np.dtype(
    [
        ("key", "u8"),  # the same for the same segments
        ("forward", "f8"),  # vehicles that may move from the costly segment to the cheap one
        ("backward", "f8"),  # and the other way
        ("shift", "f8"),  # vehicles moved forward so far
        ("fixed", "f8"),  # see shifting.py
        ("start", "u4"),  # the costly arcs are arcs[start:middle], the cheap ones arcs[middle:end]
        ("middle", "u4"),
        ("end", "u4"),
        ("owner", "u4"),  # the class
    ],
    align=True,
)
CLAIM = np.dtype([("forward", "f8"), ("backward", "f8"), ("detour", "u4"), ("slot", "u4")], align=True)


class Detours(NamedTuple):
    records: NDArray[Any]  # of DETOUR
    arcs: Ids


class Found(NamedTuple):
    """A block's detours, and each origin's part in them."""

    detours: Detours
    claims: NDArray[Any]  # of CLAIM, by slot


def room_for(count: int, arcs: int) -> Found:
    return Found(Detours(np.empty(count, DETOUR), np.empty(arcs, np.uint32)), np.empty(count, CLAIM))


def trimmed(found: Found, detours: int, claims: int) -> Found:
    """A copy of the part of the room that a kernel has filled."""
    records, arcs = found.detours
    used = records["end"][detours - 1] if detours else 0
    return Found(Detours(_copy(records[:detours]), arcs[:used].copy()), _copy(found.claims[:claims]))


def _copy(records: NDArray[Any]) -> NDArray[Any]:
    """As bytes, since numpy copies records a field at a time."""
    return np.frombuffer(bytearray(records.view(np.uint8).data), records.dtype)
