"""Adds the periods of a day up."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from trucklane.analysis.error_bounds.convergence import convergence_error
from trucklane.analysis.run.link_flows import fullest_load, lane_flows
from trucklane.analysis.run.run import Run
from trucklane.model import Iteration, Problem, Result, Scenario
from trucklane.model.arrays import Floats
from trucklane.model.convergence_error import ConvergenceError
from trucklane.model.day import arc_places, link_places
from trucklane.model.result import MultipleEquilibria, OtherEquilibrium, WorstLoads
from trucklane.paging import one_by_one
from trucklane.wording import listed


def day_run(scenario: Scenario, runs: Sequence[Run]) -> Run:
    """From a run for each of its periods. Its result has their flows summed, and their worst outcome."""
    by_name = {run.scenario.period: run for run in runs}
    periods = {one.period: by_name[one.period] for one in scenario.periods}
    results = [run.result for run in periods.values()]
    stopped = [run for run in periods.values() if not run.converged]
    checks = [result.starts_check for result in results if result.starts_check]
    splits = {result.class_split for result in results if len(result.class_gaps) > 1} or {
        results[0].class_split
    }
    sums = _Sums(scenario.problem)
    for run in one_by_one(periods.values()):
        sums.add(run)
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
        advice=" ".join(
            _by_period({run.scenario.period: [run.result.advice] for run in stopped}, len(periods))
        ),
        history=(last,),
        solve_seconds=last.seconds,
        class_split=next(one for one in ("unsettled", "as-solved", "most-likely") if one in splits),
        split_seconds=sum(result.split_seconds for result in results),
        warm_started=any(result.warm_started for result in results),
        starts_check=min(checks, key=lambda check: (check.agree, -check.pce_difference), default=None),
        warnings=_by_period(
            {name: _solution_warnings(run, scenario) for name, run in periods.items()}, len(periods)
        ),
        open_answer=sums.open_answer(),
        noise=tuple(sums.noise[one.name] for one in scenario.problem.classes),
        code=results[0].code if len({result.code for result in results}) == 1 else "",
        worst=sums.worst,
    )
    return Run(scenario, result, periods)


def _solution_warnings(run: Run, day: Scenario) -> list[str]:
    """Those that the day's scenario does not have, as it stands or with the periods' names in front."""
    return [text for text in run.warnings if not any(known.endswith(text) for known in day.warnings)]


def _by_period(texts: dict[str, list[str]], period_count: int) -> tuple[str, ...]:
    holders: dict[str, list[str]] = {}
    for name, own in texts.items():
        for text in own:
            holders.setdefault(text, []).append(name)
    return tuple(
        f"In {listed(names)}: " * (len(names) < period_count) + text for text, names in holders.items()
    )


class _Sums:
    """On the day's links, lane groups and classes, of which a period may lack some."""

    def __init__(self, day: Problem) -> None:
        self.network, self.rows = day.network, {one.name: row for row, one in enumerate(day.classes)}
        arcs, links = len(day.network.arcs), len(day.network.links)
        self.flow, self.vehicle_time = np.zeros((2, len(self.rows), arcs))
        self.quickest = np.full((len(self.rows), arcs), np.nan)
        self.pce_flow, self.gaps = np.zeros(arcs), np.full(len(self.rows), -np.inf)
        self.worst = WorstLoads(np.zeros(arcs), np.zeros(links), np.full(links, np.nan))
        self.noise: dict[str, ConvergenceError] = {}
        self._open_links: list[int] = []
        self._others: dict[int, Floats] = {}  # [total, class]

    def add(self, run: Run) -> None:
        problem, result = run.scenario.problem, run.result
        arcs, links = arc_places(problem.network, self.network), link_places(problem.network, self.network)
        rows = [self.rows[one.name] for one in problem.classes]
        cells = np.ix_(np.array(rows, np.int32), arcs)
        self.flow[cells] += result.flow
        self.vehicle_time[cells] += result.flow * np.nan_to_num(result.time)
        self.quickest[cells] = np.fmin(self.quickest[cells], result.time)
        self.pce_flow[arcs] += result.pce_flow
        self.gaps[rows] = np.maximum(self.gaps[rows], result.class_gaps)
        np.fmax.at(self.worst.lane_vc, arcs, lane_flows(problem, result).vc)
        np.fmax.at(self.worst.link_vc, links, run.link_flows.vc)
        np.fmax.at(self.worst.fullest, links, fullest_load(problem, result))
        for name, noise in convergence_error(run).items():
            self.noise[name] = self._with_noise(self.noise.get(name), noise, links)
        if result.open_answer:
            self._open_links += links[list(result.open_answer.links)].tolist()
            for index, other in enumerate(result.open_answer.others):
                totals = self._others.setdefault(index, np.zeros((3, len(self.rows))))
                totals[:, rows] += [other.times, other.distances, other.tolls]

    def _with_noise(
        self, so_far: ConvergenceError | None, period: ConvergenceError, links: np.ndarray
    ) -> ConvergenceError:
        """Errors in sums add up, and a mean is no further off than its worst period."""
        figures: dict[str, Any] = {}
        for name in (field.name for field in fields(period)):
            own, before = getattr(period, name), getattr(so_far, name, 0.0)
            if isinstance(own, np.ndarray):
                own = np.bincount(links, own, len(self.network.links))
            figures[name] = np.maximum(own, before) if name in ("link_time", "trip_time") else own + before
        return ConvergenceError(**figures)

    def open_answer(self) -> MultipleEquilibria | None:
        summed = (map(tuple, totals.tolist()) for totals in self._others.values())
        others = tuple(OtherEquilibrium(times, distances, tolls) for times, distances, tolls in summed)
        return MultipleEquilibria(tuple(dict.fromkeys(self._open_links)), others) if others else None
