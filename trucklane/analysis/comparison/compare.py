"""Compares Build runs with a No-Build run, which the code calls `other` and `base`.

Every change is Build minus No-Build, in the No-Build's units.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isclose
from typing import TypeVar

from trucklane.analysis.appraisal.appraise import AppraisalResult, appraise
from trucklane.analysis.changes.class_changes import ClassChange, class_changes
from trucklane.analysis.changes.effects import Effect, Effects, class_effects
from trucklane.analysis.changes.link_changes import LinkChanges, day_link_changes, link_changes
from trucklane.analysis.changes.savings import Saving, travel_savings
from trucklane.analysis.error_bounds.saving_range import non_unique_links
from trucklane.analysis.matching.corridors import corridor_warnings
from trucklane.analysis.risk.monte_carlo import MonteCarloResult
from trucklane.analysis.run.run import Run, paired_weights
from trucklane.diagnostics import Diagnostic, Where, grouped
from trucklane.model import Improvement, LinkKey
from trucklane.model.timeline import Case, Timeline
from trucklane.paging import one_by_one

Summed = TypeVar("Summed", ClassChange, Saving)


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """One Build run against the No-Build. A day's figures are the sums of its periods'."""

    name: str
    base: Run
    other: Run
    timeline: Timeline | None = None  # None without an appraisal, and for a single period or case
    cases: Mapping[Case, "Difference"] = field(default_factory=dict)  # one for each case of the timeline
    notes: tuple[Diagnostic, ...] = ()  # on how the two sides were paired

    @cached_property
    def forecasts(self) -> dict[int, "Difference"]:
        """Each forecast year's traffic, on the roads that are in place then."""
        timeline = self.timeline
        return (
            {year: self.cases[timeline.case_in(year)] for year in timeline.forecast_years} if timeline else {}
        )

    @cached_property
    def periods(self) -> dict[str, "Difference"]:
        return {
            name: Difference(self.name, run, self.other.periods[name])
            for name, run in self.base.periods.items()
        }

    @property
    def parts(self) -> list["Difference"]:
        """The differences of its periods, or itself if it has none."""
        return [*self.periods.values()] or [self]

    @property
    def weighted_parts(self) -> list[tuple["Difference", float, float]]:
        """Each of `parts`, with how many times it counts in the No-Build's day and in the Build's."""
        return [
            (part, *weights)
            for part, weights in zip(self.parts, paired_weights(self.base, self.other), strict=True)
        ]

    @property
    def years(self) -> list["Difference"]:
        """Itself, then every case that the appraisal rests on."""
        return [self, *(case for case in self.cases.values() if not self._is_as_stated(case))]

    def _is_as_stated(self, case: "Difference") -> bool:
        return case.base is self.base and case.other is self.other

    @cached_property
    def classes(self) -> dict[str, ClassChange]:
        if self.periods:
            return _summed(
                {name: change.weighted(*weights) for name, change in period.classes.items()}
                for period, *weights in one_by_one(self.weighted_parts)
            )
        return class_changes(self.base, self.other)

    @cached_property
    def savings(self) -> dict[str, Saving]:
        if self.periods:
            return _summed(
                {
                    name: saving.weighted(before, after, period._mean_tolls(name))
                    for name, saving in period.savings.items()
                }
                for period, before, after in one_by_one(self.weighted_parts)
            )
        return travel_savings(self.base, self.other)

    def _mean_tolls(self, name: str) -> float:
        return sum(run.totals[name].tolls_paid for run in (self.base, self.other) if name in run.totals) / 2

    @cached_property
    def saving(self) -> Saving:
        """The saving of all classes together."""
        first, *rest = self.savings.values()
        return sum(rest, first)

    @cached_property
    def total(self) -> ClassChange:
        first, *rest = self.classes.values()
        return sum(rest, first)

    @cached_property
    def links(self) -> LinkChanges:
        if self.periods:
            periods = ((period.base, period.other, period.links) for period in one_by_one(self.parts))
            return day_link_changes(self.base, self.other, periods)
        return link_changes(self.base, self.other)

    @cached_property
    def class_effects(self) -> dict[str, Effect]:
        """Each class's saving, tolls and crashes."""
        return class_effects(self.base, self.other, self.savings)

    @cached_property
    def case_effects(self) -> dict[Case, dict[str, Effect]]:
        """The effects in each case, with all that the appraisal counts."""
        appraisal = self.timeline.appraisal if self.timeline else None
        effects = {
            case: class_effects(case.base, case.other, case.savings, appraisal)
            for case in dict.fromkeys(self.cases.values())
        }
        return {key: effects[case] for key, case in self.cases.items()}

    @property
    def effects(self) -> Effects:
        """By forecast year; under None where there are no forecasts."""
        years: Mapping[int | None, Difference] = dict(self.forecasts.items()) or {None: self}
        return {year: difference.class_effects for year, difference in years.items()}

    @cached_property
    def appraisal(self) -> AppraisalResult | None:
        return appraise(self.case_effects, self.timeline) if self.timeline else None

    @property
    def split_is_open(self) -> bool:
        """Whether either run's classes could trade places on tied routes, which moves their distances."""
        runs = (*self.base.parts, *self.other.parts)
        return any(len(run.totals) > 1 and run.result.class_split != "most-likely" for run in runs)

    @property
    def open_links(self) -> dict[LinkKey, str]:
        """The links on which either run has multiple equilibria, with their names."""
        periods = (period for year in self.years for period in year.parts)
        return {
            key: name
            for period in periods
            for key, name in non_unique_links(period.other, period.base).items()
        }

    @property
    def trips_cut_off(self) -> dict[str, float]:
        """The No-Build's trips, by class, that have no route in the Build. No total counts their loss."""
        # Reversed, so that the first year's figure is the one kept.
        savings = (pair for year in reversed(self.years) for pair in year.savings.items())
        return {name: saving.trips_cut_off for name, saving in savings if saving.trips_cut_off}

    @property
    def shares_no_trips(self) -> bool:
        """Whether no trip can be compared, as where the zones or the classes have been renamed."""
        trips = self.total.trips.before + self.total.trips.after
        return trips > 0 and isclose(sum(saving.uncompared_trips for saving in self.savings.values()), trips)

    @property
    def uncosted(self) -> list[Improvement]:
        """The project's lasting improvements that state no cost."""
        project = self.timeline.project if self.timeline else ()
        return [entry for entry in project if entry.cost is None and entry.until is None]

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
    """A No-Build run and the difference that each Build alternative makes to it."""

    base: Run
    comparisons: tuple[Difference, ...]  # one per other run, in the order given
    robustness: MonteCarloResult | None = None  # the Monte Carlo risk analysis, if `diff` made one

    @property
    def named_runs(self) -> list[tuple[str, Run]]:
        """Each run with a name of its own, the No-Build first."""
        return [
            (self.base.name, self.base),
            *((difference.name, difference.other) for difference in self.comparisons),
        ]

    @property
    def converged(self) -> bool:
        return all(run.converged for _, run in self.every_run)

    @property
    def every_run(self) -> list[tuple[str, Run]]:
        """Each of `dated_runs`, named by its scenario and its year."""
        return [
            (f"{where.scenario}, {where.year}" if where.year else where.scenario, run)
            for where, run in self.dated_runs.items()
        ]

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The warnings of all its runs and of how they were paired, each once."""
        by_slice: dict[Where, tuple[Diagnostic, ...]] = {}
        for where, run in self.dated_runs.items():
            by_slice |= {replace(where, period=period): () for period in run.periods}
            by_slice[where] = run.diagnostics
        for difference in self.comparisons:
            by_slice[Where(difference.name)] += tuple(
                note for note in difference.notes if note.kind == "warning"
            )
            by_slice[Where(difference.name)] += tuple(
                corridor_warnings(self.base.scenario, difference.other.scenario)
            )
        return grouped(by_slice)

    @property
    def dated_runs(self) -> dict[Where, Run]:
        """The named runs, then those of the forecasts and stages that differ from them."""
        named, later = {Where(name): run for name, run in self.named_runs}, dict[Run, Where]()
        for difference in self.comparisons:
            labels = {forecast: str(year) for year, forecast in reversed(difference.forecasts.items())}
            for (year, stage), case in difference.cases.items():
                label = labels.get(
                    case, f"roads of {stage}" if year is None else f"{year} on the roads of {stage}"
                )
                later.setdefault(case.base, Where(self.base.name, year=label))
                later.setdefault(case.other, Where(difference.name, year=label))
        return named | {where: run for run, where in later.items() if run not in named.values()}

    @property
    def periods(self) -> dict[str, "Comparison"]:
        return {
            name: Comparison(run, tuple(difference.periods[name] for difference in self.comparisons))
            for name, run in self.base.periods.items()
        }

    def with_runs(self, changed: Callable[[Run], Run]) -> "Comparison":
        """The same comparison, with each run replaced by `changed(run)`."""
        runs = {run: changed(run) for _, run in self.every_run}

        def remade(difference: Difference) -> Difference:
            cases = {key: remade(case) for key, case in difference.cases.items()}
            return replace(difference, base=runs[difference.base], other=runs[difference.other], cases=cases)

        return Comparison(runs[self.base], tuple(map(remade, self.comparisons)), self.robustness)


def _summed(periods: Iterable[Mapping[str, Summed]]) -> dict[str, Summed]:
    sums: dict[str, Summed] = {}
    for name, value in (pair for by_class in periods for pair in by_class.items()):
        sums[name] = sums[name] + value if name in sums else value
    return sums


def compare(base: Run, *others: Run) -> Comparison:
    """Compares each of `others` with `base`. Runs that share a name are numbered."""
    if not others:
        raise ValueError("A comparison needs a base and at least one other run.")
    names = [base.name]
    for run in others:
        numbered = (f"{run.name} ({count})" for count in range(2, len(others) + 2))
        names.append(next(name for name in (run.name, *numbered) if name not in names))
    return Comparison(
        base, tuple(Difference(name, base, run) for name, run in zip(names[1:], others, strict=True))
    )
