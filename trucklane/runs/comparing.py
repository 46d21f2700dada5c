"""From a No-Build and its alternatives to their comparison, solved as tightly as its question needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import fsum

import numpy as np

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.comparison.verdict import Doubt, doubts
from trucklane.analysis.run.run import Run
from trucklane.limits import USUAL_PRECISION
from trucklane.model import Scenario
from trucklane.runs.counted import with_modelled_counts
from trucklane.runs.induced import fixed, is_pivoted, pivoted
from trucklane.runs.reuse import problem_key, solve_key
from trucklane.runs.slices import Slice, Source, Study, work_key
from trucklane.runs.solver import Solver, run_of, with_settings
from trucklane.runs.starting import start_for
from trucklane.runs.tightening import GapTightening

MOST_STEPS = 5  # take even a gap of 1e-2 to the least that can be reached


def solve_comparison(
    sources: Sequence[Source],
    solver: Solver | None = None,
    *,
    near: Comparison | None = None,
    precision: float = USUAL_PRECISION,
) -> Comparison:
    """Compares the other sources with the first, the No-Build, in every year, stage and period.

    `precision` is the convergence error to aim for, as a share of each saving and NPV.
    `near` is a comparison of much the same scenarios, in the same order. Each slice is then solved once, from
    its counterpart there, and its convergence error is only estimated, as suits the draws of a risk analysis.
    """
    solver = solver or Solver()
    if not near:
        sources = [s if isinstance(s, Run) else with_modelled_counts(s, solver) for s in sources]
    study = Study(sources)
    if near:
        return study.comparison(_each_once(study, solver, lambda *given: _solved_near(near, *given)))
    tightening = GapTightening(study)
    comparison = tightening.advance(study.slices, solver)
    for _ in range(MOST_STEPS - 1):
        errors = {at: tightening.error(at) for at in study.slices}
        wanted = {at for doubt in doubts(comparison, precision) for at in _to_settle(doubt, study, errors)}
        if not wanted:
            break
        comparison = tightening.advance(wanted, solver)
        if fsum(map(tightening.error, wanted)) >= fsum(errors[at] for at in wanted) / 2:
            break  # as where most of it is a given run's
    return comparison


def _to_settle(doubt: Doubt, study: Study, errors: Mapping[Slice, float]) -> list[Slice]:
    """The slices whose error matters. Those that are left hold at most half of what the doubt allows."""
    if not all(at.is_large for at in study.slices):  # small ones cost little, and start from each other
        return study.slices
    slices = sorted(study.slices_of(doubt.alternative, appraised=doubt.of_npv), key=errors.__getitem__)
    sums = np.cumsum([errors[at] for at in slices])
    return slices[np.searchsorted(sums, doubt.allowed / 2 * sums[-1], "right") :]


@dataclass(frozen=True, eq=False)
class NoBuild:
    """A scenario that is solved once, at its own gap, for many plans to be set against."""

    scenario: Scenario
    comparison: Comparison  # of the scenario with itself
    runs: Mapping[str, Run]  # of its slices, by the key of their problem

    @property
    def run(self) -> Run:
        return self.comparison.base


def solve_no_build(scenario: Scenario, solver: Solver | None = None) -> NoBuild:
    def solve(solver: Solver, at: Slice, _: Run | None) -> Run:
        key, stated = solve_key(at.work, 0), fixed(at.scenario)
        return solver.stored(key, stated) or solver.keep(key, solver.solve(stated))

    study = Study([scenario, scenario])
    runs = _each_once(study, solver or Solver(), solve)
    return NoBuild(scenario, study.comparison(runs), {at.problem: run for at, run in runs.items()})


def solve_against(
    no_build: NoBuild, plan: Scenario, solver: Solver | None = None, *, warm: bool = False
) -> Comparison:
    """Solves each of the plan's slices once, at its own gap: from the No-Build's routes, or cold."""

    def solve(solver: Solver, at: Slice, base: Run | None) -> Run:
        # Before it opens, a plan has the No-Build's problem, though perhaps at another gap.
        if at.no_build and base and at.problem == at.no_build.problem:
            return run_of(at.scenario, base.scenario.problem, base.result)
        if base is None and (solved := no_build.runs.get(at.problem)):
            return run_of(at.scenario, solved.scenario.problem, solved.result)
        scenario = pivoted(at.scenario, base, threads=solver.share) if base else fixed(at.scenario)
        return solver.solve(scenario, base if warm else None)

    study = Study([no_build.scenario, plan])
    return study.comparison(_each_once(study, solver or Solver(), solve))


def _each_once(
    study: Study, solver: Solver, solve: Callable[[Solver, Slice, Run | None], Run]
) -> dict[Slice, Run]:
    """`solve` is also given the run of the No-Build's slice, for a slice of a Build."""
    runs: dict[Slice, Run] = {}

    def work(solver: Solver, at: Slice) -> Run:
        runs[at] = at.given or study.held(solve(solver, at, runs[at.no_build] if at.no_build else None))
        return runs[at]

    return study.solve(solver, work)


def _solved_near(near: Comparison, solver: Solver, at: Slice, base: Run | None) -> Run:
    before, after = _counterparts(near, at)
    start = before if base is None else after
    same_reference = not at.responds or (
        base is not None and np.array_equal(base.result.flow, before.result.flow)
    )
    if (
        same_reference
        and at.responds == is_pivoted(start.scenario)
        and at.work == work_key(start.scenario, problem_key(fixed(start.scenario)))
    ):
        return run_of(at.scenario, start.scenario.problem, start.result)
    scenario = pivoted(at.scenario, base, start, threads=solver.share) if base else fixed(at.scenario)
    # Where the central run had one equilibrium, others are sought by perturbation alone. On a large
    # network that would take most of the time, so there they are not sought at all.
    starts = 1 if start.result.open_answer else 0
    return solver.solve(
        with_settings(scenario, starts=starts),
        start_for(scenario, start),
        seek_others=bool(starts) or not at.is_large,
    )


def _counterparts(near: Comparison, at: Slice) -> tuple[Run, Run]:
    """The No-Build's and the Build's runs at a slice's place. A draw may have moved a stage."""
    alternative, case = at.place
    difference = near.comparisons[alternative]
    if case:
        difference = difference.cases.get(case) or difference.forecasts.get(case.forecast or 0, difference)
    period = difference.periods.get(at.scenario.period, difference)
    return period.base, period.other
