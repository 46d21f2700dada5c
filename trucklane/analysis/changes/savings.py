"""User benefits in one period: the time and distance that each class saves.

Where a class's demand differs between the runs, the saving is the change in consumer surplus by the rule of
half.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from trucklane.analysis.changes.class_changes import Change, ClassChange, class_changes
from trucklane.analysis.changes.trip_changes import route_sums, trip_costs
from trucklane.analysis.error_bounds.equilibrium_spread import (
    EquilibriumRanges,
    LowHigh,
    Shifts,
    add_shifts,
    price_shifts,
    summed_range,
)
from trucklane.analysis.error_bounds.saving_range import saving_shifts
from trucklane.analysis.matching.runs import class_named, has_same_trips, match_pairs
from trucklane.analysis.run.run import Run
from trucklane.model.arrays import Floats


@dataclass(frozen=True)
class Saving:
    """Savings per period. Positive is a gain, and with equal demand they are the falls in VHT and VMT."""

    hours: float
    distance: float  # in the base's unit; NaN where unknown
    totals: ClassChange
    rule_of_half: bool = False
    uncompared_trips: float = 0.0  # that only one of the runs can serve; they count as no gain or loss
    tolls: float = 0.0  # money: what the operator gains less what users lose, which is nil if no trip changes
    tolls_noise: float = 0.0  # the convergence error of `tolls`
    trips_cut_off: float = 0.0  # the base's trips between pairs that now have no route
    trips_connected: float = 0.0  # trips between pairs that had no route in the base
    shifts: Shifts = field(default_factory=dict)  # how other equilibria would change the savings
    # What the area under the demand curve would add to `hours`, `distance` and `tolls`, where that is known.
    curve_hours: float = 0.0
    curve_distance: float = 0.0
    curve_tolls: float = 0.0

    @property
    def open_hours(self) -> LowHigh:
        """What the worst and the best of other equilibria would add to `hours`."""
        return summed_range(self.hours_doubts)

    @property
    def hours_doubts(self) -> EquilibriumRanges:
        """What other equilibria would add to `hours`, for each place that has multiple equilibria."""
        return price_shifts([self.shifts], [(1.0, 0.0)])

    @property
    def hours_noise(self) -> float:
        """The convergence error of `hours`."""
        return self.totals.vehicle_hours.noise

    @property
    def distance_noise(self) -> float:
        return self.totals.vehicle_distance.noise

    @property
    def hours_lost(self) -> Change:
        """The saving with its sign reversed, as a change from the No-Build's VHT."""
        before = self.totals.vehicle_hours.before
        return Change(before, before - self.hours, self.hours_noise)

    @property
    def is_one_sided(self) -> bool:
        """Whether the class drives in one run only, so that it has nothing to be compared with."""
        trips = self.totals.trips
        return (
            not (trips.before and trips.after) and self.uncompared_trips >= 0.999999 * abs(trips.amount) > 0
        )

    def __add__(self, other: "Saving") -> "Saving":
        """The saving of two classes, or of two periods."""
        return Saving(
            **{name: getattr(self, name) + getattr(other, name) for name in _SUMS},
            rule_of_half=self.rule_of_half or other.rule_of_half,
            shifts=add_shifts(self.shifts, other.shifts),
        )

    def weighted(self, before: float, after: float, tolls_paid: float = 0.0) -> "Saving":
        """A period's share of the day's saving, from its weight on each side.

        Unequal weights are unequal trips, so the rule of half takes their mean. The operator then also gains
        the tolls of the added trips, for which `tolls_paid` is the mean of the two sides'.
        """
        mean = (before + after) / 2
        sums = {name: getattr(self, name) * mean for name in _SUMS if name != "totals"}
        sums["tolls"] += (after - before) * tolls_paid
        shifts = {
            source: tuple(tuple(mean * shift for shift in outcome) for outcome in outcomes)
            for source, outcomes in self.shifts.items()
        }
        totals, by_half = self.totals.weighted(before, after), self.rule_of_half or before != after
        return Saving(**sums, totals=totals, rule_of_half=by_half, shifts=shifts)


_SUMS = (
    *("hours", "distance", "totals", "tolls", "tolls_noise"),
    *("uncompared_trips", "trips_cut_off", "trips_connected"),
    *("curve_hours", "curve_distance", "curve_tolls"),
)


def travel_savings(base: Run, other: Run) -> dict[str, Saving]:
    """Each class's saving, with its range over multiple equilibria."""
    savings = {
        name: _saving(base, other, name, totals) for name, totals in class_changes(base, other).items()
    }
    return savings | {
        name: replace(savings[name], shifts=shifts) for name, shifts in saving_shifts(base, other).items()
    }


def _saving(base: Run, other: Run, name: str, totals: ClassChange) -> Saving:
    """One class's saving by the rule of half, for trips q and costs c.

    (q0 + q1) / 2 x (c0 - c1) equals q0 c0 - q1 c1 + (q1 - q0) x (c0 + c1) / 2, so only the OD pairs whose
    demand differs need a skim. Of a toll, the first two terms go to the operator, and the last remains.
    """
    if name not in base.totals or name not in other.totals:
        return Saving(0.0, 0.0, totals, True, abs(totals.trips.amount))
    fixed_demand = Saving(0.0 - totals.vehicle_hours.amount, 0.0 - totals.vehicle_distance.amount, totals)
    if has_same_trips(base.scenario.problem, other.scenario.problem, name):
        return fixed_demand
    pairs = match_pairs(base.scenario.problem, other.scenario.problem, name)
    changed = pairs.changed
    if not changed.any():
        return fixed_demand
    costs = trip_costs(base, other, name, pairs, changed)
    trips, no_route = pairs.trips[:, changed], np.isnan(costs.time[:, changed])
    extra_trips = trips[1] - trips[0]

    def of_extra_trips(cost: Floats) -> float:
        """The last term: (q1 - q0) x (c0 + c1) / 2, summed over OD pairs."""
        before, after = cost[:, changed]  # where one is missing, the other stands for both
        return float(extra_trips @ (np.fmin(before, after) + np.fmax(before, after))) / 2

    def stranded(side: int, run: Run) -> float:
        """Pairs that a scenario does not ask to travel between are not stranded in it."""
        return float(trips[1 - side, no_route[side]].sum()) if run.totals[name].unassigned_trips else 0.0

    beyond_half = _trips_beyond_half(base, other, name, trips)

    def beyond_rule_of_half(cost: Floats) -> float:
        before, after = cost[:, changed]
        return float(np.nansum(beyond_half * (before - after)))

    tolled = np.where(no_route.any(axis=0), 0.0, costs.toll[:, changed].mean(axis=0))
    tolls_paid = base.totals[name].tolls_paid + other.totals[name].tolls_paid
    driven = totals.vehicle_hours.before + totals.vehicle_hours.after
    return replace(
        fixed_demand,
        hours=fixed_demand.hours + of_extra_trips(costs.time) * base.scenario.units.hours,
        distance=fixed_demand.distance + of_extra_trips(costs.distance),
        rule_of_half=True,
        uncompared_trips=float(np.abs(extra_trips)[no_route.any(axis=0)].sum()),
        tolls=float(extra_trips @ tolled),
        tolls_noise=tolls_paid * fixed_demand.hours_noise / driven if driven else 0.0,
        trips_cut_off=stranded(1, other),
        trips_connected=stranded(0, base),
        curve_hours=beyond_rule_of_half(costs.time) * base.scenario.units.hours,
        curve_distance=beyond_rule_of_half(costs.distance),
        curve_tolls=beyond_rule_of_half(costs.toll),
    )


def changed_trips_gain(base: Run, other: Run, name: str, by_arc: Sequence[Floats]) -> tuple[float, float]:
    """The last term of the rule of half, for any cost that a vehicle bears by [side][arc].

    With it comes what the area under the demand curve would add.
    """
    if has_same_trips(base.scenario.problem, other.scenario.problem, name):
        return 0.0, 0.0
    pairs = match_pairs(base.scenario.problem, other.scenario.problem, name)
    if not pairs.changed.any():
        return 0.0, 0.0
    before, after = route_sums(base, other, name, pairs, by_arc)[:, pairs.changed]
    trips = pairs.trips[:, pairs.changed]
    gain = np.nansum((trips[1] - trips[0]) * (np.fmin(before, after) + np.fmax(before, after))) / 2
    return float(gain), float(np.nansum(_trips_beyond_half(base, other, name, trips) * (before - after)))


def _trips_beyond_half(base: Run, other: Run, name: str, trips: Floats) -> Floats | float:
    """Each OD pair's mean trips along its demand curve, less the (q0 + q1) / 2 of the rule of half.

    With q = q0 (c / c0)^e and s = ln(c1 / c0), that mean is q0 exprel((1 + e) s) / exprel(s). The curve is
    known only where the trips differ by an elasticity alone.
    """
    from scipy.special import exprel

    vehicles = class_named(other.scenario.problem, name)
    if vehicles is None or not vehicles.demand.elasticity or not vehicles.demand.pivot:
        return 0.0
    if match_pairs(base.scenario.problem, other.scenario.problem, name, stated=True).changed.any():
        return 0.0
    elasticity = vehicles.demand.elasticity
    with np.errstate(all="ignore"):  # a pair with no trips on one side has no curve, and comes to NaN
        log_ratio = np.log(trips[1] / trips[0]) / elasticity
        return trips[0] * exprel((1 + elasticity) * log_ratio) / exprel(log_ratio) - trips.mean(axis=0)
