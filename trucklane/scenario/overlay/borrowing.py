"""Lends one scenario's forecasts to another: their traffic and networks, but never their improvements."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from trucklane.scenario.overlay.extends import Document, KeyPath, layer_paths
from trucklane.scenario.overlay.overruled import no_effect_in, replaced_values
from trucklane.scenario.yaml.located import Located


def forecasts_of(document: Document) -> dict[int, Located]:
    """By year, in order, and without their improvements."""
    forecasts = document.root["appraisal"]["forecasts"].entries
    return {int(year): _without_improvements(forecasts[year]) for year in sorted(forecasts, key=int)}


def with_forecasts_of(borrower: Document, lender: Document, years: Sequence[int]) -> Document:
    """The borrower with these years of the lender's, and with its appraisal if it has none."""
    root, lent = borrower.root, forecasts_of(lender)
    appraisal = (root if "appraisal" in root else lender.root)["appraisal"]
    forecasts = root["appraisal"]["forecasts"].entries | {str(year): lent[year] for year in years}
    appraisal = appraisal.with_entry("forecasts", lender.root["appraisal"]["forecasts"].holding(forecasts))
    return replace(borrower, root=root.with_entry("appraisal", appraisal))


def overruled_by_borrowing(
    borrower: Document, lender: Document, years: Sequence[int]
) -> Iterator[tuple[Located, str]]:
    """The keys in which the borrower differs from the lender, but not once it has these forecasts."""
    root = with_forecasts_of(borrower, lender, years).root
    overruled_in: dict[KeyPath, list[KeyPath]] = {}
    for layer in layer_paths(root):
        if layer[0] == "appraisal" and int(layer[2]) in years:
            for path, _ in replaced_values(root, layer):
                if root.at(path).plain() != lender.root.at(path).plain():
                    overruled_in.setdefault(path, []).append(layer)
    for path, layers in overruled_in.items():
        yield root.at(path), no_effect_in(path, layers)


def _without_improvements(layer: Located) -> Located:
    kept = {key: node for key, node in layer.value.items() if key not in ("improvements", "periods")}
    periods = {name: _without_improvements(period) for name, period in layer["periods"].entries.items()}
    if periods := {name: period for name, period in periods.items() if period.value}:
        kept["periods"] = layer["periods"].holding(periods)
    return layer.holding(kept)
