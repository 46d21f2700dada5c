"""Reads and checks `uncertainty`, the ranges that a Monte Carlo risk analysis samples.

Each end of a range must be a value that its keys can take.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from trucklane.errors import InputError, Mistake
from trucklane.scenario.overlay.extends import Document, KeyPath, layer_paths
from trucklane.scenario.overlay.overrides import key_path, with_overrides, written_path
from trucklane.scenario.overlay.slices import multiplies
from trucklane.scenario.rules.slices import broken_rules, layered_documents
from trucklane.scenario.schema.validation import default, in_file_order
from trucklane.scenario.yaml.located import Located

if TYPE_CHECKING:
    from trucklane.model.uncertainty import UncertainInput

_FIXED = ("name", "description", "version", "uncertainty", "outputs", "counts", "units")
_EVERY = "*"


def uncertain_inputs(document: Document) -> dict[str, "UncertainInput"]:
    """By name. An entry whose `*` stands for nothing here has no keys: it may be meant for a child file."""
    inputs: dict[str, UncertainInput] = {}
    mistakes: list[Mistake] = []
    movers: dict[str, str] = {}
    for name, node in document.root["uncertainty"].entries.items():
        try:
            inputs[name] = _entry(name, node, document)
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


def _entry(name: str, node: Located, document: Document) -> "UncertainInput":
    from trucklane.model.uncertainty import UncertainInput

    (low, high), likely = _range(name, node), node.get("likely")
    relative, named = node.get("relative", False), node["keys"].listed or [node.holding(name)]
    paths = {path: key for key in named for path in _paths(key, document.root)}
    scales: dict[str, float] = {}
    for path, key in paths.items():
        scales |= _scales(path, key, document.root) if relative else {written_path(path): 1.0}
        if not relative:
            _check_is_a_number(path, key, document.root)
    factors = [relative or multiplies(path) for path in paths]
    stated = {
        1.0 if factor else _value(path, document.root) for path, factor in zip(paths, factors, strict=True)
    }
    entry = UncertainInput(
        name, scales, low, high, likely, stated.pop() if len(stated) == 1 else None, all(factors), False
    )
    stated_factors = (
        {_value(path, document.root) for path in paths} if entry.multiplies and not relative else set()
    )
    if len(stated_factors) == 1 and _is_number(factor := stated_factors.pop()):
        entry = replace(entry, on_top_of=factor)
    for end in (low, high):
        if mistakes := _mistakes_with(entry.overrides(end), node, document):
            opening = f"uncertainty '{name}' cannot reach {end:g}:"
            raise InputError(
                *(node.mistake(f"{opening} {mistake.message}", mistake.fix) for mistake in mistakes)
            )
    inside = entry.at(0.318)  # no round share, so that it is no whole number by chance
    if not (mistakes := _mistakes_with(entry.overrides(inside), node, document)):
        return entry
    if relative or _mistakes_with(entry.overrides(round(inside)), node, document):
        message = f"uncertainty '{name}' cannot take the values between its ends: {mistakes[0].message}"
        fix = "Give the range itself, without `relative`." if relative else ""
        raise InputError(node.mistake(message, fix))
    return replace(entry, whole=True)


def _range(name: str, node: Located) -> tuple[float, float]:
    ends = node if isinstance(node.value, list) else node["range"]
    if ends.value is None:
        raise InputError(node.mistake(f"uncertainty '{name}' has no range.", "Add `range: [low, high]`."))
    low, high = ends.plain()
    if low >= high:
        fix = "Write the lower end first." if low > high else "Widen it, or state the value in the scenario."
        raise InputError(ends.mistake(f"uncertainty '{name}' ranges from {low:g} to {high:g}.", fix))
    if not low <= node.get("likely", low) <= high:
        message = f"uncertainty '{name}' has likely {node.get('likely'):g}, outside its range."
        raise InputError(node["likely"].mistake(message, f"Give a value from {low:g} to {high:g}."))
    return low, high


def _paths(key: Located, root: Located) -> list[KeyPath]:
    """A `*` stands for each class, improvement or other entry that has a value for the rest of the key."""
    path = key_path(key.value)
    if len(path) < 2:
        fix = "Name the entry by a key such as classes.truck.pce, or list such keys under `keys`."
        raise InputError(
            key.mistake(f"uncertainty names '{key.value}', which is not the path of a key.", fix)
        )
    if path[0] in _FIXED or path[-1] == "option":
        message = f"uncertainty names {key.value}, which is not a quantity."
        raise InputError(key.mistake(message, "Compare such choices as alternatives, or in a sweep."))
    if _EVERY not in path:
        return [path]
    return [match for match in _expanded(path, root) if multiplies(match) or _value(match, root) is not None]


def _expanded(path: KeyPath, root: Located) -> Iterator[KeyPath]:
    if _EVERY not in path:
        yield path
        return
    place = path.index(_EVERY)
    node = root.at(path[:place])
    for step in [*node.entries, *map(str, range(len(node.items)))]:
        yield from _expanded((*path[:place], step, *path[place + 1 :]), root)


def _value(path: KeyPath, root: Located) -> Any:
    """What the scenario states, or else what a class or a section has by default."""
    value = root.at(path).plain()
    if value is None and path[0] != "improvements":  # whose defaults hold only for some of them
        with suppress(KeyError, TypeError):
            return default(".".join((path[0], *path[2:]) if path[0] == "classes" else path))
    return value


def _check_is_a_number(path: KeyPath, key: Located, root: Located) -> None:
    value = _value(path, root)
    if value is not None and not _is_number(value):
        fix = "Name one of its keys, or move them all by a factor, with `relative: true`."
        message = f"uncertainty names {written_path(path)}, which is not a number here."
        raise InputError(key.mistake(message, fix if isinstance(value, dict) else "Name a key that is."))


def _scales(path: KeyPath, key: Located, root: Located) -> dict[str, float]:
    """The stated numbers that a factor applies to: one, or each of a mapping such as a cost by year."""
    if multiplies(path):
        return {written_path(path): 1.0}
    value = _value(path, root)
    numbers = (
        {(*path, step): item for step, item in value.items()} if isinstance(value, dict) else {path: value}
    )
    restated = any(root.at((*layer, *path)).value is not None for layer in layer_paths(root))
    if not all(map(_is_number, numbers.values())):
        message = (
            f"uncertainty has a factor on {written_path(path)}, but the scenario states no number there."
        )
    elif path[0] != "improvements" and restated:
        message = f"uncertainty has a factor on {written_path(path)}, which differs by period or by year."
    else:
        return {written_path(leaf): number for leaf, number in numbers.items()}
    raise InputError(key.mistake(message, "Give the range itself, without `relative`."))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _mistakes_with(values: Mapping[str, float], place: Located, document: Document) -> list[Mistake]:
    changed = with_overrides(document, {key: place.holding(value) for key, value in values.items()}, "")
    return [*changed.mistakes] or [*broken_rules(changed, layered_documents(changed))]
