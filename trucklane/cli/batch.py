"""Flags and status lines for the commands that solve many scenarios."""

from typing import Annotated

import typer

Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="How many to solve at once; one per core by default.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on the Dask cluster with this scheduler.")
]


def say(status: str) -> None:
    """Prints a line of progress on stderr."""
    typer.echo(status, err=True)
