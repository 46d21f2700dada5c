"""Mistakes in a user's input, each with where it is and how to fix it."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field

from trucklane.diagnostics import Diagnostic, Kind


@dataclass(frozen=True)
class Mistake(Diagnostic):
    """A diagnostic that stops the work: Mistake(message, fix, file, line)."""

    kind: Kind = field(default="error", kw_only=True)


class InputError(Exception):
    """Bad input. Carries every mistake that was found, not only the first."""

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(str(mistake) for mistake in self.mistakes)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, or nothing where none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f"Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
