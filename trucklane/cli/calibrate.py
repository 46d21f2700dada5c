"""`trucklane calibrate`"""

from pathlib import Path
from typing import Annotated

import typer

from trucklane.cli.errors import NOT_CONVERGED
from trucklane.cli.options import Open, Threads, show_report
from trucklane.cli.results import show_why_not_converged
from trucklane.cli.tables import show_table
from trucklane.cli.terminal import Terminal
from trucklane.commands import calibrate as command


def calibrate(
    path: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario's YAML file, with `counts`.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write; by default runs/<file name>-calibrated/."),
    ] = None,
    classes: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A class or kind to adjust. Repeatable; by default all that are counted."
        ),
    ] = None,
    hold_out: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE", help="The share of the counted roads to keep for testing; by default 0.2."
        ),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="ZONE", help="Trips between kept zones stay as they are. Repeatable."),
    ] = None,
    total_tolerance: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="How far a class's total may move freely; by default 0.05."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Decides which roads are held out.")] = 0,
    threads: Threads = None,
    open_report: Open = False,
) -> None:
    """Fit a scenario's matrices to its counts (OD matrix estimation)."""
    terminal = Terminal(path, out, suffix="-calibrated")
    names = [name.strip() for word in classes or () for name in word.split(",")]
    zones = [zone for word in keep or () for zone in word.split(",")]
    estimation = command.calibrate(
        path,
        terminal,
        classes=names,
        hold_out=hold_out,
        keep=zones,
        total_tolerance=total_tolerance,
        seed=seed,
        threads=threads,
    )
    estimation.save(terminal.folder)

    from trucklane.report.calibration.page import fit_table
    from trucklane.report.calibration.text import answer
    from trucklane.study.calibration.files import SCENARIO

    calibration = estimation.calibration
    show_table(calibration.run.name, fit_table(calibration))
    typer.echo(" ".join(answer(calibration)))
    typer.echo(f"Scenario: {terminal.folder / SCENARIO}")
    show_report(terminal.folder, open_report)
    if not estimation.converged:
        show_why_not_converged(calibration.run)
        raise typer.Exit(NOT_CONVERGED)
