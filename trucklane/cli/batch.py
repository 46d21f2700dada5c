"""Flags and progress for the commands that solve many scenarios."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Annotated

import typer

Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="How many to solve at once; one per core by default.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on the Dask cluster with this scheduler.")
]

_SECONDS_BETWEEN_LINES = 10.0
_FEWEST_TIMED = 5  # jobs, before the time left is estimated
_SECONDS_OF_SILENCE = 5.0
_COMPILING = "None has finished yet. The first run on a machine also compiles the solver, once."


@contextmanager
def counting(total: int, done: int = 0) -> Iterator[Callable[[], None]]:
    """Yields a function to call as each one finishes: a bar on a terminal, plain lines elsewhere."""
    # Workers cannot say that they are compiling, and a long silence at the start looks like a hang.
    reassurance = threading.Timer(_SECONDS_OF_SILENCE, lambda: print(_COMPILING, file=sys.stderr))
    with _bar(total, done) if sys.stderr.isatty() else nullcontext(_plain_counter(total, done)) as count:

        def advance() -> None:
            reassurance.cancel()
            count()

        reassurance.start()
        try:
            yield advance
        finally:
            reassurance.cancel()


@contextmanager
def _bar(total: int, done: int) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    columns = (TimeElapsedColumn(), BarColumn(), MofNCompleteColumn(), "to go:", TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("", total=total, completed=done)
        yield lambda: progress.advance(task)


def _plain_counter(total: int, done: int) -> Callable[[], None]:
    """A line for each tenth, and now and then in between."""
    began = shown = time.monotonic()
    times: list[float] = []

    def advance() -> None:
        nonlocal done, shown
        done, now = done + 1, time.monotonic()
        times.append(now)
        if 10 * done // total > 10 * (done - 1) // total or now - shown > _SECONDS_BETWEEN_LINES:
            shown = now
            estimate = time_to_go(times, total - done)
            typer.echo(f"{now - began:7.1f} s  {done:,} of {total:,} finished{estimate}", err=True)

    return advance


def time_to_go(times: Sequence[float], left: int) -> str:
    """From the later half of the times at which jobs finished, since the first waited for start-up."""
    if not left or len(times) < _FEWEST_TIMED:
        return ""
    recent = times[(len(times) - 1) // 2 :]
    seconds = (recent[-1] - recent[0]) * left / (len(recent) - 1)
    return f", about {seconds / 60:,.0f} min to go" if seconds > 120 else f", about {seconds:.0f} s to go"


def say(status: str) -> None:
    """Prints a line of progress on stderr."""
    typer.echo(status, err=True)
