"""Solves the variants that the store lacks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from trucklane.analysis.run.run import Run
from trucklane.runs.observer import StatusObserver
from trucklane.runs.solver import Solver
from trucklane.runs.solving import solve_scenario
from trucklane.runs.store import Store
from trucklane.scenario import ScenarioFamily
from trucklane.study.sweep.columns import measure
from trucklane.study.sweep.variants import CheckedStudy, Job, build_variant


@dataclass(frozen=True)
class SweepContext:
    """All that a worker needs besides a job."""

    families: tuple[ScenarioFamily, ...]
    starts: Mapping[int, Run]  # by family


def missing_jobs(checked: CheckedStudy, store: Store) -> dict[str, Job]:
    return {variant.key: variant.job for variant in checked.variants if variant.key not in store}


def prepare_context(
    checked: CheckedStudy, jobs: Mapping[str, Job], on_status: Callable[[str], None]
) -> SweepContext:
    """Solves, here and on every core, the scenarios that these jobs start from."""
    starts = {}
    for index in sorted({job.family for job in jobs.values() if job.warm}):
        base = checked.families[index].base
        on_status(f"Solving {base.name}, which its variants start from")
        starts[index] = solve_scenario(base, Solver(observer=StatusObserver(on_status)))
    return SweepContext(checked.families, starts)


def solve_variant(context: SweepContext, job: Job, threads: int) -> dict[str, Any]:
    scenario = build_variant(context.families[job.family], job.overrides)
    start = context.starts[job.family] if job.warm else None
    return measure(solve_scenario(scenario, Solver(threads), start), scenario.warnings)
