"""Gives every period, year and stage the same corridors: those of today's roads, before any project."""

import json
from dataclasses import replace

from trucklane.model.corridor import Corridor
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.applying import Improver
from trucklane.scenario.building.network.corridors import trace_corridors
from trucklane.scenario.building.network.extents import corridor_notes
from trucklane.scenario.building.network.roads import Roads
from trucklane.scenario.building.sources import Memo
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.overlay.slices import period_names, slice_document
from trucklane.scenario.yaml.located import Located


def first_slice(document: Document) -> Document:
    """The first period of the stated year, of the scenario that this slice was cut from."""
    if document.sliced_from is None:
        return document
    whole = replace(document, root=document.sliced_from)
    return slice_document(whole, next(iter(period_names(whole.root)), ""), entries=[])


class CorridorTracer:
    def __init__(self) -> None:
        self._traced = Memo()

    def corridors(
        self, document: Document, roads: Roads, first: Roads, findings: Findings
    ) -> dict[str, Corridor]:
        """`roads` are the slice's links as its files give them, and `first` those of the first slice."""
        corridors = self._on(first, document, findings)
        if roads.layout is first.layout:
            return corridors
        lost = {*_link_keys(first)} - {*_link_keys(roads)}
        moved = [
            name
            for name, corridor in corridors.items()
            if any(lost.intersection(way.links) for way in corridor.carriageways)
        ]
        for name in moved:
            text = f"This network lacks links of the corridor {name}, so its places are joined afresh."
            fix = "Check that it is the same road."
            findings.warn(document.root["corridors"][name], text, fix, code="corridor-moved")
        return corridors | {name: self._on(roads, document, findings)[name] for name in moved}

    def _on(self, roads: Roads, document: Document, findings: Findings) -> dict[str, Corridor]:
        root, edits = document.root, _lasting_edits(document)

        def trace() -> tuple[dict[str, Corridor], Findings]:
            network = root["network"].with_entry("edits", root.holding(edits))
            today = root.with_entry("network", network).with_entry("improvements", root.holding([]))
            edited = Improver(roads, replace(document, root=today, layers=()), Findings()).roads
            said = Findings()
            edited.corridors = trace_corridors(edited, root["corridors"], said)
            said.notes += corridor_notes(edited)
            return dict(edited.corridors), said

        stated = [root.get("corridors"), [edit.plain() for edit in edits], list(root["classes"].entries)]
        corridors, said = self._traced.get((roads.layout, roads.coordinates, json.dumps(stated)), trace)
        findings.add(said)
        return corridors


def _lasting_edits(document: Document) -> list[Located]:
    """Those of every period, but for the ones that need a corridor themselves."""
    edits = (document.sliced_from or document.root)["network"]["edits"].items
    return [edit for edit in edits if "periods" not in edit and "corridor" not in edit]


def _link_keys(roads: Roads) -> tuple[tuple[str, str, str], ...]:
    return roads.layout.keys(roads.open.nonzero()[0])
