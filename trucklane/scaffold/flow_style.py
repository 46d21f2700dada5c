"""Writes a value as YAML on one line."""

import json
import re
from collections.abc import Mapping
from typing import Any

from trucklane.scenario.yaml.scalars import plain_scalar

_WHOLE_NUMBER = re.compile(r"[1-9][0-9]{0,14}")
_PLAIN = re.compile(r"[\w./][\w./-]*")


def flow_style(value: str | list[str] | Mapping[str, Any]) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(flow_style, value))}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key}: {flow_style(str(item))}' for key, item in value.items())}}}"
    if _WHOLE_NUMBER.fullmatch(value) or (_PLAIN.fullmatch(value) and plain_scalar(value) == value):
        return value
    return json.dumps(value, ensure_ascii=not value.isprintable())
