"""Works out what each row of a table of turns means for each class. Programs mark bans differently."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import Mistake
from trucklane.formats.gmns.folder import BLANKS, Folder, read_use_groups
from trucklane.formats.guesses import guess, in_yaml, is_ignored
from trucklane.formats.network.allowed_uses import (
    KIND_USES,
    read_allowed_uses,
    read_bans,
    split_uses,
    use_name,
)
from trucklane.formats.records import Labels, LinkOptions
from trucklane.formats.table.labels import read_words
from trucklane.formats.table.link_units import unit_in_header
from trucklane.formats.table.numbers import Rule, read_numbers
from trucklane.formats.table.table import Table
from trucklane.model.arrays import Flags, Floats
from trucklane.model.units import HOURS_PER
from trucklane.wording import counted, listed, quoted

_OWN_UNITS = {"gmns": "s", "emme": "min", "visum": "min"}
_YES, _NO = ("true", "t", "yes", "y", "1", "-1", "x", "all"), ("false", "f", "no", "n", "0", "none")
_TAPLITE_BAN = 10  # that program reads a penalty of this or more in movement.csv as a ban


@dataclass(frozen=True)
class TurnOptions:
    links: LinkOptions  # for the classes and their uses
    unit: str  # the scenario's unit of time
    columns: Mapping[str, str] = field(default_factory=dict)
    sets: tuple[str, ...] = ()
    time_unit: str | None = None  # of the file's penalties
    factor: float = 1.0
    ban_from: float | None = None  # a penalty of this or more, as written, is a ban
    blank: str | None = None  # what a blank penalty means: banned or allowed
    ignore: tuple[str, ...] = ()  # columns
    not_roads: tuple[tuple[str, str], ...] = ()  # links that were left out, and with them their turns
    not_road_ids: tuple[str, ...] = ()


@dataclass
class TurnPrices:
    table: Table
    column_of: Mapping[str, int]
    kind: str  # cube, emme, gmns, visum, aequilibrae or the format of a plain table
    options: TurnOptions
    folder: Folder  # in which a GMNS table has its groups of uses
    mistakes: list[Mistake]
    notes: list[Diagnostic] = field(default_factory=list)

    def read(self) -> Floats:
        """[row, class]: infinite for a ban, and NaN where the row says nothing of the class."""
        return np.where(self._excepted(), np.nan, self._for_every_class())

    def _excepted(self) -> Flags:
        """By [row, class]. A cell may name classes, or kinds of them such as hgv."""
        table, classes = self.table, self.options.links.classes
        if "except" not in self.column_of:
            return np.zeros((len(table), 1), np.bool_)
        cells = read_words(table.columns[self.column_of["except"]], BLANKS)
        own_names = {use_name(name) for name in classes}
        called = [
            {use_name(name), *map(use_name, self.options.links.uses.get(name, ()))}
            | (KIND_USES[kind] - own_names)
            for name, kind in classes.items()
        ]
        known = frozenset[str]().union(*called)
        named = [split_uses(text.strip("[]"), known | {"bus"}) - {"", "none"} for text in cells.names]
        if strangers := sorted(frozenset[str]().union(*named) - known):
            text = f"{table.title}: the exceptions for {listed(map(quoted, strangers))} apply to no class."
            fix = (
                f"The classes are {listed(classes)}. If such vehicles are not modelled, set "
                f"`ignore: [{', '.join(map(in_yaml, strangers[:20]))}]` beside `file`."
            )
            if not all(is_ignored(name, self.options.ignore) for name in strangers):
                self.notes.append(guess(text, fix, code="other-classes"))
        return np.array([[bool(words & names) for names in called] for words in named], np.bool_)[cells.codes]

    def _for_every_class(self) -> Floats:
        classes, general = self.options.links.classes, self._penalties("penalty")
        by_class = np.column_stack([self._penalties(f"{name}_penalty") for name in classes])
        penalty = np.where(np.isnan(by_class), general[:, None], by_class)
        if "tpf" in self.column_of:
            return self._by_emme_function(penalty)
        if self.kind == "aequilibrae":
            return self._by_restricted_modes(penalty)
        if self.column_of.keys().isdisjoint(("ban", "allowed_uses")) and self.kind != "gmns":
            return self._with_blanks_settled(penalty)
        banned, spoken = self._bans()
        return np.where(
            banned | self._kept_out(), np.inf, np.where(np.isnan(penalty) & spoken[:, None], 0.0, penalty)
        )

    def _penalties(self, name: str) -> Floats:
        table, options = self.table, self.options
        if name not in self.column_of:
            return np.full(len(table), np.nan)
        at = self.column_of[name]
        # Only GMNS writes NaN for a blank. Elsewhere it is a calculation that failed.
        blanks = BLANKS if self.kind == "gmns" else BLANKS - {"nan"}
        rule = Rule(negative=True, infinite=True, blanks=blanks)
        written = read_numbers(table, {at: rule}, self.mistakes)[at]
        unit = (
            options.time_unit
            or unit_in_header("time", table.names[at])
            or _OWN_UNITS.get(self.kind, options.unit)
        )
        if (own_unit := table.units.get(table.names[at])) in HOURS_PER:  # `ban_from` is in Visum's seconds
            unit = options.time_unit or "s"
            written = np.round(written * HOURS_PER[own_unit] / HOURS_PER[unit], 9)
        positive = written[written > 0]
        like_marks = table.find("type") is None or len(set(positive)) == 1
        if self.kind == "gmns" and like_marks and (positive >= _TAPLITE_BAN).any():
            text = f"{table.title}: penalties are read as seconds, but to TAPLite 10 or more is a ban."
            self.notes.append(
                guess(
                    text,
                    "Set `time_unit: s` or `ban_from: 10`.",
                    "time_unit",
                    "ban_from",
                    code="penalty-unit",
                )
            )
        if (written < 0).any() and self.kind != "cube":
            text = (
                f"{table.title}: a negative penalty bans {counted((written < 0).sum(), 'turn')}, as in Cube."
            )
            self.notes.append(Diagnostic("assumed", text))
        if infinite := int(np.isposinf(written).sum()):
            text = f"{table.title}: an infinite penalty bans {counted(infinite, 'turn')}."
            line = table.source.mistake(int(np.isposinf(written).argmax()), "").line
            text += f" The first is on line {line}." if line else ""
            fix = (
                "Correct it if a calculation failed. To confirm the bans, set `ban_from: 1e15` beside `file`."
            )
            self.notes.append(guess(text, fix, "ban_from", code="turns-taken-for-bans"))
        banned = (written < 0) | (written >= (options.ban_from or np.inf))
        scale = options.factor * HOURS_PER[unit] / HOURS_PER[options.unit]
        return np.where(banned, np.inf, np.minimum(written, 1e15) * scale + 0.0)

    def _by_emme_function(self, penalty: Floats) -> Floats:
        at = self.column_of["tpf"]
        function = read_numbers(self.table, {at: Rule(negative=True)}, self.mistakes)[at]
        self.mistakes += self.table.source.mistakes(
            (function > 0) & np.isnan(penalty).all(axis=1),
            lambda row: (
                f"The turn has the penalty function {function[row]:g}, which this file does not define."
            ),
            "Name the column that holds its minutes, as in `columns: {penalty: up1}`, with any `factor`.",
        )
        by_function = np.where(function == 0, np.inf, 0.0)[:, None]
        return np.where((function > 0)[:, None], penalty, by_function)

    def _by_restricted_modes(self, penalty: Floats) -> Floats:
        """AequilibraE's `modes` are those that a row restricts, and a row with no penalty is a ban."""
        modes = read_words(self.table.columns[self.column_of["allowed_uses"]])
        letters = Labels(modes.codes, tuple(",".join(filter(str.isalnum, text)) for text in modes.names))
        links = self.options.links
        spared = read_allowed_uses(letters, {}, links)[0]
        if unsure := [name for name in links.classes if name not in links.uses]:
            message = f"The turns restrict modes, but the class {unsure[0]} has none."
            self.mistakes.append(self.table.mistake(message, f"State `classes.{unsure[0]}.uses`."))
        blank = 0.0 if self.options.blank == "allowed" else np.inf
        return np.where(
            np.column_stack(list(spared.values())), np.nan, np.where(np.isnan(penalty), blank, penalty)
        )

    def _with_blanks_settled(self, penalty: Floats) -> Floats:
        blank, table = np.asarray(np.isnan(penalty).all(axis=1)), self.table
        has_penalties = any(name.endswith("penalty") for name in self.column_of)
        if self.options.blank is None and not has_penalties:
            text = (
                f"{table.title} has no column of penalties or bans, so every turn in it is taken for banned."
            )
            self.notes.append(
                guess(
                    text,
                    "Set `blank: banned` to confirm it, or name the column under `columns`.",
                    "blank",
                    code="turns-taken-for-bans",
                )
            )
        elif self.options.blank is None and not self.mistakes:
            self.mistakes += table.source.mistakes(
                blank,
                lambda _: "The penalty is blank, which is a ban in TransCAD and no penalty elsewhere.",
                "Set `blank: banned` or `blank: allowed` beside `file`.",
            )
        penalty[blank] = 0.0 if self.options.blank == "allowed" else np.inf
        return penalty

    def _bans(self) -> tuple[Flags, Flags]:
        """By [row, class], and the rows that speak for every class. A cell is true, false or some classes."""
        classes, rows = self.options.links.classes, len(self.table)
        if "ban" not in self.column_of:
            return np.zeros((rows, len(classes)), np.bool_), np.ones(rows, np.bool_)
        cells = read_words(self.table.columns[self.column_of["ban"]], BLANKS)
        yes, no = (
            np.array([name.casefold() in words and name not in classes for name in cells.names])
            for words in (_YES, _NO)
        )
        named = Labels(cells.codes, tuple(np.where(yes | no, "", cells.names).tolist()))
        bans = read_bans(named, classes, self.table, self.column_of["ban"], self.mistakes)
        return np.column_stack(list(bans.values())) | yes[cells.codes, None], no[cells.codes]

    def _kept_out(self) -> Flags:
        table, links = self.table, self.options.links
        if "allowed_uses" not in self.column_of:
            return np.zeros((len(table), 1), np.bool_)
        uses = read_words(table.columns[self.column_of["allowed_uses"]], BLANKS)
        groups = read_use_groups(self.folder) if self.kind == "gmns" else {}
        bans = np.column_stack(list(read_allowed_uses(uses, groups, links)[0].values()))
        cars_only = np.array([name.casefold() == "auto" for name in uses.names])[uses.codes]
        for index, (name, kind) in enumerate(links.classes.items()):
            if kind == "truck" and name not in links.uses and (cars_only & ~bans[:, index]).any():
                text = f"{table.title}: turns that allow 'auto' are taken to allow the class {name} too."
                self.notes.append(
                    guess(text, f"To settle it, state `classes.{name}.uses`.", code="uses-guessed")
                )
        closed = uses.equals("") & (
            table.keys[self.column_of["allowed_uses"]] == "tsysset"
        )  # as Visum means it
        return bans | closed[:, None]
