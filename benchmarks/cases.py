"""The public networks as benchmark cases, and any case as a scenario file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import yaml

from benchmarks.process import ROOT


@dataclass(frozen=True)
class Vehicles:
    """A class that takes a multiple of the case's trip table."""

    name: str = "car"
    factor: float = 1.0
    pce: float = 1.0
    max_speed: float | None = None  # mph
    value_of_time: float | None = None  # money per hour; None routes on time alone
    distance_cost: float = 0.0  # money per unit of length


@dataclass(frozen=True)
class Case:
    """A TNTP network, with times in minutes, and what to assign to it."""

    network_file: Path
    trips_file: Path
    length_unit: str = "mi"
    classes: tuple[Vehicles, ...] = (Vehicles(),)
    gap: float = 1e-6
    solver: Mapping[str, Any] = field(default_factory=dict)  # further keys of the scenario's `solver`
    nodes_file: Path | None = None

    def with_solver(self, **keys: Any) -> Self:
        return replace(self, solver={**self.solver, **keys})

    def with_trucks(
        self, share: float = 0.15, max_speed: float | None = 50, distance_ratio: float = 1
    ) -> Self:
        """Turns a share of the cars into trucks, which pay `distance_ratio` times the cars' distance cost."""
        (cars,) = self.classes
        trucks = replace(
            cars,
            name="truck",
            factor=cars.factor * share,
            pce=2.0,
            max_speed=max_speed,
            distance_cost=cars.distance_cost * distance_ratio,
        )
        return replace(self, classes=(replace(cars, factor=cars.factor * (1 - share)), trucks))

    def with_six_classes(self) -> Self:
        return self.with_classes(SIX_CLASSES)

    def with_classes(self, by_the_mile: Sequence[Vehicles]) -> Self:
        """Divides the cars among classes whose distance costs are per mile."""
        (cars,), per_mile = self.classes, UNITS_PER_MILE[self.length_unit]
        classes = (
            replace(each, factor=cars.factor * each.factor, distance_cost=each.distance_cost / per_mile)
            for each in by_the_mile
        )
        return replace(self, classes=tuple(classes))


# Cars by income and trucks by weight, with dollars per hour and per mile. No two route on the same costs.
SIX_CLASSES = (
    Vehicles("car_low", 0.25, value_of_time=12, distance_cost=0.15),
    Vehicles("car_middle", 0.35, value_of_time=22, distance_cost=0.17),
    Vehicles("car_high", 0.25, value_of_time=45, distance_cost=0.20),
    Vehicles("truck_light", 0.07, pce=1.3, value_of_time=32, distance_cost=0.30),
    Vehicles("truck_medium", 0.04, pce=1.5, value_of_time=45, distance_cost=0.50),
    Vehicles("truck_heavy", 0.04, pce=2.5, value_of_time=60, distance_cost=0.90),
)
UNITS_PER_MILE = {"mi": 1.0, "ft": 5280.0, "km": 1.609344, "m": 1609.344}
LENGTH_UNITS = {"Anaheim": "ft", "Austin": "ft", "BerlinCenter": "m"}
# ChicagoSketch is published with 0.04 minutes per mile and 0.02 per cent of toll.
ROUTE_COSTS = {"ChicagoSketch": Vehicles(value_of_time=3000, distance_cost=2)}


def data_folder() -> Path:
    return Path(os.environ.get("TRUCKLANE_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()


def public_case(name: str, *, demand_factor: float = 1.0, gap: float = 1e-6) -> Case:
    """One class on a public network: SiouxFalls, Anaheim, ChicagoSketch, Austin, BerlinCenter and so on."""
    cars = replace(ROUTE_COSTS.get(name, Vehicles()), factor=demand_factor)
    return Case(
        _public_file(name, "net"), _public_file(name, "trips"), LENGTH_UNITS.get(name, "mi"), (cars,), gap
    )


def _public_file(name: str, part: str) -> Path:
    plain = data_folder() / "tntp" / f"{name}_{part}.tntp"
    for path in (plain, plain.with_suffix(".tntp.gz")):
        if path.is_file():
            return path
    raise FileNotFoundError(f"{plain} is missing: set TRUCKLANE_TEST_DATA to the folder that holds tntp/")


def scenario_document(case: Case) -> dict[str, Any]:
    nodes = {"nodes": str(case.nodes_file)} if case.nodes_file else {}
    return {
        "units": {"length": case.length_unit, "time": "min", "speed": "mph"},
        "network": {"file": str(case.network_file), **nodes},
        "classes": {vehicles.name: _class_document(vehicles, case.trips_file) for vehicles in case.classes},
        "solver": {"relative_gap": case.gap, **case.solver},
    }


def _class_document(vehicles: Vehicles, trips_file: Path) -> dict[str, Any]:
    optional = {key: getattr(vehicles, key) for key in ("max_speed", "value_of_time", "distance_cost")}
    return {
        "pce": vehicles.pce,
        "demand": {"file": str(trips_file), "factor": vehicles.factor},
        **{key: value for key, value in optional.items() if value},
    }


def write_scenario(case: Case, path: Path, **sections: Any) -> Path:
    """Writes the case as a scenario file, with any further top-level sections."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        yaml.safe_dump({**scenario_document(case), **sections}, sort_keys=False), encoding="utf-8"
    )
    return path
