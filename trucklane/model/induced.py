"""Trips that respond to their cost."""

from dataclasses import dataclass

from trucklane.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Pivot:
    """The known point of each pair's demand curve."""

    trips: Floats  # as stated
    cost: Floats  # at which those are made, as time; NaN where there is none, and the trips stay as stated
    against: str  # whose costs those are, in words


@dataclass(frozen=True)
class Induced:
    """One class's trips beyond those stated; negative where they are deterred."""

    name: str
    trips: float
    distance: float | None  # that those trips drive; None where a length is unknown
    demand_gap: float  # the share of the trips that the final costs would still add or remove

    def scaled(self, factor: float) -> "Induced":
        return Induced(
            self.name, self.trips * factor, self.distance and self.distance * factor, self.demand_gap
        )
