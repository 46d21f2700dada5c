"""Runs the jobs of a study that the store has no result for."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

from trucklane.runs.store import Store
from trucklane.study.executors import Executor, Outcome, Task

Counting = Callable[[int, int], AbstractContextManager[Callable[[], None]]]  # of a total, with some done


@dataclass(frozen=True)
class Progress:
    """Where a study shows its lines of status and counts its jobs. By default, nowhere."""

    say: Callable[[str], None] = lambda status: None
    counting: Counting = lambda total, done: nullcontext(lambda: None)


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
