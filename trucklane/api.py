"""The functions that `import trucklane` offers."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trucklane.model import Scenario
from trucklane.run import Run
from trucklane.runs.solver import Solver
from trucklane.runs.solving import solve_scenario
from trucklane.scenario import load_scenario
from trucklane.scenario.years import in_year

if TYPE_CHECKING:
    from trucklane.analysis.comparison.compare import Comparison

Source = str | os.PathLike[str] | Mapping[str, Any]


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
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    loaded = scenario if isinstance(scenario, Scenario) else load(scenario)
    loaded = loaded if year is None else in_year(loaded, year)
    if start is not None and not isinstance(start, Run):
        from trucklane.output.run_folder import read_run

        start = Run.of(read_run(Path(start), origin_flows=True))
    return Run.of(solve_scenario(loaded, Solver(threads), start))


def compare(base: Run | Scenario | Source, *others: Run | Scenario | Source) -> "Comparison":
    """Compares each of the others with the base. Takes runs, run folders, or scenarios, which it solves."""
    from trucklane.runs.comparing import solve_comparison

    if not others:
        raise TypeError("compare() needs a base and at least one other scenario")
    return solve_comparison([_opened(source) for source in (base, *others)]).with_runs(Run.of)


def _opened(source: Run | Scenario | Source) -> Run | Scenario:
    from trucklane.output.run_folder import read_run

    if isinstance(source, Run | Scenario):
        return source
    if not isinstance(source, Mapping) and Path(source).is_dir():
        return Run.of(read_run(Path(source), origin_flows=True))
    return load(source)
