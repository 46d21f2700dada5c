"""Turns a table with one row per road into one with a row per direction of travel."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.formats.guesses import Guess, in_yaml, unread
from trucklane.formats.records import Source
from trucklane.formats.table.columns import CodedColumn, Column, is_blank
from trucklane.formats.table.fields import LINK_FIELDS, column_named
from trucklane.formats.table.labels import plain_ids, read_words
from trucklane.formats.table.table import Table, name_key
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.wording import counted, listed, quoted

KEY = "network.direction"
ALL_TWO_WAY = "both"  # in place of a column
USUAL_NAMES = ("dir", "direction", "dirflag", "oneway", "isoneway", "linkdir", "traveldir", "flowdir")
_WAYS = {  # the last of each are as in OpenStreetMap's `oneway`
    **dict.fromkeys(("1", "+1", "ab", "ft", "yes", "true"), 1),
    **dict.fromkeys(("-1", "\u22121", "ba", "tf", "reverse"), -1),
    **dict.fromkeys(("0", "both", "no", "false"), 0),
}
_COMPASS = re.compile(r"([nsew]{1,2}b?|(north|south|east|west|in|out)[a-z -]*)?")
_MOSTLY = 0.5  # not more, since some exports mark their one-way streets 0 too
_MEANING = "1 is from A to B only, -1 from B to A only, and 0 both ways"


@dataclass(frozen=True, eq=False)
class LinkRows(Table):
    """A table of links after `direction` and `lookups`."""

    rows: Indices = field(default_factory=lambda: np.zeros(0, np.int32))  # of the table as it was read
    back: Flags = field(default_factory=lambda: np.zeros(0, bool))  # runs from that row's B to its A
    pairs: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # X -> AB_X, BA_X
    spent: frozenset[str] = frozenset()  # columns that have served their purpose
    directional: frozenset[str] = frozenset()  # columns, in lower case, with each direction's own values
    # A column's lower-case name, and a lookup that gave it cells. The line is 0 on rows where it gave none.
    looked_up: tuple[tuple[str, Source], ...] = ()

    @classmethod
    def of(cls, table: Table) -> "LinkRows":
        fields = {name: getattr(table, name) for name in Table.__dataclass_fields__}
        return cls(**fields, rows=np.arange(len(table), dtype=np.int32), back=np.zeros(len(table), bool))

    def take(self, rows: Indices) -> "LinkRows":
        columns, source = tuple(column.take(rows) for column in self.columns), self.source.take(rows)
        table = replace(self, source=source, columns=columns, rows=self.rows[rows], back=self.back[rows])
        return replace(table, looked_up=tuple((name, lookup.take(rows)) for name, lookup in self.looked_up))

    def cell_mistakes(
        self, at: int, faulty: Flags, describe: Callable[[int], str], fix: str
    ) -> list[Mistake]:
        mistakes = []
        for name, lookup in self.looked_up:
            if name == self.names[at].casefold() and lookup.lines is not None:
                given = np.flatnonzero(faulty & (lookup.lines > 0))
                firsts = given[np.unique(lookup.lines[given], return_index=True)[1]]  # many links share a row
                mistakes += lookup.mistakes(np.isin(np.arange(len(self)), firsts), describe, fix)
                faulty = faulty & (lookup.lines == 0)
        return mistakes + self.source.mistakes(faulty, describe, fix)

    def with_column(self, name: str, column: Column) -> "LinkRows":
        """In the place of a column of that name, else at the end."""
        folded = [header.casefold() for header in self.names]
        if name.casefold() not in folded:
            return replace(self, names=(*self.names, name), columns=(*self.columns, column))
        at = folded.index(name.casefold())
        return replace(self, columns=(*self.columns[:at], column, *self.columns[at + 1 :]))

    def shapes(self, by_row: Mapping[int, Floats]) -> dict[int, Floats]:
        """The shapes of the table as it was read, for these rows and in their direction."""
        rows = enumerate(zip(self.rows.tolist(), self.back.tolist(), strict=True)) if by_row else ()
        return {at: by_row[row][:: -1 if back else 1] for at, (row, back) in rows if row in by_row}


def directed(table: LinkRows, name: str, ends: tuple[int, int]) -> LinkRows:
    at = _direction_column(table, name)
    ways = np.zeros(len(table), np.int8) if at is None else _ways(table, at)
    if _lists_ways_back(table, ways, *ends):
        text = (
            f"{table.title}: most two-way rows have a row for the way back too, so `{KEY}` doubles those "
            "roads."
        )
        table = replace(table, notes=(*table.notes, warning(text, "Remove the key.", code="roads-doubled")))
    rows = np.repeat(np.arange(len(table), dtype=np.int32), 1 + (ways == 0))
    back = (np.diff(rows, prepend=-1) == 0) | (ways[rows] == -1)
    roads, table = len(table), replace(table.take(rows), back=back)
    columns = list(table.columns)
    for end, other in (ends, ends[::-1]):
        columns[end] = either(back, table.columns[other], table.columns[end])
    table, spent = replace(table, columns=tuple(columns)), set() if at is None else {table.names[at]}
    pairs = {}
    for merged, (ab, ba) in column_pairs(table.names).items():
        plain = next(
            (place for place, header in enumerate(table.names) if header.casefold() == merged.casefold()),
            None,
        )
        if plain is not None and plain in (at, *ends):
            continue
        column = either(back, table.columns[ba], table.columns[ab])
        if plain is not None:  # the road's own value stands where a direction has none
            column, merged = either(blanks(column), table.columns[plain], column), table.names[plain]
        table, pairs[merged] = table.with_column(merged, column), (table.names[ab], table.names[ba])
    by_direction = f", with {listed(pairs)} by direction" if pairs else ""
    text = f"{counted(roads, 'road')}, of which {int((ways == 0).sum()):,} run both ways{by_direction}."
    notes = (*table.notes, Diagnostic("read", f"{table.title}: {text}"))
    directional = frozenset(map(str.casefold, (*pairs, *(table.names[end] for end in ends))))
    spent = spent.union(*pairs.values())
    return replace(table, pairs=pairs, spent=frozenset(spent), directional=directional, notes=notes)


def either(where: Flags, chosen: Column, otherwise: Column) -> Column:
    (codes, cells), (other_codes, other_cells) = chosen.distinct, otherwise.distinct
    return CodedColumn(np.where(where, codes, other_codes + len(cells)), cells + other_cells)


def blanks(column: Column) -> Flags:
    codes, cells = column.distinct
    return np.array([is_blank(cell) for cell in cells], dtype=bool)[codes]


def column_pairs(names: tuple[str, ...]) -> dict[str, tuple[int, int]]:
    """X -> the places of AB_X and BA_X, of ABX and BAX, or of X_ab and X_ba."""
    places = {name.casefold(): at for at, name in enumerate(names)}
    pairs = {}
    for at, name in enumerate(names):
        for mark in re.finditer("ab", name[:200], re.IGNORECASE):
            before, after = name[: mark.start()], name[mark.end() :]
            if (twin := places.get(f"{before}ba{after}".casefold())) is not None:
                merged = (before.rstrip("_ .-") + after if before[-1:] in "_ .-" else before + after).strip(
                    "_ .-"
                )
                pairs[merged] = (at, twin)
    return {merged: pair for merged, pair in pairs.items() if merged}


def direction_questions(table: Table, idle: list[int], read: Mapping[str, int]) -> Iterator[Guess]:
    """For a table read without `direction` that looks as if it had one row per road."""
    pairs = column_pairs(table.names)
    paired = [at for pair in pairs.values() for at in pair if at in idle]
    for at in idle:
        if table.keys[at] not in USUAL_NAMES or at in paired:
            continue
        words = set(_words(table, at))
        if (words <= {"1", "", "yes", "true"} and not pairs) or all(map(_COMPASS.fullmatch, words)):
            continue
        if (
            not pairs
            and words <= _WAYS.keys()
            and _lists_ways_back(table, _ways(table, at), read["from"], read["to"])
        ):
            continue
        opening = (
            "Rows are read as written."
            if read.keys() & {"two_way", "directed"}
            else "Each row is read as one link from A to B."
        )
        if words <= {*_WAYS, ""}:
            advice = f"{opening} If {_MEANING}, set `{KEY}: NAME`."
            question = unread(table.title, [table.names[at]], advice, KEY, explains=True)
            yield question.proposing(
                "direction", table.names[at], f"a row is taken for a road, where {_MEANING}"
            )
        else:
            advice = (
                f"{opening} `{KEY}` reads a column in which {_MEANING}. For other codes, a formula can pick "
                "the two-way rows: `network.formulas: {two_way: NAME == 2}`."
            )
            yield unread(table.title, [table.names[at]], advice, KEY, explains=True)
    if paired:
        usual = table.find(*USUAL_NAMES)
        setting = f"`{KEY}: {ALL_TWO_WAY if usual is None else in_yaml(table.names[usual])}`"
        advice = f"They come in pairs, as for the two directions of a road, which {setting} reads."
        question = unread(table.title, [table.names[at] for at in paired], advice, KEY, explains=True)
        reason = "each row is taken for a two-way road, since columns come in AB and BA pairs"
        yield question.proposing("direction", ALL_TWO_WAY, reason) if usual is None else question


def _lists_ways_back(table: Table, ways: np.ndarray, tail: int, head: int) -> bool:
    """Whether most rows marked two-way have a row for the way back, as Cube and OSMnx export them."""
    tails, heads = (read_words(table.columns[end]) for end in (tail, head))
    ends = set(zip(tails.tolist(), heads.tolist(), strict=True))
    backs = zip(heads.take(ways == 0).tolist(), tails.take(ways == 0).tolist(), strict=True)
    return not (ways == -1).any() and sum(back in ends for back in backs) > _MOSTLY * (ways == 0).sum()


def _direction_column(table: Table, name: str) -> int | None:
    at = column_named(table, name)
    if at is None and name.casefold() != ALL_TWO_WAY:
        fix = f"{did_you_mean(name, table.names)} {table.describe_columns()}".strip()
        raise InputError(table.mistake(f"There is no column {quoted(name)} for `{KEY}`.", fix))
    if at is not None and table.keys[at] in map(name_key, LINK_FIELDS["two_way"]):
        message = f"Under `{KEY}`, {quoted(name)} would be read the wrong way round: {_MEANING}."
        raise InputError(table.mistake(message, "Remove the key: this column is read as `two_way`."))
    return at


def _words(table: Table, at: int) -> list[str]:
    cells = table.columns[at].distinct[1]
    return [re.sub(r",0+$", "", word).casefold() for word in plain_ids(table, cells)]


def _ways(table: Table, at: int) -> np.ndarray:
    codes, words = table.columns[at].distinct[0], _words(table, at)
    known = _WAYS | ({"2": 0, "": 1} if table.keys[at] == "dirflag" else {})  # as DTALite has it
    strange = np.array([word not in known for word in words], dtype=bool)[codes]
    if strange.any():
        column = quoted(table.names[at])
        raise InputError(
            *table.source.mistakes(
                strange,
                lambda row: f"{column} is {quoted(word) if (word := words[codes[row]]) else 'blank'}.",
                f"Under `{KEY}`, {_MEANING}.",
            )
        )
    return np.array([known[word] for word in words], dtype=np.int8)[codes]
