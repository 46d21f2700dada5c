"""What the engine solves: a network, the classes that drive on it, and how to solve it."""

from dataclasses import dataclass
from typing import Literal

from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.network import Network

DEFAULT_PCE = {"car": 1.0, "truck": 2.0}  # by kind


@dataclass(frozen=True, eq=False)
class Demand:
    """Vehicles to assign: distinct, reachable pairs with positive trips, by origin then destination."""

    origin: Indices  # into Nodes
    destination: Indices
    trips: Floats
    intrazonal_trips: float = 0.0  # not among the pairs
    unassigned_trips: float = 0.0  # unreachable and skipped; not among the pairs


@dataclass(frozen=True, eq=False)
class VehicleClass:
    """Arrays are per arc and finite even where the class is banned. Times are in the scenario's unit."""

    name: str
    kind: Literal["car", "truck"]
    demand: Demand
    allowed: Flags
    pce: Floats  # positive
    free_flow_time: Floats
    alpha: Floats
    beta: Floats
    toll: Floats  # money
    fixed_cost: Floats  # toll and distance cost as time: route cost is time plus this


@dataclass(frozen=True)
class SolverSettings:
    """The `solver` section with its defaults filled in."""

    method: Literal["gradient-projection", "frank-wolfe"] = "gradient-projection"
    inner_iterations: int | Literal["full"] = 2
    update: Literal["sequential", "simultaneous"] = "sequential"
    relative_gap: float = 1e-6
    flow_change: float | None = None  # replaces the gap as the stopping test
    max_iterations: int = 10_000
    time_limit: float | None = None  # seconds
    objective: Literal["user-equilibrium", "system-optimum"] = "user-equilibrium"
    class_split: Literal["most-likely", "as-solved"] = "as-solved"
    starts: int = 1


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network
    classes: tuple[VehicleClass, ...]
    settings: SolverSettings
