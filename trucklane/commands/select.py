"""Chooses the improvements of a plan that are to be built within its budget."""

from pathlib import Path
from typing import TYPE_CHECKING

from trucklane.commands.frontend import Frontend
from trucklane.commands.kinds import FileKind, expecting

if TYPE_CHECKING:
    from trucklane.commands.results import Programme

_HINT = "A plan has `scenario`, `budget` and `candidates`. `trucklane init DIR --example texas` has one."


def select(
    path: Path, frontend: Frontend, *, workers: int | None = None, scheduler: str | None = None
) -> "Programme":
    from trucklane.scenario.schema.validation import read_checked

    with expecting(FileKind.PLAN, path, _HINT):
        root = read_checked(path, "plan")

    from trucklane.commands.results import Programme
    from trucklane.output.folder import check_folder
    from trucklane.output.results_folder import APPRAISAL_FILES
    from trucklane.study.executors import open_executor
    from trucklane.study.jobs import Progress
    from trucklane.study.selection.files import FILES, SCREENED
    from trucklane.study.selection.plan_file import read_plan_file
    from trucklane.study.selection.selection import select_plan

    plan_file = read_plan_file(path, root)
    if frontend.folder:
        names: tuple[str, ...] = FILES if plan_file.candidates else (*FILES, SCREENED)
        names += APPRAISAL_FILES if plan_file.objective.net_of_cost else ()
        check_folder(frontend.folder, "select", names, inputs=plan_file.inputs)
    frontend.warn(plan_file.warnings)
    with open_executor(workers, scheduler) as executor:
        selection = select_plan(
            plan_file, executor, frontend.store(), Progress(frontend.say, frontend.counting)
        )
    frontend.say(f"Solved {selection.solved:,} and reused {selection.reused:,}")
    frontend.warn(warning for warning in selection.warnings if warning not in plan_file.warnings)
    return Programme(selection)
