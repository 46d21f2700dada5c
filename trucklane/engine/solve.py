"""Finds the user equilibrium or system optimum of any problem. The engine is entered here.

A plain problem has only nodes, links and classes, and goes straight to plain_solve.py. One with turns,
barriers or value groups is first expanded into a plain one, and the result is mapped back. Either may be
preceded by a solve that breaks ties between lanes (equilibria/capped_lanes.py).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trucklane.engine import plain_solve
from trucklane.engine.equilibria.capped_lanes import tie_breaking_problem
from trucklane.engine.expansion.mapping_back import map_iteration_back, map_result_back
from trucklane.engine.expansion.plain_problem import inner_problem, is_plain
from trucklane.engine.expansion.u_turns import first_bars, links_around, tempting_u_turns, u_turns_made
from trucklane.engine.starts.warm import carried_over
from trucklane.engine.stopping import Deadline, advice
from trucklane.engine.workers import Workers
from trucklane.model import Iteration, Problem, Result, SolverSettings
from trucklane.model.junctions import bans_u_turns, route_graph

_SURVEY_GAP = 1e-3  # costs are by then near enough to the equilibrium's to show which U-turns will tempt
_MOST_ROUNDS = 5  # after these, barring every U-turn is cheaper than finding a few more at a time


def solve(
    problem: Problem,
    *,
    start: tuple[Problem, Result] | None = None,
    threads: int | None = None,
    on_progress: Callable[[Iteration], None] | None = None,
    on_status: Callable[[str], None] | None = None,
    keep_origin_flows: bool = False,
    seek_others: bool = True,
) -> Result:
    """Finds the equilibrium.

    `start` is any earlier solution, used where it has origin flows and a network much like this one.
    Gradient projection always gives origin flows; Frank-Wolfe only if they are asked for or needed.
    Without `seek_others` there is no search for other equilibria, which suits a solve on the way to another.
    """
    if (perturbed := tie_breaking_problem(problem)) is None:
        return _solve(problem, start, threads, on_progress, on_status, keep_origin_flows, seek_others)
    lanes_chosen = _solve(perturbed, start, threads, None, on_status, True, False)
    limit = problem.settings.time_limit
    remaining = replace(
        problem.settings, time_limit=limit and max(limit - lanes_chosen.solve_seconds, limit / 2)
    )
    result = _solve(
        replace(problem, settings=remaining),
        (perturbed, lanes_chosen),
        threads,
        on_progress,
        on_status,
        keep_origin_flows,
        seek_others,
    )
    return replace(
        result,
        warm_started=lanes_chosen.warm_started,
        solve_seconds=lanes_chosen.solve_seconds + result.solve_seconds,
    )


def _solve(
    problem: Problem,
    start: tuple[Problem, Result] | None,
    threads: int | None,
    on_progress: Callable[[Iteration], None] | None,
    on_status: Callable[[str], None] | None,
    keep_origin_flows: bool,
    seek_others: bool,
) -> Result:
    if is_plain(problem):
        return plain_solve.solve(
            problem,
            start=start,
            threads=threads,
            on_progress=on_progress,
            on_status=on_status,
            keep_origin_flows=keep_origin_flows,
            seek_others=seek_others,
        )
    say = on_status or (lambda _: None)
    with Workers(threads) as workers:
        return _UTurnRounds(problem, workers, on_progress, say, seek_others).solve(start, keep_origin_flows)


class _UTurnRounds:
    """Solves an expanded problem, adding bans on U-turns until no vehicle makes one (constraint generation).

    All paths in use are then turn-feasible, and a gap measured among more paths is no less than the true one.
    """

    def __init__(
        self,
        problem: Problem,
        workers: Workers,
        on_progress: Callable[[Iteration], None] | None,
        say: Callable[[str], None],
        seek_others: bool,
    ) -> None:
        self.problem, self.workers, self.on_progress, self.say = problem, workers, on_progress, say
        self.seek_others = seek_others
        self.clock, self.history = Deadline(None), list[Iteration]()

    def solve(self, start: tuple[Problem, Result] | None, keep_origin_flows: bool) -> Result:
        problem, results = self.problem, list[Result]()
        barred = first_bars(problem, start)
        partly_barred = bans_u_turns(problem.network) and bool(barred.any()) and not barred.all()
        survey = partly_barred and self._needs_a_survey(start)
        while True:
            results.append(result := self._round(barred, start, survey, keep_origin_flows))
            made, start = u_turns_made(problem, result, self.workers), (problem, result)
            if not made.any() and not survey:
                break
            barred = barred | made | tempting_u_turns(problem, result, made)
            if not survey:
                barred |= links_around(problem.network, made)
            if made.any() and (len(results) >= _MOST_ROUNDS or not result.converged):
                barred = np.ones_like(barred)
            survey = False
        return replace(
            result,
            history=tuple(self.history),
            advice=advice(result.stop_reason, problem.settings, self.history),
            solve_seconds=self.clock.elapsed(),
            split_seconds=sum(solved.split_seconds for solved in results),
            warm_started=results[0].warm_started,
        )

    def _needs_a_survey(self, start: tuple[Problem, Result] | None) -> bool:
        """A rough first round shows which U-turns tempt, unless the start has shown that."""
        settings, earlier_graph = self.problem.settings, start and start[1].route_graph
        is_fine = settings.flow_change is None and settings.relative_gap < _SURVEY_GAP
        return is_fine and not (earlier_graph and earlier_graph.barred.any())

    def _round(
        self, barred: np.ndarray, start: tuple[Problem, Result] | None, survey: bool, keep_origin_flows: bool
    ) -> Result:
        """Expands the problem with these bans built in, solves it, and maps the result back."""
        problem, network = self.problem, self.problem.network
        ends = (
            nodes
            for vehicles in problem.classes
            for nodes in (vehicles.demand.origin, vehicles.demand.destination)
        )
        graph = route_graph(problem, ends, barred)
        inner = inner_problem(replace(problem, settings=self._settings(survey)), graph)
        flows = carried_over(*start, problem, graph) if start else None
        before, began = self.history[-1] if self.history else None, self.clock.elapsed()

        def continued(step: Iteration) -> Iteration:
            outer, steps = (before.outer, before.inner) if before else (0, 0)
            step = replace(
                step, outer=outer + step.outer, inner=steps + step.inner, seconds=began + step.seconds
            )
            return map_iteration_back(problem, step)

        report = self.on_progress
        result = plain_solve.solve(
            inner,
            start=(inner, replace(start[1], origin_flows=tuple(flows))) if start and flows else None,
            threads=self.workers.threads,
            on_progress=(lambda step: report(continued(step))) if report else None,
            on_status=self.say,
            keep_origin_flows=keep_origin_flows or bool(network.turns or network.barriers),
            seek_others=self.seek_others and not survey,
            barriers=bool(network.barriers),
        )
        self.history += map(continued, result.history)
        return map_result_back(problem, graph, inner, result, self.workers)

    def _settings(self, survey: bool) -> SolverSettings:
        """The limits hold for all rounds together."""
        settings = self.problem.settings
        left = settings.time_limit and max(settings.time_limit - self.clock.elapsed(), 0.0)
        iterations = max(settings.max_iterations - len(self.history), 1)
        settings = replace(settings, time_limit=left, max_iterations=iterations)
        if survey:
            return replace(settings, relative_gap=_SURVEY_GAP, class_split="as-solved", starts=1)
        return settings
