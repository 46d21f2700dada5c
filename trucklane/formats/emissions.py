"""Reads emission rates by class and speed from a table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake
from trucklane.formats.detect import read_table
from trucklane.formats.records import FileOptions, Source
from trucklane.formats.table.columns import is_blank
from trucklane.formats.table.fields import has_fields, match_columns, renamed, require_fields
from trucklane.formats.table.header_units import bracketed
from trucklane.formats.table.labels import read_words
from trucklane.formats.table.link_units import unit_in_header
from trucklane.formats.table.non_data_rows import without_remarks
from trucklane.formats.table.numbers import Rule, read_numbers
from trucklane.formats.table.table import Expected, Table, name_key, require_rows
from trucklane.model.arrays import Floats
from trucklane.wording import listed, quoted

_COLUMNS_KEY = "appraisal.emissions.columns"
_FIELDS = {
    "class": ("class", "kind", "vehicle_class", "vehicle_type", "vehicle"),
    "speed": ("speed", "speed_mph", "speed_kmh", "speed_kph", "avg_speed", "average_speed", "avg_bin_speed"),
}
_NOT_POLLUTANTS = ("year", "yearid", "id", "bin", "speedbin", "avgspeedbinid", "index", "fid")
_GRAMS_PER = {"mg": 1e-3, "g": 1.0, "gram": 1.0, "grams": 1.0, "kg": 1e3}
_UNIT = re.compile(
    r"(?:^|[\W_]+)(mg|kg|grams?|g)(?:[\W_]*per[\W_]*|[\W_]+)(?:veh(?:icle)?[\W_]*)?(mi|mile|vmt|km|vkt)\W*$"
)


@dataclass(frozen=True, eq=False)
class Pollutant:
    grams: Floats  # per unit of length, by row; NaN where blank
    length_unit: str  # as its header gives it; empty for the scenario's


@dataclass(frozen=True, eq=False)
class EmissionTable:
    source: Source
    classes: list[str]  # by row: a class or a kind
    speeds: Floats
    speed_unit: str  # as its header gives it; empty for the scenario's
    pollutants: Mapping[str, Pollutant]  # by name, in lower case and without punctuation
    notes: tuple[Diagnostic, ...]


def read_emissions(path: Path, how: FileOptions, columns: Mapping[str, str]) -> EmissionTable:
    def is_header(row: Sequence[str], _: object) -> bool:
        return has_fields(row, _FIELDS, columns, *_FIELDS)

    table = read_table(path, how, Expected("emission rates", is_header, limits.MAX_LINK_ROWS))
    column_of = match_columns(table, _FIELDS, columns, _COLUMNS_KEY)
    require_fields(table, column_of, tuple(_FIELDS), _COLUMNS_KEY)
    table = without_remarks(table, list(column_of.values()))
    require_rows(table, "emission rates")
    others = [at for at, name in enumerate(table.names) if name and at not in column_of.values()]
    rated = [at for at in others if table.keys[at] not in _NOT_POLLUTANTS and _holds_numbers(table, at)]
    if not rated:
        fix = f"Add a column of grams per unit of length for each pollutant. {table.describe_columns()}"
        raise InputError(table.mistake("There is no column of emission rates.", fix))
    mistakes: list[Mistake] = []
    numbers = read_numbers(table, dict.fromkeys((column_of["speed"], *rated), Rule()), mistakes)
    classes, speeds = read_words(table.columns[column_of["class"]]).tolist(), numbers[column_of["speed"]]
    pollutants: dict[str, Pollutant] = {}
    for at in rated:
        name, scale, length_unit = _header(table, at)
        if name in pollutants:
            mistakes.append(table.mistake(f"Two columns give the rates of '{name}'.", "Keep one."))
        pollutants[name] = Pollutant(numbers[at] * scale, length_unit)
    if mistakes := mistakes or _faulty_rows(table.source, classes, speeds):
        raise InputError(*sorted(mistakes, key=lambda mistake: mistake.line or 0))
    notes = [Diagnostic("read", f"{table.title}: rates of {listed(pollutants)}{renamed(table, column_of)}.")]
    if unread := [table.names[at] for at in others if at not in rated]:
        notes.append(
            Diagnostic("left-out", f"{table.title}: {listed(unread)}, which is no pollutant's rate.")
        )
    return EmissionTable(
        table.source, classes, speeds, _speed_unit(table, column_of["speed"]), pollutants, tuple(notes)
    )


def _holds_numbers(table: Table, at: int) -> bool:
    """One number is enough, so that a slip in another cell is reported and does not drop the column."""
    cells = (cell for cell in table.columns[at].distinct[1] if not is_blank(cell))
    return any(re.fullmatch(r"[-+]?[\d.,' ]*\d([eE][-+]?\d+)?", str(cell).strip()) for cell in cells)


def _speed_unit(table: Table, at: int) -> str:
    header = table.names[at]
    unit = unit_in_header("speed", header)
    if bracketed(header) and not unit:
        raise InputError(table.mistake(f"The unit of {quoted(header)} is not known.", "Write mph or km/h."))
    return unit or ""


def _header(table: Table, at: int) -> tuple[str, float, str]:
    """A pollutant's name, the grams in its unit of mass, and its unit of length."""
    header = table.names[at].casefold()
    if unit := _UNIT.search(header):
        return name_key(header[: unit.start()]), _GRAMS_PER[unit[1]], "km" if "k" in unit[2] else "mi"
    if bracketed(header):
        fix = "Give the rates in g/mi or g/km, or with no unit in grams per the scenario's unit of length."
        raise InputError(table.mistake(f"The unit of {quoted(table.names[at])} is not known.", fix))
    return table.keys[at], 1.0, ""


def _faulty_rows(source: Source, classes: Sequence[str], speeds: Floats) -> list[Mistake]:
    keys = list(zip(map(name_key, classes), speeds.tolist(), strict=True))
    first = {key: row for row, key in reversed(list(enumerate(keys)))}
    blank = np.isnan(speeds) | np.array([not name for name in classes])
    return [
        *source.mistakes(
            blank, lambda _: "This row needs a class and a speed.", "Fill them in, or remove it."
        ),
        *source.mistakes(
            np.array([first[key] != row for row, key in enumerate(keys)]) & ~blank,
            lambda row: f"'{classes[row]}' has rates for the speed {speeds[row]:g} already.",
            "Keep one row for each class and speed, with a column for each pollutant.",
        ),
    ]
