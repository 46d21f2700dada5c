"""Threads for the kernels. Work is cut up without regard to their number, so results never depend on it."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

from trucklane.cores import available_cores

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Workers:
    """Use as a context manager. The calling thread is one of the workers."""

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or available_cores()
        self._pool = ThreadPoolExecutor(max(self.threads - 1, 1), thread_name_prefix="trucklane")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """The outcomes in the order of the items, which are started in that order."""
        if self.threads == 1:
            return [function(item) for item in items]
        waiting = list(enumerate(items))[::-1]
        outcomes: list[Any] = [None] * len(waiting)

        def drain() -> None:
            try:
                while True:
                    try:
                        index, item = waiting.pop()
                    except IndexError:
                        return
                    outcomes[index] = function(item)
            finally:
                waiting.clear()  # after an error or Ctrl-C, the other threads stop too

        others = [self._pool.submit(drain) for _ in range(min(self.threads, len(waiting)) - 1)]
        try:
            drain()
        finally:
            wait(others)
        for other in others:
            other.result()
        return outcomes
