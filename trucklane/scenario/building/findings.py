"""Collects the mistakes and notes that come up while a scenario is built."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from trucklane.diagnostics import Diagnostic, Size
from trucklane.errors import InputError, Mistake
from trucklane.scenario.schema.validation import in_file_order
from trucklane.scenario.yaml.located import Located

_MOST_REPEATS = 3  # places named for one and the same warning


@dataclass
class Findings:
    mistakes: list[Mistake] = field(default_factory=list)
    notes: list[Diagnostic] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)  # warnings that are told with any mistake
    _times_said: Counter[str] = field(default_factory=Counter)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keeps the mistakes of a step that fails, so that the next step can add its own."""
        try:
            yield
        except InputError as error:
            self.mistakes += error.mistakes

    def warn(
        self, node: Located | None, text: str, fix: str = "", *, code: str, size: Size | None = None
    ) -> None:
        self._times_said[text] += 1
        if self._times_said[text] > _MOST_REPEATS:
            node, text = None, f"The same holds further on: {text}"
        file, line = (node.file, node.line) if node else (None, None)
        self.notes.append(Diagnostic("warning", text, fix, file, line, code=code, size=size))

    def assume(self, text: str) -> None:
        self.notes.append(Diagnostic("assumed", text))

    def add(self, other: "Findings") -> None:
        self.mistakes += other.mistakes
        self.notes += other.notes

    def error(self) -> InputError:
        *others, last = in_file_order(self.mistakes)
        related = (f"Perhaps related: {cause}" for cause in dict.fromkeys(self.causes))
        return InputError(*others, replace(last, fix="\n".join([last.fix, *related])))

    def raise_mistakes(self) -> None:
        if self.mistakes:
            raise self.error()


def raise_any(mistakes: Iterable[Mistake]) -> None:
    if collected := tuple(mistakes):
        raise InputError(*collected)
