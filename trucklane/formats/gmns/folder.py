"""Reads the tables of a GMNS folder that go with link.csv: units, groups of uses and shapes.

It also names the tables that are not used.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError
from trucklane.formats.detect import read_table
from trucklane.formats.files.data_file import load, unreadable
from trucklane.formats.guesses import guess, unread
from trucklane.formats.network.allowed_uses import KIND_USES, Groups, split_uses, use_name
from trucklane.formats.records import FileOptions, Labels
from trucklane.formats.table.labels import read_words
from trucklane.formats.table.link_units import SPELLINGS, unit_named
from trucklane.formats.table.numbers import parse
from trucklane.formats.table.table import Expected, Table, name_key
from trucklane.model.problem import DEFAULT_PCE
from trucklane.wording import quoted

BLANKS = frozenset({"nan", "null"})  # the specification's missing value, and the one its examples use
SUFFIXES = (".csv", ".csv.gz", ".parquet")
UNMODELLED = {
    "movement": "Turn penalties and turn bans are stated under `network.turns`.",
    "link_tod": "It holds changes by time of day, which `set` can state.",
    "lane": "It holds rules for single lanes, which `lane_groups` can state.",
    "segment": "It holds changes along a link, which only a split link can have.",
    "link_type": "It holds values by type of link, which `network.lookups` can add.",
}
UNIT_COLUMNS = {"length": ("long_length", "length_unit"), "speed": ("speed", "speed_unit")}


@dataclass
class Folder:
    path: Path
    how: FileOptions
    hashes: dict[Path, str] = field(default_factory=dict)  # of the files read so far
    notes: list[Diagnostic] = field(default_factory=list)

    def find(self, stem: str) -> Path | None:
        try:
            files = {entry.name.lower(): entry for entry in self.path.iterdir()}
        except OSError as error:
            raise unreadable(self.path, error) from error
        names = (f"{stem}{plural}{suffix}" for plural in ("", "s") for suffix in SUFFIXES)
        return next((files[name] for name in names if name in files), None)

    def has(self, stem: str, column: str) -> bool:
        """Whether the table is there with this column, since other programs use the same names of files."""
        path = self.find(stem)
        return (
            path is not None
            and path.stat().st_size > 0
            and column.encode() in load(path).content[:4096].replace(b"\x00", b"").lower()
        )

    def read(self, path: Path, expected: Expected) -> Table:
        table = read_table(path, self.how, expected)
        self.hashes.update(table.source.hashes)
        return table

    def read_optional(self, stem: str, *columns: str) -> Table | None:
        """A table whose header has one of these columns, if the folder has it."""
        path, keys = self.find(stem), set(map(name_key, columns))
        if path is None or not path.stat().st_size:
            return None
        expected = Expected(
            stem, lambda row, _: not keys.isdisjoint(map(name_key, row)), limits.MAX_NODE_ROWS
        )
        return self.read(path, expected)


@dataclass(frozen=True)
class Config:
    units: dict[str, str] = field(default_factory=dict)
    crs: str = ""
    currency: str = ""
    title: str = ""


def words(table: Table, *names: str) -> Labels | None:
    at = table.find(*names)
    return None if at is None else read_words(table.columns[at], BLANKS)


def read_config(folder: Folder, stated: set[str]) -> Config:
    """`stated` has the quantities whose unit the scenario gives, so that the file's need not be known."""
    table = folder.read_optional("config", "long_length", "length_unit", "speed", "crs", "dataset_name")
    if table is None or not len(table):
        return Config()
    units = {}
    for quantity, names in UNIT_COLUMNS.items():
        word = _first(table, *names)
        unit = unit_named(quantity, word)
        if unit:
            units[quantity] = unit
        elif word and quantity not in stated:
            fix = f"Use one of {', '.join(SPELLINGS[quantity])}, or state `units` in the scenario."
            raise InputError(table.source.mistake(0, f"The {quantity} unit {quoted(word)} is unknown.", fix))
    if units.get("speed") == "km/h":  # the specification expects speeds in lengths per hour
        units.setdefault("length", "km")
    if currency := _first(table, "currency"):
        folder.notes.append(
            Diagnostic("read", f"{table.title}: tolls are in {currency}; state values of time in the same.")
        )
    return Config(units, _first(table, "crs"), currency, table.title)


def read_period(folder: Folder) -> tuple[float, Diagnostic] | None:
    """The hours of the period in TAPLite's settings.csv, unless it is the usual one hour."""
    names = ("demand_period_starting_hours", "demand_period_ending_hours")
    table = folder.read_optional("settings", *names) if folder.has("settings", names[0]) else None
    start, end = (parse(_first(table, name), ".") if table else None for name in names)
    if (
        table is None
        or start is None
        or end is None
        or (hours := (end - start) % 24 or end - start) in (0, 1)
    ):
        return None
    text = (
        f"{table.title}: the period runs from {start:g} to {end:g}, so capacities are multiplied by "
        f"{hours:g}."
    )
    fix = f"Set `network.period_hours: {hours:g}` to confirm it."
    return hours, guess(text, fix, "period_hours", code="period-guessed").proposing(
        "period_hours", f"{hours:g}", f"the period is taken from {table.title}"
    )


def class_value_questions(folder: Folder, classes: Mapping[str, str]) -> Iterator[Diagnostic]:
    """The folder's own PCE for a class is named, not taken, since a scenario's classes are its own."""
    for stem, column in (("use_definition", "use"), ("mode_type", "mode_type")):
        table = folder.read_optional(stem, column) if folder.has(stem, "pce") else None
        uses, pces = (words(table, name) if table else None for name in (column, "pce"))
        if table is None or uses is None or pces is None:
            continue
        values = {
            use_name(use): parse(pce, ".") for use, pce in zip(uses.tolist(), pces.tolist(), strict=True)
        }
        for name, kind in classes.items():
            use = next((use for use in (use_name(name), *sorted(KIND_USES[kind])) if use in values), "")
            if (pce := values.get(use)) and pce != DEFAULT_PCE[kind]:
                text = (
                    f"{table.title} gives {use} a pce of {pce:g}, but the class {name} counts as "
                    f"{DEFAULT_PCE[kind]:g}."
                )
                key = f"classes.{name}.pce"
                yield guess(
                    text,
                    f"Set `{key}` to the one that is meant.",
                    key,
                    code="pce-not-applied",
                    names=[table.title],
                )


def read_use_groups(folder: Folder) -> Groups:
    table = folder.read_optional("use_group", "use_group")
    if table is None:
        return {}
    names, members = words(table, "use_group"), words(table, "uses")
    if names is None or members is None:
        raise InputError(
            table.mistake("The columns use_group and uses are needed.", table.describe_columns())
        )
    groups: dict[str, frozenset[str]] = {}
    for name, uses in zip(map(use_name, names.tolist()), members.tolist(), strict=True):
        groups[name] = groups.get(name, frozenset()) | split_uses(uses)
    return {name: uses for name, uses in groups.items() if name}


def unmodelled_notes(folder: Folder) -> list[Diagnostic]:
    return [
        unread("In the GMNS folder", [path.name], what, noun="table")
        for stem, what in UNMODELLED.items()
        if (path := folder.find(stem))
    ]


def _first(table: Table, *names: str) -> str:
    column = words(table, *names)
    return "" if column is None else next(filter(None, column.tolist()), "")
