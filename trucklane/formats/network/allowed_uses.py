"""Reads which classes may use a link, from a `ban` column or a column of modes or allowed uses."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import Mistake, did_you_mean
from trucklane.formats.guesses import guess, in_yaml
from trucklane.formats.records import ROWS_NAMED, Labels, LinkOptions
from trucklane.formats.table.table import Table
from trucklane.model.arrays import Flags
from trucklane.wording import counted, listed, quoted

Groups = Mapping[str, frozenset[str]]  # a group of uses -> its uses and groups

KIND_USES = {
    "car": frozenset({"car", "cars", "sov", "da", "passenger", "pc"}),
    "truck": frozenset({"truck", "trucks", "trk", "hgv", "freight"}),
}
CAR_USES = frozenset({"sov", "hov", "hov2", "hov3", "hov3+"})
OFF_ROAD_USES = frozenset(
    {"walk", "foot", "ped", "pedestrian", "bike", "bicycle", "rail", "railway", "aeroway"}
)
USES_COLUMNS = ("modes", "mode", "uses", "allowed_modes", "tsysset")  # read only where a class states `uses`
_PLAIN_USES = frozenset({"auto", "bus", "all"}).union(*KIND_USES.values(), CAR_USES, OFF_ROAD_USES)
_INITIALS = {"car": ("c", "a"), "truck": ("t", "h")}
_MOST_LETTERS = 6  # of modes that run together, as in 'ctb'
_SEPARATOR = re.compile(r"[,;|]")


def use_name(text: str) -> str:
    """'Heavy truck' and heavy_truck are one use. A single letter keeps its case, which counts in Emme."""
    name = "_".join(text.replace("-", " ").split())
    return name if len(name) == 1 else name.casefold()


def split_uses(text: str, known: frozenset[str] = _PLAIN_USES) -> frozenset[str]:
    """Spaces part uses only where each word is one: 'car truck' is two, and 'light truck' is one."""
    uses: set[str] = set()
    for part in _SEPARATOR.split(text):
        words = set(map(use_name, part.split()))
        several = use_name(part) not in known and all(word in known or len(word) == 1 for word in words)
        uses |= words if several else {use_name(part)}
    return frozenset(uses)


def read_bans(
    bans: Labels, classes: Mapping[str, str], table: Table, at: int, mistakes: list[Mistake]
) -> dict[str, Flags]:
    named = [_banned_classes(text, classes) for text in bans.names]
    for unknown in sorted(set[str]().union(*named) - set(classes))[:ROWS_NAMED]:
        holds = np.array([unknown in names for names in named], dtype=bool)[bans.codes]
        fix = did_you_mean(unknown, classes) or f"The classes are: {listed(classes, 20)}."
        message = f"The banned class {quoted(unknown)} is not in the scenario."
        first = table.cell_mistakes(at, holds, lambda _: "", fix)[:1]
        mistakes += (replace(mistake, message=message, code="other-classes") for mistake in first)
    return {name: np.array([name in names for names in named], dtype=bool)[bans.codes] for name in classes}


def read_allowed_uses(
    uses: Labels, groups: Groups, options: LinkOptions
) -> tuple[dict[str, Flags], list[Diagnostic]]:
    """The rows that each class is banned from. A blank cell lets everyone in."""
    written = _written_uses(uses, groups, options)
    vocabulary = frozenset[str]().union(*written, *groups.values(), groups)
    # With no word for trucks anywhere, `auto` can only mean every motor vehicle.
    auto = {"car"} if _of_kind("truck", vocabulary) else {"car", "truck"}
    groups = {"auto": frozenset(auto), "car": CAR_USES, **groups}
    admitted = [_expand(words, groups) for words in written]
    bans: dict[str, Flags] = {}
    notes: list[Diagnostic] = []
    for name, kind in options.classes.items():
        stated = frozenset(map(use_name, options.uses.get(name, ())))
        class_uses = stated or _uses_of_class(use_name(name), kind, vocabulary)
        # A truck among light and heavy trucks may go only where both may.
        sorts = frozenset() if stated or class_uses & vocabulary else _of_kind(kind, vocabulary)
        lets_in = [
            not words or "all" in words or class_uses & words or (sorts and sorts <= words)
            for words in admitted
        ]
        bans[name] = np.array([not each for each in lets_in], dtype=bool)[uses.codes]
        if strangers := sorted(stated - vocabulary.union(*admitted)):
            text = f"No link has the use {listed(map(quoted, strangers))}, which the class {name} states."
            notes.append(
                guess(
                    text,
                    f"The uses are: {listed(sorted(vocabulary), 40)}.",
                    code="unknown-use",
                    explains=True,
                )
            )
        if cells := _other_case(uses.take(bans[name]), stated):
            text = (
                f"The class {name} is kept off the links marked {listed(cells)}, since a letter's case "
                "counts."
            )
            notes.append(
                guess(
                    text,
                    f"Add it to `uses`, or set `network.ignore: [{', '.join(cells)}]`.",
                    code="use-letter-case",
                    names=cells,
                    explains=True,
                )
            )
        if bans[name].any():
            notes.append(
                _ban_note(
                    name, kind, bool(stated), class_uses & vocabulary, vocabulary, int(bans[name].sum())
                )
            )
    return bans, notes + _closed_link_notes(uses, bans, options)


def off_road(uses: Labels, groups: Groups) -> Flags:
    """Rows that are for walking, cycling or trains alone."""
    leaves = [_expand(split_uses(text), groups) - set(groups) for text in uses.names]
    return np.array([bool(words) and words <= OFF_ROAD_USES for words in leaves], dtype=bool)[uses.codes]


def _banned_classes(text: str, classes: Mapping[str, str]) -> set[str]:
    folded = {name.casefold(): name for name in classes}
    names = set()
    for part in [text] if text in classes else map(str.strip, _SEPARATOR.split(text.strip("[]"))):
        words = [part] if part.casefold() in folded else [word.strip("'\"") for word in part.split()]
        names |= {word if word in classes else folded.get(word.casefold(), word) for word in words}
    return names


def _written_uses(uses: Labels, groups: Groups, options: LinkOptions) -> list[frozenset[str]]:
    """For each distinct cell. Where the uses are single letters, a cell may run them together, as in 'ct'."""
    stated = [use for class_uses in options.uses.values() for use in class_uses]
    letters = {len(use) for use in stated or groups} == {1} and not all(
        map(str.isdigit, filter(None, uses.names))
    )
    if letters and not any(_SEPARATOR.search(text) or text.casefold() in _PLAIN_USES for text in uses.names):
        return [frozenset(text.replace(" ", "")) for text in uses.names]
    alone = (part for text in uses.names for part in _SEPARATOR.split(text) if len(part.split()) == 1)
    known = _PLAIN_USES.union(groups, *groups.values(), map(use_name, (*alone, *stated, *options.classes)))
    return [split_uses(text, known) for text in uses.names]


def _other_case(banned: Labels, stated: frozenset[str]) -> list[str]:
    """Cells of letters run together that would admit the class if they were all in the other case."""
    letters = {use for use in stated if len(use) == 1 and use.isalpha()}
    cells = sorted(set(banned.tolist())) if letters and not _SEPARATOR.search("".join(banned.names)) else []
    return [
        cell
        for cell in cells
        if cell.isalpha() and (cell.isupper() or cell.islower()) and letters & set(cell.swapcase())
    ]


def _of_kind(kind: str, vocabulary: frozenset[str]) -> frozenset[str]:
    return frozenset(use for use in vocabulary if not KIND_USES[kind].isdisjoint(use.split("_")))


def _uses_of_class(name: str, kind: str, vocabulary: frozenset[str]) -> frozenset[str]:
    """A class that the network names is that use; any other goes by its kind."""
    for synonyms in KIND_USES.values():
        if name in synonyms:
            return frozenset({name}) if name in CAR_USES & vocabulary else synonyms
    return frozenset({name}) if name in vocabulary - {"auto"} else KIND_USES[kind]


def _expand(words: frozenset[str], groups: Groups) -> frozenset[str]:
    reached, waiting = set(words), list(words)
    while waiting:
        members = groups.get(waiting.pop(), frozenset()) - reached
        reached |= members
        waiting += members
    return frozenset(reached)


def _closed_link_notes(uses: Labels, bans: Mapping[str, Flags], options: LinkOptions) -> list[Diagnostic]:
    """A misspelt use closes a link to everyone, which is seldom meant unless every class states its uses."""
    closed = uses.take(np.all(list(bans.values()), axis=0)).tolist() if bans else []
    closed = [text for text in closed if text.casefold() not in ("closed", "none")]
    if not closed:
        return []
    text = (
        f"No class may use {counted(len(closed), 'link')} with the allowed uses: "
        f"{listed(sorted(set(closed)))}."
    )
    if options.uses.keys() >= options.classes.keys():
        return [Diagnostic("left-out", text)]
    return [guess(text, "If that is meant, state each class's `uses`.", code="closed-to-all")]


def _ban_note(
    name: str, kind: str, stated: bool, matched: frozenset[str], vocabulary: frozenset[str], links: int
) -> Diagnostic:
    kept_off = f"Allowed uses keep the class {quoted(name)} off {counted(links, 'link')}"
    if stated or use_name(name) in vocabulary:
        return Diagnostic("read", f"{kept_off}.")
    text = f"{kept_off}, taking it for a {kind}."
    fix = f"Set `classes.{name}.uses` to its own among: {listed(map(in_yaml, sorted(vocabulary)), 20)}."
    if matched or "auto" in vocabulary:
        return Diagnostic("assumed", f"{text} {fix}")
    question = guess(text, fix, code="uses-guessed", explains=True)
    if not (likely := _likely_uses(kind, vocabulary)):
        return question
    reason = f"the uses of {name} are guessed among {listed(sorted(vocabulary), 20)}"
    return question.proposing(f"classes.{name}.uses", f"[{', '.join(map(in_yaml, likely))}]", reason)


def _likely_uses(kind: str, vocabulary: frozenset[str]) -> list[str]:
    """Where no use names the kind: its initial, else that of cars, else the uses that are unknown."""
    codes = sorted(vocabulary - _PLAIN_USES - {""})
    if all(len(code) <= _MOST_LETTERS and code.isalpha() for code in codes) and any(
        code.casefold() in _INITIALS["car"] for code in codes
    ):
        letters = sorted(set("".join(codes)))
        initials = (
            [each for each in letters if each.casefold() in _INITIALS[sort]] for sort in (kind, "car")
        )
        return next(filter(None, initials))
    return codes
