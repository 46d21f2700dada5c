"""Reads a count's direction of travel: degrees clockwise from north, or a point of the compass."""

import re

import numpy as np

from trucklane.errors import Mistake
from trucklane.formats.table.numbers import parse
from trucklane.formats.table.table import Table
from trucklane.ids import label
from trucklane.model.arrays import Floats
from trucklane.wording import quoted

# The usual error of each, in degrees. A road that is signed north may run nearly east for miles.
_MEASURED, _EIGHT_POINTS, _FOUR_POINTS = 15.0, 30.0, 45.0
_POINTS = {point: 45.0 * at for at, point in enumerate(("n", "ne", "e", "se", "s", "sw", "w", "nw"))}
_BOTH = ("both", "bothways", "bothdirections", "twoway", "2way", "combined", "all", "b", "c")
_NAMES_OF_DEGREES = ("bearing", "heading", "azimuth")
_LARGEST_CODE = 9  # of FHWA's codes for directions


def read_bearings(table: Table, at: int, mistakes: list[Mistake]) -> tuple[Floats, Floats, Floats]:
    """Each row's bearing, its usual error, and 1 where the cell says both directions or 0 where one."""
    codes, cells = table.columns[at].distinct
    words, name = [label(cell) for cell in cells], quoted(table.names[at])
    readings = [_reading(word) for word in words]
    mistakes += table.source.mistakes(
        np.array([reading is None for reading in readings])[codes],
        lambda row: f"{quoted(words[codes[row]])} in {name} is not a direction of travel.",
        "Write degrees from 0 to 360, a compass point such as N, NB or SW, or `both`.",
    )
    bearing, error, both = np.array([reading or (np.nan,) * 3 for reading in readings]).T
    degrees = bearing[error == _MEASURED]
    are_codes = degrees.any() and np.isin(degrees, range(_LARGEST_CODE + 1)).all()
    if are_codes and table.keys[at] not in _NAMES_OF_DEGREES:
        fix = "Write compass points: FHWA's 1, 3, 5 and 7 are N, E, S and W. For degrees, name it `bearing`."
        mistakes.append(table.mistake(f"The column {name} seems to hold codes, not degrees.", fix))
    return bearing[codes], error[codes], both[codes]


def _reading(word: str) -> tuple[float, float, float] | None:
    if not word:
        return np.nan, np.nan, np.nan
    number = word.removesuffix("°")
    if (degrees := parse(number.replace(",", "."), ".")) is not None:
        return (degrees, _MEASURED, 0) if 0 <= degrees <= 360 else None
    letters = re.sub(r"[\W_]", "", word.casefold())
    if letters in _BOTH:
        return np.nan, np.nan, 1
    letters = re.sub("orth|outh|ast|est|bound|and|b", "", letters)
    for point, bearing in _POINTS.items():
        opposite = point.translate(str.maketrans("nesw", "swne"))
        if letters in (point, point + opposite):
            return bearing, _FOUR_POINTS if len(point) == 1 else _EIGHT_POINTS, float(letters != point)
    return None
