"""The road network as parallel arrays: nodes, directed links, and the lane groups (arcs) of each link."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from trucklane.model.arrays import Flags, Floats, Indices

LinkKey = tuple[str, str, str]  # id, from, to: what identifies a link in any scenario
ABSENT = -1


def places_of(wanted: Sequence[Hashable], among: Sequence[Hashable]) -> Indices:
    """Lines up two networks by node ids or link keys: the place of each wanted one, or ABSENT."""
    if wanted == among:
        return np.arange(len(among), dtype=np.int32)
    place = {key: index for index, key in enumerate(among)}
    return np.array([place.get(key, ABSENT) for key in wanted], np.int32)


@dataclass(frozen=True, eq=False)
class Nodes:
    ids: tuple[str, ...]
    centroid: Flags  # routes may start or end here, but never pass through
    x: Floats  # NaN where unknown
    y: Floats
    geographic: bool = False  # x and y are longitude and latitude
    zone_ids: tuple[str, ...] | None = None  # the zone that loads at each, or ""; None in early run folders
    crs: str = ""  # their coordinate system, as a code or well-known text, where it is known

    def __len__(self) -> int:
        return len(self.ids)

    def zone_name(self, node: int) -> str:
        return (self.zone_ids and self.zone_ids[node]) or self.ids[node]


@dataclass(frozen=True, eq=False)
class Links:
    """Directed links in input order. Closed links are absent."""

    ids: tuple[str, ...]
    tail: Indices  # into Nodes
    head: Indices
    length: Floats  # NaN where unknown
    names: tuple[str, ...]  # empty where unnamed
    shapes: Mapping[int, Floats] = field(default_factory=dict)  # link -> [point, (x, y)], tail to head

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Arcs:
    """Lane groups, sorted by link. Every link has at least one."""

    link: Indices  # into Links
    groups: tuple[str, ...]  # existing, truck-lane, car-lane or the user's name; unique within a link
    lanes: Floats  # NaN where unknown
    capacity: Floats  # PCE per period; positive and finite
    preload: Floats  # fixed PCE
    numbers: Mapping[str, Floats] = field(default_factory=dict)  # kept link fields that some link states
    texts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # likewise; blanks are NaN and ''

    def __len__(self) -> int:
        return len(self.groups)


@dataclass(frozen=True, eq=False)
class Turns:
    """Distinct pairs of links that meet, in order. Any other turn is free, unless it is a U-turn."""

    inbound: Indices  # into Links
    outbound: Indices
    u_turns: bool = True  # whether those that are not listed are allowed


@dataclass(frozen=True, eq=False)
class Barriers:
    """By arc: the lanes that have entrances of their own, or a toll on entry."""

    lane: Indices  # the same all along one lane; -1 where there is no barrier
    tariff: Indices  # lanes that share it charge nothing for driving from one into the next
    entrance: Flags  # whether vehicles may join at the tail
    exit: Flags  # whether they may leave at the head


@dataclass(frozen=True, eq=False)
class Network:
    nodes: Nodes
    links: Links
    arcs: Arcs
    turns: Turns | None = None
    barriers: Barriers | None = None

    @cached_property
    def arc_tail(self) -> Indices:
        return self.links.tail[self.arcs.link]

    @cached_property
    def arc_head(self) -> Indices:
        return self.links.head[self.arcs.link]

    @cached_property
    def link_keys(self) -> list[LinkKey]:
        node_ids, links = self.nodes.ids, self.links
        ends = zip(links.ids, links.tail.tolist(), links.head.tolist(), strict=True)
        return [(link_id, node_ids[tail], node_ids[head]) for link_id, tail, head in ends]

    def link_places(self, among: "Network") -> Indices:
        """Each link's place in another network, or ABSENT. Most what-ifs keep the links, and need no keys."""
        own, other = self.links, among.links
        same_ends = np.array_equal(own.tail, other.tail) and np.array_equal(own.head, other.head)
        if same_ends and own.ids == other.ids and self.nodes.ids == among.nodes.ids:
            return np.arange(len(own), dtype=np.int32)
        return places_of(self.link_keys, among.link_keys)
