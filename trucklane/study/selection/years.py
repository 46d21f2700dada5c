"""Solves a plan's equilibria: those of its scenario, and of the forecast years that its value rests on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from trucklane.analysis.comparison.compare import Comparison, Difference, compare
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.runs.induced import fixed, pivoted
from trucklane.runs.solving import solve_day, solve_scenario
from trucklane.runs.years import is_unchanged, with_forecasts


@dataclass(frozen=True, eq=False)
class Solved:
    run: Run
    forecasts: Mapping[int, Run]

    def against(self, base: "Solved") -> Comparison:
        name = compare(base.run, self.run).comparisons[0].name
        forecasts: dict[int | None, Difference] = {
            year: Difference(name, base.forecasts[year], run) for year, run in self.forecasts.items()
        }
        return Comparison(base.run, (with_forecasts(Difference(name, base.run, self.run), forecasts),))


def solve_years(
    scenario: Scenario,
    base: Solved | None = None,
    *,
    warm: bool = False,
    threads: int | None = None,
    on_status: Callable[[str], None] | None = None,
) -> Solved:
    """The base itself, or a plan, whose trips respond to how its costs differ from the base's."""

    def solve_part(scenario: Scenario, *, start: Run | None = None) -> Run:
        part = pivoted(scenario, start, threads=threads) if start else fixed(scenario)
        return solve_scenario(part, start=start if warm else None, threads=threads, on_status=on_status)

    def solve(one: Scenario) -> Run:
        before = None if base is None else base.run if one.year is None else base.forecasts[one.year]
        return solve_day(one, solve_part, before, threads) if one.periods else solve_part(one, start=before)

    run = solve(scenario)
    years = {one.year or 0: run if is_unchanged(one, scenario) else solve(one) for one in scenario.forecasts}
    return Solved(run, years)
