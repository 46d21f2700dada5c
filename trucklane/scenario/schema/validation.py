"""Checks located YAML against one of the JSON Schemas in schemas/."""

import json
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from trucklane.errors import InputError, Mistake
from trucklane.resources import resource_folder
from trucklane.scenario.schema.messages import explain
from trucklane.scenario.yaml.located import Located
from trucklane.scenario.yaml.reader import read_yaml

INHERITED = "..."  # in a scenario's list, it stands for the inherited items
_SUFFIX = ".schema.json"
_ROWS_CHECKED_IN_FULL = 100  # a tenth of a second of checking
_MOST_MISTAKES = 100  # more than anyone mends in one sitting


@cache
def load_schema(name: str) -> dict[str, Any]:
    return json.loads((resource_folder("schemas") / f"{name}{_SUFFIX}").read_text(encoding="utf-8"))


def read_checked(path: Path, name: str) -> Located:
    """The contents of a YAML file that fits the named schema. Raises InputError with all that does not."""
    file = read_yaml(Path(path))
    if mistakes := [*file.mistakes, *check(file.root, name)]:
        raise InputError(*in_file_order(mistakes))
    return file.root


def check(root: Located, name: str) -> list[Mistake]:
    distinct: dict[tuple[Any, ...], Mistake] = {}
    for error in _validator(name).iter_errors(root.plain()):
        path = tuple(error.absolute_path)
        node = root
        for step in path:
            node = node.value[step]
        in_plain_list = [isinstance(step, int) for step in path].count(True) == 1 and isinstance(
            path[-1], int
        )
        if name == "scenario" and in_plain_list and node.value == INHERITED:
            continue
        # One mistake for each value, but one for each key that a mapping lacks.
        identity = (path, error.message if error.validator == "required" else "")
        if identity not in distinct:
            distinct[identity] = node.mistake(*explain(error, key_paths(name)))
        if len(distinct) == _MOST_MISTAKES:
            return [
                *distinct.values(),
                Mistake(f"Checking stopped after {len(distinct)} mistakes.", file=root.file),
            ]
    return list(distinct.values())


def in_file_order(mistakes: list[Mistake]) -> list[Mistake]:
    """Each mistake once, by file and then by line."""
    files = {file: rank for rank, file in enumerate(dict.fromkeys(mistake.file for mistake in mistakes))}
    return sorted(dict.fromkeys(mistakes), key=lambda m: (files[m.file], m.line or sys.maxsize))


@cache
def key_paths(name: str) -> tuple[tuple[str, ...], ...]:
    """Every key of a schema, with the keys above it. '<name>' stands for a key of the user's choice."""
    return tuple(dict.fromkeys(_key_paths(expanded_schema(name), ())))


def _key_paths(schema: Any, above: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    # A period or a forecast repeats the top level, and an edit repeats an improvement.
    if not isinstance(schema, dict) or schema.get("x-layer") or schema.get("x-repeats"):
        return
    for key, child in schema.get("properties", {}).items():
        yield (*above, key)
        yield from _key_paths(child, (*above, key))
    yield from _key_paths(schema.get("additionalProperties"), (*above, "<name>"))
    yield from _key_paths(schema.get("items"), above)


def default(key: str, name: str = "scenario") -> Any:
    """The default of a dotted key, less the user's own names and list positions: classes.demand.factor."""
    part = expanded_schema(name)
    for step in key.split("."):
        part = part if "properties" in part else part.get("items") or part["additionalProperties"]
        part = part["properties"][step]
    return part["default"]


@cache
def expanded_schema(name: str) -> dict[str, Any]:
    """The schema with each `$ref` replaced by its target, which halves the time of a check.

    So no schema may refer to itself, and a keyword beside a `$ref` replaces the target's, but properties
    add to the target's. With that, `unevaluatedProperties` is the same as `additionalProperties`.
    """
    return _expanded(load_schema(name), name)


def _expanded(part: Any, name: str) -> Any:
    if isinstance(part, list):
        return [_expanded(item, name) for item in part]
    if not isinstance(part, dict):
        return part
    keywords = {key: value for key, value in part.items() if not key.startswith("$")}
    expanded = {key.replace("unevaluated", "additional"): _expanded(keywords[key], name) for key in keywords}
    if "$ref" not in part:
        return expanded
    file, _, pointer = part["$ref"].partition("#")
    owner = file.removesuffix(_SUFFIX) or name
    target = load_schema(owner)
    for step in pointer.split("/")[1:]:
        target = target[step]
    target = _expanded(target, owner)
    if "properties" in expanded:
        expanded["properties"] = target.get("properties", {}) | expanded["properties"]
    return target | expanded


@cache
def _validator(name: str) -> Any:
    from jsonschema import Draft202012Validator, validators

    checker = validators.extend(
        Draft202012Validator,
        {"additionalProperties": _other_keys, "items": _items, "propertyNames": _key_names},
        type_checker=Draft202012Validator.TYPE_CHECKER.redefine("number", _is_finite_number),
    )
    return checker(expanded_schema(name))


def _is_finite_number(_: Any, value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= sys.float_info.max


def _other_keys(validator: Any, rule: Any, instance: Any, schema: dict[str, Any]) -> Iterator[Any]:
    """Unlike jsonschema's own, gives an error for each unknown key, so that each has its line."""
    from jsonschema import ValidationError

    if not isinstance(instance, dict):
        return
    patterns = schema.get("patternProperties", {})
    for key, value in instance.items():
        if key in schema.get("properties", {}) or any(re.search(pattern, key) for pattern in patterns):
            continue
        if rule is False:
            yield ValidationError("unknown key", path=[key])
        else:
            yield from validator.descend(value, rule, path=key)


def _key_names(validator: Any, rule: Any, instance: Any, _: dict[str, Any]) -> Iterator[Any]:
    for key in instance if isinstance(instance, dict) else ():
        yield from validator.descend(key, rule, path=key)


def _items(validator: Any, rule: Any, instance: Any, schema: dict[str, Any]) -> Iterator[Any]:
    """jsonschema takes a millisecond a row, so in a long table it sees only one row of each shape."""
    if not isinstance(instance, list):
        return
    shapes = set()
    for index in range(len(schema.get("prefixItems", ())), len(instance)):
        if index >= _ROWS_CHECKED_IN_FULL and schema.get("x-table"):
            if (shape := _shape(instance[index])) in shapes:
                continue
            shapes.add(shape)
        yield from validator.descend(instance[index], rule, path=index)


def _shape(value: Any) -> Any:
    """All that a table's schema asks of a value: its type, its sign, and whether it is blank or huge."""
    if isinstance(value, dict):
        return tuple((key, _shape(cell)) for key, cell in value.items())
    if isinstance(value, list):
        return ("list", *map(_shape, value))
    if isinstance(value, int | float):
        return type(value), value > 0, value < 0, abs(value) <= 1e15
    return type(value), bool(value)
