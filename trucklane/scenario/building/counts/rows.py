"""Ties each count to its links, classes and periods."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.formats.counts import CountTable
from trucklane.ids import label
from trucklane.model import Count, LinkKey, Network
from trucklane.scenario.building.counts.columns import ways_back
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.roads import Layout
from trucklane.scenario.rules.references import MOST_OF_A_KIND, unknown
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed, quoted

_SEPARATORS = re.compile(r"[,;+|]")


class _Unusable(Exception):
    """The message and the fix for one count."""


@dataclass(frozen=True, eq=False)
class CountPlacer:
    layout: Layout  # of every link that a count may name
    types: Mapping[LinkKey, str]  # of the links that no improvement added, which come first
    network: Network
    kinds: Mapping[str, str]  # by class
    hours: Mapping[str, float | None]  # by period; a scenario with none has the one period ""
    weights: Mapping[str, float]  # by period

    def counts(self, table: CountTable, node: Located, findings: Findings) -> list[Count]:
        """`node` supplies what the table's rows leave blank."""
        counts, closed, one_way = [], [], []
        open_links, mistakes = set(self.network.link_keys), list[Mistake]()
        for row in np.flatnonzero(~np.isnan(table.count)).tolist():
            try:
                links, count = self._count(table, row, node)
            except _Unusable as problem:
                mistakes.append(table.source.mistake(row, *problem.args))
                if len(mistakes) == MOST_OF_A_KIND:
                    break
                continue
            if open_links.isdisjoint(count.links):
                closed.append(links[0])
                continue
            counts.append(count)
            one_way += links * (count.both_directions and len(links) == 1)
        if mistakes:
            raise InputError(*mistakes)
        named = self.layout.named
        if closed:
            text = f"{counted(len(closed), 'count')} on the closed {named(np.array(closed))}."
            findings.notes.append(Diagnostic("left-out", text))
        elif not counts:
            findings.warn(
                node,
                "Every count is blank, so there is nothing to check the model against.",
                code="no-counts",
            )
        if one_way:
            text = f"A count is of both directions, but nothing runs opposite to {named(np.array(one_way))}."
            findings.warn(
                node, f"{text} On a divided road, give each carriageway its own count.", code="one-way-count"
            )
        return counts

    def _count(self, table: CountTable, row: int, node: Located) -> tuple[list[int], Count]:
        cells = {field: column[row] for field, column in table.texts.items()}
        stated = table.both_directions[row]
        both = node.get("both_directions") if np.isnan(stated) else bool(stated)
        links = self._links(cells["link_id"], cells["from"], cells["to"], both)
        classes, class_label = self._classes(cells["class"] or _joined(node["class"]))
        periods = self._periods(cells["period"] or _joined(node["period"]))
        keys = self.layout.keys(np.array(links))
        return links, Count(
            vehicles=float(table.count[row]),
            links=keys,
            both_directions=bool(both),
            classes=classes,
            label=class_label,
            periods=periods,
            hours=float(node.get("hours")) if "hours" in node else self._hours(periods),
            road_type=self.types.get(keys[0], ""),
            screenline=cells["screenline"],
            site=cells["site"],
            weights=tuple(self._weights(periods).items()),
        )

    def _links(self, link_id: str, start: str, end: str, both: bool | None) -> list[int]:
        layout = self.layout
        if link_id and link_id not in layout.by_id:
            raise _Unusable(*unknown("link", link_id, layout.by_id))
        links = layout.by_id.get(link_id, [])
        if start and end:
            links = self._between(start, end, link_id, both)
        elif not link_id or start or end:
            raise _Unusable(
                "This count does not say where it is.", "Give `link_id`, or both `from` and `to`."
            )
        elif len(links) > 1 and not both:
            fix = "Give `from` and `to` for one direction, or set `both_directions` to true for their sum."
            raise _Unusable(f"The link {quoted(link_id)} runs both ways.", fix)
        return [links[0], *self._original(ways_back(layout, links[0]))] if both else links

    def _between(self, start: str, end: str, link_id: str, both: bool | None) -> list[int]:
        layout = self.layout
        for name in (start, end):
            if name not in layout.nodes:
                raise _Unusable(*unknown("node", name, layout.nodes))
        ends = layout.nodes[start], layout.nodes[end]
        forth, back = (
            self._original(
                [link for link in layout.by_ends.get(way, ()) if link_id in ("", layout.ids[link])]
            )
            for way in (ends, ends[::-1])
        )
        links = forth or (back if both else [])
        if not links:
            fix = "One runs the other way: are `from` and `to` swapped?" if back else "Check the nodes."
            which = f"The link {quoted(link_id)} does not lead" if link_id else "No link leads"
            raise _Unusable(f"{which} from {quoted(start)} to {quoted(end)}.", fix)
        if len(links) > 1:
            message = f"{layout.named(np.array(links))} lead from {quoted(start)} to {quoted(end)}."
            raise _Unusable(message, "Say which was counted, in a column `link_id`.")
        return links

    def _original(self, links: list[int]) -> list[int]:
        """A road built beside a counted one does not take over its count."""
        return [link for link in links if link < len(self.types)] or links

    def _classes(self, text: str) -> tuple[tuple[str, ...], str]:
        """The classes, none for all, and what to call them. A class's name outranks a kind."""
        groups = {
            kind: [name for name in self.kinds if self.kinds[name] == kind] for kind in self.kinds.values()
        }
        groups |= {f"{kind}s": names for kind, names in groups.items()}
        words = _words(text, "class", groups | {name: [name] for name in self.kinds}, list(self.kinds))
        classes = tuple(name for name in self.kinds if any(name in names for names in words.values()))
        if not words:
            return (), ""
        return classes, next(iter(words)) if len(words) == 1 and len(classes) > 1 else "+".join(classes)

    def _periods(self, text: str) -> tuple[str, ...]:
        names = [name for name in self.hours if name]
        if not names and text and text.casefold() != "all":
            fix = "Leave it blank if the count covers the span of time that the demand does."
            raise _Unusable(f"This count is for the period {quoted(text)}, but the scenario has none.", fix)
        words = _words(text, "period", {name: [name] for name in names}, names)
        return tuple(name for name in names if name in words)

    def _weights(self, periods: Sequence[str]) -> dict[str, float]:
        """A count of one period is of that period as modelled. Any other is a sum, as the day's flows are."""
        summed = () if len(periods) == 1 else periods or self.weights
        return {name: self.weights[name] for name in summed if self.weights[name] != 1}

    def _hours(self, periods: Sequence[str]) -> float | None:
        weights = self._weights(periods)
        hours = [(span := self.hours[name]) and span * weights.get(name, 1) for name in periods or self.hours]
        return None if None in hours else float(sum(filter(None, hours)))


def _joined(node: Located) -> str:
    return ";".join(label(item.value) for item in node.listed)


def _words(text: str, noun: str, known: Mapping[str, list[str]], names: list[str]) -> dict[str, list[str]]:
    """The entries of `known` that a cell lists, in any letter case. None where it is blank or says all."""
    spelt = {name.casefold(): name for name in known}
    words = [text] if text.casefold() in spelt else filter(None, map(str.strip, _SEPARATORS.split(text)))
    words = [part for word in words for part in ([word] if word.casefold() in spelt else word.split())]
    if [word.casefold() for word in words] == ["all"] and "all" not in spelt:
        return {}
    for word in words:
        if word.casefold() not in spelt:
            fix = did_you_mean(word, names) or f"It has {listed(names)}; a blank stands for all."
            raise _Unusable(f"The scenario has no {noun} {quoted(word)}.", fix)
    return {spelt[word.casefold()]: known[spelt[word.casefold()]] for word in words}
