"""Fits a scenario's matrices to its counts (OD matrix estimation)."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from trucklane.commands.frontend import Frontend
from trucklane.commands.kinds import FileKind, expecting
from trucklane.errors import InputError, Mistake
from trucklane.ids import label

if TYPE_CHECKING:
    from trucklane.commands.results import MatrixEstimation

_LARGEST_TOLERANCE = 9  # a total that is more than tenfold out is in other units


def calibrate(
    path: Path,
    frontend: Frontend,
    *,
    classes: Sequence[str] = (),
    hold_out: float | None = None,
    keep: Sequence[str | int] = (),
    total_tolerance: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> "MatrixEstimation":
    from trucklane.scenario import ScenarioFamily

    if hold_out is not None and not 0 <= hold_out < 1:
        raise InputError(
            Mistake(f"--hold-out is {hold_out:g}.", "Give a share from 0 to under 1, such as 0.3.")
        )
    if total_tolerance is not None and not 0 <= total_tolerance <= _LARGEST_TOLERANCE:
        fix = f"Give a share from 0 to {_LARGEST_TOLERANCE}: 0.5 lets a total move by half."
        raise InputError(Mistake(f"--total-tolerance is {total_tolerance:g}.", fix))
    with expecting(FileKind.SCENARIO, path, "Give a scenario that has `counts`."):
        family = ScenarioFamily(path)

    from trucklane.commands.results import MatrixEstimation
    from trucklane.runs.solver import Solver
    from trucklane.runs.solving import solve_scenario
    from trucklane.study.calibration.calibration import adjust, as_base, set_up
    from trucklane.study.calibration.files import check_calibration_folder, solve_as_written

    setup = set_up(family, classes, hold_out, seed, [label(zone) for zone in keep], total_tolerance)
    if frontend.folder:
        check_calibration_folder(setup, frontend.folder)
    frontend.warn(setup.scenario.warnings)
    with frontend.solving() as observer:
        solver = Solver(threads, observer=observer)
        adjustment = adjust(setup, solve_scenario(as_base(setup.scenario), solver), threads, frontend.say)
        estimation = MatrixEstimation(solve_as_written(adjustment, solver))
    frontend.warn(warning for warning in estimation.warnings if warning not in setup.scenario.warnings)
    return estimation
