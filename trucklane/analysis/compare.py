"""Sets runs beside a base. Every change is other minus base, in the base's units."""

from dataclasses import dataclass
from functools import cached_property
from math import isclose

from trucklane.analysis.appraisal import Worth, appraise
from trucklane.analysis.changes import ClassChange, class_changes
from trucklane.analysis.link_changes import LinkChanges, link_changes
from trucklane.analysis.open_range import open_links
from trucklane.analysis.run import Run
from trucklane.analysis.savings import Saving, travel_savings
from trucklane.model import Improvement, LinkKey


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """One run against the base."""

    name: str
    base: Run
    other: Run

    @cached_property
    def classes(self) -> dict[str, ClassChange]:
        return class_changes(self.base, self.other)

    @cached_property
    def savings(self) -> dict[str, Saving]:
        return travel_savings(self.base, self.other)

    @cached_property
    def saving(self) -> Saving:
        """Of all classes."""
        first, *rest = self.savings.values()
        return sum(rest, first)

    @cached_property
    def total(self) -> ClassChange:
        first, *rest = self.classes.values()
        return sum(rest, first)

    @cached_property
    def links(self) -> LinkChanges:
        return link_changes(self.base, self.other)

    @cached_property
    def appraisal(self) -> Worth | None:
        return appraise(self.base, self.other, self.savings)

    @property
    def split_is_open(self) -> bool:
        """Whether either run's classes could trade places on tied routes, which moves their distances."""
        runs = (self.base, self.other)
        return any(len(run.totals) > 1 and run.result.class_split != "most-likely" for run in runs)

    @property
    def open_links(self) -> dict[LinkKey, str]:
        """Where either run has equilibria with other times, with each link's name."""
        return open_links(self.other, self.base)

    @property
    def trips_cut_off(self) -> dict[str, float]:
        """By class, the base's trips between pairs that now have no route. No total counts their loss."""
        return {name: saving.trips_cut_off for name, saving in self.savings.items() if saving.trips_cut_off}

    @property
    def shares_no_trips(self) -> bool:
        """As where the zones or the classes have been renamed."""
        trips = self.total.trips.before + self.total.trips.after
        return trips > 0 and isclose(sum(one.uncompared_trips for one in self.savings.values()), trips)

    @property
    def uncosted(self) -> list[Improvement]:
        """The other's own improvements that state no cost."""
        inherited = self.base.scenario.improvements
        return [one for one in self.other.scenario.improvements if one.cost is None and one not in inherited]

    @property
    def classes_only_in_base(self) -> list[str]:
        return [name for name in self.base.totals if name not in self.other.totals]

    @property
    def classes_only_in_other(self) -> list[str]:
        return [name for name in self.other.totals if name not in self.base.totals]

    def __repr__(self) -> str:
        return f"<Difference {self.name!r}: {self.total.vehicle_hours_change:+,.1f} vehicle-hours>"


@dataclass(frozen=True, eq=False)
class Comparison:
    base: Run
    comparisons: tuple[Difference, ...]  # one per other run, in the order given

    @property
    def named_runs(self) -> list[tuple[str, Run]]:
        """The base first. No two names are the same."""
        return [(self.base.name, self.base), *((one.name, one.other) for one in self.comparisons)]

    @property
    def converged(self) -> bool:
        return all(run.converged for _, run in self.named_runs)


def compare(base: Run, *others: Run) -> Comparison:
    if not others:
        raise ValueError("A comparison needs a base and at least one other run.")
    names = [base.name]
    for run in others:
        numbered = (f"{run.name} ({count})" for count in range(2, len(others) + 2))
        names.append(next(name for name in (run.name, *numbered) if name not in names))
    return Comparison(
        base, tuple(Difference(name, base, run) for name, run in zip(names[1:], others, strict=True))
    )
