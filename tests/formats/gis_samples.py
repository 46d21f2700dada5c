"""Saves the sample tables as GIS layers, with GDAL."""

import struct
import warnings
import zipfile

import numpy as np
from pyogrio import raw

from tests.formats.samples import LINKS, NODES

PLACES = {node: (x, y) for node, x, y in NODES[1:]}
SHORT_LINKS = [["A", "B", "NAME", "LANES", "CAPACITY", "LENGTH", "FFTT"], *LINKS[1:]]  # DBF names are short


def line(*points):
    return struct.pack("<BII", 1, 2, len(points)) + np.array(points, "<f8").tobytes()


def write_layer(path, rows, shapes=None, kind="LineString", crs="EPSG:4326", **options):
    names, *cells = rows
    columns = [
        np.array(each, dtype=object if isinstance(each[0], str) else None)
        for each in zip(*cells, strict=True)
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        geometry = None if shapes is None else np.array(shapes, dtype=object)
        raw.write(
            path, geometry, columns, names, geometry_type=shapes and kind, crs=shapes and crs, **options
        )
    return path


def write_links(path, rows=SHORT_LINKS, ends=None, **options):
    shapes = [line(PLACES[tail], PLACES[head]) for tail, head, *_ in ends or rows[1:]]
    return write_layer(path, rows, shapes, **options)


def write_nodes(path, places=PLACES, **options):
    points = [struct.pack("<BIdd", 1, 1, *place) for place in places.values()]
    return write_layer(path, [["ID"], *([node] for node in places)], points, "Point", **options)


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, file in files.items():
            archive.writestr(name, file if isinstance(file, str) else file.read_bytes())
    return path
