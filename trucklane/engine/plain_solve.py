"""Solves a plain problem: one of nodes, links and classes, with no turns, barriers or value groups.

It loads the network, from a warm start if there is one, and iterates to the target gap. Then it finds the
most likely split between the classes, and searches for multiple equilibria.
"""

from collections.abc import Callable
from dataclasses import replace

from trucklane.diagnostics import warning
from trucklane.engine.assignment import Assignment
from trucklane.engine.class_split import fill_new_lanes, split_classes
from trucklane.engine.delay.costs import pce_totals
from trucklane.engine.diagonalization import Method, diagonalize, measure
from trucklane.engine.equilibria import random_starts
from trucklane.engine.equilibria import search as other_equilibria
from trucklane.engine.frank_wolfe import FrankWolfe
from trucklane.engine.gradient_projection.method import GradientProjection
from trucklane.engine.jit.kernel import when_compiling
from trucklane.engine.starts.merged import start_merged
from trucklane.engine.starts.warm import carried_over
from trucklane.engine.stopping import Deadline, advice, is_converged
from trucklane.engine.workers import Workers
from trucklane.model import Iteration, Problem, Result
from trucklane.model.delay import travel_times

COMPILING = "Compiling the solver for this machine. This happens once and takes some seconds."
_SPLIT_NOT_REACHED = warning(
    "The most likely split between the classes was not reached. Times and PCE totals are as good as the gap "
    "says, but each class's flows, and select-link results, are one possibility among many.",
    code="split-unsettled",
)
_SEARCH_CUT_SHORT = warning(
    "The time limit cut short the search for equilibria with other times, which this model may have.",
    code="search-cut-short",
)


def solve(
    problem: Problem,
    *,
    start: tuple[Problem, Result] | None = None,
    threads: int | None = None,
    on_progress: Callable[[Iteration], None] | None = None,
    on_status: Callable[[str], None] | None = None,
    keep_origin_flows: bool = False,
    seek_others: bool = True,
    barriers: bool = False,
) -> Result:
    """Finds the equilibrium of a plain problem. solve.py explains the arguments.

    `barriers` says that it is the restatement of a problem which has them.
    """
    say = on_status or (lambda _: None)
    settings, deadline = problem.settings, Deadline(problem.settings.time_limit)
    keep_origin_flows |= settings.method == "gradient-projection" or settings.class_split == "most-likely"
    with Workers(threads) as workers, when_compiling(lambda: say(COMPILING)):
        state = Assignment(problem, workers)
        method = _method(state, deadline, keep_origin_flows)
        warm_bushes = carried_over(*start, problem) if start else None
        if start and warm_bushes:
            state.adopt(warm_bushes)
            if start[0].network.arcs.groups != problem.network.arcs.groups:
                fill_new_lanes(state)
        elif not (settings.method == "gradient-projection" and start_merged(state, deadline)):
            method.start()
        splitting = settings.class_split == "most-likely"
        reason, history = diagonalize(method, settings, deadline, on_progress, finish=not splitting)
        solved_at, split_failed, split_seconds = deadline.elapsed(), False, 0.0
        if splitting:
            if reason == "converged":
                say("Finding the most likely split between the classes.")
            split_failed = not _split(state, reason == "converged", history, deadline)
            if split_failed and reason == "converged" and not is_converged(settings, history[-1]):
                reason = "stalled"
            split_seconds = deadline.elapsed() - solved_at
        gaps = history[-1].class_gaps

        reported, check = random_starts.solution_of(state, gaps, reason == "converged"), None
        others = []
        if seek_others and reported.converged:
            others = other_equilibria.search(state, gaps, deadline, say, keep_origin_flows, barriers)
        warnings = [_SPLIT_NOT_REACHED] if split_failed else []
        if others and deadline.passed():
            warnings.append(_SEARCH_CUT_SHORT)
        if settings.starts > 1:
            solutions = [reported]
            for seed in range(1, settings.starts):
                say(f"Solving from start {seed + 1} of {settings.starts}.")
                solutions.append(_solve_from_random_start(problem, workers, seed))
            check = random_starts.compare_starts(problem, solutions)
            others += [] if state.marginal else solutions[1:]

        flow = state.on_network_arcs(state.flow)
        pce_flow = pce_totals(problem, flow)
        return Result(
            flow=flow,
            time=travel_times(problem, pce_flow, flow),
            pce_flow=pce_flow,
            class_gaps=gaps,
            stop_reason=reason,
            advice=advice(reason, settings, history),
            history=tuple(history),
            origin_flows=state.take_origin_flows() if keep_origin_flows else None,
            solve_seconds=deadline.elapsed(),
            class_split="unsettled" if split_failed else settings.class_split,
            split_seconds=split_seconds,
            warm_started=warm_bushes is not None,
            starts_check=check,
            diagnostics=random_starts.starts_warnings(problem, check) + tuple(warnings),
            open_answer=other_equilibria.multiple_equilibria(problem, reported, others),
        )


def _split(state: Assignment, converged: bool, history: list[Iteration], deadline: Deadline) -> bool:
    """Says whether the most likely split settled. The last record comes to describe the flows, now tidy."""
    last = history[-1]
    gap = max(state.problem.settings.relative_gap, last.relative_gap)
    settled = converged and split_classes(state, gap, deadline)
    if not settled:
        state.tidy()
    measured = measure(state, state.flow, last.outer, last.inner, deadline)
    history[-1] = replace(last, class_gaps=measured.class_gaps, class_times=measured.class_times)
    return settled


def _method(state: Assignment, deadline: Deadline, keep_origin_flows: bool) -> Method:
    if state.problem.settings.method == "frank-wolfe":
        return FrankWolfe(state, deadline, keep_origin_flows)
    return GradientProjection(state, state.problem.settings.relative_gap)


def _solve_from_random_start(problem: Problem, workers: Workers, seed: int) -> random_starts.Solution:
    state, deadline = Assignment(problem, workers), Deadline(problem.settings.time_limit)
    random_starts.load_at_random(state, seed)
    reason, history = diagonalize(
        _method(state, deadline, keep_origin_flows=False), problem.settings, deadline
    )
    return random_starts.solution_of(state, history[-1].class_gaps, reason == "converged")
