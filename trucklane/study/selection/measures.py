"""The totals that are kept of the equilibria of one set of options.

They hold none of the options' costs, years or weights, so those can change freely.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from trucklane.analysis.changes.effects import Effect
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.error_bounds.convergence import convergence_error
from trucklane.model import Improvement, LinkKey
from trucklane.output.state import from_json
from trucklane.output.tables import plain
from trucklane.scenario.building.classes.costs import mean_value
from trucklane.scenario.yaml.located import locate


@dataclass(frozen=True)
class Travel:
    """One class in one period, or over the periods of a day."""

    trips: float
    hours: float
    distance: float | None
    hours_noise: float  # the convergence error of `hours`


@dataclass(frozen=True)
class CaseEffects:
    """The effects with one forecast's traffic, on the roads of one stage."""

    forecast: int | None
    years: tuple[int, ...]  # of the stage
    effects: Mapping[str, Effect]  # by class


@dataclass(frozen=True)
class Measures:
    """A set of options' VHT and VMT by class, its effects against the No-Build, and how well it converged."""

    classes: Mapping[str, Travel]
    relative_gap: float
    converged: bool
    advice: str  # where it did not converge
    stated: Mapping[str, Effect]  # against the No-Build at the stated demand, by class
    toll_hours: Mapping[str, float]  # each saving's `tolls`, at the class's value of time
    cases: tuple[CaseEffects, ...]  # that an appraisal weighs
    inherited: tuple[Improvement, ...]  # the No-Build's improvements, as far as the options leave them
    open_links: tuple[LinkKey, ...]  # where other equilibria have other times

    @classmethod
    def of(cls, comparison: Comparison) -> Self:
        """From a comparison of the plan alone with the base."""
        [difference] = comparison.comparisons
        run, runs = difference.other, [year.other for year in difference.years]
        noise = convergence_error(run)
        return cls(
            classes={
                name: Travel(
                    totals.trips,
                    totals.vehicle_hours,
                    totals.vehicle_distance,
                    float(noise[name].vehicle_hours),
                )
                for name, totals in run.totals.items()
            },
            relative_gap=float(max(solved.relative_gap for solved in runs)),
            converged=all(solved.converged for solved in runs),
            advice=next((solved.result.advice for solved in runs if not solved.converged), ""),
            stated=difference.class_effects,
            toll_hours={name: toll_hours(difference, name) for name in difference.savings},
            cases=_cases(difference),
            inherited=_inherited(difference),
            open_links=tuple(difference.open_links),
        )

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return from_json(stored, cls)

    def to_json(self) -> dict[str, Any]:
        return json.loads(json.dumps(asdict(self), default=plain))

    def effects_in(self, year: int, forecast: int | None) -> Mapping[str, Effect]:
        return next(case.effects for case in self.cases if case.forecast == forecast and year in case.years)

    def hours_saved(self, name: str) -> float:
        """A class's saving at the stated demand. Trips that a toll prices off are a loss."""
        return self.stated[name].saving.hours + self.toll_hours[name]

    @property
    def vehicle_hours(self) -> float:
        return sum(travel.hours for travel in self.classes.values())


def _cases(difference: Difference) -> tuple[CaseEffects, ...]:
    timeline = difference.timeline
    if timeline is None:
        return ()
    years = np.array(timeline.years)
    return tuple(
        CaseEffects(case.forecast, tuple(years[shares > 0].tolist()), difference.case_effects[case])
        for case, shares in timeline.shares.items()
    )


def _inherited(difference: Difference) -> tuple[Improvement, ...]:
    timeline = difference.timeline
    if timeline is None:
        return ()
    project = set(map(id, timeline.project))
    return tuple(replace(entry, links=()) for entry in timeline.build if id(entry) not in project)


def toll_hours(difference: Difference, name: str) -> float:
    """What is left of a class's tolls where its trips change, at its value of time in each period."""
    hours = 0.0
    for period, _, weight in difference.weighted_parts:
        if name in period.savings and (tolls := period.savings[name].tolls):
            value_of_time = locate(period.other.scenario.document["classes"][name])["value_of_time"]
            hours += weight * tolls / mean_value(value_of_time) if value_of_time.value else 0.0
    return hours
