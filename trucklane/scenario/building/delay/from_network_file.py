"""Follows a network file that names its delay functions, and warns of parameters that are odd for BPR."""

from collections.abc import Collection

import numpy as np

from trucklane.formats.guesses import is_ignored
from trucklane.formats.table.table import name_key
from trucklane.ids import label
from trucklane.model.arrays import Flags, Floats
from trucklane.model.delay_kinds import KINDS, DelayFunction, taplite_functions
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.network.roads import Texts, link_time, texts_of
from trucklane.scenario.building.network.selectors import as_numbers
from trucklane.scenario.schema.vocabulary import FUNCTION_COLUMNS
from trucklane.scenario.yaml.located import Located

_GREATEST_ALPHA, _GREATEST_BETA = 5.0, 20.0  # agencies' values reach about 2 and 12
_NEARLY = 0.01  # a conical b is often rounded to two decimals


def functions_in_file(
    table: ArcTable, names: Texts, stated: Collection[str], root: Located, findings: Findings
) -> dict[str, DelayFunction]:
    """Fills blank `names` from the file's own column. Returns the functions that the file brings."""
    ignore = root["network"]["ignore"].labels
    extras = {
        name_key(name): values for name, values in table.roads.extras.items() if not is_ignored(name, ignore)
    }
    column, units = (
        next((name for name in FUNCTION_COLUMNS if name_key(name) in extras), ""),
        table.roads.units,
    )
    linear = as_numbers(extras["vdfa"])[table.link] > 0 if "vdfa" in extras else False
    if not column and not np.any(linear):
        return {}
    cells = extras[name_key(column)][table.link].tolist() if column else [""] * len(names)
    words = texts_of(label(cell) if cell == cell else "" for cell in cells)
    words[names != ""] = "bpr"
    taplite = taplite_functions(units) if column in ("vdf_type", "") else {}
    if taplite:
        words[(words == "") & linear] = "0"
    brought = {}
    for word in sorted(set(words.tolist()) - {""}):
        arcs, key = words == word, word.casefold()
        how = f"`delay_functions: {{{word}: {{%s}}}}`"
        if key in stated:
            names[arcs] = word
            findings.assume(f"The column {column} gives the delay function '{word}' to {table.named(arcs)}.")
        elif key in taplite and (arcs := arcs & (linear | (key != "0"))).any():
            names[arcs] = name = f"vdf_type {word}"
            brought[name] = taplite[key]
            findings.assume(f"The delay function on {table.named(arcs)} is TAPLite's {name}.")
        elif key in ("conical", "conic", "spiess"):
            names[arcs], brought[word] = word, KINDS["conical"]("alpha", units)
            text = (
                f"Guessed: on {table.named(arcs)}, {column} is '{word}' and alpha is that curve's steepness."
            )
            findings.warn(
                None, text, f"To settle it, state {how % 'conical: alpha'}.", code="delay-function-guessed"
            )
        elif key not in ("bpr", "0") and "delay_function" not in root["network"]:
            text = f"The delay function '{word}', which the column {column} names for {table.named(arcs)},"
            fix = (
                f"State it, as in {how % 'formula: ...'}, or confirm BPR with `network.delay_function: bpr`."
            )
            findings.warn(
                None, f"{text} is unknown, so BPR stands in for it.", fix, code="unknown-delay-function"
            )
    return brought


def warn_of_odd_bpr(table: ArcTable, arcs: Flags, alpha: Floats, beta: Floats, findings: Findings) -> None:
    """A capacity of 1 has the real one folded into alpha, so there any alpha may be meant."""
    arcs = arcs & (alpha > 0) & (beta > 0) & (link_time(table.numbers, table.roads.units) > 0)
    arcs &= table.numbers["capacity"] != 1
    with np.errstate(all="ignore"):
        conical = (alpha >= 2) & (np.abs(beta - 1 - 0.5 / (alpha - 1)) <= _NEARLY) & (beta > 1)
    state = "`delay_functions: {cone: {conical: alpha}}` and `network.delay_function: cone`"
    for odd, advice in (
        (conical, f"They fit a conical function. If that is meant, state {state}."),
        ((beta < 1) & (alpha >= 1), "Check that the two are not swapped."),
        (
            (beta < 1) | (alpha > _GREATEST_ALPHA) | (beta > _GREATEST_BETA),
            "If they belong to another curve, state it under `delay_functions`.",
        ),
    ):
        if (odd := odd & arcs).any():
            values = f"alpha {alpha[odd][0]:g} and beta {beta[odd][0]:g}"
            findings.warn(
                None,
                f"The delay parameters of {table.named(odd)} are odd for BPR: {values}.",
                advice,
                code="odd-bpr",
            )
            arcs &= ~odd
