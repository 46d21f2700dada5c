"""The hours and distance that each class saves, by the rule of half where its demand differs."""

from dataclasses import dataclass

import numpy as np

from trucklane.analysis.changes import ClassChange, class_changes
from trucklane.analysis.matching import match_pairs
from trucklane.analysis.run import Run
from trucklane.analysis.trip_changes import trip_costs
from trucklane.model.arrays import Floats


@dataclass(frozen=True)
class Saving:
    """Per period; positive is a gain. With equal demand it is the fall in the totals."""

    hours: float
    distance: float  # in the base's unit; NaN where unknown
    totals: ClassChange
    rule_of_half: bool = False
    uncompared_trips: float = 0.0  # that only one of the runs can serve; they count as no gain or loss

    @property
    def is_one_sided(self) -> bool:
        """Whether the class drives in one run only, so that it has nothing to be compared with."""
        trips = self.totals.trips
        return (
            not (trips.before and trips.after) and self.uncompared_trips >= 0.999999 * abs(trips.amount) > 0
        )


def travel_savings(base: Run, other: Run) -> dict[str, Saving]:
    return {name: _saving(base, other, name, totals) for name, totals in class_changes(base, other).items()}


def _saving(base: Run, other: Run, name: str, totals: ClassChange) -> Saving:
    """(q0 + q1) / 2 x (c0 - c1) equals q0 c0 - q1 c1 + (q1 - q0) x (c0 + c1) / 2.

    So only the pairs whose demand differs need a route search.
    """
    if name not in base.totals or name not in other.totals:
        return Saving(0.0, 0.0, totals, True, abs(totals.trips.amount))
    hours, distance = 0.0 - totals.vehicle_hours.amount, 0.0 - totals.vehicle_distance.amount
    pairs = match_pairs(base.scenario.problem, other.scenario.problem, name)
    changed = pairs.changed
    if not changed.any():
        return Saving(hours, distance, totals)
    costs = trip_costs(base, other, name, pairs, changed)
    extra_trips = (pairs.trips[1] - pairs.trips[0])[changed]

    def of_extra_trips(cost: Floats) -> float:
        before, after = cost[:, changed]  # where one is missing, the other stands for both
        return float(extra_trips @ (np.fmin(before, after) + np.fmax(before, after))) / 2

    return Saving(
        hours=hours + of_extra_trips(costs.time) * base.scenario.units.hours,
        distance=distance + of_extra_trips(costs.distance),
        totals=totals,
        rule_of_half=True,
        uncompared_trips=float(np.abs(extra_trips)[np.isnan(costs.time[:, changed]).any(axis=0)].sum()),
    )
