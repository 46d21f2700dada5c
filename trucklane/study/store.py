"""Stores each job's result as it completes, so that a rerun does only what is missing.

The file is JSON Lines: a header with the format version, then a line per result. Lines are only appended, so
a kill or a full disk can spoil at most the last one, which is then done again.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from trucklane.errors import InputError, Mistake
from trucklane.study.executors import Executor, Outcome, Task

FORMAT_VERSION = 1
HEADER = json.dumps({"trucklane_store": FORMAT_VERSION}).encode() + b"\n"


class Store(Mapping[str, Any]):
    """JSON values by key. Use it in a `with` block, during which no other process can open it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._values: dict[str, Any] = {}

    def __enter__(self) -> Self:
        with self._explaining_failure(), ExitStack() as stack:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(FileLock(self._path.with_name(self._path.name + ".lock"), timeout=0))
            except Timeout:
                message = "Another trucklane command is working in this folder."
                fix = "Wait for it to finish, or choose another --out."
                raise InputError(Mistake(message, fix, str(self._path.parent))) from None
            self._file = stack.enter_context(self._path.open("a+b"))
            self._read()
            self._resources = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(OSError):  # only what `put` has already reported can be left unwritten
            self._resources.close()

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def put(self, key: str, value: Any) -> None:
        line = json.dumps({"key": key, "value": value})
        self._append(line.encode() + b"\n")
        self._values[key] = json.loads(line)["value"]  # exactly what a rerun will read

    def _read(self) -> None:
        self._file.seek(0)
        content = self._file.read()
        if HEADER.startswith(content):
            self._append(HEADER[len(content) :])
            return
        if not content.startswith(HEADER):
            message = "This is not a store of results that this version of trucklane can read."
            raise InputError(Mistake(message, "Move it away, or choose another --out.", str(self._path)))
        for line in content.splitlines()[1:]:
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                self._values[entry["key"]] = entry["value"]
        if not content.endswith(b"\n"):
            self._append(b"\n")

    def _append(self, content: bytes) -> None:
        with self._explaining_failure():
            self._file.write(content)
            self._file.flush()

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = f"Results cannot be stored here: {(error.strerror or str(error)).lower()}."
            fix = "Mend that and run the same command again; what had finished is kept."
            raise InputError(Mistake(message, fix, str(self._path.parent))) from error


def run_missing(
    executor: Executor,
    store: Store,
    task: Task,
    jobs: Mapping[str, Any],
    on_outcome: Callable[[str, Outcome], None] = lambda key, outcome: None,
) -> dict[str, str]:
    """Run the jobs whose keys the store lacks, and store each value as it comes.

    Returns the errors by key. They are not stored, so that a rerun tries those jobs again.
    """
    missing = [key for key in jobs if key not in store]
    errors = {}
    for outcome in executor.run(task, [jobs[key] for key in missing]):
        key = missing[outcome.index]
        if outcome.error is None:
            store.put(key, outcome.value)
        else:
            errors[key] = outcome.error
        on_outcome(key, outcome)
    return errors
