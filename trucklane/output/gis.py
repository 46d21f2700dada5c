"""Writes links and their results as a GeoPackage, in the coordinate system that they were read in."""

import io
import struct
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from trucklane.model import LinkKey, Network
from trucklane.output.geojson import link_lines
from trucklane.output.tables import Columns, Values, as_list

GEOPACKAGE = "links.gpkg"
_LINE_HEADER = struct.Struct("<BII")  # well-known binary: byte order, kind of shape, number of points


def write_geopackage(path: Path, networks: Sequence[Network], table: Columns) -> None:
    """A feature for each row, drawn as in the first network that has its link."""
    from pyogrio import raw

    lines: dict[LinkKey, bytes] = {}
    for network in reversed(networks):
        for key, points in zip(network.link_keys, link_lines(network), strict=True):
            if points is not None:
                lines[key] = _LINE_HEADER.pack(1, 2, len(points)) + np.asarray(points, "<f8").tobytes()
    keys = zip(*(as_list(table[name]) for name in ("link_id", "from", "to")), strict=True)
    shapes = np.array([lines.get(key) for key in keys], dtype=object)
    nodes = networks[0].nodes
    content = io.BytesIO()  # so that a full disk is reported as for any other file
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that there is no coordinate system, which the scenario was told
        raw.write(
            content,
            shapes,
            list(map(_field, table.values())),
            list(table),
            layer="links",
            driver="GPKG",
            geometry_type="LineString",
            crs=nodes.crs or ("EPSG:4326" if nodes.geographic else None),
            dataset_options={"VERSION": "1.2"},  # older GIS programs warn of later versions
        )
    path.write_bytes(content.getbuffer())


def _field(values: Values) -> np.ndarray:
    numeric = isinstance(values, np.ndarray) and values.dtype.kind in "biuf"
    return np.ascontiguousarray(values) if numeric else np.array(as_list(values), dtype=object)
