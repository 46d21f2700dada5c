"""Gives each lane group its delay function, and finds the columns that the functions name."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trucklane.errors import InputError, did_you_mean
from trucklane.ids import label
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.delay import bpr_rises
from trucklane.model.delay_kinds import KINDS, TAPLITE_PARAMETERS, DelayFunction
from trucklane.model.formula import Formula, FormulaError, parse_formula
from trucklane.scenario.building.arcs import ArcTable
from trucklane.scenario.building.file_functions import functions_in_file, warn_of_odd_bpr
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.roads import Texts, filled, link_time
from trucklane.scenario.building.selectors import as_numbers
from trucklane.scenario.located import Located
from trucklane.scenario.schema import default
from trucklane.wording import listed

BPR = "bpr"
OF_THE_ARC = ("t0", "x", "volume", "capacity")  # names that no column can take


@dataclass(frozen=True)
class Named:
    name: str
    function: DelayFunction
    node: Located | None  # where it is stated; None where the network file brings it


@dataclass(frozen=True, eq=False)
class LinkDelay:
    """What the classes have in common. Arrays are per arc."""

    alpha: Floats
    beta: Floats
    functions: tuple[Named, ...]  # those in use
    function: Indices  # into them; -1 for BPR
    columns: dict[str, Floats]


def link_delay(table: ArcTable, root: Located, findings: Findings) -> LinkDelay:
    """Raises InputError."""
    bpr = {
        name: filled(table.numbers[name], float(root["bpr"].get(name, default(f"bpr.{name}"))))
        for name in ("alpha", "beta")
    }
    fields, own = _Fields(table, bpr), Findings()
    known: dict[str, Named] = {}
    for name, node in root["delay_functions"].entries.items():
        with own.collecting():
            known[label(name).casefold()] = Named(label(name), _stated(name, node, root, fields), node)
    own.raise_mistakes()
    names = table.texts["delay_function"]
    for name, brought in functions_in_file(table, names, known.keys(), root, findings).items():
        known[name.casefold()] = Named(name, brought, None)
    if "delay_function" in root["network"]:
        _give_default(names, bpr_rises(**bpr), root["network"]["delay_function"], known, findings)
    functions, function = _numbered(table, names, known, findings)
    columns = {name: fields.column(name) for named in functions for name in column_names(named.function)}
    for name in bpr:
        takers = [n for n, one in enumerate(functions) if name in column_names(one.function)]
        _note_default(name, table, np.isin(function, [-1, *takers]), root["bpr"], findings)
    warn_of_odd_bpr(table, names == "", bpr["alpha"], bpr["beta"], findings)
    return LinkDelay(bpr["alpha"], bpr["beta"], functions, function, columns)


def _stated(name: str, node: Located, root: Located, fields: "_Fields") -> DelayFunction:
    [(kind, stated)] = node.entries.items()
    for text in _texts(stated):
        try:
            fields.check_names(
                parse_formula(text.value), OF_THE_ARC if kind == "formula" else ("t0", "capacity")
            )
        except FormulaError as error:
            raise InputError(text.mistake(f"delay_functions.{name}: {error.described}", error.fix)) from None
    plain = stated.plain()
    if isinstance(plain, dict):
        plain.setdefault("hours", root["network"].get("period_hours", default("network.period_hours")))
    try:
        function = KINDS[kind](plain, fields.table.roads.units)
        column_names(function)
    except ValueError as error:
        problem = error.problem + "." if isinstance(error, FormulaError) else error
        raise InputError(stated.mistake(f"delay_functions.{name}: {problem}")) from None
    return function


def _texts(node: Located) -> Iterator[Located]:
    return (each for each in (node, *node.entries.values()) if isinstance(each.value, str))


def column_names(function: DelayFunction) -> list[str]:
    names = parse_formula(function.formula).names if function.formula else ()
    return [name for name in names if name not in OF_THE_ARC]


def _give_default(
    names: Texts, rising: Flags, node: Located, known: dict[str, Named], findings: Findings
) -> None:
    name, takers = label(node.value), (names == "") & rising
    if name.casefold() not in (*known, BPR):
        raise InputError(node.mistake(f"There is no delay function '{name}'.", _how_to_state(name, known)))
    if not takers.any() and name.casefold() != BPR:
        text = "network.delay_function has no effect: every link has its own, or an alpha or beta of 0."
        findings.warn(node, text)
    names[takers] = name


def _numbered(
    table: ArcTable, names: Texts, known: dict[str, Named], findings: Findings
) -> tuple[tuple[Named, ...], Indices]:
    function = np.full(len(names), -1, np.int32)
    used: list[str] = []
    for name in sorted(set(names.tolist()) - {""}):
        key = name.casefold()
        if key in known:
            used += [key] * (key not in used)
            function[names == name] = used.index(key)
        elif key != BPR:
            message = f"There is no delay function '{name}', which is named for {table.named(names == name)}."
            first = table.link[names == name][0]
            raise InputError(table.roads.layout.mistake(first, message, _how_to_state(name, known)))
    for key, named in known.items():
        if key not in used:
            fix = f"Give `delay_function: {named.name}` to links, to a link type or to the network."
            findings.warn(named.node, f"No link has the delay function '{named.name}'. {fix}")
    return tuple(known[key] for key in used), function


def _how_to_state(name: str, known: dict[str, Named]) -> str:
    near = did_you_mean(name, [named.name for named in known.values()])
    return near or f"State it, as in `delay_functions: {{{name}: {{conical: 4}}}}`."


def _note_default(name: str, table: ArcTable, users: Flags, bpr: Located, findings: Findings) -> None:
    """`override` has blanked the network's own values by now."""
    takers = users & np.isnan(table.numbers[name])
    if name in bpr and not users.any():
        findings.warn(bpr[name], f"bpr.{name} has no effect: every link has another delay function.")
    elif name in bpr and not takers.any():
        text = f"bpr.{name} has no effect: every link has its own {name}."
        findings.warn(bpr[name], f"{text} Add override: true under bpr to replace them.")
    elif name not in bpr and takers.any():
        findings.assume(f"Links with no {name} of their own take {default(f'bpr.{name}'):g}.")


class _Fields:
    """The fields and columns that a delay formula may name, by arc."""

    def __init__(self, table: ArcTable, bpr: dict[str, Floats]) -> None:
        self.table = table
        self._numbers = {name.casefold(): column for name, column in table.numbers.items()} | bpr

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
        column = as_numbers(table.roads.extras.get(name, np.full(len(table.roads), np.nan)))[table.link]
        return filled(column, 0.0) if name in TAPLITE_PARAMETERS else column

    def check_names(self, formula: Formula, special: tuple[str, ...]) -> None:
        known = [*special, *self._numbers, "type", *self.table.roads.extras]
        for name in formula.names:
            if name in OF_THE_ARC and name not in special:
                raise formula.mistake(name, f"A parameter cannot depend on {name}", "Write a `formula`.")
            if name not in known:
                fix = did_you_mean(name, known) or f"The names are {listed(dict.fromkeys(known), most=30)}."
                raise formula.mistake(name, f"The links have no field or column '{name}'", fix)
