"""Applies a scenario's edits and then its improvements to its links, in order."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from trucklane.formats import LinkOptions
from trucklane.ids import label
from trucklane.model import Improvement
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements import link_actions
from trucklane.scenario.building.improvements.crash_factors import scale_crashes
from trucklane.scenario.building.improvements.lanes import Works, divided_works, option_works
from trucklane.scenario.building.improvements.spending import spending
from trucklane.scenario.building.improvements.stacking import Change, LaneStack
from trucklane.scenario.building.network.extents import extent_note
from trucklane.scenario.building.network.grades import fill_from_heights
from trucklane.scenario.building.network.links import directed_links
from trucklane.scenario.building.network.roads import Roads, Rows
from trucklane.scenario.building.network.selectors import selected
from trucklane.scenario.building.sources import inline_links
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.overlay.identity import identity
from trucklane.scenario.schema.vocabulary import (
    ACTIONS,
    LINK_ACTIONS,
    Option,
    class_kinds,
    has_bodies,
    option_of,
)
from trucklane.scenario.yaml.located import Located

_NO_LINKS: Rows = np.empty(0, np.intp)


@dataclass(eq=False)
class _Applied:
    words: list[str]  # for each action
    links: Rows
    extent: tuple[float | None, float | None] = (None, None)  # as it found them


class Improver:
    """Changes a copy of the links. An entry is known by its place among the edits and improvements."""

    def __init__(self, roads: Roads, document: Document, findings: Findings) -> None:
        self.before, self.root = roads.layout, document.root
        self.appraisal = (document.sliced_from or self.root)["appraisal"]
        self.kinds = class_kinds(self.root)
        improvements = zip(self.root["improvements"].items, document.layers, strict=True)
        self.changes = [Change(edit, None) for edit in self.root["network"]["edits"].items]
        self.changes += [Change(entry, layer) for entry, layer in improvements]
        self.entries = [change.entry for change in self.changes]
        self._undone: dict[int, Rows] = {}
        if any(_has_lanes_and_more(entry) for entry in self.entries[:-1]):
            # An entry whose option is replaced loses its cost, so its other actions must go too.
            self._apply_all(roads, Findings())
            self._undone = self._replaced_for_good()
        self._apply_all(roads, findings)
        self._undone = self._replaced_for_good()

    def _apply_all(self, roads: Roads, findings: Findings) -> None:
        self.roads, self.findings = roads.copy(), findings
        self.stack = LaneStack(self.changes, findings)
        self._applied: dict[int, _Applied] = {}
        for index, entry in enumerate(self.entries):
            with findings.collecting():
                self._applied[index] = self._apply(index, entry)

    @property
    def all_links_added(self) -> bool:
        return all(index in self._applied for index, entry in enumerate(self.entries) if "add_link" in entry)

    def _apply(self, index: int, entry: Located) -> _Applied:
        """All actions but `turns`, which wait until every link is there."""
        applied = _Applied([], _NO_LINKS)
        if "add_link" in entry:
            applied = self._add_link(entry["add_link"])
        elif any(action in entry for action in LINK_ACTIONS):
            applied.links = selected(self.roads, entry, self.findings)
            applied.extent = self.roads.extent(applied.links)
            if self.changes[index].is_edit:
                name = label(entry.get("name"))
                subject = f"The edit '{name}'" if name else f"Edit {index + 1}"
                self.findings.notes.append(extent_note(subject, self.roads, applied.links))
        links, words = applied.links, applied.words
        kept = np.setdiff1d(links, self._undone[index]) if index in self._undone else links
        if "set" in entry and len(kept):
            words.append(self._set(kept, entry["set"]))
        if "crash_factor" in entry and len(kept):
            words.append(scale_crashes(self.roads, self.stack, kept, entry, self.findings))
        if "ban" in entry and len(kept):
            words.append(link_actions.ban(self.roads, kept, entry["ban"], self.findings))
        if option := option_of(entry.get("option")):
            words.append(self._build_option(index, option, links))
        if "lane_groups" in entry:
            lanes = self.roads.numbers["lanes"] + self.stack.added(len(self.roads))[0]
            works = divided_works(entry, self.roads, links, lanes[links], self.kinds)
            self.stack.place(index, works, self.roads.layout)
            words.append(works.words)
        if "close" in entry:
            words.append(link_actions.close(self.roads, links))
        return applied

    def describe_turns(self, index: int, words: str, links: Rows) -> None:
        if applied := self._applied.get(index):
            applied.words.append(words)
            applied.links = applied.links if len(applied.links) else links

    def _add_link(self, link: Located) -> _Applied:
        options = LinkOptions(self.kinds, vars(self.roads.units), grades=has_bodies(self.root))
        table = inline_links([link], options)
        added = directed_links(table, self.root, self.findings, onto=self.roads.layout)
        first = len(self.roads)
        self.roads.append(added)
        if self.roads.heights:
            fill_from_heights(self.roads, np.arange(first, len(self.roads)))
        words = (
            f"adds a {'two' if len(added) == 2 else 'one'}-way link from {table.tail[0]} to {table.head[0]}"
        )
        banned = [name for name, rows in added.bans.items() if rows.any()]
        words += f", closed to {' and '.join(banned)}" if banned else ""
        links = np.arange(first, len(self.roads))
        return _Applied([words], links, self.roads.extent(links))

    def _set(self, links: Rows, fields: Located) -> str:
        link_types = self.root["network"]["link_types"]
        words = link_actions.set_fields(self.roads, links, fields, link_types, self.findings)
        for placed, rows in self.stack.on(links):
            if "capacity" in fields and placed.added_capacity[rows].any():
                text = "This capacity replaces all that the links had, the lane added by option 1 included."
                fix = "To keep that lane, put `set` first."
                self.findings.warn(fields["capacity"], text, fix, code="widening-overwritten")
            for name, added in (("capacity", placed.added_capacity), ("lanes", placed.added_lanes)):
                if name in fields:
                    added[rows] = 0
        return words

    def _build_option(self, index: int, option: Option, links: Rows) -> str:
        entry, in_force = self.entries[index], [placed.works for placed, _ in self.stack.on(links)]
        if option.name == "none":
            works = Works("removes the added lanes and divisions", links)
            if not in_force:
                self.findings.warn(
                    entry, "option none has no effect: these links have no option to undo.", code="no-effect"
                )
        else:
            works = option_works(option, entry, self.roads, links, self.kinds)
        is_plain_edit = self.changes[index].is_edit and not in_force
        if is_plain_edit and works.added_capacity is not None:  # so that selectors see today's lanes
            self.roads.numbers["lanes"][links] += works.added_lanes
            self.roads.numbers["capacity"][links] += works.added_capacity
        else:
            self.stack.place(index, works, self.roads.layout)
        return works.words

    def _replaced_for_good(self) -> dict[int, Rows]:
        """The links on which each entry is never built. One that gives way for a time is still paid for."""
        undone: dict[int, Rows] = {}
        for (earlier, later), links in self.stack.replaced.items():
            old, new = self.changes[earlier], self.changes[later]
            if old.is_edit == new.is_edit and not old.outlasts(new) and "add_link" not in old.entry:
                undone[earlier] = np.union1d(undone.get(earlier, links), links)
        return undone

    def standing(self, index: int) -> Rows:
        """The links on which an entry is built."""
        links = self._applied[index].links
        return np.setdiff1d(links, self._undone[index]) if index in self._undone else links

    def is_undone(self, index: int) -> bool:
        return index in self._undone and not len(self.standing(index))

    def records(self) -> tuple[Improvement, ...]:
        """The improvements as built. An edit is not one."""
        self._note_replacements()
        records = []
        for index, applied in self._applied.items():
            entry, links = self.entries[index], self.standing(index)
            if self.changes[index].is_edit or not len(links) or self._only_undoes(index):
                continue
            shrunk = (entry.get("cost") or entry.get("upkeep")) and len(links) < len(applied.links)
            *first, last = applied.words
            length, lane_length = (
                applied.extent if len(links) == len(applied.links) else self.roads.extent(links)
            )
            record = Improvement(
                label(entry.get("name")),
                f"{'; '.join(first)}; and {last}" if first else last,
                self.roads.layout.keys(links),
                **spending(entry, self._share_left(entry, links, applied.links) if shrunk else 1.0),
                entry=identity(entry),
                length=length,
                lane_length=lane_length,
            )
            if "close" not in entry and not self.roads.open[links].any():
                self.findings.warn(
                    entry, "This improvement has no effect: a later one closes its links.", code="no-effect"
                )
            records.append(record)
        return tuple(records)

    def _only_undoes(self, index: int) -> bool:
        """`option: none` is no project where all it does is to withdraw others."""
        entry = self.entries[index]
        if entry.get("option") != "none" or sum(action in entry for action in ACTIONS) > 1:
            return False
        return all(earlier in self._undone for earlier, later in self.stack.replaced if later == index)

    def _note_replacements(self) -> None:
        for (earlier, later), links in self.stack.replaced.items():
            old, new = self.changes[earlier], self.changes[later]
            text = f"On {self.roads.layout.named(links)}, {new.title} takes the place of {old.title}."
            is_costed = old.entry.get("cost") or old.entry.get("upkeep")
            is_stated = new.entry.get("replace") or new.entry.get("option") == "none"
            if not is_stated and not old.is_edit and (old.outlasts(new) or new.outlasts(old)):
                self.findings.warn(new.entry, text, "`replace: true` confirms that.", code="lanes-replaced")
            elif is_costed and self.is_undone(earlier):
                self.findings.assume(f"{text} One that is never in place has no cost.")

    def _share_left(self, entry: Located, left: Rows, links: Rows) -> float:
        length = self.roads.numbers["length"]
        measured = length[links].sum() > 0
        share = float(length[left].sum() / length[links].sum()) if measured else len(left) / len(links)
        basis = "length" if measured else "links"
        text = f"Later options leave {share:.0%} of this one's {basis}, so that share of its cost counts."
        self.findings.warn(entry, text, code="cost-shrunk")
        return share

    def resolved_document(self) -> dict[str, Any]:
        """The document as one file must state it to mean the same."""
        replacing = {later for _, later in self.stack.replaced}
        stacking = {index for pair in self.stack.stacked for index in pair}
        # `replace: true` would remove all that came before, so only the files' order can say this.
        keeps_order = not replacing.isdisjoint(later for _, later in self.stack.stacked)
        resolved, entries, order = self.root.plain(), dict[bool, list[object]](), 0
        for index, change in enumerate(self.changes):
            entry = {key: value for key, value in change.entry.plain().items() if key != "periods"}
            order += change.layer != self.changes[max(index - 1, 0)].layer
            if keeps_order and not change.is_edit:
                entry["order"] = order
            elif index in replacing and not change.is_edit:
                entry["replace"] = True
            if index in stacking - replacing and "periods" in change.entry:  # the reason why it stacks
                entry.setdefault("replace", False)
            entries.setdefault(change.is_edit, []).append(entry)
        for is_edit, holder, key in ((True, resolved["network"], "edits"), (False, resolved, "improvements")):
            if is_edit in entries:
                holder[key] = entries[is_edit]
        return resolved


def _has_lanes_and_more(entry: Located) -> bool:
    return ("option" in entry or "lane_groups" in entry) and any(
        action in entry for action in ("set", "crash_factor", "ban")
    )
