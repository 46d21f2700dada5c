"""Shows the gap falling: a live bar on a terminal, plain lines elsewhere."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from trucklane.analysis.run.run import Run
    from trucklane.model import Iteration, Scenario, SolverSettings

Callbacks = tuple[Callable[["Iteration"], None], Callable[[str], None]]

_SECONDS_BETWEEN_LINES = 10.0
_SMALLEST_GAP = 1e-16


def solve_showing_progress(
    scenario: "Scenario", *, start: "Run | None" = None, threads: int | None = None, verb: str = "Solving"
) -> "Run":
    """Solves a scenario while showing its relative gap on stderr."""
    from trucklane.runs.parallel import is_in_parallel
    from trucklane.runs.solving import solve_scenario

    if is_in_parallel():  # whose bars and lines would get mixed up
        typer.echo(f"{verb} {scenario.title}", err=True)
        return solve_scenario(scenario, start=start, threads=threads, on_status=_compiling_only)
    display = _live_bar if sys.stderr.isatty() else _plain_lines
    with display(f"{verb} {scenario.title}", scenario.problem.settings) as (on_progress, on_status):
        return solve_scenario(
            scenario, start=start, threads=threads, on_progress=on_progress, on_status=on_status
        )


def _compiling_only(status: str) -> None:
    from trucklane.engine.plain_solve import COMPILING

    if status == COMPILING:
        _say_once(status)


@cache
def _say_once(status: str) -> None:
    typer.echo(f"  {status}", err=True)


@contextmanager
def _live_bar(heading: str, settings: "SolverSettings") -> Iterator[Callbacks]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    console.print(heading)
    columns = (
        SpinnerColumn(),
        TimeElapsedColumn(),
        BarColumn(20),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=console, transient=True) as progress:
        task = progress.add_task("starting", total=None)

        def on_progress(step: "Iteration") -> None:
            # The bar never fills, since rich would then stop its clock while work goes on.
            share = min(_digits(_measure(step, settings)) / _digits(_target(settings)), 0.999)
            progress.update(task, total=1.0, completed=share, description=_describe(step, settings))

        yield on_progress, console.print


@contextmanager
def _plain_lines(heading: str, settings: "SolverSettings") -> Iterator[Callbacks]:
    """Prints a line for each tenfold fall of the gap, and now and then in between, to keep a log short."""
    best_digits, shown_at = -1, 0.0

    def on_progress(step: "Iteration") -> None:
        nonlocal best_digits, shown_at
        digits = math.floor(_digits(_measure(step, settings)))
        if digits > best_digits or step.seconds - shown_at > _SECONDS_BETWEEN_LINES:
            best_digits, shown_at = max(digits, best_digits), step.seconds
            typer.echo(f"{step.seconds:7.1f} s  {_describe(step, settings)}", err=True)

    typer.echo(heading, err=True)
    yield on_progress, lambda status: typer.echo(f"  {status}", err=True)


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
