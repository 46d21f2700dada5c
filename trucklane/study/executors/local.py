"""Worker processes on this machine.

concurrent.futures is not used: one death breaks its whole pool without saying which job was the cause, and it
cannot stop a running job.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import Any

from trucklane.cores import available_cores
from trucklane.study.executors.base import Executor, Outcome, Task, attempt

ATTEMPTS = 2  # a second death on one job is the job's doing
WORKER_DIED = "Its worker process died twice, probably for lack of memory. Try fewer --workers."
THREAD_LIMITS = (
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
MOST_ON_WINDOWS = 60  # it cannot wait on many more pipes at once

_STARTING = threading.Lock()


class LocalExecutor(Executor):
    """Starts workers as batches need them, and divides the cores among those that a batch uses."""

    def __init__(self, workers: int) -> None:
        self._limit = min(workers, MOST_ON_WINDOWS) if os.name == "nt" else workers
        self._context = pickle.dumps(None)
        self._idle: list[_Worker] = []
        self._busy: dict[Any, tuple[_Worker, int]] = {}  # pipe -> its worker and job

    @property
    def description(self) -> str:
        return f"{self._limit} workers"

    def share(self, context: Any) -> None:
        self._context = pickle.dumps(context, pickle.HIGHEST_PROTOCOL)

    def run(self, task: Task, jobs: Sequence[Any]) -> Iterator[Outcome]:
        width = min(self._limit, len(jobs))
        threads = max(1, available_cores() // max(1, width))
        waiting = deque(range(len(jobs)))
        deaths: Counter[int] = Counter()
        try:
            while waiting or self._busy:
                self._start_workers(min(width - len(self._busy), len(waiting)))
                while waiting and len(self._busy) < width:
                    worker, index = self._idle.pop(), waiting.popleft()
                    self._busy[worker.pipe] = worker, index
                    worker.send(self._context, (task, index, jobs[index], threads))
                for pipe in wait(list(self._busy)):
                    index, outcome = self._collect(pipe)
                    deaths[index] += outcome is None
                    if outcome is None and deaths[index] < ATTEMPTS:
                        waiting.appendleft(index)
                    else:
                        yield outcome or Outcome(index, error=WORKER_DIED)
        finally:
            self._stop_busy()

    def close(self) -> None:
        self._stop_busy()
        while self._idle:
            self._idle.pop().stop()

    def _start_workers(self, needed: int) -> None:
        """All before any is sent a job, so that they load side by side."""
        library_threads = max(1, available_cores() // self._limit)
        while len(self._idle) < needed:
            self._idle.append(_Worker(library_threads))

    def _collect(self, pipe: Any) -> tuple[int, Outcome | None]:
        """A finished job's outcome, or None where its worker died."""
        worker, index = self._busy.pop(pipe)
        try:
            outcome = pipe.recv()
        except (EOFError, OSError):
            worker.stop()
            return index, None
        self._idle.append(worker)
        return index, outcome

    def _stop_busy(self) -> None:
        while self._busy:
            _, (worker, _) = self._busy.popitem()
            worker.stop()


class _Worker:
    def __init__(self, library_threads: int) -> None:
        spawn = multiprocessing.get_context("spawn")
        self.pipe, far_end = spawn.Pipe()
        self._process = spawn.Process(target=_serve, args=(far_end, library_threads), daemon=True)
        with _ignoring_interrupts(), _hiding_the_main_script():
            self._process.start()
        far_end.close()
        self._context: bytes | None = None

    def send(self, context: bytes, request: tuple[Any, ...]) -> None:
        news = None if context is self._context else context
        self._context = context
        with suppress(OSError):  # a death shows when the answer is read
            self.pipe.send((news, pickle.dumps(request, pickle.HIGHEST_PROTOCOL)))

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


@contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    """A new process inherits this, so Ctrl-C brings no traceback from a worker that is still loading."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def _hiding_the_main_script() -> Iterator[None]:
    """A worker would otherwise run the user's script again, of which it needs nothing."""
    with _STARTING:
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = script


def _serve(pipe: Connection, library_threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    os.environ.update(dict.fromkeys(THREAD_LIMITS, str(library_threads)))
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    context, first = None, True
    with suppress(EOFError, OSError):
        while True:
            news, request = pipe.recv()
            if news is not None:
                context = pickle.loads(news)
            task, index, job, threads = pickle.loads(request)
            pipe.send(attempt(task, context, index, job, threads))
            if first:
                first = False
                gc.collect()
                gc.freeze()  # what the first job loaded is here to stay, so the collector need not walk it


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
