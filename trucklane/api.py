"""The functions that `import trucklane` offers. None prints, and none writes until its result is saved."""

import math
import operator
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trucklane.commands.frontend import Frontend
from trucklane.errors import InputError
from trucklane.limits import MAX_SAMPLES, USUAL_PRECISION
from trucklane.model import Scenario
from trucklane.run import Run
from trucklane.runs.solver import Solver
from trucklane.runs.solving import solve_scenario
from trucklane.scenario import load_scenario
from trucklane.scenario.years import in_year

if TYPE_CHECKING:
    from trucklane.commands.results import Comparison, MatrixEstimation, Programme, Sweep

File = str | os.PathLike[str]
Source = File | Mapping[str, Any]

_FLAG = re.compile(r"(?<!\S)--(classes|hold-out|keep|samples|scheduler|total-tolerance|workers)\b")


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Reads and checks a scenario, from a YAML file or from a mapping with the same keys.

    `overrides` maps key paths to values, as `--set` does. Raises InputError with every mistake found.
    """
    return load_scenario(source if isinstance(source, Mapping) else Path(source), overrides or ())


def solve(
    scenario: Scenario | Source,
    *,
    year: int | None = None,
    start: Run | str | os.PathLike[str] | None = None,
    threads: int | None = None,
) -> Run:
    """Finds the equilibrium, optionally starting from a run or its folder. Prints and writes nothing.

    With `year`, it has that forecast year's traffic and the improvements that are in place then.
    A run that stops short of its gap is returned too, so check its `converged`.
    """
    _check_counts(1, threads=threads)
    loaded = scenario if isinstance(scenario, Scenario) else load(scenario)
    loaded = loaded if year is None else in_year(loaded, year)
    if start is not None and not isinstance(start, Run):
        from trucklane.output.run_folder import read_run

        start = Run.of(read_run(Path(start), origin_flows=True))
    return Run.of(solve_scenario(loaded, Solver(threads), start))


def compare(
    base: Run | Scenario | Source,
    *others: Run | Scenario | Source,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
    precision: float = USUAL_PRECISION,
) -> "Comparison":
    """Compares each of the others with the base. Takes runs, run folders, or scenarios, which it solves.

    With `samples`, it takes so many Monte Carlo draws from `uncertainty`. `seed`, `workers` and `scheduler`
    serve only those. `precision` is the convergence error to aim for, as a share of each saving and NPV.
    """
    from trucklane.commands.diff import compare

    if not others:
        raise TypeError("compare() needs a base and at least one other scenario")
    _check_counts(0, MAX_SAMPLES, samples=samples)
    _check_counts(0, seed=seed)
    _check_counts(1, workers=workers, threads=threads)
    if not 0 < precision < 1:
        raise ValueError(f"precision must be a share between 0 and 1, not {precision}")
    with _flags_as_arguments():
        return compare(
            (base, *others),
            Frontend(),
            samples=samples or 0,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            threads=threads,
            precision=precision,
        )


def select(plan: File, *, workers: int | None = None, scheduler: str | None = None) -> "Programme":
    """Chooses the improvements of a plan file to build within its budget. Check the result's `caveats`."""
    from trucklane.commands.select import select

    _check_counts(1, workers=workers)
    with _flags_as_arguments():
        return select(Path(plan), Frontend(), workers=workers, scheduler=scheduler)


def sweep(
    study: File, *, workers: int | None = None, scheduler: str | None = None, cold: bool = False
) -> "Sweep":
    """Solves every combination of a study file's varied keys; with `cold`, each from scratch."""
    from trucklane.commands.sweep import sweep

    _check_counts(1, workers=workers)
    with _flags_as_arguments():
        return sweep(Path(study), Frontend(), workers=workers, scheduler=scheduler, cold=cold)


def calibrate(
    scenario: File,
    *,
    classes: str | Sequence[str] | None = None,
    hold_out: float | None = None,
    keep: str | int | Sequence[str | int] | None = None,
    total_tolerance: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> "MatrixEstimation":
    """Fits a scenario file's matrices to its counts (OD matrix estimation).

    `classes` are the classes or kinds to adjust. `hold_out` is the share of counted roads left for testing.
    Trips between the zones in `keep` stay as they are. A class's total may move freely by `total_tolerance`.
    """
    from trucklane.commands.calibrate import calibrate

    _check_counts(0, seed=seed)
    _check_counts(1, threads=threads)
    names = [classes] if isinstance(classes, str) else classes or ()
    zones = [] if keep is None else [keep] if isinstance(keep, str | int) else list(keep)
    with _flags_as_arguments():
        return calibrate(
            Path(scenario),
            Frontend(),
            classes=names,
            hold_out=hold_out,
            keep=zones,
            total_tolerance=total_tolerance,
            seed=seed,
            threads=threads,
        )


def _check_counts(least: int, most: float = math.inf, **counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and not least <= operator.index(count) <= most:
            limit = f"at least {least}" if count < least else f"at most {most:,}"
            raise ValueError(f"{name} must be {limit}, not {count}")


@contextmanager
def _flags_as_arguments() -> Iterator[None]:
    """The commands' mistakes name flags, where a program gave arguments."""

    def reworded(text: str) -> str:
        return _FLAG.sub(lambda flag: f"`{flag[1].replace('-', '_')}`", text)

    try:
        yield
    except InputError as error:
        error.args = error.mistakes = tuple(
            replace(each, message=reworded(each.message), fix=reworded(each.fix)) for each in error.mistakes
        )
        raise
