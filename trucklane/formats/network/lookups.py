"""Adds the columns of another table to the links that match its rows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.formats.detect import read_table
from trucklane.formats.guesses import guess, in_yaml
from trucklane.formats.network.directions import LinkRows, blanks, either
from trucklane.formats.records import Labels, LinkOptions, Lookup
from trucklane.formats.table.columns import CodedColumn, Column
from trucklane.formats.table.fields import column_named
from trucklane.formats.table.labels import numbers_or_words, plain_ids
from trucklane.formats.table.non_data_rows import without_remarks
from trucklane.formats.table.table import Expected, Table, name_key, require_rows
from trucklane.model.arrays import Indices
from trucklane.wording import counted, listed, quoted

Key = tuple[str, ...]


def with_lookup(
    links: LinkRows, lookup: Lookup, options: LinkOptions, field_column: Callable[[Table, str], int | None]
) -> LinkRows:
    """`field_column` finds the column that is read as a field, so that `by` may name either."""
    table = options.remember(lookup, lambda: _read(lookup))
    _check_size(links, table, lookup)
    link_keys = _places(links, [name for name, _ in lookup.by], field_column)
    lookup_keys = _places(table, [name for _, name in lookup.by], lambda *_: None)
    table = without_remarks(table, lookup_keys)
    require_rows(table, "values to look up")
    added = {table.names[at]: _values(table, at) for at in range(len(table.names)) if at not in lookup_keys}
    added.pop("", None)
    if not added:
        raise InputError(table.mistake("The lookup has no column but those under `by`.", "Add its values."))
    names = [links.names[at] for at in link_keys]
    rows, notes = _matching_rows(links, link_keys, table, _index(table, lookup_keys, added.values()))
    lines = np.append([] if table.source.lines is None else table.source.lines, 0).astype(np.int32)[rows]
    for name, cells in added.items():
        column = CodedColumn(rows, [*cells, None])
        if (clash := column_named(links, name)) is None:
            links, given = links.with_column(name, column), {name: lines}
        else:
            long_name, fills = f"{lookup.path.name.split('.')[0]}.{name}", blanks(links.columns[clash])
            given = {long_name: lines, links.names[clash]: lines * (fills & ~blanks(column))}
            links = _with_rival(links, clash, column, long_name, notes)
        origins = ((key.casefold(), replace(table.source, lines=at)) for key, at in given.items())
        links = replace(links, looked_up=(*links.looked_up, *origins))
    if not links.directional.isdisjoint(map(str.casefold, names)):
        links = replace(links, directional=links.directional.union(map(str.casefold, added)))
    read = Diagnostic("read", f"{table.title}: {listed(added)}, by {listed(names)}.")
    source = replace(links.source, hashes={**links.source.hashes, **table.source.hashes})
    notes = [*links.notes, read, *table.notes, *notes]
    return replace(links, source=source, spent=links.spent | set(names), notes=tuple(notes))


def _read(lookup: Lookup) -> Table:
    keys = {name_key(name) for _, name in lookup.by}
    expected = Expected("lookup", lambda row, _: keys <= set(map(name_key, row)), limits.MAX_LINK_ROWS)
    return read_table(lookup.path, lookup.how, replace(expected, named=tuple(keys)))


def _check_size(links: Table, table: Table, lookup: Lookup) -> None:
    """A small lookup can make a huge table, since each of its columns gets a cell for every link."""
    added = len(table.names) - len(lookup.by)
    if len(links) * (len(links.names) + added) > limits.MAX_TABLE_CELLS:
        message = (
            f"With this lookup's {counted(added, 'column')}, the table of {counted(len(links), 'link')} "
            f"is over the limit of {limits.MAX_TABLE_CELLS:,} cells."
        )
        raise InputError(Mistake(message, "Keep only the columns that are needed.", table.source.file))


def _places(table: Table, names: Sequence[str], otherwise: Callable[[Table, str], int | None]) -> list[int]:
    places, mistakes = [], []
    for name in names:
        at = column_named(table, name)
        if (at := otherwise(table, name) if at is None else at) is not None:
            places.append(at)
            continue
        fix = "Where the two tables name it differently, write `by: {LINK_COLUMN: LOOKUP_COLUMN}`."
        fix = f"{did_you_mean(name, table.names)} {table.describe_columns()} {fix}".strip()
        mistakes.append(table.mistake(f"There is no column {quoted(name)} to look up by.", fix))
    if mistakes:
        raise InputError(*mistakes)
    return places


def _values(table: Table, at: int) -> list[float | str | None]:
    """Numbers are read here, since the links may be written with another decimal mark."""
    column = numbers_or_words(table, at, strict=True)
    if isinstance(column, Labels):
        return list(column.tolist())
    return [None if np.isnan(value) else value for value in column.tolist()]


def _keys(table: Table, places: Sequence[int]) -> tuple[Indices, list[Key]]:
    """Row i has the key keys[codes[i]]."""
    columns = [table.columns[at].distinct for at in places]
    words = [[word.casefold() for word in plain_ids(table, cells)] for _, cells in columns]
    distinct, codes = np.unique(np.column_stack([codes for codes, _ in columns]), axis=0, return_inverse=True)
    keys = [
        tuple(column_words[code] for column_words, code in zip(words, row, strict=True))
        for row in distinct.tolist()
    ]
    return codes.reshape(-1).astype(np.int32), keys


def _index(table: Table, places: Sequence[int], columns: Iterable[Sequence[object]]) -> dict[Key, int]:
    codes, keys = _keys(table, places)
    values = list(zip(*columns, strict=True))
    index: dict[Key, int] = {}
    clashes = [
        values[index.setdefault(keys[code], row)] != values[row] for row, code in enumerate(codes.tolist())
    ]
    if any(clashes):
        raise InputError(
            *table.source.mistakes(
                np.array(clashes),
                lambda row: (
                    f"{_in_words(table, places, keys[codes[row]])} is listed again, with other values."
                ),
                "Keep one row, or add the column that tells them apart to `by`.",
            )
        )
    return index


def _matching_rows(
    links: Table, places: Sequence[int], table: Table, index: dict[Key, int]
) -> tuple[Indices, list[Diagnostic]]:
    """A link that matches none gets the row after the last."""
    codes, keys = _keys(links, places)
    rows = np.array([index.get(key, len(table)) for key in keys], dtype=np.int32)[codes]
    unmatched = rows == len(table)
    if not unmatched.any():
        return rows, []
    missing = listed((f"({_in_words(links, places, key)})" for key in keys if key not in index), 6)
    if unmatched.all():
        fix = f"The links have {missing}. Check `by`."
        raise InputError(Mistake("No row of the lookup matches any link.", fix, table.source.file))
    text = f"{table.title} has no row for {counted(int(unmatched.sum()), 'link')}, so their values are blank"
    fix = f"Add rows, or set `network.ignore: [{in_yaml(table.title)}]` if blanks are meant."
    return rows, [guess(f"{text}: {missing}.", fix, code="missing-rows", names=[table.title], explains=True)]


def _in_words(table: Table, places: Sequence[int], key: Key) -> str:
    return ", ".join(f"{table.names[at]} {word or 'blank'}" for at, word in zip(places, key, strict=True))


def _with_rival(
    links: LinkRows, at: int, column: Column, long_name: str, notes: list[Diagnostic]
) -> LinkRows:
    """The links have a column of this name too. Theirs stands, and the lookup fills its blanks."""
    name, link_column = links.names[at], links.columns[at]
    cells = zip(_values(links, at), column.cells(), strict=True)
    if overruled := sum(
        bool(on_link not in (None, "") and looked_up not in (None, "", on_link))
        for on_link, looked_up in cells
    ):
        text = f"{links.title} has its own {quoted(name)}, which stands on {counted(overruled, 'link')}."
        fix = (
            f"The lookup's is called {quoted(long_name)}: name that under `network.columns` or in a formula, "
            "or under `network.ignore` to keep the links' own."
        )
        notes.append(guess(text, fix, code="lookup-overruled", names=[long_name]))
    links = links.with_column(name, either(blanks(link_column), column, link_column)).with_column(
        long_name, column
    )
    return replace(links, spent=links.spent | {long_name})
