"""Reads and checks `uncertainty`, the ranges that a Monte Carlo risk analysis samples.

Each end of a range must be a value that its keys can take.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from trucklane.errors import InputError, Mistake
from trucklane.scenario.overlay.draws import EVERY, improvement_of, matching_paths, places, with_draw
from trucklane.scenario.overlay.extends import Document, KeyPath
from trucklane.scenario.overlay.overrides import key_path, written_path
from trucklane.scenario.overlay.slices import multiplies
from trucklane.scenario.rules.slices import broken_rules, layered_documents
from trucklane.scenario.schema.validation import check, default, in_file_order
from trucklane.scenario.yaml.located import Located
from trucklane.scenario.yaml.scalars import is_number

if TYPE_CHECKING:
    from trucklane.model.uncertainty import UncertainInput

Paths = dict[KeyPath, Located]  # each path that an entry moves, and the key that names it

_FIXED = ("name", "description", "version", "uncertainty", "outputs", "counts", "units")
_TAIL = 0.1  # the chance of a value below p10, and of one above p90


def uncertain_inputs(document: Document) -> dict[str, "UncertainInput"]:
    """By name. An entry whose `*` stands for nothing here has no keys: it may be meant for a child file."""
    inputs: dict[str, UncertainInput] = {}
    mistakes: list[Mistake] = []
    movers: dict[str, str] = {}
    for name, node in document.root["uncertainty"].entries.items():
        try:
            inputs[name] = uncertain_input(name, node, named_paths(name, node, document.root), document)
        except InputError as error:
            mistakes += error.mistakes
            continue
        for key in inputs[name].keys:
            if (first := movers.setdefault(key, name)) != name:
                message = f"uncertainty has both '{first}' and '{name}' move {key}."
                mistakes.append(node.mistake(message, "Keep it in one of them."))
    if mistakes:
        raise InputError(*in_file_order(mistakes))
    return inputs


def named_paths(name: str, node: Located, root: Located) -> Paths:
    """What an entry's keys stand for in this scenario.

    `improvements.*` leaves an improvement of a period or a forecast to an entry that names it there.
    """
    claimed = {
        path
        for other, entry in root["uncertainty"].entries.items()
        for key in _keys(other, entry)
        if other != name and _is_in_a_layer(key_path(key.value))
        for path in matching_paths(key_path(key.value), root)
    }
    return {
        path: key
        for key in _keys(name, node)
        for path in _paths(key, root)
        if path not in claimed or _is_in_a_layer(key_path(key.value))
    }


def _keys(name: str, node: Located) -> list[Located]:
    return node["keys"].listed or [node.holding(name)]


def _is_in_a_layer(pattern: KeyPath) -> bool:
    return len(improvement_of(pattern)) > 2


def stated_values(path: KeyPath, root: Located) -> list[Any]:
    """The different values that a key has over the periods and years."""
    values = [value for place in places(path, root) if (value := _value(place, path, root)) is not None]
    return [value for index, value in enumerate(values) if value not in values[:index]]


def uncertain_input(name: str, node: Located, paths: Paths, document: Document) -> "UncertainInput":
    """An entry's range, on these paths of the document. Raises InputError unless they can take all of it."""
    from trucklane.model.uncertainty import UncertainInput

    root, relative, likely = document.root, node.get("relative", False), node.get("likely")
    low, high = _range(name, node)
    percentiles = (low, high) if "p10" in node else None
    if percentiles:
        low, high = _widened(low, high, likely)
    scales: dict[str, float] = {}
    stated: list[float | None] = []
    for path, key in paths.items():
        scales |= _scales(path, key, root) if relative else {written_path(path): 1.0}
        stated += [1.0] if relative or multiplies(path) else _numbers(path, key, root) or [None]
    entry = UncertainInput(
        name,
        scales,
        low,
        high,
        likely,
        stated=stated[0] if len(set(stated)) == 1 else None,
        multiplies=relative or all(map(multiplies, paths)),
        whole=False,
        percentiles=percentiles,
        evens_out=len(stated) > len(paths),
    )
    if entry.multiplies and not relative:
        factors = {value for path in paths for value in stated_values(path, root) or [1.0]}
        entry = replace(entry, on_top_of=factors.pop() if len(factors) == 1 else 1.0)
    return _checked(entry, node, document)


def _checked(entry: "UncertainInput", node: Located, document: Document) -> "UncertainInput":
    """The entry, marked as whole if its keys take only whole numbers."""

    def mistakes_at(value: float) -> list[Mistake]:
        return _mistakes_with(entry.overrides(value), document)

    inside, relative = entry.at(0.318), node.get("relative")  # no round share, so no whole number by chance
    between = mistakes_at(inside)
    if between and not relative and not mistakes_at(round(inside)):
        entry, between = replace(entry, whole=True), []
        if entry.percentiles:
            entry = replace(entry, low=round(entry.low), high=round(entry.high))
    for end in (entry.low, entry.high):
        if mistakes := mistakes_at(end):
            opening, fix = f"uncertainty '{entry.name}' cannot reach {end:g}", ""
            if entry.percentiles:
                opening += ", where its tail beyond p10 or p90 ends"
                fix = "Narrow it, or give the very lowest and highest values as `range`."
            raise InputError(
                *(node.mistake(f"{opening}: {mistake.message}", fix or mistake.fix) for mistake in mistakes)
            )
    if between:
        message = f"uncertainty '{entry.name}' cannot take the values between its ends: {between[0].message}"
        raise InputError(
            node.mistake(message, "Give the range itself, without `relative`." if relative else "")
        )
    return entry


def _range(name: str, node: Located) -> tuple[float, float]:
    """The two values that the entry states: its ends, or else its percentiles."""
    given = [key for key in ("range", "p10", "p90") if key in node]
    if given == ["p10", "p90"]:
        ends = node["p10"].holding([node["p10"], node["p90"]])
    elif given == ["range"] or isinstance(node.value, list):
        ends = node["range"] if given else node
    else:
        has = " and ".join(f"`{key}`" for key in given) or "no range"
        fix = "Give either `range: [low, high]`, or both `p10` and `p90`."
        raise InputError(node.mistake(f"uncertainty '{name}' has {has}.", fix))
    low, high = ends.plain()
    if low >= high:
        fix = "Write the lower end first." if low > high else "Widen it, or state the value in the scenario."
        raise InputError(ends.mistake(f"uncertainty '{name}' ranges from {low:g} to {high:g}.", fix))
    if not low <= node.get("likely", low) <= high:
        message = f"uncertainty '{name}' has likely {node.get('likely'):g}, outside its range."
        raise InputError(node["likely"].mistake(message, f"Give a value from {low:g} to {high:g}."))
    return low, high


def _widened(p10: float, p90: float, likely: float | None) -> tuple[float, float]:
    """The ends of the uniform or triangular distribution that has these percentiles."""
    if likely is None:
        tail = (p90 - p10) * _TAIL / (1 - 2 * _TAIL)
        return p10 - tail, p90 + tail
    # A tail of length t, a distance d from the peak, holds t² / (width · (t + d)) of the triangle.
    below = above = 0.0
    for _ in range(100):  # each round cuts the error to under a half
        half = _TAIL * (p90 - p10 + below + above) / 2
        below, above = (half + math.sqrt(half * (half + 2 * d)) for d in (likely - p10, p90 - likely))
    return p10 - below, p90 + above


def _paths(key: Located, root: Located) -> list[KeyPath]:
    """A `*` stands for each class, improvement or other entry that has a value for the rest of the key."""
    pattern = key_path(key.value)
    if len(pattern) < 2:
        fix = "Name the entry by a key such as classes.truck.pce, or list such keys under `keys`."
        raise InputError(
            key.mistake(f"uncertainty names '{key.value}', which is not the path of a key.", fix)
        )
    if pattern[0] in _FIXED or pattern[-1] == "option":
        message = f"uncertainty names {key.value}, which is not a quantity."
        raise InputError(key.mistake(message, "Compare such choices as alternatives, or in a sweep."))
    paths = matching_paths(pattern, root)
    return [path for path in paths if EVERY not in pattern or multiplies(path) or stated_values(path, root)]


def _value(place: KeyPath, path: KeyPath, root: Located) -> Any:
    """What the scenario states at one of a path's places, or else the default of a class or a section."""
    value = root.at(place).plain()
    if value is None and not improvement_of(path):  # whose defaults hold only for some of them
        with suppress(KeyError, TypeError):
            return default(".".join((path[0], *path[2:]) if path[0] in ("classes", "periods") else path))
    return value


def _numbers(path: KeyPath, key: Located, root: Located) -> list[float]:
    values = stated_values(path, root)
    for value in values:
        if not is_number(value):
            fix = "Name one of its keys, or move them all by a factor, with `relative: true`."
            message = f"uncertainty names {written_path(path)}, which is not a number here."
            raise InputError(key.mistake(message, fix if isinstance(value, dict) else "Name a key that is."))
    return values


def _scales(path: KeyPath, key: Located, root: Located) -> dict[str, float]:
    """The stated numbers that a factor applies to: in each period and forecast, and each year of a cost."""
    if multiplies(path):
        return {written_path(path): 1.0}
    numbers: dict[KeyPath, Any] = {}
    for place in places(path, root):
        if isinstance(value := _value(place, path, root), dict):
            numbers |= {(*place, step): item for step, item in value.items()}
        elif value is not None:
            numbers[place] = value
    if not numbers or not all(map(is_number, numbers.values())):
        message = (
            f"uncertainty has a factor on {written_path(path)}, but the scenario states no number there."
        )
        raise InputError(key.mistake(message, "Give the range itself, without `relative`."))
    return {written_path(place): number for place, number in numbers.items()}


def _mistakes_with(values: Mapping[str, float], document: Document) -> list[Mistake]:
    try:
        drawn = with_draw(document, values)
    except InputError as error:
        return list(error.mistakes)
    changed = {key: node for key, node in drawn.root.entries.items() if node is not document.root[key]}
    return [*check(drawn.root.holding(changed), "scenario")] or [
        *broken_rules(drawn, layered_documents(drawn))
    ]
