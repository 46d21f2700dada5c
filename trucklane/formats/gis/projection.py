"""Turns projected coordinates into longitude and latitude."""

import io
import json
import struct

import numpy as np

from trucklane.model.arrays import Floats

_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("xy", "<f8", 2)])  # in well-known binary


def to_degrees(points: Floats, crs: str) -> Floats | None:
    """Converts [point, (x, y)] from a system that GDAL knows. None where it cannot.

    GDAL reprojects whatever it writes as standard GeoJSON, which spares us a second copy of PROJ.
    """
    from pyogrio import errors, raw

    known = np.isfinite(points).all(axis=1)
    records = np.ones(int(known.sum()), _POINT)
    records["xy"] = points[known]
    shape, file = struct.pack("<BII", 1, 4, len(records)) + records.tobytes(), io.BytesIO()
    degrees = np.full(points.shape, np.nan)
    try:
        options = {"driver": "GeoJSON", "geometry_type": "MultiPoint", "layer_options": {"RFC7946": "YES"}}
        raw.write(file, np.array([shape], object), [], [], crs=crs, **options)
        degrees[known] = json.loads(file.getvalue())["features"][0]["geometry"]["coordinates"]
    except (errors.DataLayerError, errors.DataSourceError, LookupError, TypeError, ValueError):
        return None
    return degrees
