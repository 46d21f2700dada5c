"""Solves one scenario."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

from trucklane.analysis.run import Run
from trucklane.model import Iteration, Problem, Result, Scenario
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
        raise NotImplementedError("A scenario with periods cannot be solved yet.")
    result = engine.solve(
        scenario.problem,
        start=(start.scenario.problem, start.result) if start else None,
        threads=threads,
        on_progress=on_progress,
        on_status=on_status,
        keep_origin_flows=bool(scenario.outputs.select_link or scenario.outputs.skims),
    )
    run = run_of(scenario, scenario.problem, replace(result, code=code_key()))
    return run if result.warm_started else keyed(run, result_key(scenario.fingerprint))


def run_of(scenario: Scenario, solved: Problem, result: Result) -> Run:
    """The scenario with a solution, which may have been found for an equal problem."""
    from trucklane.scenario.plausibility import check_flows

    scenario = replace(scenario, problem=solved)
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
