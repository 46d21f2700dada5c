"""Stores a whole run as JSON and plain arrays, so that it can be rebuilt without its input files.

The JSON mirrors the model's records field by field and names each array in the .npz beside it. A field
added to a record needs a default, which older folders then take. Renaming one needs a new format.
"""

import dataclasses
import functools
import json
import os
import typing
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from types import UnionType
from typing import Any

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake
from trucklane.model import Links, OriginFlows, Result, Scenario
from trucklane.output.archive import Arrays, member_names, read_arrays, write_arrays
from trucklane.output.tables import plain
from trucklane.version import __version__

FORMAT_VERSION = 2  # 1 had plain arrays, and a folder for each forecast
RECORDS = "state/run.json"
ARRAYS = "state/run.npz"
ORIGIN_FLOWS = "state/origin_flows.npz"  # by far the largest, so read only on request

KEY = "key"  # the member of a store's entry that names its solution

_ROUTES = "routes_"  # starts the name of each array of origin flows
_CHECKSUM = "records_checksum"
_MANY_TEXTS = 1000  # so many ids or names are stored as an array

Record = typing.TypeVar("Record")


def write_state(run: Run, folder: Path, entry: Path | None = None) -> None:
    """`entry` is the store's file for the run's solution. It serves as the origin flows, by a hard link."""
    content = {
        "format_version": FORMAT_VERSION,
        "trucklane_version": __version__,
        "scenario": run.scenario,
        "result": run.result,
    }
    text, arrays = to_json(content)
    records = text.encode()
    (folder / RECORDS).parent.mkdir(exist_ok=True)
    (folder / RECORDS).write_bytes(records)
    routes = {name: arrays.pop(name) for name in list(arrays) if name.startswith(_ROUTES)}
    if routes and entry:
        with suppress(OSError):  # it has been pruned, or is on another disk, or on one without links
            os.link(entry, folder / ORIGIN_FLOWS)
            routes = {}
    for name, group in ((ARRAYS, arrays), (ORIGIN_FLOWS, routes)):
        if group:
            with zipfile.ZipFile(folder / name, "w") as archive:
                write_arrays(archive, {_CHECKSUM: np.array(zlib.crc32(records)), **group})


def read_state(folder: Path, *, origin_flows: bool) -> Run:
    try:
        text = (folder / RECORDS).read_bytes()
        content = json.loads(text)
        _check_format(content, folder)
        arrays = _read_arrays(folder / ARRAYS, text)
        if origin_flows and (folder / ORIGIN_FLOWS).exists():
            arrays |= _read_arrays(folder / ORIGIN_FLOWS, text, content["result"].get("key", ""))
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
        zlib.error,
    ) as error:
        message = f"The stored run cannot be read: its `state` folder is damaged or incomplete ({error})."
        raise InputError(Mistake(message, "Run the scenario again.", file=str(folder))) from error


def to_json(record: Any) -> tuple[str, Arrays]:
    """A record as JSON text, and the arrays that it names."""
    named = _NamedArrays()
    return json.dumps(record, default=lambda value: _fields(value, named)), named.arrays | named.routes


def from_json(stored: Any, record: type[Record], arrays: Arrays | None = None) -> Record:
    """A record, from the JSON of its fields and any arrays that they name."""
    return _rebuild(stored, record, arrays or {})


def _check_format(content: Mapping[str, Any], folder: Path) -> None:
    if content["format_version"] > FORMAT_VERSION:
        message = f"This run was stored by trucklane {content['trucklane_version']}, in a newer format."
        raise InputError(Mistake(message, "Upgrade trucklane, or run the scenario again.", file=str(folder)))


def _read_arrays(path: Path, records: bytes, key: str = "") -> Arrays:
    """With a `key`, the file may be the store's entry for that solution."""
    with zipfile.ZipFile(path) as archive:
        names = member_names(archive)
        if key and KEY in archive.namelist():
            belongs, names = archive.read(KEY) == key.encode(), [n for n in names if n.startswith(_ROUTES)]
        else:
            belongs = read_arrays(archive, [_CHECKSUM])[_CHECKSUM] == zlib.crc32(records)
        if not belongs:
            raise ValueError(f"{path.name} does not belong with {Path(RECORDS).name}")
        return read_arrays(archive, names)


class _NamedArrays:
    """Holds equal arrays once, as most are from one period or year to the next."""

    def __init__(self) -> None:
        self.arrays: Arrays = {}
        self.routes: Arrays = {}  # counted apart, so that they have the same names in a folder and the store
        self._names: dict[tuple[object, ...], str] = {}

    def add(self, field: str, array: np.ndarray) -> str:
        content = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        signature = array.dtype.str, array.shape, zlib.crc32(content.data)
        name = self._names.get(signature)
        if name is None or self.arrays[name].tobytes() != content.tobytes():
            name = self._names[signature] = f"{field}_{len(self.arrays)}"
            self.arrays[name] = array
        return name

    def add_routes(self, field: str, array: np.ndarray) -> str:
        self.routes[name := f"{_ROUTES}{field}_{len(self.routes)}"] = array
        return name


def _fields(record: Any, named: _NamedArrays) -> Any:
    """A record as JSON. Its arrays go into `named` and leave their names behind."""
    if not dataclasses.is_dataclass(record):
        return plain(record)

    def stored(name: str, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return (named.add_routes if isinstance(record, OriginFlows) else named.add)(name, value)
        if isinstance(value, tuple) and len(value) >= _MANY_TEXTS and isinstance(value[0], str):
            return named.add(name, np.frombuffer(json.dumps(value).encode(), np.uint8))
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
        if isinstance(value, str):
            return tuple(json.loads(arrays[value].tobytes()))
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
