"""Follows `extends` and merges a scenario's files into one document."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import permutations
from pathlib import Path
from typing import Any

from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake
from trucklane.limits import MAX_EXTENDS_DEPTH
from trucklane.scenario.overlay.lists import dropped_items, inherits, with_inherited_items
from trucklane.scenario.overlay.paths import portable, with_absolute_paths
from trucklane.scenario.schema.validation import INHERITED, check
from trucklane.scenario.schema.vocabulary import SELECTORS
from trucklane.scenario.yaml.check_marks import CheckMark
from trucklane.scenario.yaml.located import Located, locate
from trucklane.scenario.yaml.reader import read_yaml
from trucklane.scenario.yaml.text import FALLBACK_ENCODING, nearest_file
from trucklane.wording import listed

KeyPath = tuple[str, ...]

_LAYERS = (("periods",), ("appraisal", "forecasts"))  # each entry of these acts as a child file
_YEAR = re.compile(r"[0-9]{1,9}")
_EDITS = ("network", "edits")
_READING_KEYS = ("format", "sheet", "encoding", "decimal", "layer", "header", "columns")
_FORMAT_KEYS = ("format", "sheet", "encoding", "decimal", "layer", "header", "matrix", "lookup")
ZONE_FILTERS = ("origins", "destinations")
# For a network or a demand: the key of its inline source, and the keys that go with a file.
SOURCE_KEYS = {
    "network": ("links", ("file", "period_hours", "direction", *_READING_KEYS)),
    "demand": ("trips", ("file", "column", "matrix", "lookup", "transpose", *ZONE_FILTERS, *_READING_KEYS)),
}


@dataclass(slots=True, eq=False)
class Written(Located):
    """An improvement of a period or a forecast, which remembers the file that wrote it."""

    layer: int = 0
    forecast_years: tuple[int, ...] = ()  # those that its file knew

    def holding(self, value: Any) -> "Written":
        return Written(value, self.file, self.line, self.layer, self.forecast_years)


@dataclass(frozen=True)
class Document:
    """A scenario's files merged. Nothing is yet known to be valid unless `mistakes` is empty."""

    root: Located = field(default_factory=lambda: Located({}))
    layers: tuple[int, ...] = ()  # for each improvement, a number that it shares with those of its file
    hashes: Mapping[str, str] = field(default_factory=dict)
    mistakes: tuple[Mistake, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    dropped: tuple[Diagnostic, ...] = ()  # warnings of inherited items that a layer has left out
    complete: bool = True  # False where a parent could not be read
    marks: tuple[CheckMark, ...] = ()
    sliced_from: Located | None = None  # for one period or year, the scenario with all of them
    period: str = ""  # the one that it is sliced for
    depth: int = 0  # how many files and overrides it merges

    def extended(self, child: Located) -> "Document":
        """The document with a child laid over it."""
        mistakes: list[Mistake] = []
        stated, child = child, with_inherited_items(self.root, child, mistakes)
        if child is not stated and not mistakes:  # the longer lists must still fit the schema
            mistakes += _misfits(stated) or _misfits(child)  # an item is numbered as its file has it
        root = _merged(_without_values_of_removed_classes(self.root, child), child, ())
        networks = [(*path, "network") for path in ((), *layer_paths(child))]
        dropped = [note for at in networks for note in dropped_items(self.root.at(at), root.at(at))]
        inherited = self.root["improvements"].items if "improvements" in root else []
        added = child["improvements"].items
        layers = self.layers[: len(inherited)] + (self.depth + 1,) * len(added)
        if "improvements" in root:
            root = root.with_entry("improvements", root["improvements"].holding(inherited + added))
        for path in list(layer_paths(child)):
            root = _with_written(root, (*path, "improvements"), self.depth + 1, _years(root))
        document = replace(self, root=root, layers=layers, depth=self.depth + 1)
        return replace(document, dropped=(*self.dropped, *dropped)).with_mistakes(*mistakes)

    def with_mistakes(self, *mistakes: Mistake) -> "Document":
        return replace(self, mistakes=self.mistakes + mistakes)


def _misfits(layer: Located) -> list[Mistake]:
    return list(check(layer.holding({key: layer[key] for key in layer.value if key != "weight"}), "scenario"))


def layer_paths(root: Located) -> Iterator[KeyPath]:
    """Of every period, every forecast, and every forecast's period."""
    yield from (("periods", name) for name in root["periods"].entries)
    for year, forecast in root["appraisal"]["forecasts"].entries.items():
        yield ("appraisal", "forecasts", year)
        yield from (("appraisal", "forecasts", year, "periods", name) for name in forecast["periods"].entries)


def _years(root: Located) -> tuple[int, ...]:
    return tuple(int(year) for year in root["appraisal"]["forecasts"].entries if _YEAR.fullmatch(year))


def _with_written(node: Located, path: KeyPath, layer: int, years: tuple[int, ...]) -> Located:
    """Marks the items of the list at `path` that no earlier file wrote."""
    if path and path[0] in node:
        return node.with_entry(path[0], _with_written(node[path[0]], path[1:], layer, years))
    if path or not node.items:
        return node
    return node.holding(
        [
            item if isinstance(item, Written) else Written(item.value, item.file, item.line, layer, years)
            for item in node.items
        ]
    )


def read_document(source: Path | Mapping[str, Any]) -> Document:
    if isinstance(source, Path):
        document = _read_file(source, ())
        default_name = source.stem
    else:
        document = _with_parent(locate(source), Path(), ())
        default_name = "scenario"
    root = document.root
    name = root["name"] if "name" in root else root.holding(default_name)
    return replace(document, root=root.holding({"name": name, **root.value}))


def _read_file(path: Path, children: tuple[Path, ...]) -> Document:
    file = read_yaml(path)
    document = _with_parent(file.root, path.parent, (*children, path))
    warnings = document.warnings
    if file.encoding == FALLBACK_ENCODING:
        text = f"{path.name} is not in UTF-8, so it was read as Windows-1252."
        warnings += (warning(text, "If names look wrong, save it as UTF-8.", code="encoding-guessed"),)
    hashes = {**document.hashes, str(path.resolve()): file.sha256}
    return replace(
        document, hashes=hashes, warnings=warnings, marks=document.marks + file.marks
    ).with_mistakes(*file.mistakes)


def _with_parent(root: Located, folder: Path, chain: tuple[Path, ...]) -> Document:
    if not isinstance(root.value, dict):
        message = "The file is empty." if root.value is None else "This is not a scenario: it has no keys."
        raise InputError(root.mistake(message, "A scenario has `network` and `classes`, or `extends`."))
    try:
        parent = _parent(root["extends"], folder, chain)
    except InputError as error:
        parent = Document(mistakes=error.mistakes, complete=False)
    stated = root.holding({key: node for key, node in root.value.items() if key != "extends"})
    inherited = {key: node for key, node in parent.root.value.items() if key != "name"}
    warnings = parent.warnings + (*_idle_nulls(stated, parent.root, ()), *_idle_places(stated, parent.root))
    parent = replace(parent, root=parent.root.holding(inherited), warnings=warnings)
    child = with_absolute_paths(stated, str(folder.resolve()))
    return parent.extended(child).with_mistakes(*check(root, "scenario"))


def _parent(extends: Located, folder: Path, chain: tuple[Path, ...]) -> Document:
    if not isinstance(extends.value, str) or not extends.value:
        return Document(complete=extends.value is None)
    path = folder / portable(extends.value)
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        message = f"extends names '{extends.value}', but there is no file {path}."
        raise InputError(
            extends.mistake(message, nearest_file(path) or "A path starts at this file's folder.")
        )
    if any(path.samefile(child) for child in chain):
        circle = " → ".join(file.name for file in (*chain, path))
        raise InputError(extends.mistake(f"extends makes a cycle: {circle}.", "Remove one `extends`."))
    if len(chain) > MAX_EXTENDS_DEPTH:
        message = f"The chain of `extends` is longer than the limit of {MAX_EXTENDS_DEPTH} files."
        raise InputError(extends.mistake(message, "Join some of them."))
    return _read_file(path, chain)


def _idle_nulls(child: Located, parent: Located, path: KeyPath) -> list[Diagnostic]:
    """A key left blank where there is nothing to remove is more likely a value forgotten."""
    if child.value is None and parent.value is None and len(path) > 1:
        return [child.mistake(f"{'.'.join(path)} has no value, so it has no effect.").as_warning("no-effect")]
    if path[:-1] == ("periods",) and isinstance(child.value, dict) and "weight" in child.value:
        return _idle_nulls(child["weight"], parent["weight"], (*path, "weight"))
    if not isinstance(child.value, dict) or path[:-1] in _LAYERS:
        return []
    return [
        idle for key, node in child.value.items() for idle in _idle_nulls(node, parent[key], (*path, key))
    ]


def _idle_places(child: Located, parent: Located) -> Iterator[Diagnostic]:
    """Listing some of a corridor's places again does not shorten it, though it looks as if it would."""
    for name, corridor in child["corridors"].entries.items():
        stated, inherited = corridor["places"], parent["corridors"][name]["places"]
        others = [place for place in inherited.entries if place not in stated.entries]
        repeats = [inherited[place].plain() == node.plain() for place, node in stated.entries.items()]
        if others and len(repeats) > 1 and all(repeats) and len(repeats) == len(stated.value):  # no null
            yield stated.mistake(
                f"These places change nothing: the corridor {name} still inherits {listed(others)}.",
                f"To leave one out, write `{others[0]}: null`.",
            ).as_warning("no-effect")


def _without_values_of_removed_classes(parent: Located, child: Located) -> Located:
    """A class that a child removes takes its inherited appraisal values with it."""
    stated, valued = child["classes"].value, parent["appraisal"]["classes"]
    removed = (
        {name for name, node in stated.items() if node.value is None} if isinstance(stated, dict) else set()
    )
    if not removed & valued.entries.keys():
        return parent
    kept = valued.holding({name: node for name, node in valued.entries.items() if name not in removed})
    return parent.with_entry("appraisal", parent["appraisal"].with_entry("classes", kept))


def _merged(parent: Located, child: Located, path: KeyPath, in_layer: bool = False) -> Located:
    """Periods and forecasts merge as the files do, but keep a null that is meant for the scenario."""
    if path[:-1] in _LAYERS:
        path, in_layer = (), True
    if isinstance(child.value, list) and (path == _EDITS or (in_layer and path == ("improvements",))):
        return child.holding(parent.items + child.items)
    if not isinstance(child.value, dict):
        return child
    if path == ("network", "nodes") and isinstance(parent.value, str):
        parent = parent.holding({"file": parent})
    if _is_demand(path) and inherits(child["sum"]) and not in_layer:
        child = _with_inherited_term(parent, child, path)
    entries = dict(parent.value) if in_layer and isinstance(parent.value, dict) else parent.entries
    for key in _displaced_keys(parent, child, path):
        entries.pop(key, None)
    for key, node in child.value.items():
        if node.value is not None:
            entries[key] = _merged(entries.get(key, Located(None)), node, (*path, key), in_layer)
        # A class that a layer removes is gone from it, and does not fall back on the scenario's trips.
        elif (entries.pop(key, node).value is None or path == ("classes",)) and in_layer:
            entries[key] = node
    return child.holding(entries)


def _is_demand(path: KeyPath) -> bool:
    return (path[:1], path[2:]) == (("classes",), ("demand",))


def _with_inherited_term(parent: Located, child: Located, path: KeyPath) -> Located:
    """In a `sum`, `...` stands for the table that the demand would have without it."""
    keys = (SOURCE_KEYS["demand"][0], *SOURCE_KEYS["demand"][1])
    below = _merged(parent, child.holding({key: child[key] for key in keys if key in child.value}), path)
    table = {key: node for key, node in below.entries.items() if key in keys}
    inherited = [next(iter(table.values())).holding(table)] if table else []
    terms = [
        term for item in child["sum"].items for term in (inherited if item.value == INHERITED else [item])
    ]
    others = {key: node for key, node in child.value.items() if key not in keys}
    return child.holding(others | {"sum": child["sum"].holding(terms)})


def _displaced_keys(parent: Located, child: Located, path: KeyPath) -> tuple[str, ...]:
    """A new source drops the old one, and the keys that only the old one's format had a use for."""
    if path[::2] == ("corridors", "places") and child.entries.keys() >= parent.entries.keys():
        return tuple(parent.entries)  # so that a new place can come between two others
    if path[:1] == ("delay_functions",) and len(path) == 2 and child.entries:
        return tuple(kind for kind in parent.entries if kind not in child)
    if path == ("appraisal",):
        return tuple(old for new, old in permutations(("crash_cost", "severities")) if new in child)
    if path == ("appraisal", "incidents") and any(key in child for key in SELECTORS):
        return tuple(parent.entries)
    if path != ("network",) and not _is_demand(path):
        return ()
    inline, file_keys = SOURCE_KEYS[path[-1]]
    if "sum" in child:
        return () if inherits(child["sum"]) else (inline, *file_keys)
    if "sum" in parent and ("file" in child or inline in child):
        return ("sum", *_displaced_keys(parent.with_entry("sum", Located(None)), child, path))
    if "file" in child:
        files = (item.value for node in (parent, child) for item in node["file"].listed or [node["file"]])
        suffixes = {Path(str(file).lower().removesuffix(".gz")).suffix for file in files}
        return (inline,) if len(suffixes) == 1 else (inline, *_FORMAT_KEYS)
    is_now_inline = inline in child and "file" in parent
    return tuple(key for key in file_keys if key not in ZONE_FILTERS) if is_now_inline else ()
