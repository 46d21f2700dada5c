"""Matches two runs' OD pairs by their zones and classes by their names, and converts between their units."""

from dataclasses import dataclass, replace

import numpy as np

from trucklane.analysis.matching.nodes import match_zones
from trucklane.analysis.run.totals import ClassTotals
from trucklane.model import Problem, Units, VehicleClass
from trucklane.model.arrays import Floats, Indices
from trucklane.model.network import ABSENT


@dataclass(frozen=True)
class Conversion:
    """Factors from one scenario's units to another's."""

    length: float
    time: float
    speed: float

    @staticmethod
    def between(source: Units, target: Units) -> "Conversion":
        length, time = source.metres / target.metres, source.hours / target.hours
        return Conversion(length, time, source.length_per_time * length / time / target.length_per_time)

    def totals(self, totals: ClassTotals) -> ClassTotals:
        def scaled(value: float | None, factor: float) -> float | None:
            return None if value is None else value * factor

        return replace(
            totals,
            vehicle_distance=scaled(totals.vehicle_distance, self.length),
            distance_over_capacity=scaled(totals.distance_over_capacity, self.length),
            mean_speed=scaled(totals.mean_speed, self.speed),
            mean_trip_time=scaled(totals.mean_trip_time, self.time),
        )


def class_index(problem: Problem, name: str) -> int | None:
    return next((index for index, vehicles in enumerate(problem.classes) if vehicles.name == name), None)


def class_named(problem: Problem, name: str) -> VehicleClass | None:
    return next((vehicles for vehicles in problem.classes if vehicles.name == name), None)


@dataclass(frozen=True, eq=False)
class MatchedPairs:
    """The OD pairs for which a class has trips in either of two problems."""

    origin: Indices  # into the base's nodes, followed by those that only the other has
    destination: Indices
    trips: Floats  # [side, pair]; the base is side 0
    node_places: tuple[Indices, Indices]  # for each of those nodes, its place in either network

    @property
    def changed(self) -> np.ndarray:
        """Where demand differs by more than rounding."""
        return ~np.isclose(self.trips[0], self.trips[1], rtol=1e-9, atol=0)


def has_same_trips(base: Problem, other: Problem, name: str) -> bool:
    """Quickly tests whether a class has the same matrix in both. If not, `match_pairs` may still find so."""
    old, new = (
        vehicles.demand for problem in (base, other) for vehicles in problem.classes if vehicles.name == name
    )
    zones = match_zones(base, other)
    return np.array_equal(zones, np.arange(len(zones))) and all(
        np.array_equal(getattr(old, column), getattr(new, column))
        for column in ("trips", "origin", "destination")
    )


def match_pairs(base: Problem, other: Problem, name: str, *, stated: bool = False) -> MatchedPairs:
    """Lines up a class's trips in two problems. `stated` leaves out the induced trips."""
    known, others = len(base.network.nodes), match_zones(base, other).astype(np.int64)
    new = others == ABSENT
    count = known + int(new.sum())
    others[new] = np.arange(known, count)
    codes, volumes, places = [], [], []
    for problem, shared in (base, np.arange(known, dtype=np.int64)), (other, others):
        places.append(np.full(count, ABSENT, dtype=np.int32))
        places[-1][shared] = np.arange(len(shared))
        vehicles = class_named(problem, name)
        demand = vehicles.demand if vehicles else None
        codes.append(shared[demand.origin] * count + shared[demand.destination] if demand else shared[:0])
        volumes.append((demand.stated_trips if stated else demand.trips) if demand else np.zeros(0))
    if np.array_equal(codes[0], codes[1]):
        union, trips = codes[0], np.array(volumes)
    else:
        union, position = np.unique(np.concatenate(codes), return_inverse=True)
        trips = np.zeros((2, len(union)))
        trips[0, position[: len(codes[0])]], trips[1, position[len(codes[0]) :]] = volumes
    origin, destination = (part.astype(np.int32) for part in np.divmod(union, count))
    return MatchedPairs(origin, destination, trips, (places[0], places[1]))
