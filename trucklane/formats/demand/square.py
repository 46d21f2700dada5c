"""Reads demand from a square table, with a row per origin and a column per destination."""

import re
from collections.abc import Sequence

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake
from trucklane.formats.demand.pairs import build_pairs
from trucklane.formats.demand.productions import production_questions
from trucklane.formats.guesses import guess
from trucklane.formats.records import DemandOptions, DemandTable
from trucklane.formats.table.header_units import trip_unit_questions
from trucklane.formats.table.labels import merged, plain_ids, read_ids, read_words
from trucklane.formats.table.non_data_rows import TOTAL, without_remarks
from trucklane.formats.table.numbers import Rule, read_numbers
from trucklane.formats.table.table import Table, name_key, require_rows, words_of
from trucklane.wording import counted, listed, quoted

MATRIX_CORNER = re.compile(r"|o|od|origins?(destinations?)?|from(to)?|zones?(id)?|taz|rowlabels|unnamed0")
_ORIGINS, _DESTINATIONS = (
    r"(o|i|from|orig(in)?s?|productions?|von|quelle)(zones?|taz|nodes?)?(id|no|num|number)?",
    r"(d|j|to|dest(ination)?s?|attractions?|nach|ziel)(zones?|taz|nodes?)?(id|no|num|number)?",
)
DESTINATIONS_CORNER = re.compile(f"{_DESTINATIONS}({_ORIGINS})?")
SIDEWAYS_TITLE = re.compile(
    r"\b(rows?( are| is)? dest|columns?( are| is)? orig|dest\w* (in|by|as|down)( the)? (row|side)"
    r"|orig\w* (in|by|as) column)"
)
MAX_MISTAKES = 20  # a matrix has too many columns to list the faults of each
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE]\+\d+)?")


def is_square(row: Sequence[str], following: Sequence[str]) -> bool:
    """Whether the row is a corner cell and then destinations, given the row below it."""
    corner, zones, origin = row[0], [zone for zone in row[1:] if zone], following[0]
    if not zones or not origin:
        return False
    if looks_numeric(corner):  # rows of trips look much the same, so only the plainest case passes
        ascending = zones == sorted({zone for zone in zones if zone.isdecimal()}, key=float)
        return corner == "0" and origin == zones[0] and len(zones) > 2 and ascending
    holds_trips = all(looks_numeric(cell) or not cell for cell in following[1:])
    if origin in zones:
        return holds_trips or [looks_numeric(zone) for zone in zones] != [False, True]  # as in Port,City,100
    alike = all(looks_numeric(zone) == looks_numeric(origin) or TOTAL.fullmatch(zone) for zone in zones)
    return (
        holds_trips
        and alike
        and _is_corner(corner)
        and not _is_corner(origin)
        and (looks_numeric(origin) or not corner)
    )


def _is_corner(cell: str) -> bool:
    return any(corner.fullmatch(name_key(cell)) for corner in (MATRIX_CORNER, DESTINATIONS_CORNER))


def looks_numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def read_square(table: Table, options: DemandOptions) -> DemandTable:
    if options.column or options.columns:
        message = "The table is a square matrix, so `column` and `columns` do not apply."
        raise InputError(table.mistake(message, "Remove them."))
    table = without_remarks(table, (0,))
    require_rows(table, "demand")
    zoned = [at for at, name in enumerate(table.names) if at and name and not TOTAL.fullmatch(name)]
    if len(zoned) > limits.MAX_MATRIX_ZONES:
        raise InputError(table.mistake(f"The matrix is over the limit of {limits.MAX_MATRIX_ZONES:,} zones."))
    mistakes = _label_mistakes(table, zoned)
    origins = read_ids(table, 0, mistakes)
    columns = read_numbers(table, dict.fromkeys(zoned, Rule()), mistakes)
    if mistakes:
        raise InputError(*sorted(mistakes, key=lambda mistake: mistake.line or 0)[:MAX_MISTAKES])
    cells = np.column_stack([columns[at] for at in zoned])
    rows, places = (indices.astype(np.int32) for indices in np.nonzero(cells > 0))
    destinations = merged(places, plain_ids(table, [table.names[at] for at in zoned]))
    notes = [*table.notes, *_square_notes(table, set(origins.names), set(destinations.names), cells)]
    for heading in (table.names[0], " ".join(filter(None, table.above))):
        notes += trip_unit_questions(table.title, heading)
    notes += production_questions(table.title, table.names[0], *table.above)
    ends, sideways = (origins.take(rows), destinations), options.transpose is None and _sideways_label(table)
    if sideways:
        text = f"{table.title}: by its label {quoted(sideways)}, the matrix has destinations down the side."
        fix = "Set `transpose: true` to confirm that, or `transpose: false` if its rows are origins."
        ends = ends[::-1]
        notes.append(guess(text, fix, "transpose", code="matrix-sideways").proposing("transpose", "true"))
    in_rows = "destinations" if sideways or options.transpose else "origins"
    read_as = f", as a {len(table):,} by {len(zoned):,} matrix with {in_rows} in rows"
    return build_pairs(table.source.take(rows), *ends, cells[rows, places], read_as, notes)


def _sideways_label(table: Table) -> str:
    """A pivot table names its rows' field in the corner, and its columns' field in the row above."""
    if DESTINATIONS_CORNER.fullmatch(table.keys[0]):
        return table.names[0]
    if title := next((cell for cell in table.above if SIDEWAYS_TITLE.search(words_of(cell))), ""):
        return title
    over = table.above[1] if len(table.above) > 1 and not re.match(_ORIGINS + "$", table.keys[0]) else ""
    return over if re.fullmatch(_ORIGINS, name_key(over)) else ""


def _label_mistakes(table: Table, zoned: list[int]) -> list[Mistake]:
    unlabelled = [at for at, name in enumerate(table.names) if at and not name]
    mistakes = [
        table.mistake(f"Column {at + 1} of the matrix has values but no zone.", "Label or remove it.")
        for at in unlabelled
        if any(name[:1].isdigit() for name in read_words(table.columns[at]).names)
    ]
    if not zoned:
        mistakes.append(table.mistake("The matrix has no destinations.", "Label its columns with zones."))
    return mistakes


def _square_notes(
    table: Table, origins: set[str], destinations: set[str], cells: np.ndarray
) -> list[Diagnostic]:
    notes = []
    if any(TOTAL.fullmatch(name) for name in table.names[1:]):
        notes.append(Diagnostic("left-out", f"{table.title}: the column of totals."))
    if blanks := int(np.isnan(cells).sum()):
        notes.append(Diagnostic("assumed", f"{table.title}: no trips in {counted(blanks, 'blank cell')}."))
    if rowless := sorted(destinations - origins):
        message = (
            f"{table.title}: the matrix has no row for zone {listed(rowless)}. Check that it is complete."
        )
        notes.append(warning(message, code="missing-rows"))
    return notes
