"""Settles the units of a network's lengths, times and speeds."""

import re
from collections.abc import Mapping

from trucklane.formats.table.table import name_key
from trucklane.model import Units
from trucklane.model.link_fields import LINK_FIELDS, QUANTITY_OF
from trucklane.model.units import HOURS_PER, METRES_PER, METRES_PER_HOUR_AT

SIZES = {"length": METRES_PER, "time": HOURS_PER, "speed": {**METRES_PER_HOUR_AT, "m/s": 3600.0}}
SPELLINGS = {
    "length": {
        "mi": "mi mile miles mls",
        "km": "km kms kilometer kilometers kilometre kilometres",
        "ft": "ft foot feet",
        "m": "m meter meters metre metres",
    },
    "time": {"min": "min mins minute minutes", "h": "h hr hrs hour hours", "s": "s sec secs second seconds"},
    "speed": {
        "mph": "mph milesperhr mileshour mih mihr mileperhour milesperhour",
        "km/h": "kmh kmperhour kmhour kph kmph kmhr kilometerperhour kilometersperhour kilometresperhour",
        "m/s": "ms mps meterspersecond metrespersecond",
    },
}
_LAST_WORD = re.compile(r".*\w[\s_]*[(\[](.+)[)\]]|.*\w[\s_]+([a-z/]+)", re.IGNORECASE)
_NAMES = {field.name: (field.name, *field.aliases.split()) for field in LINK_FIELDS}


def unit_named(quantity: str, word: str) -> str | None:
    key = name_key(word)
    return next((unit for unit, words in SPELLINGS[quantity].items() if key in words.split()), None)


def unit_in_header(quantity: str, header: str) -> str | None:
    """As in 'Length (km)', 'length_km' or, after one of the field's own names, 'LENGTHKM'."""
    match = _LAST_WORD.fullmatch(header[:80])
    words = [match[1] or match[2]] if match else []
    key = name_key(header)
    names = (
        name_key(name)
        for field, measured in QUANTITY_OF.items()
        if measured == quantity
        for name in _NAMES[field]
    )
    words += [key.removeprefix(name).removeprefix("in") for name in names if key.startswith(name)]
    # In the likes of 'times' and 'speeds', a lone s is a plural.
    words = [word for at, word in enumerate(words) if word != "s" or (match and not at)]
    return next(filter(None, (unit_named(quantity, word) for word in words)), None)


def with_unit_suffixes(field: str, names: tuple[str, ...]) -> tuple[str, ...]:
    """A field's names, followed by the likes of length_km."""
    if field not in QUANTITY_OF:
        return names
    words = " ".join(SPELLINGS[QUANTITY_OF[field]].values()).split()
    return (
        *names,
        *(f"{name}_{word}" for name in names for word in words),
        *(f"{name}_in_{word}" for name in names for word in words),
    )


def settle_units(stated: Mapping[str, str], declared: Mapping[str, str]) -> Units:
    """Times stay in the scenario's unit, which nothing in a file changes."""
    length = stated.get("length") or declared.get("length") or Units.length
    speed = stated.get("speed") or declared.get("speed")
    if speed not in METRES_PER_HOUR_AT:
        speed = "km/h" if length in ("km", "m") else "mph"
    return Units(length, stated.get("time") or Units.time, str(speed))


def conversion(quantity: str, unit: str, units: Units) -> float:
    """The factor from `unit` to the scenario's."""
    return SIZES[quantity][unit] / SIZES[quantity][getattr(units, quantity)]
