"""Reads `delay_functions`, and the fields and columns that they name."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trucklane.diagnostics import Size
from trucklane.errors import InputError, did_you_mean
from trucklane.formats.table.table import name_key
from trucklane.model.arrays import Floats
from trucklane.model.delay_kinds import COUNT_OF_KIND, KINDS, TAPLITE_PARAMETERS, DelayFunction
from trucklane.model.formula import Formula, FormulaError, parse_formula
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.network.roads import filled, link_time
from trucklane.scenario.building.network.selectors import as_numbers
from trucklane.scenario.schema.validation import default
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

OF_THE_ARC = ("t0", "x", "volume", "capacity")  # names that no column can take
COUNTS = tuple(COUNT_OF_KIND.values())
_ANOTHER_PERIOD = 1.5  # times the hours; a smaller capacity_factor is more likely a correction


@dataclass(frozen=True)
class Named:
    name: str
    function: DelayFunction
    node: Located | None  # where it is stated; None where the network file brings it


class Fields:
    """The fields and columns that a delay formula may name, by arc."""

    def __init__(self, table: ArcTable, bpr: dict[str, Floats]) -> None:
        self.table = table
        self._numbers = {name.casefold(): column for name, column in table.numbers.items()} | bpr

    def is_count(self, name: str) -> bool:
        """Whether it stands for the cars or the trucks in the lane group. A column of that name wins."""
        return name in COUNTS and name not in self.table.roads.extras

    def column(self, name: str) -> Floats:
        table, numbers, units = self.table, self._numbers, self.table.roads.units
        if name == "free_flow_time":
            return link_time(numbers, units)
        if name == "speed":
            with np.errstate(all="ignore"):
                return filled(
                    numbers[name], numbers["length"] / link_time(numbers, units) / units.length_per_time
                )
        if name in numbers:
            return filled(numbers[name], 0.0) if name.startswith("toll") else numbers[name]
        if name in table.texts:
            return as_numbers(table.texts[name])
        if name not in TAPLITE_PARAMETERS:
            return as_numbers(table.roads.extras[name])[table.link]
        alike = (
            column for header, column in table.roads.extras.items() if name_key(header) == name_key(name)
        )
        return filled(as_numbers(next(alike, np.zeros(len(table.roads))))[table.link], 0.0)

    def check_names(self, formula: Formula, special: tuple[str, ...]) -> None:
        known = [*special, *self._numbers, "type", *self.table.roads.extras]
        for name in formula.names:
            if (name in OF_THE_ARC or self.is_count(name)) and name not in special:
                raise formula.mistake(name, f"A parameter cannot depend on {name}", "Write a `formula`.")
            if name not in known:
                fix = did_you_mean(name, known) or f"The names are {listed(dict.fromkeys(known), most=30)}."
                raise formula.mistake(name, f"The links have no field or column '{name}'", fix)


def stated_function(
    name: str, node: Located, root: Located, fields: Fields, findings: Findings
) -> DelayFunction:
    [(kind, stated)] = node.entries.items()
    for text in _texts(stated):
        try:
            fields.check_names(
                parse_formula(text.value), OF_THE_ARC + COUNTS if kind == "formula" else ("t0", "capacity")
            )
        except FormulaError as error:
            raise InputError(text.mistake(f"delay_functions.{name}: {error.described}", error.fix)) from None
    plain = stated.plain()
    if kind == "akcelik":
        plain["hours"] = _hours(name, stated, root["network"], findings)
    try:
        function = KINDS[kind](plain, fields.table.roads.units)
        column_names(function)
    except ValueError as error:
        problem = error.problem + "." if isinstance(error, FormulaError) else error
        raise InputError(stated.mistake(f"delay_functions.{name}: {problem}")) from None
    for column in column_names(function):
        if column in COUNTS and not fields.is_count(column):
            findings.warn(
                stated,
                f"In the delay function '{name}', `{column}` is the links' column of that name, "
                f"not the {column} that are assigned.",
                "To mean those, rename the column in the network's file.",
                code="column-hides-count",
            )
    return function


def _hours(name: str, stated: Located, network: Located, findings: Findings) -> float:
    hours = float(stated.get("hours", network.get("period_hours", default("network.period_hours"))))
    taken = f"The delay function '{name}' takes the capacities to be for {hours:g} h"
    if (factor := network.get("capacity_factor", 1)) > _ANOTHER_PERIOD * hours:
        findings.warn(
            stated,
            f"{taken}, but capacity_factor is {factor:g}.",
            "Give it the period's `hours`.",
            code="period-length",
            size=Size(factor, f"the delay function '{name}' meets a capacity_factor of {{}}"),
        )
    elif "hours" not in stated:
        findings.assume(f"{taken} (`hours`).")
    return hours


def _texts(node: Located) -> Iterator[Located]:
    return (each for each in (node, *node.entries.values()) if isinstance(each.value, str))


def column_names(function: DelayFunction) -> list[str]:
    names = parse_formula(function.formula).names if function.formula else ()
    return [name for name in names if name not in OF_THE_ARC]
