"""Makes a checked link table of a table's columns."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field

from trucklane import limits
from trucklane.errors import InputError, Mistake
from trucklane.formats import link_units
from trucklane.formats.allowed_uses import Groups, read_allowed_uses, read_bans
from trucklane.formats.columns import is_blank
from trucklane.formats.fields import (
    LINK_FIELDS,
    Aliases,
    describes_links,
    has_fields,
    match_columns,
    renamed,
    require_fields,
)
from trucklane.formats.labels import read_ids, read_words
from trucklane.formats.non_data_rows import without_remarks
from trucklane.formats.numbers import Rule, read_numbers, read_truths
from trucklane.formats.records import Labels, LinkOptions, LinkTable
from trucklane.formats.shapes import parse_line
from trucklane.formats.table import Expected, Table, name_key, require_rows
from trucklane.model import Note, Units
from trucklane.model.arrays import Flags, Floats
from trucklane.model.link_fields import NUMBER_FIELDS, QUANTITY_OF, TEXT_FIELDS, class_fields
from trucklane.wording import counted, listed, quoted

COLUMNS_KEY = "network.columns"
WORD_FIELDS = (*TEXT_FIELDS, "ban")
OTHER_TYPE_COLUMNS = ("facility_type", "link_type")
DIRECTION_COLUMNS = ("dir", "direction", "dir_flag", "oneway")
NEAR_MISS = 0.85  # how alike a column's name must be to a field's to be taken for a slip


@dataclass(frozen=True)
class Dialect:
    """What a file format says of its links, beyond their columns."""

    aliases: Aliases = field(default_factory=lambda: LINK_FIELDS)
    units: Mapping[str, str] = field(default_factory=dict)  # quantity -> unit; the scenario's win
    column_units: Mapping[str, str] = field(default_factory=dict)  # a column's key -> its fixed unit
    blanks: frozenset[str] = frozenset()
    use_groups: Groups = field(default_factory=dict)
    interprets: tuple[str, ...] = ()  # columns that the format's own reader sees to
    rows_are_data: bool = False  # no row can be a comment or a total
    inline: bool = False  # fields go by their own names only


def expect_links(options: LinkOptions) -> Expected:
    return Expected(
        "links",
        lambda row, _: has_fields(row, LINK_FIELDS, options.columns, "from", "to"),
        limits.MAX_LINK_ROWS,
        describes_links,
    )


def match_link_columns(table: Table, options: LinkOptions, dialect: Dialect) -> dict[str, int]:
    aliases = {
        name: (name,) if dialect.inline else link_units.with_unit_suffixes(name, tuple(names))
        for name, names in dialect.aliases.items()
    }
    aliases |= {name: (name,) for name in class_fields(options.classes)}
    found = match_columns(table, aliases, options.columns, COLUMNS_KEY)
    require_fields(table, found, ("from", "to"), COLUMNS_KEY)
    return found


def build_links(table: Table, options: LinkOptions, dialect: Dialect) -> LinkTable:
    require_rows(table, "links")
    found = match_link_columns(table, options, dialect)
    if not dialect.rows_are_data:
        table = without_remarks(table, (found["from"], found["to"]))
        require_rows(table, "links")
    mistakes: list[Mistake] = []
    tail, head = (read_ids(table, found[end], mistakes) for end in ("from", "to"))
    numbers = _numbers(table, found, options, dialect, mistakes)
    texts = {name: read_words(table.columns[found[name]]) for name in WORD_FIELDS if name in found}
    bans, ban_notes = _bans(table, found, options, dialect, mistakes)
    if mistakes:
        raise InputError(*sorted(mistakes, key=lambda mistake: mistake.line or 0))
    units, unit_notes = _convert_units(table, found, numbers, options, dialect)
    shapes, shape_notes = read_shapes(table, found.get("geometry"))
    others = [at for at in range(len(table.names)) if at not in found.values()]
    other_types = [at for at in others if table.keys[at] in map(name_key, OTHER_TYPE_COLUMNS)]
    notes = (
        [] if dialect.inline else [_read_note(table, found), *_column_notes(table, found, options, dialect)]
    )
    return LinkTable(
        table.source,
        tail,
        head,
        numbers,
        texts,
        units,
        extras=_extras(table, found, others),
        bans=bans,
        other_types=tuple(read_words(table.columns[at]) for at in other_types),
        shapes=shapes,
        notes=(*notes, *table.notes, *unit_notes, *ban_notes, *shape_notes),
    )


def read_shapes(table: Table, at: int | None) -> tuple[dict[int, Floats], list[Note]]:
    if at is None:
        return {}, []
    texts = read_words(table.columns[at])
    lines = [parse_line(text) for text in texts.names]
    shapes = {row: line for row, code in enumerate(texts.codes.tolist()) if (line := lines[code]) is not None}
    unread = len(table) - int(texts.equals("").sum()) - len(shapes)
    message = f"{table.title}: {counted(unread, 'shape')} not written as a WKT LINESTRING, drawn straight."
    return shapes, [Note("left-out", message)] if unread else []


def _numbers(
    table: Table, found: Mapping[str, int], options: LinkOptions, dialect: Dialect, mistakes: list[Mistake]
) -> dict[str, Floats]:
    names = [name for name in (*NUMBER_FIELDS, *class_fields(options.classes)) if name in found]
    rules = {
        found[name]: Rule(
            infinite=name == "free_flow_time", zero=not name.endswith("_pce"), blanks=dialect.blanks
        )
        for name in names
    }
    columns = read_numbers(table, rules, mistakes)
    numbers = {name: columns[found[name]].copy() for name in names}
    if "two_way" in found:
        numbers["two_way"] = read_truths(table, found["two_way"], mistakes, dialect.blanks)
    elif "directed" in found:
        numbers["two_way"] = 1 - read_truths(table, found["directed"], mistakes, dialect.blanks)
    return numbers


def _bans(
    table: Table, found: Mapping[str, int], options: LinkOptions, dialect: Dialect, mistakes: list[Mistake]
) -> tuple[dict[str, Flags], list[Note]]:
    bans: dict[str, Flags] = {}
    notes: list[Note] = []
    if "allowed_uses" in found:
        uses = read_words(table.columns[found["allowed_uses"]], dialect.blanks)
        bans, notes = read_allowed_uses(uses, dialect.use_groups, options.classes)
    if "ban" in found:
        named = read_bans(read_words(table.columns[found["ban"]]), options.classes, table.source, mistakes)
        bans = {name: rows | bans.get(name, False) for name, rows in named.items()}
    return {name: rows for name, rows in bans.items() if rows.any()}, notes


def _convert_units(
    table: Table, found: Mapping[str, int], numbers: dict[str, Floats], options: LinkOptions, dialect: Dialect
) -> tuple[Units, list[Note]]:
    """A column whose name gives its unit sets that unit, or is converted to the one the scenario states."""
    named = {}
    for name, quantity in QUANTITY_OF.items():
        if (at := found.get(name)) is not None:
            unit = dialect.column_units.get(table.keys[at]) or link_units.unit_in_header(
                quantity, table.names[at]
            )
            if unit in link_units.SIZES[quantity]:
                named[name] = (quantity, str(unit))
    units = link_units.settle_units(options.units, {**dialect.units, **dict(named.values())})
    notes = []
    for name, (quantity, unit) in named.items():
        numbers[name] *= link_units.conversion(quantity, unit, units)
        converted = (
            "" if unit == getattr(units, quantity) else f", and was converted to {getattr(units, quantity)}"
        )
        notes.append(
            Note("read", f"{table.title}: {quoted(table.names[found[name]])} is in {unit}{converted}.")
        )
    return units, notes


def _extras(table: Table, found: Mapping[str, int], others: list[int]) -> dict[str, Floats | Labels]:
    """A column that was read as the id, name or type under another name also answers to its own."""
    aliased = [found[name] for name in WORD_FIELDS if name in found and table.keys[found[name]] != name]
    return {table.names[at]: _extra(table, at) for at in others + aliased if table.names[at]}


def _extra(table: Table, at: int) -> Floats | Labels:
    if table.delimiter != ";" and (plain := table.columns[at].plain_numbers()) is not None:
        return plain
    words = read_words(table.columns[at])
    if any(name[:1].isalpha() for name in words.names):
        return words
    mistakes: list[Mistake] = []
    numbers = read_numbers(table, {at: Rule(negative=True)}, mistakes)[at]
    return words if mistakes else numbers


def _read_note(table: Table, found: Mapping[str, int]) -> Note:
    return Note("read", f"{table.title}: {counted(len(table), 'link')}{renamed(table, found)}.")


def _column_notes(
    table: Table, found: Mapping[str, int], options: LinkOptions, dialect: Dialect
) -> list[Note]:
    """Says which columns do nothing, and warns of those that were probably meant to."""
    handled = {*found.values(), *(table.find(name) for name in (*dialect.interprets, *OTHER_TYPE_COLUMNS))}
    unread = (at for at in range(len(table.names)) if at not in handled)
    idle = [at for at in unread if not all(map(is_blank, table.columns[at].distinct[1]))]
    absent = [
        name for name in (*NUMBER_FIELDS, "two_way", *class_fields(options.classes)) if name not in found
    ]
    notes = [
        Note("warning", f"{table.title}: the column {quoted(table.names[at])} is not used. {advice}")
        for at in idle
        if (advice := _advice(table.names[at], absent, options))
    ]
    if idle:
        names = listed((table.names[at] or f"unnamed column {at + 1}" for at in idle), 20)
        notes.append(Note("left-out", f"{table.title}: columns that do not affect routes: {names}."))
    return notes


def _advice(column: str, absent: list[str], options: LinkOptions) -> str:
    name = column.casefold()
    jumbled = [each for each in absent if sorted(each) == sorted(name)]  # too short for a near miss
    if near := jumbled or difflib.get_close_matches(name, absent, n=1, cutoff=NEAR_MISS):
        return f"If it is {near[0]}, set `{COLUMNS_KEY}: {{{near[0]}: {column}}}`."
    if name.endswith(("_pce", "_free_flow_time")):
        return f"It names none of the classes: {listed(options.classes)}."
    if name_key(name) in map(name_key, DIRECTION_COLUMNS) and "two_way" in absent:
        return "Each row is read as one direction; a `two_way` column of true and false adds the way back."
    return ""
