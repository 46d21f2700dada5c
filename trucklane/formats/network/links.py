"""Builds a checked `LinkTable` from the columns of a plain table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake
from trucklane.formats.detect import open_file, open_table
from trucklane.formats.files.data_file import DataFile
from trucklane.formats.gis.well_known import parse_line
from trucklane.formats.network.allowed_uses import USES_COLUMNS, Groups, read_allowed_uses, read_bans
from trucklane.formats.network.directions import LinkRows, directed
from trucklane.formats.network.lookups import with_lookup
from trucklane.formats.network.neighbours import sibling_questions
from trucklane.formats.network.unread_columns import column_notes, ignores
from trucklane.formats.records import FileOptions, Labels, LinkOptions, LinkTable, Ways
from trucklane.formats.table import header_units, link_units
from trucklane.formats.table.fields import (
    LINK_FIELDS,
    Aliases,
    column_named,
    describes_links,
    has_fields,
    match_columns,
    renamed,
    require_fields,
)
from trucklane.formats.table.labels import error_cells, numbers_or_words, read_ids, read_words
from trucklane.formats.table.non_data_rows import without_remarks
from trucklane.formats.table.numbers import Rule, read_numbers, read_truths
from trucklane.formats.table.table import Expected, Table, name_key, require_rows
from trucklane.formats.table.visum_tables import SYSTEM_COLUMN
from trucklane.model import Units
from trucklane.model.arrays import Flags, Floats
from trucklane.model.link_fields import (
    CLASS_TIMES,
    NUMBER_FIELDS,
    QUANTITY_OF,
    TEXT_FIELDS,
    class_fields,
    text_fields,
)
from trucklane.wording import counted, listed, quoted

COLUMNS_KEY = "network.columns"
OTHER_TYPE_COLUMNS = ("facility_type", "link_type")
ENDS = ("from", "to")
_CODE_FIELDS = {"id", "type", "delay_function", "allowed_uses"}  # words on which a result depends


@dataclass(frozen=True)
class Dialect:
    """What a file format says of its links, beyond their columns."""

    aliases: Aliases = field(default_factory=lambda: LINK_FIELDS)
    units: Mapping[str, str] = field(default_factory=dict)  # quantity -> unit; the scenario's win
    column_units: Mapping[str, str] = field(default_factory=dict)  # a column's key -> its fixed unit
    blanks: frozenset[str] = frozenset()
    use_groups: Groups = field(default_factory=dict)
    interprets: tuple[str, ...] = ()  # columns that the format's own reader sees to
    supplies: Mapping[str, int] = field(default_factory=dict)  # field -> the one of those that gives it
    rows_are_data: bool = False  # no row can be a comment or a total
    inline: bool = False  # fields go by their own names only
    direction: str | None = None  # the column that makes a row a road, unless the scenario names one
    marks_extras: str = ""  # a column that begins with one of these is a field only by `columns`
    per_lane: bool = False  # the format's own reader multiplies capacity by lanes


def expect_links(options: LinkOptions) -> Expected:
    return Expected(
        "links",
        lambda row, _: has_fields(row, LINK_FIELDS, options.columns, "from", "to"),
        limits.MAX_LINK_ROWS,
        describes_links,
        named_columns(options),
    )


def named_columns(options: LinkOptions) -> tuple[str, ...]:
    """Those that may be a layer's feature id: the links' own, and the ones to look up by."""
    looked_up_by = (name for lookup in options.lookups for name, _ in lookup.by)
    return (options.columns.get("id", ""), *looked_up_by)


def load_once(path: Path, options: LinkOptions) -> DataFile:
    return options.remember(path, lambda: open_file(path))


def open_links(path: Path, options: LinkOptions, how: FileOptions) -> Table:
    key = ("links", path, how, *map(options.columns.get, ENDS), named_columns(options))
    return options.remember(key, lambda: open_table(load_once(path, options), how, expect_links(options)))


def link_rows(table: Table, options: LinkOptions, dialect: Dialect) -> LinkRows:
    """The table without its remarks, a row for each direction, with the lookups' columns."""
    require_rows(table, "links")
    rows = LinkRows.of(table)
    early = _early_columns(rows, options, dialect, *ENDS)
    require_fields(table, early, ENDS, COLUMNS_KEY)
    ends = early["from"], early["to"]
    if not dialect.rows_are_data:
        rows = cast(LinkRows, without_remarks(rows, ends))
        require_rows(rows, "links")
    if direction := options.direction or dialect.direction:
        rows = directed(rows, direction, ends)
    for lookup in options.lookups:
        rows = with_lookup(
            rows, lookup, options, lambda table, name: _early_columns(table, options, dialect, name).get(name)
        )
    return rows


def match_link_columns(table: LinkRows, options: LinkOptions, dialect: Dialect) -> dict[str, int]:
    if marks := tuple(dialect.marks_extras):
        asked = {name.casefold() for name in options.columns.values()}
        names = (
            "" if name.startswith(marks) and name.casefold() not in asked else name for name in table.names
        )
        table = replace(table, names=tuple(names))
    column_of = match_columns(
        wanted(table, options), _aliases(options, dialect), options.columns, COLUMNS_KEY
    )
    require_fields(table, column_of, ENDS, COLUMNS_KEY)
    return column_of


def wanted(table: LinkRows, options: LinkOptions) -> LinkRows:
    """The table with no names for the columns that are ignored and that `columns` does not ask for."""
    if not options.ignore:
        return table
    mapped = {column_named(table, name) for name in options.columns.values()}
    # Links cannot do without capacity, so to ignore 'Capacity (per lane)' is to ignore its unit.
    mapped |= {at for at, name in enumerate(table.names) if header_units.is_capacity_with_odd_unit(name)}
    names = (
        "" if at not in mapped and ignores(table, name, options) else name
        for at, name in enumerate(table.names)
    )
    return replace(table, names=tuple(names))


def build_links(
    table: Table, options: LinkOptions, dialect: Dialect, shapes: Mapping[int, Floats] | None = None
) -> LinkTable:
    """`shapes` goes by the table's rows, where the format keeps them apart from its columns."""
    table = table if isinstance(table, LinkRows) else link_rows(table, options, dialect)
    options = replace(options, direction=options.direction or dialect.direction)
    column_of = match_link_columns(table, options, dialect)
    mistakes: list[Mistake] = []
    tail, head = (read_ids(table, column_of[end], mistakes) for end in ENDS)
    numbers = _numbers(table, column_of, options, dialect, mistakes)
    words = (*text_fields(options.classes), "ban")
    texts = {name: read_words(table.columns[column_of[name]]) for name in words if name in column_of}
    for name in column_of:
        if name in _CODE_FIELDS or name.endswith("_delay_function"):
            mistakes += error_cells(table, column_of[name])
    bans, ban_notes = _bans(table, column_of, options, dialect, mistakes)
    if mistakes:
        raise InputError(*sorted(dict.fromkeys(mistakes), key=lambda mistake: mistake.line or 0))
    ways = _ways(table, column_of)
    if ways and "grade" in numbers and table.names[column_of["grade"]].casefold() not in table.directional:
        numbers["grade"] = ways.signed(numbers["grade"])
    declared, units, unit_notes = _convert_units(table, column_of, numbers, options, dialect)
    drawn, shape_notes = read_shapes(table, column_of.get("geometry"), options.heights)
    drawn = {row: shape[::-1] if table.back[row] else shape for row, shape in drawn.items()}
    others = [at for at in range(len(table.names)) if at not in column_of.values()]
    other_types = [at for at in others if table.keys[at] in map(name_key, OTHER_TYPE_COLUMNS)]
    notes: list[Diagnostic] = []
    if not dialect.inline:
        measured = {
            name: at
            for name, at in column_of.items()
            if name != "grade"  # which stays in percent
            and not (name == "capacity" and dialect.per_lane)
            and not ignores(table, table.names[at], options)
            if not SYSTEM_COLUMN.fullmatch(table.names[at])
        }
        numbers, questions = header_units.with_header_units(table, measured, numbers, units, options)
        questions += header_units.per_lane_questions(table, measured, numbers)
        notes = [*_notes(table, column_of, options, dialect), *questions]
    return LinkTable(
        table.source,
        tail,
        head,
        numbers,
        texts,
        units,
        extras=_extras(table, column_of),
        bans=bans,
        other_types=tuple(read_words(table.columns[at]) for at in other_types),
        shapes=drawn | table.shapes(shapes or {}),
        notes=(*notes, *table.notes, *unit_notes, *ban_notes, *shape_notes),
        period_hours=options.period_hours or 1.0,
        declared_units=declared,
        columns=table.names,
        looked_up=table.looked_up,
        ways=ways,
    )


def _ways(table: LinkRows, column_of: Mapping[str, int]) -> Ways | None:
    if not table.back.any():
        return None
    fields = [name for name, at in column_of.items() if table.names[at].casefold() in table.directional]
    return Ways(table.rows, table.back, table.directional.union(fields, {"grade"} & column_of.keys()))


def with_not_roads(links: LinkTable, every: Table, roads: Table, column_of: Mapping[str, int]) -> LinkTable:
    """Records the links that were left out for their modes, so that their turns can be left out too."""

    def lost(*fields: str) -> list[tuple[Any, ...]]:
        if len(every) == len(roads) or not column_of.keys() >= set(fields):
            return []
        before, after = (
            set(zip(*(read_words(table.columns[column_of[name]]).tolist() for name in fields), strict=True))
            for table in (every, roads)
        )
        return sorted(before - after)

    return replace(links, not_roads=tuple(lost(*ENDS)), not_road_ids=tuple(link for (link,) in lost("id")))


def read_shapes(table: Table, at: int | None, heights: bool) -> tuple[dict[int, Floats], list[Diagnostic]]:
    if at is None:
        return {}, []
    texts = read_words(table.columns[at])
    lines = [parse_line(text, heights) for text in texts.names]
    shapes = {row: line for row, code in enumerate(texts.codes.tolist()) if (line := lines[code]) is not None}
    unread = len(table) - int(texts.equals("").sum()) - len(shapes)
    message = (
        f"{table.title}: {counted(unread, 'shape')} not written as a line in WKT or WKB, drawn straight."
    )
    return shapes, [Diagnostic("left-out", message)] if unread else []


def _aliases(options: LinkOptions, dialect: Dialect) -> dict[str, tuple[str, ...]]:
    aliases = {
        name: (name,) if dialect.inline else link_units.with_unit_suffixes(name, tuple(names))
        for name, names in dialect.aliases.items()
    }
    if not options.grades:
        aliases["grade"] = ()
    if options.uses:
        aliases["allowed_uses"] += USES_COLUMNS
    if options.direction or dialect.direction:
        aliases |= {"two_way": (), "directed": ()}
    by_class = (*class_fields(options.classes), *text_fields(options.classes))
    return aliases | {name: (name,) for name in by_class if name not in TEXT_FIELDS}


def _early_columns(table: Table, options: LinkOptions, dialect: Dialect, *fields: str) -> dict[str, int]:
    """The columns of some fields, while `columns` may still name others that are yet to be added."""
    aliases = _aliases(options, dialect)
    mapped = {
        name: column
        for name, column in options.columns.items()
        if name in aliases and (name in fields or column_named(table, column) is not None)
    }
    sought = {name: names for name, names in aliases.items() if name in (*ENDS, *fields, *mapped)}
    return match_columns(table, sought, mapped, COLUMNS_KEY)


def _numbers(
    table: Table,
    column_of: Mapping[str, int],
    options: LinkOptions,
    dialect: Dialect,
    mistakes: list[Mistake],
) -> dict[str, Floats]:
    names = [name for name in (*NUMBER_FIELDS, *class_fields(options.classes)) if name in column_of]
    rules = {
        column_of[name]: Rule(
            negative=name in options.computed,  # the formula may be there to mend it
            infinite=name == "free_flow_time",
            zero=not name.endswith("_pce") or name in options.computed,
            blanks=dialect.blanks,
        )
        for name in names
    }
    if "grade" in column_of:
        names.append("grade")
        rules[column_of["grade"]] = Rule(negative=True, blanks=dialect.blanks, suffix="%")
    columns = read_numbers(table, rules, mistakes)
    numbers = {name: columns[column_of[name]].copy() for name in names}
    if "two_way" in column_of:
        numbers["two_way"] = read_truths(table, column_of["two_way"], mistakes, dialect.blanks)
    elif "directed" in column_of:
        numbers["two_way"] = 1 - read_truths(table, column_of["directed"], mistakes, dialect.blanks)
    elif options.direction:
        numbers["two_way"] = np.zeros(len(table))  # the ways back are rows by now, whatever a link type says
    return numbers


def _bans(
    table: Table,
    column_of: Mapping[str, int],
    options: LinkOptions,
    dialect: Dialect,
    mistakes: list[Mistake],
) -> tuple[dict[str, Flags], list[Diagnostic]]:
    bans: dict[str, Flags] = {}
    notes: list[Diagnostic] = []
    if "allowed_uses" in column_of:
        uses = read_words(table.columns[column_of["allowed_uses"]], dialect.blanks)
        bans, notes = read_allowed_uses(uses, dialect.use_groups, options)
    elif options.uses:
        message = (
            f"{listed(options.uses)} states `uses`, but the links have no column of modes or allowed uses."
        )
        fix = f"{table.describe_columns()} Set `{COLUMNS_KEY}: {{allowed_uses: YOUR_COLUMN}}`."
        mistakes.append(replace(table.mistake(f"The class {message}", fix), code="other-classes"))
    if "ban" in column_of:
        named = read_bans(
            read_words(table.columns[column_of["ban"]]), options.classes, table, column_of["ban"], mistakes
        )
        bans = {name: rows | bans.get(name, False) for name, rows in named.items()}
    return {name: rows for name, rows in bans.items() if rows.any()}, notes


def _convert_units(
    table: Table,
    column_of: Mapping[str, int],
    numbers: dict[str, Floats],
    options: LinkOptions,
    dialect: Dialect,
) -> tuple[frozenset[str], Units, list[Diagnostic]]:
    """A column whose name gives its unit sets that unit, or is converted to the one the scenario states."""
    named = {}
    for name, quantity in QUANTITY_OF.items():
        if (at := column_of.get(name)) is not None:
            unit = (
                table.units.get(table.names[at])
                or dialect.column_units.get(table.keys[at])
                or link_units.unit_in_header(quantity, table.names[at])
            )
            if unit in link_units.SIZES[quantity]:
                named[name] = (quantity, str(unit))
    units = link_units.settle_units(options.units, {**dialect.units, **dict(named.values())})
    for name, at in column_of.items():
        if name.endswith(CLASS_TIMES):
            unit = table.units.get(table.names[at]) or link_units.unit_in_header("time", table.names[at])
            if unit in link_units.SIZES["time"]:
                named[name] = ("time", str(unit))
    notes = []
    for name, (quantity, unit) in named.items():
        numbers[name] *= link_units.conversion(quantity, unit, units)
        converted = (
            "" if unit == getattr(units, quantity) else f", and was converted to {getattr(units, quantity)}"
        )
        notes.append(
            Diagnostic(
                "read", f"{table.title}: {quoted(table.names[column_of[name]])} is in {unit}{converted}."
            )
        )
    return frozenset({*dialect.units, *dict(named.values())}), units, notes


def _extras(table: Table, column_of: Mapping[str, int]) -> dict[str, Floats | Labels]:
    """A column that was read as a field under another name also answers to its own, as it is written."""
    hidden = {
        at for name, at in column_of.items() if name == "geometry" or table.names[at].casefold() == name
    }
    return {
        name: numbers_or_words(table, at) for at, name in enumerate(table.names) if name and at not in hidden
    }


def _notes(
    table: LinkRows, column_of: Mapping[str, int], options: LinkOptions, dialect: Dialect
) -> list[Diagnostic]:
    handled = [
        at for name in (*dialect.interprets, *OTHER_TYPE_COLUMNS) if (at := table.find(name)) is not None
    ]
    return [
        Diagnostic("read", f"{table.title}: {counted(len(table), 'link')}{renamed(table, column_of)}."),
        *column_notes(table, {**dialect.supplies, **column_of}, handled, options),
        *sibling_questions(table, options),
    ]
