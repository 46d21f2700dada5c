"""From a base and its alternatives to their comparison, solved as tightly as its question needs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from trucklane.analysis.compare import Comparison, compare
from trucklane.analysis.run import Run
from trucklane.analysis.verdict import is_settled, total_noise
from trucklane.model import Scenario
from trucklane.runs.ladder import Ladder
from trucklane.runs.reuse import result_key, same_problem
from trucklane.runs.solving import Solver, run_of, solve_scenario, with_result, with_settings
from trucklane.runs.starting import start_for

if TYPE_CHECKING:
    from trucklane.runs.folders import RunFolders

MOST_LEVELS = 5  # take even a gap of 1e-2 to the least that can be reached


def solve_comparison(
    sources: Sequence[Scenario | Run],
    *,
    solver: Solver = solve_scenario,
    refiner: Solver | None = None,
    folders: "RunFolders | None" = None,
    near: Comparison | None = None,
) -> Comparison:
    """The first source is the base. Prints nothing, and opens no file unless it is given `folders`.

    `refiner` does the solves after the first, for a caller that shows them differently.
    `near` is a comparison of much the same scenarios, in the same order. Each source is then solved once,
    from its counterpart there, and its noise is only estimated. That is for the totals of many variants.
    """
    if near:
        return compare(*solve_near(sources, [run for _, run in near.named_runs], solver))
    ladder = Ladder(sources, solver, folders, refiner)
    level = _level_last_time(ladder, sources, folders)
    comparison, gaining = compare(*ladder.runs(level or 1)), not level
    level = level or 1
    while gaining and level < MOST_LEVELS and not is_settled(comparison):
        level, before = level + 1, total_noise(comparison)
        comparison = compare(*ladder.runs(level))
        gaining = total_noise(comparison) < before / 2  # not so where a stored run's noise is most of it
    if folders:
        question = _question(ladder, sources, level) if level > 1 else ""
        for index, (_, run) in enumerate(comparison.named_runs):
            if isinstance(sources[index], Scenario):
                folders.keep(with_result(run, question=question))
    return comparison


def solve_near(sources: Sequence[Scenario | Run], central: Sequence[Run], solver: Solver) -> list[Run]:
    runs = []
    for source, start in zip(sources, central, strict=True):
        if isinstance(source, Run):
            runs.append(source)
        elif same_problem(source, start.scenario):
            runs.append(run_of(source, start.scenario.problem, start.result))
        else:
            runs.append(solver(with_settings(source, starts=1), start=start_for(source, start)))
    return runs


def _question(ladder: Ladder, sources: Sequence[Scenario | Run], level: int) -> str:
    return result_key(level, [ladder.key(index, 0) for index in range(len(sources))])


def _level_last_time(ladder: Ladder, sources: Sequence[Scenario | Run], folders: "RunFolders | None") -> int:
    """Where this very comparison ended before, or 0. The levels below that are not stored."""
    scenarios = [source for source in sources if isinstance(source, Scenario)]
    asked = {run.result.question for one in scenarios for run in (folders.stored(one) if folders else ())}
    return next(
        (level for level in range(2, MOST_LEVELS + 1) if _question(ladder, sources, level) in asked), 0
    )
