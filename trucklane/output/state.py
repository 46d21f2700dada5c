"""Stores a whole run as JSON and plain arrays, so that it can be rebuilt without its input files.

The JSON mirrors the model's records field by field and names each array in the .npz beside it. A field
added to a record needs a default, which older folders then take. Renaming one needs a new format.
"""

import dataclasses
import functools
import json
import typing
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from types import UnionType
from typing import Any

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake
from trucklane.model import Links, OriginFlows, Result, Scenario
from trucklane.output.tables import plain
from trucklane.version import __version__

FORMAT_VERSION = 1
RECORDS = "state/run.json"
ARRAYS = "state/run.npz"
ORIGIN_FLOWS = "state/origin_flows.npz"  # by far the largest, so read only on request

Arrays = dict[str, np.ndarray]
Record = typing.TypeVar("Record")


def write_state(run: Run, folder: Path) -> None:
    arrays: Arrays = {}
    origin_arrays: Arrays = {}

    def stored(value: Any) -> Any:
        return _fields(value, origin_arrays if isinstance(value, OriginFlows) else arrays)

    content = {
        "format_version": FORMAT_VERSION,
        "trucklane_version": __version__,
        "scenario": run.scenario,
        "result": run.result,
    }
    text = json.dumps(content, default=stored).encode()
    (folder / RECORDS).parent.mkdir(exist_ok=True)
    (folder / RECORDS).write_bytes(text)
    for name, group in ((ARRAYS, arrays), (ORIGIN_FLOWS, origin_arrays)):
        if group:
            parts: dict[str, Any] = {"records_checksum": zlib.crc32(text), **group}
            np.savez(folder / name, **parts)


def read_state(folder: Path, *, origin_flows: bool) -> Run:
    try:
        text = (folder / RECORDS).read_bytes()
        content = json.loads(text)
        _check_format(content, folder)
        arrays = _read_arrays(folder / ARRAYS, text)
        if origin_flows and (folder / ORIGIN_FLOWS).exists():
            arrays |= _read_arrays(folder / ORIGIN_FLOWS, text)
        else:
            content["result"]["origin_flows"] = None
        scenario = _rebuild(content["scenario"], Scenario, arrays)
        return Run(scenario, _rebuild(content["result"], Result, arrays))
    except (
        OSError,
        EOFError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        zipfile.BadZipFile,
    ) as error:
        message = f"The stored run cannot be read: its `state` folder is damaged or incomplete ({error})."
        raise InputError(Mistake(message, "Run the scenario again.", file=str(folder))) from error


def to_json(record: Any) -> tuple[str, Arrays]:
    """A record as JSON text, and the arrays that it names."""
    arrays: Arrays = {}
    return json.dumps(record, default=lambda value: _fields(value, arrays)), arrays


def from_json(stored: Any, record: type[Record], arrays: Arrays | None = None) -> Record:
    """A record, from the JSON of its fields and any arrays that they name."""
    return _rebuild(stored, record, arrays or {})


def _check_format(content: Mapping[str, Any], folder: Path) -> None:
    if content["format_version"] > FORMAT_VERSION:
        message = f"This run was stored by trucklane {content['trucklane_version']}, in a newer format."
        raise InputError(Mistake(message, "Upgrade trucklane, or run the scenario again.", file=str(folder)))


def _read_arrays(path: Path, records: bytes) -> Arrays:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        if archive["records_checksum"] != zlib.crc32(records):
            raise ValueError(f"{path.name} does not belong with {Path(RECORDS).name}")
        return dict(archive)


def _fields(record: Any, arrays: Arrays) -> Any:
    """A record as JSON. Its arrays go into `arrays` and leave their names behind."""
    if not dataclasses.is_dataclass(record):
        return plain(record)

    def stored(name: str, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            key = f"{name}_{len(arrays)}"
            arrays[key] = value
            return key
        if isinstance(value, Mapping) and name != "document":
            return {key: stored(name, item) for key, item in value.items()}
        return None if callable(value) else value

    fields = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    if isinstance(record, Links):
        fields["shapes"] = _pack_shapes(record.shapes)
    elif isinstance(record, Diagnostic):  # earlier versions read only the texts
        fields["text"] = record.text
    elif isinstance(record, Result):
        fields["warnings"] = record.warnings
    return {name: stored(name, value) for name, value in fields.items()}


def _rebuild(value: Any, hint: Any, arrays: Arrays) -> Any:
    """Turns stored JSON back into the type that the model declares for it."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if value is None:
        return None
    if dataclasses.is_dataclass(hint):
        return _rebuild_record(value, hint, arrays)
    if origin is np.ndarray or getattr(origin or hint, "__name__", "") == "NDArray":
        return arrays[value]
    if origin in (UnionType, typing.Union):
        return _rebuild(value, parts[0], arrays)
    if origin is Mapping:
        return {key: _rebuild(item, parts[1], arrays) for key, item in value.items()}
    if origin is tuple:
        simple = parts[0] in (str, float, int)
        return tuple(value if simple else (_rebuild(item, parts[0], arrays) for item in value))
    return Path(value) if hint is Path else value


def _rebuild_record(value: Mapping[str, Any], record: Any, arrays: Arrays) -> Any:
    hints = _type_hints(record)
    fields = {name: _rebuild(item, hints[name], arrays) for name, item in value.items() if name in hints}
    if record is Links:
        fields["shapes"] = _unpack_shapes(**fields["shapes"])
    elif record is Diagnostic and "message" not in fields:  # earlier versions stored only the texts
        fields["message"] = value["text"]
    elif record is Result and "diagnostics" not in fields:
        fields["diagnostics"] = tuple(Diagnostic("warning", text) for text in value.get("warnings", ()))
    return record(**fields)


_type_hints = functools.cache(typing.get_type_hints)


def _pack_shapes(shapes: Mapping[int, np.ndarray]) -> Arrays:
    """Three arrays instead of one for every link."""
    return {
        "links": np.array(list(shapes), dtype=np.int32),
        "ends": np.cumsum([len(points) for points in shapes.values()], dtype=np.int64),
        "points": np.concatenate([np.empty((0, 2)), *shapes.values()]),
    }


def _unpack_shapes(links: np.ndarray, ends: np.ndarray, points: np.ndarray) -> dict[int, np.ndarray]:
    return dict(zip(links.tolist(), np.split(points, ends)[:-1], strict=True))
