"""Keeps the runs of a comparison in runs/ beside their scenario files, and finds them there again."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from trucklane.analysis.run.run import Run
from trucklane.errors import InputError
from trucklane.model import Scenario
from trucklane.output.day_folder import period_folders
from trucklane.output.folder import Renderer
from trucklane.output.optional import OutputsMissing
from trucklane.output.run_folder import check_run_folder, default_folder, keep_period, read_run, write_run
from trucklane.paging import paged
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
        return [run for folder in _places(scenario) if (run := self._look(folder))]

    def find(self, scenario: Scenario, key: str) -> Run | None:
        for folder in _places(scenario):
            if (seen := self._look(folder)) and seen.result.key == key:
                with suppress(InputError):
                    if (stored := read_run(folder, origin_flows=True)).result.key == key:
                        self.say(f"Reusing {folder}: the scenario and its data are unchanged.")
                        run = run_of(scenario, stored.scenario.problem, stored.result)
                        return paged(run) if scenario.period else run
        return None

    def keep(self, run: Run) -> None:
        if run.scenario.path and not any(_is_same(stored, run) for stored in self.stored(run.scenario)):
            with self._writing(run) as folder:
                if folder:
                    check_run_folder(run.scenario, folder)
                    write_run(run, folder, self.report)
                    self._seen.pop(folder, None)

    def keep_period(self, run: Run) -> None:
        """Until its day is kept, so that a comparison which is stopped need not solve it again."""
        period = run.scenario.period and run.scenario.path
        if period and not any(one.result.key == run.result.key for one in self.stored(run.scenario)):
            with self._writing(run) as folder:
                if folder:
                    keep_period(run, folder)

    @contextmanager
    def _writing(self, run: Run) -> Iterator[Path | None]:
        usual, spare = _folders(run.scenario)
        folder = spare if self._is_compared(usual) or _is_users(self._look(usual), run.scenario) else usual
        try:
            yield None if self._is_compared(folder) else folder
        except OutputsMissing as error:
            self.warn([f"{mistake.file}: {mistake.message}" for mistake in error.mistakes])
        except InputError as error:
            first = error.mistakes[0]
            self.warn([f"The run of '{run.name}' is not stored for reuse. {first.file}: {first.message}"])

    def _look(self, folder: Path) -> Run | None:
        if folder not in self._seen:
            try:
                run = read_run(folder)
                self._seen[folder] = paged(run) if run.scenario.period else run
            except InputError:
                self._seen[folder] = None
        return self._seen[folder]

    def _is_compared(self, folder: Path) -> bool:
        return folder.resolve() in {path.resolve() for path in self.compared}


def _folders(scenario: Scenario) -> list[Path]:
    if scenario.path is None:
        return []
    usual = default_folder(scenario.path)
    usual = usual if scenario.year is None else usual.with_name(f"{usual.name}-in-{scenario.year}")
    return [usual, usual.with_name(f"{usual.name}-for-diff")]


def _places(scenario: Scenario) -> list[Path]:
    """Where a run of it may be. A period's is inside its day's folder."""
    folders = _folders(scenario)
    return (
        [own for folder in folders for own in period_folders(folder, scenario.period)]
        if scenario.period
        else folders
    )


def _is_same(stored: Run, run: Run) -> bool:
    marks = (
        (one.scenario.fingerprint, *((part.result.key, part.result.question) for part in one.parts))
        for one in (stored, run)
    )
    return all(part.result.key for part in run.parts) and len(set(marks)) == 1


def _is_users(stored: Run | None, scenario: Scenario) -> bool:
    """Whether `trucklane run` made it from today's files, perhaps with --set."""
    if (
        stored is None
        or stored.parts[0].result.noise
        or stored.scenario.path is None
        or scenario.path is None
    ):
        return False
    then, now = stored.scenario.input_hashes, scenario.input_hashes
    unchanged = all(then.get(path, digest) == digest for path, digest in now.items())
    return unchanged and str(scenario.path.resolve()) in then
