"""Distances between coordinates, and what they tell of units."""

import re

import numpy as np

from trucklane.formats.records import NodeTable
from trucklane.model.arrays import Floats
from trucklane.model.units import METRES_PER

EARTH_RADIUS_METRES = 6_371_000.0
USUAL_DETOUR = 1.1  # a road's length over the straight line between its ends
UNIT_WORDS = {"mi": "miles", "km": "kilometres", "ft": "feet", "m": "metres"}
_DEGREE_SYSTEMS = re.compile(r"\b4[1-7]\d\d\b|crs84|longlat|^wgs ?84$", re.IGNORECASE)


def system_is_geographic(name: str) -> bool | None:
    """Whether a named coordinate system is in degrees, as EPSG 4326 and its neighbours are."""
    return bool(_DEGREE_SYSTEMS.search(name)) if name else None


def looks_geographic(x: Floats, y: Floats) -> bool:
    """Longitude and latitude, unless out of range or plainly a sketch: whole numbers, or close to (0, 0)."""
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if not len(x) or np.abs(x).max() > 180 or np.abs(y).max() > 90:
        return False
    spread = max(np.ptp(x), np.ptp(y))
    whole = (x == np.round(x)).all() and (y == np.round(y)).all()
    return not whole and bool(np.hypot(x, y).min() > spread / 2)


def in_degrees(nodes: NodeTable) -> bool:
    return looks_geographic(nodes.x, nodes.y) if nodes.geographic is None else nodes.geographic


def straight_distances(x1: Floats, y1: Floats, x2: Floats, y2: Floats, geographic: bool) -> Floats:
    """In metres between degrees, else in the coordinates' own unit."""
    if not geographic:
        return np.hypot(x2 - x1, y2 - y1)
    lon1, lat1, lon2, lat2 = np.radians([x1, y1, x2, y2])
    haversine = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_METRES * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def typical_ratio(numerators: Floats, denominators: Floats) -> float | None:
    """The median over the rows where both are positive."""
    known = (numerators > 0) & (denominators > 0) & np.isfinite(numerators) & np.isfinite(denominators)
    with np.errstate(over="ignore"):
        ratio = float(np.median(numerators[known] / denominators[known])) if known.any() else 0.0
    return ratio if 0 < ratio < np.inf else None


def nearest_length_unit(metres_per_unit: float, within: float) -> str | None:
    """The unit that is within a factor of that size."""
    misfit = {unit: abs(np.log(metres_per_unit / metres)) for unit, metres in METRES_PER.items()}
    unit = min(misfit, key=misfit.__getitem__)
    return unit if misfit[unit] <= np.log(within) else None
