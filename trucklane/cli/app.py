"""Gathers the commands."""

from typing import Annotated

import typer

from trucklane.cli.calibrate import calibrate
from trucklane.cli.diff import diff
from trucklane.cli.errors import explained
from trucklane.cli.init import init
from trucklane.cli.report import report
from trucklane.cli.run import run
from trucklane.cli.schema import schema
from trucklane.cli.select import select
from trucklane.cli.sweep import sweep
from trucklane.cli.validate import validate
from trucklane.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"trucklane {__version__}")
        raise typer.Exit


@app.callback()
def _trucklane(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """User-equilibrium traffic assignment of cars and trucks, and benefit-cost analysis of lane projects.

    To start: `trucklane init demo`, then `trucklane run demo/truck-lanes.yaml`.
    """


for _command in (init, validate, run, diff, report, sweep, select, calibrate, schema):
    app.command()(explained(_command))
