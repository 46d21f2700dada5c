"""The kinds of delay function. Each turns what a scenario states into a formula for an arc's time.

The solver, its derivatives and the checks all work from that formula, so a new kind needs only an entry here.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from trucklane.model.units import Units


@dataclass(frozen=True)
class DelayFunction:
    formula: str = ""  # the time, from t0, x, volume and the link's fields and columns
    points: tuple[tuple[float, float], ...] = ()  # instead of a formula: x, and time over t0
    condition: str = ""  # a formula that must hold on every link that has the function
    rule: str = ""  # the same in words
    # What mixed_flow.py lays around it.
    ratio: str = ""  # a formula that takes the place of x
    outer: str = ""  # one that gives the class's time from t, the time so far
    definitions: tuple[tuple[str, str], ...] = ()  # names in those two, each with its formula


COUNT_OF_KIND = {"car": "cars", "truck": "trucks"}  # a formula's names for the vehicles in the lane group
BPR = DelayFunction("t0 * (1 + alpha * x ^ beta)")


def _conical(a: float | str, _: Units) -> DelayFunction:
    """Spiess's curve. Only this b makes the time on an empty road t0."""
    b = f"(1 + 0.5 / (({a}) - 1))"
    return DelayFunction(
        f"t0 * (2 + sqrt(({a})^2 * (x - 1)^2 + {b}^2) + ({a}) * (x - 1) - {b})",
        condition=f"({a}) > 1",
        rule=f"its steepness, {a}, must be more than 1",
    )


def _akcelik(stated: Mapping[str, Any], units: Units) -> DelayFunction:
    """Capacity is for the whole period, so it is the textbook's hourly capacity times the hours."""
    j, quarter_period = stated["j"], f"0.25 * ({stated['hours']}) / {units.hours!r}"
    return DelayFunction(
        f"t0 + {quarter_period} * (x - 1 + sqrt((x - 1)^2 + 8 * ({j}) * x / capacity))",
        condition=f"({j}) >= 0",
        rule=f"its j, {j}, must not be negative",
    )


def _table(points: list[list[float]], _: Units) -> DelayFunction:
    for (before, _factor), (x, _factor) in pairwise(points):
        if x <= before:
            raise ValueError(f"The table has x = {x:g} after {before:g}. List its points by rising x.")
    return DelayFunction(points=tuple((float(x), float(factor)) for x, factor in points))


# By the key under a name in `delay_functions`. Wherever that holds text, the text is itself a formula.
# A kind raises ValueError, in words for the user, for a mistake that the schema cannot see.
KINDS: Mapping[str, Callable[[Any, Units], DelayFunction]] = {
    "formula": lambda text, _: DelayFunction(str(text)),
    "conical": _conical,
    "akcelik": _akcelik,
    "table": _table,
}


TAPLITE_PARAMETERS = ("vdf_a", "conic_a")  # columns that may be blank or absent, for 0


def taplite_functions(units: Units) -> dict[str, DelayFunction]:
    """By `vdf_type`. Its types 2, 6 and 8 are absent: they need more than a link's own row."""
    minute = f"{1 / 60 / units.hours!r}"
    return {
        "0": DelayFunction("t0 * (1 + vdf_a * x + alpha * x ^ beta)"),
        "1": _conical("conic_a if conic_a > 0 else alpha", units),
        "3": DelayFunction("t0 * (1 + alpha * x ^ (beta if x <= 1 else 2 * beta))"),
        "4": DelayFunction("t0 * ((1.1 - alpha * x) / (1.1 - x) if x <= 1 else 10 * (1.1 - alpha) * x^2)"),
        "5": DelayFunction(f"t0 + {minute} * alpha * (x - 1 + sqrt((x - 1)^2 + beta * x))"),
        "7": DelayFunction("t0 * (1 + alpha * x ^ (4 if x <= 1 else beta))"),
    }
