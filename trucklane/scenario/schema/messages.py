"""Turns jsonschema's errors into sentences that quote the value and give the fix."""

import json
import re
from collections.abc import Sequence
from typing import Any

from trucklane.errors import did_you_mean
from trucklane.scenario.yaml.scalars import plain_scalar
from trucklane.wording import LONGEST_QUOTE, counted, listed

_TYPE_WORDS = {
    "string": "text",
    "number": "a finite number",
    "integer": "a whole number",
    "boolean": "true or false",
    "array": "a list",
    "object": "a mapping of keys to values",
}
_BOUND_WORDS = {
    "minimum": "at least",
    "exclusiveMinimum": "more than",
    "maximum": "at most",
    "exclusiveMaximum": "less than",
}
_UNQUOTE = "Remove the quotes."


def shown(value: Any) -> str:
    """A value as the user would recognise it, cut short where it is long."""
    if value is None:
        return "empty"
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    text = text if len(text) <= LONGEST_QUOTE else f"{text[:LONGEST_QUOTE]}…"
    return f"'{text}'" if isinstance(value, str) else text


def explain(error: Any, key_paths: Sequence[tuple[str, ...]]) -> tuple[str, str]:
    """The message and the fix."""
    path = list(error.absolute_path)
    if error.validator == "additionalProperties":
        return _unknown_key(path, list(error.schema.get("properties", ())), key_paths)
    subject = _dotted(path) or "The file"
    if error.validator == "required":
        return f"{subject} lacks the key {error.message.removesuffix(' is a required property')}.", "Add it."
    schema = error.schema if isinstance(error.schema, dict) else {}
    demand, fix = _requirement(error.validator, error.validator_value, error.instance)
    fix = fix if fix == _UNQUOTE else schema.get("x-fix", fix)
    if error.validator == "type" and not fix:
        fix = _mapping_fix(error.instance, list(schema.get("properties", ())))
    return f"{subject} is {shown(error.instance)}, but {schema.get('x-must', demand)}.", fix


def _dotted(path: Sequence[str | int]) -> str:
    return ".".join(str(step) for step in path)


def _requirement(keyword: str, rule: Any, value: Any) -> tuple[str, str]:
    if keyword == "type":
        types = [rule] if isinstance(rule, str) else rule
        words = [_TYPE_WORDS[name] for name in types if name != "null"]
        return f"must be {listed(words, joint='or')}", _type_fix(value, types)
    if keyword in ("enum", "const"):
        allowed = rule if keyword == "enum" else [rule]
        choices = [
            choice if isinstance(choice, str) else shown(choice) for choice in allowed if choice is not None
        ]
        fix = _UNQUOTE if value in choices else did_you_mean(str(value), choices)
        return f"must be {listed(choices, joint='or', most=20)}", fix
    if keyword in _BOUND_WORDS:
        return f"must be {_BOUND_WORDS[keyword]} {rule:g}", ""
    if keyword in ("minItems", "minProperties", "minLength") and rule == 1:
        return "must not be empty", "Fill it in or remove it."
    if keyword in ("minItems", "maxItems"):
        return f"must have {'at least' if keyword == 'minItems' else 'at most'} {counted(rule, 'item')}", ""
    if keyword == "uniqueItems":
        return "must not repeat an item", ""
    return "that is not allowed here", ""


def _type_fix(value: Any, types: Sequence[str]) -> str:
    if isinstance(value, str):
        meant = plain_scalar(value.strip())
        if {"number", "integer"} & set(types):
            quoted = isinstance(meant, int | float)
            return _UNQUOTE if quoted else "Write digits alone, like 6000, 0.15 or 1e-6."
        if "boolean" in types:
            return f"Write {'false' if value.lower() in ('no', 'n', 'off', 'false') else 'true'}."
        if re.match(r"[\w-]+:\S", value) and "object" in types:
            return "Put a space after the colon."
    if isinstance(value, bool) and "string" in types:
        return "Put quotes around it."
    if "array" in types and value is not None:
        return "Start each item with '- ', or put the items in [brackets]."
    return ""


def _mapping_fix(value: Any, keys: Sequence[str]) -> str:
    if "file" in keys and isinstance(value, str):
        return f"Write {{file: {value}}}."
    return f"Its keys are {listed(keys, most=30)}." if keys else ""


def _unknown_key(path: list[Any], known: list[str], key_paths: Sequence[tuple[str, ...]]) -> tuple[str, str]:
    key = path[-1]
    message = f"Unknown key {shown(key)}" + (f" in {_dotted(path[:-1])}." if path[:-1] else ".")
    if ":" in key or "=" in key:
        return message, "Write key: value, with a space after the colon."
    if "." in key and key.partition(".")[0] in known:
        return message, "In a file, write each part of a dotted key on a line of its own, indented."
    near = did_you_mean(key, known)
    homes = sorted((other[:-1] for other in key_paths if other[-1] == key), key=len)
    if homes:
        places = [f"under {_dotted(home)}" if home else "at the top level" for home in homes[:3]]
        return message, f"It belongs {listed(places, joint='or')}. {near}".strip()
    return message, near or f"The keys here are {listed(known, most=30)}."
