"""Where jobs run: in this process, in local worker processes, or on a Dask cluster."""

from trucklane.cores import available_cores
from trucklane.study.executors.base import Executor, InlineExecutor, Outcome, Task


def open_executor(workers: int | None = None, scheduler: str | None = None) -> Executor:
    """An executor to use in a `with` block. `workers` caps the jobs that run at once."""
    if scheduler is not None:
        from trucklane.study.executors.cluster import ClusterExecutor

        return ClusterExecutor(scheduler, workers)
    workers = workers or available_cores()
    if workers == 1:
        return InlineExecutor()
    from trucklane.study.executors.local import LocalExecutor

    return LocalExecutor(workers)
