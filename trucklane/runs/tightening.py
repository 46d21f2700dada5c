"""Gap tightening: solves a No-Build and its alternatives again, each time to a hundredth of the relative gap.

A project's effect is a small difference between two large totals, so it needs a smaller gap than one run
does. How far the figures move in a step measures the convergence error that is left in them.

Step 0 is what `trucklane run` gives, except that on a large network a Build starts from the No-Build's
step 1. Each step follows from the scenarios alone, so a stored run only ever spares a solve whose result it
equals to the last bit.
"""

import threading
from collections.abc import Collection, Mapping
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
from trucklane.runs.starting import can_be_tightened, continued

GAP_RATIO = 100  # leaves a tenth to a thirtieth of the error, so what a step moves covers what is left
LEAST_GAP = 1e-12  # on large networks rounding stalls the solver not far below


class GapTightening:
    """Takes the slices of a study to smaller gaps, a step at a time.

    A slice that was given as a run keeps its figures, and is solved further only to measure their error.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        self._steps = dict.fromkeys(study.slices, 0)
        self._runs: dict[tuple[Slice, int], Run] = {}
        self._locks = {at: threading.RLock() for at in study.slices}  # alternatives share a No-Build's steps

    def advance(self, wanted: Collection[Slice], solver: Solver) -> Comparison:
        """Takes these slices a step further, and those that must keep up with them."""
        before, self._steps = self._steps, _stepped(self._steps, wanted)

        def work(solver: Solver, at: Slice) -> Run:
            run = self._run(solver, at, self._steps[at])
            if at.no_build:  # no other slice needs its earlier steps
                self._runs.pop((at, _step_of(at, self._steps[at]) - 1), None)
            return run

        self._study.solve(solver, work, [at for at, step in self._steps.items() if step > before[at]])
        runs = {at: self._runs[at, _step_of(at, step)] for at, step in self._steps.items()}
        # Earlier steps are forgotten, for their size.
        self._runs = {(at, _step_of(at, self._steps[at])): run for at, run in runs.items()}
        return self._study.comparison(runs)

    def error(self, at: Slice) -> float:
        """The convergence error of the slice's VHT, at its latest step."""
        run = self._runs[at, _step_of(at, self._steps[at])]
        return at.scenario.weight * sum(error.vehicle_hours for error in convergence_error(run).values())

    def _run(self, solver: Solver, at: Slice, step: int) -> Run:
        step = _step_of(at, step)
        with self._locks[at]:
            if (at, step) not in self._runs:
                run = self._made(solver, at, step)
                is_passing = run is at.given or (at.no_build and not step)
                self._runs[at, step] = run if is_passing else self._study.held(run)
            return self._runs[at, step]

    def _made(self, solver: Solver, at: Slice, step: int) -> Run:
        if at.given:
            return at.given if at.given.result.noise or not step else _with_measured_error(solver, at.given)
        rests_on = _rests_on(at, step)
        base = self._run(solver, *rests_on) if rests_on else None
        # What a time limit cut short may come out otherwise next time, and so may all that rests on it.
        key = _key(at, step) if base is None or base.result.key or (rests_on and rests_on[0].given) else ""
        if key and (stored := solver.stored(key, fixed(at.scenario), reference_name(base) if base else "")):
            return stored

        def with_demand(like: Run | None = None) -> Scenario:
            return pivoted(at.scenario, base, like, threads=solver.share) if base else fixed(at.scenario)

        if step == 0:  # not worth its room in the store, since step 1 always follows
            first = solver.solve(
                with_demand(), base if _branches(at) else None, seek_others=not _searches_later(at)
            )
            return replace(solver, store=None).keep(key, first)
        loose = self._run(solver, at, step - 1)
        key = key if loose.result.key else ""
        if not loose.converged:
            return solver.keep(key, loose)
        if not can_be_tightened(at.scenario):
            return solver.keep(key, _with_measured_error(solver, loose))
        scenario, start = with_demand(loose), base if base and at.follows else loose
        tight = solver.solve(with_settings(scenario, relative_gap=_next_gap(loose)), start, refining=True)
        if not tight.converged or tight.result.class_split == "unsettled" != loose.result.class_split:
            if step == 1 and _searches_later(at):  # it is the answer after all, so it needs its search
                loose = solver.solve(loose.scenario, loose, refining=True)
            kept = with_result(loose, noise=loose.result.noise or loose_run_error(loose, tight))
            return solver.keep("" if tight.result.stop_reason == "time-limit" else key, kept)
        result = continued(loose.result, tight.result) if start is loose else tight.result
        problem = replace(tight.scenario.problem, settings=scenario.problem.settings)
        return solver.keep(
            key, run_of(scenario, problem, replace(result, noise=tight_run_error(tight, loose)))
        )


def _stepped(steps: Mapping[Slice, int], wanted: Collection[Slice]) -> dict[Slice, int]:
    """Each slice's next step. Trips that respond to cost keep both sides at the same one.

    Any other Build may be one step behind the No-Build, whose measured error then covers what the Build has
    inherited from it.
    """
    stepped = {at: step + (at in wanted) for at, step in steps.items()}
    builds = {at: at.no_build for at in steps if at.no_build}
    for at, base in builds.items():
        if at.responds:
            stepped[base] = max(stepped[base], stepped[at])
    for at, base in builds.items():
        stepped[at] = max(stepped[at], stepped[base] - (not at.responds))
    return stepped


def _step_of(at: Slice, step: int) -> int:
    return step if at.given is None and can_be_tightened(at.scenario) else min(step, 1)


def _branches(at: Slice) -> bool:
    """Whether it starts from the No-Build only once, and then goes on alone, which spares a cold solve."""
    return at.is_large and not at.responds and can_be_tightened(at.scenario) and at.follows


def _searches_later(at: Slice) -> bool:
    """Whether step 0 leaves the search for other equilibria to step 1."""
    return at.is_large and can_be_tightened(at.scenario)


def _rests_on(at: Slice, step: int) -> tuple[Slice, int] | None:
    """The No-Build's slice and step, where that gives this step its reference costs or its start."""
    if at.no_build is None or at.given:
        return None
    if _branches(at):
        return None if step else (at.no_build, 1)
    return (at.no_build, step) if at.responds or (step and at.follows) else None


def _key(at: Slice, step: int) -> str:
    """At a cold step 0 with fixed demand, it is the key that `trucklane run` stores under."""
    step = _step_of(at, step)
    if step and not at.given and _branches(at):
        return solve_key(_key(at, 0), step)
    base = _rests_on(at, step)
    return solve_key(at.work, step, _key(*base)) if base else solve_key(at.work, step)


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
