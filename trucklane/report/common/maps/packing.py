"""Writes a map's arrays of whole numbers as short text, which reports/assets/map-drawing.js reads.

A token is 0 for a missing value, 2n - 1 for n zeros in a row, 4v for a positive value v and -4v - 2 for a
negative one. It is written in base 32, lowest digit first, with 32 added to each digit but the last.
"""

import numpy as np
from numpy.typing import NDArray

ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
_LETTERS = np.frombuffer(ALPHABET.encode(), dtype=np.uint8)
_LARGEST = 1e15  # the token of a difference of two values is then still exact in a script


def whole_numbers(values: np.ndarray) -> NDArray[np.int64]:
    """Rounded, with zero for a missing value."""
    return np.rint(np.clip(np.where(np.isfinite(values), values, 0), -_LARGEST, _LARGEST)).astype(np.int64)


def packed(whole: NDArray[np.int64], known: NDArray[np.bool_]) -> str:
    tokens = np.where(known, np.where(whole > 0, 4 * whole, -4 * whole - 2), 0)
    is_zero = known & (whole == 0)
    starts, ends = np.flatnonzero(np.diff(is_zero, prepend=False, append=False)).reshape(-1, 2).T
    tokens[starts], is_zero[starts] = 2 * (ends - starts) - 1, False
    tokens = tokens[~is_zero]
    rests = tokens[:, None] >> np.arange(0, int(tokens.max(initial=1)).bit_length(), 5)
    is_written = rests > 0
    is_written[:, 0] = True
    return _LETTERS[((rests & 31) + 32 * (rests > 31))[is_written]].tobytes().decode()
