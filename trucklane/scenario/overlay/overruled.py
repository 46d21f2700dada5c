"""Warns where a child file or --set changes a key that the parent's periods or forecasts then replace."""

from collections.abc import Iterator
from pathlib import Path

from trucklane.scenario.overlay.extends import Document, KeyPath, layer_paths
from trucklane.scenario.overlay.slices import multiplies
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed


def overruled_keys(document: Document) -> Iterator[tuple[Located, str]]:
    files = list(document.hashes)  # the parents first

    def rank(node: Located) -> int:
        path = str(Path(node.file).resolve()) if node.file and node.line else ""
        return files.index(path) if path in files else len(files) + bool(node.file)

    overruled_in: dict[KeyPath, list[str]] = {}
    for layer in layer_paths(document.root):
        for path, node in _values(document.root.at(layer), ()):
            stated = document.root.at(path)
            replaces = (
                path[0] not in ("improvements", "periods") and path[1:] != ("edits",) and not multiplies(path)
            )
            if (
                replaces
                and stated.value is not None
                and stated.plain() != node.plain()
                and rank(stated) > rank(node)
            ):
                overruled_in.setdefault(path, []).append(
                    " of ".join(layer[:1:-2] if layer[0] == "appraisal" else layer[1:])
                )
    for path, layers in overruled_in.items():
        states = "states its own" if len(layers) == 1 else "state their own"
        yield document.root.at(path), f"{'.'.join(path)} has no effect in {listed(layers)}, which {states}."


def _values(node: Located, path: KeyPath) -> Iterator[tuple[KeyPath, Located]]:
    if not isinstance(node.value, dict):
        yield path, node
    for key, inner in node.entries.items():
        yield from _values(inner, (*path, key))
