"""Matches the columns of a table of counts, and reads them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.formats.counts.bearings import read_bearings
from trucklane.formats.counts.records import (
    PLACE_FIELDS,
    SUMMED_FIELDS,
    TRUCKS,
    WORD_FIELDS,
    CountOptions,
    CountTable,
)
from trucklane.formats.counts.summing import class_key, summed
from trucklane.formats.detect import read_table
from trucklane.formats.guesses import in_yaml, is_ignored
from trucklane.formats.records import FileOptions
from trucklane.formats.table.columns import CodedColumn
from trucklane.formats.table.fields import (
    LINK_FIELDS,
    column_named,
    has_fields,
    match_columns,
    renamed,
    require_fields,
)
from trucklane.formats.table.labels import plain_ids, read_words
from trucklane.formats.table.non_data_rows import without_remarks
from trucklane.formats.table.numbers import Rule, read_numbers, read_truths
from trucklane.formats.table.table import Expected, Table, require_rows, words_of
from trucklane.model.arrays import Floats
from trucklane.wording import counted, listed, quoted

COLUMNS_KEY = "counts.columns"
COUNT_FIELDS = {
    "link_id": ("link_id", "link"),
    # A table of counts often says where they came from.
    "from": tuple(name for name in LINK_FIELDS["from"] if name != "source"),
    "to": LINK_FIELDS["to"],
    "lon": ("lon", "longitude", "long", "lng", "x", "x_coord", "easting"),
    "lat": ("lat", "latitude", "y", "y_coord", "northing"),
    "bearing": ("bearing", "heading", "azimuth", "direction", "dir", "direction_of_travel", "travel_dir"),
    "count": ("count", "counts", "observed", "observed_volume", "aadt", "aawdt", "adt", "volume"),
    "truck_percent": ("truck_percent", "truck_pct", "trk_pct", "pct_truck", "pct_trucks", "percent_trucks"),
    "truck_share": ("truck_share",),
    "class": ("class", "classes", "vehicle_class", "vehicle_type", "veh_class", "veh_type", "fhwa_class"),
    "period": ("period", "periods", "time_period", "time_of_day", "tod"),
    "interval": ("interval", "start_time", "interval_start", "time", "hour", "timestamp", "date_time"),
    "date": ("date", "count_date", "day"),
    "lane": ("lane", "lane_number"),
    "both_directions": ("both_directions", "two_way"),
    "screenline": ("screenline", "cordon"),
    "site": ("site", "site_id", "station", "station_id", "count_point_id"),
    "weight": ("weight",),
}
WHOLE_OF = {"truck_percent": 100.0, "truck_share": 1.0}
_PLACINGS = (("from", "to"), ("link_id",), ("lon", "lat"))
_POSITION = ("lon", "lat", "bearing")
_OF_TURNS = ("at", "via", "at_node", "via_node", "thru_node", "through_node", "from_link", "to_link")
_OF_TURNS_TOO = ("ib_link_id", "ob_link_id", "mvmt_id", "movement", "turn", "nbl", "sbl", "ebl", "wbl")
_NOT_FINITE = re.compile(r"nan|NaN|-?[iI]nf|#[A-Z/0]+[!?]|#N/A")
_SHARE = re.compile(r"pct|percent|\b(perc|share|fraction|proportion)\b")


def names_a_share(name: str) -> bool:
    return "%" in name or bool(_SHARE.search(words_of(name)))


def read_counts(path: Path, how: FileOptions, options: CountOptions) -> CountTable:
    def is_header(row: Sequence[str], _: object) -> bool:
        measure = () if options.classes or options.summed_columns else ("count",)
        return any(has_fields(row, COUNT_FIELDS, options.columns, *measure, *fields) for fields in _PLACINGS)

    table = _less_ignored(read_table(path, how, Expected("counts", is_header, limits.MAX_LINK_ROWS)), options)
    column_of = _matched(table, options)
    class_columns = {} if "class" in column_of else _class_columns(table, options)
    added = [_column(table, name, "counts.column") for name in options.summed_columns]
    taken = {*added, *class_columns.values()}
    column_of = {field: at for field, at in column_of.items() if at not in taken}
    if added:
        column_of.pop("count", None)
    placed_by = _placing(column_of)
    if not column_of.keys() & {*PLACE_FIELDS, "lon", "lat"}:
        fix = f"{table.describe_columns()} Name them under `{COLUMNS_KEY}`, as in `{{link_id: YOUR_COLUMN}}`."
        message = "No column places the counts: that takes `from` and `to`, `link_id`, or `lon` and `lat`."
        raise InputError(table.mistake(message, f"{fix} If the file has no header, give one with `header`."))
    require_fields(table, column_of, (*placed_by, *(() if taken else ("count",))), COLUMNS_KEY)
    keys = [*(column_of[field] for field in placed_by), *_measures(column_of, taken)][:2]
    table = without_remarks(table, keys + ([column_of["site"]] if "site" in column_of else []))
    require_rows(table, "counts")

    texts = {field: _ids(table, column_of[field]) for field in PLACE_FIELDS if field in column_of}
    if texts and all(map(any, zip(*texts.values(), strict=True))):
        column_of = {field: at for field, at in column_of.items() if field not in _POSITION}
    for field in (*WORD_FIELDS, *SUMMED_FIELDS):
        if field in column_of:
            texts[field] = read_words(table.columns[column_of[field]]).tolist()
    mistakes = [
        mistake for field in WORD_FIELDS if field in texts for mistake in _lost(table, field, texts[field])
    ]
    numbers = _numbers(table, column_of, mistakes)
    values = read_numbers(table, dict.fromkeys(_measures(column_of, taken), Rule()), mistakes)
    share = _truck_share(table, column_of, options, mistakes)
    if mistakes:
        raise InputError(*sorted(mistakes, key=lambda mistake: mistake.line or 0))

    measures = [(name, values[at]) for name, at in class_columns.items()]
    if added or "count" in column_of:
        total = _added([values[at] for at in added or [column_of["count"]]])
        measures = [*_with_trucks(total, share, options), *measures]
    used = {*column_of.values(), *taken}
    of_shapes = ("x", "y", "geometry") if table.crs else ()  # no columns to the user
    counts = CountTable(
        table.source,
        np.zeros(len(table)),
        numbers,
        texts,
        (*_blank_notes(table, values, taken, options.sum_rows), *table.notes),
        table.crs if "lon" in column_of and table.keys[column_of["lon"]] == "x" else "",
        read=tuple(table.names[at] for at in sorted(used)),
        unread=tuple(
            name for at, name in enumerate(table.names) if name and at not in used and name not in of_shapes
        ),
    ).with_counts(measures)
    counts = counts.take(np.flatnonzero(~np.isnan(counts.count)).astype(np.int32))
    if options.sum_rows or options.classes:
        counts = summed(counts, options)
    account = f"{table.title}: {counted(len(counts), 'count')}{renamed(table, column_of)}."
    return replace(counts, notes=(Diagnostic("read", account), *counts.notes))


def _less_ignored(table: Table, options: CountOptions) -> Table:
    """An ignored column loses its name, so that no field takes it. One that the scenario names is kept."""
    named = {*options.columns.values(), *options.summed_columns}
    named |= {name for names in options.classes.values() for name in names}
    kept = {column_named(table, name) for name in named}
    names = tuple(
        "" if at not in kept and is_ignored(name, options.ignore) else name
        for at, name in enumerate(table.names)
    )
    idle = [
        warning(
            f"counts.ignore has {quoted(entry)}, which is no column of {table.title}.",
            did_you_mean(entry, table.names),
            code="no-effect",
        )
        for entry in options.ignore
        if not options.classes and not any(is_ignored(name, [entry]) for name in table.names)
    ]
    return replace(table, names=names).noting(*idle)


def _matched(table: Table, options: CountOptions) -> dict[str, int]:
    """Field -> column, for the fields that these options give a use."""
    stated = dict(options.columns)
    if names_a_share(stated.get("count", "")):
        share = stated.pop("count")
        if share not in map(stated.get, WHOLE_OF):
            stated["truck_share" if "share" in share.casefold() else "truck_percent"] = share
    unused = [] if options.sum_rows else [*SUMMED_FIELDS]
    if idle := [field for field in unused if field in stated]:
        message = f"`{COLUMNS_KEY}` names the {idle[0]}, but the rows are not added up."
        raise InputError(table.mistake(message, "Set `counts.sum_rows: true`."))
    is_plain = not (options.states_class or options.classes or "count" in options.columns)
    if not (is_plain and options.has_trucks) or stated.keys() & WHOLE_OF.keys():
        unused += WHOLE_OF
    fields = {field: () if field in unused else names for field, names in COUNT_FIELDS.items()}
    column_of = match_columns(table, fields, stated, COLUMNS_KEY)
    _refuse_turns(table, column_of)
    if "class" in column_of:
        column_of = {field: at for field, at in column_of.items() if field in stated or field not in WHOLE_OF}
    if "count" in column_of and names_a_share(name := table.names[column_of["count"]]):
        fix = f"Name the column of vehicles, as in `{COLUMNS_KEY}: {{count: YOUR_COLUMN}}`."
        raise InputError(table.mistake(f"The column {quoted(name)} holds a percentage, not vehicles.", fix))
    if "count" not in column_of and (share_field := next(filter(stated.__contains__, WHOLE_OF), "")):
        name = stated[share_field]
        fix = f"Name both, as in `{COLUMNS_KEY}: {{count: YOUR_COLUMN, {share_field}: {in_yaml(name)}}}`."
        if not options.summed_columns:
            raise InputError(table.mistake(f"{quoted(name)} is a share, but of which column?", fix))
    if any(options.times) and "period" in column_of:
        message = (
            f"`counts.times` and the column {quoted(table.names[column_of['period']])} both give periods."
        )
        raise InputError(table.mistake(message, "Remove the one, or put the other under `counts.ignore`."))
    if options.times:
        require_fields(table, column_of, ["interval"], COLUMNS_KEY)
    return column_of


def _refuse_turns(table: Table, column_of: Mapping[str, int]) -> None:
    names = (*_OF_TURNS, *_OF_TURNS_TOO, *(("c",) if {"a", "b"} <= set(table.keys) else ()))
    columns = [at for name in names if (at := table.find(name)) is not None and at not in column_of.values()]
    if columns:
        name = table.names[columns[0]]
        message = (
            f"The column {quoted(name)} marks these as turning counts, and only link counts can be used."
        )
        fix = (
            "Give each approach as one count. Where the rows are all its turns, by node, set `columns: "
            f"{{to: YOUR_JUNCTION_COLUMN}}` and `sum_rows: true`. If they are no turns, set `counts.ignore: "
            f"[{in_yaml(name)}]`."
        )
        raise InputError(replace(table.mistake(message, fix), code="turning-counts"))


def _placing(column_of: Mapping[str, int]) -> tuple[str, ...]:
    """The fields that place a count: the first set that the table has whole, or else in part."""
    whole = (fields for fields in _PLACINGS if column_of.keys() >= set(fields))
    partial = (fields for fields in _PLACINGS if column_of.keys() & set(fields))
    return next(whole, None) or next(partial, _PLACINGS[0])


def _measures(column_of: Mapping[str, int], others: set[int]) -> list[int]:
    return [*([column_of["count"]] if "count" in column_of else []), *sorted(others)]


def _column(table: Table, name: str, key: str) -> int:
    if (at := column_named(table, name)) is None:
        fix = f"{did_you_mean(name, table.names)} {table.describe_columns()}".strip()
        raise InputError(table.mistake(f"There is no column {quoted(name)} for `{key}`.", fix))
    return at


def _class_columns(table: Table, options: CountOptions) -> dict[str, int]:
    """The file's class -> its column, in a table that has one for each class."""
    keys = [class_key(name) for name in table.names]
    return {
        name: keys.index(key) if keys.count(key := class_key(name)) == 1 else _column(table, name, "classes")
        for names in options.classes.values()
        for name in names
    }


def _ids(table: Table, at: int) -> list[str]:
    codes, cells = table.columns[at].distinct
    names = plain_ids(table, cells)
    return [names[code] for code in codes.tolist()]


def _lost(table: Table, field: str, words: Sequence[str]) -> list[Mistake]:
    """The cells that a failed calculation left, which would pass for one name."""
    return table.source.mistakes(
        np.array([bool(_NOT_FINITE.fullmatch(word)) for word in words]),
        lambda row: f"{quoted(words[row])} is no {field}.",
        "Correct the cell, or leave it empty.",
    )


def _numbers(table: Table, column_of: Mapping[str, int], mistakes: list[Mistake]) -> dict[str, Floats]:
    rules = {"weight": Rule(), "lon": Rule(negative=True), "lat": Rule(negative=True)}
    rules = {field: rule for field, rule in rules.items() if field in column_of}
    values = read_numbers(table, {column_of[field]: rule for field, rule in rules.items()}, mistakes)
    numbers = {field: values[column_of[field]] for field in rules}
    both = np.full(len(table), np.nan)
    if "both_directions" in column_of:
        both = read_truths(table, column_of["both_directions"], mistakes)
    if "bearing" in column_of:
        numbers["bearing"], numbers["bearing_error"], ways = read_bearings(
            table, column_of["bearing"], mistakes
        )
        mistakes += table.source.mistakes(
            (ways == 1) & (both == 0),
            lambda _: "This count's direction is both, but `both_directions` is false.",
            "Correct one of them.",
        )
        both = np.where(ways == 1, 1.0, both)
    return numbers | {"both_directions": both}


def _truck_share(
    table: Table, column_of: Mapping[str, int], options: CountOptions, mistakes: list[Mistake]
) -> Floats | None:
    """The trucks' share of each count, from 0 to 1."""
    fields = [field for field in WHOLE_OF if field in column_of]
    if not fields:
        return None
    if len(fields) > 1:
        names = listed(quoted(table.names[column_of[field]]) for field in fields)
        mistakes.append(table.mistake(f"{names} both give the trucks.", "Put one under `counts.ignore`."))
    field, at = fields[0], column_of[fields[0]]
    codes, cells = table.columns[at].distinct
    signed = np.array([isinstance(cell, str) and cell.strip().endswith("%") for cell in cells])[codes]
    bare = CodedColumn(
        codes, [cell.strip().removesuffix("%") if isinstance(cell, str) else cell for cell in cells]
    )
    table = replace(table, columns=(*table.columns[:at], bare, *table.columns[at + 1 :]))
    values, name = read_numbers(table, {at: Rule()}, mistakes)[at], table.names[at]
    share = values / np.where(signed, 100.0, WHOLE_OF[field])
    largest = np.nan_to_num(values).max()
    if field == "truck_percent" and field not in options.columns and not signed.any() and 0 < largest < 1:
        fix = (
            f"Set `{COLUMNS_KEY}: {{truck_share: {in_yaml(name)}}}` if 0.1 is a tenth, or `truck_percent` "
            "in its place if it is 0.1%."
        )
        mistakes.append(table.mistake(f"Every value of {quoted(name)} is under 1.", fix))
    mistakes += table.source.mistakes(
        share > 1,
        lambda row: f"{values[row]:g} in {quoted(name)} is more than all the traffic.",
        f"`truck_percent` runs to 100, and `truck_share` to 1. `{COLUMNS_KEY}` says which a column is.",
    )
    return share


def _with_trucks(total: Floats, share: Floats | None, options: CountOptions) -> list[tuple[str, Floats]]:
    """A share gives a count of trucks beside that of all traffic, unless the scenario asks for it alone."""
    if share is None:
        return [("", total)]
    if options.states_class:
        return [("", total * share)]
    alone = names_a_share(options.columns.get("count", ""))
    return [*([] if alone else [("", total)]), (TRUCKS, total * share)]


def _added(columns: Sequence[Floats]) -> Floats:
    return np.where(np.isnan(columns).all(axis=0), np.nan, np.nansum(columns, axis=0))


def _blank_notes(
    table: Table, values: Mapping[int, Floats], added: set[int], sum_rows: bool
) -> Iterator[Diagnostic]:
    if rows := int(np.isnan(list(values.values())).all(axis=0).sum()):
        text = f"{table.title}: {counted(rows, 'row')} with a blank count."
        fix = "The sums may be short. Write 0 where nothing passed."
        yield warning(text, fix, code="missing-intervals") if sum_rows else Diagnostic("left-out", text)
    blank = np.isnan([values[at] for at in added]).reshape(-1, len(table))
    if len(partial := np.flatnonzero(blank.any(axis=0) & ~blank.all(axis=0))):
        message = f"Some of the columns that are added up are blank in {counted(len(partial), 'row')}."
        fix = "Write 0 where nothing passed, or remove a row that was not counted in full."
        yield table.source.mistake(int(partial[0]), message, fix).as_warning("missing-intervals")
