"""Lays `--set key.path=value` and a study's varied keys over a document, as a child file would be."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from trucklane.errors import InputError, Mistake
from trucklane.limits import MAX_YAML_DEPTH
from trucklane.scenario.overlay.extends import Document, KeyPath, layer_paths
from trucklane.scenario.overlay.paths import with_absolute_paths
from trucklane.scenario.schema.validation import check
from trucklane.scenario.yaml.located import Located, locate
from trucklane.scenario.yaml.reader import parse_yaml
from trucklane.wording import counted

Overrides = Sequence[str] | Mapping[str, Any]

_STEP = r'"[^"]+"|[^."\[\]]+'
_KEY_PATH = re.compile(rf"(?:{_STEP})(?:\.(?:{_STEP})|\[\d+\])*+")
_HOW_IT_IS_RUN = ("solver", "outputs")  # an override of these reaches the periods that state their own
_EXAMPLE = "Write key.path=value, such as solver.relative_gap=1e-8."


def with_overrides(document: Document, overrides: Overrides, working_folder: str) -> Document:
    for override in overrides.items() if isinstance(overrides, Mapping) else _listed(overrides):
        try:
            key, value = _parsed(override) if isinstance(override, str) else override
            document = _overridden(document, key, locate(value), working_folder)
        except InputError as error:
            document = document.with_mistakes(*error.mistakes)
    return document


def _listed(overrides: Sequence[str]) -> Sequence[str]:
    return [overrides] if isinstance(overrides, str) else overrides


def _parsed(text: str) -> tuple[str, Located]:
    key, _, written = text.partition("=")
    place = f"--set {key.strip()}"
    if not written.strip():
        raise InputError(Mistake(f"'{text}' gives no value.", f"{_EXAMPLE} null removes a key.", place))
    try:
        value, mistakes = parse_yaml(written, place)
    except InputError as error:
        mistakes = list(error.mistakes)
    if mistakes:
        raise InputError(*(replace(mistake, line=None) for mistake in mistakes))
    return key.strip(), locate(value.plain(), place)


def key_path(key: str) -> KeyPath:
    return tuple(step.strip('"') for step in re.findall(_STEP, key))


def written_path(path: KeyPath) -> str:
    return ".".join(f'"{step}"' if any(mark in step for mark in ".[]") else step for step in path)


def _overridden(document: Document, key: str, value: Located, working_folder: str) -> Document:
    path = key_path(key)
    if not _KEY_PATH.fullmatch(key) or len(path) > MAX_YAML_DEPTH:
        raise InputError(value.mistake(f"'{key}' is not a path of keys.", _EXAMPLE))
    if path[0] == "extends":
        raise InputError(
            value.mistake("extends cannot be overridden.", "Name the other file as the scenario.")
        )
    child = _as_child(document.root, path, value)
    mistakes = check(child, "scenario")
    # Only a value read from a file has a line; any other path starts at the working folder.
    folder = Path(working_folder, value.file).parent if value.file and value.line else working_folder
    child = with_absolute_paths(child, str(folder))
    if path[0] == "improvements" and len(path) > 1:
        return _with_edited_improvement(document, child, path, value).with_mistakes(*mistakes)
    for depth, step in enumerate(path[:-1]):
        is_edits = path[depth - 1 : depth + 1] == ("network", "edits")
        if is_edits or (step == "improvements" and depth > 1 and path[0] in ("periods", "appraisal")):
            # The list is restated, so it must not be appended to.
            document = document.extended(_as_child(document.root, path[: depth + 1], value.holding(None)))
    for layer in layer_paths(document.root) if path[0] in _HOW_IT_IS_RUN else ():
        if document.root.at((*layer, *path)).value is not None:
            document = document.extended(_as_child(document.root, (*layer, path[0]), child[path[0]]))
    return document.extended(child).with_mistakes(*mistakes)


def _with_edited_improvement(document: Document, child: Located, path: KeyPath, value: Located) -> Document:
    """The list is replaced, not appended to, and each entry still counts as its own file's."""
    layers = list(document.layers)
    if len(path) == 2 and value.value is None:
        del layers[int(path[1])]
    root = document.root.with_entry("improvements", child["improvements"])
    return replace(document, root=root, layers=tuple(layers))


def _as_child(current: Located, path: KeyPath, value: Located, depth: int = 0) -> Located:
    """The smallest child file that makes the change. A list on the way is restated whole."""
    if depth == len(path):
        return value
    if isinstance(current.value, list) or path[:depth] == ("improvements",):
        return _edited(current.holding(current.items), path, value, depth)
    return value.holding({path[depth]: _as_child(current[path[depth]], path, value, depth + 1)})


def _edited(current: Located, path: KeyPath, value: Located, depth: int) -> Located:
    if depth == len(path):
        return value
    step = path[depth]
    if not isinstance(current.value, list):
        entries = current.value if isinstance(current.value, dict) else {}
        return current.holding({**entries, step: _edited(current[step], path, value, depth + 1)})
    items = list(current.items)
    if not re.fullmatch(r"[0-9]{1,9}", step) or int(step) >= len(items):
        message = (
            f"{'.'.join(path[:depth])} is a list of {counted(len(items), 'item')}, with no item '{step}'."
        )
        raise InputError(value.mistake(message, "Items are numbered from 0."))
    items[int(step)] = _edited(items[int(step)], path, value, depth + 1)
    if items[int(step)].value is None:
        del items[int(step)]
    return current.holding(items)
