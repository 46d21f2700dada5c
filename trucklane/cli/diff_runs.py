"""Finds or solves the run of each scenario that `trucklane diff` compares."""

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import typer

from trucklane.analysis.matching import same_files
from trucklane.analysis.run import Run
from trucklane.cli.errors import show_warnings
from trucklane.cli.progress import solve_showing_progress
from trucklane.errors import InputError
from trucklane.model import Scenario
from trucklane.output.run_folder import check_run_folder, default_folder, reusable_run, write_run
from trucklane.report import write_run_report
from trucklane.runs.solving import solve_beside


def runs_to_compare(
    paths: Sequence[Path], sources: Sequence[Scenario | Run], threads: int | None
) -> list[Run]:
    runs: list[Run] = []
    for path, source in zip(paths, sources, strict=True):
        if isinstance(source, Run):
            runs.append(source)
            continue
        usual = default_folder(path)
        spare = usual.with_name(f"{usual.name}-for-diff")
        run = _stored(source, usual) or _stored(source, spare)
        if run is None:
            run = solve_beside(source, runs, partial(solve_showing_progress, threads=threads))
            _store(run, spare if _is_worth_keeping(usual, source, paths) else usual, paths)
        runs.append(run)
    return runs


def _stored(scenario: Scenario, folder: Path) -> Run | None:
    run = reusable_run(scenario, folder, origin_flows=True)
    if run:
        typer.echo(f"Reusing {folder}: the scenario and its data are unchanged.", err=True)
    return run


def _is_worth_keeping(folder: Path, scenario: Scenario, compared: Sequence[Path]) -> bool:
    """A run that is being compared, or one of today's files that was made with --set."""
    if _is_among(folder, compared):
        return True
    try:
        inputs = json.loads((folder / "summary.json").read_bytes())["inputs"]
        return str(scenario.path) in inputs and same_files(scenario.input_hashes, inputs)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return False


def _is_among(folder: Path, paths: Sequence[Path]) -> bool:
    return folder.resolve() in {path.resolve() for path in paths}


def _store(run: Run, folder: Path, compared: Sequence[Path]) -> None:
    if _is_among(folder, compared):
        return
    try:
        check_run_folder(run.scenario, folder)
        write_run(run, folder, write_run_report)
    except InputError as error:
        first = error.mistakes[0]
        show_warnings([f"The run of '{run.name}' is not stored for reuse. {first.file}: {first.message}"])
