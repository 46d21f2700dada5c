"""Finds the CHECK comments with which `init` marks its guesses. Each is a warning until it is removed."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from trucklane.diagnostics import Diagnostic
from trucklane.scenario.yaml.located import Located

MARK = "CHECK"
_COMMENT = re.compile(rf"(?:^|\s)# ?{MARK}\b[:,]?(.*)")
CODE = "check-mark"
_ADVICE = "Correct it if need be, and remove the comment."


@dataclass(frozen=True)
class CheckMark:
    file: str
    line: int
    subject: int | None  # the line that it is about: its own, else the next with a key; None after the last
    reason: str
    is_in_use: bool = True  # False on a line that is commented out


def find_marks(text: str, file: str) -> tuple[CheckMark, ...]:
    if MARK not in text:
        return ()
    marks, subject = [], None
    for number, line in reversed(list(enumerate(re.split(r"\r\n|\r|\n", text), 1))):
        subject = number if line.strip()[:1] not in ("", "#") else subject
        if comment := _COMMENT.search(line):
            reason = comment[1].strip().rstrip(".") or "this is a guess"
            is_in_use = not line[: comment.start()].lstrip().startswith("#")
            marks.append(CheckMark(file, number, subject, reason, is_in_use))
    return tuple(reversed(marks))


def open_checks(marks: Iterable[CheckMark], root: Located, whole: Located | None = None) -> list[Diagnostic]:
    """A mark lapses where a child file or `--set` has replaced all that its line states.

    `whole` is the scenario that `root` is a period or a year of.
    """
    marks = [mark for mark in marks if mark.is_in_use]
    places = set(_places(root)) if marks else set()
    for key, section in whole.entries.items() if whole and marks else ():
        # Some sections, such as the appraisal, are in no slice.
        places.update([(section.file, section.line)] if key in root else _places(section))
    standing = [mark for mark in marks if mark.subject is None or (mark.file, mark.subject) in places]
    first = {mark.reason: mark for mark in reversed(standing)}
    return [
        Diagnostic(
            "warning",
            f"Still marked {MARK}: {mark.reason}.",
            _ADVICE,
            mark.file,
            mark.line,
            code=CODE,
            subject=mark.reason,
        )
        for mark in standing
        if first[mark.reason] is mark
    ]


def as_comments(warnings: Iterable[Diagnostic]) -> str:
    """The open checks among a scenario's warnings, to end a copy of it that has lost its comments."""
    return "".join(f"# {MARK}: {warning.subject}.\n" for warning in warnings if warning.code == CODE)


def _places(node: Located) -> Iterator[tuple[str | None, int | None]]:
    yield node.file, node.line
    for child in (*node.items, *node.entries.values()):
        yield from _places(child)
