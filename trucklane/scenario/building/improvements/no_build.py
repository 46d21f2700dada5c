"""Builds a scenario's No-Build, whose costs a lone run measures its induced trips against."""

from collections.abc import Callable
from dataclasses import replace

from trucklane.errors import InputError, Mistake
from trucklane.model import Scenario
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.yaml.located import locate

_ABOUT_RESULTS = (
    "outputs",
    "counts",
    "appraisal",
    "uncertainty",
)  # they may name what only improvements make


def no_build(build: Callable[[Document], Scenario], document: Document) -> Scenario:
    """The scenario without its improvements.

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
        fix = "Mend that in the network itself, or use `trucklane diff` with a base of your choice."
        raise InputError(Mistake(f"{message} {first.message}", fix, first.file, first.line)) from None
