"""Reads the features of a GeoJSON file, and their properties as a table."""

import json
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.formats.files.data_file import DataFile, check_size, over_limit
from trucklane.formats.files.encoding import as_utf8
from trucklane.formats.records import FileOptions
from trucklane.formats.table.table import Expected, Table, from_records

_FEATURE = re.compile(rb'"type"\s*:\s*"Feature"')


@dataclass(frozen=True)
class Feature:
    properties: dict[str, Any]
    id: Any
    kind: Any  # the geometry's type; None where there is none
    coordinates: Any
    line: int


def read_geojson_table(file: DataFile, how: FileOptions, expected: Expected) -> Table:
    features, crs, notes = read_features(file, how, expected.max_rows)
    records = [feature.properties for feature in features]
    if expected.what != "counts" or not any(feature.kind == "Point" for feature in features):
        return feature_table(file, features, records, how.decimal).noting(*notes)
    points = (
        feature.coordinates if feature.kind == "Point" and isinstance(feature.coordinates, list) else ()
        for feature in features
    )
    records = [
        record | dict(zip("xy", point, strict=False)) for record, point in zip(records, points, strict=True)
    ]
    return replace(feature_table(file, features, records, how.decimal), crs=crs).noting(*notes)


def read_features(
    file: DataFile, how: FileOptions, max_rows: int
) -> tuple[list[Feature], str, tuple[Diagnostic, ...]]:
    check_size(file.path, len(file.content), limits.MAX_GEOJSON_BYTES)
    text, notes = as_utf8(file, how.encoding)
    document = _parse(file, text)
    if isinstance(document, list):
        fix = "Save its records as a table, such as CSV, or as GeoJSON with their shapes."
        raise file.error("This is a plain JSON list, not a GeoJSON FeatureCollection.", fix)
    items = document.get("features") if isinstance(document, dict) else None
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise file.error("This is not a GeoJSON FeatureCollection.", "Export the layer again as GeoJSON.")
    if len(items) > max_rows:
        raise over_limit(file.path, "The file", max_rows, "features")
    features = [
        _feature(item, line) for item, line in zip(items, _feature_lines(text, len(items)), strict=True)
    ]
    # GeoJSON is meant to be in degrees, but GIS programs also export projected layers without saying so.
    return features, _system(document), notes


def _system(document: dict[str, Any]) -> str:
    stated = _member(_member(document, "crs"), "properties")
    name = stated.get("name") or stated.get("code") or document.get("crs")
    return str(name) if isinstance(name, str | int) else ""


def _parse(file: DataFile, text: bytes) -> Any:
    try:
        return json.loads(text.decode())
    except json.JSONDecodeError as error:
        message = f"The JSON is not valid at column {error.colno}: {error.msg}."
        raise file.error(
            message, "Check that the file is complete, or export it again.", error.lineno
        ) from error
    except (RecursionError, ValueError) as error:
        message = "The JSON is nested too deeply or holds an endless number."
        raise file.error(message, "Export the layer again as GeoJSON.") from error


def _feature_lines(text: bytes, count: int) -> list[int]:
    starts = [match.start() for match in _FEATURE.finditer(text)]
    if len(starts) != count:
        return [0] * count
    line_ends = np.flatnonzero(np.frombuffer(text, dtype=np.uint8) == ord("\n"))
    return (np.searchsorted(line_ends, starts) + 1).tolist()


def _member(item: dict[str, Any], key: str) -> dict[str, Any]:
    return item[key] if isinstance(item.get(key), dict) else {}


def _feature(item: dict[str, Any], line: int) -> Feature:
    properties, geometry = _member(item, "properties"), _member(item, "geometry")
    return Feature(properties, item.get("id"), geometry.get("type"), geometry.get("coordinates"), line)


def feature_table(
    file: DataFile, features: list[Feature], records: list[dict[str, Any]], decimal: str | None
) -> Table:
    if len({name for record in records for name in record}) * len(records) > limits.MAX_SHEET_CELLS:
        raise over_limit(file.path, "The table of properties", limits.MAX_SHEET_CELLS, "cells")
    lines = np.array([feature.line for feature in features], dtype=np.int32)
    return replace(from_records(records, file.source(lines)), decimal=decimal)
