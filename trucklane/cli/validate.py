"""`trucklane validate`"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trucklane.cli.errors import BAD_INPUT, show_mistakes, show_warnings
from trucklane.cli.options import Overrides
from trucklane.commands.kinds import FileKind, WrongKind, load_scenario_file
from trucklane.diagnostics import Diagnostic, Where, grouped
from trucklane.errors import InputError, Mistake

if TYPE_CHECKING:
    from trucklane.model import Scenario

_HEADINGS = {"read": "Read", "assumed": "Assumed", "left-out": "Left out"}


def validate(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Scenarios, studies or plans.")],
    overrides: Overrides = None,
) -> None:
    """Check files and their data without solving."""
    all_valid, warnings = True, dict[Where, Sequence[Diagnostic]]()
    for path in paths:
        try:
            warnings |= _validate(path, overrides, str(path) if len(paths) > 1 else "")
        except InputError as error:
            all_valid = False
            show_mistakes(error)
            typer.echo(f"{path} is not valid.", err=True)
    show_warnings(grouped(warnings))  # together, as alternatives repeat those of the file that they extend
    if not all_valid:
        raise typer.Exit(BAD_INPUT)


def _validate(path: Path, overrides: Sequence[str] | None, name: str) -> dict[Where, Sequence[Diagnostic]]:
    """Prints what it finds, but for a scenario's warnings, which it returns."""
    try:
        scenario = load_scenario_file(path, overrides)
    except WrongKind as other:
        if overrides:
            message = f"--set applies to scenarios, and this is a {other.kind}."
            raise InputError(Mistake(message, "Leave it out.", file=str(path))) from None
        warnings = _study_warnings(path) if other.kind is FileKind.STUDY else _plan_warnings(path)
        _show_valid(path, warnings, {})
        show_warnings(warnings)
        return {}
    _build_stages(scenario)
    _show_valid(path, scenario.warnings, _account(scenario))
    # Its periods are given too, so that a warning of only some of them still names them.
    periods = {Where(name, period.period): () for period in scenario.periods}
    return {**periods, Where(name): scenario.diagnostics}


def _build_stages(scenario: "Scenario") -> None:
    """A comparison would otherwise be the first to find a mistake that only some years have."""
    from trucklane.scenario.pairing import pair

    pairing = pair(scenario, scenario)
    for case in pairing.timeline.cases if pairing.timeline else ():
        pairing.scenarios(case)


def _study_warnings(path: Path) -> Sequence[str]:
    from trucklane.study.sweep.definition import read_study
    from trucklane.study.sweep.variants import check_study

    return check_study(read_study(path)).warnings


def _plan_warnings(path: Path) -> Sequence[str]:
    from trucklane.scenario.schema.validation import read_checked
    from trucklane.study.selection.plan_file import read_plan_file

    return read_plan_file(path, read_checked(path, "plan")).warnings


def _account(scenario: "Scenario") -> dict[str, list[str]]:
    from trucklane.model.extent import extent
    from trucklane.scenario.years import stages
    from trucklane.wording import counted

    notes = {
        heading: [note.text for note in scenario.notes if note.kind == kind]
        for kind, heading in _HEADINGS.items()
    }
    improvements = [
        f"{change.name or 'Unnamed'}, on {counted(len(change.links), 'directed link')}"
        f"{extent(change.length, change.lane_length, scenario.units.length)}: {change.action}."
        for change in scenario.schedule
    ]
    return notes | {"Improvements": improvements, "Stages": stages(scenario)}


def _show_valid(path: Path, warnings: Sequence[str], sections: Mapping[str, Sequence[str]]) -> None:
    typer.secho(f"{path} is valid{', with the warnings below' if warnings else ''}.", bold=True)
    for heading, lines in sections.items():
        if lines:
            typer.echo("\n    ".join([f"  {heading}:", *lines]))
