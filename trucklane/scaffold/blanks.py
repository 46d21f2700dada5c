"""Fills what a network leaves blank: from a column with a likely name, or else with a placeholder."""

import re

import numpy as np

from trucklane.formats import Labels, LinkTable
from trucklane.formats.survey import words_of
from trucklane.model.arrays import Floats
from trucklane.scaffold.checks import Guessed
from trucklane.scaffold.names import period_of
from trucklane.scaffold.periods import period_columns
from trucklane.wording import counted

PLACEHOLDER_LANE_CAPACITY = 1000
PLACEHOLDER_SPEEDS = {"mph": 30, "km/h": 50}
FILLED = 0.6  # the share of links with a value, below which a column holds only exceptions
_SIGNS = {
    "capacity": r"\bcap(acity)?\b|cap$",
    "free_flow_time": r"\bfftt?\b|\b(ff|free ?flow) ?(travel ?)?(time|tt)\b",
    "speed": r"(\bff|free|post).*(spee|spd)|(speed|spd) ?lim",
}
_NO_VALUES = re.compile(r"\b(class|code|type|factor|ratio|vol|walk|bike|bus|transit|truck|trk|ab|ba)\b")


def field_of(links: LinkTable, name: str) -> Floats:
    return links.numbers.get(name, np.full(len(links), np.nan))


def likely_columns(links: LinkTable, period: str) -> dict[str, Guessed]:
    """The period's own columns; and for a field that no column is read as, the only one that could be it."""
    timed = "free_flow_time" in links.numbers
    candidates = {
        field: Guessed(name, f"{name} is taken for {field}, since the trips are named for that period")
        for field, name in (period_columns(links.extras, period) if period else {}).items()
    }
    for field in _SIGNS:
        needless = field in (*links.numbers, *candidates) or (
            field == "speed" and (timed or "free_flow_time" in candidates)
        )
        names = [] if needless else [name for name in _candidates(links, field) if not period_of(name)]
        if len(names) == 1:
            candidates[field] = Guessed(names[0], f"{names[0]} is taken for {field}, by its name")
    return candidates


def placeholder_formulas(links: LinkTable) -> dict[str, Guessed]:
    """For values that no column could give, where there are no types to hang them on; and for speeds of 0."""
    formulas = {}
    if "capacity" not in links.numbers and not _candidates(links, "capacity"):
        # Connectors often have 0 lanes, and a blank would stay a blank.
        lanes = "max(lanes, 1) * " if np.isfinite(field_of(links, "lanes")).all() else ""
        formulas["capacity"] = f"{lanes}{PLACEHOLDER_LANE_CAPACITY}"
    times = ("free_flow_time", "speed")
    if "length" in links.numbers and not any(
        name in links.numbers or _candidates(links, name) for name in times
    ):
        formulas["speed"] = str(PLACEHOLDER_SPEEDS[links.units.speed])
    guesses = {
        f"formulas.{field}": Guessed(
            formula, f"the {field} is a placeholder, since no column is known to give it"
        )
        for field, formula in formulas.items()
        if "type" not in links.texts
    }
    if "free_flow_time" not in links.numbers and (standing := int((field_of(links, "speed") == 0).sum())):
        reason = f"a placeholder stands in for the speed of 0 on {counted(standing, 'link')}"
        formula = f"speed if speed > 0 else {PLACEHOLDER_SPEEDS[links.units.speed]}"
        guesses["formulas.speed"] = Guessed(formula, f"{reason}; if they are no roads, close them instead")
    return guesses


def placeholder_types(links: LinkTable) -> dict[str, dict[str, int]]:
    types = links.texts.get("type", Labels(np.zeros(len(links), np.int32), ("",)))
    no_capacity = np.isnan(field_of(links, "capacity"))
    no_speed = np.isnan(field_of(links, "free_flow_time")) & np.isnan(field_of(links, "speed"))
    placeholders: dict[str, dict[str, int]] = {}
    for blank, values in (
        (no_capacity & np.isnan(field_of(links, "lanes")), {"lanes": 1}),
        (no_capacity, {"lane_capacity": PLACEHOLDER_LANE_CAPACITY}),
        (no_speed, {"speed": PLACEHOLDER_SPEEDS[links.units.speed]}),
    ):
        for name in sorted(set(types.take(blank).tolist()) - {""}):
            placeholders.setdefault(name, {}).update(values)
    return placeholders


def _candidates(links: LinkTable, field: str) -> list[str]:
    return [
        name
        for name, values in links.extras.items()
        if re.search(_SIGNS[field], words := words_of(name)) and not _NO_VALUES.search(words)
        if not isinstance(values, Labels) and (values > 0).mean() >= FILLED
    ]
