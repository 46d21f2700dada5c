"""Finds the user equilibrium of one scenario, or of each period of a day."""

from trucklane.analysis.day import day_run
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.paging import one_by_one, paged
from trucklane.runs.counted import with_modelled_counts
from trucklane.runs.induced import fixed, is_pivoted
from trucklane.runs.reuse import problem_key, solution_key, solve_key
from trucklane.runs.slices import work_key
from trucklane.runs.solver import Solver, run_of
from trucklane.runs.starting import is_large


def solve_scenario(scenario: Scenario, solver: Solver | None = None, start: Run | None = None) -> Run:
    """Solves each distinct period once, at its own gap, from the start's period of the same name.

    A day takes from the solver's store what it finds there. A single period is always solved, and is stored
    for a comparison to build on.
    """
    solver = solver or Solver()
    scenario = with_modelled_counts(scenario, solver)
    if not scenario.periods:
        key = _key(scenario, start) if solver.store else ""
        solver.observer.planned(1)
        run = solver.keep(key, solver.solve(scenario, _start_of(scenario, start)))
        solver.observer.finished()
        return run

    def solve(solver: Solver, key: str) -> Run:
        period = distinct[key]
        stored = None if is_pivoted(period) else solver.stored(key, period)
        return paged(stored or solver.keep(key, solver.solve(period, _start_of(period, start))))

    keys = {period: _key(period, start) for period in one_by_one(scenario.periods)}
    distinct: dict[str, Scenario] = {}
    for period, key in keys.items():
        distinct.setdefault(key, period)
    solver.observer.planned(len(distinct))
    runs = solver.each(solve, list(distinct), parallel=is_large(scenario.periods[0]))
    solved = dict(zip(distinct, runs, strict=True))
    periods = (
        solved[key]
        if distinct[key] is period
        else run_of(period, solved[key].scenario.problem, solved[key].result)
        for period, key in keys.items()
    )
    return day_run(scenario, list(periods))


def _start_of(period: Scenario, start: Run | None) -> Run | None:
    """Of a day, the period of the same name, or else the first."""
    return start and start.periods.get(period.period, start.parts[0])


def _key(period: Scenario, start: Run | None) -> str:
    """With neither a start nor reference costs, it is the key of a comparison's first step."""
    rests_on = []
    if earlier := _start_of(period, start):
        rests_on += ["start", solution_key(earlier)]
    if period.unimproved:
        rests_on += ["reference", problem_key(fixed(period.unimproved()))]
    return solve_key(work_key(period, problem_key(period)), 0, *rests_on)
