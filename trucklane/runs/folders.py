"""Keeps the runs of a comparison in runs/ beside their scenario files, and finds them there again."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from trucklane.analysis.run import Run
from trucklane.errors import InputError
from trucklane.model import Scenario
from trucklane.output.folder import Renderer
from trucklane.output.run_folder import check_run_folder, default_folder, read_run, write_run
from trucklane.runs.solving import run_of


@dataclass
class RunFolders:
    compared: Sequence[Path]  # never written over
    report: Renderer[Run]
    say: Callable[[str], None]
    warn: Callable[[list[str]], None]
    _seen: dict[Path, Run | None] = field(default_factory=dict)  # without their origin flows

    def stored(self, scenario: Scenario) -> list[Run]:
        """Whatever the scenario's folders hold, which may be of other data or by other code."""
        return [run for folder in _folders(scenario) if (run := self._look(folder))]

    def find(self, scenario: Scenario, key: str) -> Run | None:
        for folder in _folders(scenario):
            if (seen := self._look(folder)) and seen.result.key == key:
                with suppress(InputError):
                    if (stored := read_run(folder, origin_flows=True)).result.key == key:
                        self.say(f"Reusing {folder}: the scenario and its data are unchanged.")
                        return run_of(scenario, stored.scenario.problem, stored.result)
        return None

    def keep(self, run: Run) -> None:
        if not run.scenario.path or any(_is_same(stored, run) for stored in self.stored(run.scenario)):
            return
        usual, spare = _folders(run.scenario)
        folder = spare if self._is_compared(usual) or _is_users(self._look(usual), run.scenario) else usual
        try:
            if not self._is_compared(folder):
                check_run_folder(run.scenario, folder)
                write_run(run, folder, self.report)
                self._seen.pop(folder, None)
        except InputError as error:
            first = error.mistakes[0]
            self.warn([f"The run of '{run.name}' is not stored for reuse. {first.file}: {first.message}"])

    def _look(self, folder: Path) -> Run | None:
        if folder not in self._seen:
            self._seen[folder] = None
            with suppress(InputError):
                self._seen[folder] = read_run(folder)
        return self._seen[folder]

    def _is_compared(self, folder: Path) -> bool:
        return folder.resolve() in {path.resolve() for path in self.compared}


def _folders(scenario: Scenario) -> list[Path]:
    if scenario.path is None:
        return []
    usual = default_folder(scenario.path)
    return [usual, usual.with_name(f"{usual.name}-for-diff")]


def _is_same(stored: Run, run: Run) -> bool:
    marks = ((one.scenario.fingerprint, one.result.key, one.result.question) for one in (stored, run))
    return bool(run.result.key) and len(set(marks)) == 1


def _is_users(stored: Run | None, scenario: Scenario) -> bool:
    """Whether `trucklane run` made it from today's files, perhaps with --set."""
    if stored is None or stored.result.noise or stored.scenario.path is None or scenario.path is None:
        return False
    then, now = stored.scenario.input_hashes, scenario.input_hashes
    unchanged = all(then.get(path, digest) == digest for path, digest in now.items())
    return unchanged and str(scenario.path.resolve()) in then
