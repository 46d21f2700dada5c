"""Lines up the periods and the forecast years of a base and its alternatives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from trucklane.analysis.appraisal.spending import Spending
from trucklane.analysis.comparison.compare import Comparison, Difference, compare
from trucklane.analysis.day import day_run
from trucklane.analysis.run.run import Run
from trucklane.errors import InputError, Mistake
from trucklane.model import Scenario
from trucklane.model.timeline import Timeline
from trucklane.runs.reuse import same_problem
from trucklane.scenario import ScenarioFamily
from trucklane.wording import listed

Source = Scenario | Run


@dataclass
class Year:
    """A base and those of the alternatives that are set against it."""

    year: int | None  # None for the scenarios as they are stated
    sources: list[Source]
    alternatives: list[int] = field(default_factory=list)  # which of them follow the base, counted from 0

    @property
    def periods(self) -> list[list[Source]]:
        """For each period, the sources of an ordinary comparison."""
        names = [one.period for one in scenario_of(self.sources[0]).periods]
        return [[_period(source, name) for source in self.sources] for name in names] or [self.sources]

    def whole_runs(self, periods: Sequence[Sequence[Run]]) -> list[Run]:
        """From the runs of each period's sources."""
        scenarios = map(scenario_of, self.sources)
        return [
            day_run(scenario, runs) if scenario.periods else runs[0]
            for scenario, runs in zip(scenarios, zip(*periods, strict=True), strict=True)
        ]


class Years:
    """What a comparison has to solve. A forecast that changes nothing is not solved again."""

    def __init__(self, sources: Sequence[Source]) -> None:
        base, *others = map(scenario_of, sources)
        self.to_solve = [Year(None, list(sources), list(range(len(others))))]
        self._unchanged: list[tuple[int, int]] = []  # alternative and year
        for index, other in enumerate(others):
            _check_alike(base, other)
            for year, before, after in _forecasts(sources[0], sources[1 + index]):
                if is_unchanged(before, base) and is_unchanged(after, other):
                    self._unchanged.append((index, year))
                else:
                    found = self._year_of(year, before)
                    found.sources.append(after)
                    found.alternatives.append(index)

    def _year_of(self, year: int, base: Scenario) -> Year:
        for one in self.to_solve:
            if one.year == year and scenario_of(one.sources[0]).fingerprint == base.fingerprint:
                return one
        self.to_solve.append(Year(year, [base]))
        return self.to_solve[-1]

    def comparison(self, runs: Sequence[Sequence[Run]]) -> Comparison:
        """From the whole runs of each year that was to be solved."""
        stated = compare(*runs[0])
        forecasts = {(index, year): stated.comparisons[index] for index, year in self._unchanged}
        for one, (base, *others) in zip(self.to_solve[1:], runs[1:], strict=True):
            for index, other in zip(one.alternatives, others, strict=True):
                forecasts[index, one.year or 0] = replace(stated.comparisons[index], base=base, other=other)
        return Comparison(
            stated.base,
            tuple(
                with_forecasts(one, {year: forecasts[at, year] for at, year in forecasts if at == index})
                for index, one in enumerate(stated.comparisons)
            ),
        )


def with_forecasts(stated: Difference, forecasts: Mapping[int | None, Difference]) -> Difference:
    timeline = Timeline.of(stated.base.scenario, stated.other.scenario)
    cases = {case: forecasts.get(case.forecast, stated) for case in (timeline.cases if timeline else ())}
    return replace(stated, timeline=timeline, cases=cases)


def counterparts(year: Year, near: Comparison) -> list[Run]:
    """The runs of a like comparison that correspond to the year's sources."""
    stated = [near.comparisons[index] for index in year.alternatives]
    differences = [one if year.year is None else one.forecasts.get(year.year, one) for one in stated]
    return [differences[0].base, *(one.other for one in differences)]


def scenario_of(source: Source) -> Scenario:
    return source.scenario if isinstance(source, Run) else source


def _period(source: Source, name: str) -> Source:
    if isinstance(source, Run):
        return source.periods[name]
    return next(one for one in source.periods if one.period == name)


def _check_alike(base: Scenario, other: Scenario) -> None:
    names = [[one.period for one in scenario.periods] for scenario in (base, other)]
    if set(names[0]) != set(names[1]):
        has = [f"the periods {listed(own)}" if own else "no periods" for own in names]
        message = f"'{other.name}' has {has[1]}, but '{base.name}' has {has[0]}."
        fix = (
            "Give both the same `periods`, or compare a single period's folder, such as runs/base/periods/am."
        )
        raise InputError(Mistake(message, fix, str(other.path) if other.path else None))
    if timeline := Timeline.of(base, other):
        Spending.between(timeline)  # a cost in an impossible year is refused before any solving


def _forecasts(base: Source, other: Source) -> Iterator[tuple[int, Scenario, Scenario]]:
    """The years are those of the appraisal that is used."""
    owner = scenario_of(other if scenario_of(other).appraisal else base)
    before, after = (_in_the_years_of(owner, source) for source in (base, other))
    return ((year, before[year], after[year]) for year in (one.year or 0 for one in owner.forecasts))


def _in_the_years_of(owner: Scenario, source: Source) -> Mapping[int, Scenario]:
    """A scenario that lacks one of the owner's forecasts borrows it."""
    scenario = scenario_of(source)
    forecasts = {one.year or 0: one for one in scenario.forecasts}
    if isinstance(source, Run):  # its file may be gone, so nothing is stored beside it
        forecasts = {year: _unfiled(one) for year, one in forecasts.items()}
    if any(one.year not in forecasts for one in owner.forecasts):
        cleared = {"appraisal.forecasts": None} if forecasts else {}
        borrowed = (
            ScenarioFamily.of(scenario)
            .variant(cleared | {"appraisal": owner.document["appraisal"]})
            .forecasts
        )
        forecasts = {one.year or 0: one for one in borrowed} | forecasts
    return forecasts


def _unfiled(scenario: Scenario) -> Scenario:
    return replace(scenario, path=None, periods=tuple(map(_unfiled, scenario.periods)))


def is_unchanged(forecast: Scenario, stated: Scenario) -> bool:
    return all(map(same_problem, forecast.parts, stated.parts))
