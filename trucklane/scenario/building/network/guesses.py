"""Drops the readers' guesses that the scenario settles, and keeps the others as warnings."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import PurePath

from trucklane.diagnostics import Diagnostic
from trucklane.errors import did_you_mean
from trucklane.formats.guesses import Guess, is_ignored
from trucklane.ids import label
from trucklane.model.formula import FormulaError, parse_formula
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.rules.references import delay_columns
from trucklane.scenario.schema.vocabulary import demand_terms
from trucklane.scenario.yaml.located import Located
from trucklane.wording import quoted

_INLINE_TABLES = ("links", "trips", "path", "centroids")  # long, and they name no column or file
_TOPICS = (
    "period_hours",
    "dead_ends",
    "loops",
    "heights",
    "zone_nodes",
    "VMAX_PRTSYS",
    "T0_TSYS",
)  # what `ignore` may hold besides names from the files


class Answers:
    """What a scenario states, uses and ignores."""

    def __init__(self, document: Document) -> None:
        self.root = root = document.root
        unsliced = document.sliced_from or root  # what one period uses is not idle in the others
        self.ignore = root["network"]["ignore"].labels
        self.used, self.used_keys, self.files = _names_in(unsliced)
        self.asked: set[str] = set()

    def settle(self, notes: Iterable[Diagnostic], block: Located, findings: Findings) -> None:
        """`block` is the mapping that names the file which the notes are about."""
        for note in notes:
            if not isinstance(note, Guess):
                findings.notes.append(note)
                continue
            self.asked.update(note.names)
            if any(note.accepts(_stated(top, key)) for key in note.keys for top in (self.root, block)):
                continue
            if remaining := note.remaining(self.is_used if note.wording else self.is_decided):
                findings.notes.append(remaining)
                if note.explains:
                    findings.causes.append(remaining.text)

    def is_decided(self, name: str) -> bool:
        return spelling(name) in self.used_keys or is_ignored(name, self.ignore)

    def is_used(self, name: str) -> bool:
        """For what is said to be unread, which a file is no longer once the scenario names it."""
        return name.casefold() in self.files or self.is_decided(name)

    def warn_of_idle_ignores(self, columns: Iterable[str], findings: Findings) -> None:
        known = {*self.asked, *columns, *_TOPICS}
        for item in self.root["network"]["ignore"].listed:
            entry = label(item.value)
            is_file = entry.casefold() in self.files or bool(PurePath(entry).suffix)
            if not is_file and not any(is_ignored(name, [entry]) for name in known):
                text = (
                    f"network.ignore has {quoted(entry)}, which names nothing. {did_you_mean(entry, known)}"
                )
                findings.warn(item, text.strip(), code="no-effect")


@lru_cache(maxsize=1)  # each period asks about the whole scenario, which holds every period
def _names_in(root: Located) -> tuple[set[str], set[str], set[str]]:
    """In lower case: the columns that it reads by name, their spellings, and its files."""
    used = {name.casefold() for name in used_names(root)}
    files = {PurePath(file).name.casefold() for file in _named_files(root)}
    return used, set(map(spelling, used)) - {""}, files


def spelling(name: str) -> str:
    """CAP_LANE and 'Cap Lane' are one name."""
    return "".join(filter(str.isalnum, name.casefold()))


def settled(notes: list[Diagnostic], document: Document) -> list[Diagnostic]:
    """For the questions that arise while the scenario is built."""
    if not any(isinstance(note, Guess) for note in notes):
        return notes
    findings = Findings()
    Answers(document).settle(notes, document.root["network"], findings)
    return findings.notes


def used_names(node: Located) -> Iterator[str]:
    """The columns that a scenario reads by name."""
    yield from delay_columns(node)
    for key, child in _walk(node):
        if key == "where":
            yield from child.entries
        elif key in ("sheet", "layer", "screenlines"):
            yield str(child.value)
        elif key in ("formulas", "columns", "formula", "column"):
            for text in (str(each.value) for each in child.entries.values() or [child]):
                yield text
                with suppress(FormulaError):  # reported where the formula is worked out
                    yield from parse_formula(text).names if key.startswith("formula") else ()


def _named_files(root: Located) -> Iterator[str]:
    for key, child in _walk(root):
        if key in ("file", "nodes", "turns", "counts"):
            yield from (item.value for item in child.listed if isinstance(item.value, str))


def _walk(node: Located) -> Iterator[tuple[str, Located]]:
    for item in node.items:
        yield from _walk(item)
    for key, child in node.entries.items():
        if key != "demand" and not (key in _INLINE_TABLES and child.items):
            yield key, child
            yield from () if key == "nodes" and child.items else _walk(child)
        elif key == "demand":
            yield from (("file", term["file"]) for term in demand_terms(child))


def _stated(node: Located, key: str) -> object:
    for step in key.split("."):
        node = next(
            (child for name, child in node.entries.items() if name.casefold() == step.casefold()), node[step]
        )
    return node.value
