"""From a base and its alternatives to their comparison, solved as tightly as its question needs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.comparison.verdict import is_decided, total_convergence_error
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.paging import paged
from trucklane.runs.induced import fixed, is_elastic, is_pivoted, pivoted
from trucklane.runs.parallel import in_parallel
from trucklane.runs.reuse import same_problem
from trucklane.runs.solving import Solver, run_of, solve_scenario, with_settings
from trucklane.runs.starting import start_for
from trucklane.runs.tightening import StudyTightening
from trucklane.runs.years import Year, Years, counterparts, scenario_of

if TYPE_CHECKING:
    from trucklane.runs.folders import RunFolders

MOST_STEPS = 5  # take even a gap of 1e-2 to the least that can be reached


def solve_comparison(
    sources: Sequence[Scenario | Run],
    *,
    solver: Solver = solve_scenario,
    refiner: Solver | None = None,
    folders: "RunFolders | None" = None,
    near: Comparison | None = None,
    threads: int | None = None,
) -> Comparison:
    """Compares the other sources with the first, the No-Build. Prints nothing.

    It opens no file unless it is given `folders`, in which it finds earlier runs and keeps its own.

    `refiner` does the solves after the first, for a caller that shows them differently.
    `near` is a comparison of much the same scenarios, in the same order. Each source is then solved once,
    from its counterpart there, and its convergence error is only estimated, as suits the
    samples of a risk analysis.
    Periods, or large alternatives, are solved in parallel unless `threads`, the solver's own, is 1.
    """
    years = Years(sources)
    if near:
        return years.comparison([_solved_near(year, near, solver, threads) for year in years.to_solve])
    tightening = StudyTightening(years, solver, refiner or solver, folders, threads)
    step = tightening.step_last_time(MOST_STEPS)
    comparison, improving = tightening.comparison(step or 1), not step
    step = step or 1
    while improving and step < MOST_STEPS and not is_decided(comparison):
        step, before = step + 1, total_convergence_error(comparison)
        comparison = tightening.comparison(step)
        improving = (
            total_convergence_error(comparison) < before / 2
        )  # not so where most of the error is a stored run's
    tightening.keep(step)
    return comparison


def _solved_near(year: Year, near: Comparison, solver: Solver, threads: int | None) -> list[Run]:
    def solve(sources: Sequence[Scenario | Run]) -> list[Run]:
        period = scenario_of(sources[0]).period if scenario_of(year.sources[0]).periods else ""
        runs = solve_near(
            sources, [run.periods.get(period, run) for run in counterparts(year, near)], solver, threads
        )
        return [paged(run) if period else run for run in runs]

    return year.whole_runs(in_parallel(solve, year.periods, threads))


def solve_near(
    sources: Sequence[Scenario | Run], central: Sequence[Run], solver: Solver, threads: int | None = None
) -> list[Run]:
    runs: list[Run] = []
    for source, start in zip(sources, central, strict=True):
        if isinstance(source, Run):
            runs.append(source)
            continue
        responds = bool(runs) and is_elastic(source)
        same_reference = not responds or runs[0].result is central[0].result
        if (
            same_reference
            and responds == is_pivoted(start.scenario)
            and same_problem(fixed(source), fixed(start.scenario))
        ):
            runs.append(run_of(source, start.scenario.problem, start.result))
        else:
            source = pivoted(source, runs[0], start, threads=threads) if responds else fixed(source)
            # Where the central run had one equilibrium, others are sought by perturbation alone.
            starts = 1 if start.result.open_answer else 0
            runs.append(solver(with_settings(source, starts=starts), start=start_for(source, start)))
    return runs
