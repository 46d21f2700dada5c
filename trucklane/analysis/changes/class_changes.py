"""Each class's VHT, VMT, delay and trips in two runs, with the convergence error of each change."""

from dataclasses import dataclass

import numpy as np

from trucklane.analysis.error_bounds.convergence import convergence_error
from trucklane.analysis.matching.runs import Conversion
from trucklane.analysis.run.run import Run

_SUMS = ("trips", "vehicle_hours", "delay_hours", "vehicle_distance", "distance_over_capacity")


@dataclass(frozen=True)
class Change:
    """One figure in the No-Build (`before`) and the Build (`after`). NaN where it is unknown."""

    before: float
    after: float
    noise: float = 0.0  # the convergence error of the difference

    @property
    def amount(self) -> float:
        return self.after - self.before

    @property
    def share(self) -> float:
        """The change as a share of the No-Build's figure; NaN where that is zero."""
        return self.amount / self.before if self.before else np.nan

    @property
    def is_nil(self) -> bool:
        """Whether the two differ only by rounding."""
        return bool(abs(self.amount) <= 1e-12 * abs(self.before))

    @property
    def is_real(self) -> bool:
        """Whether the change exceeds its convergence error."""
        return bool(abs(self.amount) > self.noise) and not self.is_nil

    def __add__(self, other: "Change") -> "Change":
        return Change(self.before + other.before, self.after + other.after, self.noise + other.noise)

    def scaled(self, factor: float) -> "Change":
        return Change(self.before * factor, self.after * factor, self.noise * factor)

    def weighted(self, before: float, after: float) -> "Change":
        """Each side times its own weight."""
        return Change(self.before * before, self.after * after, self.noise * max(before, after))

    def per(self, other: "Change") -> "Change":
        """The ratio of two figures, such as distance per hour."""
        before = self.before / other.before if other.before else np.nan
        after = self.after / other.after if other.after else np.nan
        noise = (self.noise + abs(before) * other.noise) / other.before if other.before else 0.0
        return Change(before, after, noise)


@dataclass(frozen=True)
class ClassChange:
    """The totals of one class, or of all together, per period. A class that a run lacks counts as zero."""

    trips: Change
    vehicle_hours: Change
    delay_hours: Change
    vehicle_distance: Change
    distance_over_capacity: Change

    @property
    def vehicle_hours_change(self) -> float:
        return self.vehicle_hours.amount

    @property
    def vehicle_distance_change(self) -> float | None:
        return None if np.isnan(self.vehicle_distance.amount) else self.vehicle_distance.amount

    @property
    def hours_per_trip(self) -> Change:
        return self.vehicle_hours.per(self.trips)

    @property
    def distance_per_hour(self) -> Change:
        return self.vehicle_distance.per(self.vehicle_hours)

    def __add__(self, other: "ClassChange") -> "ClassChange":
        return ClassChange(*(getattr(self, name) + getattr(other, name) for name in _SUMS))

    def weighted(self, before: float, after: float) -> "ClassChange":
        return ClassChange(*(getattr(self, name).weighted(before, after) for name in _SUMS))


def class_changes(base: Run, other: Run) -> dict[str, ClassChange]:
    """The changes by class name, the No-Build's classes first, in the No-Build's units."""
    before, after = _figures(base, base), _figures(other, base)
    absent = dict.fromkeys(_SUMS, (0.0, 0.0))
    changes = {}
    for name in before | after:
        sides = [(before.get(name, absent)[key], after.get(name, absent)[key]) for key in _SUMS]
        changes[name] = ClassChange(*(Change(old[0], new[0], old[1] + new[1]) for old, new in sides))
    return changes


def _figures(run: Run, base: Run) -> dict[str, dict[str, tuple[float, float]]]:
    """Each figure's value and convergence error, by class, in the No-Build's units."""
    conversion = Conversion.between(run.scenario.units, base.scenario.units)
    figures = {}
    for name, error in convergence_error(run).items():
        totals = conversion.totals(run.totals[name])
        distances = (
            error.vehicle_distance * conversion.length,
            error.distance_over_capacity * conversion.length,
        )
        errors = (error.trips, error.vehicle_hours, error.delay_hours, *distances)
        values = (getattr(totals, key) for key in _SUMS)
        figures[name] = {
            key: (np.nan if value is None else value, margin)
            for key, value, margin in zip(_SUMS, values, errors, strict=True)
        }
    return figures
