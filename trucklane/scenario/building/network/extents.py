"""Notes how much road each corridor and selector covers, so that a wrong pick is seen before it is solved."""

from trucklane.diagnostics import Diagnostic
from trucklane.model.extent import extent
from trucklane.scenario.building.network.roads import Roads, Rows
from trucklane.wording import counted


def extent_note(subject: str, roads: Roads, links: Rows) -> Diagnostic:
    size = extent(*roads.extent(links), roads.units.length)
    return Diagnostic("read", f"{subject}: {counted(len(links), 'directed link')}{size}.")


def corridor_notes(roads: Roads) -> list[Diagnostic]:
    """With each place's node, which on the way back the user may not have chosen."""
    notes = []
    for corridor in roads.corridors.values():
        for way in corridor.carriageways:
            stops = ", ".join(f"{place} ({node})" for place, node in zip(way.places, way.nodes, strict=True))
            links = roads.layout.rows(way.links)
            notes.append(extent_note(f"Corridor {corridor.name}, {way.direction}, by {stops}", roads, links))
    return notes
