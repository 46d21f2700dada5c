"""Matches the links of two networks, also where a road was split, merged or renumbered."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from trucklane.analysis.matching.nodes import match_nodes
from trucklane.model import LinkKey, Network, Scenario
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.network import ABSENT

Path = tuple[int, ...]  # links, in driving order
Ends = tuple[str, str]

_REDRAWN = 0.2  # by which a road's length may differ where it gained or lost nodes of its own
_SAME_LENGTH = 0.02  # where it now passes through junctions that both have, and so might be another road
_MOST_STEPS = 2000  # of the search from one link, which branches without end in a wholly new district
_MOST_STEPS_PAST_JUNCTIONS = 30  # such a road passes few, and every junction multiplies the paths
_MOST_RIVALS = 20  # paths between two nodes, each of which is set against each of the other network's


@dataclass(frozen=True, eq=False)
class MatchedRoads:
    """The base's roads, then those that only the other has. A road is one link, or a few in a row."""

    networks: tuple[Network, Network]  # the other's nodes bear the base's ids
    keys: list[LinkKey]
    of_link: tuple[Indices, Indices]  # [side][link]: its road

    @cached_property
    def pieces(self) -> Indices:
        """[side, road]: how many links it is."""
        return np.array([np.bincount(roads, minlength=len(self.keys)) for roads in self.of_link], np.int32)

    @cached_property
    def places(self) -> Indices:
        """[side, road]: its first link in that side's network, or ABSENT."""
        places = np.full((2, len(self.keys)), ABSENT, np.int32)
        for side, roads in enumerate(self.of_link):
            places[side, roads[::-1]] = np.arange(len(roads))[::-1]
        return places

    def ids(self, side: int) -> list[str]:
        """The ids of each road's links on that side, joined by plus signs."""
        ids = [""] * len(self.keys)
        for road, link_id in zip(self.of_link[side].tolist(), self.networks[side].links.ids, strict=True):
            ids[road] = f"{ids[road]}+{link_id}" if ids[road] else link_id
        return ids

    def total(self, side: int, values: Floats) -> Floats:
        """Sums a value by link, such as time, over each road. NaN where the side lacks the road."""
        sums = np.bincount(self.of_link[side], values, len(self.keys))
        return np.where(self.pieces[side] > 0, sums, np.nan)

    def mean(self, side: int, values: Floats, absent: float = np.nan) -> Floats:
        """Averages a value by link, such as flow, over each road's length."""
        means = np.where(self.pieces[side] > 0, values[self.places[side]], absent)
        if (several := self.pieces[side] > 1).any():
            length = self.networks[side].links.length
            weight = np.where((self.total(side, length) > 0)[self.of_link[side]], length, 1.0)
            means[several] = (self.total(side, values * weight) / self.total(side, weight))[several]
        return means

    def largest(self, side: int, values: Floats) -> Floats:
        maxima = np.full(len(self.keys), np.nan)
        np.fmax.at(maxima, self.of_link[side], values)
        return maxima

    def holding(self, side: int, links: Flags) -> Flags:
        """Flags the roads that hold any of the flagged links."""
        return self.total(side, links.astype(float)) > 0


def match_roads(base: Scenario, other: Scenario) -> MatchedRoads:
    """Matches links by id and end nodes, then by end nodes alone, then as paths between shared nodes."""
    old, new = base.problem.network, _in_base_ids(base, other)
    same = new.link_places(old)
    unmatched = [
        set(range(len(old.links))) - set(same.tolist()),
        set(np.flatnonzero(same == ABSENT).tolist()),
    ]
    # A road that an improvement closes is no redrawing of another.
    for side, (scenario, opposite) in enumerate(((base, other), (other, base))):
        keys, listed = (
            scenario.problem.network.link_keys,
            {key for improvement in opposite.improvements for key in improvement.links},
        )
        unmatched[side] = {link for link in unmatched[side] if keys[link] not in listed}
    lengths = [old.links.length * base.units.metres, new.links.length * other.units.metres]
    matched = list(_matched_paths((old, new), lengths, unmatched)) if all(unmatched) else []

    leader, keys = np.arange(len(old.links)), list(old.link_keys)
    for before, after in matched:
        leader[list(before)] = same[list(after)] = before[0]
        keys[before[0]] = ("+".join(old.links.ids[link] for link in sorted(before)), *_ends(old, before))
    leaders, of_old = np.unique(leader, return_inverse=True)
    added = np.flatnonzero(same == ABSENT)
    of_new = of_old[same]
    of_new[added] = len(leaders) + np.arange(len(added))
    keys = [*(keys[link] for link in leaders.tolist()), *(new.link_keys[link] for link in added.tolist())]
    return MatchedRoads((old, new), keys, (of_old.astype(np.int32), of_new.astype(np.int32)))


def _in_base_ids(base: Scenario, other: Scenario) -> Network:
    """The other's network, with each matched node under the base's id."""
    network, known = other.problem.network, base.problem.network.nodes.ids
    places, taken = match_nodes(base.problem, other.problem).tolist(), set(known)
    ids = tuple(
        known[place] if place != ABSENT else f"{node_id} (new)" if node_id in taken else node_id
        for node_id, place in zip(network.nodes.ids, places, strict=True)
    )
    return network if ids == network.nodes.ids else replace(network, nodes=replace(network.nodes, ids=ids))


def _matched_paths(
    networks: Sequence[Network], lengths: Sequence[Floats], unmatched: list[set[int]]
) -> Iterator[tuple[Path, Path]]:
    """Pairs paths that are the same road, the likeliest first, and takes their links out of `unmatched`."""
    shared = set(networks[0].nodes.ids) & set(networks[1].nodes.ids)

    def misfit(before: Path, after: Path) -> float:
        old_length, new_length = lengths[0][list(before)].sum(), lengths[1][list(after)].sum()
        return float(abs(old_length - new_length) / max(old_length, new_length, 1e-9))

    def mismatch(pair: tuple[Path, Path]) -> tuple[float, bool, int]:
        renamed = networks[0].links.ids[pair[0][0]] != networks[1].links.ids[pair[1][0]]
        return round(np.nan_to_num(misfit(*pair)), 3), renamed, len(pair[0]) + len(pair[1])

    for stops in shared, set():
        olds, news = (_paths(networks[side], unmatched[side], shared, stops) for side in (0, 1))
        pairs = (pair for ends in olds for pair in product(olds[ends], news.get(ends, ())))
        for before, after in sorted((pair for pair in pairs if stops or 1 in map(len, pair)), key=mismatch):
            length_misfit, single = misfit(before, after), len(before) == len(after) == 1
            fits = (single or not length_misfit > _REDRAWN) if stops else length_misfit <= _SAME_LENGTH
            if fits and unmatched[0].issuperset(before) and unmatched[1].issuperset(after):
                unmatched[0] -= set(before)
                unmatched[1] -= set(after)
                yield before, after


def _paths(
    network: Network, unmatched: set[int], shared: set[str], stops: set[str]
) -> dict[Ends, list[Path]]:
    """The paths over unmatched links from one shared node to another that pass none of `stops`."""
    keys, onward = network.link_keys, defaultdict(list)
    by_ends: dict[Ends, list[Path]] = defaultdict(list)
    for link in sorted(unmatched):
        onward[keys[link][1]].append(link)
    for first in (link for link in sorted(unmatched) if keys[link][1] in shared):
        queue: list[tuple[Path, frozenset[str]]] = [((first,), frozenset(keys[first][1:]))]
        for path, passed in queue:
            node = keys[path[-1]][2]
            if node in shared and len(by_ends[keys[first][1], node]) < _MOST_RIVALS:
                by_ends[keys[first][1], node].append(path)
            if node not in stops and len(queue) < (_MOST_STEPS if stops else _MOST_STEPS_PAST_JUNCTIONS):
                ways = (link for link in onward[node] if keys[link][2] not in passed)
                queue += [((*path, link), passed | {keys[link][2]}) for link in ways]
    return by_ends


def _ends(network: Network, path: Path) -> Ends:
    return network.link_keys[path[0]][1], network.link_keys[path[-1]][2]
