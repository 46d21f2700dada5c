"""Joins links into the sections whose lanes a report draws."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from trucklane.analysis.run.lane_use import LaneGroup, barriers_of, lane_groups, link_arcs
from trucklane.analysis.run.run import Run
from trucklane.model import LinkKey
from trucklane.model.corridor import Carriageway
from trucklane.report.common.display import Display, has_own_id
from trucklane.report.common.wording import number

_LIKE = 0.02  # off a corridor, a section's volumes lie within this share of its first link's


@dataclass(frozen=True)
class _Between:
    """The part of a corridor between two neighbouring places, in one direction."""

    order: tuple[int, int, int]  # corridor, pair of places, direction
    road: str
    places: tuple[str, ...]
    nodes: tuple[str, ...]


@dataclass(frozen=True)
class _Link:
    key: LinkKey
    name: str
    indices: tuple[int | None, ...]  # by scenario; None where it has no such link
    between: _Between | None


@dataclass(frozen=True)
class RoadSection:
    """Consecutive links with the same lanes: between two places of a corridor, or else with one volume."""

    states: Sequence[tuple[str, Run]]  # such as the No-Build and the Build
    links: Sequence[_Link]

    @property
    def key(self) -> LinkKey:
        first, last = self.links[0].key, self.links[-1].key
        return first if len(self.links) == 1 else (f"{first[1]}-{last[2]}", first[1], last[2])

    @property
    def name(self) -> str:
        first = self.links[0]
        return first.between.road if first.between else first.name

    @property
    def traffic(self) -> float:
        return max(run.link_flows.pce_flow[links].max() for _, run, links in self._by_state() if links)

    def title(self, arrow: str = "→") -> str:
        road = self.name or (self.key[0] if has_own_id(self.key) else "")
        ends, between, notes = f"{self.key[1]} {arrow} {self.key[2]}", self.links[0].between, []
        if between:
            notes += [] if between.nodes == self.key[1:] else [f"from node {self.key[1]}"]
            ends = f" {arrow} ".join(between.places)
        if between or len(self.links) > 1:
            run, links = next((run, links) for _, run, links in self._by_state() if links)
            display = Display(run.scenario.units)
            length = run.scenario.problem.network.links.length[links].sum() * display.distance
            notes[:0] = [f"{number(length, 1 + (length < 1))} {display.distance_name}"] if length > 0 else []
        return (f"{road}: {ends}" if road else ends) + (f" ({' '.join(notes)})" if notes else "")

    def lanes(self, by_kind: bool = False) -> list[tuple[str, list[LaneGroup]]]:
        return [(label, lane_groups(run, links, by_kind)) for label, run, links in self._by_state()]

    def _by_state(self) -> Iterator[tuple[str, Run, list[int]]]:
        for state, (label, run) in enumerate(self.states):
            yield label, run, [index for link in self.links if (index := link.indices[state]) is not None]


def road_sections(
    states: Sequence[tuple[str, Run]], keys: Sequence[LinkKey], in_base: Mapping[LinkKey, int]
) -> list[RoadSection]:
    """Those links as sections, a corridor's first. `in_base` finds a road that the base keys otherwise."""
    runs = [run for _, run in states]
    links = list(_links(runs, keys, in_base))
    leaving: dict[str, list[_Link]] = {}
    for link in links:
        leaving.setdefault(link.key[1], []).append(link)
    onward = {
        link.key: [after for after in leaving.get(link.key[2], ()) if _continues(runs, link, after)]
        for link in links
    }
    followers = {after.key for choices in onward.values() if len(choices) == 1 for after in choices}
    sections, taken = [], set()
    for link in sorted(links, key=lambda link: link.key in followers):  # the rest start only a ring
        chain: list[_Link] = []
        while link.key not in taken:
            if chain and not (link.between or _carry_the_same(runs, chain[0], link)):
                sections.append(RoadSection(states, chain))
                chain = []
            chain.append(link)
            taken.add(link.key)
            if len(onward[link.key]) == 1:
                (link,) = onward[link.key]
        if chain:
            sections.append(RoadSection(states, chain))
    place = {key: index for index, key in enumerate(keys)}

    def order(section: RoadSection) -> tuple[float, ...]:
        first = section.links[0]
        return (*(first.between.order if first.between else (np.inf,)), place[first.key])

    return sorted(sections, key=order)


def _links(runs: Sequence[Run], keys: Sequence[LinkKey], in_base: Mapping[LinkKey, int]) -> Iterator[_Link]:
    networks = [run.scenario.problem.network for run in runs]
    places = [{key: link for link, key in enumerate(network.link_keys)} for network in networks]
    places[0] |= in_base
    corridors = {corridor.name: corridor for run in runs for corridor in run.scenario.corridors}
    between: dict[LinkKey, _Between] = {}
    for rank, corridor in enumerate(corridors.values()):
        for direction, way in enumerate(corridor.carriageways):
            between = dict(_between(way, f"{corridor.name} {way.direction}", rank, direction)) | between
    for key in keys:
        indices = tuple(place.get(key) for place in places)
        names = [net.links.names[at] for net, at in zip(networks, indices, strict=True) if at is not None]
        if names:
            yield _Link(key, names[-1], indices, between.get(key))


def _between(way: Carriageway, road: str, rank: int, direction: int) -> Iterator[tuple[LinkKey, _Between]]:
    for at, (start, end) in enumerate(pairwise(way.starts)):
        order = (rank, len(way.starts) - 2 - at if direction else at, direction)
        part = _Between(order, road, way.places[at : at + 2], way.nodes[at : at + 2])
        yield from ((key, part) for key in way.links[start:end])


def _continues(runs: Sequence[Run], link: _Link, after: _Link) -> bool:
    if after.key[2] == link.key[1] or after.between != link.between:
        return False
    if not link.between and (after.name != link.name or not _carry_the_same(runs, link, after)):
        return False
    return all(map(_have_the_same_lanes, runs, link.indices, after.indices))


def _carry_the_same(runs: Sequence[Run], link: _Link, other: _Link) -> bool:
    return all(
        abs(flow[first] - flow[second]) <= _LIKE * flow[first] + 1e-9
        for run, first, second in zip(runs, link.indices, other.indices, strict=True)
        if first is not None and second is not None
        for flow in run.link_flows.flow
    )


def _have_the_same_lanes(run: Run, link: int | None, after: int | None) -> bool:
    """With the same rules, and no gap in a barrier where the two meet."""
    if link is None or after is None:
        return link == after
    problem = run.scenario.problem
    arcs, barriers = problem.network.arcs, barriers_of(run)
    first, second = (link_arcs(problem.network, index) for index in (link, after))

    def layout(arc: int) -> tuple[object, ...]:
        admitted = (vehicles.allowed[arc] for vehicles in problem.classes)
        return arcs.groups[arc], f"{arcs.lanes[arc]:g}", barriers and barriers.lane[arc], *admitted

    return [*map(layout, first)] == [*map(layout, second)] and not any(
        barriers and barriers.lane[arc] >= 0 and (barriers.exit[arc] or barriers.entrance[onward])
        for arc, onward in zip(first, second, strict=True)
    )
