"""The time and distance of each OD pair's trip in two runs."""

from dataclasses import dataclass, replace

import numpy as np

from trucklane.analysis.matching import ABSENT, Conversion, MatchedPairs, class_index, match_pairs
from trucklane.analysis.noise import run_noise
from trucklane.analysis.run import Run
from trucklane.model.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class TripCosts:
    """[side, pair] in the base's units; NaN where a side has no such class, node or route."""

    time: Floats
    distance: Floats
    toll: Floats


def trip_costs(
    base: Run, other: Run, name: str, pairs: MatchedPairs, wanted: Flags | None = None
) -> TripCosts:
    from trucklane.analysis.skims import skim  # loads the compiled kernels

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
    period: str = ""

    @property
    def time_lost(self) -> float:
        return self.trips * (self.after - self.before)


def largest_pair_changes(base: Run, other: Run, count: int) -> tuple[list[PairChange], list[PairChange]]:
    """The pairs whose trips together gain most time, and those that lose most, beyond the noise."""
    found, nodes = [], other.scenario.problem.network.nodes
    noises = run_noise(base), run_noise(other)
    for name in (name for name in base.totals if name in other.totals and base.result is not other.result):
        pairs = match_pairs(base.scenario.problem, other.scenario.problem, name)
        before, after = trip_costs(base, other, name, pairs).time
        trips = pairs.trips.mean(axis=0)
        noise = before * noises[0][name].trip_time + after * noises[1][name].trip_time
        real = np.flatnonzero(np.abs(after - before) > noise)
        real = real[np.argsort((trips * (after - before))[real], kind="stable")]
        for pair in np.union1d(real[:count], real[-count:]):
            origin, destination = (
                nodes.zone_name(pairs.node_places[1][end[pair]]) for end in (pairs.origin, pairs.destination)
            )
            found.append(PairChange(origin, destination, name, trips[pair], before[pair], after[pair]))
    found.sort(key=lambda pair: -abs(pair.time_lost))
    gains, losses = ([pair for pair in found if sign * pair.time_lost > 0] for sign in (-1, 1))
    return gains[:count], losses[:count]
