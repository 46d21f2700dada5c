"""Distances between coordinates, and what they tell of units."""

import io
import re
from dataclasses import replace
from functools import cache

import numpy as np

from trucklane.formats.records import NodeTable
from trucklane.model.arrays import Floats
from trucklane.model.units import METRES_PER

EARTH_RADIUS_METRES = 6_371_000.0
USUAL_CIRCUITY = 1.1  # a road's length over the straight line between its ends
UNIT_WORDS = {"mi": "miles", "km": "kilometres", "ft": "feet", "m": "metres"}
_EPSG_CODE = re.compile(r"(?:(?:urn:ogc:def:crs:)?epsg:(?:[\d.]*:)?)?\s*(\d{4,6})", re.IGNORECASE)
_WGS84 = re.compile(r".*crs84|wgs ?84", re.IGNORECASE)
_DEFINITION = re.compile(r"(EPSG|ESRI):\d+$|[A-Z_]+(CS|CRS)\[|\+proj=")
_DEGREE_SYSTEMS = re.compile(r"EPSG:(4\d\d\d|6318|6668|7844)$|GEOGC|.*longlat")


def in_system(nodes: NodeTable, name: str) -> NodeTable:
    crs = system_name(name)
    return replace(nodes, crs=crs, geographic=is_in_degrees(crs, nodes.x, nodes.y)) if crs else nodes


def is_in_degrees(crs: str, x: Floats, y: Floats) -> bool:
    """Some plane systems have codes among those of degrees, as 4647 has, so the range counts too."""
    return bool(_DEGREE_SYSTEMS.match(crs)) and not ((np.abs(x) > 360).any() or (np.abs(y) > 90).any())


@cache
def is_known_system(crs: str) -> bool:
    """GDAL would also take the name of a file or a web address, so only codes and definitions reach it."""
    from pyogrio import errors, raw

    if not _DEFINITION.match(crs):
        return False
    try:
        raw.write(io.BytesIO(), np.empty(0, object), [], [], driver="GPKG", geometry_type="Point", crs=crs)
    except (errors.CRSError, errors.DataLayerError, errors.DataSourceError):
        return False
    return True


def system_name(name: str) -> str:
    """'EPSG:2277' for any spelling of a code. Well-known text stays as it is."""
    name = "4326" if _WGS84.fullmatch(name.strip()) else name.strip()
    return f"EPSG:{code[1]}" if (code := _EPSG_CODE.fullmatch(name)) else name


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
