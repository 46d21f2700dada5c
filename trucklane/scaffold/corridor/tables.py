"""The links, nodes and trips of a counted road, as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from trucklane.formats.corridor.reader import CountedRoad
from trucklane.model.arrays import Floats
from trucklane.model.units import METRES_PER
from trucklane.scaffold.corridor.trips import trips_along

LINKS, NODES, TRIPS = "sections.csv", "places.csv", "trips.csv"
AADT_PER_LANE = 25_000  # about what a freeway lane carries with its peaks full
_SLOWEST_FREEWAY = 54.5  # mph


def table_files(road: CountedRoad) -> dict[str, str]:
    files = {LINKS: _links(road), TRIPS: _trips(road)}
    if road.points is not None:
        files[NODES] = _csv({"id": road.places, "lon": road.points[:, 0], "lat": road.points[:, 1]})
    return files


def lanes_each_way(road: CountedRoad) -> Floats:
    """Where the table has none, as many as the traffic needs, and at least two."""
    needed = np.maximum(2, np.ceil((road.cars + road.trucks) / 2 / AADT_PER_LANE))
    return np.where(np.isnan(road.lanes), needed, road.lanes / 2)


def link_types(road: CountedRoad) -> list[str]:
    is_slow = road.speeds * METRES_PER[road.length_unit] / METRES_PER["mi"] < _SLOWEST_FREEWAY
    return np.where(is_slow | (lanes_each_way(road) < 2), "highway", "freeway").tolist()


def _links(road: CountedRoad) -> str:
    optional = {"speed": road.speeds, "grade": road.grades, "crash_rate": road.crash_rates}
    return _csv(
        {
            "from": road.places[:-1],
            "to": road.places[1:],
            "two_way": ["true"] * len(road.lengths),
            "type": link_types(road),
            "length": road.lengths,
            "lanes": lanes_each_way(road),
            **{name: values for name, values in optional.items() if np.isfinite(values).any()},
        }
    )


def _trips(road: CountedRoad) -> str:
    cars = trips_along(road.cars / 2, np.nan_to_num(road.car_turnover))
    trucks = trips_along(road.trucks / 2, np.nan_to_num(road.truck_turnover))
    cars, trucks = (cars + cars.T).round(6), (trucks + trucks.T).round(6)
    pairs = np.nonzero(cars + trucks)
    origins, destinations = ([road.places[at] for at in places] for places in pairs)
    return _csv(
        {"origin": origins, "destination": destinations, "cars": cars[pairs], "trucks": trucks[pairs]}
    )


def _csv(columns: Mapping[str, Iterable[Any]]) -> str:
    text = io.StringIO()
    rows = zip(*(map(_cell, cells) for cells in columns.values()), strict=True)
    csv.writer(text, lineterminator="\n").writerows([list(columns), *rows])
    return text.getvalue()


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return "" if np.isnan(value) else f"{value:.6f}".rstrip("0").rstrip(".")
