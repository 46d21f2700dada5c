"""A run along its corridors: link by link, section by section and from end to end, in each direction."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from trucklane.analysis.run.level_of_service import freeway_service
from trucklane.analysis.run.link_flows import Columns, speeds
from trucklane.model import LinkKey, Result, Scenario, Units
from trucklane.model.arrays import Flags, Floats, Offsets
from trucklane.model.corridor import Carriageway, Corridor
from trucklane.model.delay import depends_on_flow
from trucklane.model.mixed_flow import crowding
from trucklane.model.network import ABSENT, places_of
from trucklane.model.units import METRES_PER

WHOLE_ROAD = "all"

Part = tuple[Scenario, Result, float]  # one equilibrium, and how many times it counts


@dataclass(frozen=True, eq=False)
class Profile:
    """The whole road or one lane group, by link in driving order. NaN where it is closed or absent."""

    length: Floats
    lanes: Floats
    vc: Floats  # of a day, its worst period's, as are density and los
    density: Floats  # PCE per mile and lane
    los: np.ndarray  # A to F, or '' off a freeway
    flow: Floats  # [class, link]
    time: Floats  # with any penalty for driving on to the link; NaN where the class is banned
    speed: Floats
    revenue: Floats  # tolls paid
    present: Flags
    tolled: Flags


@dataclass(frozen=True)
class Section:
    """The whole road or one lane group, from one place to another. Unknown figures are NaN."""

    from_place: str
    to_place: str
    group: str
    span: slice  # of the direction's links
    length: float  # of a lane group, only where it runs
    lanes: float  # a mean by length, as the flows are
    vc: float  # the worst link's, as are density and los
    density: float
    los: str
    flow: Mapping[str, float]  # by class
    time: Mapping[str, float]
    speed: Mapping[str, float]


@dataclass(frozen=True)
class TollLane:
    """A tolled lane group's use over the run's period or day, by each class that it admits."""

    group: str
    length: float
    flow: Mapping[str, float]  # vehicles, as a mean by length
    share: Mapping[str, float]  # of the class's VMT where the lane runs
    revenue: Mapping[str, float]  # money


@dataclass(frozen=True, eq=False)
class CorridorResult:
    """One direction of a corridor in one run, in the scenario's units."""

    carriageway: Carriageway
    classes: tuple[str, ...]
    kinds: tuple[str, ...]  # by class: car or truck
    units: Units
    mileposts: Floats  # of the links' ends, from the corridor's first place; they fall on the way back
    profile: Profile
    groups: Mapping[str, Profile]  # empty unless some link is divided

    @property
    def places(self) -> tuple[str, ...]:
        return self.carriageway.places

    @property
    def links(self) -> tuple[LinkKey, ...]:
        return self.carriageway.links

    @cached_property
    def whole(self) -> Section:
        """From end to end."""
        return self._section(0, len(self.places) - 1, WHOLE_ROAD, self.profile)

    @cached_property
    def sections(self) -> list[Section]:
        """Between neighbouring places: the whole road and then, where it is divided, each lane group."""
        sections = []
        for place, (start, end) in enumerate(pairwise(self.carriageway.starts)):
            groups = [(name, group) for name, group in self.groups.items() if group.present[start:end].any()]
            for name, profile in [(WHOLE_ROAD, self.profile), *(groups if len(groups) > 1 else ())]:
                sections.append(self._section(place, place + 1, name, profile))
        return sections

    @cached_property
    def toll_lanes(self) -> list[TollLane]:
        lanes = []
        for name, group in self.groups.items():
            beside = [other for other in self.groups.values() if other is not group]
            if not any((group.tolled & other.present & ~other.tolled).any() for other in beside):
                continue
            on = group.present
            flow, total = (_mean(profile.flow[:, on], group.length[on]) for profile in (group, self.profile))
            share = np.divide(flow, total, out=np.full(len(flow), np.nan), where=total > 0)
            admitted = np.isfinite(group.time[:, on]).sum(axis=1)
            figures = (
                {key: value for index, (key, value) in enumerate(self._named(row).items()) if admitted[index]}
                for row in (flow, share, group.revenue[:, on].sum(axis=1))
            )
            lanes.append(TollLane(name, float(group.length[on].sum()), *figures))
        return lanes

    def time_of(self, kind: str) -> float:
        """The time from end to end for all cars or all trucks, weighted by their classes' flows."""
        names = [name for name, other in zip(self.classes, self.kinds, strict=True) if other == kind]
        names = [name for name in names if not np.isnan(self.whole.time[name])]
        times, flows = (np.array([row[name] for name in names]) for row in (self.whole.time, self.whole.flow))
        return float(_mean(times, flows)) if names else np.nan

    def _section(self, first: int, last: int, group: str, profile: Profile) -> Section:
        span = slice(self.carriageway.starts[first], self.carriageway.starts[last])
        links = np.arange(span.start, span.stop)
        links = links if profile is self.profile else links[profile.present[span]]
        length, time = profile.length[links], profile.time[:, links].sum(axis=1)
        los = str(max(profile.los[links]))
        return Section(
            self.places[first],
            self.places[last],
            group,
            span,
            length=float(length.sum()),
            lanes=float(_mean(np.where(profile.present, profile.lanes, 0)[links], length).round(9)),
            vc=float(np.fmax.reduce(profile.vc[links])),
            density=np.nan if los == "F" else float(np.fmax.reduce(profile.density[links])),
            los=los,
            flow=self._named(_mean(np.nan_to_num(profile.flow[:, links]), length)),
            time=self._named(time),
            speed=self._named(speeds(length.sum(), time, self.units)),
        )

    def _named(self, by_class: Floats) -> dict[str, float]:
        return dict(zip(self.classes, by_class.tolist(), strict=True))


CorridorResults = dict[str, dict[str, CorridorResult]]


def along_corridors(
    scenario: Scenario, parts: Sequence[Part], borrowed: Sequence[Corridor] | None = None
) -> CorridorResults:
    """By corridor and direction: the scenario's own, or the borrowed. `parts` are its periods, or itself."""
    classes = tuple(vehicles.name for vehicles in scenario.problem.classes)
    kinds = tuple(vehicles.kind for vehicles in scenario.problem.classes)
    results: CorridorResults = {}
    for corridor in scenario.corridors if borrowed is None else borrowed:
        for way in corridor.carriageways:
            periods = [
                (_Lanes(part, result, way, classes).profiles(), weight) for part, result, weight in parts
            ]
            profiles = {
                name: _over_day(
                    [(own[name], weight) for own, weight in periods if name in own], scenario.units
                )
                for name in dict.fromkeys(name for own, _ in periods for name in own)
            }
            whole, mileposts = profiles.pop(None), _mileposts(way, corridor.carriageways[0])
            groups = {
                f"{name} (group)" if name == WHOLE_ROAD else name: group
                for name, group in profiles.items()
                if name and len(profiles) > 1
            }
            results.setdefault(corridor.name, {})[way.direction] = CorridorResult(
                way, classes, kinds, scenario.units, mileposts, whole, groups
            )
    return results


def corridor_table(results: CorridorResults) -> Columns:
    """The columns of corridors.csv."""
    rows = list(corridor_rows(results))
    return {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}


def corridor_rows(results: CorridorResults) -> Iterator[dict[str, Any]]:
    by_class = ("flow", "time", "speed")
    plain = [field.name for field in fields(Section) if field.name not in ("span", *by_class)]
    for corridor, directions in results.items():
        for direction, result in directions.items():
            for section in result.sections:
                row = {"corridor": corridor, "direction": direction}
                row |= {name: getattr(section, name) for name in plain}
                yield row | {
                    f"{name}_{measure}": getattr(section, measure)[name]
                    for name in result.classes
                    for measure in by_class
                }


class _Lanes:
    """The lane groups along one carriageway in one equilibrium."""

    def __init__(self, scenario: Scenario, result: Result, way: Carriageway, classes: Sequence[str]) -> None:
        self.problem, self.result, self.way, self.units = scenario.problem, result, way, scenario.units
        network, self.volume = self.problem.network, result.pce_flow * crowding(self.problem, result.flow)
        self.links = places_of(way.links, network.link_keys)
        self.length = np.where(self.links == ABSENT, way.lengths, network.links.length[self.links])
        self.rows = [classes.index(vehicles.name) for vehicles in self.problem.classes]
        self.shape = (len(classes), len(self.links))
        self.position = np.full(len(network.links), ABSENT)
        self.position[self.links[self.links != ABSENT]] = np.flatnonzero(self.links != ABSENT)

    def profiles(self) -> dict[str | None, Profile]:
        """By lane group, with the whole road under None."""
        table = self.problem.network.arcs
        arcs = np.flatnonzero(self.position[table.link] != ABSENT)
        names = np.array([table.groups[arc] for arc in arcs], dtype=object)
        groups = {name: self._profile(arcs[names == name]) for name in dict.fromkeys(names.tolist())}
        return {None: self._profile(arcs), **groups}

    def _profile(self, arcs: Offsets) -> Profile:
        table, result, classes = self.problem.network.arcs, self.result, self.problem.classes
        at, count = self.position[table.link[arcs]], len(self.links)
        present = np.bincount(at, minlength=count) > 0

        def total(values: np.ndarray) -> Floats:
            return np.where(present, np.bincount(at, values, count), np.nan)

        def least(values: Floats) -> Floats:
            by_link = np.full(count, np.nan)
            np.fmin.at(by_link, at, values)
            return by_link

        flow, time, revenue = np.full((3, *self.shape), np.nan)
        tolled = np.zeros(count, np.bool_)
        for index, (row, vehicles) in enumerate(zip(self.rows, classes, strict=True)):
            volume, driven = result.flow[index, arcs], result.time[index, arcs]
            flow[row] = total(volume)
            time[row] = _ratio(total(volume * np.nan_to_num(driven)), flow[row], least(driven))
            time[row] += self._penalties[index]
            paid, price = volume * vehicles.toll[arcs], vehicles.toll[arcs]
            if vehicles.entry_toll is not None and result.entry_flow is not None:
                paid = paid + result.entry_flow[index, arcs] * vehicles.entry_toll[arcs]
                price = price + vehicles.entry_toll[arcs]
            revenue[row] = total(paid)
            tolled |= total(price * vehicles.allowed[arcs]) > 0
        congestible = total(np.any([depends_on_flow(vehicles)[arcs] for vehicles in classes], axis=0)) > 0
        vc = np.where(congestible, total(self.volume[arcs]) / total(table.capacity[arcs]), np.nan)
        free_flow = least(np.min([vehicles.free_flow_time[arcs] for vehicles in classes], axis=0))
        mph = _ratio(self.length * self.units.metres / METRES_PER["mi"], free_flow * self.units.hours, np.nan)
        density, los = freeway_service(vc, np.where(self.way.freeway, mph, np.nan))
        speed, lanes = speeds(self.length, time, self.units), total(table.lanes[arcs])
        return Profile(self.length, lanes, vc, density, los, flow, time, speed, revenue, present, tolled)

    @cached_property
    def _penalties(self) -> Floats:
        """By [class, link], for driving on from the link before. NaN where that is banned."""
        penalties, turns = np.zeros((len(self.rows), len(self.links))), self.problem.network.turns
        if turns is not None:
            came, goes = self.position[turns.inbound], self.position[turns.outbound]
            onward = (came != ABSENT) & (goes == came + 1)
            for row, vehicles in zip(penalties, self.problem.classes, strict=True):
                if vehicles.turn_penalty is not None:
                    row[goes[onward]] = vehicles.turn_penalty[onward]
        return np.where(np.isinf(penalties), np.nan, penalties)


def _over_day(periods: Sequence[tuple[Profile, float]], units: Units) -> Profile:
    """Flows add up by weight, a time is the mean of the vehicles', and a load is the worst period's."""
    weights = np.array([weight for _, weight in periods])[:, None, None]
    stacked = {
        field.name: np.array([getattr(profile, field.name) for profile, _ in periods])
        for field in fields(Profile)
    }
    present, length = np.logical_or.reduce(stacked["present"]), stacked["length"][0]
    flows = weights * np.nan_to_num(stacked["flow"])
    timed = flows * ~np.isnan(stacked["time"])
    vehicle_time = (timed * np.nan_to_num(stacked["time"])).sum(axis=0)
    time = _ratio(vehicle_time, timed.sum(axis=0), np.fmin.reduce(stacked["time"]))
    los = np.sort(stacked["los"], axis=0)[-1]
    return Profile(
        length,
        lanes=np.fmax.reduce(stacked["lanes"]),
        vc=np.fmax.reduce(stacked["vc"]),
        density=np.where(los == "F", np.nan, np.fmax.reduce(stacked["density"])),
        los=los,
        flow=np.where(present, flows.sum(axis=0), np.nan),
        time=time,
        speed=speeds(length, time, units),
        revenue=np.where(present, (weights * np.nan_to_num(stacked["revenue"])).sum(axis=0), np.nan),
        present=present,
        tolled=np.logical_or.reduce(stacked["tolled"]),
    )


def _mileposts(way: Carriageway, there: Carriageway) -> Floats:
    """The way back is stretched so that its places lie at those of the way there."""
    posts, own = _driven(there), _driven(way)
    if way is there:
        return posts
    return np.interp(own, own[list(way.starts)], posts[list(there.starts)][::-1])


def _driven(way: Carriageway) -> Floats:
    """The distance to each link's ends; or the count of links, on a road that has no lengths."""
    lengths = np.nan_to_num(way.lengths)
    return np.append(0.0, np.cumsum(lengths if lengths.any() else np.ones(len(lengths))))


def _mean(values: Floats, weights: Floats) -> Floats:
    """Along the last axis; unweighted where the weights are unknown."""
    return np.asarray(np.average(values, axis=-1, weights=weights if weights.sum() > 0 else None))


def _ratio(top: Floats, bottom: Floats, otherwise: Floats | float) -> Floats:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)
