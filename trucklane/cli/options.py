"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from trucklane.cli.errors import show_warnings
from trucklane.diagnostics import warning

Threads = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Threads; all cores by default. Results are the same."),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write here, not to runs/<file name>/ beside the file."),
]
Open = Annotated[bool, typer.Option("--open", help="Open the report in the browser.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key: classes.truck.pce=2.5. Repeatable."),
]


def show_report(folder: Path, open_it: bool) -> None:
    """Says where the folder's report is, and opens it on request."""
    import webbrowser

    report = folder / "report.html"
    typer.echo(f"Report: {report}")
    if open_it and not webbrowser.open(report.resolve().as_uri()):
        show_warnings([warning("No browser was found to open the report.", code="no-browser")])
