"""What is in place in each year on the two sides of a comparison, and what must be solved to appraise it.

A stage is a run of years in which each side keeps the same improvements. Its benefit is modelled with the
traffic of the forecast years around it and interpolated within it, so no line is drawn between two stages.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, Self, TypeVar

import numpy as np

from trucklane.model.appraisal import Appraisal
from trucklane.model.arrays import Floats
from trucklane.model.scenario import Improvement, Scenario, each_once

T = TypeVar("T")
Sides = tuple[tuple[Improvement, ...], tuple[Improvement, ...]]  # the No-Build's, then the Build's


class Case(NamedTuple):
    """One comparison to be modelled: the traffic of a forecast year, on the roads of a stage."""

    forecast: int | None  # None for the traffic as stated
    stage: int  # the first year that has these improvements in place


@dataclass(frozen=True)
class Timeline:
    """The years of one appraisal, with the improvements that the No-Build and the Build have in them."""

    appraisal: Appraisal
    no_build: tuple[Improvement, ...] = ()
    build: tuple[Improvement, ...] = ()
    forecast_years: tuple[int, ...] = ()
    discount_year: int | None = None  # where all alternatives are discounted to another than its base_year
    length_factor: float = 1.0  # from the No-Build's unit of length to that of the appraisal's prices
    length_unit: str = "mi"  # that of the prices

    @classmethod
    def of(cls, base: Scenario, other: Scenario, discount_year: int | None = None) -> Self | None:
        """By the Build's `appraisal`, or else the No-Build's. None where neither has one."""
        owner = other if other.appraisal else base
        if owner.appraisal is None:
            return None
        years = tuple(forecast.year or 0 for forecast in owner.forecasts)
        length_factor = base.units.metres / owner.units.metres
        sides = _schedule(base), _schedule(other)
        return cls(owner.appraisal, *sides, years, discount_year, length_factor, owner.units.length)

    @cached_property
    def parameters(self) -> Appraisal:
        """The appraisal, with the year that money is discounted to as its base year."""
        if self.discount_year in (None, self.appraisal.base_year):
            return self.appraisal
        return replace(self.appraisal, base_year=self.discount_year or 0, opening_year=self.opening_year)

    @property
    def opening_year(self) -> int:
        return self.appraisal.benefit_years.start

    @cached_property
    def project(self) -> tuple[Improvement, ...]:
        """The improvements that the Build has and the No-Build lacks."""
        return _without(self.build, self.no_build)

    @property
    def first_open_year(self) -> int:
        """The first year of benefits in which a lasting part of the project is in place."""
        years = self.appraisal.benefit_years
        openings = (entry.opens or years.start for entry in self.project if entry.until is None)
        return min(max(min(openings, default=years.start), years.start), years[-1])

    def in_place(self, year: int) -> Sides:
        """Each side's improvements in a year. One of the project with no `opens` waits for the opening."""
        waiting = [entry for entry in self.project if entry.opens is None and year < self.opening_year]
        no_build, build = (
            tuple(entry for entry in side if entry.is_in_place(year))
            for side in (self.no_build, _without(self.build, waiting))
        )
        return no_build, build

    @cached_property
    def years(self) -> tuple[int, ...]:
        """Those whose benefits count: the appraisal's, and earlier ones that have a work zone."""
        early = {
            year
            for entry in (*self.project, *_without(self.no_build, self.build))
            if entry.opens is not None and entry.until is not None
            for year in range(entry.opens, min(entry.until + 1, self.opening_year))
        }
        return (*sorted(early), *self.appraisal.benefit_years)

    @cached_property
    def stages(self) -> tuple[tuple[int, ...], ...]:
        """The years of each stage."""
        return tuple(tuple(years) for _, years in groupby(self.years, self._stage_of))

    @cached_property
    def shares(self) -> dict[Case, Floats]:
        """The weight of each case in the benefit of each of `years`.

        Traffic grows in a straight line between forecast years, and is flat outside them.
        """
        stages = np.array([self._stage_of(year) for year in self.years])
        forecasts: tuple[int | None, ...] = self.forecast_years or (None,)
        shares = {}
        for forecast, unit in zip(forecasts, np.eye(len(forecasts)), strict=True):
            weights = np.interp(self.years, self.forecast_years or (0,), unit)
            for stage in dict.fromkeys(stages[weights > 0].tolist()):
                shares[Case(forecast, stage)] = np.where(stages == stage, weights, 0.0)
        return shares

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """All that is to be modelled: the cases with a weight, and each forecast on its own roads."""
        return tuple(sorted({*self.shares, *map(self.case_in, self.forecast_years)}))

    @cached_property
    def headline_cases(self) -> dict[int | None, Case]:
        """The case of each forecast year; without forecasts, that of `first_open_year`, under None."""
        by_year: dict[int | None, Case] = {year: self.case_in(year) for year in self.forecast_years}
        return by_year or {None: Case(None, self._stage_of(self.first_open_year))}

    @cached_property
    def construction_shares(self) -> dict[Case, Floats | None]:
        """Weights like `shares`, which pick out what the project's work zones do.

        Beside a part of the project that is open already, that is the difference from the same roads without
        the work zone. A case has None where no such roads are modelled with its traffic.
        """
        zones = {entry.entry for entry in self.project if entry.opens is not None and entry.until is not None}
        weights: dict[Case, Floats | None] = {}
        for case, shares in self.shares.items():
            no_build, build = self._entries_in(case.stage)
            lasting = tuple(entry for entry in build if entry not in zones)
            if lasting == build:
                continue
            without = Case(case.forecast, self._first_years.get((no_build, lasting), -1))
            if sorted(lasting) == sorted(no_build):
                weights[case] = shares
            elif without in self.shares:
                earlier = weights.get(without)
                weights |= {case: shares, without: -shares if earlier is None else earlier - shares}
            else:
                weights[case] = None
        return weights

    def case_in(self, forecast: int) -> Case:
        """A forecast year's traffic with what is in place then; before the opening, with what opens."""
        counted = forecast in self.years or forecast > self.opening_year
        return Case(forecast, self._stage_of(forecast if counted else self.opening_year))

    def _stage_of(self, year: int) -> int:
        return self._first_years.get(self._entries_in(year), year)

    @cached_property
    def _first_years(self) -> dict[tuple[tuple[str, ...], ...], int]:
        """The years before and after a work zone have the same roads, so they share their cases."""
        return {self._entries_in(year): year for year in reversed(self.years)}

    def _entries_in(self, year: int) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(improvement.entry for improvement in side) for side in self.in_place(year))


def _schedule(scenario: Scenario) -> tuple[Improvement, ...]:
    years = (scenario, *scenario.forecasts)
    return scenario.schedule or tuple(each_once(year.improvements for year in years))


def unmatched(items: Iterable[T], others: Iterable[T], key: Callable[[T], str]) -> list[T]:
    """The items, less the first with the same key for each of the others."""
    matches, kept = Counter(map(key, others)), []
    for item in items:
        matches[key(item)] -= 1
        if matches[key(item)] < 0:
            kept.append(item)
    return kept


def _without(improvements: Iterable[Improvement], others: Iterable[Improvement]) -> tuple[Improvement, ...]:
    return tuple(unmatched(improvements, others, lambda improvement: improvement.entry))
