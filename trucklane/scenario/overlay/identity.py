"""Tells improvements apart by their meaning, so that one spelt in two ways is built and paid for once."""

import hashlib
import json
from typing import Any

from trucklane.ids import label
from trucklane.scenario.schema.vocabulary import option_of
from trucklane.scenario.yaml.located import Located

MONEY = ("cost", "upkeep", "life")
TIMING = ("periods", "opens", "until")

_NO_MEANING = ("name", "replace", "order")
_DEFAULTS = {"both_directions": False, "added_lanes": 1, "upkeep": 0}
# In any order; one item needs no list.
_SETS = ("links", "periods", "ban", "allow", "access", "classes", "section", "direction")


def identity(entry: Located, *ignored: str) -> str:
    """A digest of what the improvement does, where, when and at what cost, less the `ignored` keys."""
    meaning = {
        key: node.plain()
        for key, node in entry.entries.items()
        if key not in (*_NO_MEANING, *ignored) and node.value != _DEFAULTS.get(key)
    }
    if option := option_of(meaning.get("option")):
        meaning["option"] = option.name
    return hashlib.sha256(json.dumps(_spelt_alike(meaning), sort_keys=True).encode()).hexdigest()[:16]


def _spelt_alike(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _spelt_alike(item, "links" if key == "where" else name) for name, item in value.items()}
    if key in _SETS:
        items = value if isinstance(value, list) else [value]
        return sorted({json.dumps(_spelt_alike(item), sort_keys=True) for item in items})
    if isinstance(value, list):
        return [_spelt_alike(item) for item in value]
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if value is None or isinstance(value, bool) else label(value)
