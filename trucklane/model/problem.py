"""What the engine solves: a network, the classes that drive on it, and how to solve it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from trucklane.model.arrays import Flags, Floats, Indices, Offsets
from trucklane.model.delay_kinds import DelayFunction
from trucklane.model.induced import Pivot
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
    elasticity: float = 0.0  # of trips to their cost. The engine takes `trips` as they are
    pivot: Pivot | None = None  # once the costs that the trips respond to are known

    @property
    def stated_trips(self) -> Floats:
        """Before any are induced."""
        return self.pivot.trips if self.pivot else self.trips


@dataclass(frozen=True, eq=False)
class Delay:
    """Where a class's time is not plain BPR. Arrays are per arc."""

    functions: tuple[DelayFunction, ...]
    function: Indices  # into functions; -1 for BPR
    columns: Mapping[str, Floats]  # t0, and what the functions name besides capacity and the flow
    least_time: Floats  # length over the speed cap; 0 where that cannot bind
    rises: Flags  # with flow
    lean: float = 0.0  # perturbs a capped time by this share towards the traffic's; see capped_lanes.py

    @property
    def is_plain(self) -> Flags:
        return (self.function < 0) & (self.least_time == 0)

    def on_arcs(self, source: Indices | Offsets) -> "Delay":
        """For other arcs, each a copy of the one that `source` names, or plain BPR where that is -1."""
        columns = {name: np.append(column, 0.0)[source] for name, column in self.columns.items()}
        function = np.append(self.function, np.int32(-1))[source]
        least_time, rises = np.append(self.least_time, 0.0)[source], np.append(self.rises, False)[source]
        return Delay(self.functions, function, columns, least_time, rises, self.lean)


@dataclass(frozen=True)
class ValueGroup:
    """A part of a class that has its own value of time."""

    share: float = 1.0  # of every pair's trips
    cost_factor: float = 1.0  # on fixed_cost and entry_cost: the class's value of time over the group's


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
    fixed_cost: Floats  # toll and distance cost as time: generalised cost is time plus this
    delay: Delay | None = None  # None where all is plain BPR; ask model.delay for any time or slope
    turn_penalty: Floats | None = None  # by turn, where the network has turns; infinite for a ban
    entry_toll: Floats | None = None  # money for joining a lane at this arc, where the network has barriers
    entry_cost: Floats | None = None  # that toll as time
    groups: tuple[ValueGroup, ...] = (ValueGroup(),)
    counted_as: tuple[str, ...] = ()  # the counts in delay formulas, such as trucks, that its vehicles add to
    body: str = ""  # tractor-trailer or single-unit, where it follows the mixed-flow model
    climb_loss: Floats | None = None  # with a body, the part of free_flow_time that is lost on climbs
    route_penalty: Floats | None = None  # time that steers routes and counts in no result

    @property
    def steering_cost(self) -> Floats:
        """All that route choice adds to an arc's time."""
        return self.fixed_cost if self.route_penalty is None else self.fixed_cost + self.route_penalty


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
    starts: int = 1  # 0, which no scenario can state, also spares a small network its few random starts


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network
    classes: tuple[VehicleClass, ...]
    settings: SolverSettings
