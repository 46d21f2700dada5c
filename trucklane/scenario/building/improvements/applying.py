"""Applies a scenario's improvements to its links, in order."""

import hashlib
import json
from dataclasses import dataclass

import numpy as np

from trucklane.errors import InputError
from trucklane.formats import LinkOptions
from trucklane.ids import label
from trucklane.model import Improvement
from trucklane.model.arrays import Floats
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements import link_actions as edits
from trucklane.scenario.building.improvements.lanes import Works, divided_works, option_works
from trucklane.scenario.building.improvements.spending import spending
from trucklane.scenario.building.network.links import directed_links
from trucklane.scenario.building.network.roads import Roads, Rows
from trucklane.scenario.building.network.selectors import selected
from trucklane.scenario.building.sources import inline_links
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.schema.vocabulary import class_kinds, option_of
from trucklane.scenario.yaml.located import Located

NONE = -1


@dataclass(frozen=True, eq=False)
class _Applied:
    words: str
    links: Rows


class Improver:
    """Edits a copy of the links. Entries are known by their place in the list of improvements."""

    def __init__(self, roads: Roads, document: Document, findings: Findings) -> None:
        self.roads, self.before = roads.copy(), roads.layout
        self.root, self.layers, self.findings = document.root, document.layers, findings
        self.entries = self.root["improvements"].items
        self.kinds = class_kinds(self.root)
        self.works: dict[int, Works] = {}
        self._applied: dict[int, _Applied] = {}
        self._replacing: set[int] = set()
        # Per link: the entry that widened it (option 1), what that added, and the entry that gave it groups.
        self.widened_by = np.full(len(roads), NONE)
        self.added_lanes = np.zeros(len(roads))
        self.added_capacity = np.zeros(len(roads))
        self.grouped_by = np.full(len(roads), NONE)
        for index, entry in enumerate(self.entries):
            with findings.collecting():
                self._applied[index] = self._apply(index, entry)

    @property
    def all_links_added(self) -> bool:
        return all(index in self._applied for index, entry in enumerate(self.entries) if "add_link" in entry)

    def _apply(self, index: int, entry: Located) -> _Applied:
        if "add_link" in entry:
            return self._add_link(entry["add_link"])
        if "turns" in entry:
            return _Applied("", np.empty(0, np.intp))  # described once all links are there
        links = selected(self.roads, entry, self.findings)
        if "close" in entry:
            return _Applied(edits.close(self.roads, links), links)
        if "ban" in entry:
            return _Applied(edits.ban(self.roads, links, entry["ban"], self.findings), links)
        if "set" in entry:
            return _Applied(self._set(links, entry["set"]), links)
        return _Applied(self._change_lanes(index, entry, links), links)

    def describe(self, index: int, words: str, links: Rows) -> None:
        self._applied[index] = _Applied(words, links)

    def _add_link(self, link: Located) -> _Applied:
        options = LinkOptions(self.kinds, vars(self.roads.units))
        table = inline_links([link], options)
        added = directed_links(table, self.root, self.findings, onto=self.roads.layout)
        first = len(self.roads)
        self.roads.append(added)
        for name, blank in (
            ("widened_by", NONE),
            ("grouped_by", NONE),
            ("added_lanes", 0),
            ("added_capacity", 0),
        ):
            setattr(self, name, np.append(getattr(self, name), [blank] * len(added)))
        words = (
            f"adds a {'two' if len(added) == 2 else 'one'}-way link from {table.tail[0]} to {table.head[0]}"
        )
        banned = [name for name, rows in added.bans.items() if rows.any()]
        words += f", closed to {' and '.join(banned)}" if banned else ""
        return _Applied(words, np.arange(first, len(self.roads)))

    def _set(self, links: Rows, fields: Located) -> str:
        words = edits.set_fields(self.roads, links, fields, self.root["network"]["link_types"], self.findings)
        if "capacity" in fields and self.added_capacity[links].any():
            text = "This capacity replaces all that the links had, the lane added by option 1 included."
            self.findings.warn(fields["capacity"], f"{text} To keep that lane, put `set` first.")
        for name, added in (("capacity", self.added_capacity), ("lanes", self.added_lanes)):
            if name in fields:
                added[links] = 0
        return words

    def _change_lanes(self, index: int, entry: Located, links: Rows) -> str:
        option = option_of(entry.get("option"))
        if option is None:
            lanes = self.roads.numbers["lanes"][links] + self.added_lanes[links]
            works = divided_works(entry, self.roads, links, lanes, self.kinds)
            self._displace(index, links, self.grouped_by[links])
        else:
            undoing = option.name == "none"
            works = (
                Works("", links) if undoing else option_works(option, entry, self.roads, links, self.kinds)
            )
            earlier = np.maximum(self.grouped_by[links], self.widened_by[links])
            self._displace(index, links, earlier)
            if undoing and (earlier == NONE).all():
                self.findings.warn(entry, "option none has no effect: these links have no option to undo.")
            self._widen(links, index if works.added_lanes else NONE, works.added_lanes, works.added_capacity)
        self.grouped_by[links] = index if works.groups else NONE
        self.works[index] = works
        return works.words

    def _widen(self, links: Rows, index: int, lanes: float, capacity: Floats | None) -> None:
        self.widened_by[links] = index
        self.added_lanes[links] = lanes
        self.added_capacity[links] = 0 if capacity is None else capacity

    def _displace(self, index: int, links: Rows, earlier: Rows) -> None:
        """An option may take the place of a parent's, but of one in its own file only if it says so."""
        entry = self.entries[index]
        for other in np.unique(earlier[earlier != NONE]).tolist():
            self._replacing.add(index)
            if self.layers[other] == self.layers[index] and not entry.get("replace"):
                line = self.entries[other].line
                first = f"on line {line}" if line else f"improvements.{other}"
                named = self.roads.layout.named(links[earlier == other])
                message = f"This is a second option for {named}; the first is {first}."
                raise InputError(entry.mistake(message, "Keep one, or add replace: true to this one."))

    def standing(self, index: int) -> Rows:
        """The links on which an entry is still in force."""
        links = self._applied[index].links
        if index not in self.works:
            return links
        return links[(self.grouped_by[links] == index) | (self.widened_by[links] == index)]

    def records(self) -> tuple[Improvement, ...]:
        records = []
        for index, applied in self._applied.items():
            entry, links = self.entries[index], self.standing(index)
            if not len(links):
                continue
            shrunk = (entry.get("cost") or entry.get("upkeep")) and len(links) < len(applied.links)
            record = Improvement(
                label(entry.get("name")),
                applied.words,
                self.roads.layout.keys(links),
                **spending(entry, self._share_left(entry, links, applied.links) if shrunk else 1.0),
                entry=hashlib.sha256(json.dumps(entry.plain()).encode()).hexdigest()[:16],
            )
            if "close" not in entry and not self.roads.open[links].any():
                self.findings.warn(entry, "This improvement has no effect: a later one closes its links.")
            records.append(record)
        return tuple(records)

    def _share_left(self, entry: Located, left: Rows, links: Rows) -> float:
        length = self.roads.numbers["length"]
        measured = length[links].sum() > 0
        share = float(length[left].sum() / length[links].sum()) if measured else len(left) / len(links)
        basis = "length" if measured else "links"
        self.findings.warn(
            entry, f"Later options leave {share:.0%} of this one's {basis}, so that share of its cost counts."
        )
        return share

    def resolved_entries(self) -> list[object]:
        """The entries as one file must state them to mean the same."""
        return [
            {key: value for key, value in entry.plain().items() if key != "periods"}
            | ({"replace": True} if index in self._replacing else {})
            for index, entry in enumerate(self.entries)
        ]
