"""`trucklane select`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trucklane.cli.batch import Scheduler, Workers, counting, say
from trucklane.cli.errors import NOT_CONVERGED, show_labelled, show_warnings
from trucklane.cli.kinds import FileKind, expecting
from trucklane.cli.options import Open, Out, show_report

if TYPE_CHECKING:
    from trucklane.study.selection.selection import Selection

_HINT = "A plan has `scenario`, `budget` and `candidates`. `trucklane init DIR --example texas` has one."


def select(
    path: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan's YAML file.")],
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    open_report: Open = False,
) -> None:
    """Choose the improvements to build within a budget."""
    from trucklane.scenario.schema.validation import read_checked

    with expecting(FileKind.PLAN, path, _HINT):
        root = read_checked(path, "plan")

    # Only now, so that a mistake in the file is shown without waiting for numpy.
    from trucklane.output.folder import check_folder
    from trucklane.output.run_folder import default_folder
    from trucklane.report.selection.page import write_plan_report
    from trucklane.report.selection.text import alert
    from trucklane.runs.store import Store
    from trucklane.study.executors import open_executor
    from trucklane.study.selection.files import FILES, SCREENED, write_selection
    from trucklane.study.selection.plan_file import read_plan_file
    from trucklane.study.selection.selection import Progress, select_plan

    plan_file = read_plan_file(path, root)
    folder = out or default_folder(path)
    check_folder(
        folder, "select", FILES if plan_file.candidates else (*FILES, SCREENED), inputs=plan_file.inputs
    )
    show_warnings(plan_file.warnings)
    store = Store.for_command(path, out, show_warnings)
    with open_executor(workers, scheduler) as executor:
        selection = select_plan(plan_file, executor, store, Progress(say, counting))
    say(f"Solved {selection.solved:,} and reused {selection.reused:,}")
    write_selection(selection, folder, write_plan_report)
    show_warnings(warning for warning in selection.warnings if warning not in plan_file.warnings)
    _show_answer(selection)
    typer.echo(f"Scenario: {folder / 'best.yaml'}")
    show_report(folder, open_report)
    if selection.caveats:
        show_labelled("do not rely on this", "red", alert(selection))
        raise typer.Exit(NOT_CONVERGED)


def _show_answer(selection: "Selection") -> None:
    from trucklane.cli.tables import show_table
    from trucklane.report.selection.tables import programme_table
    from trucklane.report.selection.text import answer

    if any(selection.chosen.plan):
        show_table("The programme", programme_table(selection))
    for sentence in answer(selection):
        typer.echo(sentence)
