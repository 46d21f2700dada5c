"""What a reader guessed or left unread, which is a warning until the scenario settles it.

A reader puts these among its notes without knowing the scenario. The builder drops the settled ones.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from trucklane.diagnostics import Diagnostic, Size
from trucklane.ids import label
from trucklane.wording import listed, quoted

_MOST_NAMED = 60  # a wide table's columns are all named, but not a damaged file's thousands


@dataclass(frozen=True, kw_only=True)
class Guess(Diagnostic):
    keys: tuple[str, ...] = ()  # any of these settles it: dotted, from the top or from beside `file`
    names: tuple[str, ...] = ()  # columns, units or files, each settled by being used or ignored
    wording: Callable[[tuple[str, ...]], str] | None = None  # the text for some of the names
    least: float | None = None  # a number under a key settles it only if it is 1, or this much or more
    pattern: str = ""  # a formula under a key settles it only if it matches this
    explains: bool = False  # it may be why the scenario is refused, so it is told with the mistakes
    proposal: tuple[str, str, str] | None = None  # for `init`: a key beside `file`, its value, and why

    def remaining(self, is_decided: Callable[[str], bool]) -> Diagnostic | None:
        names = tuple(name for name in self.names if not is_decided(name))
        if self.names and not names:
            return None
        message = self.wording(names) if self.wording else self.message
        return Diagnostic(self.kind, message, self.fix, self.file, self.line, code=self.code, size=self.size)

    def accepts(self, value: object) -> bool:
        if self.pattern and isinstance(value, str):
            return bool(re.match(self.pattern, value.strip(), re.IGNORECASE))
        if self.least is None or not isinstance(value, int | float):
            return value is not None
        return value == 1 or value >= self.least

    def proposing(self, key: str, value: str, reason: str = "") -> "Guess":
        return replace(self, proposal=(key, value, reason or f"`{key}` is a guess from the file"))


def guess(
    text: str,
    fix: str,
    *keys: str,
    code: str,
    size: Size | None = None,
    names: Iterable[str] = (),
    explains: bool = False,
) -> Guess:
    """`text` says what was taken for what, and `fix` what to type. Stating one of the keys settles it."""
    return Guess("warning", text, fix, code=code, size=size, keys=keys, names=tuple(names), explains=explains)


def unread(
    title: str, names: Iterable[str], advice: str, *keys: str, noun: str = "column", explains: bool = False
) -> Guess:
    """Columns or files that look as if they bear on routes. In `advice`, NAME stands for the first."""
    wording, names = _Unread(title, noun, advice), tuple(names)
    code = f"unread-{noun}"
    return Guess(
        "warning", wording(names), code=code, keys=keys, names=names, wording=wording, explains=explains
    )


def left_out(opening: str, names: Iterable[str]) -> Guess:
    """A list for the account of the input, less what turns out to be used."""
    wording, names = _LeftOut(opening), tuple(names)
    return Guess("left-out", wording(names), names=names, wording=wording)


def is_ignored(name: str, ignore: Iterable[str]) -> bool:
    """In any letter case, with * for any text."""
    folded = label(name).casefold()
    return any(fnmatchcase(folded, entry.casefold().replace("[", "[[]")) for entry in ignore)


def in_yaml(name: str) -> str:
    """A name as it must be typed in a list or a mapping on one line."""
    plain = name[:1].isalpha() and all(letter.isalnum() or letter in "_. /-" for letter in name)
    return name if plain and name.casefold() not in ("null", "true", "false") else quoted(name, 200)


@dataclass(frozen=True)
class _Unread:
    title: str
    noun: str
    advice: str

    def __call__(self, names: tuple[str, ...]) -> str:
        named = listed(map(quoted, names), _MOST_NAMED)
        subject = f"the {self.noun} {named} is" if len(names) == 1 else f"the {self.noun}s {named} are"
        advice = self.advice.replace("NAME", in_yaml(names[0]))
        ignore = f"`network.ignore: [{', '.join(map(in_yaml, names[:_MOST_NAMED]))}]`"
        return f"{self.title}: {subject} not used. {advice} If not wanted, set {ignore}."


@dataclass(frozen=True)
class _LeftOut:
    opening: str

    def __call__(self, names: tuple[str, ...]) -> str:
        return f"{self.opening}: {listed(names, 20)}."
