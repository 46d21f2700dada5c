"""The time and distance of each OD pair's trip in two runs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from trucklane.analysis.error_bounds.convergence import convergence_error
from trucklane.analysis.matching.runs import ABSENT, Conversion, MatchedPairs, class_index, match_pairs
from trucklane.analysis.run.run import Run
from trucklane.model.arrays import Flags, Floats
from trucklane.paging import one_by_one


@dataclass(frozen=True, eq=False)
class TripCosts:
    """[side, pair] in the base's units; NaN where a side has no such class, node or route."""

    time: Floats
    distance: Floats
    toll: Floats


def trip_costs(
    base: Run, other: Run, name: str, pairs: MatchedPairs, wanted: Flags | None = None
) -> TripCosts:
    from trucklane.analysis.run.skims import skim

    time, distance, toll = np.full((3, 2, len(pairs.origin)), np.nan)
    # Averages over the routes in use on one side must not be set against a single route on the other.
    averaged = base.result.origin_flows is not None and other.result.origin_flows is not None
    for side, run in enumerate((base, other)):
        index, places = class_index(run.scenario.problem, name), pairs.node_places[side]
        origin, destination = places[pairs.origin], places[pairs.destination]
        known = (origin != ABSENT) & (destination != ABSENT) & (True if wanted is None else wanted)
        if index is None or not known.any():
            continue
        result = run.result if averaged else replace(run.result, origin_flows=None)
        skims = skim(run.scenario.problem, result, index, origin[known], destination[known])
        conversion = Conversion.between(run.scenario.units, base.scenario.units)
        time[side, known] = skims.time * conversion.time
        distance[side, known] = skims.distance * conversion.length
        toll[side, known] = skims.toll
    return TripCosts(time, distance, toll)


@dataclass(frozen=True)
class PairChange:
    origin: str
    destination: str
    vehicle_class: str
    trips: float  # the mean of the two runs'
    before: float  # time per trip, in the base's unit
    after: float

    @property
    def time_lost(self) -> float:
        return self.trips * (self.after - self.before)


Largest = tuple[list[PairChange], list[PairChange]]  # the gains and the losses, each with its greatest first


def largest_pair_changes(base: Run, other: Run, count: int) -> Largest:
    """The pairs whose trips together gain most time, and those that lose most, beyond the noise."""
    return largest_by_period(base, other, count)[0]


def largest_by_period(base: Run, other: Run, count: int) -> list[Largest]:
    """For the whole, and then for each period if there are any. In a day, a pair's periods are added up."""
    if base.result is other.result:
        return [([], [])] * (1 + len(base.periods))
    zones: dict[str, int] = {}
    day: dict[str, _PairTimes] = {}
    found = []
    for runs in one_by_one(
        [(run, other.periods[name]) for name, run in base.periods.items()] or [(base, other)]
    ):
        own: list[PairChange] = []
        for name, times in _pair_times(*runs, zones):
            own += times.extremes(name, list(zones), count)
            if base.periods:
                day[name] = day[name] + times if name in day else times
        found.append(own)
    if base.periods:
        found.insert(0, [pair for name in day for pair in day[name].extremes(name, list(zones), count)])
    return [_ranked(pairs, count) for pairs in found]


@dataclass(frozen=True, eq=False)
class _PairTimes:
    """One class's pairs that both runs can drive."""

    codes: np.ndarray  # origin × 2³² + destination
    sums: Floats  # [figure, pair]: the trips, and their total time before, after, and of noise

    def __add__(self, other: "_PairTimes") -> "_PairTimes":
        codes, places = np.unique(np.concatenate([self.codes, other.codes]), return_inverse=True)
        rows = zip(self.sums, other.sums, strict=True)
        return _PairTimes(codes, np.array([np.bincount(places, np.concatenate(row)) for row in rows]))

    def extremes(self, name: str, zones: list[str], count: int) -> Iterator[PairChange]:
        trips, before, after, noise = self.sums
        real = np.flatnonzero(np.abs(after - before) > noise)
        real = real[np.argsort((after - before)[real], kind="stable")]
        for pair in np.union1d(real[:count], real[-count:]):
            origin, destination = (zones[end] for end in divmod(int(self.codes[pair]), 2**32))
            made = trips[pair]
            yield PairChange(origin, destination, name, made, before[pair] / made, after[pair] / made)


def _pair_times(base: Run, other: Run, zones: dict[str, int]) -> Iterator[tuple[str, _PairTimes]]:
    """`zones` numbers the zones by name, alike in every period, and gains those that are new."""
    nodes, noises = other.scenario.problem.network.nodes, (convergence_error(base), convergence_error(other))
    numbers = np.array(
        [zones.setdefault(nodes.zone_name(at), len(zones)) for at in range(len(nodes))], np.int64
    )
    for name in (name for name in base.totals if name in other.totals):
        pairs = match_pairs(base.scenario.problem, other.scenario.problem, name)
        before, after = trip_costs(base, other, name, pairs).time
        noise = before * noises[0][name].trip_time + after * noises[1][name].trip_time
        known = np.isfinite(noise)
        origin, destination = (
            numbers[pairs.node_places[1][end[known]]] for end in (pairs.origin, pairs.destination)
        )
        per_trip = np.array([np.ones(len(noise)), before, after, noise])[:, known]
        yield name, _PairTimes(origin * 2**32 + destination, per_trip * pairs.trips.mean(axis=0)[known])


def _ranked(pairs: list[PairChange], count: int) -> Largest:
    pairs = sorted(pairs, key=lambda pair: -abs(pair.time_lost))
    gains, losses = ([pair for pair in pairs if sign * pair.time_lost > 0] for sign in (-1, 1))
    return gains[:count], losses[:count]
