"""Keeps results under keys that name their content, so that no command repeats work that is done.

An entry is one zip file, with a JSON record and its arrays. It is renamed into place once it is whole, so
processes can share a store without locks, and a kill leaves at most a temporary file. An entry that is absent
or damaged is worked out again, and so the store can change the time that a command takes, but no result.
"""

import json
import math
import os
import re
import threading
import time
import uuid
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake
from trucklane.output.archive import Arrays, member_names, read_arrays, write_arrays
from trucklane.output.folder.manifest import BOOKKEEPING
from trucklane.output.state import KEY, from_json, to_json

Record = TypeVar("Record")

FOLDER = f"{BOOKKEEPING}/store"
FOLDER_VARIABLE = "TRUCKLANE_STORE"
LIMIT_VARIABLE = "TRUCKLANE_STORE_GB"

_DEFAULT_GB = 5.0
_RECORD = "record.json"
_OWN_FILE = re.compile(r"[0-9a-f]{32}\.(entry|partial)")  # nothing else is ever deleted
_BLOCK_BYTES = 4096  # the least that a file takes of a disk
_SLACK = 0.1  # of the limit: what may be written between two looks at the whole store
_ABANDONED_SECONDS = 3600


class Store:
    """JSON values and records with arrays, by key. Without a folder it writes nothing.

    A value that has been seen stays at hand, even if another process then prunes it.
    """

    def __init__(
        self,
        folder: Path | None = None,
        limit: float = _DEFAULT_GB * 1e9,
        warn: Callable[[list[Diagnostic]], None] = lambda warnings: None,
    ) -> None:
        self.folder = folder if limit > 0 else None
        self._limit, self._warn = limit, warn
        self._values: dict[str, Any] = {}
        self._room = 0.0  # bytes that may be written before the next pruning
        self._has_warned = False
        self._lock = threading.Lock()

    @classmethod
    def for_command(
        cls,
        path: Path,
        out: Path | None = None,
        warn: Callable[[list[Diagnostic]], None] = lambda warnings: None,
    ) -> Self:
        """The store of a command on this file or run folder: in `out`, or else among its run folders."""
        usual = out or (path.resolve().parent if path.is_dir() else path.parent / "runs")
        return cls(Path(os.environ.get(FOLDER_VARIABLE) or usual / FOLDER), _stated_limit(), warn)

    def __contains__(self, key: str) -> bool:
        if key not in self._values and (entry := self._read(key)):
            self._values[key] = entry[0]
        return key in self._values

    def __getitem__(self, key: str) -> Any:
        if key not in self:
            raise KeyError(key)
        return self._values[key]

    def put(self, key: str, value: Any) -> None:
        text = json.dumps(value)
        self._values[key] = json.loads(text)  # exactly what a rerun will read
        self._write(key, text, {})

    def load(self, key: str, kind: type[Record]) -> Record | None:
        entry = self._read(key)
        return from_json(entry[0], kind, entry[1]) if entry else None

    def save(self, key: str, record: Any) -> None:
        if self.folder:
            self._write(key, *to_json(record))

    def file_of(self, key: str) -> Path | None:
        """Where the entry is, if the store has it."""
        return self.folder / f"{key}.entry" if self.folder and key else None

    def _read(self, key: str) -> tuple[Any, Arrays] | None:
        if self.folder is None:
            return None
        path = self.folder / f"{key}.entry"
        try:
            with zipfile.ZipFile(path) as archive:
                stored_key, (names, record) = archive.read(KEY).decode(), json.loads(archive.read(_RECORD))
                arrays = read_arrays(archive, names)
        except Exception:  # zipfile and numpy have no one error for damage
            return None
        with suppress(OSError):
            os.utime(path)
        return (record, arrays) if stored_key == key else None

    def _write(self, key: str, text: str, arrays: Arrays) -> None:
        if self.folder is None or sum(array.nbytes for array in arrays.values()) > self._limit:
            return
        partial, path = self.folder / f"{uuid.uuid4().hex}.partial", self.folder / f"{key}.entry"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with zipfile.ZipFile(partial, "w") as archive:
                archive.writestr(KEY, key)
                write_arrays(archive, arrays)
                archive.writestr(_RECORD, f"[{json.dumps(member_names(archive))}, {text}]")
            size = partial.stat().st_size
            with suppress(PermissionError):  # on Windows, another process is reading the same result
                partial.replace(path)
            self._count(self.folder, _on_disk(size))
        except OSError as error:
            self._warn_once(error)
        finally:
            with suppress(OSError):
                partial.unlink()

    def _count(self, folder: Path, size: int) -> None:
        with self._lock:
            self._room -= size
            if self._room < 0:
                self._room = min(self._limit - _pruned(folder, self._limit), _SLACK * self._limit)

    def _warn_once(self, error: OSError) -> None:
        if not self._has_warned:
            self._has_warned, reason = True, (error.strerror or str(error)).lower()
            fix = f"{FOLDER_VARIABLE} can name another folder."
            text = f"Results are not stored for reuse in {self.folder}: {reason}."
            self._warn([warning(text, fix, code="not-stored")])


def _pruned(folder: Path, limit: float) -> int:
    """Deletes the least recently used entries if the store is over its limit, and returns its size."""
    entries = []
    for file in list(os.scandir(folder)):
        if _OWN_FILE.fullmatch(file.name):
            with suppress(OSError):  # another process may be pruning too
                status = file.stat()
                if file.name.endswith(".entry"):
                    entries.append((status.st_mtime_ns, _on_disk(status.st_size), file.path))
                elif time.time() - status.st_mtime > _ABANDONED_SECONDS:
                    Path(file.path).unlink()
    total = sum(size for _, size, _ in entries)
    target = limit if total <= limit else (1 - _SLACK) * limit
    for _, size, path in sorted(entries):
        if total <= target:
            break
        with suppress(OSError):
            Path(path).unlink(missing_ok=True)
            total -= size
    return total


def _on_disk(size: int) -> int:
    return size + -size % _BLOCK_BYTES


def _stated_limit() -> float:
    """In bytes."""
    stated = os.environ.get(LIMIT_VARIABLE) or str(_DEFAULT_GB)
    with suppress(ValueError):
        if 0 <= (gigabytes := float(stated)) < math.inf:
            return gigabytes * 1e9
    message = f"The environment variable {LIMIT_VARIABLE} is '{stated}', which is not a size."
    raise InputError(Mistake(message, "Give a number of gigabytes, such as 20, or 0 to store nothing."))
