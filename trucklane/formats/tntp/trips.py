"""Reads TNTP trip tables: blocks headed `Origin 1`, of entries like `2 : 100.0;`."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake
from trucklane.formats.demand.pairs import build_pairs
from trucklane.formats.files.data_file import DataFile, over_limit
from trucklane.formats.files.tokens import EXACT_BELOW, count_by_line, parse_tokens, token_ends
from trucklane.formats.records import ROWS_NAMED, DemandTable, FileOptions, Labels
from trucklane.formats.table.columns import factorise_numbers
from trucklane.formats.table.labels import merged
from trucklane.formats.tntp.network import Sections, split_sections, tag_value, without_comments
from trucklane.model.arrays import Floats, Indices, Offsets
from trucklane.wording import quoted

ROUNDING = 1e-5  # how far TOTAL OD FLOW may be off before it is mentioned
CUT_OFF = 1e-3  # and how much may be missing before the file is refused
PIECE_BYTES = 2**18  # parsed at a time, which keeps the work within the processor's cache
_PUNCTUATION = bytes.maketrans(b":;", b"  ")
_NUMBER = rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_VALID_LINE = re.compile(
    rb"\s*+(?:Origin\s*\d+(?:\.0*)?)?(?:[\s;]*\d+(?:\.0*)?\s*:\s*" + _NUMBER + rb")*+[\s;]*"
)


class Entries(NamedTuple):
    """Whole blocks of the file."""

    origins: Floats  # per block
    sizes: Offsets
    destinations: Floats  # per entry
    trips: Floats
    lines: Indices


def read_tntp_trips(file: DataFile, how: FileOptions) -> DemandTable:
    sections = split_sections(file, how)
    entries = Entries(*map(np.concatenate, zip(*_read_pieces(file, sections), strict=True)))
    source, origins, trips = file.source(entries.lines), _zones(entries.origins), entries.trips
    origins = Labels(np.repeat(origins.codes, entries.sizes), origins.names)
    destinations = _zones(entries.destinations)
    mistakes = source.mistakes(
        ~((trips >= 0) & (trips <= limits.MAX_VALUE)),
        lambda at: f"The trips from {origins[at]} to {destinations[at]} are {trips[at]:g}.",
        "They must be a finite number, not negative.",
    )
    if mistakes:
        raise InputError(*mistakes)
    notes = [*sections.notes, *_check_total(file, sections, float(trips.sum()))]
    return build_pairs(source, origins, destinations, trips, "", notes)


def _read_pieces(file: DataFile, sections: Sections) -> Iterator[Entries]:
    body = without_comments(sections.body)
    if b"o" in body or b"R" in body:
        body = re.sub(rb"(?i)origin", b"Origin", body)
    if not body[:1000].lstrip().startswith(b"Origin"):
        fix = "A TNTP trips file has blocks that start with `Origin`. Check that this is the right file."
        raise file.error("No trips start here.", fix, sections.first_line)
    if len(body) > limits.MAX_DEMAND_ROWS and body.count(b":") > limits.MAX_DEMAND_ROWS:
        raise over_limit(file.path, "The trip table", limits.MAX_DEMAND_ROWS, "entries")
    line, start = sections.first_line, 0
    while start < len(body):
        end = body.find(b"O", start + PIECE_BYTES)
        text = body[start : end if end > 0 else None]
        if (entries := _parse_piece(text, line)) is None:
            raise InputError(*_faulty_lines(file, text, line))
        yield entries
        line, start = line + text.count(b"\n"), start + len(text)


def _parse_piece(text: bytes, first_line: int) -> Entries | None:
    """None where anything is out of place. `Origin 7` is read as the entry `0 : 7`, then told apart."""
    regular = text.replace(b"Origin", b"0    :")
    colons = np.flatnonzero(np.frombuffer(regular, dtype=np.uint8) == ord(":"))
    words = regular.translate(_PUNCTUATION)
    ends = token_ends(words)
    if len(ends) != 2 * len(colons) or (ends[::2] > colons).any() or (ends[1::2] < colons).any():
        return None
    if (numbers := parse_tokens(words, ends)) is None:
        return None
    heading = np.frombuffer(text, dtype=np.uint8)[colons] != ord(":")
    origins, destinations = numbers[1::2][heading], numbers[::2][~heading]
    if not all(
        ((ids >= 0) & (ids < EXACT_BELOW) & (ids == np.floor(ids))).all() for ids in (origins, destinations)
    ):
        return None
    sizes = np.diff(np.flatnonzero(heading), append=len(colons)) - 1
    per_line = count_by_line(text, colons[~heading])
    lines = np.repeat(np.arange(first_line, first_line + len(per_line), dtype=np.int32), per_line)
    return Entries(origins, sizes, destinations, numbers[1::2][~heading], lines)


def _zones(ids: Floats) -> Labels:
    codes, distinct = factorise_numbers(ids)
    return merged(codes, [str(int(zone)) for zone in distinct])


def _faulty_lines(file: DataFile, body: bytes, first_line: int) -> list[Mistake]:
    fix = "Write `Origin 1`, then entries such as `2 : 100.0;`, and check that the file is not cut off."
    lines = enumerate(body.split(b"\n"), first_line)
    faulty = islice(((number, line) for number, line in lines if not _VALID_LINE.fullmatch(line)), ROWS_NAMED)
    mistakes = [
        Mistake(f"{quoted(_faulty_part(line))} is not a trip entry.", fix, str(file.path), number)
        for number, line in faulty
    ]
    return mistakes or [Mistake("The trip entries cannot be read.", fix, str(file.path))]


def _faulty_part(line: bytes) -> str:
    part = next((part for part in line.split(b";") if not _VALID_LINE.fullmatch(part)), line)
    return " ".join(part.decode(errors="replace").split())


def _check_total(file: DataFile, sections: Sections, total: float) -> list[Diagnostic]:
    stated = tag_value(file, sections, "TOTAL OD FLOW")
    if not stated or abs(total - stated) <= max(0.5, ROUNDING * stated):
        return []
    message = f"<TOTAL OD FLOW> is {stated:,.1f}, but the trips add up to {total:,.1f}."
    if total < stated * (1 - CUT_OFF):
        fix = "The file looks cut off: copy it again, or correct the tag if you changed the trips."
        raise file.error(message, fix, sections.tags["TOTAL OD FLOW"][1])
    return [warning(f"{file.path.name}: {message}", "Check that the file is complete.", code="header-total")]
