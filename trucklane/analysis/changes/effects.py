"""The physical effects that an appraisal prices: time and distance saved, tolls, crashes and emissions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.changes.per_vehicle import BORNE_BY_DRIVERS, Traffic, crash_rates, per_vehicle
from trucklane.analysis.changes.savings import Saving, changed_trips_gain
from trucklane.analysis.error_bounds.convergence import convergence_error
from trucklane.analysis.error_bounds.saving_range import amount_shifts
from trucklane.analysis.matching.links import match_roads
from trucklane.analysis.matching.runs import Conversion
from trucklane.analysis.run.run import Run, paired_weights
from trucklane.model import Appraisal
from trucklane.model.arrays import Flags, Floats
from trucklane.model.delay import depends_on_flow
from trucklane.model.mixed_flow import crowding
from trucklane.paging import one_by_one


@dataclass(frozen=True)
class Quantity:
    """An amount of one class, such as hours or tonnes, in the No-Build and the Build of one period or day."""

    no_build: float = 0.0
    build: float = 0.0
    saved: float = 0.0  # the fall from one to the other, plus `rule_of_half`
    error: float = 0.0  # the convergence error of `saved`
    beyond_half: float = 0.0  # what the area under the demand curve would add to `saved`
    shifts: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # what other equilibria would add

    @classmethod
    def of(cls, change: Change) -> "Quantity":
        return cls(change.before, change.after, 0.0 - change.amount, change.noise)

    @property
    def rule_of_half(self) -> float:
        """What trips that differ between the two sides add to the plain fall."""
        return self.saved - (self.no_build - self.build)

    @property
    def change(self) -> Change:
        return Change(self.no_build, self.build, self.error)

    def scaled(self, factor: float) -> "Quantity":
        if factor == 1:
            return self
        amounts = (self.no_build, self.build, self.saved, self.error, self.beyond_half)
        no_build, build, saved, error, beyond_half = (factor * amount for amount in amounts)
        shifts = {source: tuple(factor * shift for shift in each) for source, each in self.shifts.items()}
        return Quantity(no_build, build, saved, error, beyond_half, shifts)

    def __add__(self, other: "Quantity") -> "Quantity":
        """The sum of two periods, whose equilibria vary apart."""
        return Quantity(
            self.no_build + other.no_build,
            self.build + other.build,
            self.saved + other.saved,
            self.error + other.error,
            self.beyond_half + other.beyond_half,
            {**self.shifts, **other.shifts},
        )


@dataclass(frozen=True)
class Effect:
    """An alternative's effect on one class in one period or day. Lengths are in the No-Build's unit."""

    saving: Saving
    tolls_paid: Change
    unrated_distance: Change  # on roads that have no crash rate, connectors aside
    amounts: Mapping[str, Quantity] = field(default_factory=dict)  # by the keys of `per_vehicle`

    @property
    def crashes(self) -> Change | None:
        """None where neither scenario has a crash rate."""
        return self.amounts["crashes"].change if "crashes" in self.amounts else None


Effects = Mapping[int | None, Mapping[str, Effect]]  # by forecast year, or under None, and by class


def class_effects(
    base: Run, other: Run, savings: Mapping[str, Saving], appraisal: Appraisal | None = None
) -> dict[str, Effect]:
    """Adds tolls, crashes and whatever else the appraisal counts to each class's saving."""
    before, after = class_crashes(base), class_crashes(other)
    to_base = Conversion.between(other.scenario.units, base.scenario.units).length
    sums: dict[str, dict[str, Quantity]] = {name: {} for name in savings}
    if before or after or (appraisal and (appraisal.incidents or appraisal.emission_rates)):
        periods = [(run, other.periods[name]) for name, run in base.periods.items()] or [(base, other)]
        for runs, weights in zip(one_by_one(periods), paired_weights(base, other), strict=True):
            for name, key, quantity in _period_amounts(runs, weights, appraisal):
                sums[name][key] = sums[name].get(key, Quantity()) + quantity
    effects = {}
    for name, saving in savings.items():
        totals = saving.totals
        old_unrated, new_unrated = (side.get(name, (0.0, 0.0))[1] for side in (before, after))
        if before and not after:
            new_unrated = totals.vehicle_distance.after / to_base
        elif after and not before:
            old_unrated = totals.vehicle_distance.before
        # They move with the choice of lane, which shows in the hours, as well as with that of the route.
        relative_error = max(
            change.noise / change.before if change.before > 0 else 0.0
            for change in (totals.vehicle_hours, totals.vehicle_distance)
        )
        paid = (run.totals[name].tolls_paid if name in run.totals else 0.0 for run in (base, other))
        effects[name] = Effect(
            saving,
            Change(*paid),
            Change(old_unrated, new_unrated * to_base, saving.distance_noise),
            {
                key: replace(amount, error=amount.error + relative_error * max(amount.no_build, amount.build))
                for key, amount in sums[name].items()
            },
        )
    return effects


def _period_amounts(
    runs: tuple[Run, Run], weights: tuple[float, float], appraisal: Appraisal | None
) -> Iterator[tuple[str, str, Quantity]]:
    """One period's part in the day's amounts, each with its class and its key."""
    freeways, mean_weight = dict(zip(runs, _freeways(*runs, appraisal), strict=True)), sum(weights) / 2

    def amounts_at(run: Run, pce_flow: Floats, time: Floats) -> dict[str, Floats]:
        volume = pce_flow * crowding(run.scenario.problem, run.result.flow)
        return per_vehicle(Traffic(run.scenario, volume, time, freeways[run]), appraisal)

    solved = [amounts_at(run, run.result.pce_flow, run.result.time) for run in runs]
    unsettled = [amounts_at(run, *_within_error(run)) for run in runs]
    keys = list(solved[0] | solved[1])
    shifts = amount_shifts(*runs, keys, amounts_at)
    for name in runs[0].totals | runs[1].totals:
        for key in keys:
            totals, error, by_arc = [0.0, 0.0], 0.0, []
            for side, run in enumerate(runs):
                if name in run.totals and key in solved[side]:
                    index = list(run.totals).index(name)
                    flow = run.result.flow[index]
                    by_arc.append(solved[side][key][index])
                    totals[side] = float(flow @ by_arc[-1])
                    # Errors on different lane groups have either sign.
                    error += float(np.linalg.norm(flow * (unsettled[side][key][index] - by_arc[-1])))
            no_build, build = totals[0] * weights[0], totals[1] * weights[1]
            saved, beyond_half = no_build - build, 0.0
            if key in BORNE_BY_DRIVERS and len(by_arc) < len(runs):
                saved = 0.0  # the class has nothing to be compared with
            elif key in BORNE_BY_DRIVERS:
                gain, beyond_half = changed_trips_gain(*runs, name, by_arc)
                saved = (totals[0] - totals[1] + gain) * mean_weight
            rest = Quantity(0.0, 0.0, 0.0, error, beyond_half, shifts.get((name, key), {})).scaled(
                mean_weight
            )
            yield name, key, replace(rest, no_build=no_build, build=build, saved=saved)


def _within_error(run: Run) -> tuple[Floats, Floats]:
    """The PCE flows and the times, each lowered by its convergence error. Incident delay is steep in them."""
    link, errors = run.scenario.problem.network.arcs.link, list(convergence_error(run).values())
    pce = np.array([vehicles.pce * vehicles.allowed for vehicles in run.scenario.problem.classes])
    flow_error = (np.array([error.link_flow[link] for error in errors]) * pce).max(axis=0)
    time, time_error = run.result.time, np.array([error.link_time[link] for error in errors])
    return np.maximum(run.result.pce_flow - flow_error, 0.0), np.maximum(time - time_error, time / 2)


def _freeways(base: Run, other: Run, appraisal: Appraisal | None) -> list[Flags | None]:
    """Each side's links on which incidents count. A road that is picked on one side counts on both."""
    if appraisal is None or not appraisal.incidents:
        return [None, None]
    roads = match_roads(base.scenario, other.scenario)
    picked = np.zeros(len(roads.keys), np.bool_)
    stated: list[Flags | None] = [None, None]
    for side, run in enumerate((base, other)):
        if (freeways := run.scenario.freeways) and freeways.selector == appraisal.incidents:
            stated[side] = np.isin(np.arange(len(roads.of_link[side])), freeways.links)
            picked[roads.of_link[side][stated[side]]] = True
            if closed := set(freeways.closed):
                picked |= [key in closed for key in roads.keys]
    # A side that has cut a road into pieces may pick only some of them.
    in_pieces = [roads.pieces[side][roads.of_link[side]] > 1 for side in range(2)]
    return [
        picked[of_link] if flags is None else np.where(cut, flags, picked[of_link])
        for of_link, flags, cut in zip(roads.of_link, stated, in_pieces, strict=True)
    ]


def class_crashes(run: Run) -> dict[str, tuple[float, float]]:
    """Each class's expected crashes, and its VMT on links with no crash rate. Empty if no link has a rate."""
    stated = (key for part in run.scenario.parts for key in part.problem.network.arcs.numbers)
    if not any(key.endswith("crash_rate") for key in stated):
        return {}
    sums = {name: np.zeros(2) for name in run.totals}
    for part, weight in run.weighted_parts:
        result, classes = part.result, part.scenario.problem.classes
        traffic, rates = Traffic(part.scenario, result.pce_flow, result.time), crash_rates(part.scenario)
        crashes = per_vehicle(traffic, None).get("crashes", np.zeros(result.flow.shape))
        for index, vehicles in enumerate(classes):
            unrated = (True if rates is None else np.isnan(rates[index])) & depends_on_flow(vehicles)
            amounts = np.array([crashes[index], traffic.length[index] * unrated])
            sums[vehicles.name] += weight * amounts @ result.flow[index]
    return {name: (float(crashes), float(unrated)) for name, (crashes, unrated) in sums.items()}
