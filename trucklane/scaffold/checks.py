"""The guesses that `init` writes, each with the reason for its CHECK comment."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from trucklane.diagnostics import Diagnostic
from trucklane.formats.survey import Guess
from trucklane.scenario.yaml.check_marks import MARK, find_marks


class Guessed(NamedTuple):
    value: str
    reason: str


Guesses = Mapping[str, Guessed]  # by dotted key, from the mapping that names the file


def proposed(notes: Iterable[Diagnostic]) -> dict[str, Guessed]:
    """The readers' own proposals; the first for each key."""
    proposals = [note.proposal for note in notes if isinstance(note, Guess) and note.proposal]
    return {key: Guessed(value, reason) for key, value, reason in reversed(proposals)}


def check_comment(reason: str) -> str:
    return f" # {MARK}: {''.join(letter if letter.isprintable() else ' ' for letter in reason)}"


def marks_to_check(text: str, file: str) -> Iterator[str]:
    """A sentence for each reason that the file's marks give."""
    reasons = {mark.reason: mark.line for mark in reversed(find_marks(text, file))}
    yield from (f"{MARK} line {line} of {file}: {reason}." for reason, line in reversed(reasons.items()))
