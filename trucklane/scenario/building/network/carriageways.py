"""Finds the way back along a road: the same links reversed or, where it is divided, its other carriageway.

The other carriageway starts beside the end of the way there, ends beside its start, is about as long, and is
the same kind of road. "Beside" is as the crow flies or, without coordinates, over ramps and cross streets.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trucklane.errors import InputError
from trucklane.model.arrays import Flags, Floats
from trucklane.model.units import METRES_PER
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.paths import (
    drivable,
    free_flow_times,
    link_graph,
    shortest_legs,
    stops_key,
)
from trucklane.scenario.building.network.roads import Roads, Rows
from trucklane.scenario.yaml.located import Located

# Distances are in miles, or in minutes where the road has no lengths.
_WIDEST_MEDIAN = 1.0
_FARTHEST_CROSSING = 4.0  # over ramps and cross streets, from a node that may lie between two interchanges
_INTERCHANGE = 1.5  # from one ramp's end to another's
_STAGGER = 0.6  # by how much two carriageways may differ in length because their nodes are not abreast
_LENGTH_TOLERANCE = 0.25  # and as a share, because they curve apart
_SLOWER, _NARROWER = 0.75, 0.6  # below these shares of its speed or capacity, a link is not like the road
_MOST_UNLIKE = 0.25  # of the way back's length, as at a toll plaza
_HANDICAP = 0.03  # of the length, for each loosening of what counts as the same road
_ENDS_TRIED = 30
_NO_LENGTH = 1e-9
_COMPASS = re.compile(r"\b([nsew]b?|(north|south|east|west|in|out) ?(bound)?)\b|(?<=\d)[nsew]b?\b|\W")


class _Candidate(NamedTuple):
    misfit: float
    links: list[int]
    over: Flags  # the links among which it was found


def way_back(
    roads: Roads,
    legs: list[list[int]],
    eligible: Flags,
    node: Located,
    findings: Findings,
    stated: Sequence[int | None] | None = None,
) -> list[list[int]]:
    """The legs of the way back, in driving order. Raises InputError unless it is the same road.

    `stated` makes the stops a corridor's places: it has each one's node on the way back, or None to find it.
    """
    road = _Road(roads, legs, eligible, node)
    stops = [int(roads.layout.tail[legs[0][0]]), *(int(roads.layout.head[leg[-1]]) for leg in legs)]
    given = list(stated or [None] * len(stops))
    opposite = list(given)
    searched: dict[int, _Candidate] = {}
    for index, leg in enumerate(legs):
        if given[index] is None or given[index + 1] is None:
            searched[index] = candidate = road.reversed(leg) or road.other_carriageway(leg)
            ends = (roads.layout.head[candidate.links[-1]], roads.layout.tail[candidate.links[0]])
            for place, abreast in zip((index, index + 1), map(int, ends), strict=True):
                if stated is None and opposite[place] is None:
                    opposite[place] = abreast
                elif opposite[place] is None:
                    opposite[place] = road.at_ramp(stops[place], abreast, is_end=place in (0, len(legs)))
    back = []
    for index, leg in enumerate(legs):
        start, end = opposite[index + 1], opposite[index]
        assert start is not None and end is not None
        known = searched.get(index) or road.reversed(leg)
        links = known.links if known else []
        if not links or (roads.layout.tail[links[0]], roads.layout.head[links[-1]]) != (start, end):
            links = road.routed(start, end, searched.get(index), findings)
            if fault := road.fault(leg, links, stagger=_INTERCHANGE):
                raise road.error(leg, fault)
        back.append(links)
    road.warn_of_differences([link for leg in back for link in leg], findings)
    return back[::-1]


class _Road:
    """The way there, and how every other link compares with it."""

    def __init__(self, roads: Roads, legs: list[list[int]], eligible: Flags, node: Located) -> None:
        self.roads, self.layout, self.node = roads, roads.layout, node
        self.links = np.array([link for leg in legs for link in leg], np.intp)
        self.time, self.drivable = free_flow_times(roads), drivable(roads, eligible)
        self.eligible = self.drivable.copy()
        self.eligible[self.links] = False
        miles = roads.numbers["length"] * roads.units.metres / METRES_PER["mi"]
        self.has_lengths = bool(np.isfinite(miles[self.links[self.time[self.links] > 0]]).all())
        self.has_lengths &= bool(np.nansum(miles[self.links]) > 0)
        minutes = np.nan_to_num(self.time * roads.units.hours * 60, posinf=0)
        self.size = (np.where(np.isnan(miles), minutes, miles) if self.has_lengths else minutes) + _NO_LENGTH

    def reversed(self, leg: list[int]) -> _Candidate | None:
        """The same links the other way, if all are two-way. A link's own way back comes before another."""
        layout, links = self.layout, []
        for link in leg[::-1]:
            back = layout.by_ends.get((layout.head[link], layout.tail[link]), ())
            choices = [
                (layout.ids[other] != layout.ids[link], self._differs(link, other), self.time[other], other)
                for other in back
                if self.drivable[other]
            ]
            if not choices:
                return None
            links.append(min(choices)[-1])
        return _Candidate(0.0, links, self.eligible)

    def other_carriageway(self, leg: list[int]) -> _Candidate:
        """Without coordinates only junctions show what is abreast, so the rest is measured from those."""
        if self._points is not None:
            return self._beside(leg)
        before, after = self._to_junction(leg[0], onward=False), self._to_junction(leg[-1], onward=True)
        if not before + after:
            return self._beside(leg)
        longer = [*before[::-1], *leg, *after]
        others = [link for link in self.links.tolist() if link not in leg]
        try:
            candidate = _Road(self.roads, [longer, others], self.eligible, self.node)._beside(longer)
        except InputError:
            return self._beside(leg)
        driven = np.append(0, np.cumsum(self.size[candidate.links]))
        shares = np.cumsum([self.size[after].sum(), self.size[leg].sum()]) / self.size[longer].sum()
        first, last = abs(driven[:, None] / driven[-1] - shares).argmin(axis=0)
        if fault := self.fault(leg, candidate.links[first:last]):
            raise self.error(leg, fault)
        return candidate._replace(links=candidate.links[first:last])

    def _to_junction(self, link: int, onward: bool) -> list[int]:
        """The links after this one, or before it, as far as a node at which another road joins or leaves."""
        layout, is_open, links = self.layout, self.roads.open, list[int]()
        near, far = (layout.tail, layout.head) if onward else (layout.head, layout.tail)
        while self.size[links].sum() < _FARTHEST_CROSSING:
            leading, meeting = (np.flatnonzero(is_open & (ends == far[link])) for ends in (near, far))
            if len(leading) != 1 or len(meeting) != 1 or far[leading[0]] == near[link] or leading[0] in links:
                return links
            links.append(link := int(leading[0]))
        return []

    def _beside(self, leg: list[int]) -> _Candidate:
        length = self.size[leg].sum()
        from_start, from_end = self._distances(self.layout.tail[leg[0]], self.layout.head[leg[-1]])
        best, fault = None, "no link leads back beside it"
        for step, over in enumerate(self._likenesses):
            handicap = step * _HANDICAP * length
            if best and best.misfit <= handicap:
                break
            if candidate := self._closest(leg, over, from_start, from_end):
                unlike = self.size[candidate.links] @ ~(self._same_kind & self._wide)[candidate.links]
                candidate = candidate._replace(misfit=candidate.misfit + handicap + unlike)
                if why := self.fault(leg, candidate.links) or self._unlike(candidate.links):
                    fault = why
                elif best is None or candidate.misfit < best.misfit:
                    best = candidate
        if best is None:
            raise self.error(leg, fault)
        return best

    def at_ramp(self, place: int, abreast: int, is_end: bool) -> int:
        """The node of the way back for a place at a ramp: a ramp of the same interchange, if there is one.

        At the road's ends that is the ramp which faces it, so that both directions cover the same stretch. In
        between it is one that also joins, or also leaves, so that both cut their sections alike.
        """
        from scipy.sparse.csgraph import dijkstra

        layout, mainline = self.layout, self._same_kind & self._wide
        ramps = self.roads.open & ~mainline
        ramps[self.links] = False
        joins, leaves = (
            np.bincount(ends[ramps], minlength=len(layout.nodes)) > 0 for ends in (layout.head, layout.tail)
        )
        if place == abreast or joins[place] == leaves[place]:
            return abreast
        road = link_graph(layout, np.where(mainline & self.eligible, self.size, np.inf))
        along = np.minimum(*(dijkstra(way, indices=abreast, limit=_INTERCHANGE) for way in (road, road.T)))
        across = dijkstra(link_graph(layout, np.where(ramps, self.size, np.inf)), False, place)
        across[np.isinf(along) | (across == 0)] = np.inf
        wanted = (joins if joins[place] != is_end else leaves) & (
            across <= min(_INTERCHANGE, 3 * across.min())
        )
        return int(np.where(wanted, along, np.inf).argmin()) if wanted.any() else abreast

    def routed(self, start: int, end: int, near: _Candidate | None, findings: Findings) -> list[int]:
        """The quickest way between two nodes of the way back, on its kind of road if that will do."""
        if near:
            try:
                return shortest_legs(self.roads, [start, end], near.over, self.node, findings)[0]
            except InputError:
                pass
        return shortest_legs(self.roads, [start, end], self.eligible, self.node, findings)[0]

    def fault(self, leg: list[int], back: list[int], stagger: float = _STAGGER) -> str:
        """Why these links are not the way back along the leg, by their length and position, or ''."""
        if not back:
            return "the other carriageway has no link of its own there"
        there, length = self.size[leg].sum(), self.size[back].sum()
        if abs(length - there) > max(_LENGTH_TOLERANCE * there, min(stagger, there)):
            return f"the way back is {self._in_words(length)}, against {self._in_words(there)} there"
        if self._points is not None:
            stray = np.nanmax(_offsets(self._points[self._nodes(back)], self._line), initial=0)
            if stray > max(_WIDEST_MEDIAN, stagger, 0.1 * there):
                return f"the way back strays {self._in_words(stray)} from it"
        return ""

    def error(self, leg: list[int], fault: str) -> InputError:
        start, end = (self.layout.node_ids[node] for node in self._nodes(leg)[[0, -1]])
        key = stops_key(self.node)
        fix = (
            "Write an entry for each direction, without both_directions."
            if key == "between"
            else "Give those places as [there, back] or, for a one-way road, name one of `directions` only."
        )
        fix += "" if "where" in self.node else " `where` keeps both ways to one kind of road."
        message = f"The road from '{start}' to '{end}' has no way back that is the same road: {fault}."
        return InputError(self.node[key].mistake(message, fix))

    def warn_of_differences(self, back: list[int], findings: Findings) -> None:
        stops, (length, back_length) = (
            self.node[stops_key(self.node)],
            map(np.sum, (self.size[self.links], self.size[back])),
        )
        if abs(back_length - length) > max(_LENGTH_TOLERANCE * length, _STAGGER) / 3:
            text = f"The way back is {self._in_words(back_length)}, against {self._in_words(length)} there."
            findings.warn(
                stops, text, "Check its ends, or state each direction's own nodes.", code="way-back"
            )
        there, names = ({*self._names[links]} - {""} for links in (self.links, back))
        is_divided = not {*self.layout.tail[back]} <= {*self.layout.head[self.links]}
        if is_divided and len(there) == len(names) == 1 and there != names:
            first, second = (max(self.roads.texts["name"][links], key=len) for links in (self.links, back))
            text = f"The way there is on {first}, but the way back is on {second}."
            fix = "If they are not one road, add `where` or write each direction on its own."
            findings.warn(stops, text, fix, code="way-back")

    def _closest(
        self, leg: list[int], over: Flags, from_start: Floats, from_end: Floats
    ) -> _Candidate | None:
        """Of the ways over these links from near the leg's end to near its start, the one that fits best."""
        from scipy.sparse.csgraph import dijkstra

        layout, length = self.layout, self.size[leg].sum()
        over = over & (~layout.centroid[layout.tail] | (layout.tail == layout.head[leg[-1]]))
        starts = self._nearest(layout.tail[over], from_end, from_start)
        ends = self._nearest(layout.head[over], from_start, from_end)
        if not len(starts) or not len(ends):
            return None
        cost = np.where(over, self.size, np.inf)
        reached, before = dijkstra(link_graph(layout, cost), indices=starts, return_predecessors=True)
        # The last term tells a way that is abreast from one as long that is shifted along the road.
        misfit = from_end[starts, None] + from_start[ends] + 2 * abs(reached[:, ends] - length)
        misfit += abs(from_start[starts, None] - from_end[ends]) / 2
        row, column = np.unravel_index(misfit.argmin(), misfit.shape)
        if np.isinf(misfit[row, column]):
            return None
        links, node = [], int(ends[column])
        while node != starts[row]:
            parallel = layout.by_ends[int(before[row, node]), node]
            links.append(min((link for link in parallel if over[link]), key=self.time.__getitem__))
            node = int(before[row, node])
        return _Candidate(float(misfit[row, column]), links[::-1], over)

    def _nearest(self, nodes: np.ndarray, near: Floats, far: Floats) -> Rows:
        nodes = np.unique(nodes)
        nodes = nodes[(near[nodes] < far[nodes]) & (near[nodes] <= _FARTHEST_CROSSING)]
        return nodes[np.argsort(near[nodes], kind="stable")[:_ENDS_TRIED]].astype(np.intp)

    def _distances(self, *nodes: int) -> Iterator[Floats]:
        from scipy.sparse.csgraph import dijkstra

        if self._points is not None:
            return (np.hypot(*(self._points - self._points[node]).T) for node in nodes)
        graph = link_graph(self.layout, np.where(self.roads.open, self.size, np.inf))
        return iter(dijkstra(graph, directed=False, indices=nodes))

    def _unlike(self, back: list[int]) -> str:
        unlike = np.array(back)[~self._same_kind[back]]
        if self.size[unlike].sum() <= _MOST_UNLIKE * self.size[back].sum():
            return ""
        return f"the nearest runs on another road, over {self.layout.named(unlike)}"

    @cached_property
    def _likenesses(self) -> list[Flags]:
        """The links that the way back may take, from the strictest reading of 'the same road' onwards."""
        kind = self.eligible & self._same_kind
        named = np.isin(self._names, self._names[self.links])
        return [kind & self._wide & named, kind & self._wide, kind, self.eligible]

    @cached_property
    def _same_kind(self) -> Flags:
        """Of the road's type and speed, and not a two-way road that runs beside it."""
        layout, count = self.layout, len(self.layout.nodes)
        forth, back = (
            tail.astype(np.int64) * count + head
            for tail, head in ((layout.tail, layout.head), (layout.head, layout.tail))
        )
        with np.errstate(all="ignore"):
            speed = self.roads.numbers["length"] / self.time
        types = self.roads.texts["type"]
        alike = np.isin(types, list({*types[self.links]})) & ~(speed < _SLOWER * self._usual(speed))
        return (alike & ~np.isin(back, forth[self.roads.open])) | np.isin(back, forth[self.links])

    @cached_property
    def _wide(self) -> Flags:
        capacity = self.roads.numbers["capacity"]
        return ~(capacity < _NARROWER * self._usual(capacity))

    def _usual(self, values: Floats) -> float:
        """The value that four fifths of the road reach, so that a short connector does not count."""
        links = self.links[np.argsort(values[self.links])]
        driven = np.cumsum(self.size[links])
        return float(values[links[np.searchsorted(driven, 0.2 * driven[-1])]])

    @cached_property
    def _names(self) -> np.ndarray:
        """Without the compass direction that tells the carriageways apart."""
        names = self.roads.texts["name"].tolist()
        plain = {name: _COMPASS.sub("", name.casefold()) for name in set(names)}
        return np.array([plain[name] for name in names])

    def _differs(self, link: int, other: int) -> bool:
        return bool(self.roads.texts["name"][link] != self.roads.texts["name"][other])

    @cached_property
    def _points(self) -> Floats | None:
        """By node, on the scale of the road's own length. None unless the road has coordinates."""
        nodes = self.roads.coordinates
        if nodes is None:
            return None
        points = np.full((len(self.layout.nodes), 2), np.nan)
        points[: len(nodes)] = np.column_stack([nodes.x, nodes.y])
        if nodes.geographic:
            points[:, 0] *= np.cos(np.radians(points[self.layout.tail[self.links[0]], 1]))
        drawn = np.hypot(*np.diff(points[self._nodes(self.links)], axis=0).T).sum()
        return points * self.size[self.links].sum() / drawn if drawn > 0 else None

    @property
    def _line(self) -> Floats:
        assert self._points is not None
        return self._points[self._nodes(self.links)]

    def _nodes(self, links: Sequence[int] | Rows) -> Rows:
        return np.append(self.layout.tail[links], self.layout.head[links[-1]]).astype(np.intp)

    def _in_words(self, size: float) -> str:
        units = self.roads.units
        if not self.has_lengths:
            return f"{size:,.1f} min"
        return f"{size * METRES_PER['mi'] / units.metres:,.1f} {units.length}"


def _offsets(points: Floats, line: Floats) -> Floats:
    """How far each point is from a line of straight pieces."""
    piece, offset = np.diff(line, axis=0), points[:, None] - line[:-1]
    share = ((offset * piece).sum(axis=2) / np.maximum((piece**2).sum(axis=1), 1e-30)).clip(0, 1)
    return np.asarray(np.linalg.norm(offset - share[..., None] * piece, axis=2).min(axis=1))
