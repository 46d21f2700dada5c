"""Finds the user equilibrium of one scenario, or of each period of a day."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from trucklane.analysis.day import day_run
from trucklane.analysis.run.run import Run
from trucklane.model import Iteration, Problem, Result, Scenario
from trucklane.paging import paged
from trucklane.runs.demand_loop import solve_with_demand
from trucklane.runs.induced import UNIMPROVED, fixed, is_elastic, is_pivoted, pivoted
from trucklane.runs.parallel import in_parallel, in_turn
from trucklane.runs.reuse import code_key, result_key


class Solver(Protocol):
    """`solve_scenario`, perhaps with its threads set or its progress shown."""

    def __call__(self, scenario: Scenario, *, start: Run | None = None) -> Run: ...


def solve_scenario(
    scenario: Scenario,
    *,
    start: Run | None = None,
    threads: int | None = None,
    on_progress: Callable[[Iteration], None] | None = None,
    on_status: Callable[[str], None] | None = None,
) -> Run:
    """Every command and the Python API solve through this."""
    from trucklane import engine

    if scenario.periods:
        solver = partial(solve_scenario, threads=threads, on_progress=on_progress, on_status=on_status)
        return solve_day(scenario, solver, start, threads)
    start = start and _start_of(scenario, start)
    threads, on_progress = in_turn(threads, on_progress)

    def solve(problem: Problem, earlier: tuple[Problem, Result] | None, final: bool = True) -> Result:
        return engine.solve(
            problem,
            start=earlier,
            threads=threads,
            on_progress=on_progress,
            on_status=on_status,
            keep_origin_flows=bool(scenario.outputs.select_link or scenario.outputs.skims),
            seek_others=final,
        )

    as_run_would = not is_elastic(scenario) or not (scenario.improvements or is_pivoted(scenario))
    reference = None
    if scenario.unimproved:
        if on_status:
            on_status("Solving it without its improvements, for the costs that its trips respond to.")
        reference = solve_scenario(
            fixed(scenario.unimproved()), start=start, threads=threads, on_status=on_status
        )
        scenario, as_run_would = (
            pivoted(scenario, reference, start, against=UNIMPROVED, threads=threads),
            True,
        )
    problem, earlier = scenario.problem, (start.scenario.problem, start.result) if start else None
    if is_pivoted(scenario):
        problem, result = solve_with_demand(problem, earlier, solve, threads)
    else:
        result = solve(problem, earlier)
    if reference and result.converged and not reference.converged:
        advice = f"The induced trips rest on {UNIMPROVED}, which did not converge. {reference.result.advice}"
        result = replace(result, stop_reason=reference.result.stop_reason, advice=advice)
    run = run_of(scenario, problem, replace(result, code=code_key()))
    afresh = not start or not (result.warm_started or reference)
    return keyed(run, result_key(scenario.fingerprint)) if as_run_would and afresh else run


def solve_day(scenario: Scenario, solver: Solver, start: Run | None, threads: int | None) -> Run:
    """`solver` is given each period."""

    def solve(period: Scenario) -> Run:
        return paged(solver(period, start=start and _start_of(period, start)))

    return day_run(scenario, in_parallel(solve, scenario.periods, threads))


def _start_of(scenario: Scenario, start: Run) -> Run:
    """Of a day, the period of the same name, or else the first."""
    return start.periods.get(scenario.period, start.parts[0])


def run_of(scenario: Scenario, solved: Problem, result: Result) -> Run:
    """The scenario with a solution, which may have been found for an equal problem."""
    from trucklane.scenario.building.checks.plausibility import check_flows

    own_roads = replace(solved, network=scenario.problem.network)  # their crash rates may differ
    scenario = replace(scenario, problem=own_roads, unimproved=None)
    return Run(
        replace(scenario, notes=(*dict.fromkeys(scenario.notes + check_flows(scenario, result)),)), result
    )


def keyed(run: Run, key: str) -> Run:
    """Marks the run as fit to stand in for that work. After a time limit, another try may get further."""
    return with_result(run, key="" if run.result.stop_reason == "time-limit" else key)


def with_result(run: Run, **changes: Any) -> Run:
    return replace(run, result=replace(run.result, **changes))


def with_settings(scenario: Scenario, **changes: Any) -> Scenario:
    problem = scenario.problem
    return replace(scenario, problem=replace(problem, settings=replace(problem.settings, **changes)))
