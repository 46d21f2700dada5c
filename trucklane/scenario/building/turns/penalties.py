"""Gathers the bans and penalties of `network.turns`, of edits and of improvements, in that order."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.formats.guesses import guess
from trucklane.formats.turns.table import TurnTable
from trucklane.model import Problem, Turns
from trucklane.model.arrays import Flags, Floats
from trucklane.model.movements import matches
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.applying import Improver
from trucklane.scenario.building.network.guesses import Answers
from trucklane.scenario.building.network.selectors import node_indices
from trucklane.scenario.building.sources import Memo, Sources
from trucklane.scenario.building.turns.columns import rows_in_period, turn_period, warn_of_unread_columns
from trucklane.scenario.building.turns.rows import (
    Turn,
    inline_penalty,
    inline_turns,
    place_table,
    unmatched_mistakes,
)
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed

_LONGEST = 0.165  # hours; a penalty of ten minutes or more is likelier to be in seconds, or a code for a ban


class TurnBuilder:
    """Links are known by their rows among the roads, closed ones included."""

    def __init__(
        self, improver: Improver, centroid: Flags, sources: Sources, memo: Memo, findings: Findings
    ) -> None:
        self.improver, self.centroid, self.sources, self.memo = improver, centroid, sources, memo
        self.root, self.layout, self.findings = improver.root, improver.roads.layout, findings
        self.penalty: dict[Turn, Floats] = {}  # by class; infinite for a ban
        self.tables: list[TurnTable] = []
        self.free = np.zeros(len(improver.kinds))
        self.is_stated, self.period = False, ""
        self.shown: list[int] = []  # junctions that only the outputs ask for

    def read(self, document: Document) -> None:
        self.period = turn_period(document)
        self._apply(self.root["network"]["turns"], document)
        for index, entry in enumerate(self.improver.entries):
            if "turns" in entry and not self.improver.is_undone(index):
                before, mistakes = dict(self.penalty), len(self.findings.mistakes)
                turns = self._apply(entry["turns"], document, is_project=True)
                if len(self.findings.mistakes) == mistakes:
                    self._record(index, entry, turns, before)
        has_periods = any(table.periods for table in self.tables)
        if "turn_period" in self.root["network"] and not has_periods and not self.findings.mistakes:
            text = "network.turn_period has no effect: there is no table of turns with periods."
            self.findings.warn(self.root["network"]["turn_period"], text, code="no-effect")
        wanted = self.root["outputs"]["turn_flows"]
        with self.findings.collecting():
            self.shown = node_indices(self.layout, wanted.items)
            for item, node in zip(wanted.items, self.shown, strict=True):
                if self.centroid[node]:
                    self.findings.warn(
                        item,
                        f"turn_flows has {item.value}, a centroid, which no route passes through.",
                        code="no-effect",
                    )
        if wanted.value == "all":
            self.shown = list(range(len(self.centroid)))

    def added_to(self, problem: Problem) -> Problem:
        """Lists every turn at each junction that has any, so that all have their flows written."""
        roads, layout = self.improver.roads, self.layout
        u_turns = bool(self.root["network"].get("u_turns", not self.is_stated))
        if not (self.is_stated or self.shown or (problem.network.barriers and not u_turns)):
            return problem
        junctions = [*self.shown, *(layout.head[link_in] for link_in, _ in self.penalty)]
        link_in, link_out = self._turns_at(junctions, roads.open)
        turns = zip(link_in.tolist(), link_out.tolist(), strict=True)
        stated = [self.penalty.get(turn) for turn in turns]
        kept = (
            u_turns
            | (layout.tail[link_in] != layout.head[link_out])
            | np.array([by_class is not None for by_class in stated], bool)
        )
        rows = [self.free if by_class is None else by_class for by_class in stated]
        penalty = np.array(rows).reshape(-1, len(self.free))[kept]
        link = (np.cumsum(roads.open) - 1).astype(np.int32)
        network = replace(problem.network, turns=Turns(link[link_in[kept]], link[link_out[kept]], u_turns))
        if "u_turns" not in self.root["network"] and not u_turns:
            self.findings.assume(
                "U-turns are banned, except those listed among the turns (`network.u_turns`)."
            )
        classes = (
            replace(vehicles, turn_penalty=by_turn.copy())
            for vehicles, by_turn in zip(problem.classes, penalty.T, strict=True)
        )
        return replace(problem, network=network, classes=tuple(classes))

    def _turns_at(self, junctions: Iterable[int], usable: Flags) -> tuple[np.ndarray, np.ndarray]:
        layout, chosen = self.layout, np.zeros(len(self.centroid), np.bool_)
        chosen[list(junctions)] = True
        chosen &= ~self.centroid
        link_in, link_out = (np.flatnonzero(usable & chosen[end]) for end in (layout.head, layout.tail))
        in_place, out_place = matches(layout.head[link_in], layout.tail[link_out])
        return link_in[in_place], link_out[out_place]

    def _apply(self, node: Located, document: Document, is_project: bool = False) -> list[Turn]:
        turns: list[Turn] = []
        for item in node.listed:
            self.is_stated = True
            with self.findings.collecting():
                is_file = isinstance(item.value, str) or "file" in item
                turns += self._apply_file(item, document, is_project) if is_file else self._apply_row(item)
        return turns

    def _warn_of_long_penalties(
        self, node: Located, penalty: Iterable[tuple[Turn, Floats]], fix: str
    ) -> None:
        units = self.improver.roads.units
        for turn, by_class in penalty:
            if (longest := max(filter(math.isfinite, by_class.tolist()), default=0)) * units.hours > _LONGEST:
                text = f"The penalty on {self._name(turn)} is {longest:,g} {units.time}, which is very long."
                self.findings.warn(node, text, fix, code="long-penalty")
                return

    def _apply_row(self, row: Located) -> list[Turn]:
        turns, by_class = inline_turns(row, self.layout), inline_penalty(row, self.improver.kinds)
        unnamed = np.array(
            ["ban" not in row and f"{name}_penalty" not in row for name in self.improver.kinds]
        )
        for turn in turns:
            # To add a signal's delay to a turn must not open it to the trucks for which it is too tight.
            banned = np.isinf(self.penalty.get(turn, self.free))
            held = banned & unnamed & ~banned.all()
            self._set(turn, np.where(held, np.nan, by_class), lifts=row.get("ban") in (False, []))
        self._warn_of_long_penalties(row, [(turns[0], by_class)], "Check its unit, or write `ban: true`.")
        if self.centroid[self.layout.head[turns[0][0]]]:
            self.findings.warn(
                row,
                "This turn has no effect: it is at a centroid, which no route passes through.",
                code="no-effect",
            )
        return turns

    def _apply_file(self, node: Located, document: Document, is_project: bool) -> list[Turn]:
        layout, table = self.layout, self.sources.turns(node, self.root, self.improver.roads.units.time)
        self.tables.append(table)
        answers = Answers(document)
        warn_of_unread_columns(table, node, answers.ignore, self.findings)
        notes = list(table.notes)
        if table.periods:
            rows_held = rows_in_period(table, node, document, self.findings)
            table = self.memo.get((table, tuple(rows_held)), partial(table.take, rows_held))
        placed = self.memo.get((table, layout), partial(place_table, table, layout))
        if placed.unmatched:
            mistakes = unmatched_mistakes(table, placed.unmatched, layout)
            if node.get("unmatched") != "skip":
                self.findings.mistakes += mistakes
            rows = counted(len(placed.unmatched), "row")
            self.findings.warn(
                node,
                f"Left out {rows} of turns that the network lacks. {mistakes[0].message}",
                code="unknown-turns",
            )
        if placed.contradictory:
            lines = listed(table.source.mistake(row, "").line or row + 1 for row in placed.contradictory)
            self.findings.warn(
                node,
                f"Some turns are listed again with other values (line {lines}). The stricter holds.",
                code="repeated-turns",
            )
        if idle := sum(
            self.centroid[layout.head[link_in]] and (by_class > 0).any()
            for (link_in, _), by_class in placed.penalty.items()
        ):
            notes.append(
                Diagnostic(
                    "left-out", f"{counted(int(idle), 'turn')} at centroids, which no route passes through."
                )
            )
        if not {"time_unit", "factor", "ban_from"} & node.entries.keys():
            fix = "State the file's `time_unit`, or `ban_from` if that is a code for a ban."
            self._warn_of_long_penalties(node, placed.penalty.items(), fix)
        lifted = []
        for turn, by_class in placed.penalty.items():
            if turn in self.penalty and (np.isinf(self.penalty[turn]) & np.isfinite(by_class)).any():
                lifted.append(turn)
            self._set(turn, by_class)
        if lifted and not is_project:
            text = f"This file lifts {counted(len(lifted), 'earlier ban')}, as on {self._name(lifted[0])}."
            self.findings.warn(
                node, f"{text} Later rows hold, so to keep a ban, list it after the file.", code="bans-lifted"
            )
        unlisted = self._unlisted(placed.penalty) if table.movements or "unlisted" in node else []
        if node.get("unlisted") == "banned":
            self.penalty |= dict.fromkeys(unlisted, self.free + np.inf)
        elif unlisted:
            text = (
                f"The table of movements leaves out {counted(len(unlisted), 'turn')} at its junctions, "
                "which are allowed."
            )
            notes.append(
                guess(
                    text,
                    "Set `unlisted: banned` or `unlisted: allowed` beside its `file`.",
                    "unlisted",
                    code="unlisted-turns",
                )
            )
        answers.settle(notes, node, self.findings)
        return [*placed.penalty, *(unlisted if node.get("unlisted") == "banned" else ())]

    def _unlisted(self, listed_turns: dict[Turn, Floats]) -> list[Turn]:
        """Links that improvements add are not the file's to know, and U-turns have a key of their own."""
        layout = self.layout
        old = np.arange(len(layout.ids)) < len(self.improver.before.ids)
        link_in, link_out = self._turns_at((layout.head[link_in] for link_in, _ in listed_turns), old)
        onward = (layout.tail[link_in] != layout.head[link_out]) | bool(self.root["network"].get("u_turns"))
        turns = zip(link_in[onward].tolist(), link_out[onward].tolist(), strict=True)
        return [turn for turn in turns if turn not in listed_turns]

    def _set(self, turn: Turn, by_class: Floats, lifts: bool = False) -> None:
        """A class of which a row says nothing keeps what it had."""
        earlier = self.penalty.get(turn, self.free)
        if lifts:
            earlier = np.where(np.isinf(earlier), 0.0, earlier)
        self.penalty[turn] = np.where(np.isnan(by_class), earlier, by_class)

    def _record(self, index: int, entry: Located, turns: list[Turn], before: dict[Turn, Floats]) -> None:
        def was(turn: Turn) -> Floats:
            turning_back = self.layout.tail[turn[0]] == self.layout.head[turn[1]]
            banned = turning_back and not self.root["network"].get("u_turns")
            return before.get(turn, self.free + np.inf if banned else self.free)

        turns = list(dict.fromkeys(turns))
        is_for_other_periods = not turns and any(table.periods for table in self.tables)
        if not is_for_other_periods and all(np.array_equal(self.penalty[turn], was(turn)) for turn in turns):
            self.findings.warn(
                entry, "This improvement has no effect: its turns are like that already.", code="no-effect"
            )
        words = listed(dict.fromkeys(self._in_words(turn, was(turn)) for turn in turns), most=3)
        self.improver.describe_turns(index, words, np.unique(turns))

    def _name(self, turn: Turn) -> str:
        layout = self.layout
        nodes = (layout.tail[turn[0]], layout.head[turn[0]], layout.head[turn[1]])
        return "the turn from {} at {} to {}".format(*(layout.node_ids[node] for node in nodes))

    def _in_words(self, turn: Turn, before: Floats) -> str:
        """A ban that was there already is not the improvement's doing."""
        by_class, names, name = self.penalty[turn], np.array(list(self.improver.kinds)), self._name(turn)
        banned = np.isinf(by_class)
        if banned.all():
            return f"bans {name}"
        if (banned & np.isfinite(before)).any():
            return f"bans {name} for {listed(names[banned].tolist())}"
        by_class = by_class[~banned]
        whom = f" for {listed(names[~banned].tolist())}" if banned.any() else ""
        if not by_class.any():
            return f"allows {name} with no penalty{whom}"
        unit = self.improver.roads.units.time
        up_to = "up to " if np.ptp(by_class) else ""
        return f"gives {name} a penalty of {up_to}{by_class.max():g} {unit}{whom}"
