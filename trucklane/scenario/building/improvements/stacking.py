"""Keeps the lane options and divisions of each link, and decides whether a new one adds to them or replaces.

An option replaces an earlier one only where the two are alternatives: the earlier is in place in every year
and period, and the later in every year. Otherwise both are built. `replace` settles it either way.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from trucklane.errors import InputError
from trucklane.ids import label
from trucklane.model.arrays import Flags, Floats
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.lanes import Works
from trucklane.scenario.building.network.roads import Layout, Rows
from trucklane.scenario.yaml.located import Located


@dataclass(frozen=True, eq=False)
class Change:
    """An entry of `network.edits` or of `improvements`."""

    entry: Located
    layer: int | None  # the same for the improvements of one file; None for an edit

    @property
    def is_edit(self) -> bool:
        return self.layer is None

    @property
    def has_years(self) -> bool:
        return "opens" in self.entry or "until" in self.entry

    @property
    def title(self) -> str:
        name = label(self.entry.get("name"))
        noun = f"'{name}'" if name else "the edit" if self.is_edit else "the improvement"
        return f"{noun} at {self.entry.place}" if self.entry.line else noun

    def outlasts(self, other: "Change") -> bool:
        """Whether it is in place in some year or period in which the other is not."""
        mine, others = (set(change.entry["periods"].labels) for change in (self, other))
        years_differ = any(self.entry.get(key) != other.entry.get(key) for key in ("opens", "until"))
        return (other.has_years and years_differ) or bool(others and (not mine or mine - others))


@dataclass(eq=False)
class Placed:
    """An option or a division on its links. Arrays have an entry for each of those."""

    index: int  # of its change
    works: Works
    in_force: Flags
    added_lanes: Floats  # general-purpose lanes, and their capacity
    added_capacity: Floats
    crash_factors: dict[str, Floats]  # of later entries by severity, on the rates that its lane groups state

    @property
    def links(self) -> Rows:
        return self.works.links[self.in_force]

    def rows_on(self, links: Rows) -> Flags:
        return self.in_force & np.isin(self.works.links, links)


class LaneStack:
    """The options and divisions in the order applied. A link has at most one division in force."""

    def __init__(self, changes: Sequence[Change], findings: Findings) -> None:
        self.changes, self.findings = changes, findings
        self.placed: list[Placed] = []
        self._on_link: dict[int, list[int]] = {}  # into `placed`, so that many projects take linear time
        self.replaced: dict[tuple[int, int], Rows] = {}  # the links, by the earlier change and the later
        self.stacked: set[tuple[int, int]] = set()

    def added(self, link_count: int) -> tuple[Floats, Floats]:
        """The general-purpose lanes that options have added to each link, and their capacity."""
        lanes, capacity = np.zeros((2, link_count))
        for placed in self.placed:
            lanes[placed.links] += placed.added_lanes[placed.in_force]
            capacity[placed.links] += placed.added_capacity[placed.in_force]
        return lanes, capacity

    def on(self, links: Rows) -> Iterator[tuple[Placed, Flags]]:
        """What is in force on any of these links, and which of its own links those are."""
        numbers = {number for link in links.tolist() for number in self._on_link.get(link, ())}
        for placed in (self.placed[number] for number in sorted(numbers)):
            if (rows := placed.rows_on(links)).any():
                yield placed, rows

    def place(self, index: int, works: Works, layout: Layout) -> None:
        for earlier, rows in list(self.on(works.links)):
            if earlier.index == index:
                continue
            pair, shared = (earlier.index, index), earlier.works.links[rows]
            if self._replaces(index, works, earlier, layout.named(shared)):
                earlier.in_force &= ~rows
                self.replaced[pair] = np.union1d(self.replaced.get(pair, shared), shared)
            else:
                self.stacked.add(pair)
                self._note_stacking(index, works, earlier, layout.named(shared))
        for link in works.links.tolist():
            self._on_link.setdefault(link, []).append(len(self.placed))
        count = len(works.links)
        capacity = np.zeros(count) if works.added_capacity is None else works.added_capacity.copy()
        lanes = np.full(count, works.added_lanes)
        in_force = np.full(count, not works.undoes)
        self.placed.append(Placed(index, works, in_force, lanes, capacity, {}))

    def _replaces(self, index: int, works: Works, earlier: Placed, links: str) -> bool:
        old, new = self.changes[earlier.index], self.changes[index]
        if works.divides and earlier.works.added_lanes:
            return False  # it divides the wider road
        if new.entry.get("replace"):
            return True
        together = not old.outlasts(new) and not new.outlasts(old)
        can_stack = not (works.undoes or (works.divides and earlier.works.divides))
        is_addition = (
            any(
                change.is_edit or change.has_years or change.entry.get("replace") is False
                for change in (old, new)
            )
            or new.outlasts(old)
            or (works.divides and not together)
        )
        if can_stack and is_addition:
            return False
        if old.layer == new.layer and not old.is_edit and (together or can_stack):
            place = earlier.index - sum(change.is_edit for change in self.changes)
            first = f"on line {old.entry.line}" if old.entry.line else f"improvements.{place}"
            message = f"This is a second option for {links}; the first is {first}."
            both = ", or replace: false to build both" if can_stack else ""
            raise InputError(new.entry.mistake(message, f"Keep one, or add replace: true to this one{both}."))
        return True

    def _note_stacking(self, index: int, works: Works, earlier: Placed, links: str) -> None:
        old, new = self.changes[earlier.index], self.changes[index]
        if works.divides or earlier.works.divides or old.is_edit or "replace" in new.entry:
            return
        text = f"The lanes of {new.title} come on top of those of {old.title}, on {links}."
        if {group.name for group in works.groups[1:]} & {group.name for group in earlier.works.groups[1:]}:
            fix = "`replace: true` builds them instead, and `replace: false` confirms both."
            self.findings.warn(new.entry, text, fix, code="lanes-stack")
        else:
            self.findings.assume(f"{text} `replace: true` builds them instead.")
