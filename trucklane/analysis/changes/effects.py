"""The physical effects that an appraisal prices: time and distance saved, tolls paid and crashes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from trucklane.analysis.changes.class_changes import Change
from trucklane.analysis.changes.savings import Saving
from trucklane.analysis.error_bounds.saving_range import CRASH_RATE_PER
from trucklane.analysis.matching.runs import Conversion
from trucklane.analysis.run.run import Run
from trucklane.analysis.run.totals import arc_lengths
from trucklane.model.delay import depends_on_flow


@dataclass(frozen=True)
class Effect:
    """An alternative's effect on one class in one period or day. Lengths are in the No-Build's unit."""

    saving: Saving
    tolls_paid: Change
    crashes: Change | None  # None where neither scenario has a crash rate
    unrated_distance: Change  # on roads that have no crash rate, connectors aside


Effects = Mapping[int | None, Mapping[str, Effect]]  # by forecast year, or under None, and by class


def class_effects(base: Run, other: Run, savings: Mapping[str, Saving]) -> dict[str, Effect]:
    """Adds tolls and crashes to each class's saving."""
    before, after = class_crashes(base), class_crashes(other)
    to_base = Conversion.between(other.scenario.units, base.scenario.units).length
    effects = {}
    for name, saving in savings.items():
        totals = saving.totals
        (old, old_unrated), (new, new_unrated) = (side.get(name, (0.0, 0.0)) for side in (before, after))
        if before and not after:
            new_unrated = totals.vehicle_distance.after / to_base
        elif after and not before:
            old_unrated = totals.vehicle_distance.before
        # Crashes move with the choice of lane, which shows in the hours, as well as with that of the route.
        relative_error = max(
            change.noise / change.before if change.before > 0 else 0.0
            for change in (totals.vehicle_hours, totals.vehicle_distance)
        )
        paid = (run.totals[name].tolls_paid if name in run.totals else 0.0 for run in (base, other))
        effects[name] = Effect(
            saving,
            Change(*paid),
            Change(old, new, relative_error * max(old, new)) if before or after else None,
            Change(old_unrated, new_unrated * to_base, saving.distance_noise),
        )
    return effects


def class_crashes(run: Run) -> dict[str, tuple[float, float]]:
    """Each class's expected crashes, and its VMT on links with no crash rate. Empty if no link has a rate."""
    if not any("crash_rate" in part.problem.network.arcs.numbers for part in run.scenario.parts):
        return {}
    sums = {name: np.zeros(2) for name in run.totals}
    for part, weight in run.weighted_parts:
        network = part.scenario.problem.network
        rate = network.arcs.numbers.get("crash_rate", np.full(len(network.arcs), np.nan))
        for vehicles, flow in zip(part.scenario.problem.classes, part.result.flow, strict=True):
            driven = weight * flow * arc_lengths(network, vehicles)
            unrated = np.isnan(rate) & depends_on_flow(vehicles)
            sums[vehicles.name] += np.nansum(driven * rate) / CRASH_RATE_PER, np.nansum(driven[unrated])
    return {name: (float(crashes), float(unrated)) for name, (crashes, unrated) in sums.items()}
