"""Writes YAML that reads back the same under YAML 1.1 and 1.2."""

from collections.abc import Mapping
from typing import Any

import yaml

from trucklane.scenario.yaml.scalars import plain_scalar
from trucklane.scenario.yaml.text import UNUSUAL_SPACE

_ONE_ROW_PER_LINE = 10_000  # a width that no row reaches, so none is wrapped


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _text(dumper: Any, text: str) -> yaml.ScalarNode:
    """Quotes what only 1.2 would take for a number, and what the reader would tidy."""
    misread = not isinstance(plain_scalar(text), str) or not (text[0].isascii() and text.isprintable())
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"' if misread else None)


_Dumper.add_representer(str, _text)


def dump_yaml(document: Mapping[str, Any]) -> str:
    text = yaml.dump(
        dict(document),
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=_ONE_ROW_PER_LINE,
    )
    # These stand only inside double quotes. Escaped, they survive the reader's tidying.
    return UNUSUAL_SPACE.sub(lambda space: f"\\u{ord(space[0]):04X}", text)


def one_line(value: Any) -> str:
    """A list or a mapping as it can be typed after a key."""
    return yaml.dump(
        value,
        Dumper=_Dumper,
        default_flow_style=True,
        sort_keys=False,
        allow_unicode=True,
        width=_ONE_ROW_PER_LINE,
    ).strip()
