"""Gives each lane group its volume-delay function."""

from dataclasses import dataclass

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, did_you_mean
from trucklane.ids import label
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.delay import bpr_rises
from trucklane.scenario.building.delay.from_network_file import functions_in_file, warn_of_odd_bpr
from trucklane.scenario.building.delay.stated import Fields, Named, column_names, stated_function
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.applying import Improver
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.network.roads import Texts, filled
from trucklane.scenario.schema.validation import default
from trucklane.scenario.schema.vocabulary import EXISTING
from trucklane.scenario.yaml.located import Located

BPR = "bpr"


@dataclass(frozen=True, eq=False)
class LinkDelay:
    """What the classes have in common. Arrays are per arc."""

    alpha: Floats
    beta: Floats
    functions: tuple[Named, ...]  # those in use
    function: dict[str, Indices]  # by class, into them; -1 for BPR
    columns: dict[str, Floats]  # all that they name, but for the counts of cars and trucks


def link_delay(table: ArcTable, improver: Improver, findings: Findings) -> LinkDelay:
    """Each arc's delay function and its parameters. Raises InputError for one that is unknown or faulty."""
    root = improver.root
    bpr = {
        name: filled(table.numbers[name], float(root["bpr"].get(name, default(f"bpr.{name}"))))
        for name in ("alpha", "beta")
    }
    fields, function_findings = Fields(table, bpr), Findings()
    known: dict[str, Named] = {}
    for name, node in root["delay_functions"].entries.items():
        with function_findings.collecting():
            known[label(name).casefold()] = Named(
                label(name), stated_function(name, node, root, fields, findings), node
            )
    function_findings.raise_mistakes()
    names = table.texts["delay_function"]
    for name, brought in functions_in_file(table, names, known.keys(), root, findings).items():
        known[name.casefold()] = Named(name, brought, None)
    if "delay_function" in root["network"]:
        _give_default(names, bpr_rises(**bpr), root["network"]["delay_function"], known, findings)
    own_names = np.array([table.texts[f"{name}_delay_function"] for name in table.allowed])
    functions, function = _numbered(table, np.where(own_names == "", names, own_names), known, findings)
    named_columns = (name for named in functions for name in column_names(named.function))
    columns = {name: fields.column(name) for name in named_columns if not fields.is_count(name)}
    for name in bpr:
        takers = [at for at, named in enumerate(functions) if name in column_names(named.function)]
        users = np.logical_or.reduce(np.isin(function, [-1, *takers]))
        _note_default(name, table, users, root["bpr"], findings)
        _warn_of_idle_changes(name, improver, table, users, findings)
    warn_of_odd_bpr(table, names == "", bpr["alpha"], bpr["beta"], findings)
    return LinkDelay(
        bpr["alpha"], bpr["beta"], functions, dict(zip(table.allowed, function, strict=True)), columns
    )


def _give_default(
    names: Texts, rising: Flags, node: Located, known: dict[str, Named], findings: Findings
) -> None:
    name, takers = label(node.value), (names == "") & rising
    if name.casefold() not in (*known, BPR):
        raise InputError(node.mistake(f"There is no delay function '{name}'.", _how_to_state(name, known)))
    if not takers.any() and name.casefold() != BPR:
        text = "network.delay_function has no effect: every link has its own, or an alpha or beta of 0."
        findings.warn(node, text, code="no-effect")
    names[takers] = name


def _numbered(
    table: ArcTable, names: Texts, known: dict[str, Named], findings: Findings
) -> tuple[tuple[Named, ...], Indices]:
    """The functions in use, and each class's on each arc. `names` too are by [class, arc]."""
    function = np.full(names.shape, -1, np.int32)
    used: list[str] = []
    for name in sorted(set(names.ravel().tolist()) - {""}):
        key = name.casefold()
        if key in known:
            if key not in used:
                used.append(key)
            function[names == name] = used.index(key)
        elif key != BPR:
            arcs = (names == name).any(axis=0)
            message = f"There is no delay function '{name}', which is named for {table.named(arcs)}."
            first = table.link[arcs][0]
            raise InputError(table.roads.layout.mistake(first, message, _how_to_state(name, known)))
    for key, named in known.items():
        if key not in used:
            fix = f"Give `delay_function: {named.name}` to links, to a link type or to the network."
            findings.warn(
                named.node, f"No link has the delay function '{named.name}'.", fix, code="no-effect"
            )
        elif named.node:
            links = table.named((function == used.index(key)).any(axis=0))
            findings.notes.append(Diagnostic("read", f"The delay function '{named.name}' is on {links}."))
    return tuple(known[key] for key in used), function


def _how_to_state(name: str, known: dict[str, Named]) -> str:
    near = did_you_mean(name, [named.name for named in known.values()])
    return near or f"State it, as in `delay_functions: {{{name}: {{conical: 4}}}}`."


def _note_default(name: str, table: ArcTable, users: Flags, bpr: Located, findings: Findings) -> None:
    """`override` has blanked the network's own values by now."""
    takers = users & np.isnan(table.numbers[name])
    if name in bpr and not users.any():
        findings.warn(
            bpr[name], f"bpr.{name} has no effect: every link has another delay function.", code="no-effect"
        )
    elif name in bpr and not takers.any():
        text = f"bpr.{name} has no effect: every link has its own {name}."
        findings.warn(bpr[name], text, "Add override: true under bpr to replace them.", code="no-effect")
    elif name not in bpr and takers.any():
        findings.assume(f"Links with no {name} of their own take {default(f'bpr.{name}'):g}.")


def _warn_of_idle_changes(
    name: str, improver: Improver, table: ArcTable, users: Flags, findings: Findings
) -> None:
    for index, entry in enumerate(improver.entries):
        for fields in (entry["set"], entry["lane"]):
            if name in fields:
                arcs = np.isin(table.link, improver.standing(index))
                arcs &= (table.groups != EXISTING) | ("set" in entry)
                if arcs.any() and not users[arcs].any():
                    findings.warn(
                        fields[name],
                        f"{name} has no effect: the delay function here does not use it.",
                        code="no-effect",
                    )
