"""Reads a checked table of turn bans and penalties from any file that holds them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake
from trucklane.formats.detect import format_of, open_file, open_table
from trucklane.formats.files.data_file import START_BYTES, members
from trucklane.formats.gmns.folder import BLANKS, Folder
from trucklane.formats.guesses import is_ignored
from trucklane.formats.records import FileOptions, Source
from trucklane.formats.table.emme_batch import first_section
from trucklane.formats.table.fields import has_fields, match_columns, renamed, require_fields
from trucklane.formats.table.labels import read_ids, read_words
from trucklane.formats.table.link_units import with_unit_suffixes
from trucklane.formats.table.non_data_rows import without_remarks
from trucklane.formats.table.table import Expected, Table, require_rows
from trucklane.formats.turns.cube_and_emme import is_cube, read_cube_turns, read_emme_turns
from trucklane.formats.turns.penalties import TurnOptions, TurnPrices
from trucklane.model.arrays import Floats
from trucklane.wording import counted, listed

_COLUMNS_KEY = "turns.columns"
_BY_NODES, _BY_LINKS = ("from", "at", "to"), ("from_link", "to_link")
_PENALTY = ("penalty", "turn_penalty", "pen", "tpen", "delay", "time", "t0prt")
_FIELDS = {
    "from_link": ("from_link", "ib_link_id", "from_link_id", "in_link", "inbound_link", "from_id"),
    "to_link": ("to_link", "ob_link_id", "to_link_id", "out_link", "outbound_link", "to_id"),
    "from": ("from", "from_node", "from_node_id", "fromnodeno", "a", "a_node", "inode"),
    "at": (
        "at",
        "via",
        "at_node",
        "via_node",
        "vianodeno",
        "through",
        "node",
        "node_id",
        "b",
        "b_node",
        "jnode",
    ),
    "to": ("to", "to_node", "to_node_id", "tonodeno", "c", "c_node", "knode"),
    "ban": ("ban", "banned", "prohibited"),
    "penalty": with_unit_suffixes("free_flow_time", _PENALTY),
    "allowed_uses": ("allowed_uses", "modes", "tsysset"),
    "set": ("set", "penalty_set"),
    "tpf": ("tpf",),
    "except": ("except", "exception", "exceptions", "exempt"),
    "period": ("period", "periods", "time_period", "tod", "time_of_day"),
}
# The columns in which a program names and draws its turns.
_BOOKKEEPING = {
    "gmns": "mvmtid name type ctrltype mvmtcode mvmttxtid geometry "
    "startiblane endiblane startoblane endoblane",
    "visum": "typeno ischangeofdirection sharehgv auxiliarysg",
    "aequilibrae": "restrictionid geometry",
}
# Settings of its simulation and junction analyses, which a static assignment in Visum does not use either.
_VISUM_JUNCTION_MODELS = ("sba", "ica", "vistro", "usevistro")


@dataclass(frozen=True, eq=False)
class TurnTable:
    source: Source
    places: Mapping[str, list[str]]  # from, at and to; or from_link, to_link and perhaps at
    penalty: Floats  # [row, class]: infinite for a ban, and NaN where the row says nothing of the class
    movements: bool = False  # GMNS's list of the movements that exist, perhaps one for each lane
    notes: tuple[Diagnostic, ...] = field(default=())
    periods: tuple[tuple[str, ...], ...] = ()  # by row, if any row has some; a row with none holds in all
    columns: tuple[str, ...] = ()  # the names of all the file's columns
    unread: tuple[str, ...] = ()  # those that may bear on turns, and are neither read nor ignored

    def take(self, rows: list[int]) -> "TurnTable":
        places = {key: [cells[row] for row in rows] for key, cells in self.places.items()}
        source, periods = self.source.take(np.array(rows, np.int32)), tuple(self.periods[row] for row in rows)
        return replace(self, source=source, places=places, penalty=self.penalty[rows], periods=periods)


def read_turns(path: Path, how: FileOptions, options: TurnOptions) -> TurnTable:
    fields = dict(_FIELDS)
    for name in options.links.classes:
        fields[f"{name}_penalty"] = with_unit_suffixes("free_flow_time", (f"{name}_penalty",))
    table, kind = _open(path, how, fields, options.columns)
    columns, table = table.names, _without_ignored(table, options)
    column_of = match_columns(table, fields, options.columns, _COLUMNS_KEY)
    by_links = column_of.keys() >= set(_BY_LINKS) and not options.columns.keys() >= {"from", "to"}
    needed = _BY_LINKS if by_links else _BY_NODES
    require_fields(table, column_of, needed, _COLUMNS_KEY)
    table = without_remarks(table, [column_of[name] for name in needed])
    require_rows(table, "turns")
    table = _in_sets(table, column_of, options.sets, kind)
    if off_road := {(link,) for link in options.not_road_ids} if by_links else set(options.not_roads):
        table = _on_roads(table, [column_of[name] for name in needed], set(off_road))
    if _is_aequilibrae(table, kind) and "allowed_uses" not in options.columns:
        kind = "aequilibrae"
    if by_links and table.keys[column_of["from_link"]] == "iblinkid":
        kind = "gmns"
    mistakes: list[Mistake] = []
    places = {name: read_ids(table, column_of[name], mistakes).tolist() for name in needed}
    if by_links and "at" in column_of:
        places["at"] = read_words(table.columns[column_of["at"]]).tolist()
    folder = Folder(Path(table.source.file or "").parent, FileOptions())
    prices = TurnPrices(table, column_of, kind, options, folder, mistakes)
    penalty = prices.read()
    if mistakes:
        raise InputError(*sorted(mistakes, key=lambda mistake: mistake.line or 0))
    source = Source(table.source.file, table.source.lines, {**table.source.hashes, **folder.hashes})
    unused = {*_BY_NODES, *_BY_LINKS} - places.keys() if not by_links else set()
    unread, idle = _unread_columns(table, [at for name, at in column_of.items() if name not in unused], kind)
    notes = (_account(table, column_of, penalty), *prices.notes, *table.notes)
    if left_out := [*(name for name in columns if name not in table.names), *unread, *idle]:
        notes += (
            Diagnostic("left-out", f"{table.title}: columns that are not read: {listed(left_out, 20)}."),
        )
    periods = _periods(table, column_of)
    return TurnTable(source, places, penalty, kind == "gmns", notes, periods, columns, tuple(unread))


def _open(
    path: Path, how: FileOptions, fields: Mapping[str, Sequence[str]], columns: Mapping[str, str]
) -> tuple[Table, str]:
    def is_header(row: Sequence[str], _: object) -> bool:
        return any(has_fields(row, fields, columns, *names) for names in (_BY_NODES, _BY_LINKS))

    if path.is_dir() and (movements := Folder(path, how).find("movement")):
        path = movements
    file = open_file(path)
    if is_cube(file, how):
        return read_cube_turns(file, how), "cube"
    if (kind := format_of(file, how)) != "emme":
        return open_table(file, how, Expected("turns", is_header, limits.MAX_LINK_ROWS)), kind
    parts = members(file).values() if file.content.startswith(b"PK") else ()
    part = next((part for part in parts if first_section(part.content[:START_BYTES]) == "turns"), file)
    table = read_emme_turns(part, how)
    return Table(
        file.source(table.source.lines), table.names, table.columns, None, "", ".", table.notes
    ), kind


def _is_aequilibrae(table: Table, kind: str) -> bool:
    """Its table `turn_restrictions`, in a project or exported with its key."""
    names = set(table.names)
    return names >= {"via_node", "penalty", "modes"} and (kind == "gis" or "restriction_id" in names)


def _on_roads(table: Table, places: list[int], not_roads: set[tuple[str, ...]]) -> Table:
    """`not_roads` has the ends of links, or their ids, as the turns name them."""
    turns = zip(*(read_words(table.columns[at]).tolist() for at in places), strict=True)
    kept = [row for row, turn in enumerate(turns) if not_roads.isdisjoint((turn[:-1], turn[1:]))]
    text = f"{table.title}: {counted(len(table) - len(kept), 'turn')} on links closed to cars and trucks."
    return (
        table
        if len(kept) == len(table)
        else table.take(np.array(kept, np.int32)).noting(Diagnostic("left-out", text))
    )


def _in_sets(table: Table, column_of: Mapping[str, int], wanted: tuple[str, ...], kind: str) -> Table:
    if "set" not in column_of:
        if wanted:
            raise InputError(
                table.mistake("`set` picks among sets, but this file has none.", "Remove `set`.")
            )
        return table
    sets = read_words(table.columns[column_of["set"]])
    shared = ("", "0") if kind == "cube" else ("",)  # rows that belong to every set
    names = sorted(set(sets.tolist()).difference(shared))
    if unknown := [name for name in wanted if name not in names]:
        raise InputError(
            table.mistake(f"There is no set {listed(unknown)}.", f"It has: {listed(names) or 'none'}.")
        )
    if not wanted and len(names) > 1:
        fix = f"Choose beside `file`, as in `set: {names[0]}`, or list several."
        raise InputError(table.mistake(f"The file has the sets {listed(names)}.", fix))
    kept = np.isin(sets.tolist(), [*shared, *(wanted or names)])
    if kept.all():
        return table
    text = f"{table.title}: {counted((~kept).sum(), 'turn')} of other sets."
    return table.take(np.flatnonzero(kept).astype(np.int32)).noting(Diagnostic("left-out", text))


def _account(table: Table, column_of: Mapping[str, int], penalty: Floats) -> Diagnostic:
    banned, slowed = (
        np.isinf(penalty).any(axis=1).sum(),
        (np.isfinite(penalty) & (penalty > 0)).any(axis=1).sum(),
    )
    read = f"{counted(len(table), 'turn')}, {banned:,} with a ban and {slowed:,} with a penalty"
    return Diagnostic("read", f"{table.title}: {read}{renamed(table, column_of)}.")


def _unread_columns(table: Table, read: Collection[int], kind: str) -> tuple[list[str], list[str]]:
    """Those that may bear on turns, and those that cannot: empty ones, and a program's own bookkeeping."""
    unread, idle = list[str](), list[str]()
    for at, name in enumerate(table.names):
        if at not in read:
            cells = set(read_words(table.columns[at], BLANKS).tolist()) - {""}
            is_unlimited = table.keys[at] == "capprt" and cells <= {"99999"}
            is_spare = kind in ("emme", "visum") and cells <= {"0"}
            is_spare |= kind == "visum" and table.keys[at].startswith(_VISUM_JUNCTION_MODELS)
            if cells and not (
                is_unlimited or is_spare or table.keys[at] in _BOOKKEEPING.get(kind, "").split()
            ):
                unread.append(name or f"unnamed column {at + 1}")
            elif name:
                idle.append(name)
    return unread, idle


def _without_ignored(table: Table, options: TurnOptions) -> Table:
    kept = [
        at
        for at, name in enumerate(table.names)
        if name in options.columns.values()
        or not is_ignored(name or f"unnamed column {at + 1}", options.ignore)
    ]
    if len(kept) == len(table.names):
        return table
    return replace(
        table, names=tuple(table.names[at] for at in kept), columns=tuple(table.columns[at] for at in kept)
    )


def _periods(table: Table, column_of: Mapping[str, int]) -> tuple[tuple[str, ...], ...]:
    if "period" not in column_of:
        return ()
    cells = read_words(table.columns[column_of["period"]], BLANKS)
    named = [
        tuple(filter(None, map(str.strip, re.split("[,;|+]", text.strip("[]"))))) for text in cells.names
    ]
    periods = tuple(
        () if "all" in map(str.casefold, named[code]) else named[code] for code in cells.codes.tolist()
    )
    return periods if any(periods) else ()
