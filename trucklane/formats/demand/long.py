"""Reads demand from a table: tells its layout, and reads the long one, with a row per pair."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake
from trucklane.formats.demand.pairs import build_pairs
from trucklane.formats.demand.productions import end_columns, production_questions
from trucklane.formats.demand.square import is_square, looks_numeric, read_square
from trucklane.formats.guesses import guess, in_yaml
from trucklane.formats.records import DemandOptions, DemandTable
from trucklane.formats.table.fields import (
    DEMAND_FIELDS,
    describes_links,
    has_fields,
    match_columns,
    require_fields,
)
from trucklane.formats.table.header_units import trip_unit_questions
from trucklane.formats.table.labels import read_ids, read_words
from trucklane.formats.table.non_data_rows import without_remarks
from trucklane.formats.table.numbers import Rule, read_numbers
from trucklane.formats.table.table import Expected, Table, require_rows, words_of
from trucklane.ids import label
from trucklane.wording import counted, listed, quoted

COLUMNS_KEY = "demand.columns"
KIND_COLUMN = re.compile(
    r"(user|veh|vehicle)?class|(travel|trip|main)?mode|(veh|vehicle|agent)(type)?|(time|demand)?period|year"
    r"|tod|timeofday|scenario|alternative"
)
NOT_TRIPS = re.compile(
    r"^$|\b(id|fid|objectid|index|row|year|dist(ance)?|length|miles|km|time|cost|x|y|lat|lon)\b"
)
_ZONE_COLUMN = re.compile(r"(zone|taz)(id|no|num|number)?")
SAMPLE_COLUMNS = 20  # enough of a row to tell a matrix from a list of pairs


def expect_demand(options: DemandOptions) -> Expected:
    def is_header(row: Sequence[str], following: Sequence[str]) -> bool:
        return _is_long(row, options) or is_square(row, following)

    return Expected("demand", is_header, limits.MAX_DEMAND_ROWS, lambda row: not describes_links(row))


def build_demand(table: Table, options: DemandOptions) -> DemandTable:
    require_rows(table, "demand")
    first_row = _first_row(table)
    long = _is_long(table.names, options) and first_row[0] not in filter(None, table.names[1:])
    if not long and is_square(table.names, first_row):
        return read_square(table, options)
    if not long and all(looks_numeric(name) for name in table.names if name):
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
    column_of = match_columns(table, DEMAND_FIELDS, _named_columns(table.names, options), COLUMNS_KEY)
    table = without_remarks(table, (column_of["origin"], column_of["destination"]))
    return [table.names[at] for at in _numeric_others(table, {column_of["origin"], column_of["destination"]})]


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
        notes.append(warning(message, code="blank-trips"))
    return build_pairs(table.source, origins, destinations, values, read_as, notes)


def _first_row(table: Table) -> list[str]:
    labelled = (row for row, word in enumerate(_sample(table, 0)) if word and not word.startswith("# "))
    row = table.take(np.array([next(labelled, 0)], dtype=np.int32))
    return [label(column.cell(0)) for column in row.columns[:SAMPLE_COLUMNS]]


def _sample(table: Table, at: int) -> list[str]:
    return read_words(table.columns[at].take(np.arange(min(len(table), 1000), dtype=np.int32))).tolist()


def _is_long(row: Sequence[str], options: DemandOptions) -> bool:
    return has_fields(row, DEMAND_FIELDS, _named_columns(row, options), "origin", "destination")


def _named_columns(row: Sequence[str], options: DemandOptions) -> Mapping[str, str]:
    """Productions and attractions stand in for origins and destinations only where a table lacks those."""
    if has_fields(row, DEMAND_FIELDS, options.columns, "origin", "destination"):
        return options.columns
    return {**end_columns(row), **options.columns}


def _read_long(table: Table, options: DemandOptions) -> DemandTable:
    mapped = {**_named_columns(table.names, options), **({"trips": options.column} if options.column else {})}
    column_of = match_columns(table, DEMAND_FIELDS, mapped, COLUMNS_KEY)
    require_fields(table, column_of, ("origin", "destination"), COLUMNS_KEY)
    ends = (column_of["origin"], column_of["destination"])
    headings = "/".join(table.names[at] for at in ends)
    by_production = bool(end_columns([table.names[at] for at in ends]))
    if by_production and "origin" not in options.columns and any(map(_ZONE_COLUMN.fullmatch, table.keys)):
        message = "The table has each zone's productions and attractions, not the trips between zones."
        raise InputError(table.mistake(message, "Give the matrix that trip distribution makes of them."))
    table = without_remarks(table, ends).noting(*production_questions(table.title, headings, *table.above))
    require_rows(table, "demand")
    trips = column_of["trips"] if "trips" in mapped else _choose_trips(table, ends)
    others = [] if "trips" in mapped else [table.names[at] for at in _numeric_others(table, {*ends, trips})]
    if others:
        message = f"{table.title}: trips come from {quoted(table.names[trips])}, not {listed(others)}."
        fix = f"Set `column: {in_yaml(table.names[trips])}` beside `file` to confirm it, or pick another."
        rivals = not all(NOT_TRIPS.search(words_of(name)) for name in others)
        note = (
            guess(message, fix, "column", code="demand-column")
            if rivals
            else Diagnostic("assumed", f"{message} `column` picks another.")
        )
        table = table.noting(note)
    table = table.noting(
        *_mixed_kinds(table, {*ends, trips}), *trip_unit_questions(table.title, table.names[trips])
    )
    return read_pair_columns(table, *ends, trips, f", from the column {quoted(table.names[trips])}")


def _mixed_kinds(table: Table, taken: set[int]) -> Iterator[Diagnostic]:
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
                yield guess(message, fix, code="mixed-trips", names=[table.names[at]])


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
