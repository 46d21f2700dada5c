"""Shows the progress of solving on stderr: a live bar on a terminal, and a few plain lines elsewhere.

A single solve shows its relative gap falling. A study shows how many of its slices are done.
"""

import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import typer

from trucklane.runs.observer import Observer

if TYPE_CHECKING:
    from trucklane.model import Iteration, Scenario, SolverSettings

_SECONDS_BETWEEN_LINES = 10.0
_SMALLEST_GAP = 1e-16
_MOST_NAMED = 4  # in a log, the slices of a larger study are only counted
_LINES_PER_PASS = 4


@contextmanager
def showing_progress() -> Iterator[Observer]:
    """An observer for a `Solver`. Its bar is gone whenever all that was planned is done."""
    display = _LiveBar() if sys.stderr.isatty() else _PlainLines()
    try:
        yield display
    finally:
        display.close()
    if display.spared:
        typer.echo(f"Reusing {display.spared:,} stored solution{'s' * (display.spared > 1)}.", err=True)


class _Display(Observer):
    """Counts the slices of one pass, which is all of a run or one step of a comparison."""

    def __init__(self) -> None:
        self.spared = self._total = self._done = self._passes = 0
        self._began = self._first_began = time.monotonic()
        self._quick = 0  # slices that were done before the first solve, and say nothing of the time left
        self._settings: SolverSettings | None = None  # of the latest solve in this pass
        self._said: set[str] = set()
        self._lock = threading.RLock()

    def planned(self, count: int) -> None:
        self._total, self._done, self._settings = count, 0, None
        self._passes += 1

    def started(self, scenario: "Scenario", refining: bool) -> None:
        with self._lock:
            if self._settings is None:
                self._began, self._quick = time.monotonic(), self._done
            first, self._settings = self._settings is None, scenario.problem.settings
            self._show_start(f"{'Refining' if refining else 'Solving'} {scenario.title}", first)

    def iterated(self, iteration: "Iteration") -> None:
        if self._total == 1 and self._settings:
            self._show_gap(iteration, self._settings)

    def status(self, text: str) -> None:
        from trucklane.engine.plain_solve import COMPILING

        with self._lock:
            if self._total == 1 or (text == COMPILING and text not in self._said):
                self._said.add(text)
                self._say(f"  {text}")

    def reused(self, scenario: "Scenario") -> None:
        with self._lock:
            self.spared += 1

    def finished(self) -> None:
        with self._lock:
            self._done += 1
            if self._total > 1 and self._settings:
                self._show_count()
            if self._done == self._total:
                self.close()

    def close(self) -> None:
        pass

    def _count(self) -> str:
        text = f"{self._done:,} of {self._total:,} equilibria{' at a smaller gap' * (self._passes > 1)}"
        if not self._quick < self._done < self._total:
            return text
        left = (time.monotonic() - self._began) * (self._total - self._done) / (self._done - self._quick)
        return f"{text}, about {f'{left / 60:,.0f} min' if left > 120 else f'{left:.0f} s'} to go"

    def _say(self, line: str) -> None:
        typer.echo(line, err=True)

    def _show_start(self, heading: str, first: bool) -> None:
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

    def _say(self, line: str) -> None:
        self._console.print(line)

    def _show_start(self, heading: str, first: bool) -> None:
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        if not first:
            return
        if self._total == 1:
            self._say(heading)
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

    _best_digits, _shown_at = -1, 0.0

    def _show_start(self, heading: str, first: bool) -> None:
        self._best_digits, self._shown_at = -1, 0.0 if first else self._shown_at
        if self._total <= _MOST_NAMED:
            self._say(heading)
        elif first:
            self._say(f"{heading.split()[0]} {self._total - self._done:,} equilibria")

    def _show_gap(self, iteration: "Iteration", settings: "SolverSettings") -> None:
        digits = math.floor(_digits(_measure(iteration, settings)))
        if digits > self._best_digits or iteration.seconds - self._shown_at > _SECONDS_BETWEEN_LINES:
            self._best_digits, self._shown_at = max(digits, self._best_digits), iteration.seconds
            self._say(f"{iteration.seconds:7.1f} s  {_describe(iteration, settings)}")

    def _show_count(self) -> None:
        now = time.monotonic()
        parts = [_LINES_PER_PASS * done // self._total for done in (self._done - 1, self._done)]
        is_due = self._total > _MOST_NAMED and parts[0] < parts[1]
        if is_due or now - self._began - self._shown_at > 6 * _SECONDS_BETWEEN_LINES:
            self._shown_at = now - self._began
            self._say(f"{now - self._first_began:7.1f} s  {self._count()}")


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
