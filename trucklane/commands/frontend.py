"""What the caller of a command shows and keeps while the command works."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from trucklane.diagnostics import Diagnostic
from trucklane.runs.observer import Observer

if TYPE_CHECKING:
    from trucklane.runs.store import Store


class Frontend:
    """The Python API's, which shows nothing and writes nothing. The command line has its own."""

    def say(self, status: str) -> None:
        """Shows a line of progress."""

    def warn(self, warnings: Iterable[Diagnostic | str]) -> None:
        """Shows warnings as soon as they are known."""

    def counting(self, total: int, done: int = 0) -> AbstractContextManager[Callable[[], None]]:
        """Yields a function to call as each of so many jobs finishes."""
        return nullcontext(lambda: None)

    def solving(self) -> AbstractContextManager[Observer]:
        """Yields the observer for the solves of this process."""
        return nullcontext(Observer())

    def store(self) -> "Store":
        """Where finished work is looked for and kept."""
        from trucklane.runs.store import Store

        return Store()

    @property
    def folder(self) -> Path | None:
        """Where the results will be saved, if that is known, so that it can be checked before any solve."""
        return None
