"""The grid of a sweep: an axis for each key that is varied, and a point for each combination of values."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trucklane.errors import Mistake, did_you_mean
from trucklane.scenario.yaml.located import Located
from trucklane.scenario.yaml.scalars import is_number

SCENARIO_KEY = "scenario"  # varies the scenario file rather than a key in it
UNUSED_SECTIONS = ("outputs", "appraisal")  # of a scenario: a sweep keeps traffic totals only

Point = tuple[int, ...]  # a combination: for each axis, the index of its choice


@dataclass(frozen=True)
class Choice:
    label: str
    value: Located
    named: bool

    @property
    def heading(self) -> str:
        """For readers. The label is for results.csv, where an unnamed value is JSON."""
        return self.label if self.named else _readable(self.value.plain())

    def describe(self) -> str:
        value = textwrap.shorten(_readable(self.value.plain()), 200, placeholder=" …")
        return f"{self.label} = {value}" if self.named else self.heading

    def answers_to(self, wanted: Any) -> bool:
        """By its label, or as the same number written another way."""
        value = self.value.plain()
        same_number = not self.named and is_number(value) and is_number(wanted) and value == wanted
        return same_number or label_of(wanted) == self.label


@dataclass(frozen=True)
class Axis:
    key: str
    choices: tuple[Choice, ...]

    @property
    def title(self) -> str:
        """The key as a report names it: classes.truck.demand.factor is "truck demand factor"."""
        first, *rest = self.key.split(".")
        steps = rest if rest and first in ("classes", "network", "solver") else [first, *rest]
        return " ".join("PCE" if word == "pce" else word for word in (*steps[:-1], *steps[-1].split("_")))


@dataclass(frozen=True)
class Match:
    """Picks the combinations that have, on each axis that it names, one of the given choices."""

    allowed: Mapping[int, frozenset[int]]

    def __call__(self, point: Point) -> bool:
        return all(point[axis] in choices for axis, choices in self.allowed.items())


def label_of(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _readable(value: Any, nested: bool = False) -> str:
    if isinstance(value, dict):
        pairs = [f"{key}: {_readable(each, nested=True)}" for key, each in value.items()]
        return f"{{{', '.join(pairs)}}}" if nested else " & ".join(pairs) or "unchanged"
    if isinstance(value, list):
        items = [_readable(each, nested or not isinstance(each, dict)) for each in value]
        return f"[{', '.join(items)}]" if nested else " + ".join(items) or "none"
    return "not set" if value is None else label_of(value)


def leaves(key: str, node: Located) -> Iterator[tuple[str, Located]]:
    """Every key that a value sets, written with dots."""
    if isinstance(node.value, dict):
        for name, child in node.value.items():
            yield from leaves(f"{key}.{name}", child)
    else:
        yield key, node


def read_axis(key: str, node: Located, mistakes: list[Mistake]) -> Axis:
    if isinstance(node.value, dict):
        return Axis(key, tuple(Choice(name, value, named=True) for name, value in node.value.items()))
    choices = tuple(Choice(label_of(item.plain()), item, named=False) for item in node.items)
    seen: set[float | str] = set()
    for choice in choices:
        value = choice.value.plain()
        identity = value if is_number(value) else choice.label
        if identity in seen:
            mistakes.append(choice.value.mistake(f"{key} lists {choice.label} twice.", "Remove one."))
        seen.add(identity)
    return Axis(key, choices)


def find_axis(key: str, node: Located, axes: Sequence[Axis], mistakes: list[Mistake]) -> int | None:
    keys = [axis.key for axis in axes]
    if key in keys:
        return keys.index(key)
    mistakes.append(node.mistake(f"'{key}' is not a varied key.", suggest(key, keys)))
    return None


def read_match(node: Located, axes: Sequence[Axis], mistakes: list[Mistake]) -> Match:
    allowed = {}
    for key, wanted in node.value.items():
        index = find_axis(key, wanted, axes, mistakes)
        if index is not None:
            choices = [_find_choice(item, axes[index], mistakes) for item in wanted.listed or [wanted]]
            allowed[index] = frozenset(choice for choice in choices if choice is not None)
    return Match(allowed)


def suggest(word: str, known: Sequence[str]) -> str:
    more = ", …" if len(known) > 20 else "."
    return did_you_mean(word, known) or f"Choose from {', '.join(known[:20])}{more}"


def _find_choice(node: Located, axis: Axis, mistakes: list[Mistake]) -> int | None:
    for index, choice in enumerate(axis.choices):
        if choice.answers_to(node.plain()):
            return index
    label, labels = label_of(node.plain()), [choice.label for choice in axis.choices]
    mistakes.append(node.mistake(f"{axis.key} never takes '{label}'.", suggest(label, labels)))
    return None
