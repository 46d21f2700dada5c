"""Matches the nodes and zones of two networks, even where they were numbered differently."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from trucklane.model import Network, Problem
from trucklane.model.arrays import Indices
from trucklane.model.network import ABSENT, places_of

Match = dict[int, int]  # the other's node -> the base's
Marks = Sequence[Hashable | None]  # by node: what identifies it, if anything

_TRUSTED = 0.9  # where ids line up this share of the links, they have not been renumbered


def match_nodes(base: Problem, other: Problem) -> Indices:
    """The base's node for each of the other's, or ABSENT.

    Zones, ids and coordinates can contradict each other, so the match that lines up most links is taken.
    """
    old, new = base.network, other.network
    if old.nodes.ids == new.nodes.ids and _same_ends(old, new):
        return np.arange(len(new.nodes), dtype=np.int32)
    ends = _trip_ends(base), _trip_ends(other)
    ids = old.nodes.ids, new.nodes.ids
    zones = [(old.nodes.zone_ids or (), new.nodes.zone_ids or ())] * has_own_zones(old, new)
    by_id = _extended(_by_marks(*zones, ids), old, new, ends)
    candidates = [by_id]
    if np.isfinite(old.nodes.x).any() and np.isfinite(new.nodes.x).any():
        places = _coordinates(old), _coordinates(new)
        both = list(zip(ids[0], places[0], strict=True)), list(zip(ids[1], places[1], strict=True))
        known = tuple([mark if mark[1] else None for mark in side] for side in both)
        candidates.insert(0, _extended(_by_marks(*zones, known, places, ids), old, new, ends))
    if _matched_link_count(by_id, old, new) < _TRUSTED * min(len(old.links), len(new.links)):
        of_ends = [
            [name if node in ends[side] else None for node, name in enumerate(ids[side])] for side in (0, 1)
        ]
        candidates.append(_extended(_by_marks(*zones, of_ends), old, new, ends))
    best = max(candidates, key=lambda match: _matched_link_count(match, old, new))
    return np.array([best.get(node, ABSENT) for node in range(len(new.nodes))], np.int32)


def match_zones(base: Problem, other: Problem) -> Indices:
    """As `match_nodes`, for the ends of trips. A zone is the same zone wherever it loads."""
    old, new = base.network, other.network
    if not has_own_zones(old, new):
        return match_nodes(base, other)
    names = new.nodes.zone_ids or ()
    return np.where(np.array(names) == "", ABSENT, places_of(names, old.nodes.zone_ids or ())).astype(
        np.int32
    )


def has_own_zones(*networks: Network) -> bool:
    """Whether every network names its zones, and some zone has another id than its node."""
    node_tables = [network.nodes for network in networks]
    return all(nodes.zone_ids for nodes in node_tables) and any(
        nodes.zone_ids != nodes.ids for nodes in node_tables
    )


def _same_ends(old: Network, new: Network) -> bool:
    return np.array_equal(old.links.tail, new.links.tail) and np.array_equal(old.links.head, new.links.head)


def _trip_ends(problem: Problem) -> set[int]:
    used = np.zeros(len(problem.network.nodes), dtype=bool)
    for vehicles in problem.classes:
        used[vehicles.demand.origin] = used[vehicles.demand.destination] = True
    return set(np.flatnonzero(used).tolist())


def _coordinates(network: Network) -> Marks:
    """Each node's position, to about a metre or to what a file in feet or on a small grid would keep."""
    nodes = network.nodes
    x, y = (np.round(axis, 5 if nodes.geographic else 2).tolist() for axis in (nodes.x, nodes.y))
    return [place if np.isfinite(sum(place)) else None for place in zip(x, y, strict=True)]


def _by_marks(*stages: Sequence[Marks]) -> Match:
    """Matches nodes in stages. Each pairs the unmatched nodes that alone have the same mark."""
    match: Match = {}
    for old, new in stages:
        taken = set(match.values())
        olds = _unique((mark, node) for node, mark in enumerate(old) if mark and node not in taken)
        news = _unique((mark, node) for node, mark in enumerate(new) if mark and node not in match)
        match |= {node: olds[mark] for mark, node in news.items() if mark in olds}
    return match


def _unique(marked: Iterable[tuple[Hashable, int]]) -> dict[Hashable, int]:
    """The node of each mark that only one node has."""
    nodes = defaultdict(set)
    for mark, node in marked:
        nodes[mark].add(node)
    return {mark: holders.pop() for mark, holders in nodes.items() if len(holders) == 1}


def _extended(match: Match, old: Network, new: Network, ends: Sequence[set[int]]) -> Match:
    """Extends a match to neighbouring junctions, along links of equal length, or of equal length and id."""
    taken = set(match.values())
    if len(match) == min(len(old.nodes), len(new.nodes)):
        return match
    olds, news = _neighbours(old, taken | ends[0]), _neighbours(new, match.keys() | ends[1])
    queue = [node for node in match if node in news]
    for node in queue:
        for parts in (2, 3):
            there = _unique((way[:parts], far) for way, far in olds.get(match[node], ()) if far not in taken)
            here = _unique((way[:parts], far) for way, far in news.get(node, ()) if far not in match)
            for way, far in here.items():
                telling = isinstance(way, tuple) and (parts == 3 or way[1] is not None)
                if telling and way in there and far not in match and there[way] not in taken:
                    match[far] = there[way]
                    taken.add(there[way])
                    queue.append(far)
    return match


def _neighbours(network: Network, settled: set[int]) -> Mapping[int, list[tuple[tuple, int]]]:
    """By node, its neighbours that are not settled, each with its link's direction, length and id."""
    links, ways = network.links, defaultdict(list)
    for link, (tail, head) in enumerate(zip(links.tail.tolist(), links.head.tolist(), strict=True)):
        for near, far in (tail, head), (head, tail):
            if far not in settled:
                length = None if np.isnan(links.length[link]) else f"{links.length[link]:.4g}"
                ways[near].append(((near == tail, length, links.ids[link]), far))
    return ways


def _matched_link_count(match: Match, old: Network, new: Network) -> int:
    """How many of the other's links then join two nodes that the base joins."""
    joined = set(zip(old.links.tail.tolist(), old.links.head.tolist(), strict=True))
    ends = zip(new.links.tail.tolist(), new.links.head.tolist(), strict=True)
    return sum((match.get(tail), match.get(head)) in joined for tail, head in ends)
