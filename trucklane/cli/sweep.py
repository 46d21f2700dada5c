"""`trucklane sweep`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trucklane.cli.batch import Scheduler, Workers, say
from trucklane.cli.errors import NOT_CONVERGED, show_labelled
from trucklane.cli.options import Open, Out, show_report
from trucklane.cli.tables import show_table
from trucklane.cli.terminal import Terminal
from trucklane.commands import sweep as command

if TYPE_CHECKING:
    from trucklane.study.sweep.results import StudyResults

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
    terminal = Terminal(path, out, stores_in=out)
    swept = command.sweep(path, terminal, workers=workers, scheduler=scheduler, cold=cold)
    swept.save(terminal.folder)
    _show_tables(swept.outcomes)
    typer.echo(f"Results: {terminal.folder / 'results.csv'}")
    show_report(terminal.folder, open_report)
    if not swept.converged:
        _show_unfinished(swept.outcomes)
        raise typer.Exit(NOT_CONVERGED)


def _show_tables(results: "StudyResults") -> None:
    from trucklane.report.sweep.page import outcome, pivot_views

    views = pivot_views(results)
    for view in views if results.study.tables else views[:1]:
        show_table(view.title, view.table)
    typer.echo(outcome(results))


def _show_unfinished(results: "StudyResults") -> None:
    unfinished = list(results.unfinished.items())
    for point, row in unfinished[:_MOST_LISTED]:
        label = "failed" if row["status"] == "failed" else "not converged"
        show_labelled(label, "red", f"{results.study.describe(point)}: {row['message']}")
    if len(unfinished) > _MOST_LISTED:
        say(f"results.csv marks {len(unfinished) - _MOST_LISTED:,} more.")
