"""Checks that a corridor is the same road in two scenarios."""

from collections.abc import Iterator

from trucklane.diagnostics import Diagnostic, warning
from trucklane.model import Scenario


def corridor_warnings(base: Scenario, other: Scenario) -> Iterator[Diagnostic]:
    """Where one name stands for two roads, as it may if the Build has other edits or another network file."""
    roads = {corridor.name: [way.links for way in corridor.carriageways] for corridor in base.corridors}
    for corridor in other.corridors:
        if roads.get(corridor.name) not in (None, [way.links for way in corridor.carriageways]):
            text = f"The corridor {corridor.name} runs over other links than in the No-Build."
            fix = "If it has left its road, give it `where` or more places."
            yield warning(text, fix, code="corridor-moved")
