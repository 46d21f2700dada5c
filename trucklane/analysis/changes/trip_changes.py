"""Skims each OD pair in two runs, and finds the pairs that gain and lose the most time."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from weakref import WeakKeyDictionary

import numpy as np

from trucklane.analysis.error_bounds.convergence import convergence_error
from trucklane.analysis.matching.runs import ABSENT, Conversion, MatchedPairs, class_index, match_pairs
from trucklane.analysis.run.run import Run, paired_weights
from trucklane.model import Problem, Result
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.paging import one_by_one, paged


@dataclass(frozen=True, eq=False)
class TripCosts:
    """Skims by [side, pair] in the No-Build's units; NaN where a side has no such class, node or route."""

    time: Floats
    distance: Floats
    toll: Floats


def trip_costs(
    base: Run, other: Run, name: str, pairs: MatchedPairs, wanted: Flags | None = None
) -> TripCosts:
    """Skims the class `name` in both runs, for all of `pairs` or only those `wanted`."""
    from trucklane.analysis.run.skims import skim

    time, distance, toll = np.full((3, 2, len(pairs.origin)), np.nan)
    for side, run, known, routes in _skimmed(base, other, name, pairs, wanted):
        skims = skim(*routes)
        conversion = Conversion.between(run.scenario.units, base.scenario.units)
        time[side, known] = skims.time * conversion.time
        distance[side, known] = skims.distance * conversion.length
        toll[side, known] = skims.toll
    return TripCosts(time, distance, toll)


def route_sums(base: Run, other: Run, name: str, pairs: MatchedPairs, by_arc: Sequence[Floats]) -> Floats:
    """Sums amounts by [side][arc] along the routes of the pairs whose trips differ, by [side, pair]."""
    from trucklane.analysis.run.skims import skim

    sums = np.full((2, len(pairs.origin)), np.nan)
    for side, _, known, routes in _skimmed(base, other, name, pairs, pairs.changed):
        sums[side, known] = skim(*routes, length=by_arc[side]).distance
    return sums


def _skimmed(
    base: Run, other: Run, name: str, pairs: MatchedPairs, wanted: Flags | None
) -> Iterator[tuple[int, Run, Flags, tuple[Problem, Result, int, Indices, Indices]]]:
    """For each side that has some of the pairs: its run, those pairs, and the arguments of their skim."""
    # Averages over the routes in use on one side must not be set against a single route on the other.
    averaged = base.result.origin_flows is not None and other.result.origin_flows is not None
    for side, run in enumerate((base, other)):
        index, places = class_index(run.scenario.problem, name), pairs.node_places[side]
        origin, destination = places[pairs.origin], places[pairs.destination]
        known = (origin != ABSENT) & (destination != ABSENT) & (True if wanted is None else wanted)
        if index is not None and known.any():
            result = run.result if averaged else replace(run.result, origin_flows=None)
            yield side, run, known, (run.scenario.problem, result, index, origin[known], destination[known])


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


def largest_by_period(base: Run, other: Run, count: int) -> list[Largest]:
    """The OD pairs that gain and lose the most vehicle time, beyond convergence error.

    Those of the whole run come first, then each period's. A day adds up each pair's periods.
    """
    if base.result is other.result:
        return [([], [])] * (1 + len(base.periods))
    zones: dict[str, int] = {}
    day: dict[str, _PairTimes] = {}
    extremes = []
    periods = [(run, other.periods[name]) for name, run in base.periods.items()] or [(base, other)]
    for runs, weights in zip(one_by_one(periods), paired_weights(base, other), strict=True):
        period_extremes: list[PairChange] = []
        for name, times in _pair_times(*runs, zones):
            period_extremes += times.extremes(name, list(zones), count)
            if base.periods:
                weighted = replace(times, sums=times.sums * np.mean(weights))
                day[name] = day[name] + weighted if name in day else weighted
        extremes.append(period_extremes)
    if base.periods:
        extremes.insert(0, [pair for name in day for pair in day[name].extremes(name, list(zones), count)])
    return [_ranked(pairs, count) for pairs in extremes]


@dataclass(frozen=True, eq=False)
class _PairTimes:
    """One class's pairs that both runs can drive."""

    codes: np.ndarray  # origin × 2³² + destination
    sums: Floats  # [figure, pair]: the trips, their total time before and after, and its convergence error

    def __add__(self, other: "_PairTimes") -> "_PairTimes":
        codes, places = np.unique(np.concatenate([self.codes, other.codes]), return_inverse=True)
        rows = zip(self.sums, other.sums, strict=True)
        return _PairTimes(codes, np.array([np.bincount(places, np.concatenate(row)) for row in rows]))

    def extremes(self, name: str, zones: list[str], count: int) -> Iterator[PairChange]:
        trips, before, after, error = self.sums
        significant = np.flatnonzero(np.abs(after - before) > error)
        significant = significant[np.argsort((after - before)[significant], kind="stable")]
        for pair in np.union1d(significant[:count], significant[-count:]):
            origin, destination = (zones[end] for end in divmod(int(self.codes[pair]), 2**32))
            pair_trips = trips[pair]
            yield PairChange(
                origin, destination, name, pair_trips, before[pair] / pair_trips, after[pair] / pair_trips
            )


def _pair_times(base: Run, other: Run, zones: dict[str, int]) -> Iterator[tuple[str, _PairTimes]]:
    """Each class's trip times. `zones` numbers the zones alike in every period, and gains any new ones."""
    nodes, errors = other.scenario.problem.network.nodes, (convergence_error(base), convergence_error(other))
    numbers = np.array(
        [zones.setdefault(nodes.zone_name(node), len(zones)) for node in range(len(nodes))], np.int64
    )
    for name in (name for name in base.totals if name in other.totals):
        pairs = match_pairs(base.scenario.problem, other.scenario.problem, name)
        before, after = _trip_times(base, other, name, pairs)
        error = before * errors[0][name].trip_time + after * errors[1][name].trip_time
        known = np.isfinite(error)
        origin, destination = (
            numbers[pairs.node_places[1][end[known]]] for end in (pairs.origin, pairs.destination)
        )
        per_trip = np.array([np.ones(len(error)), before, after, error])[:, known]
        yield name, _PairTimes(origin * 2**32 + destination, per_trip * pairs.trips.mean(axis=0)[known])


# By result and class: how it was last skimmed, and the times.
_no_build_times: WeakKeyDictionary[Result, dict[int, tuple[Hashable, Floats]]] = WeakKeyDictionary()


def _trip_times(base: Run, other: Run, name: str, pairs: MatchedPairs) -> Floats:
    """The times of `trip_costs`. A No-Build's are remembered, since every alternative asks for them."""
    from trucklane.analysis.run.skims import skim

    time = np.full((2, len(pairs.origin)), np.nan)
    for side, run, known, routes in _skimmed(base, other, name, pairs, None):
        _, result, index, origin, destination = routes
        asked = result is run.result, sha256(np.array([origin, destination]).data).digest()
        remembered = {} if side else _no_build_times.setdefault(run.result, {})
        if index not in remembered or remembered[index][0] != asked:
            times = skim(*routes).time
            remembered[index] = asked, times if side or not run.scenario.period else paged(times)
        conversion = Conversion.between(run.scenario.units, base.scenario.units)
        time[side, known] = remembered[index][1] * conversion.time
    return time


def _ranked(pairs: list[PairChange], count: int) -> Largest:
    pairs = sorted(pairs, key=lambda pair: -abs(pair.time_lost))
    gains, losses = ([pair for pair in pairs if sign * pair.time_lost > 0] for sign in (-1, 1))
    return gains[:count], losses[:count]
