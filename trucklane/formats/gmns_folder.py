"""The tables of a GMNS folder that go with link.csv: units, groups of uses, shapes, and those not used."""

from dataclasses import dataclass, field
from pathlib import Path

from trucklane import limits
from trucklane.errors import InputError
from trucklane.formats.allowed_uses import Groups, split_uses
from trucklane.formats.coordinates import system_is_geographic
from trucklane.formats.detect import read_table
from trucklane.formats.files import unreadable
from trucklane.formats.labels import read_words
from trucklane.formats.link_units import SPELLINGS, unit_named
from trucklane.formats.records import FileOptions, Labels
from trucklane.formats.table import Expected, Table, name_key
from trucklane.model import Note
from trucklane.wording import quoted

BLANKS = frozenset({"nan", "null"})  # the specification's missing value, and the one its examples use
SUFFIXES = (".csv", ".csv.gz", ".parquet")
UNMODELLED = {
    "movement": "Turn penalties and turn bans are not modelled",
    "link_tod": "Changes by time of day are not applied",
    "lane": "Rules for single lanes are not applied (`lane_groups` can state them)",
    "segment": "Changes along a link are not applied",
}
UNIT_COLUMNS = {"length": ("long_length", "length_unit"), "speed": ("speed", "speed_unit")}


@dataclass
class Folder:
    path: Path
    how: FileOptions
    hashes: dict[Path, str] = field(default_factory=dict)  # of the files read so far
    notes: list[Note] = field(default_factory=list)

    def find(self, stem: str) -> Path | None:
        try:
            files = {entry.name.lower(): entry for entry in self.path.iterdir()}
        except OSError as error:
            raise unreadable(self.path, error) from error
        names = (f"{stem}{plural}{suffix}" for plural in ("", "s") for suffix in SUFFIXES)
        return next((files[name] for name in names if name in files), None)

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
    geographic: bool | None = None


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
            Note("read", f"{table.title}: tolls are in {currency}; state values of time in the same.")
        )
    return Config(units, system_is_geographic(_first(table, "crs")))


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
    for name, uses in zip(map(str.casefold, names.tolist()), members.tolist(), strict=True):
        groups[name] = groups.get(name, frozenset()) | split_uses(uses)
    return {name: uses for name, uses in groups.items() if name}


def unmodelled_notes(folder: Folder) -> list[Note]:
    return [
        Note("warning", f"{what}, so {path.name} is left out.")
        for stem, what in UNMODELLED.items()
        if (path := folder.find(stem))
    ]


def _first(table: Table, *names: str) -> str:
    column = words(table, *names)
    return "" if column is None else next(filter(None, column.tolist()), "")
