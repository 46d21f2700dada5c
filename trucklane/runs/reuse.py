"""When a result that exists stands in for a solve: the same code, given the same work."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from trucklane.analysis.run import Run
from trucklane.errors import InputError
from trucklane.model import Scenario
from trucklane.output.folder import Renderer, holding_folder
from trucklane.output.run_folder import check_run_folder, default_folder, write_run
from trucklane.output.state import read_state
from trucklane.version import __version__

_NOT_SOLVED_FOR = dict.fromkeys(("name", "description", "appraisal"))


def result_key(*work: Any, code: str | None = None) -> str:
    """Names the result of the work that these JSON values define, done by this program or by `code`."""
    return hashlib.sha256(json.dumps([code or __version__, *work], sort_keys=True).encode()).hexdigest()[:32]


def reusable_run(scenario: Scenario, folder: Path, *, origin_flows: bool = False) -> Run | None:
    try:
        with holding_folder(folder):
            stored, code = read_state(folder, origin_flows=origin_flows)
    except InputError:
        return None
    same = result_key(stored.scenario.fingerprint, code=code) == result_key(scenario.fingerprint)
    # After a time limit, another try may get further.
    return _adopted(scenario, stored) if same and stored.result.stop_reason != "time-limit" else None


def shared_run(scenario: Scenario, solved: Sequence[Run]) -> Run | None:
    """The solution of a scenario that differs from this one only in words or money."""
    for run in solved:
        same = {**scenario.document, **_NOT_SOLVED_FOR} == {**run.scenario.document, **_NOT_SOLVED_FOR}
        if run.converged and same and _same_files(scenario.input_hashes, run.scenario.input_hashes):
            return _adopted(scenario, run)
    return None


@dataclass(frozen=True)
class RunFolders:
    """Keeps the runs of a comparison in runs/ beside their scenario files."""

    compared: Sequence[Path]  # never written over
    report: Renderer[Run]
    say: Callable[[str], None]
    warn: Callable[[list[str]], None]

    def find(self, scenario: Scenario) -> Run | None:
        for folder in _folders(scenario):
            if run := reusable_run(scenario, folder, origin_flows=True):
                self.say(f"Reusing {folder}: the scenario and its data are unchanged.")
                return run
        return None

    def keep(self, run: Run) -> None:
        usual, spare = _folders(run.scenario)
        folder = spare if self._is_compared(usual) or _is_current(usual, run.scenario) else usual
        try:
            if not self._is_compared(folder):
                check_run_folder(run.scenario, folder)
                write_run(run, folder, self.report)
        except InputError as error:
            first = error.mistakes[0]
            self.warn([f"The run of '{run.name}' is not stored for reuse. {first.file}: {first.message}"])

    def _is_compared(self, folder: Path) -> bool:
        return folder.resolve() in {path.resolve() for path in self.compared}


def _folders(scenario: Scenario) -> tuple[Path, Path]:
    usual = default_folder(scenario.path or Path())
    return usual, usual.with_name(f"{usual.name}-for-diff")


def _is_current(folder: Path, scenario: Scenario) -> bool:
    """Whether the folder has a run of today's files, such as one made with --set."""
    try:
        inputs = json.loads((folder / "summary.json").read_bytes())["inputs"]
        return str(scenario.path) in inputs and _same_files(scenario.input_hashes, inputs)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return False


def _adopted(scenario: Scenario, run: Run) -> Run:
    return Run(replace(scenario, notes=run.scenario.notes), run.result)


def _same_files(one: Mapping[str, str], other: Mapping[str, str]) -> bool:
    """Whether no file that both have read has changed in between."""
    return all(other.get(path, digest) == digest for path, digest in one.items())
