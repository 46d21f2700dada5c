"""Measures links along their lines, where a layer gives neither lengths nor times."""

import re
import tempfile
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.formats.network.coordinates import is_known_system, straight_distances
from trucklane.formats.records import LinkOptions, LinkTable
from trucklane.model.arrays import Floats
from trucklane.model.units import METRES_PER
from trucklane.wording import counted

_UNIT = re.compile(r'UNIT\["[^"]*",([\d.]+)')
_WEB_MERCATOR_RADIUS = 6_378_137.0
# Projections that keep lengths nearly true over the area that they are made for.
_TRUE_TO_SCALE = re.compile(
    r'PROJECTION\["[^"]*(Transverse_Mercator|Gauss|Lambert|Albers|Oblique|Stereographic|Krovak|Cassini)'
)


def with_line_lengths(links: LinkTable, options: LinkOptions) -> LinkTable:
    """The links as they are unless their coordinate system says how long a line is."""
    stated = links.numbers.keys() & {"length", "free_flow_time"} or "length" in options.computed
    if stated or not links.shapes or links.nodes is None:
        return links
    system = "GEOGCS" if links.nodes.geographic else _definition(links.nodes.crs)
    metres = {row: _metres(shape, system) for row, shape in links.shapes.items()}
    length = np.full(len(links), np.nan)
    length[list(metres)] = np.array(list(metres.values())) / METRES_PER[links.units.length]
    if np.isnan(length).all():
        return links
    text = f"{Path(links.source.file or '').name} has no lengths, so those of {counted(len(metres), 'line')}"
    return replace(
        links,
        numbers={**links.numbers, "length": length},
        notes=(*links.notes, Diagnostic("assumed", f"{text} are measured, in {links.units.length}.")),
        declared_units=links.declared_units | {"length"},
    )


def _metres(shape: Floats, system: str) -> float:
    x, y = shape[:, 0], shape[:, 1]
    steps = straight_distances(x[:-1], y[:-1], x[1:], y[1:], system == "GEOGCS")
    if system == "GEOGCS":
        return float(steps.sum())
    if "Mercator_Auxiliary_Sphere" in system:  # a web map, which stretches lengths away from the equator
        return float((steps / np.cosh((y[:-1] + y[1:]) / 2 / _WEB_MERCATOR_RADIUS)).sum())
    if not _TRUE_TO_SCALE.search(system):
        return np.nan
    return float(steps.sum()) * float(_UNIT.findall(system.partition("VERTCS")[0])[-1])


@cache
def _definition(crs: str) -> str:
    """As a shapefile's .prj gives it, or '' for an unknown system."""
    from pyogrio import raw

    if not is_known_system(crs):
        return ""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        raw.write(Path(scratch, "empty.shp"), np.empty(0, object), [], [], geometry_type="Point", crs=crs)
        definition = Path(scratch, "empty.prj")
        return definition.read_text(encoding="utf-8", errors="replace") if definition.exists() else ""
