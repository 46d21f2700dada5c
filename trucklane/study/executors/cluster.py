"""Workers of a dask.distributed cluster, which need trucklane installed but none of the user's files."""

import io
import os
import pathlib
import pickle
import pkgutil
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from trucklane.errors import InputError, Mistake
from trucklane.study.executors.base import Executor, Outcome, Task, attempt
from trucklane.version import __version__
from trucklane.wording import counted, listed

try:
    import distributed
except ImportError:
    raise InputError(
        Mistake(
            "--scheduler needs dask.distributed, which is not installed.",
            'Install the cluster extra: pip install "dask[distributed]".',
        )
    ) from None

CONNECT_SECONDS = 10
IN_FLIGHT = 2_000  # enough to fill a large cluster without flooding its scheduler
PLUGIN_PREFIX = "trucklane-"
# From the standard library, since a process without trucklane could not even unpickle a function of ours.
_VERSION_QUERY = (pkgutil.resolve_name, "trucklane.version:__version__")


class ClusterExecutor(Executor):
    """Runs each job on one thread, so a worker uses as many cores as Dask gave it threads."""

    def __init__(self, address: str, workers: int | None = None) -> None:
        self._address = address
        self._window = workers or IN_FLIGHT
        self._client = _connect(address)
        self._plugin = PLUGIN_PREFIX + self._client.id
        try:
            self._require_trucklane_on_scheduler()
            for name in self._client.run_on_scheduler(_abandoned_plugins):
                self._unregister(name)
            self.share(None)
        except BaseException:
            self._client.close()
            raise

    @property
    def description(self) -> str:
        count = len(self._client.nthreads())
        if count == 0:
            return f"the cluster at {self._address}, which has no workers yet"
        return f"{counted(count, 'worker')} at {self._address}"

    def share(self, context: Any) -> None:
        answers = self._client.run(*_VERSION_QUERY, on_error="return")
        if lacking := [worker for worker, answer in answers.items() if isinstance(answer, ImportError)]:
            raise _not_installed(f"worker at {listed(lacking, 3)}", answers[lacking[0]])
        self._client.register_plugin(_SharedContext(context), name=self._plugin)

    def run(self, task: Task, jobs: Sequence[Any]) -> Iterator[Outcome]:
        waiting = enumerate(jobs)
        running: dict[Any, int] = {}
        finished = distributed.as_completed(loop=self._client.loop)
        try:
            while True:
                for index, job in islice(waiting, self._window - len(running)):
                    # Pickled here, or Dask would search the job for tasks and keys of its own.
                    request = pickle.dumps((task, index, job), pickle.HIGHEST_PROTOCOL)
                    self._require_connection()
                    future = self._client.submit(_run_job, self._plugin, __version__, request, pure=False)
                    running[future] = index
                    finished.add(future)
                if not running:
                    return
                future = next(finished)
                yield self._outcome(future, running.pop(future))
        finally:
            if running and self._client.status == "running":
                self._client.cancel(list(running))

    def close(self) -> None:
        if self._client.status == "running":
            self._unregister(self._plugin)
        self._client.close()

    def _outcome(self, future: Any, index: int) -> Outcome:
        try:
            return future.result()
        except distributed.KilledWorker:
            return Outcome(index, error="Every worker that took it died, probably for lack of memory.")
        except Exception as error:
            self._require_connection()
            return Outcome(index, error=f"{type(error).__name__}: {error}")

    def _require_trucklane_on_scheduler(self) -> None:
        try:
            self._client.run_on_scheduler(*_VERSION_QUERY)
        except ImportError as error:
            raise _not_installed(f"scheduler at {self._address}", error) from None

    def _require_connection(self) -> None:
        if self._client.status != "running":
            fix = "What had finished is kept: run the same command again once it is back."
            raise InputError(Mistake(f"The Dask scheduler at '{self._address}' went away.", fix))

    def _unregister(self, name: str) -> None:
        with suppress(OSError, ValueError):  # the scheduler is gone, or another client was quicker
            self._client.unregister_worker_plugin(name)


class _SharedContext(distributed.WorkerPlugin):
    """A plugin reaches every worker once, late ones too. Scattered data is dropped, resent or lost."""

    _loading = threading.Lock()

    def __init__(self, context: Any) -> None:
        self._packed: bytes | None = pickle.dumps(context, pickle.HIGHEST_PROTOCOL)
        self._context = None

    def load(self) -> Any:
        with self._loading:
            if self._packed is not None:
                self._context, self._packed = unpack(self._packed), None
        return self._context


class _AnySystemUnpickler(pickle.Unpickler):
    """A planner on Windows may send paths to workers on Linux, which can hold them but not make them."""

    def find_class(self, module: str, name: str) -> Any:
        foreign = "PosixPath" if os.name == "nt" else "WindowsPath"
        if module.split(".")[0] == "pathlib" and name == foreign:
            return getattr(pathlib, f"Pure{foreign}")
        return super().find_class(module, name)


def unpack(packed: bytes) -> Any:
    return _AnySystemUnpickler(io.BytesIO(packed)).load()


def _connect(address: str) -> Any:
    fix = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
    if not address.strip():
        raise InputError(Mistake("--scheduler is empty.", fix))
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(Mistake(f"No Dask scheduler answers at '{address}': {error}.", fix)) from None


def _not_installed(where: str, error: ImportError) -> InputError:
    message = f"The Dask {where} cannot import trucklane ({error})."
    return InputError(Mistake(message, f"Install trucklane {__version__} there, and start it again."))


def _abandoned_plugins(dask_scheduler: Any) -> list[str]:
    """The contexts of clients that were killed before they could remove them."""
    ours = [name for name in dask_scheduler.worker_plugins if name.startswith(PLUGIN_PREFIX)]
    return [name for name in ours if name.removeprefix(PLUGIN_PREFIX) not in dask_scheduler.clients]


def _run_job(plugin: str, version: str, request: bytes) -> Outcome:
    if version != __version__:
        raise RuntimeError(f"A worker has trucklane {__version__}. Install {version} on every worker.")
    task, index, job = unpack(request)
    shared: Any = distributed.get_worker().plugins[plugin]
    return attempt(task, shared.load(), index, job, threads=1)
