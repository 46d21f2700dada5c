"""Runs the jobs of a study that the store has no result for."""

from collections.abc import Callable, Mapping
from typing import Any

from trucklane.runs.store import Store
from trucklane.study.executors import Executor, Outcome, Task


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
