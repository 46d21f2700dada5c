"""Gap tightening: solves a No-Build and its alternatives again, each time to a hundredth of the relative gap.

A project's effect is a small difference between two large totals, so it needs a smaller gap than one run
does. How far the figures move in a step measures the convergence error that is left in them.

Step 0 is what `trucklane run` gives. Each step follows from the scenarios alone, so a stored run only ever
spares a solve whose result it equals to the last bit.
"""

import threading
from dataclasses import replace

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.comparison.induced import reference_name
from trucklane.analysis.error_bounds.convergence import convergence_error, loose_run_error, tight_run_error
from trucklane.analysis.error_bounds.run_range import equilibria_relative_to
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.runs.induced import fixed, pivoted
from trucklane.runs.reuse import solve_key
from trucklane.runs.slices import Slice, Study
from trucklane.runs.solver import Solver, run_of, with_result, with_settings
from trucklane.runs.starting import can_be_tightened, continued, is_near

GAP_RATIO = 100  # leaves a tenth to a thirtieth of the error, so what a step moves covers what is left
LEAST_GAP = 1e-12  # on large networks rounding stalls the solver not far below


class GapTightening:
    """Takes all the slices of a study to the same step.

    A slice that was given as a run keeps its figures, and is solved further only to measure their error.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        self._runs: dict[tuple[Slice, int], Run] = {}
        self._locks = {at: threading.RLock() for at in study.slices}  # alternatives share a No-Build's steps

    def comparison(self, step: int, solver: Solver) -> Comparison:
        """From step 1, the runs have their convergence error. Earlier steps are forgotten, for their size."""

        def advance(solver: Solver, at: Slice) -> Run:
            run = self._run(solver, at, step)
            if at.no_build:  # no other slice needs its earlier steps
                self._runs.pop((at, _step_of(at, step) - 1), None)
            return run

        runs = self._study.solve(solver, advance)
        self._runs = {(at, _step_of(at, step)): run for at, run in runs.items()}
        return self._study.comparison(runs)

    def _run(self, solver: Solver, at: Slice, step: int) -> Run:
        step = _step_of(at, step)
        with self._locks[at]:
            if (at, step) not in self._runs:
                run = self._made(solver, at, step)
                self._runs[at, step] = run if run is at.given else self._study.held(run)
            return self._runs[at, step]

    def _made(self, solver: Solver, at: Slice, step: int) -> Run:
        if at.given:
            return at.given if at.given.result.noise or not step else _with_measured_error(solver, at.given)
        rests_on = _rests_on(at, step)
        base = self._run(solver, rests_on, step) if rests_on else None
        # What a time limit cut short may come out otherwise next time, and so may all that rests on it.
        key = _key(at, step) if base is None or base.result.key or (rests_on and rests_on.given) else ""
        if key and (stored := solver.stored(key, fixed(at.scenario), reference_name(base) if base else "")):
            return stored

        def with_demand(like: Run | None = None) -> Scenario:
            return pivoted(at.scenario, base, like, threads=solver.share) if base else fixed(at.scenario)

        if step == 0:  # not worth its room in the store, since step 1 always follows
            return replace(solver, store=None).keep(key, solver.solve(with_demand()))
        loose = self._run(solver, at, step - 1)
        key = key if loose.result.key else ""
        if not loose.converged:
            return solver.keep(key, loose)
        if not can_be_tightened(at.scenario):
            return solver.keep(key, _with_measured_error(solver, loose))
        scenario, start = with_demand(loose), base if base and _follows(at) else loose
        tight = solver.solve(with_settings(scenario, relative_gap=_next_gap(loose)), start, refining=True)
        if not tight.converged or tight.result.class_split == "unsettled" != loose.result.class_split:
            kept = with_result(loose, noise=loose.result.noise or loose_run_error(loose, tight))
            return solver.keep("" if tight.result.stop_reason == "time-limit" else key, kept)
        result = continued(loose.result, tight.result) if start is loose else tight.result
        problem = replace(tight.scenario.problem, settings=scenario.problem.settings)
        return solver.keep(
            key, run_of(scenario, problem, replace(result, noise=tight_run_error(tight, loose)))
        )


def _step_of(at: Slice, step: int) -> int:
    return step if at.given is None and can_be_tightened(at.scenario) else min(step, 1)


def _follows(at: Slice) -> bool:
    """An alternative that starts from the No-Build leaves alone what its project does not touch."""
    base = at.no_build
    if base is None or base.given or not can_be_tightened(base.scenario):
        return False
    return is_near(at.scenario, base.scenario)


def _rests_on(at: Slice, step: int) -> Slice | None:
    """The No-Build's slice, where it gives this step its reference costs or its start."""
    return at.no_build if at.responds or (step and _follows(at)) else None


def _key(at: Slice, step: int) -> str:
    """At step 0 with fixed demand, it is the key that `trucklane run` stores under."""
    step = _step_of(at, step)
    base = None if at.given else _rests_on(at, step)
    return solve_key(at.work, step, _key(base, step)) if base else solve_key(at.work, step)


def _with_measured_error(solver: Solver, run: Run) -> Run:
    if not run.converged:  # whatever stopped it would stop a further solve
        return run
    further = with_settings(run.scenario, method="gradient-projection", flow_change=None, starts=1)
    tight = solver.solve(with_settings(further, relative_gap=_next_gap(run)), run, refining=True)
    same_way = tight.result.warm_started and run.result.code  # the earliest folders followed another rule
    if tight.result.open_answer and not same_way:  # another equilibrium is no measure of its error
        noise = tuple(convergence_error(run).values())
        return with_result(run, noise=noise, open_answer=equilibria_relative_to(run, tight))
    open_answer = run.result.open_answer or tight.result.open_answer
    return with_result(run, noise=loose_run_error(run, tight), open_answer=open_answer)


def _next_gap(run: Run) -> float:
    return max(run.relative_gap / GAP_RATIO, min(LEAST_GAP, run.scenario.problem.settings.relative_gap))
