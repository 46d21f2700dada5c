"""Says how each class's demand was read, and checks the terms of a `sum` against the network."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from trucklane.diagnostics import Diagnostic
from trucklane.formats import DemandTable, LinkTable
from trucklane.formats.demand import productions
from trucklane.formats.demand.terms import Term
from trucklane.ids import label
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.guesses import Answers
from trucklane.scenario.building.sources import summed_terms
from trucklane.scenario.overlay.extends import SOURCE_KEYS
from trucklane.scenario.rules.references import MOST_OF_A_KIND, unknown
from trucklane.scenario.yaml.located import Located
from trucklane.scenario.yaml.writer import one_line
from trucklane.wording import counted


def settle_demand(
    name: str, table: DemandTable, terms: Sequence[Term], answers: Answers, findings: Findings
) -> None:
    """Adds the readers' notes to the findings, less the questions that the demand or its terms answer."""
    demand = answers.root["classes"][name]["demand"]
    factor = demand.get("factor")
    subject = f"Demand of {name}" + ("" if factor in (1, None) else f" (before its factor of {factor:g})")

    def settle(notes: Sequence[Diagnostic], block: Located) -> None:
        answers.settle((_worded(note, subject, block) for note in notes), block, findings)

    for term, node in zip(terms, summed_terms(demand), strict=True):
        has_return = any(other.table is term.table and other.transposed != term.transposed for other in terms)
        settle([n for n in term.table.notes if not (has_return and n.code == productions.CODE)], node)
    settle(table.notes, demand)


def check_filters(
    demand: Located, table: DemandTable, terms: Sequence[Term], links: LinkTable, findings: Findings
) -> None:
    """A zone under `origins` or `destinations` must exist, and the filters must leave some trips."""
    for term, node in zip(terms, summed_terms(demand), strict=True):
        if not (items := node["origins"].listed + node["destinations"].listed):
            continue
        zones = dict.fromkeys(table.zones)
        if not zones.keys() >= {*term.origins, *term.destinations}:
            zones |= dict.fromkeys(links.zones or links.tail.names + links.head.names)
        strangers = [item for item in items if label(item.value) not in zones][:MOST_OF_A_KIND]
        findings.mistakes += [item.mistake(*unknown("zone", label(item.value), zones)) for item in strangers]
        if "sum" not in demand:
            others = counted(term.table.trips.sum() - term.cells()[2].sum(), "trip")
            findings.notes.append(Diagnostic("left-out", f"{others} outside `origins` and `destinations`."))
        elif not strangers and len(term.table) and not len(term.cells()[2]):
            text = "This term of `sum` has no effect: it has no trips between these zones."
            findings.warn(
                node, text, "`origins` and `destinations` apply after `transpose`.", code="no-effect"
            )


def _worded(note: Diagnostic, subject: str, block: Located) -> Diagnostic:
    if note.kind == "read":
        return Diagnostic(note.kind, f"{subject}, {note.text}")
    return replace(note, fix=_both_ways(block)) if note.code == productions.CODE else note


def _both_ways(block: Located) -> str:
    source = {key: block.get(key) for key in SOURCE_KEYS["demand"][1] if key in block}
    files = [_as_written(file) for file in block["file"].listed]
    source["file"] = files if len(files) > 1 else files[0]
    terms = [source | {"factor": 0.5, "transpose": transpose} for transpose in (False, True)]
    return (
        f"For a whole day, write `sum: {one_line(terms)}` in its place; a period has its own two factors. "
        "If these are origins and destinations, set `transpose: false`."
    )


def _as_written(file: Located) -> str:
    with suppress(ValueError):  # on Windows, another drive
        return Path(os.path.relpath(file.value, Path(file.file or "").parent.resolve())).as_posix()
    return Path(file.value).as_posix()
