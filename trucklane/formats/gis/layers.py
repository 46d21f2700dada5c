"""Reads the layers of a shapefile, DBF table, GeoPackage, file geodatabase or SQLite database."""

import sqlite3
import tempfile
import warnings
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from trucklane import limits
from trucklane.formats.files.data_file import DataFile, first_bytes, over_limit, unreadable
from trucklane.formats.gis.dbf import odd_numbers
from trucklane.formats.gis.files import SQLITE_MARK, read_only_address, staged
from trucklane.formats.gis.well_known import wkb_parts
from trucklane.formats.records import FileOptions, Source
from trucklane.formats.table.columns import ArrayColumn, CellColumn, Column, as_cell
from trucklane.formats.table.datasets import Layer, read_layer
from trucklane.formats.table.table import Expected, Table, name_key
from trucklane.wording import LONGEST_ITEM, quoted

# The columns that a geometry becomes, by the word in its type. They displace attributes of the same name.
_GEOMETRY_COLUMNS = {"Line": ("geometry",), "Curve": ("geometry",), "Point": ("x", "y")}
_BOOKKEEPING = ("sqlite_", "idx_", "rtree_", "gpkg_", "spatial", "geometry_columns", "views_", "virts_")


def read_gis(file: DataFile, how: FileOptions, expected: Expected) -> Table:
    """Rows count from 1 and stand in for lines."""
    with gis_layers(file, how, expected.named) as layers:
        return read_layer(file.path, layers, how.layer, expected)


@contextmanager
def gis_layers(file: DataFile, how: FileOptions, named: Collection[str] = ()) -> Iterator[dict[str, Layer]]:
    """A layer's feature id is a column only where the scenario has `named` it."""
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL remarks on every oddity, row by row
            paths, hashes = staged(file, Path(scratch))
            source = Source(str(file.path), None, hashes)
            layers = {}
            for owner, path in paths.items():
                for name, layer in _layers_in(path, source, how, named):
                    name = owner if path.suffix in (".shp", ".dbf") else name
                    layers[f"{owner}/{name}" if name in layers else name] = layer
            yield layers
    except (
        DataSourceError,
        DataLayerError,
        sqlite3.Error,
        ValueError,
        LookupError,
        UnboundLocalError,
    ) as error:
        message = f"The GIS data cannot be read ({quoted(error, LONGEST_ITEM)})."
        raise file.error(
            message, "Copy or export it again. If its text is at fault, set `encoding`."
        ) from error
    except OSError as error:
        raise unreadable(file.path, error) from error


def _layers_in(
    path: Path, source: Source, how: FileOptions, named: Collection[str]
) -> Iterator[tuple[str, Layer]]:
    import pyogrio

    stored = _tables(path) if path.is_file() and first_bytes(path, len(SQLITE_MARK)) == SQLITE_MARK else []
    geometry_types = dict(pyogrio.list_layers(path).tolist())
    if "gpkg_contents" not in stored:  # GDAL lists only the tables with shapes
        geometry_types = {
            name: None for name in stored if not name.lower().startswith(_BOOKKEEPING)
        } | geometry_types
    for name, kind in geometry_types.items():
        info = pyogrio.read_info(path, layer=name, encoding=how.encoding)
        if kind == "Unknown":  # a layer that may mix shapes, such as lines and multi-lines
            first = pyogrio.raw.read(path, layer=name, columns=[], max_features=1, force_2d=True)[2]
            kind = "Point" if len(first) and first[0] and first[0][1] == 1 else "Line"
        added = next((names for word, names in _GEOMETRY_COLUMNS.items() if word in (kind or "")), ())
        id_names = {name_key(each) for each in (info["fid_column"], "fid") if each}
        id_column = next((each for each in named if name_key(each) in id_names), "")
        read = partial(_read, path, info, added, bool(stored), id_column, source, how)
        yield (
            name,
            Layer(
                (*info["fields"], *filter(None, [info["fid_column"]]), *added), read, info["features"] != 0
            ),
        )


def _read(
    path: Path,
    info: dict[str, Any],
    added: tuple[str, ...],
    is_sqlite: bool,
    id_column: str,
    source: Source,
    how: FileOptions,
) -> Table:
    import pyogrio

    if info["features"] * (len(info["fields"]) + 1) > limits.MAX_TABLE_CELLS:
        raise over_limit(Path(source.file or ""), "The layer", limits.MAX_TABLE_CELLS, "cells")
    meta, ids, shapes, values = pyogrio.raw.read(
        path,
        layer=info["layer_name"],
        encoding=how.encoding,
        columns=[] if is_sqlite else None,
        read_geometry=bool(added),
        return_fids=True,
        datetime_as_string=True,
    )
    if is_sqlite:
        columns = _stored_columns(path, info, ids.tolist(), id_column)
    else:
        columns = dict(zip(meta["fields"], map(_column, values), strict=True))
        for at, texts in odd_numbers(path.with_suffix(".dbf")) if path.suffix in (".shp", ".dbf") else ():
            cells = zip(ids.tolist(), values[at].tolist(), strict=True)
            columns[meta["fields"][at]] = _cells([texts.get(record, value) for record, value in cells])
    columns = {name: column for name, column in columns.items() if name_key(name) not in added}
    if id_column and name_key(id_column) not in map(name_key, columns):
        columns[id_column] = CellColumn(ids.tolist())
    lines = np.arange(1, len(ids) + 1, dtype=np.int32)
    if added:
        keys = set(map(name_key, columns))
        columns |= {name: each for name, each in _geometry_columns(shapes, added).items() if name not in keys}
    table = Table(replace(source, lines=lines), tuple(columns), tuple(columns.values()), decimal=how.decimal)
    return replace(table, crs=meta["crs"] or "")


def _geometry_columns(shapes: np.ndarray, names: tuple[str, ...]) -> dict[str, Column]:
    """Lines as one column of well-known binary in hex, or points as x, y and any z."""
    if len(names) == 1:
        return {names[0]: CellColumn([shape and shape.hex() for shape in shapes])}
    points = np.full((len(shapes), 3), np.nan)
    for row, parts in enumerate(wkb_parts(shape or b"") for shape in shapes):
        if parts and parts[0].size:
            points[row, : parts[0].shape[1]] = parts[0][0]
    has_heights = not np.isnan(points[:, 2]).all()
    return dict(zip((*names, "z") if has_heights else names, map(_column, points.T), strict=False))


def _column(values: np.ndarray) -> Column:
    if values.dtype == np.float32:  # 0.15 as it was typed, not 0.15000000596
        values = values.astype(str).astype(np.float64)
    if values.dtype.kind == "f" and np.isfinite(values).all():
        return ArrayColumn(values)
    return _cells(values.tolist())


def _cells(values: list[Any]) -> Column:
    return CellColumn([None if value != value else as_cell(value) for value in values])


def _connect(path: Path) -> closing[sqlite3.Connection]:
    database = sqlite3.connect(read_only_address(path), uri=True)
    database.text_factory = lambda text: text.decode(errors="replace")
    return closing(database)


def _tables(path: Path) -> list[str]:
    with _connect(path) as database:
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND sql NOT LIKE 'CREATE VIRTUAL%'"
        return [name for (name,) in database.execute(query)]


def _stored_columns(path: Path, info: dict[str, Any], ids: list[int], id_column: str) -> dict[str, Column]:
    """GDAL goes by the declared types, which cuts large ids to 32 bits and makes 1 of the text '1,800'."""
    key, layer = (
        str(name).replace('"', '""') for name in (info["fid_column"] or "rowid", info["layer_name"])
    )
    with _connect(path) as database:
        cursor = database.execute(f'SELECT "{key}", * FROM "{layer}"')
        rows = {row[0]: row for row in cursor}
        return {
            name: CellColumn([as_cell(rows[number][at]) for number in ids])
            for at, (name, *_) in enumerate(cursor.description)
            if at and name.casefold() != info["geometry_name"].casefold()
            if name.casefold() not in ("fid", "ogc_fid") or name.casefold() == id_column.casefold()
        }
