"""Makes a document for each slice, one period of one forecast year.

A period applies first, then a forecast. Each acts as a child file, but its factors multiply.
"""

from collections.abc import Sequence
from dataclasses import replace

from trucklane.ids import label
from trucklane.scenario.overlay.extends import Document, KeyPath
from trucklane.scenario.overlay.schedule import Entry, entries_of, with_entries
from trucklane.scenario.yaml.located import Located

UNSLICED_KEYS = ("periods", "appraisal", "uncertainty", "counts")  # they speak of all the slices together


def period_names(root: Located) -> list[str]:
    return list(root["periods"].entries)


def forecast_years(root: Located) -> list[str]:
    return sorted(root["appraisal"]["forecasts"].entries, key=lambda year: (len(year), year))


def layered(document: Document, period: str = "", year: str = "") -> Document:
    """With the period's keys, the forecast's, and the forecast's for that period. Nothing is taken out."""
    forecast = document.root["appraisal"]["forecasts"][year]
    for layer in (document.root["periods"][period], forecast, forecast["periods"][period]):
        if isinstance(layer.value, dict):
            document = document.extended(_multiplied(_without(layer, "periods"), document.root))
    return document


def slice_document(
    document: Document, period: str = "", year: str = "", entries: Sequence[Entry] | None = None
) -> Document:
    """One period of one year's traffic, as an ordinary scenario, with these improvements or the stated."""
    if entries is None:
        entries = [entry for entry in entries_of(document) if entry.is_stated]
    sliced = replace(layered(document, period, year), sliced_from=document.root, period=period)
    sliced = replace(sliced, root=_with_edits_of(period, _without(sliced.root, *UNSLICED_KEYS)))
    return with_entries(sliced, [entry for entry in entries if entry.applies_to(period)])


def _with_edits_of(period: str, root: Located) -> Located:
    edits = root["network"]["edits"]
    kept = [
        edit
        for edit in edits.items
        if "periods" not in edit or period in (label(name.value) for name in edit["periods"].listed)
    ]
    if len(kept) == len(edits.items):
        return root
    return root.with_entry("network", root["network"].with_entry("edits", edits.holding(kept)))


def multiplies(path: KeyPath) -> bool:
    return path[-2:] in (("network", "capacity_factor"), ("demand", "factor"))


def _multiplied(layer: Located, below: Located, path: KeyPath = ()) -> Located:
    if multiplies(path):
        return _product(below, layer)
    if not isinstance(layer.value, dict):
        return layer
    return layer.holding(
        {key: _multiplied(node, below[key], (*path, key)) for key, node in layer.value.items()}
    )


def _product(below: Located, factor: Located) -> Located:
    both_numbers = all(type(node.value) in (int, float) for node in (below, factor))
    return factor.holding(below.value * factor.value) if both_numbers else factor


def _without(node: Located, *keys: str) -> Located:
    return node.holding({key: value for key, value in node.value.items() if key not in keys})
