"""Solves one scenario."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from trucklane.analysis.run import Run
from trucklane.model import Iteration, Scenario


def solve_beside(scenario: Scenario, earlier: Sequence[Run], solver: Callable[..., Run]) -> Run:
    """Solves one scenario of a comparison, starting from the base. Equal problems share one solution."""
    from trucklane.analysis.matching import same_problem

    for run in earlier:
        if run.converged and same_problem(scenario, run.scenario):
            return Run(replace(scenario, notes=run.scenario.notes), run.result)
    # Frank-Wolfe is chosen for its iteration counts, which a warm start would change.
    warm = earlier and scenario.problem.settings.method != "frank-wolfe"
    return solver(scenario, start=earlier[0] if warm else None)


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
    from trucklane.scenario.plausibility import check_flows

    result = engine.solve(
        scenario.problem,
        start=(start.scenario.problem, start.result) if start else None,
        threads=threads,
        on_progress=on_progress,
        on_status=on_status,
        keep_origin_flows=bool(scenario.outputs.select_link or scenario.outputs.skims),
    )
    return Run(replace(scenario, notes=scenario.notes + check_flows(scenario, result)), result)
