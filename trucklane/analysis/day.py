"""Adds the runs of a day's periods up into one run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from trucklane.analysis.error_bounds.convergence import convergence_error
from trucklane.analysis.run.link_flows import fullest_load, lane_flows
from trucklane.analysis.run.run import Run
from trucklane.diagnostics import Diagnostic, Where, grouped, texts, warning
from trucklane.model import Iteration, Problem, Result, Scenario
from trucklane.model.arrays import Floats
from trucklane.model.convergence_error import ConvergenceError
from trucklane.model.day import arc_places, link_places
from trucklane.model.result import MultipleEquilibria, OtherEquilibrium, WorstLoads
from trucklane.paging import one_by_one


def day_run(scenario: Scenario, runs: Sequence[Run]) -> Run:
    """The run of a day, from a run of each period. It has their flows by weight and their worst gap."""
    by_name = {run.scenario.period: run for run in runs}
    periods = {period.period: by_name[period.period] for period in scenario.periods}
    results = [run.result for run in periods.values()]
    stopped = [run for run in periods.values() if not run.converged]
    checks = [result.starts_check for result in results if result.starts_check]
    splits = {result.class_split for result in results if len(result.class_gaps) > 1} or {
        results[0].class_split
    }
    sums = _DayTotals(scenario.problem)
    for run, weight in one_by_one(list(zip(periods.values(), scenario.weights, strict=True))):
        sums.add(run, weight)
    last = Iteration(
        outer=sum(result.outer_iterations for result in results),
        inner=sum(result.inner_iterations for result in results),
        seconds=sum(result.solve_seconds for result in results),
        class_gaps=tuple(sums.gaps.tolist()),
        flow_change=max(result.history[-1].flow_change for result in results),
        class_times=tuple(sums.vehicle_time.sum(axis=1).tolist()),
    )
    result = Result(
        flow=sums.flow,
        time=np.divide(sums.vehicle_time, sums.flow, out=sums.quickest, where=sums.flow > 0),
        pce_flow=sums.pce_flow,
        class_gaps=last.class_gaps,
        stop_reason=stopped[0].result.stop_reason if stopped else "converged",
        advice=" ".join(texts(_by_period(periods, _advice))),
        history=(last,),
        solve_seconds=last.seconds,
        class_split=next(split for split in ("unsettled", "as-solved", "most-likely") if split in splits),
        split_seconds=sum(result.split_seconds for result in results),
        warm_started=any(result.warm_started for result in results),
        starts_check=min(checks, key=lambda check: (check.agree, -check.pce_difference), default=None),
        diagnostics=_solution_warnings(periods, scenario),
        open_answer=sums.multiple_equilibria(),
        noise=tuple(sums.errors[vehicles.name] for vehicles in scenario.problem.classes),
        code=results[0].code if len({result.code for result in results}) == 1 else "",
        worst=sums.worst,
    )
    return Run(scenario, result, periods)


def _advice(run: Run) -> list[Diagnostic]:
    return [] if run.converged else [warning(run.result.advice, code="not-converged")]


def _solution_warnings(periods: Mapping[str, Run], day: Scenario) -> tuple[Diagnostic, ...]:
    """The periods' warnings that the day's scenario lacks."""
    known = {diagnostic.identity for diagnostic in day.diagnostics}
    return tuple(
        diagnostic
        for diagnostic in _by_period(periods, lambda run: run.diagnostics)
        # A day that an earlier version stored has only the texts.
        if diagnostic.identity not in known and diagnostic.text not in day.warnings
    )


def _by_period(
    periods: Mapping[str, Run], said: Callable[[Run], Sequence[Diagnostic]]
) -> tuple[Diagnostic, ...]:
    return grouped(
        {Where(period=name, weight=run.scenario.weight): said(run) for name, run in periods.items()}
    )


class _DayTotals:
    """Running sums on the day's links, lane groups and classes, of which a period may lack some."""

    def __init__(self, day: Problem) -> None:
        self.network, self.rows = (
            day.network,
            {vehicles.name: row for row, vehicles in enumerate(day.classes)},
        )
        arcs, links = len(day.network.arcs), len(day.network.links)
        self.flow, self.vehicle_time = np.zeros((2, len(self.rows), arcs))
        self.quickest = np.full((len(self.rows), arcs), np.nan)
        self.pce_flow, self.gaps = np.zeros(arcs), np.full(len(self.rows), -np.inf)
        self.worst = WorstLoads(np.zeros(arcs), np.zeros(links), np.full(links, np.nan))
        self.errors: dict[str, ConvergenceError] = {}
        self._open_links: list[int] = []
        self._others: dict[int, Floats] = {}  # [total, class]

    def add(self, run: Run, weight: float) -> None:
        problem, result = run.scenario.problem, run.result
        arcs, links = arc_places(problem.network, self.network), link_places(problem.network, self.network)
        rows = [self.rows[vehicles.name] for vehicles in problem.classes]
        cells = np.ix_(np.array(rows, np.int32), arcs)
        self.flow[cells] += weight * result.flow
        self.vehicle_time[cells] += weight * result.flow * np.nan_to_num(result.time)
        self.quickest[cells] = np.fmin(self.quickest[cells], result.time)
        self.pce_flow[arcs] += weight * result.pce_flow
        self.gaps[rows] = np.maximum(self.gaps[rows], result.class_gaps)
        np.fmax.at(self.worst.lane_vc, arcs, lane_flows(problem, result).vc)
        np.fmax.at(self.worst.link_vc, links, run.link_flows.vc)
        np.fmax.at(self.worst.fullest, links, fullest_load(problem, result))
        for name, error in convergence_error(run).items():
            self.errors[name] = self._with_error(self.errors.get(name), error, links, weight)
        if result.open_answer:
            self._open_links += links[list(result.open_answer.links)].tolist()
            for index, other in enumerate(result.open_answer.others):
                totals = self._others.setdefault(index, np.zeros((3, len(self.rows))))
                totals[:, rows] += weight * np.array([other.times, other.distances, other.tolls])

    def _with_error(
        self, so_far: ConvergenceError | None, period: ConvergenceError, links: np.ndarray, weight: float
    ) -> ConvergenceError:
        """Adds a period's convergence error. Errors in sums add up, and a mean takes its worst period's."""
        figures: dict[str, Any] = {}
        for name in (field.name for field in fields(period)):
            value, before = getattr(period, name), getattr(so_far, name, 0.0)
            if isinstance(value, np.ndarray):
                value = np.bincount(links, value, len(self.network.links))
            figures[name] = (
                np.maximum(value, before) if name in ("link_time", "trip_time") else weight * value + before
            )
        return ConvergenceError(**figures)

    def multiple_equilibria(self) -> MultipleEquilibria | None:
        summed = (map(tuple, totals.tolist()) for totals in self._others.values())
        others = tuple(OtherEquilibrium(times, distances, tolls) for times, distances, tolls in summed)
        return MultipleEquilibria(tuple(dict.fromkeys(self._open_links)), others) if others else None
