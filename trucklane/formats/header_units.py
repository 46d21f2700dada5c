"""Questions about what a column's numbers measure: a unit in its header, or capacity per lane."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from trucklane.formats import link_units
from trucklane.formats.doubts import Question, guess, in_yaml
from trucklane.formats.fields import LINK_FIELDS
from trucklane.formats.table import Table, name_key
from trucklane.model.arrays import Floats
from trucklane.model.link_fields import QUANTITY_OF
from trucklane.wording import amount, quoted

LANE_CAPACITY_LIMIT = 2500  # no lane carries more in an hour; a freeway's best is about 2,400
_MOST_LANES = 8  # more is a code for a connector
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SCALES = {
    r"thousand|(?<![\d.])'?000s?\b|\b1,?000s?\b|^k$|x ?1,?000": "* 1000",
    r"million": "* 1e6",
    r"hundredth|%|percent|\bcents?\b|\bpence\b|¢|^[cp]$|\bct\b": "/ 100",
    r"hundred|\b100s\b": "* 100",
}
_PER_LANE = re.compile(r"lane|\bln\b|(vph|pcph|pcuph|ph)pl", re.IGNORECASE)
_PER_LENGTH = re.compile(r"(/|per )\s*(mi|mile|km|kilomet)", re.IGNORECASE)
_BOTH_WAYS = re.compile(r"(two|2|both)[- ]?(way|dir)", re.IGNORECASE)
_DAILY = re.compile(r"\bday\b|daily|\bvpd\b|/d\b", re.IGNORECASE)
_PEOPLE = re.compile(r"person|people|\bpax\b|\btons?\b|tonne|\bpc[eu]s?\b", re.IGNORECASE)
_NO_UNIT = re.compile(r"(ab|ba|am|pm|md|free[- ]?flow|ff|posted|(19|20)\d\d|)", re.IGNORECASE)


def bracketed(header: str) -> str:
    return ", ".join(part.strip() for part in _BRACKETS.findall(header[:200]))


def link_unit_questions(
    table: Table, found: Mapping[str, int], numbers: Mapping[str, Floats]
) -> Iterator[Question]:
    for field in (field for field in numbers if field in found):
        header = table.names[found[field]]
        if (repair := link_repair(field, header)) is None:
            continue
        unit, formula = bracketed(header), f"{field} {repair or '* FACTOR'}"
        question = guess(
            f"{table.title}: {quoted(header)} is read as {field} as it stands, without its unit "
            f"{quoted(unit)}.",
            f"To convert it, set `network.formulas: {{{field}: {formula}}}`. If it is right as it is, set "
            f"`network.ignore: [{in_yaml(unit)}]`.",
            f"formulas.{field}",
            names=[unit],
        )
        yield (
            question.proposing(f"formulas.{field}", formula, f"its column is headed {header}")
            if repair
            else question
        )


def is_capacity_in_doubt(header: str) -> bool:
    return (
        name_key(header) in map(name_key, LINK_FIELDS["capacity"])
        and link_repair("capacity", header) is not None
    )


def link_repair(field: str, header: str) -> str | None:
    """The end of a formula that applies the header's unit: '' if that is unknown, None if not needed."""
    unit = bracketed(header)
    if _NO_UNIT.fullmatch(unit):
        return None
    if quantity := QUANTITY_OF.get(field) or ("time" if field.endswith("free_flow_time") else ""):
        return None if link_units.unit_in_header(quantity, header) else ""
    steps = [_scale(unit)]
    if field in ("capacity", "preload") and _PER_LANE.search(unit):
        steps.append("* lanes")
    if field in ("capacity", "lanes", "preload") and _BOTH_WAYS.search(unit):
        steps.append("/ 2")
    if field.endswith("toll") and _PER_LENGTH.search(unit):
        steps.append("* length")
    return " ".join(filter(None, steps)) or ("" if field == "capacity" and _DAILY.search(unit) else None)


def trip_unit_questions(title: str, header: str) -> Iterator[Question]:
    """For the name of a column or a matrix of trips."""
    read = f"{title}: {quoted(header)} is read as single vehicles."
    if step := _scale(bracketed(header)) or _scale(re.sub(r"[^a-z]", " ", header.casefold()).strip() + " "):
        factor = float(step[2:]) ** (1 if step[0] == "*" else -1)
        fix = f"To apply its unit, set `factor: {factor:.15g}` beside `file`. `factor: 1` keeps it as it is."
        # A share of the table, such as 0.9, does not show that the unit was seen.
        question = replace(guess(read, fix, "factor", names=[header]), least=factor / 100)
        yield question.proposing("factor", f"{factor:.15g}", f"the trips are headed {header}")
    elif _PEOPLE.search(header.replace("_", " ")):
        yield guess(
            read, "Set `factor` beside `file` to the vehicles in one of its units, or to 1.", "factor"
        )


def per_lane_questions(
    table: Table, found: Mapping[str, int], numbers: Mapping[str, Floats]
) -> Iterator[Question]:
    if "capacity" not in found or "lanes" not in numbers:
        return
    header = table.names[found["capacity"]]
    if link_repair("capacity", header) is not None or re.search(
        r"total|all", bracketed(header), re.IGNORECASE
    ):
        return
    known = (numbers["lanes"] >= 1) & (numbers["lanes"] <= _MOST_LANES) & (numbers["capacity"] > 0)
    lanes, capacity = numbers["lanes"][known], numbers["capacity"][known]
    if (lanes > 1).any() and (_PER_LANE.search(header) or _looks_per_lane(lanes, capacity)):
        widest = int(lanes.argmax())
        yield guess(
            f"{table.title}: {quoted(header)} is read as the capacity of all lanes, but looks like one "
            "lane's: "
            f"it is {amount(capacity[widest])} on a link of {lanes[widest]:g} lanes.",
            "If so, set `network.formulas: {capacity: capacity * lanes}`; if not, `{capacity: capacity}`.",
            "formulas.capacity",
        ).proposing("formulas.capacity", "capacity * lanes", f"{header} is taken for one lane's capacity")


def _scale(unit: str) -> str:
    return next((step for sign, step in _SCALES.items() if re.search(sign, unit.casefold())), "")


def _looks_per_lane(lanes: Floats, capacity: Floats) -> bool:
    """Wide roads that carry no more than one lane can, or capacities that do not grow with lanes."""
    wide = capacity[lanes >= 3] if (lanes >= 3).any() else capacity[lanes > 1]
    one_lanes_worth = np.quantile(wide, 0.9) <= LANE_CAPACITY_LIMIT
    if one_lanes_worth and (lanes >= 3).any() and np.median(wide) >= LANE_CAPACITY_LIMIT / 4:
        return True
    as_written, divided = (len(np.unique(values.round(3))) for values in (capacity, capacity / lanes))
    # Either way a table of road classes has few values. Two links alone may agree by chance.
    return bool(1.5 * as_written <= divided and (one_lanes_worth or len(lanes) > 2))
