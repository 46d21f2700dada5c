"""Reads long runs of numbers separated by white space, faster than numpy's own parser of decimals."""

import numpy as np

from trucklane.formats.files.data_file import DataFile
from trucklane.model.arrays import Floats, Offsets
from trucklane.wording import quoted

EXACT_BELOW = 2**53  # whole numbers that a float holds exactly
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])  # and the powers of ten that it does
_IS_OTHER = np.array([code > ord(" ") and code not in b"0123456789." for code in range(256)])
_TO_DIGITS = bytes(ord("?") if _IS_OTHER[code] else max(code, ord(" ")) for code in range(256))


def token_ends(text: bytes) -> Offsets:
    """The position of each word's last character."""
    filled = np.frombuffer(text + b" ", dtype=np.uint8) > ord(" ")
    return np.flatnonzero(filled[:-1] > filled[1:])


def count_by_line(text: bytes, positions: Offsets) -> Offsets:
    """How many of these ascending positions lie on each line."""
    line_ends = np.flatnonzero(np.frombuffer(text, dtype=np.uint8) == ord("\n"))
    counts = np.append(np.searchsorted(positions, line_ends), len(positions))
    counts[1:] -= counts[:-1].copy()
    return counts


def parse_tokens(text: bytes, ends: Offsets) -> Floats | None:
    """Every word as a number, or None where one is not. `ends` are the text's token_ends.

    Whole numbers parse several times faster than others, so 12.75 is read as 1275 / 100, which rounds the
    same. The few words that this does not suit, such as 5e-05, are read one by one.
    """
    if not len(ends):
        return np.empty(0)
    characters, plain = np.frombuffer(text, dtype=np.uint8), text.translate(_TO_DIGITS, b".")
    digits = np.fromstring(plain.replace(b"?", b"0"), dtype=np.int64, sep=" ")
    if len(digits) != len(ends) or not plain or plain.isspace():
        return None
    numbers, unsuited = digits.astype(np.float64), digits >= EXACT_BELOW
    if b"?" in plain:
        unsuited[np.searchsorted(ends, np.flatnonzero(_IS_OTHER[characters]))] = True
    if len(plain) < len(text):
        points = np.flatnonzero(characters == ord("."))
        owners = np.searchsorted(ends, points)
        decimals = ends[owners] - points
        unsuited[owners[decimals >= len(_POWERS_OF_TEN)]] = True
        unsuited[owners[1:][owners[1:] == owners[:-1]]] = True
        numbers[owners] /= _POWERS_OF_TEN.take(decimals, mode="clip")
    words = np.flatnonzero(unsuited)
    starts = np.where(words > 0, ends[words - 1] + 1, 0).tolist()
    try:
        numbers[words] = [
            float(text[start : end + 1]) for start, end in zip(starts, ends[words].tolist(), strict=True)
        ]
    except ValueError:
        return None
    return numbers


def number_rows(file: DataFile, text: bytes, first_line: int, fix: str) -> tuple[Floats, Offsets]:
    """All the words as numbers, and how many of them each line holds."""
    ends = token_ends(text)
    if (numbers := parse_tokens(text, ends)) is not None:
        return numbers, count_by_line(text, ends)
    for line, row in enumerate(text.split(b"\n"), first_line):
        if parse_tokens(row, token_ends(row)) is None:
            raise file.error(f"{quoted(row.decode().strip())} holds more than numbers.", fix, line)
    raise file.error("The file holds more than numbers.", fix)
