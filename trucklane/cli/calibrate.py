"""`trucklane calibrate`"""

from pathlib import Path
from typing import Annotated

import typer

from trucklane.cli.batch import say
from trucklane.cli.errors import NOT_CONVERGED, show_warnings
from trucklane.cli.kinds import FileKind, expecting
from trucklane.cli.options import Open, Threads, show_report
from trucklane.cli.progress import showing_progress
from trucklane.cli.results import show_why_not_converged
from trucklane.errors import InputError, Mistake

_HINT = "Give a scenario that has `counts`."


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
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Decides which roads are held out.")] = 0,
    threads: Threads = None,
    open_report: Open = False,
) -> None:
    """Fit a scenario's matrices to its counts (OD matrix estimation)."""
    from trucklane.scenario import ScenarioFamily

    if hold_out is not None and not 0 <= hold_out < 1:
        raise InputError(
            Mistake(f"--hold-out is {hold_out:g}.", "Give a share from 0 to under 1, such as 0.3.")
        )
    with expecting(FileKind.SCENARIO, path, _HINT):
        family = ScenarioFamily(path)

    # Only now, so that a mistake in the file is shown without waiting for numpy.
    from trucklane.cli.tables import show_table
    from trucklane.output.run_folder import default_folder
    from trucklane.report.calibration.page import fit_table, write_calibration_report
    from trucklane.report.calibration.text import answer
    from trucklane.runs.solver import Solver
    from trucklane.runs.solving import solve_scenario
    from trucklane.study.calibration.calibration import adjust, as_base, set_up
    from trucklane.study.calibration.files import SCENARIO, check_calibration_folder, write_calibration

    setup = set_up(
        family, [name.strip() for word in classes or () for name in word.split(",")], hold_out, seed
    )
    folder = out or default_folder(path).with_name(f"{path.stem}-calibrated")
    check_calibration_folder(setup, folder)
    show_warnings(setup.scenario.warnings)
    with showing_progress() as observer:
        solver = Solver(threads, observer=observer)
        adjustment = adjust(setup, solve_scenario(as_base(setup.scenario), solver), threads, say)
        calibration = write_calibration(adjustment, folder, solver, write_calibration_report)
    show_warnings(
        warning
        for warning in (*calibration.warnings, *calibration.caveats)
        if warning not in setup.scenario.warnings
    )
    show_table(calibration.run.name, fit_table(calibration))
    typer.echo(" ".join(answer(calibration)))
    typer.echo(f"Scenario: {folder / SCENARIO}")
    show_report(folder, open_report)
    if not calibration.run.converged:
        show_why_not_converged(calibration.run)
        raise typer.Exit(NOT_CONVERGED)
