"""`trucklane select`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trucklane.cli.batch import Scheduler, Workers
from trucklane.cli.errors import NOT_CONVERGED, show_labelled
from trucklane.cli.options import Open, Out, show_report
from trucklane.cli.terminal import Terminal
from trucklane.commands import select as command

if TYPE_CHECKING:
    from trucklane.study.selection.selection import Selection


def select(
    path: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan's YAML file.")],
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    open_report: Open = False,
) -> None:
    """Choose the improvements to build within a budget."""
    terminal = Terminal(path, out, stores_in=out)
    programme = command.select(path, terminal, workers=workers, scheduler=scheduler)
    programme.save(terminal.folder)
    _show_answer(programme.selection)
    typer.echo(f"Scenario: {terminal.folder / 'best.yaml'}")
    show_report(terminal.folder, open_report)
    if programme.caveats:
        from trucklane.report.selection.text import alert

        show_labelled("do not rely on this", "red", alert(programme.selection))
        raise typer.Exit(NOT_CONVERGED)


def _show_answer(selection: "Selection") -> None:
    from trucklane.cli.tables import show_table
    from trucklane.report.selection.tables import programme_table
    from trucklane.report.selection.text import answer

    if any(selection.chosen.plan):
        show_table("The programme", programme_table(selection))
    for sentence in answer(selection):
        typer.echo(sentence)
