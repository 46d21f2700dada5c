"""Solves slices: on which threads, with which store, and who is told of the progress."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from trucklane.analysis.run.run import Run
from trucklane.cores import available_cores
from trucklane.model import Demand, Iteration, Problem, Result, Scenario
from trucklane.paging import release_after_solving
from trucklane.runs.demand_loop import solve_with_demand
from trucklane.runs.induced import UNIMPROVED, fixed, is_pivoted, pivoted, with_solved_demand
from trucklane.runs.observer import Observer
from trucklane.runs.reuse import code_key
from trucklane.runs.store import Store

Item = TypeVar("Item")

# One solve's kernels fill the cores while the other is in its serial steps. More only cost memory.
_AT_ONCE = 2
_PATIENCE = 0.2  # seconds; on Windows, Ctrl-C does not end a wait that has no limit
_SOLVING_REFERENCE = "Solving it without its improvements, for the costs that its trips respond to."


@dataclass(frozen=True)
class _Solution:
    """What is stored of a run. All else comes from the scenario that asks for it."""

    result: Result
    demands: tuple[Demand, ...] = ()  # by class, where trips responded to cost


@dataclass
class _Batch:
    """Slices that are being solved at the same time."""

    at_once: int
    unfinished: set[int]
    abandoned: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class Solver:
    """How to solve. None of this can change a result, and by default nothing is printed or written."""

    threads: int | None = None
    store: Store | None = None
    observer: Observer = field(default_factory=Observer)
    _batch: _Batch | None = None

    def each(
        self, work: Callable[["Solver", Item], Run], items: Sequence[Item], *, parallel: bool = True
    ) -> list[Run]:
        """The run of each item, in order. `work` is given a solver that has a share of the threads.

        After an error or Ctrl-C, a running solve stops at its next iteration.
        """
        at_once = min(len(items), self.threads or available_cores(), _AT_ONCE if parallel else 1)
        batch = _Batch(at_once, set(range(len(items))))
        sharing = replace(self, _batch=batch) if at_once > 1 else self

        def take_turn(index: int) -> Run:
            run = work(sharing, items[index])
            batch.unfinished.remove(index)
            release_after_solving()
            self.observer.finished()
            return run

        if at_once <= 1:
            return [take_turn(index) for index in range(len(items))]
        with ThreadPoolExecutor(at_once, thread_name_prefix="trucklane-slice") as pool:
            try:
                turns = [pool.submit(take_turn, index) for index in range(len(items))]
                waiting = set(turns)
                while waiting:
                    done, waiting = wait(waiting, _PATIENCE, FIRST_EXCEPTION)
                    for turn in done:
                        turn.result()
                return [turn.result() for turn in turns]
            finally:
                batch.abandoned.set()
                pool.shutdown(cancel_futures=True)

    @property
    def share(self) -> int | None:
        """The threads that one solve may use now."""
        if self._batch is None:
            return self.threads
        return -(
            (self.threads or available_cores()) // -min(self._batch.at_once, len(self._batch.unfinished))
        )

    def stored(self, key: str, scenario: Scenario, against: str = UNIMPROVED) -> Run | None:
        """The scenario with the solution that is under the key. `against` names its reference costs."""
        solution = self.store.load(key, _Solution) if self.store else None
        if solution is None:
            return None
        self.observer.reused(scenario)
        problem = with_solved_demand(scenario.problem, solution.demands, against)
        return run_of(scenario, problem, solution.result)

    def keep(self, key: str, run: Run) -> Run:
        """Stores the run and marks it with the key, unless it was cut short by a time limit."""
        if not key or run.result.stop_reason == "time-limit":
            return with_result(run, key="")
        run = with_result(run, key=key)
        if self.store:
            classes = run.scenario.problem.classes if is_pivoted(run.scenario) else ()
            self.store.save(key, _Solution(run.result, tuple(vehicles.demand for vehicles in classes)))
        return run

    def solve(
        self,
        scenario: Scenario,
        start: Run | None = None,
        *,
        refining: bool = False,
        seek_others: bool = True,
    ) -> Run:
        """Finds one slice's equilibrium. Every solve of every command goes through this.

        `seek_others` looks for other equilibria too, which moves no flow.
        """
        self.observer.started(scenario, refining)
        reference = None
        if scenario.unimproved:
            self.observer.status(_SOLVING_REFERENCE)
            reference = self._equilibrium(fixed(scenario.unimproved()), start)
            scenario = pivoted(scenario, reference, start, against=UNIMPROVED, threads=self.share)
        run = self._equilibrium(scenario, start, seek_others)
        if reference and run.converged and not reference.converged:
            advice = f"The induced trips rest on {UNIMPROVED}, which did not converge. "
            return with_result(
                run, stop_reason=reference.result.stop_reason, advice=advice + reference.result.advice
            )
        return run

    def _equilibrium(self, scenario: Scenario, start: Run | None, seek_others: bool = True) -> Run:
        from trucklane import engine

        def solve(problem: Problem, earlier: tuple[Problem, Result] | None, final: bool = True) -> Result:
            return engine.solve(
                problem,
                start=earlier,
                threads=self.share,
                on_progress=self._on_iteration,
                on_status=self.observer.status,
                keep_origin_flows=needs_routes(scenario),
                seek_others=final and seek_others,
            )

        problem, earlier = scenario.problem, (start.scenario.problem, start.result) if start else None
        if is_pivoted(scenario):
            problem, result = solve_with_demand(problem, earlier, solve, self.share)
        else:
            result = solve(problem, earlier)
        return run_of(scenario, problem, replace(result, code=code_key()))

    def _on_iteration(self, iteration: Iteration) -> None:
        if self._batch and self._batch.abandoned.is_set():
            raise CancelledError
        self.observer.iterated(iteration)


def needs_routes(scenario: Scenario) -> bool:
    """Whether it asks for origin flows of a method that would not keep them."""
    wanted = bool(scenario.outputs.select_link or scenario.outputs.skims)
    return wanted and scenario.problem.settings.method == "frank-wolfe"


def run_of(scenario: Scenario, solved: Problem, result: Result) -> Run:
    """The scenario with a solution, which may have been found for an equal problem.

    Only the trips and settings are taken from that problem: names and rates are the scenario's own.
    """
    from trucklane.scenario.building.checks.plausibility import check_flows

    problem = with_solved_demand(scenario.problem, [vehicles.demand for vehicles in solved.classes])
    scenario = replace(scenario, problem=replace(problem, settings=solved.settings), unimproved=None)
    notes = tuple(dict.fromkeys(scenario.notes + check_flows(scenario, result)))
    return Run(replace(scenario, notes=notes), result)


def with_result(run: Run, **changes: Any) -> Run:
    return replace(run, result=replace(run.result, **changes))


def with_settings(scenario: Scenario, **changes: Any) -> Scenario:
    problem = scenario.problem
    return replace(scenario, problem=replace(problem, settings=replace(problem.settings, **changes)))
