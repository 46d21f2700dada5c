"""What the readers return: checked columns, with the line that each row came from."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import Mistake
from trucklane.model import Units
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.wording import counted

ROWS_NAMED = 5  # a fault that runs down a column is shown this many times, then counted


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of ids or words, factorised: row i holds names[codes[i]]. A blank cell is ''."""

    codes: Indices
    names: tuple[str, ...]  # distinct; some may be held by no row

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.names[self.codes[row]]

    def tolist(self) -> list[str]:
        return [self.names[code] for code in self.codes.tolist()]

    def take(self, rows: Indices | Flags) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def equals(self, name: str) -> Flags:
        return self.codes == (self.names.index(name) if name in self.names else -1)

    def positions(self, index: Mapping[str, int]) -> Indices:
        """Each row's entry in `index`, or -1 where it has none."""
        return np.array([index.get(name, -1) for name in self.names], dtype=np.int32)[self.codes]


@dataclass(frozen=True, eq=False)
class Source:
    """Where a table's rows came from."""

    file: str | None
    lines: Indices | None = None  # per row, counted from 1; None where the format has no lines
    hashes: Mapping[Path, str] = field(default_factory=dict)  # SHA-256 of each file that was read

    def mistake(self, row: int | None, message: str, fix: str = "") -> Mistake:
        line = None if row is None or self.lines is None else int(self.lines[row]) or None
        return Mistake(message, fix, self.file, line)

    def mistakes(self, faulty: Flags, describe: Callable[[int], str], fix: str) -> list[Mistake]:
        """A mistake for each of the first faulty rows; the last one counts the rest."""
        rows = np.flatnonzero(faulty).tolist()
        mistakes = [self.mistake(row, describe(row), fix) for row in rows[:ROWS_NAMED]]
        if rest := rows[ROWS_NAMED:]:
            more = counted(len(rest), "more row")
            mistakes.append(self.mistake(rest[0], f"The same goes for {more}, from here on."))
        return mistakes

    def take(self, rows: Indices | Flags) -> "Source":
        return Source(self.file, None if self.lines is None else self.lines[rows], self.hashes)


@dataclass(frozen=True, eq=False)
class NodeTable:
    source: Source
    ids: tuple[str, ...]  # distinct
    x: Floats  # NaN where blank
    y: Floats
    geographic: bool | None = None  # longitude and latitude; None where the file does not say
    notes: tuple[Diagnostic, ...] = ()
    zones: Mapping[str, tuple[str, ...]] | None = None  # zone -> its nodes, where a column is named for it
    zone_questions: tuple[Diagnostic, ...] = ()  # for a network that has no zones of its own
    crs: str = ""  # the coordinate system, as a code or well-known text, where the file says
    centroids: tuple[str, ...] = ()  # as a column marks them
    centroid_column: str = ""  # its name, unless the format itself keeps routes out of those nodes
    z: Floats | None = None  # heights, in a unit that the scenario states; NaN where blank
    z_mistakes: tuple[Mistake, ...] = ()  # which matter only to a scenario that uses the heights


@dataclass(frozen=True, eq=False)
class Ways:
    """How the rows of links came from a table that has one for each road."""

    road: Indices  # the row as it was read
    back: Flags  # runs from that row's B to its A
    directional: frozenset[str]  # the columns, in lower case, that hold each direction's own values

    def signed(self, grade: Floats) -> Floats:
        """The grade of each link, from that of its road."""
        return np.where(self.back, 0 - grade, grade)


@dataclass(frozen=True, eq=False)
class LinkTable:
    """A row per link as written: two-way links are one row, and no default is filled in.

    `numbers` has the numeric link fields that the input has, with two_way (0 or 1) and the per-class forms.
    NaN stands for a blank cell and only a grade is negative. A capacity or speed of 0 and an infinite
    free-flow time are let through, because an improvement may repair them.
    """

    source: Source
    tail: Labels  # never blank
    head: Labels
    numbers: Mapping[str, Floats]
    texts: Mapping[str, Labels]  # the text fields, and ban, that the input has
    units: Units  # of `numbers`: as the scenario states, else as the files declare, else the defaults
    extras: Mapping[str, Floats | Labels] = field(default_factory=dict)  # other columns, named as written
    bans: Mapping[str, Flags] = field(default_factory=dict)  # class -> rows; absent where it has none
    other_types: tuple[Labels, ...] = ()  # further names that `link_types` may know a link's type by
    shapes: Mapping[int, Floats] = field(default_factory=dict)  # row -> [point, (x, y)], tail to head
    nodes: NodeTable | None = None  # where the network brings its own coordinates
    centroids: tuple[str, ...] = ()  # nodes that no route may pass through
    zones: Mapping[str, str] | None = None  # zone -> its node; None where demand names nodes
    unplaced_zones: Mapping[str, Mistake] = field(default_factory=dict)  # to report if such a zone has trips
    notes: tuple[Diagnostic, ...] = ()
    spread_zones: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # zones of several nodes
    period_hours: float = 1.0  # by which capacities per hour have been multiplied
    per_lane: bool = False  # capacities were given per lane, and have been multiplied by the lanes
    declared_units: frozenset[str] = frozenset()  # the quantities whose unit the files themselves give
    columns: tuple[str, ...] = ()  # the names of all the table's columns
    not_roads: tuple[tuple[str, str], ...] = ()  # the ends of links that were left out for their modes
    not_road_ids: tuple[str, ...] = ()  # and their ids
    looked_up: tuple[tuple[str, Source], ...] = ()  # a column's lower-case name, and where its cells are from
    uses: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # each class's modes, stated or guessed
    ways: Ways | None = None  # where some rows run against the road as it was written
    way_back: "LinkTable | None" = None  # the same rows for a two-way link's way back, where they differ

    def __len__(self) -> int:
        return len(self.tail)


@dataclass(frozen=True, eq=False)
class DemandTable:
    """Distinct pairs with positive, finite trips, intrazonal ones included, in no set order."""

    source: Source
    zones: tuple[str, ...]  # every zone that the input names, with or without trips
    origin: Indices  # into zones
    destination: Indices
    trips: Floats
    notes: tuple[Diagnostic, ...] = ()
    parts: tuple["DemandTable", ...] = ()  # of a `sum`, the tables as they were read, which have the lines

    def __len__(self) -> int:
        return len(self.trips)


@dataclass(frozen=True)
class Lookup:
    """A table whose other columns are added to the links that match its rows."""

    path: Path
    by: tuple[tuple[str, str], ...]  # the links' column, and the lookup's
    how: "FileOptions"


def _calculated(_: Hashable, calculate: Callable[[], Any]) -> Any:
    return calculate()


@dataclass(frozen=True)
class LinkOptions:
    """What a scenario says about how to read its links."""

    classes: Mapping[str, str] = field(default_factory=dict)  # name -> kind, for bans and per-class fields
    units: Mapping[str, str] = field(default_factory=dict)  # only those that the scenario states
    columns: Mapping[str, str] = field(default_factory=dict)  # field -> the user's column
    period_hours: float | None = None  # GMNS capacities are per hour
    direction: str | None = None  # the column, where a row is a road
    lookups: tuple[Lookup, ...] = ()
    computed: tuple[str, ...] = ()  # the fields that formulas will give
    ignore: tuple[str, ...] = ()
    uses: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # class -> its letters or words
    # Keeps an opened file by a key, so that other options need not read it again.
    remember: Callable[[Hashable, Callable[[], Any]], Any] = field(default=_calculated, repr=False)
    # Reads `network.nodes`, which only lines without node ids need; and what tells that file from others.
    points: Callable[[], NodeTable] | None = field(default=None, repr=False)
    points_key: str = ""
    counts_cents: bool = False  # the values of time are in cents, so tolls in cents need no converting
    grades: bool = False  # some class feels them; otherwise a column of that name is the user's own
    heights: bool = False  # lines keep theirs, as a third coordinate


@dataclass(frozen=True)
class FileOptions:
    """Keys that settle what a file leaves ambiguous. Each is worked out from the file where it is None."""

    format: str | None = None  # tntp, csv, xlsx, parquet, gmns, geojson, omx, gis, emme or visum
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    layer: str | None = None
    header: tuple[str, ...] | None = None  # the columns' names, for a table that has none


@dataclass(frozen=True)
class DemandOptions:
    column: str | None = None  # the column of trips in a long table
    columns: Mapping[str, str] = field(default_factory=dict)  # origin, destination or trips -> the column
    matrix: str | None = None  # in an OMX or Emme file
    lookup: str | None = None  # an OMX file's zone labels
    transpose: bool | None = None  # whether rows are destinations; None leaves that to a matrix's labels
    remember: Callable[[Hashable, Callable[[], Any]], Any] = field(default=_calculated, repr=False)
