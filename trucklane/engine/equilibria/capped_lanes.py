"""Sends a class that is at its speed cap in two lane groups to the one whose traffic is faster.

The class is as quick in either, so every division is an equilibrium, though the other classes' times depend
on it. The most likely split chooses among the groups of one link. Where it does not run, or a barrier has
made links of them, the choice is made beforehand: by a solve in which the capped time is perturbed a little
towards the traffic's. The real solve then starts from those flows, and has no reason to undo it.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.class_split.lane_choice import choose_lanes, lanes_of, put_in_lanes
from trucklane.engine.diagonalization import equilibrate
from trucklane.engine.stopping import Deadline
from trucklane.model import Problem, VehicleClass
from trucklane.model.problem import Delay

# Of the time by which the traffic is quicker than the cap. More would move routes; less is lost in the gap.
_PERTURBATION = 0.01
_LOOSEST_GAP = 1e-8  # so that lanes are chosen about as exactly as routes are at the default gap


def tie_breaking_problem(problem: Problem) -> Problem | None:
    """The perturbed problem to solve first; None where there is no need."""
    settings, link = problem.settings, problem.network.arcs.link

    def may_tie(vehicles: VehicleClass) -> bool:
        return vehicles.delay is not None and bool(
            (np.bincount(link[vehicles.allowed & (vehicles.delay.least_time > 0)]) > 1).any()
        )

    chosen_later = settings.class_split == "most-likely" and not problem.network.barriers
    if chosen_later or not any(may_tie(vehicles) for vehicles in problem.classes):
        return None
    first_settings = replace(
        settings,
        method="gradient-projection",
        relative_gap=min(settings.relative_gap, _LOOSEST_GAP),
        flow_change=None,
        time_limit=settings.time_limit and settings.time_limit / 2,
        class_split="as-solved",
        starts=1,
    )
    return replace(_perturbed(problem), settings=first_settings)


def take_emptier_lanes(
    state: Assignment, barriers: bool, gap: float, deadline: Deadline, most_iterations: int
) -> None:
    """Holds flows from another start to the same rule, lest breaking it pass for a second equilibrium."""
    problem, lanes = state.problem, lanes_of(state)
    if not any(vehicles.delay and vehicles.delay.least_time.any() for vehicles in problem.classes):
        return
    for priced in (_perturbed(problem), problem) if barriers else (problem,):
        state.price_as(priced)
        equilibrate(state, gap, deadline, most_iterations)
    if len(lanes.divided):
        put_in_lanes(state, lanes, choose_lanes(state, lanes))
        state.tidy()


@lru_cache(maxsize=8)  # the same object again, so that its code is not compiled anew
def _perturbed_delay(delay: Delay) -> Delay:
    return replace(delay, lean=_PERTURBATION)


def _perturbed(problem: Problem) -> Problem:
    classes = (
        replace(vehicles, delay=vehicles.delay and _perturbed_delay(vehicles.delay))
        for vehicles in problem.classes
    )
    return replace(problem, classes=tuple(classes))
