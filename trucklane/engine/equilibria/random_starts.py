"""Loads the network from random starts, and tests whether solutions differ beyond convergence error."""

from dataclasses import dataclass

import numpy as np

from trucklane.diagnostics import Diagnostic, Size, warning
from trucklane.engine.assignment import Assignment
from trucklane.engine.delay.costs import arc_times, pce_totals, vehicle_times
from trucklane.engine.stopping import ROUNDING_GAP
from trucklane.model import Problem, StartsCheck
from trucklane.model.arrays import Floats
from trucklane.model.delay import cohorts, coupled_arcs, depends_on_flow

_SCATTER = 3.0  # costs start within e to this power, either way: twentyfold reorders any real routes
_MARGIN = 4.0  # on a bound that is exact only where the classes' costs are proportional
_LOCAL_OPTIMUM = (
    "With several classes this is a local system optimum, and others may have different flows. "
    "Set solver.starts to 3 to look for them."
)


@dataclass(frozen=True, eq=False)
class Solution:
    """The flows that one start led to."""

    flow: Floats  # [class, network arc]
    excess_cost: float  # the most by which its routes cost more than the least, weighted by PCE
    converged: bool


def load_at_random(state: Assignment, seed: int) -> None:
    """Loads the empty network all-or-nothing, on costs scattered differently for each class."""
    factors = np.exp(np.random.default_rng(seed).uniform(-_SCATTER, _SCATTER, state.cost.shape))
    typical = np.median(state.cost) if state.cost.size else 0.0
    state.set_flow(state.reload(state.blocks, state.metrics((state.cost + typical) * factors, loaded=False)))


def solution_of(state: Assignment, gaps: tuple[float, ...], converged: bool) -> Solution:
    """The assignment's flows, with the excess cost that these gaps imply."""
    pce = [vehicles.pce.max(initial=0.0) for vehicles in state.problem.classes]
    excess_cost = (np.maximum(gaps, ROUNDING_GAP) * state.total_costs() * pce).sum()
    return Solution(state.on_network_arcs(state.flow), float(excess_cost), converged)


def differences(problem: Problem, first: Solution, second: Solution) -> Floats:
    """By arc, the change in PCE times the change in time; all zeros if convergence error explains them.

    Around a single equilibrium, their sum cannot exceed the two solutions' excess costs. So the test is as
    sharp as the gaps are tight.
    """
    pce = np.array([pce_totals(problem, solution.flow) for solution in (first, second)])
    times = np.nan_to_num([arc_times(problem, solution.flow) for solution in (first, second)])
    moved = np.ptp(pce, axis=0)
    if (coupled := coupled_arcs(problem)).any():  # there the mix counts too
        change = (first.flow - second.flow) * [vehicles.pce for vehicles in problem.classes]
        by_cohort = np.abs([change[members].sum(axis=0) for members in cohorts(problem)])
        moved = np.where(coupled, by_cohort.max(axis=0), moved)
    by_arc = moved * np.ptp(times, axis=0).max(axis=0)
    return by_arc * (by_arc.sum() > _MARGIN * (first.excess_cost + second.excess_cost))


def compare_starts(problem: Problem, solutions: list[Solution]) -> StartsCheck:
    """The outcome of `solver.starts`. The first solution is the reported one."""
    pce = np.array([pce_totals(problem, solution.flow) for solution in solutions])
    times = np.nan_to_num([arc_times(problem, solution.flow) for solution in solutions])
    responsive = np.any(
        [vehicles.allowed & depends_on_flow(vehicles) for vehicles in problem.classes], axis=0
    )
    return StartsCheck(
        starts=len(solutions),
        converged=sum(solution.converged for solution in solutions),
        agree=not any(differences(problem, solutions[0], other).any() for other in solutions[1:]),
        pce_difference=float(np.ptp(pce, axis=0).max(where=responsive, initial=0.0)),
        time_difference=float(np.ptp(times, axis=0).max(initial=0.0)),
        total_times=tuple(sum(vehicle_times(problem, solution.flow)) for solution in solutions),
    )


def starts_warnings(problem: Problem, check: StartsCheck | None) -> tuple[Diagnostic, ...]:
    if check is None:
        is_local = problem.settings.objective == "system-optimum" and len(problem.classes) > 1
        return (warning(_LOCAL_OPTIMUM, code="local-optimum"),) if is_local else ()
    warnings = []
    if not check.agree:
        text = (
            f"The {check.starts} starts reached different equilibria: PCE totals differ by up to "
            f"{check.pce_difference:,.4g} and times by up to {check.time_difference:,.4g}. "
            "The results are those of the first start."
        )
        size = Size(check.pce_difference, "the starts reached equilibria whose PCE totals differ by {}")
        warnings.append(warning(text, code="starts-disagree", size=size))
    if check.converged < check.starts:
        text = f"Only {check.converged} of the {check.starts} starts converged."
        size = Size(check.starts - check.converged, "{} of the starts did not converge")
        warnings.append(warning(text, code="starts-not-converged", size=size))
    return tuple(warnings)
