"""Reads demand from Visum's text matrices: $O, a list of pairs, and $V, rows of values."""

import re

import numpy as np

from trucklane import limits
from trucklane.errors import InputError
from trucklane.formats.demand.pairs import numbered_pairs
from trucklane.formats.files.data_file import DataFile
from trucklane.formats.files.encoding import as_utf8
from trucklane.formats.files.tokens import number_rows
from trucklane.formats.records import DemandTable, FileOptions
from trucklane.wording import quoted

_HEADING = re.compile(rb"\s*\$([VOES])([MNR]*)(?:;[^\n]*)?[ \t]*(?=\n)", re.IGNORECASE)
_COMMENT = re.compile(rb"(?m)^[ \t]*\*[^\n]*")
_SECTION = re.compile(rb"(?im)^[ \t]*\$(?!NAMES\b)[^\n]*")
_DASH = re.compile(rb"(?<!\S)-(?!\S)")  # for no time interval, and in some versions for no trips
_FIX = "Save the matrix again from Visum, in format $O or $V, or as OMX."


def read_visum_matrix(file: DataFile, how: FileOptions) -> DemandTable:
    text, _ = as_utf8(file, how.encoding)  # only numbers are read, which a wrong guess leaves as they are
    if not (heading := _HEADING.match(text)):
        raise file.error("This Visum file is no matrix: it does not begin with $O or $V.", _FIX)
    first_line, flags = heading[0].count(b"\n") + 1, heading[2].upper()
    if heading[1].upper() in b"ES":
        raise file.error(f"This Visum matrix is in format ${heading[1].decode()}, which is not read.", _FIX)
    body = _COMMENT.sub(b"", text[heading.end() :])
    if second := _SECTION.search(body):
        message = f"A second block begins here, with {quoted(second[0].decode().strip())}."
        fix = "Save each matrix in a file of its own. Files that are listed together under `file` are summed."
        raise file.error(message, fix, first_line + body.count(b"\n", 0, second.start()))
    body = body.partition(b"$")[0]  # the zones' names follow
    body = _DASH.sub(b"0", body) if b"-" in body else body
    numbers, widths = number_rows(file, body, first_line, _FIX)
    lines = np.repeat(np.arange(len(widths), dtype=np.int32) + first_line, widths)
    # Before the cells: with M the number of a mode, and without N the hours from and to, and a factor.
    skipped = (1 if b"M" in flags else 0) + (0 if b"N" in flags else 3)
    if len(numbers) <= skipped:
        raise file.error("The matrix has no cells.", _FIX)
    factor = 1.0 if b"N" in flags else float(numbers[skipped - 1])
    read_as = "" if factor == 1 else f", after the file's factor of {factor:g}"
    numbers, lines = numbers[skipped:], lines[skipped:]
    if heading[1].upper() == b"O":
        rows, counts = np.unique(lines, return_counts=True)
        if mistakes := file.source(rows).mistakes(
            counts != 3, lambda _: "The line is not an origin, a destination and trips.", _FIX
        ):
            raise InputError(*mistakes)
        origin, destination, trips = numbers.reshape(-1, 3).T
        return numbered_pairs(file.source(rows), origin, destination, trips, read_as, (), factor=factor)
    size = int(numbers[0]) if 0 < numbers[0] <= limits.MAX_MATRIX_ZONES else 0
    if not size or len(numbers) != 1 + size + size * size:
        message = f"The matrix has {len(numbers) - 1:,} numbers, which do not fit {numbers[0]:g} zones."
        raise file.error(message, f"It may be cut off. {_FIX}", int(lines[0]))
    zones, cells = numbers[1 : size + 1], np.flatnonzero(numbers[size + 1 :])
    source, trips = file.source(lines[size + 1 :][cells]), numbers[size + 1 :][cells]
    return numbered_pairs(
        source, zones[cells // size], zones[cells % size], trips, read_as, (), zones, factor
    )
