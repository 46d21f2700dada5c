"""Reads Open Matrix files, version 0.2."""

import hashlib
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import did_you_mean
from trucklane.formats.demand.pairs import build_pairs
from trucklane.formats.files.data_file import GZIP_MARK, file_error, first_bytes, load, over_limit
from trucklane.formats.records import DemandOptions, DemandTable, Labels, Source
from trucklane.formats.table.header_units import trip_unit_questions
from trucklane.ids import label
from trucklane.model.arrays import Floats, Indices
from trucklane.wording import counted, listed, quoted

if TYPE_CHECKING:
    import h5py

BLOCK_CELLS = 4_000_000  # read at a time, so that a sparse matrix is never whole in memory
LONGEST_LABEL_BYTES = 1024  # a wider lookup holds no zone ids, and could fill the memory
Zones = tuple[str, ...]


def read_omx(path: Path, options: DemandOptions) -> DemandTable:
    with _opened(path) as file:
        name = choose_matrix(path, list(_datasets(file, "data")), options.matrix)
        matrix = _datasets(file, "data")[name]
        _check_matrix(path, name, matrix)
        origins, destinations, read_as = _zone_labels(path, file, matrix.shape, options.lookup)
        rows, columns, trips, missing = _read_cells(path, matrix, origins, destinations)
        with path.open("rb") as stream:
            source = Source(str(path), None, {path: hashlib.file_digest(stream, "sha256").hexdigest()})
    notes = (
        [] if read_as else [Diagnostic("assumed", f"{path.name} has no zone lookup, so zones count from 1.")]
    )
    if missing:
        message = f"{path.name}: {counted(missing, 'cell')} of {quoted(name)} marked NA, read as no trips."
        notes.append(warning(message, code="blank-trips"))
    notes += trip_unit_questions(path.name, name)
    read_as = f", from the matrix {quoted(name)}{read_as}"
    return build_pairs(source, Labels(rows, origins), Labels(columns, destinations), trips, read_as, notes)


def matrix_names(path: Path) -> list[str]:
    with _opened(path) as file:
        return list(_datasets(file, "data"))


@contextmanager
def _opened(path: Path) -> Iterator["h5py.File"]:
    import h5py

    stored = io.BytesIO(load(path).content) if first_bytes(path, 2) == GZIP_MARK else path
    try:
        with h5py.File(stored, "r") as file:
            yield file
    except (OSError, RuntimeError, KeyError, ValueError, TypeError, OverflowError) as error:
        fix = "Close any program that is writing it, or export it again with zlib compression."
        raise file_error(path, f"The file cannot be read as OMX ({quoted(error)}).", fix) from error


def _datasets(file: "h5py.File", group_name: str) -> dict[str, "h5py.Dataset"]:
    """Only data held in this file counts, since its hash must stand for what was read."""
    import h5py

    def held(group: h5py.Group, name: str, kind: type) -> bool:
        return isinstance(group.get(name, getlink=True), h5py.HardLink) and isinstance(group[name], kind)

    if not held(file, group_name, h5py.Group):
        return {}
    group = file[group_name]
    datasets = {name: group[name] for name in group if held(group, name, h5py.Dataset)}
    return {name: data for name, data in datasets.items() if not data.is_virtual and not data.external}


def choose_matrix(path: Path, names: list[str], wanted: str | None) -> str:
    if not names:
        raise file_error(path, "The file holds no matrix under /data.", "Export it again as OMX.")
    if wanted is None and len(names) > 1:
        message = f"The file holds several matrices: {listed(names, 30)}."
        raise file_error(path, message, f"Pick one with `matrix`, as in `matrix: {names[0]}`.")
    return names[0] if wanted is None else _named(path, "matrix", wanted, names)


def _named(path: Path, what: str, wanted: str, names: list[str]) -> str:
    matches = (
        [wanted] if wanted in names else [name for name in names if name.casefold() == wanted.casefold()]
    )
    if len(matches) != 1:
        fix = f"{did_you_mean(wanted, names)} The file has: {listed(names, 30) or 'none'}."
        raise file_error(path, f"There is no {what} {quoted(wanted)}.", fix.strip())
    return matches[0]


def _check_matrix(path: Path, name: str, matrix: "h5py.Dataset") -> None:
    if matrix.ndim != 2 or matrix.dtype.kind not in "iuf" or not matrix.size:
        raise file_error(path, f"{quoted(name)} is not a matrix of numbers.", "Pick another with `matrix`.")
    if max(*matrix.shape, *(matrix.chunks or ())) > limits.MAX_MATRIX_ZONES:
        what = f"A matrix of {matrix.shape[0]:,} by {matrix.shape[1]:,}"
        raise over_limit(path, what, limits.MAX_MATRIX_ZONES, "zones")


def _zone_labels(
    path: Path, file: "h5py.File", shape: tuple[int, int], wanted: str | None
) -> tuple[Zones, Zones, str]:
    """The labels of rows and of columns, and words for where they came from."""
    lookups = _datasets(file, "lookup")
    if wanted is not None:
        name = _named(path, "lookup", wanted, list(lookups))
        lookups = {name: lookups[name]}
    if not lookups:
        rows, columns = (tuple(map(str, range(1, size + 1))) for size in shape)
        return rows, columns, ""
    (row_name, rows), (column_name, columns) = (_axis_labels(path, lookups, shape, axis) for axis in (0, 1))
    return (
        rows,
        columns,
        f" with zones from {' and '.join(map(quoted, dict.fromkeys((row_name, column_name))))}",
    )


def _axis_labels(
    path: Path, lookups: Mapping[str, "h5py.Dataset"], shape: tuple[int, int], axis: int
) -> tuple[str, Zones]:
    """A lookup that repeats a value, such as districts, does not name zones."""
    fitting = {
        name: tuple(label(_decoded(value)) for value in lookup[()].tolist())
        for name, lookup in lookups.items()
        if lookup.shape == (shape[axis],)
        and lookup.dtype.itemsize <= LONGEST_LABEL_BYTES
        and (len(lookups) == 1 or np.all(lookup.attrs.get("DIM", axis) == axis))
    }
    distinct = {name: zones for name, zones in fitting.items() if len(set(zones) - {""}) == len(zones)}
    if not distinct:
        message = (
            f"No lookup among {listed(lookups)} gives each of the matrix's {shape[axis]:,} "
            f"{('rows', 'columns')[axis]} its own label: the length differs, or a label repeats or is blank."
        )
        raise file_error(path, message, "Export the file again with one id per zone.")
    if len(set(distinct.values())) > 1:
        message = f"Several lookups could name the zones: {listed(distinct, 30)}."
        raise file_error(path, message, f"Pick one with `lookup`, as in `lookup: {next(iter(distinct))}`.")
    return next(iter(distinct.items()))


def _decoded(value: object) -> object:
    if not isinstance(value, bytes):
        return value
    try:
        return value.decode()
    except UnicodeError:
        return value.decode("cp1252", errors="replace")


def _read_cells(
    path: Path, matrix: "h5py.Dataset", origins: Zones, destinations: Zones
) -> tuple[Indices, Indices, Floats, int]:
    """The cells that are not zero, and the number that are marked as missing."""
    mark = _missing_mark(matrix)
    step = max(BLOCK_CELLS // len(destinations), matrix.chunks[0] if matrix.chunks else 1, 1)
    parts, kept, missing = [], 0, 0
    for start in range(0, len(origins), step):
        block = matrix[start : start + step]
        rows, columns = np.nonzero(block)
        values = block[rows, columns]
        if mark is not None:
            present = ~np.isnan(values) if np.isnan(mark) else values != mark
            missing += int((~present).sum())
            rows, columns, values = rows[present], columns[present], values[present]
        trips = values.astype(np.float64)
        if (faulty := ~((trips > 0) & (trips <= limits.MAX_VALUE))).any():
            at = int(faulty.argmax())
            pair = f"from {origins[start + rows[at]]} to {destinations[columns[at]]}"
            message = f"The trips {pair} in {quoted(matrix.name.split('/')[-1])} are {trips[at]:g}."
            raise file_error(path, message, "They must be a finite number, not negative.")
        if (kept := kept + len(trips)) > limits.MAX_DEMAND_ROWS:
            raise over_limit(path, "The matrix", limits.MAX_DEMAND_ROWS, "pairs with trips")
        parts.append(((rows + start).astype(np.int32), columns.astype(np.int32), trips))
    all_rows, all_columns, all_trips = (np.concatenate(part) for part in zip(*parts, strict=True))
    return all_rows, all_columns, all_trips, missing


def _missing_mark(matrix: "h5py.Dataset") -> float | None:
    try:
        return float(np.ravel(matrix.attrs["NA"])[0])
    except (KeyError, IndexError, TypeError, ValueError):
        return None
