"""Applies the unit in a column's header, such as "capacity (veh/h/lane)", or warns that it is not applied.

A step is one operation of the converting formula, such as "* lanes". A question is a `Guess`: a warning
that stands until the scenario confirms or corrects the reading. One is also asked of a capacity that looks
like one lane's.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from trucklane.formats.guesses import Guess, guess, in_yaml, is_ignored
from trucklane.formats.records import LinkOptions
from trucklane.formats.table import link_units
from trucklane.formats.table.fields import LINK_FIELDS
from trucklane.formats.table.table import Table, name_key
from trucklane.model import Units
from trucklane.model.arrays import Floats
from trucklane.model.formula import parse_formula
from trucklane.model.link_fields import CLASS_TIMES, QUANTITY_OF
from trucklane.wording import amount, quoted

LANE_CAPACITY_LIMIT = 2500  # no lane carries more in an hour; a freeway's best is about 2,400
_MOST_LANES = 8  # more is a code for a connector
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SCALES = {
    r"thousand|(?<![\d.])'?000s?\b|\b1,?000s?\b|\bk\b|x ?1,?000\b": "* 1000",
    r"million|\bmio\b": "* 1e6",
    r"hundredth|%|percent|\bcent(ime)?s?\b|\bpence\b|¢|^[cp](/|$)|\bct\b": "/ 100",
    r"hundred|\b100s\b|x ?100\b": "* 100",
}
# What a formula holds if it takes that step itself.
_SIGNS_OF_STEP = {"* lanes": "lane|ln", "* length": "len|dist", "/ 2": r"2|\.5"}
_SIGN_OF_SCALE = r"00|\.01|\de"
_PER_LANE = re.compile(r"lane|\bln\b|(vph|pcph|pcuph|ph)pl", re.IGNORECASE)
_ONE_LANE = re.compile(r"(/|per |each |^)\s*(lane|ln)\b|phpl", re.IGNORECASE)
_PER_LENGTH = re.compile(r"(/|per )\s*(mi|mile|km|kilomet)", re.IGNORECASE)
_BOTH_WAYS = re.compile(r"(two|2|both)[- ]?(way|dir)", re.IGNORECASE)
_NOT_VEHICLES = re.compile(
    r"person|people|\bpax\b|passengers|\bk?tons?\b|tonne|\bpc[eu]s?\b|annual|yearly|per year"
)
_NO_UNIT = re.compile(r"(ab|ba|am|pm|md|free[- ]?flow|ff|posted|(19|20)\d\d|)", re.IGNORECASE)
# Units that need no converting consist of these words. Any other unit gets a question.
_PLAIN_WORDS = {
    "capacity": r"veh(icle)?s?|cars?|pc[eu]?s?|(v|pc[eu]?)ph|kfz|(\d+ ?)?(h|hrs?|hours?)|hourly|peak|period|"
    r"per|total|all lanes|link|one|way|each|dir(ection(al)?)?|carriageway|am|pm|md|ab|ba|los [a-f]|\d{4}",
    "toll": r"us|[acn]|nz|dollars?|euros?|pounds?|[a-z]{2}[dkrpfy]|per|veh(icle)?s?|cars?|autos?|trucks?|"
    r"trip|prices?|am|pm|md|ab|ba|(off ?)?peak|\d{4}",
}


def bracketed(header: str) -> str:
    return ", ".join(part.strip() for part in _BRACKETS.findall(header[:200]))


def with_header_units(
    table: Table,
    column_of: Mapping[str, int],
    numbers: Mapping[str, Floats],
    units: Units,
    options: LinkOptions,
) -> tuple[dict[str, Floats], list[Guess]]:
    """The link fields converted by their headers' units, and a question about each such unit.

    A field that has a formula in the scenario is left to that formula.
    """
    converted, questions = dict(numbers), []
    final = {name: values for name, values in numbers.items() if name not in options.computed}
    if "lanes" in column_of and _steps("lanes", table.names[column_of["lanes"]]) is not None:
        final.pop("lanes", None)
    for field in (field for field in numbers if field in column_of):
        header = table.names[column_of[field]]
        unit, steps = _unit(field, header), _steps(field, header, units.length, options.counts_cents)
        if steps is None:
            continue
        formula = " ".join([field, *(steps or ["* FACTOR"])])
        setting = f"`network.formulas: {{{field}: {formula}}}`"
        opening = f"{table.title}: {quoted(header)} is read as"
        keep = f"`network.ignore: [{in_yaml(unit)}]`"
        text = f"{opening} {field} as it stands, without its unit {quoted(unit)}."
        fix = f"To convert it, set {setting}. If it is right as it is, set {keep}."
        wanted = steps and field not in options.computed and not is_ignored(unit, options.ignore)
        # Halving would be wrong on one-way roads, so it is only proposed.
        if wanted and "/ 2" not in (steps or ()) and (values := _computed(formula, field, final)) is not None:
            converted[field] = values
            text, fix = (
                f"{opening} {formula}, by its unit.",
                f"{setting} confirms that, and {keep} undoes it.",
            )
        question = guess(text, fix, f"formulas.{field}", code="header-unit", names=[unit])
        if steps:
            question = replace(question, pattern=_taking(steps, field)).proposing(
                f"formulas.{field}", formula, f"its column is headed {header}"
            )
        questions.append(question)
    return converted, questions


def is_capacity_with_odd_unit(header: str) -> bool:
    return (
        name_key(header) in map(name_key, LINK_FIELDS["capacity"]) and _steps("capacity", header) is not None
    )


def trip_unit_questions(title: str, header: str) -> Iterator[Guess]:
    """For the name of a column or a matrix of trips.

    A scale is never applied unasked, since `factor` would then mean one thing at 0.9 and another at 900.
    """
    read = f"{title}: {quoted(header)} is read as single vehicles."
    words = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", header[:200]).casefold()
    unnumbered = re.sub(r"\b(?!0{3}s?\b)\w*\d\w*|^k ", "", words)  # a zone, a year or a class, not a scale
    if step := _scale(bracketed(header)) or _scale(f" {unnumbered} "):
        factor = float(step[2:]) ** (1 if step[0] == "*" else -1)
        fix = f"To apply its unit, set `factor: {factor:.15g}` beside `file`. `factor: 1` keeps it as it is."
        # A share of the table, such as 0.9, does not show that the unit was seen.
        question = replace(guess(read, fix, "factor", code="header-unit", names=[header]), least=factor / 100)
        yield question.proposing("factor", f"{factor:.15g}", f"the trips are headed {header}")
    elif _NOT_VEHICLES.search(words):
        fix = "Set `factor` beside `file` to the vehicles that one of its units puts in the period, or to 1."
        yield guess(read, fix, "factor", code="header-unit")


def per_lane_questions(
    table: Table, column_of: Mapping[str, int], numbers: Mapping[str, Floats]
) -> Iterator[Guess]:
    if "capacity" not in column_of or "lanes" not in numbers:
        return
    header = table.names[column_of["capacity"]]
    if _steps("capacity", header) is not None or re.search(r"total|all", bracketed(header), re.IGNORECASE):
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
            code="capacity-per-lane",
        ).proposing("formulas.capacity", "capacity * lanes", f"{header} is taken for one lane's capacity")


def _unit(field: str, header: str) -> str:
    cents = re.search(r"(?<![a-z])cents?(?![a-z])", header[:200], re.IGNORECASE)
    return bracketed(header) or (cents[0] if cents and field.endswith("toll") else "")


def _steps(field: str, header: str, length_unit: str = "", counts_cents: bool = False) -> list[str] | None:
    """What a formula must do to apply the header's unit: empty if that is unknown, None if nothing."""
    unit, is_toll = _unit(field, header), field.endswith("toll")
    if _NO_UNIT.fullmatch(unit):
        return None
    if quantity := QUANTITY_OF.get(field) or ("time" if field.endswith(CLASS_TIMES) else ""):
        return None if link_units.unit_in_header(quantity, header) else []
    scale = _scale(unit)
    is_cents = is_toll and scale == "/ 100"
    steps = [scale] if scale and not (is_cents and counts_cents) else []
    if field in ("capacity", "preload") and _ONE_LANE.search(unit):
        steps.append("* lanes")
    if field in ("capacity", "lanes", "preload") and _BOTH_WAYS.search(unit):
        steps.append("/ 2")
    if is_toll and (per := _PER_LENGTH.search(unit)):
        if ("mi" if per[2].lower().startswith("mi") else "km") != length_unit:
            return []
        steps.append("* length")
    plain = _PLAIN_WORDS.get("toll" if is_toll else field)
    if (
        plain
        and not steps
        and not is_cents
        and re.search(r"\w", re.sub(rf"\b({plain})\b", "", unit.casefold()))
    ):
        return []
    return steps or None


def _computed(text: str, field: str, numbers: Mapping[str, Floats]) -> Floats | None:
    """None if a link lacks what the conversion needs."""
    formula = parse_formula(text)
    inputs = {name.casefold(): values for name, values in numbers.items()}
    if not formula.names.keys() <= inputs.keys():
        return None
    values = formula.evaluate(inputs)
    return None if (np.isnan(values) & ~np.isnan(numbers[field])).any() else values


def _taking(steps: list[str], field: str) -> str:
    """Matches a formula that takes the steps, or is the bare field, or works from other columns."""
    taken = "".join(f"(?=.*({_SIGNS_OF_STEP.get(step, _SIGN_OF_SCALE)}))" for step in steps)
    name = re.escape(field)
    return rf"(?s){name}$|(?!.*\b{name}\b)|{taken}"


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
