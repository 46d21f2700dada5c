"""Reads demand from a table: long, with a row per pair, or square, with a row per origin."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from trucklane import limits
from trucklane.errors import InputError, Mistake
from trucklane.formats.doubts import guess, in_yaml
from trucklane.formats.fields import DEMAND_FIELDS, describes_links, has_fields, match_columns, require_fields
from trucklane.formats.header_units import trip_unit_questions
from trucklane.formats.labels import merged, plain_ids, read_ids, read_words
from trucklane.formats.non_data_rows import TOTAL, without_remarks
from trucklane.formats.numbers import Rule, read_numbers
from trucklane.formats.pairs import build_pairs
from trucklane.formats.records import DemandOptions, DemandTable
from trucklane.formats.table import Expected, Table, name_key, require_rows
from trucklane.formats.unread_columns import words_of
from trucklane.ids import label
from trucklane.model import Note
from trucklane.wording import counted, listed, quoted

COLUMNS_KEY = "demand.columns"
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
KIND_COLUMN = re.compile(
    r"(user|veh|vehicle)?class|(travel|trip|main)?mode|(veh|vehicle|agent)(type)?|(time|demand)?period|year"
    r"|tod|timeofday|scenario|alternative"
)
NOT_TRIPS = re.compile(
    r"^$|\b(id|fid|objectid|index|row|year|dist(ance)?|length|miles|km|time|cost|x|y|lat|lon)\b"
)
SAMPLE_COLUMNS = 20  # enough of a row to tell a matrix from a list of pairs
MAX_MISTAKES = 20  # a matrix has too many columns to list the faults of each
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE]\+\d+)?")


def expect_demand(options: DemandOptions) -> Expected:
    def is_header(row: Sequence[str], following: Sequence[str]) -> bool:
        return _is_long(row, options) or _is_square(row, following)

    return Expected("demand", is_header, limits.MAX_DEMAND_ROWS, lambda row: not describes_links(row))


def build_demand(table: Table, options: DemandOptions) -> DemandTable:
    require_rows(table, "demand")
    first_row = _first_row(table)
    long = _is_long(table.names, options) and first_row[0] not in filter(None, table.names[1:])
    if not long and _is_square(table.names, first_row):
        return _read_square(table, options)
    if not long and all(_is_number(name) for name in table.names if name):
        fix = (
            "For a list of pairs, name its columns in order, as in `header: [origin, destination, trips]`. "
            "Label a matrix with the zones' ids along its first row and down its first column."
        )
        raise InputError(table.mistake("The table has no header row or zone labels.", fix))
    return _read_long(table, options)


def trip_columns(table: Table, options: DemandOptions) -> list[str]:
    """The columns of a long table that could hold trips; none for a matrix."""
    if not _is_long(table.names, options):
        return []
    found = match_columns(table, DEMAND_FIELDS, options.columns, COLUMNS_KEY)
    table = without_remarks(table, (found["origin"], found["destination"]))
    return [table.names[at] for at in _numeric_others(table, {found["origin"], found["destination"]})]


def read_pair_columns(table: Table, origin: int, destination: int, trips: int, read_as: str) -> DemandTable:
    mistakes: list[Mistake] = []
    origins, destinations = read_ids(table, origin, mistakes), read_ids(table, destination, mistakes)
    values = read_numbers(table, {trips: Rule()}, mistakes)[trips]
    if mistakes:
        raise InputError(*sorted(mistakes, key=lambda mistake: mistake.line or 0))
    notes = list(table.notes)
    if (blank := np.isnan(values)).any():
        line = table.source.mistake(int(blank.argmax()), "").line
        message = (
            f"{table.title}: {quoted(table.names[trips])} is blank in {counted(int(blank.sum()), 'row')}, "
            f"first on line {line}; read as no trips."
        )
        notes.append(Note("warning", message))
    return build_pairs(table.source, origins, destinations, values, read_as, notes)


def _first_row(table: Table) -> list[str]:
    labelled = (row for row, word in enumerate(_sample(table, 0)) if word and not word.startswith("# "))
    row = table.take(np.array([next(labelled, 0)], dtype=np.int32))
    return [label(column.cell(0)) for column in row.columns[:SAMPLE_COLUMNS]]


def _sample(table: Table, at: int) -> list[str]:
    return read_words(table.columns[at].take(np.arange(min(len(table), 1000), dtype=np.int32))).tolist()


def _is_long(row: Sequence[str], options: DemandOptions) -> bool:
    return has_fields(row, DEMAND_FIELDS, options.columns, "origin", "destination")


def _is_square(row: Sequence[str], following: Sequence[str]) -> bool:
    """Whether the row is a corner cell and then destinations, given the row below it."""
    corner, zones, origin = row[0], [zone for zone in row[1:] if zone], following[0]
    if not zones or not origin:
        return False
    if _is_number(corner):  # rows of trips look much the same, so only the plainest case passes
        ascending = zones == sorted({zone for zone in zones if zone.isdecimal()}, key=float)
        return corner == "0" and origin == zones[0] and len(zones) > 2 and ascending
    holds_trips = all(_is_number(cell) or not cell for cell in following[1:])
    if origin in zones:
        return holds_trips or [_is_number(zone) for zone in zones] != [False, True]  # as in Port,City,100
    alike = all(_is_number(zone) == _is_number(origin) or TOTAL.fullmatch(zone) for zone in zones)
    return (
        holds_trips
        and alike
        and _is_corner(corner)
        and not _is_corner(origin)
        and (_is_number(origin) or not corner)
    )


def _is_corner(cell: str) -> bool:
    return any(corner.fullmatch(name_key(cell)) for corner in (MATRIX_CORNER, DESTINATIONS_CORNER))


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _read_long(table: Table, options: DemandOptions) -> DemandTable:
    mapped = {**options.columns, **({"trips": options.column} if options.column else {})}
    found = match_columns(table, DEMAND_FIELDS, mapped, COLUMNS_KEY)
    require_fields(table, found, ("origin", "destination"), COLUMNS_KEY)
    ends = (found["origin"], found["destination"])
    table = without_remarks(table, ends)
    require_rows(table, "demand")
    trips = found["trips"] if "trips" in mapped else _choose_trips(table, ends)
    others = [] if "trips" in mapped else [table.names[at] for at in _numeric_others(table, {*ends, trips})]
    if others:
        message = f"{table.title}: trips come from {quoted(table.names[trips])}, not {listed(others)}."
        fix = f"Set `column: {in_yaml(table.names[trips])}` beside `file` to confirm it, or pick another."
        rivals = not all(NOT_TRIPS.search(words_of(name)) for name in others)
        note = (
            guess(message, fix, "column") if rivals else Note("assumed", f"{message} `column` picks another.")
        )
        table = table.noting(note)
    table = table.noting(
        *_mixed_kinds(table, {*ends, trips}), *trip_unit_questions(table.title, table.names[trips])
    )
    return read_pair_columns(table, *ends, trips, f", from the column {quoted(table.names[trips])}")


def _mixed_kinds(table: Table, taken: set[int]) -> Iterator[Note]:
    """A table that stacks cars and trucks, or several periods, would pass for one class's demand."""
    for at, key in enumerate(table.keys):
        if at not in taken and KIND_COLUMN.fullmatch(key):
            kinds = [kind for kind in read_words(table.columns[at]).names if kind]
            if len(kinds) > 1:
                message = (
                    f"{table.title}: rows of every {quoted(table.names[at])} ({listed(kinds)}) are read as "
                    "one class's trips."
                )
                fix = (
                    "To keep them apart, give each its own file or column of trips. If they belong together, "
                    f"set `network.ignore: [{in_yaml(table.names[at])}]`."
                )
                yield guess(message, fix, names=[table.names[at]])


def _choose_trips(table: Table, ends: tuple[int, int]) -> int:
    others = [at for at, name in enumerate(table.names) if name and at not in ends]
    usual = [at for at in others if table.keys[at] in DEMAND_FIELDS["trips"]]
    candidates = usual or (others if len(others) == 1 else _numeric_others(table, set(ends)))
    if len(candidates) == 1:
        return candidates[0]
    if not others:
        raise InputError(table.mistake("There is no column of trips.", table.describe_columns()))
    names = [table.names[at] for at in candidates or others]
    message = f"Several columns could hold the trips: {listed(names, 30)}."
    raise InputError(table.mistake(message, f"Pick one with `column`, as in `column: {names[0]}`."))


def _numeric_others(table: Table, taken: set[int]) -> list[int]:
    def is_numeric(at: int) -> bool:
        words = list(filter(None, _sample(table, at)))
        return any(word[0].isdigit() for word in words) or not words

    return [at for at, name in enumerate(table.names) if name and at not in taken and is_numeric(at)]


def _read_square(table: Table, options: DemandOptions) -> DemandTable:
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
    ends, sideways = (origins.take(rows), destinations), options.transpose is None and _sideways_label(table)
    if sideways:
        text = f"{table.title}: by its label {quoted(sideways)}, the matrix has destinations down the side."
        fix = "Set `transpose: true` to confirm that, or `transpose: false` if its rows are origins."
        ends = ends[::-1]
        notes.append(guess(text, fix, "transpose").proposing("transpose", "true"))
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


def _square_notes(table: Table, origins: set[str], destinations: set[str], cells: np.ndarray) -> list[Note]:
    notes = []
    if any(TOTAL.fullmatch(name) for name in table.names[1:]):
        notes.append(Note("left-out", f"{table.title}: the column of totals."))
    if blanks := int(np.isnan(cells).sum()):
        notes.append(Note("assumed", f"{table.title}: no trips in {counted(blanks, 'blank cell')}."))
    if rowless := sorted(destinations - origins):
        message = (
            f"{table.title}: the matrix has no row for zone {listed(rowless)}. Check that it is complete."
        )
        notes.append(Note("warning", message))
    return notes
