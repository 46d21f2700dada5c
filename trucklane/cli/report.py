"""`trucklane report`"""

from pathlib import Path
from typing import Annotated

import typer

from trucklane.cli.errors import NOT_CONVERGED
from trucklane.cli.options import Open, show_report
from trucklane.cli.results import show_why_not_converged


def report(
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="A folder that `trucklane run` wrote.")],
    open_report: Open = False,
) -> None:
    """Write a stored run's report again, without solving."""
    from trucklane.output.folder import holding_folder, replacing_folder
    from trucklane.output.run_folder import read_run
    from trucklane.report import write_run_report

    with holding_folder(folder):  # so that no other run replaces this one between reading and writing
        run = read_run(folder)
        if any(part.outputs.select_link for part in run.scenario.parts):
            run = read_run(folder, origin_flows=True)
        with replacing_folder(folder, "run", inputs=run.scenario.input_hashes, keep_others=True) as staging:
            write_run_report(run, staging)
    show_report(folder, open_report)
    if not run.converged:
        show_why_not_converged(run)
        raise typer.Exit(NOT_CONVERGED)
