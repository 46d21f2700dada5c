"""Finds the columns of a network that belong to a period of the day, such as AM_Cap."""

import re
from collections.abc import Iterable

from trucklane.formats.survey import words_of
from trucklane.model.link_fields import LINK_FIELDS
from trucklane.scaffold.names import period_of

# A period's plain time or speed is nearly always the congested one, which is a result.
_FIELDS = ("capacity", "lanes", "toll", "preload")
_NAMES = {
    alias.replace("_", ""): field.name
    for field in LINK_FIELDS
    if field.name in _FIELDS
    for alias in (field.name, *field.aliases.split())
}


def period_columns(columns: Iterable[str], period: str) -> dict[str, str]:
    """Link field -> column. The two directions' columns have been joined by now, where they can be."""
    by_field: dict[str, str] = {}
    for column in columns:
        joined = re.sub(r"[\W_]", "", column.casefold())
        rests = [joined.removeprefix(period), joined.removesuffix(period)]
        if period_of(column) == period:
            rests.append("".join(word for word in words_of(column).split() if word != period))
        for field in (_NAMES[rest] for rest in rests if rest != joined and rest in _NAMES):
            by_field.setdefault(field, column)
    return by_field
