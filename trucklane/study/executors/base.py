"""What every executor offers. Imports nothing heavy: a worker loads this before it limits its threads."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

from trucklane.cores import available_cores
from trucklane.errors import InputError

# task(context, job, threads): a module-level function, so that workers can import it by name.
Task = Callable[[Any, Any, int], Any]


@dataclass(frozen=True)
class Outcome:
    index: int  # into the jobs of the batch
    value: Any = None
    error: str | None = None  # why there is no value


class Executor(ABC):
    """Runs batches of jobs against one shared context, which reaches each worker once."""

    @property
    @abstractmethod
    def description(self) -> str:
        """Where the jobs run, in words."""

    @abstractmethod
    def share(self, context: Any) -> None:
        """Set the context of all later batches. Tasks must not change it."""

    @abstractmethod
    def run(self, task: Task, jobs: Sequence[Any]) -> Iterator[Outcome]:
        """One outcome per job, in order of completion. A job that fails does not stop the others."""

    @abstractmethod
    def close(self) -> None:
        """Abandon whatever still runs and release the workers."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class InlineExecutor(Executor):
    """One job at a time in this process, each on every core."""

    _context: Any = None

    @property
    def description(self) -> str:
        return "1 worker"

    def share(self, context: Any) -> None:
        self._context = context

    def run(self, task: Task, jobs: Sequence[Any]) -> Iterator[Outcome]:
        for index, job in enumerate(jobs):
            yield attempt(task, self._context, index, job, available_cores())

    def close(self) -> None:
        self._context = None


def attempt(task: Task, context: Any, index: int, job: Any, threads: int) -> Outcome:
    try:
        return Outcome(index, task(context, job, threads))
    except InputError as error:
        return Outcome(index, error=str(error))
    except Exception as error:
        return Outcome(index, error=f"{type(error).__name__}: {error}")
