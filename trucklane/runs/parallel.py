"""Solves periods, or alternatives, at the same time, on a share of the threads each."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from typing import TypeVar

from trucklane.cores import available_cores
from trucklane.model import Iteration
from trucklane.paging import release_after_solving

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
OnProgress = Callable[[Iteration], None]

# One solve's kernels fill the cores while the other is in its serial steps. More only cost memory.
_AT_ONCE = 2
_PATIENCE = 0.2  # seconds; on Windows, Ctrl-C does not end a wait that has no limit

_turn = threading.local()


def in_parallel(work: Callable[[Item], Outcome], items: Sequence[Item], threads: int | None) -> list[Outcome]:
    """The outcomes, in order. After an error or Ctrl-C, a running solve stops at its next iteration."""
    at_once = min(len(items), threads or available_cores(), _AT_ONCE)
    abandoned, unfinished = threading.Event(), set(range(len(items)))

    def take_turn(index: int) -> Outcome:
        if at_once > 1:
            _turn.abandoned, _turn.sharers = abandoned, lambda: min(at_once, len(unfinished))
        outcome = work(items[index])
        unfinished.remove(index)
        release_after_solving()
        return outcome

    if at_once <= 1:
        return [take_turn(index) for index in range(len(items))]
    with ThreadPoolExecutor(at_once, thread_name_prefix="trucklane-beside") as pool:
        try:
            turns = [pool.submit(take_turn, index) for index in range(len(items))]
            while waiting := [turn for turn in turns if not turn.done()]:
                for turn in wait(waiting, _PATIENCE, FIRST_EXCEPTION).done:
                    turn.result()
            return [turn.result() for turn in turns]
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)


def is_in_parallel() -> bool:
    return hasattr(_turn, "abandoned")


def in_turn(threads: int | None, on_progress: OnProgress | None) -> tuple[int | None, OnProgress | None]:
    """What a solve should be given, in case it is one of several."""
    if not is_in_parallel():
        return threads, on_progress
    abandoned = _turn.abandoned

    def watching(step: Iteration) -> None:
        if abandoned.is_set():
            raise CancelledError
        if on_progress:
            on_progress(step)

    return -((threads or available_cores()) // -_turn.sharers()), watching
