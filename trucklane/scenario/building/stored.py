"""Recovers the document and the improvements of a stored scenario, also one of an earlier version."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from trucklane.ids import label
from trucklane.model import Improvement, Scenario
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.overlay.identity import TIMING, identity
from trucklane.scenario.overlay.schedule import Entry
from trucklane.scenario.yaml.located import Located, locate


def stored_document(scenario: Scenario) -> Document:
    """Up to 0.2, `replace` marked every option of a child file, so there it means only that."""
    stated = dict(scenario.document)
    if not scenario.schedule and any(entry.get("replace") for entry in stated.get("improvements") or ()):
        order, entries = 0, []
        for entry in stated["improvements"]:
            order += bool(entry.get("replace"))
            entries.append(
                {key: value for key, value in entry.items() if key != "replace" or not value}
                | {"order": order}
            )
        stated = _with_order(stated | {"improvements": entries}, order)  # periods and forecasts came last
    return Document().extended(locate(stated))


def _with_order(layer: Mapping[str, Any], order: int) -> dict[str, Any]:
    def ordered(key: str, value: Any) -> Any:
        if key == "improvements" and value:
            return [{"order": order} | entry for entry in value]
        if key in ("periods", "forecasts") and value:
            return {name: inner and _with_order(inner, order) for name, inner in value.items()}
        return _with_order(value, order) if key == "appraisal" and value else value

    return {key: ordered(key, value) for key, value in layer.items()}


def keyed_records(part: Scenario, entries: Sequence[Entry]) -> list[Improvement]:
    """The improvements of one period, each under its entry's identity, which earlier versions lacked."""
    known = {entry.identity for entry in entries}
    if all(record.entry in known for record in part.improvements):
        return list(part.improvements)
    candidates = [
        entry
        for entry in entries
        if entry.applies_to(part.period) and part.year in (entry.forecasts or (part.year,))
    ]
    records = []
    for node, record in _applied(part):
        for entry in candidates:
            if identity(entry.node, *TIMING) == identity(node, *TIMING):
                records.append(replace(record, entry=entry.identity))
                candidates.remove(entry)
                break
    return records


def _applied(part: Scenario) -> Iterator[tuple[Located, Improvement]]:
    """An option that a later one replaced has no record."""
    nodes, records = locate(part.document.get("improvements") or []).items, list(part.improvements)
    for place, node in enumerate(nodes):
        may_lack = len(nodes) - place > len(records) and ("option" in node or "lane_groups" in node)
        if records and (not may_lack or _describes(records[0], node)):
            yield node, records.pop(0)


def _describes(record: Improvement, node: Located) -> bool:
    if not record.entry:
        return record.name == label(node.get("name")) and node.get("option") != "none"
    marked = node.plain()
    spellings = (marked, {key: value for key, value in marked.items() if key != "replace"})
    return any(
        hashlib.sha256(json.dumps(entry).encode()).hexdigest()[:16] == record.entry for entry in spellings
    )
