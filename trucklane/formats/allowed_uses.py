"""Which classes may use a link: from a `ban` column, or from GMNS's `allowed_uses`."""

import re
from collections.abc import Mapping

import numpy as np

from trucklane.errors import Mistake, did_you_mean
from trucklane.formats.records import ROWS_NAMED, Labels, Source
from trucklane.model import Note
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
_SEPARATOR = re.compile(r"[,;|]")


def split_uses(text: str) -> frozenset[str]:
    return frozenset(_SEPARATOR.sub(" ", text).casefold().split())


def read_bans(
    bans: Labels, classes: Mapping[str, str], source: Source, mistakes: list[Mistake]
) -> dict[str, Flags]:
    named = [_banned_classes(text, classes) for text in bans.names]
    for unknown in sorted(set[str]().union(*named) - set(classes))[:ROWS_NAMED]:
        holds = np.array([unknown in names for names in named], dtype=bool)[bans.codes]
        fix = did_you_mean(unknown, classes) or f"The classes are: {listed(classes, 20)}."
        message = f"The banned class {quoted(unknown)} is not in the scenario."
        mistakes.append(source.mistake(int(holds.argmax()), message, fix))
    return {name: np.array([name in names for names in named], dtype=bool)[bans.codes] for name in classes}


def read_allowed_uses(
    uses: Labels, groups: Groups, classes: Mapping[str, str]
) -> tuple[dict[str, Flags], list[Note]]:
    """The rows that each class is banned from. A blank cell lets everyone in."""
    written = [split_uses(text) for text in uses.names]
    vocabulary = frozenset[str]().union(*written, *groups.values(), groups)
    # With no word for trucks anywhere, `auto` can only mean every motor vehicle.
    auto = {"car"} if vocabulary & KIND_USES["truck"] else {"car", "truck"}
    groups = {"auto": frozenset(auto), "car": CAR_USES, **groups}
    admitted = [_expand(words, groups) for words in written]
    bans, notes = {}, []
    for name, kind in classes.items():
        own = _uses_of_class(name.casefold(), kind, vocabulary)
        banned = [bool(words) and "all" not in words and not own & words for words in admitted]
        bans[name] = np.array(banned, dtype=bool)[uses.codes]
        if bans[name].any():
            notes.append(_ban_note(name, kind, own & vocabulary, vocabulary, int(bans[name].sum())))
    return bans, notes + _closed_link_notes(uses, bans)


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


def _closed_link_notes(uses: Labels, bans: Mapping[str, Flags]) -> list[Note]:
    """A misspelt use closes a link to everyone, which is seldom meant."""
    closed = uses.take(np.all(list(bans.values()), axis=0)).tolist() if bans else []
    closed = [text for text in closed if text.casefold() not in ("closed", "none")]
    words = listed(sorted(set(closed)))
    message = f"No class may use {counted(len(closed), 'link')} with the allowed uses: {words}."
    return [Note("warning", message)] if closed else []


def _ban_note(name: str, kind: str, matched: frozenset[str], vocabulary: frozenset[str], links: int) -> Note:
    kept_off = f"Allowed uses keep the class {quoted(name)} off {counted(links, 'link')}"
    if name.casefold() in vocabulary:
        return Note("read", f"{kept_off}.")
    return Note(
        "assumed" if matched or "auto" in vocabulary else "warning",
        f"{kept_off}, taking it for a {kind}. To match a use, name the class after it: "
        f"{listed(sorted(vocabulary), 20)}.",
    )
