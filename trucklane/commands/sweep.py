"""Solves every combination of a study's varied keys."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from trucklane.commands.frontend import Frontend
from trucklane.commands.kinds import FileKind, expecting

if TYPE_CHECKING:
    from trucklane.commands.results import Sweep
    from trucklane.runs.store import Store
    from trucklane.study.sweep.variants import CheckedStudy

_FILES = ("results.csv", "report.html", "report.md")


def sweep(
    path: Path,
    frontend: Frontend,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    cold: bool = False,
) -> "Sweep":
    from trucklane.study.sweep.definition import read_study

    with expecting(FileKind.STUDY, path, "A study has `scenario` and `vary`."):
        study = read_study(path)

    from trucklane.commands.results import Sweep
    from trucklane.output.folder import check_folder
    from trucklane.study.sweep.results import gather
    from trucklane.study.sweep.variants import check_study

    frontend.say(f"Checking the variants of {study.name}: {len(study.points):,}")
    checked = check_study(replace(study, warm_start=False) if cold else study)
    if frontend.folder:
        check_folder(frontend.folder, "sweep", _FILES, inputs=checked.inputs)
    frontend.warn(checked.diagnostics)
    store = frontend.store()
    results = gather(checked, store, _solve_missing(checked, store, frontend, workers, scheduler))
    frontend.warn(results.diagnostics)
    return Sweep(checked, results)


def _solve_missing(
    checked: "CheckedStudy", store: "Store", frontend: Frontend, workers: int | None, scheduler: str | None
) -> dict[str, str]:
    """Solves the variants that the store lacks, and returns the errors of those that failed."""
    from trucklane.study.executors import available_cores, open_executor
    from trucklane.study.jobs import run_missing
    from trucklane.study.sweep.execution import missing_jobs, prepare_context, solve_variant

    jobs = missing_jobs(checked, store)
    kept = sum(variant.key in store for variant in checked.variants)
    if kept:
        frontend.say(f"Reusing {kept:,} of {len(checked.variants):,} from earlier")
    if not jobs:
        return {}
    if scheduler is None:
        workers = min(workers or available_cores(), len(jobs))
    with open_executor(workers, scheduler) as executor:
        executor.share(prepare_context(checked, jobs, frontend.say))
        frontend.say(f"Solving {len(jobs):,} on {executor.description}")
        with frontend.counting(kept + len(jobs), kept) as advance:
            return run_missing(executor, store, solve_variant, jobs, lambda key, outcome: advance())
