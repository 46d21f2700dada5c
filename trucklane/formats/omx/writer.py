"""Writes Open Matrix files, version 0.2."""

import io
import zlib
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from trucklane.cores import available_cores
from trucklane.model.arrays import Floats
from trucklane.version import __version__

if TYPE_CHECKING:
    import h5py

CHUNK_CELLS = 2**17  # 1 MiB, which HDF5's cache of chunks holds
ZONE_LOOKUP = "zone"


class _PatientFile(io.FileIO):
    """HDF5 crashes when a write fails, as on a full disk. So the error waits until HDF5 has let go."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        try:
            while left and not self.failure:
                left = left[super().write(left) :]
        except OSError as error:
            self.failure = error
        return memoryview(data).nbytes

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0

    def check(self) -> None:
        if self.failure:
            raise self.failure


class OmxWriter:
    """Square matrices, in which NaN marks a missing value."""

    def __init__(
        self, group: "h5py.Group", size: int, stream: _PatientFile, pool: ThreadPoolExecutor
    ) -> None:
        self._group, self._size, self._stream, self._pool = group, size, stream, pool
        self.chunk_rows = max(1, min(size, CHUNK_CELLS // max(size, 1)))

    def add(self, name: str, attributes: Mapping[str, str]) -> None:
        # The specification asks for chunks and allows only zlib compression.
        layout = {"chunks": (self.chunk_rows, self._size), "compression": 1} if self._size else {}
        matrix = self._group.create_dataset(_stored_name(name), (self._size,) * 2, "<f8", **layout)
        matrix.attrs["NA"] = np.nan
        for key, text in attributes.items():
            matrix.attrs[key] = np.bytes_(text.encode())

    def write(self, name: str, start: int, rows: Floats) -> None:
        """`start` is a multiple of chunk_rows. Compressing takes most of the time, so threads share it."""

        def compressed(first: int) -> bytes:
            chunk = np.asarray(rows[first : first + self.chunk_rows], "<f8").tobytes()
            return zlib.compress(chunk.ljust(8 * self.chunk_rows * self._size, b"\0"), 1)

        matrix, firsts = self._group[_stored_name(name)], range(0, len(rows), self.chunk_rows)
        for first, chunk in zip(firsts, self._pool.map(compressed, firsts), strict=True):
            matrix.id.write_direct_chunk((start + first, 0), chunk)
            self._stream.check()


@contextmanager
def writing_omx(path: Path, zones: Sequence[str]) -> Iterator[OmxWriter]:
    import h5py

    with _PatientFile(path, "w+") as stream, ThreadPoolExecutor(available_cores()) as pool:
        try:
            with h5py.File(stream, "w") as file:
                file.attrs["OMX_VERSION"] = np.bytes_("0.2")
                file.attrs["OMX_CREATED_WITH"] = np.bytes_(f"trucklane {__version__}")
                file.attrs["SHAPE"] = np.array([len(zones)] * 2, dtype=np.int32)
                file.create_group("lookup").create_dataset(ZONE_LOOKUP, data=_stored_labels(zones))
                yield OmxWriter(file.create_group("data"), len(zones), stream, pool)
        finally:
            stream.check()


def write_omx(
    path: Path,
    matrices: Mapping[str, Floats],
    zones: Sequence[str],
    attributes: Mapping[str, Mapping[str, str]] | None = None,
) -> None:
    """Whole matrices over `zones`, with text attributes by matrix name."""
    with writing_omx(path, zones) as file:
        for name, values in matrices.items():
            file.add(name, (attributes or {}).get(name, {}))
            file.write(name, 0, values)


def _stored_name(name: str) -> str:
    return name.replace("/", "_")


def _stored_labels(zones: Sequence[str]) -> np.ndarray:
    """Whole numbers where every id is one, as most other programs expect."""
    if all(zone.isdecimal() and len(zone) < 19 and str(int(zone)) == zone for zone in zones):
        numbers = np.array([int(zone) for zone in zones], dtype=np.int64)
        return numbers.astype(np.int32) if numbers.max(initial=0) < 2**31 else numbers
    return np.array([zone.encode() for zone in zones])
