"""Builds a scenario's No-Build, whose costs a lone run measures its induced trips against."""

from collections.abc import Callable
from dataclasses import replace

from trucklane.errors import InputError, Mistake
from trucklane.model import Scenario
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.yaml.located import Located, locate

_ABOUT_RESULTS = (
    "outputs",
    "counts",
    "appraisal",
    "uncertainty",
)  # they may name what only improvements make


def warn_of_edits_as_projects(root: Located, findings: Findings) -> None:
    """A ban or a repair with no cost or year, in the file that states the network, is likely there today."""
    network = root["network"]
    for entry in root["improvements"].items:
        is_project = entry.entries.keys() & {"cost", "upkeep", "opens", "until", "option"}
        is_with_network = entry.file == network["file" if "file" in network else "links"].file
        if is_with_network and not is_project and entry.entries.keys() & {"ban", "close", "where"}:
            text = (
                "A lone run takes this improvement for a project, and measures induced trips against the "
                "roads without it."
            )
            fix = "If it is there today, move it to `network.edits`; if not, give it a `cost`."
            findings.warn(entry, text, fix, code="edit-as-project")


def no_build(build: Callable[[Document], Scenario], document: Document) -> Scenario:
    """The scenario without its improvements, but with its edits.

    A new road stays, but barred to all, since zones and turns may name its nodes.
    """
    root, everyone = document.root, locate(list(document.root["classes"].entries))
    roads = [
        (entry.holding({"add_link": entry["add_link"].with_entry("ban", everyone)}), layer)
        for entry, layer in zip(root["improvements"].items, document.layers, strict=True)
        if "add_link" in entry
    ]
    root = root.holding({key: node for key, node in root.entries.items() if key not in _ABOUT_RESULTS})
    root = root.with_entry("improvements", root["improvements"].holding([entry for entry, _ in roads]))
    root = root.with_entry("solver", locate({**root["solver"].entries, "unreachable": "skip", "starts": 1}))
    try:
        return build(replace(document, root=root, layers=tuple(layer for _, layer in roads)))
    except InputError as error:
        first = error.mistakes[0]
        message = "Induced trips are measured against this scenario without its improvements, which fails."
        fix = "Move what is there today to `network.edits`, or use `trucklane diff` with your own base."
        raise InputError(Mistake(f"{message} {first.message}", fix, first.file, first.line)) from None
