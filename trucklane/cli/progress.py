"""Shows the progress of solving on stderr: a live bar on a terminal, and a few plain lines elsewhere.

A single solve shows its relative gap falling. A study shows how many of its slices or jobs are done.
"""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import typer

from trucklane.runs.observer import Observer

if TYPE_CHECKING:
    from trucklane.model import Iteration, Scenario, SolverSettings

_SECONDS_BETWEEN_LINES = 10.0
_SECONDS_BETWEEN_COUNTS = 60.0
_SMALLEST_GAP = 1e-16
_MOST_NAMED = 4  # in a log, the slices of a larger study are only counted
_LINES_PER_PASS = 4
_FEWEST_TIMED = 3  # that have finished, before the time left is estimated
_SECONDS_OF_SILENCE = 5.0
_COMPILING = "None has finished yet. The first run on a machine also compiles the solver, once."


@contextmanager
def showing_progress() -> Iterator[Observer]:
    """An observer for a `Solver`. Its bar is gone whenever all that was planned is done."""
    display = _display()
    try:
        yield display
    finally:
        display.close()
    if display.spared:
        typer.echo(f"Reusing {display.spared:,} stored solution{'s' * (display.spared > 1)}.", err=True)


@contextmanager
def counting(total: int, done: int = 0) -> Iterator[Callable[[], None]]:
    """Yields a function to call as each of the workers' jobs finishes."""
    display = _display()
    # Workers cannot say that they are compiling, and a long silence at the start looks like a hang.
    reassurance = threading.Timer(_SECONDS_OF_SILENCE, lambda: display.say(_COMPILING))

    def advance() -> None:
        reassurance.cancel()
        display.finished()

    display.count_jobs(total, done)
    reassurance.start()
    try:
        yield advance
    finally:
        reassurance.cancel()
        display.close()


def time_to_go(times: Sequence[float], left: int) -> str:
    """From the later half of the times at which they finished, since the first waited for start-up."""
    if left <= 0 or len(times) < _FEWEST_TIMED:
        return ""
    recent = times[(len(times) - 1) // 2 :]
    seconds = (recent[-1] - recent[0]) * left / (len(recent) - 1)
    return f", about {seconds / 60:,.0f} min to go" if seconds > 120 else f", about {seconds:.0f} s to go"


def _display() -> "_Display":
    return _LiveBar() if sys.stderr.isatty() else _PlainLines()


class _Display(Observer):
    """Counts one pass: the slices of a run or of one step of a comparison, or a batch of jobs."""

    def __init__(self) -> None:
        self.spared = self._total = self._done = 0
        self._began = time.monotonic()
        self._counted = ""  # what the numbers are of
        self._times: list[float] = []  # when the pass's work began, and then each finish; empty until then
        self._settings: SolverSettings | None = None  # of the latest solve
        self._said: set[str] = set()
        self._lock = threading.RLock()

    def count_jobs(self, total: int, done: int) -> None:
        self._total, self._done, self._counted, self._times = total, done, "finished", [time.monotonic()]
        self._open_bar()

    def planned(self, count: int) -> None:
        self._counted = "equilibria"
        self._total, self._done, self._times = count, 0, []

    def started(self, scenario: "Scenario", refining: bool) -> None:
        with self._lock:
            first, self._settings = not self._times, scenario.problem.settings
            self._show_start("Refining" if refining else "Solving", scenario.title, first)
            if first:
                self._counted += " at a smaller gap" * refining
                self._times.append(time.monotonic())
                self._open_bar()

    def iterated(self, iteration: "Iteration") -> None:
        if self._total == 1 and self._settings:
            self._show_gap(iteration, self._settings)

    def status(self, text: str) -> None:
        from trucklane.engine.plain_solve import COMPILING

        with self._lock:
            if self._total == 1 or (text == COMPILING and text not in self._said):
                self._said.add(text)
                self.say(f"  {text}")

    def reused(self, scenario: "Scenario") -> None:
        with self._lock:
            self.spared += 1

    def finished(self) -> None:
        with self._lock:
            self._done += 1
            if self._times and self._total > 1:
                self._times.append(time.monotonic())
                self._show_count()
            if self._done == self._total:
                self.close()

    def close(self) -> None:
        pass

    def _open_bar(self) -> None:
        pass

    def _count(self) -> str:
        estimate = time_to_go(self._times, self._total - self._done)
        return f"{self._done:,} of {self._total:,} {self._counted}{estimate}"

    def say(self, line: str) -> None:
        typer.echo(line, err=True)

    def _show_start(self, verb: str, title: str, first: bool) -> None:
        raise NotImplementedError

    def _show_gap(self, iteration: "Iteration", settings: "SolverSettings") -> None:
        raise NotImplementedError

    def _show_count(self) -> None:
        raise NotImplementedError


class _LiveBar(_Display):
    def __init__(self) -> None:
        from rich.console import Console

        super().__init__()
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._open = ExitStack()
        self._bar: Any = None

    def close(self) -> None:
        self._open.close()

    def say(self, line: str) -> None:
        self._console.print(line)

    def _show_start(self, verb: str, title: str, first: bool) -> None:
        if self._total == 1:
            self.say(f"{verb} {title}")

    def _open_bar(self) -> None:
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        description = TextColumn("{task.description}", markup=False)
        columns = SpinnerColumn(), TimeElapsedColumn(), BarColumn(20), description
        self._bar = self._open.enter_context(Progress(*columns, console=self._console, transient=True))
        self._bar.add_task("starting" if self._total == 1 else self._count(), total=None)

    def _show_gap(self, iteration: "Iteration", settings: "SolverSettings") -> None:
        share = _digits(_measure(iteration, settings)) / _digits(_target(settings))
        self._fill(share, _describe(iteration, settings))

    def _show_count(self) -> None:
        self._fill(self._done / self._total, self._count())

    def _fill(self, share: float, description: str) -> None:
        # The bar never fills, since rich would then stop its clock while work goes on.
        self._bar.update(
            self._bar.task_ids[0], total=1.0, completed=min(share, 0.999), description=description
        )


class _PlainLines(_Display):
    """A line for each tenfold fall of a gap or each quarter of a study, and now and then in between."""

    _best_digits, _shown_at, _counted_at = -1, 0.0, 0.0

    def _show_start(self, verb: str, title: str, first: bool) -> None:
        self._best_digits, self._shown_at = -1, 0.0
        if self._total <= _MOST_NAMED:
            self.say(f"{verb} {title}")
        elif first:
            self.say(f"{verb} {self._total - self._done:,} equilibria")

    def _show_gap(self, iteration: "Iteration", settings: "SolverSettings") -> None:
        digits = math.floor(_digits(_measure(iteration, settings)))
        if digits > self._best_digits or iteration.seconds - self._shown_at > _SECONDS_BETWEEN_LINES:
            self._best_digits, self._shown_at = max(digits, self._best_digits), iteration.seconds
            self.say(f"{iteration.seconds:7.1f} s  {_describe(iteration, settings)}")

    def _show_count(self) -> None:
        seconds = time.monotonic() - self._began
        parts = [_LINES_PER_PASS * done // self._total for done in (self._done - 1, self._done)]
        is_due = self._total > _MOST_NAMED and parts[0] < parts[1]
        if is_due or seconds - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            self._counted_at = seconds
            self.say(f"{seconds:7.1f} s  {self._count()}")


def _describe(step: "Iteration", settings: "SolverSettings") -> str:
    change = "" if settings.flow_change is None else f", flow change {step.flow_change:.1e}"
    return f"iteration {step.outer}: gap {step.relative_gap:.1e}{change} (target {_target(settings):g})"


def _measure(step: "Iteration", settings: "SolverSettings") -> float:
    return step.relative_gap if settings.flow_change is None else step.flow_change


def _target(settings: "SolverSettings") -> float:
    return settings.relative_gap if settings.flow_change is None else settings.flow_change


def _digits(gap: float) -> float:
    """How many leading decimal places are zero; always a little above none."""
    return -math.log10(min(0.99, max(gap, _SMALLEST_GAP))) if math.isfinite(gap) else 0.0
