"""Keeps the large arrays of idle periods in a temporary file, so that memory does not grow with their number.

A paged array is an ordinary one that maps the file: the system fetches the parts that are read.
"""

import ctypes
import dataclasses
import gc
import mmap
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

_LEAST_BYTES = 1 << 17  # no array of a small network is worth a file
_FILE_BYTES = 1 << 27  # few files are open even for a large model, and each is freed with its last array
_ALIGNMENT = 64


class _File(mmap.mmap):
    """Filled by ordinary writes, since a full disk would make a write to the map crash the process."""

    file: Any
    used = 0

    @classmethod
    def of_size(cls, size: int) -> "_File":
        file = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the map)
        file.truncate(size)
        mapped = cls(file.fileno(), size)
        mapped.file = file
        weakref.finalize(mapped, file.close)
        _files.append(weakref.ref(mapped))
        return mapped

    def holding(self, array: np.ndarray) -> np.ndarray:
        offset, self.used = self.used, self.used + array.nbytes + -array.nbytes % _ALIGNMENT
        self.file.seek(offset)
        self.file.write(array.data)
        self.file.flush()
        return np.ndarray(array.shape, array.dtype, self, offset)


_files: list["weakref.ref[_File]"] = []
_lock = threading.Lock()


def paged(value: T) -> T:
    """An array or a record, with its large arrays moved to the file. They stay where that cannot be done."""
    found: Any = value
    if isinstance(value, np.ndarray):
        found = _paged_array(value)
    elif (
        isinstance(value, tuple)
        and not hasattr(value, "_fields")
        and value
        and not isinstance(value[0], str | int | float | tuple)
    ):
        items = tuple(map(paged, value))
        found = value if all(new is old for new, old in zip(items, value, strict=True)) else items
    elif dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        moved = {name: new for name, old in fields.items() if (new := paged(old)) is not old}
        found = dataclasses.replace(found, **moved) if moved else value
    return found


def _paged_array(array: np.ndarray) -> np.ndarray:
    suits = array.nbytes >= _LEAST_BYTES and array.dtype.kind in "fiub" and array.flags.c_contiguous
    if suits and not isinstance(array.base, _File):
        with _lock, suppress(OSError):
            roomy = (file for file in _open_files() if file.used + array.nbytes <= len(file))
            return (next(roomy, None) or _File.of_size(max(array.nbytes, _FILE_BYTES))).holding(array)
    return array


def _open_files() -> list[_File]:
    _files[:] = [reference for reference in _files if reference() is not None]
    return [file for reference in _files if (file := reference()) is not None]


def release() -> None:
    """Gives back the memory of the paged arrays that have been read. Windows does so by itself, at need."""
    if hasattr(mmap, "MADV_DONTNEED"):
        with _lock:
            for file in _open_files():
                file.madvise(mmap.MADV_DONTNEED)
        # glibc keeps what each thread has freed for that thread, and every period is solved on new ones.
        if _files and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)


def release_after_solving() -> None:
    """A solve's arrays can linger in reference cycles, which the command line collects only rarely."""
    if _files:
        gc.collect()
    release()


def one_by_one(parts: Iterable[T]) -> Iterator[T]:
    """For a loop over periods, so that only one of them is in memory."""
    for part in parts:
        yield part
        release()
