"""Finds the trips that their own equilibrium's costs call for: solve, skim, adjust the trips, and again.

Unknowns are the logarithms of trips over stated trips. Steps follow Anderson (1965), "Iterative procedures
for nonlinear integral equations", which learns from the last few rounds how congestion answers.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from time import perf_counter

import numpy as np

from trucklane.analysis.run.skims import Skims, skim
from trucklane.model import Problem, Result, StopReason
from trucklane.model.arrays import Floats
from trucklane.model.delay import time_slopes
from trucklane.model.induced import Induced
from trucklane.runs.induced import with_trips
from trucklane.runs.starting import continued

Solution = tuple[Problem, Result]
Solve = Callable[[Problem, Solution | None, bool], Result]  # the flag: whether it may be the answer

_DEMAND_GAP = 10  # times the relative gap, which leaves trips about as exact as link flows
_LEAST_DEMAND_GAP = 1e-10  # the costs are no more exact
_ROUTES_AHEAD = 0.003  # the routes' gap over the demand's; with rougher costs the steps lose their way
_LEAST_GAP = 1e-12
_LAST_STEP = 4  # one round cuts the demand's gap at least so many times
_MEMORY = 5  # rounds; the usual solve needs hardly more, and each keeps two arrays of all pairs
_MOST_ROUNDS = 100  # ten times the usual number
_LONGEST_STEP = 1.0  # in the logarithm; delay is too steep for a step to be trusted further
_LEAST_COST = 1e-3  # of the reference. A trip that comes to cost nothing would be made without end


def solve_with_demand(
    problem: Problem, start: Solution | None, solve: Solve, threads: int | None
) -> Solution:
    """The problem with its final trips, and their equilibrium."""
    settings, began = problem.settings, perf_counter()
    curves, rounds = _Curves(problem, threads), list[Result]()
    target = max(_DEMAND_GAP * settings.relative_gap, _LEAST_DEMAND_GAP)
    full = replace(settings, method="gradient-projection", flow_change=None)
    # The split is slow, and seldom moves a cost.
    plain = replace(full, class_split="as-solved", starts=min(full.starts, 1))
    point, stepper, gap, misses = curves.point(problem), None, 1e-2, 0
    while True:
        last = gap <= _LAST_STEP * target or misses > 1 or len(rounds) + 1 == _MOST_ROUNDS
        routes_gap = min(max(_ROUTES_AHEAD * gap, _LEAST_GAP), settings.relative_gap if last else 1.0)
        solved = replace(
            curves.problem_at(point), settings=replace(full if last else plain, relative_gap=routes_gap)
        )
        result = solve(solved, start, last)
        rounds.append(replace(result, origin_flows=None))
        start, skims = (solved, result), curves.skims(solved, result)
        residual = curves.called_for(skims) - point
        gap = max(curves.gaps(point, residual))
        late = perf_counter() - began > (settings.time_limit or np.inf)
        stuck = not result.converged and result.relative_gap > max(settings.relative_gap, routes_gap)
        if (last and gap <= target) or late or stuck or len(rounds) == _MOST_ROUNDS:
            break
        if last and full != plain and (misses := misses + 1) <= 2:
            stepper = None  # what it has learnt is of costs without the split
        stepper = stepper or _Anderson(curves.weights, curves.damping(solved, result))
        point = stepper.next(point, residual)

    induced = curves.induced(point, residual, skims)
    solved = replace(solved, settings=settings)
    result = solve(solved, None, True) if full != settings else reduce(continued, [*rounds[:-1], result])
    if late and not (last and gap <= target):
        result = _stopped(result, "time-limit", gap, "raise solver.time_limit")
    elif gap > target and result.converged:
        result = _stopped(result, "stalled", gap, "ask for a larger solver.relative_gap")
    return solved, replace(result, induced=induced, solve_seconds=perf_counter() - began)


def _stopped(result: Result, reason: StopReason, gap: float, cure: str) -> Result:
    advice = (
        f"The induced trips had not settled: a share of {gap:.2g} was still to move. To converge, {cure}."
    )
    return replace(result, stop_reason=reason, advice=advice)


class _Curves:
    """The demand curves of the classes that have one. Arrays run over all their pairs."""

    def __init__(self, problem: Problem, threads: int | None) -> None:
        self._problem, self._threads = problem, threads
        self._demand = {index: one.demand for index, one in enumerate(problem.classes) if one.demand.pivot}
        counts = [len(one.trips) for one in self._demand.values()]
        self._starts = np.cumsum(counts)[:-1]
        self._stated = np.concatenate([one.stated_trips for one in self._demand.values()])
        self._reference = np.concatenate([one.pivot.cost for one in self._demand.values() if one.pivot])
        self._elasticity = np.repeat([one.elasticity for one in self._demand.values()], counts)
        self.weights = self._stated / (self._stated.sum() or 1.0)

    def point(self, problem: Problem) -> Floats:
        trips = np.concatenate([problem.classes[index].demand.trips for index in self._demand])
        return np.where(self._reference > 0, np.log(trips / self._stated), 0.0)

    def problem_at(self, point: Floats) -> Problem:
        return with_trips(self._problem, self._by_class(self._stated * np.exp(point)))

    def skims(self, problem: Problem, result: Result) -> list[Skims]:
        return [
            skim(problem, result, index, one.origin, one.destination, self._threads)
            for index, one in self._demand.items()
        ]

    def called_for(self, skims: list[Skims]) -> Floats:
        cost, ratio = np.concatenate([one.cost for one in skims]), np.ones(len(self._stated))
        np.divide(cost, self._reference, out=ratio, where=self._reference > 0)
        return self._elasticity * np.log(np.maximum(ratio, _LEAST_COST))

    def gaps(self, point: Floats, residual: Floats) -> list[float]:
        trips = self._stated * np.exp(point)
        off, made = self._by_class(trips * np.abs(np.expm1(residual))), self._by_class(trips)
        return [float(off[index].sum() / (made[index].sum() or 1.0)) for index in self._demand]

    def damping(self, problem: Problem, result: Result) -> float:
        """Midway between the Newton steps of a pair that crowds nobody and of all pairs together."""
        slope = time_slopes(problem, result.pce_flow, result.flow)
        rise = float(
            (result.flow * slope * result.pce_flow).sum() / (np.nansum(result.flow * result.time) or 1.0)
        )
        return 1 / (1 + rise * float(np.abs(self._elasticity).max(initial=0.0)) / 2)

    def induced(self, point: Floats, residual: Floats, skims: list[Skims]) -> tuple[Induced, ...]:
        more, found = self._by_class(self._stated * np.expm1(point)), []
        for (index, trips), costs, gap in zip(more.items(), skims, self.gaps(point, residual), strict=True):
            distance = float((trips * costs.distance).sum())
            name = self._problem.classes[index].name
            found.append(Induced(name, float(trips.sum()), None if np.isnan(distance) else distance, gap))
        return tuple(found)

    def _by_class(self, values: Floats) -> dict[int, Floats]:
        return dict(zip(self._demand, np.split(values, self._starts), strict=True))


class _Anderson:
    """Steps from the mix of the last few points whose residual would be least."""

    def __init__(self, weights: Floats, damping: float) -> None:
        self._weights, self._damping = weights, damping
        self._points: list[Floats] = []
        self._residuals: list[Floats] = []
        self._size = np.inf

    def next(self, point: Floats, residual: Floats) -> Floats:
        size = float((self._weights * residual**2).sum())
        if size > self._size:  # the curve has bent, so what was learnt misleads
            self._points, self._residuals = self._points[-1:], self._residuals[-1:]
        self._size = size
        self._points = [*self._points[-_MEMORY:], point]
        self._residuals = [*self._residuals[-_MEMORY:], residual]
        moves, changes = np.diff(self._points, axis=0), np.diff(self._residuals, axis=0)
        # einsum, since a threaded matrix product would round differently on another machine.
        weighted = changes * self._weights
        normal, right = np.einsum("ip,jp->ij", weighted, changes), np.einsum("ip,p->i", weighted, residual)
        scale = np.sqrt(normal.diagonal()) + 1e-300
        mix = np.linalg.lstsq(normal / scale / scale[:, None], right / scale, rcond=1e-10)[0] / scale
        step = self._damping * residual - np.einsum("i,ip->p", mix, moves + self._damping * changes)
        return point + step.clip(-_LONGEST_STEP, _LONGEST_STEP)
