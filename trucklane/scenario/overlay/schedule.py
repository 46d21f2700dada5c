"""Resolves a scenario's improvements, wherever they are written, into one list in their order of applying.

A parent file's entries come before its child's. Within a file, those at the top level come first, then the
periods', then the forecasts'. What several periods or forecasts repeat is one entry.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

from trucklane.ids import label
from trucklane.scenario.overlay.extends import Document, Written, layer_paths
from trucklane.scenario.overlay.identity import MONEY, identity
from trucklane.scenario.yaml.located import Located, locate

Key = TypeVar("Key")

TOP_LEVEL, PERIOD, FORECAST, FORECAST_PERIOD = range(4)


class Rank(NamedTuple):
    file: int
    order: int  # as stated, in a file that merges several
    place: int  # from TOP_LEVEL to FORECAST_PERIOD


@dataclass(frozen=True, eq=False)
class Entry:
    """One improvement. Its node has the `periods`, `opens` and `until` that its place implies."""

    node: Located
    rank: Rank
    written: Located
    forecasts: tuple[int, ...] = ()  # those that list it
    resumed_until: tuple[int | None, ...] = ()  # the `until` of each later entry that its cost covers

    @cached_property
    def identity(self) -> str:
        return identity(self.node)

    @property
    def periods(self) -> tuple[str, ...]:
        """Empty where it applies to all."""
        return self.node["periods"].labels

    @property
    def cost_years(self) -> list[int]:
        return sorted(map(int, self.node["cost"].entries))

    @property
    def until(self) -> int | None:
        return int(self.node.get("until")) if "until" in self.node else None

    @property
    def is_dated(self) -> bool:
        return bool(self.forecasts) or "opens" in self.node or "until" in self.node

    @property
    def is_plain(self) -> bool:
        """Whether it is simply at the top level, for every year and period."""
        return not (self.is_dated or self.periods or self.rank.place or self.rank.order)

    @property
    def is_stated(self) -> bool:
        """Whether a run without a year has it."""
        return not self.forecasts and self.until is None

    @property
    def is_there_today(self) -> bool:
        """Whether the counts were taken with it in place."""
        return not self.forecasts and "opens" not in self.node

    @property
    def called(self) -> str:
        return f"'{label(self.node.get('name'))}'" if "name" in self.node else "this improvement"

    def opens(self, opening_year: int | None) -> int | None:
        """Its first year in place. None where that is the appraisal's `opening_year`, or any before."""
        opens = int(self.node.get("opens")) if "opens" in self.node else None
        if "opens" in self.written or opening_year is None:
            return opens
        return delayed_opening(self.cost_years, max(opens or 0, opening_year)) or opens

    def is_in_place(self, year: int, opening_year: int | None) -> bool:
        return (self.opens(opening_year) or 0) <= year and (self.until is None or year <= self.until)

    def applies_to(self, period: str) -> bool:
        return period in (self.periods or (period,))


def delayed_opening(cost_years: Sequence[int], opening_year: int) -> int | None:
    """Nothing opens before it is paid for: the year after its last spending, if the first comes too late."""
    return max(cost_years) + 1 if cost_years and min(cost_years) > opening_year else None


def entries_of(document: Document) -> tuple[Entry, ...]:
    root = document.root
    periods, forecasts = list(root["periods"].entries), root["appraisal"]["forecasts"].entries
    entries = [
        _in_periods(Entry(node, Rank(file, node.get("order", 0), TOP_LEVEL), node), periods, periods)
        for node, file in zip(root["improvements"].items, document.layers, strict=True)
    ]
    entries += _of_periods(root, PERIOD, periods)
    by_year = {
        int(year): [
            *(_in_periods(entry, periods, periods) for entry in _listed(forecasts[year], FORECAST)),
            *_of_periods(forecasts[year], FORECAST_PERIOD, periods),
        ]
        for year in sorted(forecasts, key=int)
    }
    for repeats in _repeats(by_year, lambda entry: identity(entry.node, "periods", *MONEY)):
        entries += _in_years(repeats, list(by_year))
    return tuple(sorted(entries, key=lambda entry: entry.rank))


def with_entries(document: Document, entries: Sequence[Entry]) -> Document:
    """The document of one slice, with exactly these improvements."""
    root, ranks = document.root, list(dict.fromkeys(entry.rank for entry in entries))
    if entries or "improvements" in root:
        nodes = [_with(entry.node, order=None) if "order" in entry.node else entry.node for entry in entries]
        root = root.with_entry("improvements", root["improvements"].holding(nodes))
    return replace(document, root=root, layers=tuple(ranks.index(entry.rank) for entry in entries))


def as_one_file(document: Document, entries: Sequence[Entry]) -> dict[str, Any]:
    """The document as plain data that resolves into the same entries, although it has lost its files."""
    stated = document.root.plain()
    files = sorted({entry.rank[:2] for entry in entries})
    # `replace: true` would also remove lanes that must stay: an edit's, or those of `replace: false`.
    networks = (document.root.at((*path, "network")) for path in ((), *layer_paths(document.root)))
    has_edits = any("edits" in network for network in networks)
    is_plain = not has_edits and all(
        entry.is_plain and entry.node.get("replace") is not False for entry in entries
    )
    for entry, file in zip(stated.get("improvements", ()), document.layers, strict=True):
        if is_plain and file != document.layers[0] and entry.keys() & {"option", "lane_groups"}:
            entry.setdefault("replace", True)
        elif not is_plain and len(files) > 1:
            entry["order"] = files.index((file, entry.get("order") or 0))
    for path in layer_paths(document.root) if len(files) > 1 else ():
        layer = stated
        for key in path:
            layer = layer[key]
        for entry, copy in zip(
            _listed(document.root.at(path), 0), layer.get("improvements") or (), strict=True
        ):
            copy["order"] = sum(file < entry.rank[:2] for file in files)
    # A year that a child added did not interrupt its parent's projects.
    for year, forecast in stated.get("appraisal", {}).get("forecasts", {}).items():
        for entry in entries:
            if entry.forecasts and int(year) not in entry.forecasts and entry.is_in_place(int(year), None):
                order = {"order": files.index(entry.rank[:2])} if len(files) > 1 else {}
                _repeat(entry, entry.written.plain() | order, forecast, list(stated.get("periods", ())))
    return stated


def _repeat(entry: Entry, copy: dict[str, Any], forecast: dict[str, Any], periods: Sequence[str]) -> None:
    """Adds the copy to a forecast, in the place where the entry is written in the others."""
    layers = [forecast]
    if entry.rank.place == FORECAST_PERIOD:
        by_period = forecast["periods"] = forecast.get("periods") or {}
        by_period |= {name: by_period.get(name) or {} for name in entry.periods or periods}
        layers = [by_period[name] for name in entry.periods or periods]
    for layer in layers:
        layer["improvements"] = [*(layer.get("improvements") or ()), dict(copy)]


def _listed(layer: Located, place: int) -> list[Entry]:
    return [
        Entry(node, Rank(node.layer if isinstance(node, Written) else 0, node.get("order", 0), place), node)
        for node in layer["improvements"].items
    ]


def _of_periods(holder: Located, place: int, periods: Sequence[str]) -> Iterator[Entry]:
    by_period = {
        name: [entry for entry in _listed(period, place) if entry.applies_to(name)]
        for name, period in holder["periods"].entries.items()
    }
    # Under two names, the same works in two periods are two projects, each with its cost.
    for repeats in _repeats(by_period, lambda entry: (identity(entry.node), entry.node.get("name"))):
        entry = _in_periods(min(repeats.values(), key=lambda entry: entry.rank), list(repeats), periods)
        if "lane_groups" in entry.node and not entry.node.entries.keys() & {"periods", "replace", "option"}:
            entry = replace(entry, node=_with(entry.node, replace=False))  # a rule leaves added lanes alone
        yield entry


def _in_periods(entry: Entry, some: Sequence[str], periods: Sequence[str]) -> Entry:
    names = [name for name in periods if name in some and entry.applies_to(name)]
    if "periods" not in entry.node and len(names) == len(periods):
        return entry
    return replace(entry, node=_with(entry.node, periods=names if len(names) < len(periods) else None))


def _repeats(
    lists: Mapping[Key, Sequence[Entry]], meaning: Callable[[Entry], Hashable]
) -> list[dict[Key, Entry]]:
    """Each distinct entry with the lists that have it, in an order that keeps to that of every list."""
    order: list[Hashable] = []
    repeats: dict[Hashable, dict[Key, Entry]] = {}
    for key, entries in lists.items():
        times, new = Counter[Hashable](), list[Hashable]()
        for entry in entries:
            times[meant := meaning(entry)] += 1
            if (nth := (meant, times[meant])) in repeats:
                place = order.index(nth)
                order[place:place], new = new, []
            else:
                new.append(nth)
            repeats.setdefault(nth, {})[key] = entry
        order += new
    return [repeats[nth] for nth in order]


def _in_years(repeats: Mapping[int, Entry], years: Iterable[int]) -> list[Entry]:
    """One entry for each unbroken run of the forecasts that list the same works.

    Only the years that its file knew can break a run. A repeat may leave the money out.
    """
    first = min(repeats.values(), key=lambda entry: entry.rank)
    known = first.written.forecast_years if isinstance(first.written, Written) else years
    is_timed = "opens" in first.written and "until" in first.written
    judged = sorted({*repeats, *(() if is_timed else known)})
    terms: dict[int, tuple[str, tuple[str, ...]]] = {}
    money, entries, paid = "", list[Entry](), dict[str, int]()  # where in `entries` each cost stands
    for year, entry in repeats.items():
        if not money or any(key in entry.node for key in MONEY):
            money = identity(entry.node, "periods")
        terms[year] = (money, entry.periods)
    for alike, group in groupby(judged, terms.get):
        run = list(group)
        if alike is None:
            continue
        node, after = repeats[run[0]].node, judged[judged.index(run[-1]) + 1 :]
        opens = (
            max(node.get("opens", 0), run[0]) if paid else node.get("opens", run[0] * (run[0] != judged[0]))
        )
        node = _with(node, opens=opens or None, until=node.get("until", after[0] - 1 if after else None))
        if alike[0] in paid:
            node, payer = _with(node, cost=None, life=None), entries[paid[alike[0]]]
            entries[paid[alike[0]]] = replace(payer, resumed_until=(*payer.resumed_until, node.get("until")))
        if "option" in node and not node.entries.keys() & {"opens", "until", "replace"}:
            node = _with(node, replace=False)  # like any later stage, it adds to other lanes
        paid.setdefault(alike[0], len(entries))
        entries.append(Entry(node, first.rank, repeats[run[0]].written, tuple(run)))
    return entries


def _with(node: Located, **values: Any) -> Located:
    """None removes a key."""
    added = {key: node.holding(locate(value).value) for key, value in values.items() if value is not None}
    return node.holding({key: inner for key, inner in node.value.items() if key not in values} | added)
