"""Reads an improvement's capital cost, yearly O&M, service life and years in place."""

from typing import Any

from trucklane.scenario.yaml.located import Located


def spending(entry: Located, share: float = 1.0) -> dict[str, Any]:
    """As fields of an Improvement, for this share of the works."""
    phases = sorted((int(year), share * node.value) for year, node in entry["cost"].entries.items())
    cost = entry.get("cost")
    if cost is not None:
        cost = float(sum(amount for _, amount in phases) if isinstance(cost, dict) else share * cost)
    return {
        "cost": cost,
        "phases": tuple(phases),
        "upkeep": share * entry.get("upkeep", 0),
        "life": entry.get("life"),
        **{key: int(entry.get(key)) for key in ("opens", "until") if key in entry},
    }
