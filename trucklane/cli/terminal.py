"""The command line's side of a command: progress and warnings on stderr, and work that is kept on disk."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from trucklane.cli.batch import say
from trucklane.cli.errors import show_warnings
from trucklane.cli.progress import counting, showing_progress
from trucklane.commands.frontend import Frontend
from trucklane.diagnostics import Diagnostic
from trucklane.runs.observer import Observer

if TYPE_CHECKING:
    from trucklane.runs.store import Store


@dataclass(frozen=True)
class Terminal(Frontend):
    """For a command on `path`. Without `out`, results go to runs/ beside it, under its name and `suffix`."""

    path: Path
    out: Path | None
    suffix: str = ""
    stores_in: Path | None = None  # by default, among the run folders

    def say(self, status: str) -> None:
        say(status)

    def warn(self, warnings: Iterable[Diagnostic | str]) -> None:
        show_warnings(warnings)

    def counting(self, total: int, done: int = 0) -> AbstractContextManager[Callable[[], None]]:
        return counting(total, done)

    def solving(self) -> AbstractContextManager[Observer]:
        return showing_progress()

    def store(self) -> "Store":
        from trucklane.runs.store import Store

        return Store.for_command(self.path, self.stores_in, show_warnings)

    @property
    def folder(self) -> Path:
        from trucklane.output.run_folder import default_folder

        usual = default_folder(self.path)
        return self.out or usual.with_name(usual.name + self.suffix)
