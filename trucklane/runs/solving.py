"""Solves one scenario, or those of a comparison."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from trucklane.analysis.run import Run
from trucklane.model import Iteration, Scenario
from trucklane.runs.reuse import RunFolders, shared_run
from trucklane.runs.starting import start_for


def runs_to_compare(
    sources: Sequence[Scenario | Run], solver: Callable[..., Run], folders: RunFolders | None = None
) -> list[Run]:
    """The first is the base, which the others start from."""
    runs: list[Run] = []
    for source in sources:
        if isinstance(source, Run):
            runs.append(source)
        elif folders and (stored := folders.find(source)):
            runs.append(stored)
        else:
            start = start_for(source, runs[0] if runs else None)
            runs.append(shared_run(source, runs) or solver(source, start=start))
            if folders:
                folders.keep(runs[-1])
    return runs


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
