"""Finds every place in a document that an uncertain input's key names, and writes a draw into them.

A place is a full path, which may lead into a period or a forecast.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace

from trucklane.errors import InputError
from trucklane.scenario.overlay.extends import Document, KeyPath, layer_paths
from trucklane.scenario.overlay.identity import MONEY, identity
from trucklane.scenario.overlay.lists import inherits
from trucklane.scenario.overlay.overrides import key_path, written_path
from trucklane.scenario.overlay.schedule import entries_of
from trucklane.scenario.overlay.slices import multiplies
from trucklane.scenario.yaml.located import Located

EVERY = "*"


def with_draw(document: Document, draw: Mapping[str, float]) -> Document:
    """A factor multiplies the scenario's own. Any other value also replaces the periods' and forecasts'."""
    root = document.root
    # A key that names a period or a forecast itself is longer, and has the last word there.
    for path, value in sorted(
        ((key_path(key), value) for key, value in draw.items()), key=lambda x: len(x[0])
    ):
        for place in places(path, document.root):
            stated = root.at(place).value
            drawn = value * stated if multiplies(path) and stated is not None else value
            root = _with_value(root, place, drawn)
    return replace(document, root=root)


def matching_paths(pattern: KeyPath, root: Located) -> list[KeyPath]:
    """The paths that a key stands for. A `*` takes in what only a period or a forecast has.

    An improvement may be given by its name. One that several periods or forecasts repeat moves as one.
    """
    if pattern[0] == "improvements" and not pattern[1].isdigit():
        paths = [
            (*place, *rest)
            for place in _repeats(root)
            if pattern[1] in (EVERY, str(root.at(place).get("name")))
            for rest in _expanded(pattern[2:], root.at(place))
        ]
        return paths if paths or EVERY in pattern else [pattern]
    paths = [path for layer in _layers(root) for path in _expanded(pattern, root.at(layer))]
    if (layer := _layer_of(pattern)) and pattern[len(layer) :][:2] == ("classes", EVERY):
        # A period has the scenario's classes, whether it restates them or not.
        inherited = matching_paths(pattern[len(layer) :], root)
        paths += [
            (*at, *path) for at in _expanded(layer, root) for path in inherited if path[1] in root["classes"]
        ]
    return list(dict.fromkeys(twin for path in paths for twin in _with_repeats(path, root)))


def places(path: KeyPath, root: Located) -> list[KeyPath]:
    """Where to write so that the key changes in every period and year, and a factor applies just once."""
    if improvement_of(path):
        return [path]
    layers = _introducing(path[1], root) if path[0] == "classes" else [()]
    if not multiplies(path):
        layers += [layer for layer in layer_paths(root) if root.at((*layer, *path)).value is not None]
    if path[0] == "classes" and path[2:4] == ("demand", "sum"):
        # A layer without a sum has no such term, and one with `...` takes it from the layer below.
        sums = {layer: root.at((*layer, *path[:4])) for layer in layers}
        layers = [layer for layer, terms in sums.items() if terms.items and not inherits(terms)] or layers[:1]
    return [(*layer, *path) for layer in dict.fromkeys(layers)]


def improvement_of(path: KeyPath) -> KeyPath:
    """The place of the improvement that a path leads into; empty if it leads into none."""
    depth = len(_layer_of(path))
    return path[: depth + 2] if path[depth:][:1] == ("improvements",) else ()


def improvement_identities(document: Document) -> dict[KeyPath, tuple[str, int]]:
    """By place, each improvement's identity, and how many others with that identity come before it."""
    root, seen = document.root, Counter[str]()
    repeats = _repeats(root)
    place_of = {root.at(place): place for place in repeats}
    identities = {}
    for entry in entries_of(document):
        identities[place_of[entry.written]] = (entry.identity, seen[entry.identity])
        seen[entry.identity] += 1
    first = {repeats[place]: entry for place, entry in reversed(identities.items())}
    return {place: first[mark] for place, mark in repeats.items() if mark in first} | identities


def _repeats(root: Located) -> dict[KeyPath, Hashable]:
    """The place of every improvement, with a mark that it shares with its repeats in other layers."""
    marks: dict[KeyPath, Hashable] = {}
    for layer in _layers(root):
        works = [
            identity(node, "periods", *MONEY)
            if layer[:1] == ("appraisal",)
            else (identity(node), node.get("name"))
            for node in root.at(layer)["improvements"].items
        ]
        for index, work in enumerate(works):
            marks[*layer, "improvements", str(index)] = (layer[:1], work, works[:index].count(work))
    return marks


def _with_value(node: Located, place: KeyPath, value: float, depth: int = 0) -> Located:
    """Edits the merged document itself, since a child file would add to some lists and replace others."""
    if depth == len(place):
        return node.holding(value)
    step = place[depth]
    if not isinstance(node.value, list) and len(improvement_of(place)) != depth + 1:
        entries = node.value if isinstance(node.value, dict) else {}
        return node.holding({**entries, step: _with_value(node[step], place, value, depth + 1)})
    items = {str(index): item for index, item in enumerate(node.items)}
    if step not in items:
        fix = "Items are numbered from 0. An improvement can also be given by its `name`."
        raise InputError(node.mistake(f"{written_path(place[:depth])} has no item '{step}'.", fix))
    return node.holding(list((items | {step: _with_value(items[step], place, value, depth + 1)}).values()))


def _with_repeats(path: KeyPath, root: Located) -> list[KeyPath]:
    """Changed in one layer only, an improvement would become two, and be paid for twice."""
    if not (place := improvement_of(path)) or place not in (marks := _repeats(root)):
        return [path]
    twins = [(*other, *path[len(place) :]) for other in marks if marks[other] == marks[place]]
    return [twin for twin in twins if root.at(twin).plain() == root.at(path).plain()]


def _layers(root: Located) -> list[KeyPath]:
    return [(), *layer_paths(root)]


def _layer_of(path: KeyPath) -> KeyPath:
    depth = 3 if path[:2] == ("appraisal", "forecasts") else 0
    return path[: depth + 2] if path[depth:][:1] == ("periods",) else path[:depth]


def _introducing(name: str, root: Located) -> list[KeyPath]:
    """The layers that give a class to some period and year that would otherwise lack it."""
    periods = list(root["periods"].entries)
    layers: list[KeyPath] = [()] if name in root["classes"] else []
    had = {period: _has_class(name, root["periods"][period], bool(layers)) for period in periods}
    layers += [("periods", period) for period in periods if had[period] and name not in root["classes"]]
    had = had or {"": name in root["classes"]}
    for year, forecast in root["appraisal"]["forecasts"].entries.items():
        at = ("appraisal", "forecasts", year)
        if name in forecast["classes"] and not any(had.values()):
            layers.append(at)
            continue
        for period in periods:
            in_year = _has_class(name, forecast, had[period])
            if _has_class(name, forecast["periods"][period], in_year) and not (had[period] and in_year):
                layers.append((*at, "periods", period))
    return layers or [()]


def _has_class(name: str, layer: Located, inherited: bool) -> bool:
    """A layer removes a class with a null."""
    stated = layer["classes"].value
    return name in layer["classes"] if isinstance(stated, dict) and name in stated else inherited


def _expanded(pattern: KeyPath, node: Located) -> Iterator[KeyPath]:
    if EVERY not in pattern:
        yield pattern
        return
    depth = pattern.index(EVERY)
    parent = node.at(pattern[:depth])
    for step in [*parent.entries, *map(str, range(len(parent.items)))]:
        yield from _expanded((*pattern[:depth], step, *pattern[depth + 1 :]), node)
