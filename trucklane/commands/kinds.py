"""The three kinds of YAML file, told apart so that one given to the wrong command gets a useful answer."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

from trucklane.errors import InputError, Mistake

if TYPE_CHECKING:
    from trucklane.model import Scenario


class FileKind(StrEnum):
    """What a YAML file describes."""

    SCENARIO = "scenario"
    STUDY = "study"
    PLAN = "plan"


_TELLING_KEYS = {
    FileKind.PLAN: {"candidates", "budget"},
    FileKind.STUDY: {"vary"},
    FileKind.SCENARIO: {"network", "classes", "extends"},
}
_COMMANDS = {FileKind.SCENARIO: "run", FileKind.STUDY: "sweep", FileKind.PLAN: "select"}


class WrongKind(InputError):
    """A valid kind of file, given to a command that reads another kind."""

    def __init__(self, path: Path, kind: FileKind, wanted: FileKind, hint: str) -> None:
        fix = f"Give it to `trucklane {_COMMANDS[kind]}`. {hint}".strip()
        super().__init__(Mistake(f"This is a {kind}, not a {wanted}.", fix, file=str(path)))
        self.kind = kind


@contextmanager
def expecting(wanted: FileKind, path: Path, hint: str = "") -> Iterator[None]:
    """Turns the errors from a file of another kind into one WrongKind, instead of one for every key."""
    try:
        yield
    except InputError:
        if (kinds := _kinds_of(path)) and wanted not in kinds:
            raise WrongKind(path, kinds[0], wanted, hint) from None
        raise


def load_scenario_file(
    path: Path, overrides: Sequence[str] | None = None, beside: "Scenario | None" = None
) -> "Scenario":
    """Loads a scenario, or raises WrongKind for a study or a plan."""
    from trucklane.scenario import load_scenario

    with expecting(FileKind.SCENARIO, path):
        return load_scenario(path, overrides or (), beside)


def _kinds_of(path: Path) -> list[FileKind]:
    from trucklane.scenario.yaml.reader import read_yaml

    with suppress(InputError):
        keys = read_yaml(path).root.entries.keys()
        return [kind for kind, telling in _TELLING_KEYS.items() if keys & telling]
    return []
