"""How far a solution's figures may lie from the exact equilibrium's."""

from dataclasses import dataclass, fields

from trucklane.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class ConvergenceError:
    """One class of one run, in the run's units. The error of a difference is the sum of the two runs'."""

    vehicle_hours: float
    vehicle_distance: float
    distance_over_capacity: float
    link_flow: Floats  # [link], vehicles
    link_time: Floats  # [link]
    trip_time: float  # of any one pair, as a share of that time
    delay_hours: float = 0.0
    trips: float = 0.0  # where demand responds to cost

    def plus(self, other: "ConvergenceError", times: float = 1.0) -> "ConvergenceError":
        return ConvergenceError(
            *(getattr(self, field.name) + times * getattr(other, field.name) for field in fields(self))
        )
