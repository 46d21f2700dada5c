"""Reads traffic counts from a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake
from trucklane.formats.detect import read_table
from trucklane.formats.records import FileOptions, Source
from trucklane.formats.table.fields import LINK_FIELDS, has_fields, match_columns, renamed, require_fields
from trucklane.formats.table.labels import plain_ids, read_words
from trucklane.formats.table.non_data_rows import without_remarks
from trucklane.formats.table.numbers import Rule, read_numbers, read_truths
from trucklane.formats.table.table import Expected, Table, require_rows
from trucklane.model.arrays import Floats
from trucklane.wording import counted, listed

COLUMNS_KEY = "counts.columns"
PLACE_FIELDS = ("link_id", "from", "to")
WORD_FIELDS = ("class", "period", "screenline", "site")
COUNT_FIELDS = {
    "link_id": ("link_id", "link"),
    # A table of counts often says where they came from.
    "from": tuple(name for name in LINK_FIELDS["from"] if name != "source"),
    "to": LINK_FIELDS["to"],
    "count": ("count", "counts", "observed", "observed_volume", "aadt", "aawdt", "adt", "volume"),
    "class": ("class", "classes", "vehicle_class", "vehicle_type", "veh_class", "veh_type"),
    "period": ("period", "periods", "time_period", "time_of_day", "tod"),
    "both_directions": ("both_directions", "two_way"),
    "screenline": ("screenline", "cordon"),
    "site": ("site", "site_id", "station", "station_id"),
}


@dataclass(frozen=True, eq=False)
class CountTable:
    source: Source
    count: Floats  # NaN where blank
    both_directions: Floats  # 1, 0, or NaN where it is not stated
    texts: Mapping[str, list[str]]  # the place and word fields; '' where blank
    notes: tuple[Diagnostic, ...] = ()


def read_counts(path: Path, how: FileOptions, columns: Mapping[str, str]) -> CountTable:
    def is_header(row: Sequence[str], _: object) -> bool:
        placings = (("link_id",), ("from", "to"))
        return any(has_fields(row, COUNT_FIELDS, columns, "count", *fields) for fields in placings)

    table = read_table(path, how, Expected("counts", is_header, limits.MAX_LINK_ROWS))
    column_of = match_columns(table, COUNT_FIELDS, columns, COLUMNS_KEY)
    placed_by = (
        ("from", "to") if "link_id" not in column_of or column_of.keys() >= {"from", "to"} else ("link_id",)
    )
    require_fields(table, column_of, (*placed_by, "count"), COLUMNS_KEY)
    table = without_remarks(table, [column_of[field] for field in (*placed_by, "count")][:2])
    require_rows(table, "counts")
    mistakes: list[Mistake] = []
    count = read_numbers(table, {column_of["count"]: Rule()}, mistakes)[column_of["count"]]
    both = np.full(len(table), np.nan)
    if "both_directions" in column_of:
        both = read_truths(table, column_of["both_directions"], mistakes)
    if mistakes:
        raise InputError(*sorted(mistakes, key=lambda mistake: mistake.line or 0))
    texts = {field: [""] * len(table) for field in (*PLACE_FIELDS, *WORD_FIELDS)}
    texts |= {field: _ids(table, column_of[field]) for field in PLACE_FIELDS if field in column_of}
    texts |= {
        field: read_words(table.columns[column_of[field]]).tolist()
        for field in WORD_FIELDS
        if field in column_of
    }
    return CountTable(table.source, count, both, texts, _notes(table, column_of, count))


def _ids(table: Table, at: int) -> list[str]:
    codes, cells = table.columns[at].distinct
    names = plain_ids(table, cells)
    return [names[code] for code in codes.tolist()]


def _notes(table: Table, column_of: Mapping[str, int], count: Floats) -> tuple[Diagnostic, ...]:
    blank = int(np.isnan(count).sum())
    notes = [
        Diagnostic(
            "read", f"{table.title}: {counted(len(count) - blank, 'count')}{renamed(table, column_of)}."
        )
    ]
    if blank:
        notes.append(Diagnostic("left-out", f"{table.title}: {counted(blank, 'row')} with a blank count."))
    if others := [name for at, name in enumerate(table.names) if name and at not in column_of.values()]:
        notes.append(Diagnostic("left-out", f"{table.title}: columns that are not read: {listed(others)}."))
    return (*notes, *table.notes)
