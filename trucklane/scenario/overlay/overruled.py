"""Warns where a child file or --set changes a key that the parent's periods or forecasts then replace."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from trucklane.scenario.overlay.extends import Document, KeyPath, layer_paths
from trucklane.scenario.overlay.lists import inherits
from trucklane.scenario.overlay.slices import multiplies
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

_TRIP_SOURCES = ("file", "trips", "sum")  # each takes the place of the others


def overruled_keys(document: Document) -> Iterator[tuple[Located, str]]:
    files = list(document.hashes)  # the parents first

    def rank(node: Located) -> int:
        path = str(Path(node.file).resolve()) if node.file and node.line else ""
        return files.index(path) if path in files else len(files) + bool(node.file)

    overruled_in: dict[KeyPath, list[KeyPath]] = {}
    for layer in layer_paths(document.root):
        for path, node in replaced_values(document.root, layer):
            if rank(document.root.at(path)) > rank(node):
                overruled_in.setdefault(path, []).append(layer)
    for path, layers in overruled_in.items():
        yield document.root.at(path), no_effect_in(path, layers)


def replaced_values(root: Located, layer: KeyPath) -> Iterator[tuple[KeyPath, Located]]:
    """The values of a period or a forecast that take the place of others which the scenario states."""
    for path, node in _values(root.at(layer), ()):
        adds = path[0] in ("improvements", "periods") or path[1:] == ("edits",) or multiplies(path)
        if path[0] == "classes" and path[2:3] == ("demand",) and path[-1] in _TRIP_SOURCES:
            path = (*path[:-1], next((key for key in _TRIP_SOURCES if key in root.at(path[:-1])), path[-1]))
        if not adds and not inherits(node) and root.at(path).plain() not in (None, node.plain()):
            yield path, node


def no_effect_in(path: KeyPath, layers: Sequence[KeyPath]) -> str:
    names = [" of ".join(layer[:1:-2] if layer[0] == "appraisal" else layer[1:]) for layer in layers]
    states = "states its own" if len(layers) == 1 else "state their own"
    return f"{'.'.join(path)} has no effect in {listed(names)}, which {states}."


def _values(node: Located, path: KeyPath) -> Iterator[tuple[KeyPath, Located]]:
    if not isinstance(node.value, dict):
        yield path, node
    for key, inner in node.entries.items():
        yield from _values(inner, (*path, key))
