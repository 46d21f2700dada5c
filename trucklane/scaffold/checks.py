"""The guesses that `init` writes, each with the reason for its CHECK comment."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from trucklane.diagnostics import Diagnostic
from trucklane.formats.survey import Guess


class Guessed(NamedTuple):
    value: str
    reason: str


Guesses = Mapping[str, Guessed]  # by dotted key, from the mapping that names the file


def proposed(notes: Iterable[Diagnostic]) -> dict[str, Guessed]:
    """The readers' own proposals; the first for each key."""
    proposals = [note.proposal for note in notes if isinstance(note, Guess) and note.proposal]
    return {key: Guessed(value, reason) for key, value, reason in reversed(proposals)}
