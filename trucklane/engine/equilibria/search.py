"""Finds out whether the model has equilibria with other times than the one in hand, and how far off they lie.

Where each class's PCE over its slope keeps one ratio to the others' on every arc, the equilibria minimize a
convex function and share their times (Dafermos, 1972), so there is nothing to look for. A grade breaks that
ratio: where routes tie, any mix of cars and trucks on it is an equilibrium of its own. So the search pushes
the heavy classes off such arcs, lets go, and sees where the flows come to rest. Then it pushes them on.
It does the same with a class at its speed cap, where level_ties.py finds that its routes tie.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.delay.costs import vehicle_times
from trucklane.engine.diagonalization import equilibrate
from trucklane.engine.equilibria.capped_lanes import take_emptier_lanes
from trucklane.engine.equilibria.capped_routes import unfelt_delay
from trucklane.engine.equilibria.random_starts import Solution, differences, load_at_random, solution_of
from trucklane.engine.stopping import Deadline
from trucklane.model import MultipleEquilibria, OtherEquilibrium, Problem
from trucklane.model.arrays import Floats
from trucklane.model.delay import travel_times

_EVEN = 1e-9  # in the logarithm of a ratio: rounding
_PUSH = 0.25  # of the delay that a vehicle causes: empties a tie in a few rounds, yet moves little else
_LEVEL_PUSH = 0.003  # where nothing pushes back; more would move traffic that then returns by any tied route
_PUSHED_GAP = 1e-5  # a push need only get the flows there; letting go makes them exact
_MOST_ITERATIONS = 60  # as many as a whole solve takes
# Speeds alone seldom leave an answer open, so they are searched only where that takes milliseconds.
_SMALL = 20_000  # arcs in use, summed over origins and classes
_RANDOM_STARTS = 2  # on a small network, for equilibria that neither push leads to
_FINEST_GAP = {True: 1e-11, False: 1e-8}  # by whether it is small; what only a finer gap shows is too slight
_WORTH_NAMING = 0.01  # of the greatest difference on a link


def search(
    state: Assignment,
    gaps: tuple[float, ...],
    deadline: Deadline,
    say: Callable[[str], None],
    has_routes: bool,
    barriers: bool,
) -> list[Solution]:
    """Equilibria from other starts, if there may be any with other times. Leaves the flows as they were.

    Without `has_routes` the origins' flows are not those of the totals, as Frank-Wolfe may leave them.
    With `barriers` some links stand for the lanes of one road.
    """
    if len(state.problem.classes) < 2 or state.marginal:
        return []
    small = state.arcs_in_use() <= _SMALL
    heavy = _out_of_ratio(state, np.log(state.pce))
    if not heavy.any() and small:
        heavy = _out_of_ratio(state, np.log(state.pce**2 / state.slope.clip(1e-200)))
    unfelt = unfelt_delay(state, solution_of(state, gaps, True).excess)
    if not heavy.any() and not unfelt.any():
        return []
    say("Looking for equilibria with other times.")
    saved, gap, solutions = state.saved(), max(*gaps, _FINEST_GAP[small]), []
    if not has_routes:
        state.tidy()
        equilibrate(state, gap, deadline, _MOST_ITERATIONS)
    start = state.saved()
    random_starts = _RANDOM_STARTS if small and state.problem.settings.starts else 0
    caused = state.slope / state.pce * (state.pce * state.flow).sum(axis=0)
    push = state.on_network_arcs(_PUSH * heavy * caused + _LEVEL_PUSH * unfelt)
    pushed_gap = min(gap, _PUSHED_GAP) if unfelt.any() else _PUSHED_GAP  # a slight push needs a fine gap
    for _ in _other_starts(state, push, pushed_gap, random_starts, deadline):
        take_emptier_lanes(state, barriers, gap, deadline, _MOST_ITERATIONS)
        converged = equilibrate(state, gap, deadline, _MOST_ITERATIONS)
        solutions.append(solution_of(state, state.gaps(), converged))
        state.restore(start)
    state.restore(saved)
    return solutions


def _out_of_ratio(state: Assignment, values: Floats) -> Floats:
    """By [class, arc]: what is left of logarithms once each class's and each arc's own level is taken off."""
    present = state.allowed & (state.flow.sum(axis=1) > 0)[:, None]
    present &= (present.sum(axis=0) > 1) & (present & (state.slope > 0)).any(axis=0)
    base = np.full(state.graph.arc_count, np.nan)
    left = np.zeros(values.shape)
    for index in np.lexsort((state.pce.mean(axis=1), -present.sum(axis=1))):
        shared = present[index] & ~np.isnan(base)
        own = values[index] - (np.median((values[index] - base)[shared]) if shared.any() else 0.0)
        left[index, shared] = (own - base)[shared]
        base = np.where(present[index] & ~shared, own, base)
    return np.where(np.abs(left) > _EVEN, left.clip(-1, 1), 0.0)


def _other_starts(
    state: Assignment, push: Floats, gap: float, random_starts: int, deadline: Deadline
) -> Iterator[None]:
    """Moves the flows to each in turn."""
    problem = state.problem
    least = -0.5 * np.nan_to_num(travel_times(problem, np.zeros(push.shape[1])))  # costs stay positive
    for sign in (1, -1):
        classes = zip(problem.classes, np.maximum(sign * push, least), strict=True)
        tolled = tuple(replace(one, fixed_cost=one.fixed_cost + toll) for one, toll in classes)
        state.price_as(replace(problem, classes=tolled))
        equilibrate(state, gap, deadline, _MOST_ITERATIONS)
        state.price_as(problem)
        yield
    for seed in range(random_starts):
        state.clear()
        load_at_random(state, seed)
        yield


def open_answer(
    problem: Problem, reported: Solution, others: Sequence[Solution]
) -> MultipleEquilibria | None:
    """None if the gaps explain every difference."""
    by_arc = [differences(problem, reported, other) for other in others]
    if not any(each.any() for each in by_arc):
        return None
    by_link = np.bincount(problem.network.arcs.link, np.max(by_arc, axis=0))
    links = np.argsort(-by_link, kind="stable")[: np.count_nonzero(by_link >= _WORTH_NAMING * by_link.max())]
    flows = (other.flow if each.any() else reported.flow for other, each in zip(others, by_arc, strict=True))
    return MultipleEquilibria(
        tuple(links.tolist()), tuple(_against(problem, flow, reported.flow) for flow in flows)
    )


def _against(problem: Problem, flow: Floats, reported: Floats) -> OtherEquilibrium:
    times, distances, tolls = map(tuple, (_totals(problem, flow) - _totals(problem, reported)).tolist())
    return OtherEquilibrium(times, distances, tolls, flow - reported)


def _totals(problem: Problem, flow: Floats) -> Floats:
    """Time, distance and toll by class."""
    length = np.nan_to_num(problem.network.links.length)[problem.network.arcs.link]
    tolls = (flow * [vehicles.toll for vehicles in problem.classes]).sum(axis=1)
    return np.array([vehicle_times(problem, flow), (flow * length).sum(axis=1), tolls])
