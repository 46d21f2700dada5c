"""Collects the failures of optional outputs, so that the solution is kept and they are reported after."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from trucklane.errors import InputError, Mistake


class OutputsMissing(InputError):
    """The results were written, except for what the mistakes name."""


@dataclass
class Failures:
    folder: Path
    retry: str = "run again"
    errors: list[tuple[str, Exception]] = field(default_factory=list)

    @contextmanager
    def attempting(self, what: str, staging: Path | None = None) -> Iterator[None]:
        """Records any error of the block, and removes what the failed attempt added to `staging`."""
        before = set(staging.rglob("*")) if staging else set()
        try:
            yield
        except Exception as error:
            traceback.clear_frames(error.__traceback__)  # they may hold all the memory there is
            self.errors.append((what, error))
            for path in sorted(set(staging.rglob("*")) - before, reverse=True) if staging else ():
                path.rmdir() if path.is_dir() else path.unlink()

    def raise_any(self) -> None:
        """Raises OutputsMissing for failures that the user can mend, and any other error as it is."""
        for _, error in self.errors:
            if not isinstance(error, InputError | OSError | MemoryError):
                error.add_note(f"The other results are in {self.folder}.")
                raise error
        if self.errors:
            mistakes = [self._mistake(what, error) for what, error in self.errors]
            raise OutputsMissing(*mistakes)

    def _mistake(self, what: str, error: Exception) -> Mistake:
        cause = error.__cause__ if isinstance(error.__cause__, OSError) else error
        if isinstance(cause, MemoryError):
            reason = "there is not enough memory"
        else:
            reason = (getattr(cause, "strerror", None) or str(cause)).rstrip(".")
        message = f"{what} could not be written: {reason[:1].lower()}{reason[1:]}."
        fix = f"The solution and the other results are kept here. Mend that, and {self.retry}."
        return Mistake(message, fix, file=str(self.folder))
