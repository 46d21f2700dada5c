"""`trucklane diff`"""

import sys
from collections.abc import Sequence
from pathlib import Path
from shutil import get_terminal_size
from textwrap import fill
from typing import TYPE_CHECKING, Annotated

import typer

from trucklane.cli import uncertainty
from trucklane.cli.batch import Scheduler, Workers
from trucklane.cli.errors import NOT_CONVERGED, show_labelled, show_warnings
from trucklane.cli.options import Open, Threads, show_report
from trucklane.cli.progress import showing_progress
from trucklane.cli.tables import show_table
from trucklane.errors import InputError, Mistake

if TYPE_CHECKING:
    from trucklane.analysis.comparison.compare import Comparison
    from trucklane.analysis.run.run import Run
    from trucklane.model import Scenario

_MOST_NAMED = 4  # alternatives in the default folder's name


def diff(
    base: Annotated[
        Path, typer.Argument(metavar="BASE", help="The No-Build: a scenario file or a run folder.")
    ],
    others: Annotated[list[Path], typer.Argument(metavar="OTHER...", help="The Build alternatives.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write here, not to runs/<base>-vs-<other>/ beside the base."),
    ] = None,
    threads: Threads = None,
    samples: uncertainty.Samples = None,
    seed: uncertainty.Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    open_report: Open = False,
) -> None:
    """Compare Build alternatives with a No-Build: who gains, who loses, and whether it pays."""
    paths = [base, *others]
    sources = _open_all(paths)

    from trucklane.output.diff_folder import check_diff_folder, write_diff
    from trucklane.report import write_run_report
    from trucklane.report.common.sections.alerts import caveats
    from trucklane.report.diff.page import write_diff_report
    from trucklane.runs.comparing import solve_comparison
    from trucklane.runs.folders import write_run_folders
    from trucklane.runs.solver import Solver
    from trucklane.runs.store import Store

    folder = out or _default_folder(paths)
    _check_apart(folder, paths)
    check_diff_folder(folder, [path for source in sources for path in getattr(source, "input_hashes", ())])
    inputs = uncertainty.inputs_to_draw(sources, samples, seed=seed, workers=workers, scheduler=scheduler)
    store = Store.for_command(base, warn=show_warnings)
    with showing_progress() as observer:
        comparison = solve_comparison(sources, Solver(threads, store, observer))
    write_run_folders(comparison, sources, paths, write_run_report, show_warnings)
    show_warnings(comparison.diagnostics)
    if inputs:
        at_once = workers or (None if scheduler else threads)
        comparison = uncertainty.with_risk_analysis(
            comparison, inputs, store, samples, seed, at_once, scheduler
        )
    _show_headline(comparison)
    write_diff(comparison, folder, write_diff_report)
    typer.echo(f"Results: {folder}")
    show_report(folder, open_report)
    for caveat in caveats(comparison.dated_runs):
        if caveat.code == "not-converged":
            show_labelled("not converged", "red", f"{caveat} The report is marked so.")
    if uncertainty.show_unfinished(comparison.robustness) or not comparison.converged:
        raise typer.Exit(NOT_CONVERGED)


def _open_all(paths: Sequence[Path]) -> list["Scenario | Run"]:
    """Reads every input before any is solved, so that all their mistakes are shown at once."""
    from trucklane.cli.kinds import load_scenario_file

    sources: list[Scenario | Run] = []
    mistakes: list[Mistake] = []
    for path in paths:
        try:
            if path.is_dir():
                from trucklane.output.run_folder import read_run

                sources.append(read_run(path, origin_flows=True))
            else:
                sources.append(load_scenario_file(path))
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(*dict.fromkeys(mistakes))
    return sources


def _default_folder(paths: Sequence[Path]) -> Path:
    base, *others = (path.resolve().name if path.is_dir() else path.stem for path in paths)
    if len(others) > _MOST_NAMED:
        others[1:] = [f"{len(others) - 1}-more"]
    beside = paths[0].parent if paths[0].name not in ("", "..") else paths[0].resolve().parent
    return (beside if paths[0].is_dir() else beside / "runs") / f"{base}-vs-{'+'.join(others)}"[:120]


def _check_apart(folder: Path, paths: Sequence[Path]) -> None:
    from trucklane.output.run_folder import default_folder

    for path in paths:
        if folder.resolve() == (path if path.is_dir() else default_folder(path)).resolve():
            message = f"This folder is for the run of '{path}', so the comparison cannot go there."
            raise InputError(Mistake(message, "Choose another folder with --out.", file=str(folder)))


def _show_headline(comparison: "Comparison") -> None:
    from trucklane.report.common.display import Display
    from trucklane.report.common.sections.headline import headline_table
    from trucklane.report.common.sections.periods import savings_table
    from trucklane.report.diff.answer import answer, ranking
    from trucklane.report.diff.caveats import on_capped_lanes
    from trucklane.report.diff.risk.opening import opening
    from trucklane.report.diff.risk.section import chances_table, risk_key, score_writer
    from trucklane.report.diff.years import opening_year

    year = opening_year(comparison.comparisons)
    shown = year.comparison(comparison)
    table = headline_table(shown, brief=True)
    show_table(f"Compared with {comparison.base.name}{year.when}", table, most_rows=len(table.rows))
    if year.is_named and (by_year := savings_table(comparison)):
        show_table(by_year.caption, by_year, most_rows=len(by_year.rows))
    _show_paragraphs(Display(comparison.base.scenario.units).key)
    _show_paragraphs(*(answer(difference, year) for difference in comparison.comparisons))
    _show_paragraphs(ranking(comparison, year), on_capped_lanes(shown))
    if risk := comparison.robustness:
        table = chances_table(comparison, risk)
        show_table("Monte Carlo risk analysis", table, most_rows=len(table.rows))
        paragraphs = opening(risk, score_writer(comparison, risk))
        _show_paragraphs(*(f"{head} {text}".strip() for head, text in paragraphs), risk_key(risk))


def _show_paragraphs(*paragraphs: str) -> None:
    for sentences in filter(None, paragraphs):
        typer.echo(fill(sentences, get_terminal_size().columns - 1) if sys.stdout.isatty() else sentences)
        typer.echo()
