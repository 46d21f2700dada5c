"""Ties each count to its links, classes and periods."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.formats.counts.records import PLACE_FIELDS, WORD_FIELDS, CountTable
from trucklane.ids import label
from trucklane.model import Count, LinkKey, Network
from trucklane.scenario.building.counts import checks
from trucklane.scenario.building.counts.columns import ways_back
from trucklane.scenario.building.counts.positions import LinkFinder, Placing
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.roads import Layout
from trucklane.scenario.rules.references import MOST_OF_A_KIND, unknown
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed, quoted

_SEPARATORS = re.compile(r"[,;+|]")
_BY_NODES = "To go by the nodes alone, put the column of link ids under `counts.ignore`."
_MOST_PIECES = 4  # of one id, between its pluses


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
    metres_per_length: float

    def counts(
        self, table: CountTable, node: Located, screenlines: Mapping[LinkKey, str], findings: Findings
    ) -> list[Count]:
        """`node` supplies what the table's rows leave blank, and `screenlines` those of the links."""
        self._check_names(node)
        counts: dict[int, Count] = {}
        closed, unplaced = list[int](), list[int]()
        open_links, mistakes = set(self.network.link_keys), list[Mistake]()
        finder = self._finder(table, node, findings)
        texts = {field: table.text(field) for field in (*PLACE_FIELDS, *WORD_FIELDS)}
        numbers = {
            name: table.number(name) for name in ("both_directions", "weight", "lon", "lat", "bearing")
        }
        for row in range(len(table)):
            cells = {field: column[row] for field, column in texts.items()}
            stated = {
                name: float(values[row]) for name, values in numbers.items() if not np.isnan(values[row])
            }
            both = stated.get("both_directions", node.get("both_directions"))
            try:
                if finder and stated.keys() >= {"lon", "lat"} and not any(map(cells.get, PLACE_FIELDS)):
                    both = "bearing" not in stated if both is None else both
                    placed_by = "position"
                    placing = self._by_position(finder, row, "bearing" in stated, bool(both))
                else:
                    placed_by = "column" if "file" not in node else "link_id" if cells["link_id"] else "nodes"
                    placing = self._by_name(cells, bool(both))
                if placing is None:
                    unplaced.append(row)
                    continue
                keys = self.layout.keys(np.array(placing.links))
                classes, class_label = self._classes(cells["class"] or _joined(node["class"]))
                periods = self._periods(cells["period"] or _joined(node["period"]))
                screenline = _screenline(cells["screenline"], keys, screenlines)
            except _Unusable as problem:
                mistakes.append(table.source.mistake(row, *problem.args))
                if len(mistakes) == MOST_OF_A_KIND:
                    break
                continue
            if open_links.isdisjoint(keys):
                closed.append(placing.links[0])
                continue
            counts[row] = Count(
                vehicles=float(table.count[row]),
                links=keys,
                both_directions=bool(both),
                classes=classes,
                label=class_label,
                periods=periods,
                hours=float(node.get("hours")) if "hours" in node else self._hours(periods),
                road_type=self.types.get(keys[0], ""),
                screenline=screenline,
                site=cells["site"],
                weights=tuple(self._weights(periods).items()),
                weight=stated.get("weight", 1.0) * node.get("weight", 1.0),
                placed_by=placed_by,
                metres_away=placing.metres,
                doubt=placing.doubt,
            )
        if mistakes:
            raise InputError(*dict.fromkeys(mistakes))
        if closed:
            text = f"{counted(len(closed), 'count')} on the closed {self.layout.named(np.array(closed))}."
            findings.notes.append(Diagnostic("left-out", text))
        if not len(table):
            text = "Every count is blank, so there is nothing to check the model against."
            findings.warn(node, text, code="no-counts")
        placed = list(counts.values())
        checks.warn_of_placings(table, counts, unplaced, node, findings)
        checks.warn_of_spans(table, counts, any(self.hours), findings)
        checks.warn_of_lone_carriageways(placed, node, findings)
        checks.warn_of_shared_counts(placed, self.layout, node, findings)
        return placed

    def _check_names(self, node: Located) -> None:
        """A class or period that the scenario misnames is its mistake, not that of the table's rows."""
        for find, one, several in ((self._classes, "class", "classes"), (self._periods, "period", "times")):
            for name, place in [(_joined(node[one]), node[one]), *node[several].entries.items()]:
                try:
                    find(label(name))
                except _Unusable as problem:
                    raise InputError(place.mistake(*problem.args)) from None

    def _finder(self, table: CountTable, node: Located, findings: Findings) -> LinkFinder | None:
        positioned = ~np.isnan(table.number("lon") + table.number("lat"))
        if not positioned.any():
            if "within" in node:
                findings.warn(
                    node["within"], "counts.within has no effect: no count has a position.", code="no-effect"
                )
            return None
        unstated = positioned & np.isnan(table.number("bearing")) & np.isnan(table.number("both_directions"))
        if unstated.any() and "both_directions" not in node:
            findings.assume(f"{counted(int(unstated.sum()), 'count')} with no bearing: of both directions.")
        keys, nodes = self.layout.keys(np.arange(len(self.layout.ids))), self.network.nodes
        centroids = {nodes.ids[at] for at in np.flatnonzero(nodes.centroid)}
        likely = self.types.keys() & set(self.network.link_keys)
        unlikely = np.array([key not in likely or not centroids.isdisjoint(key[1:]) for key in keys])
        types = [self.types.get(key, "") for key in keys]
        return LinkFinder(self.layout, self.network, types, unlikely, table, node, self.metres_per_length)

    def _by_position(self, finder: LinkFinder, row: int, has_bearing: bool, both: bool) -> Placing | None:
        placing = finder.place(row, both)
        if placing and not both and not has_bearing and ways_back(self.layout, placing.links[0]):
            raise _Unusable("This count is of one direction of a two-way road.", "Give its `bearing`.")
        return placing

    def _by_name(self, cells: Mapping[str, str], both: bool) -> Placing:
        """The links that a row names. `a+b` names two, unless a link or node has that very id."""
        layout = self.layout
        known = zip(PLACE_FIELDS, (layout.by_id, layout.nodes, layout.nodes), strict=True)
        names = [_split(cells[field], ids) for field, ids in known]
        most = max(map(len, names))
        if any(len(part) not in (1, most) for part in names):
            raise _Unusable(
                "`link_id`, `from` and `to` name different numbers of links.", "List each link in each."
            )
        places = zip(*(part * (most // len(part)) for part in names), strict=True)
        parts = [self._links(link_id, start, end, both) for link_id, start, end in places]
        if len({part[0] for part in parts}) < most:
            raise _Unusable("This count names one link twice.", "Name each once.")
        links = list(dict.fromkeys(link for part in parts for link in part))
        in_series = [
            f"{layout.named(np.array([first[0], second[0]]))} follow each other, so a vehicle may count twice"
            for first in parts
            for second in parts
            if layout.head[first[0]] == layout.tail[second[0]]
            and layout.tail[first[0]] != layout.head[second[0]]
        ]
        return Placing(links, doubt=in_series[0] if in_series else "")

    def _links(self, link_id: str, start: str, end: str, both: bool | None) -> list[int]:
        layout = self.layout
        if link_id and link_id not in layout.by_id:
            message, fix = unknown("link", link_id, layout.by_id)
            raise _Unusable(message, f"{fix} {_BY_NODES}".strip() if start and end else fix)
        links = layout.by_id.get(link_id, [])
        if start and end:
            links = self._between(start, end, link_id, both)
        elif not link_id or start or end:
            raise _Unusable(
                "This count does not say where it is.", "Give `link_id`, `from` and `to`, or `lon` and `lat`."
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
            if link_id and ends in layout.by_ends:
                fix = f"Another link does. {_BY_NODES}"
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


def _split(text: str, ids: Container[str]) -> list[str]:
    """The ids that `a+b` joins. An id may have a plus of its own, as TMC codes do."""
    if text in ids:
        return [text]
    pieces, names = text.split("+"), []
    while pieces:
        longest = range(min(len(pieces), _MOST_PIECES), 0, -1)
        size = next((size for size in longest if label("+".join(pieces[:size])) in ids), 1)
        names.append(label("+".join(pieces[:size])))
        del pieces[:size]
    return names


def _screenline(stated: str, keys: Sequence[LinkKey], of_links: Mapping[LinkKey, str]) -> str:
    names = list(dict.fromkeys(filter(None, (stated, *map(of_links.get, keys)))))
    if len(names) > 1:
        raise _Unusable(f"This count is on the screenlines {listed(names)}.", "Give it and its links one.")
    return names[0] if names else ""


def _joined(node: Located) -> str:
    return ";".join(node.labels)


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
            if noun == "class" and word[-1].isdigit():
                fix = f"Map the file's classes to yours, as in `counts.classes: {{{names[-1]}: [5, 6]}}`."
            raise _Unusable(f"The scenario has no {noun} {quoted(word)}.", fix)
    return {spelt[word.casefold()]: known[spelt[word.casefold()]] for word in words}
