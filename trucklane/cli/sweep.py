"""`trucklane sweep`"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trucklane.cli.batch import Scheduler, Workers, counting, say
from trucklane.cli.errors import NOT_CONVERGED, show_labelled, show_warnings
from trucklane.cli.kinds import FileKind, expecting
from trucklane.cli.options import Open, Out, show_report
from trucklane.cli.tables import show_table

if TYPE_CHECKING:
    from trucklane.runs.store import Store
    from trucklane.study.sweep.results import StudyResults
    from trucklane.study.sweep.variants import CheckedStudy

_FILES = ("results.csv", "report.html", "report.md")
_MOST_LISTED = 5


def sweep(
    path: Annotated[Path, typer.Argument(metavar="STUDY", help="A study's YAML file.")],
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cold: Annotated[
        bool, typer.Option("--cold", help="Start every variant afresh, as `trucklane run` does.")
    ] = False,
    open_report: Open = False,
) -> None:
    """Solve every combination of a study's varied keys."""
    from trucklane.study.sweep.definition import read_study

    with expecting(FileKind.STUDY, path, "A study has `scenario` and `vary`."):
        study = read_study(path)

    # Only now, so that a mistake in the file is shown without waiting for numpy.
    from trucklane.output.folder import check_folder
    from trucklane.output.run_folder import default_folder
    from trucklane.report.sweep.page import outcome, write_study
    from trucklane.runs.store import Store
    from trucklane.study.sweep.results import gather
    from trucklane.study.sweep.variants import check_study

    say(f"Checking the variants of {study.name}: {len(study.points):,}")
    checked = check_study(replace(study, warm_start=False) if cold else study)
    folder = out or default_folder(path)
    check_folder(folder, "sweep", _FILES, inputs=checked.inputs)
    show_warnings(checked.warnings)
    store = Store.for_command(path, out, show_warnings)
    results = gather(checked, store, _solve_missing(checked, store, workers, scheduler))
    show_warnings(results.warnings)
    views = write_study(checked, results, folder)
    for view in views if study.tables else views[:1]:
        show_table(view.title, view.table)
    typer.echo(outcome(results))
    typer.echo(f"Results: {folder / 'results.csv'}")
    show_report(folder, open_report)
    if results.unfinished:
        _show_unfinished(results)
        raise typer.Exit(NOT_CONVERGED)


def _solve_missing(
    checked: "CheckedStudy", store: "Store", workers: int | None, scheduler: str | None
) -> dict[str, str]:
    """Solves the variants that the store lacks, and returns the errors of those that failed."""
    from trucklane.study.executors import available_cores, open_executor
    from trucklane.study.store import run_missing
    from trucklane.study.sweep.execution import missing_jobs, prepare_context, solve_variant

    jobs = missing_jobs(checked, store)
    kept = sum(variant.key in store for variant in checked.variants)
    if kept:
        say(f"Reusing {kept:,} of {len(checked.variants):,} from earlier")
    if not jobs:
        return {}
    if scheduler is None:
        workers = min(workers or available_cores(), len(jobs))
    with open_executor(workers, scheduler) as executor:
        executor.share(prepare_context(checked, jobs, say))
        say(f"Solving {len(jobs):,} on {executor.description}")
        with counting(kept + len(jobs), kept) as advance:
            return run_missing(executor, store, solve_variant, jobs, lambda key, outcome: advance())


def _show_unfinished(results: "StudyResults") -> None:
    unfinished = list(results.unfinished.items())
    for point, row in unfinished[:_MOST_LISTED]:
        label = "failed" if row["status"] == "failed" else "not converged"
        show_labelled(label, "red", f"{results.study.describe(point)}: {row['message']}")
    if len(unfinished) > _MOST_LISTED:
        say(f"results.csv marks {len(unfinished) - _MOST_LISTED:,} more.")
