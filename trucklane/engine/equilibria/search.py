"""Searches for equilibria with other times than the one in hand, by perturbing costs and solving again.

Where the classes' effects on each other's costs are symmetric, up to a factor for each class, the equilibria
minimize a convex function and share their times (Dafermos, 1972), so there is nothing to look for. That holds
if each class's PCE over its slope keeps one ratio to the others' on every arc. A grade breaks it: where
routes tie, any mix of cars and trucks on the grade is an equilibrium of its own. So does a time that depends
on the classes separately, as when cars shun whichever of two climbs the trucks take.

So the search puts a small toll on the classes that are unusually heavy on such arcs, solves, removes the toll
and solves again. Then it does the same with a subsidy. A class at its speed cap is perturbed likewise, where
capped_routes.py finds that its routes tie.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.delay.costs import vehicle_times
from trucklane.engine.diagonalization import equilibrate
from trucklane.engine.equilibria.capped_lanes import take_emptier_lanes
from trucklane.engine.equilibria.capped_routes import tie_externality
from trucklane.engine.equilibria.random_starts import Solution, differences, load_at_random, solution_of
from trucklane.engine.gradient_projection.method import GradientProjection
from trucklane.engine.stopping import Deadline
from trucklane.model import MultipleEquilibria, OtherEquilibrium, Problem
from trucklane.model.arrays import Flags, Floats
from trucklane.model.delay import travel_times

_SYMMETRY_TOLERANCE = 1e-9  # in the logarithm of a ratio: rounding
_PERTURBATION = 0.25  # of the delay that a vehicle causes: soon empties a tie, yet moves little else
_CAPPED_PERTURBATION = 0.003  # more would move traffic that then returns by any tied route
_PERTURBED_GAP = 1e-5  # it need only get the flows there; the solve without it makes them exact
_MOST_ITERATIONS = 60  # as many as a whole solve takes
# Speeds alone seldom give multiple equilibria, so they are searched only where that takes milliseconds.
_SMALL = 20_000  # arcs in use, summed over origins and classes
# On public networks the equilibria of coupled arcs differ by too little to matter in a run's totals, and the
# search takes twice as long as the solve. So a large network has it only at tight gaps, such as `diff` sets.
_LARGE, _TIGHT_GAP = 2_000_000, 1e-7
_RANDOM_STARTS = 2  # on a small network, for equilibria that neither perturbation leads to
_FINEST_GAP = {True: 1e-11, False: 1e-8}  # by whether it is small; what only a finer gap shows is too slight
_WORTH_NAMING = 0.01  # of the greatest difference on a link


def search(
    state: Assignment,
    gaps: tuple[float, ...],
    deadline: Deadline,
    say: Callable[[str], None],
    has_bushes: bool,
    barriers: bool,
) -> list[Solution]:
    """Equilibria from other starts, if there may be any with other times. Leaves the flows as they were.

    Without `has_bushes` the origins' flows are not those of the totals, as Frank-Wolfe may leave them.
    With `barriers` some links stand for the lanes of one road.
    """
    if len(state.problem.classes) < 2 or state.marginal:
        return []
    small = state.arcs_in_use() <= _SMALL
    asymmetry = _asymmetry(state, np.log(state.pce))
    if not asymmetry.any() and small:
        asymmetry = _asymmetry(state, np.log(state.pce**2 / state.slope.clip(1e-200)))
    if state.arcs_in_use() <= _LARGE or state.problem.settings.relative_gap < _TIGHT_GAP:
        asymmetry = np.where(state.curves.coupled & _trucks_among_others(state), 1.0, asymmetry)
    reported = solution_of(state, gaps, True)
    externality = tie_externality(state, reported.excess_cost)
    if not asymmetry.any() and not externality.any():
        return []
    say("Looking for equilibria with other times.")
    saved, gap, solutions = state.saved(), max(*gaps, _FINEST_GAP[small]), []
    if not has_bushes:
        state.tidy()
        equilibrate(state, gap, deadline, _MOST_ITERATIONS)
    start = state.saved()
    random_starts = _RANDOM_STARTS if small and state.problem.settings.starts else 0
    marginal_delay = state.slope / state.pce * (state.pce * state.flow).sum(axis=0)
    perturbation = state.on_network_arcs(
        _PERTURBATION * asymmetry * marginal_delay + _CAPPED_PERTURBATION * externality
    )
    # The slight toll on a capped class shows only at a fine gap.
    perturbed_gap = min(gap, _PERTURBED_GAP) if externality.any() else _PERTURBED_GAP
    for _ in _other_starts(state, perturbation, perturbed_gap, random_starts, deadline):
        if not small and _comes_back(state, reported, gap, deadline):
            solutions.append(reported)
        else:
            take_emptier_lanes(state, barriers, gap, deadline, _MOST_ITERATIONS)
            converged = equilibrate(state, gap, deadline, _MOST_ITERATIONS)
            solutions.append(solution_of(state, state.gaps(), converged))
        state.restore(start)
    state.restore(saved)
    return solutions


def _comes_back(state: Assignment, reported: Solution, gap: float, deadline: Deadline) -> bool:
    """Iterates until the flows cannot be told from the reported ones, or else until they meet the gap.

    The test is as sharp as it would be at that gap. Flows that are on their way back pass it much sooner.
    """
    method, at_gap = GradientProjection(state, gap), (gap / 4,) * len(state.problem.classes)
    for _ in range(_MOST_ITERATIONS):
        method.iterate()
        if not differences(state.problem, reported, solution_of(state, at_gap, True)).any():
            return True
        if max(method.gaps()) <= gap or deadline.passed():
            break
    return False


def _asymmetry(state: Assignment, values: Floats) -> Floats:
    """By [class, arc]: the residual of these logarithms after a term for each class and one for each arc.

    It is zero where the classes keep their usual ratio, and is clipped to between -1 and 1.
    """
    in_use = state.allowed & (state.flow.sum(axis=1) > 0)[:, None]
    in_use &= (in_use.sum(axis=0) > 1) & (in_use & (state.slope > 0)).any(axis=0)
    arc_level = np.full(state.graph.arc_count, np.nan)
    residual = np.zeros(values.shape)
    for index in np.lexsort((state.pce.mean(axis=1), -in_use.sum(axis=1))):
        shared = in_use[index] & ~np.isnan(arc_level)
        class_level = values[index] - (
            np.median((values[index] - arc_level)[shared]) if shared.any() else 0.0
        )
        residual[index, shared] = (class_level - arc_level)[shared]
        arc_level = np.where(in_use[index] & ~shared, class_level, arc_level)
    return np.where(np.abs(residual) > _SYMMETRY_TOLERANCE, residual.clip(-1, 1), 0.0)


def _trucks_among_others(state: Assignment) -> Flags:
    """By [class, arc]: trucks, where another class may be too. On a coupled arc they keep no ratio."""
    in_use = state.allowed & (state.flow.sum(axis=1) > 0)[:, None]
    heavy = np.array([vehicles.kind == "truck" or bool(vehicles.body) for vehicles in state.problem.classes])[
        :, None
    ]
    return np.asarray(in_use & heavy & (in_use.sum(axis=0) > 1))


def _other_starts(
    state: Assignment, perturbation: Floats, gap: float, random_starts: int, deadline: Deadline
) -> Iterator[None]:
    """Moves the flows to each start in turn: the two perturbed equilibria, then the random loads."""
    problem = state.problem
    # No subsidy exceeds half the free-flow time, so costs stay positive.
    least_toll = -0.5 * np.nan_to_num(travel_times(problem, np.zeros(perturbation.shape[1])))
    for sign in (1, -1):
        classes = zip(problem.classes, np.maximum(sign * perturbation, least_toll), strict=True)
        tolled = tuple(replace(vehicles, fixed_cost=vehicles.fixed_cost + toll) for vehicles, toll in classes)
        state.price_as(replace(problem, classes=tolled))
        equilibrate(state, gap, deadline, _MOST_ITERATIONS)
        state.price_as(problem)
        yield
    for seed in range(random_starts):
        state.clear()
        load_at_random(state, seed)
        yield


def multiple_equilibria(
    problem: Problem, reported: Solution, others: Sequence[Solution]
) -> MultipleEquilibria | None:
    """Where and by how much the others differ from the reported one; None if within convergence error."""
    by_arc = [differences(problem, reported, other) for other in others]
    if not any(difference.any() for difference in by_arc):
        return None
    by_link = np.bincount(problem.network.arcs.link, np.max(by_arc, axis=0))
    links = np.argsort(-by_link, kind="stable")[: np.count_nonzero(by_link >= _WORTH_NAMING * by_link.max())]
    flows = (
        other.flow if difference.any() else reported.flow
        for other, difference in zip(others, by_arc, strict=True)
    )
    return MultipleEquilibria(
        tuple(links.tolist()), tuple(_relative_to(problem, flow, reported.flow) for flow in flows)
    )


def _relative_to(problem: Problem, flow: Floats, reported: Floats) -> OtherEquilibrium:
    times, distances, tolls = map(tuple, (_totals(problem, flow) - _totals(problem, reported)).tolist())
    return OtherEquilibrium(times, distances, tolls, flow - reported)


def _totals(problem: Problem, flow: Floats) -> Floats:
    """Time, distance and toll by class."""
    length = np.nan_to_num(problem.network.links.length)[problem.network.arcs.link]
    tolls = (flow * [vehicles.toll for vehicles in problem.classes]).sum(axis=1)
    return np.array([vehicle_times(problem, flow), (flow * length).sum(axis=1), tolls])
