"""PCE that differs from link to link, as on a grade, where a truck counts for more cars than usual."""

from dataclasses import replace

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.model import Problem
from trucklane.model.arrays import Floats


def usual_pce(state: Assignment) -> Floats:
    """By class: the median over the shared roads' free-flow time, which no cutting of links can change."""
    shared, medians = sum(vehicles.allowed.astype(int) for vehicles in state.problem.classes) > 1, []
    for vehicles in state.problem.classes:
        order = np.argsort(vehicles.pce)
        time = np.cumsum((vehicles.free_flow_time * vehicles.allowed * shared)[order])
        medians.append(vehicles.pce[order[np.searchsorted(time, 0.499 * time[-1])]])  # just off an even split
    return np.array(medians)


def is_graded(state: Assignment) -> bool:
    """Whether the classes on some arc are not in their usual ratio."""
    grade = state.pce / usual_pce(state)[:, None]
    steepest, least = (
        grade.max(axis=0, where=state.allowed, initial=0.0),
        grade.min(axis=0, where=state.allowed, initial=np.inf),
    )
    return bool((steepest > least * (1 + 1e-12)).any())


def blended(state: Assignment) -> Problem:
    """The problem in which all classes on an arc have the grade of its present mix. The times are the same.

    It has one equilibrium where the real problem has a range, and that is the one which keeps the mix.
    """
    usual = usual_pce(state)[:, None]
    mix = np.where(state.flow.sum(axis=0) > 0, state.flow.clip(0), state.allowed + 1e-9)
    grade = (mix * state.pce).sum(axis=0) / (mix * usual).sum(axis=0)
    pce = state.on_network_arcs(usual * grade)
    return replace(
        state.problem,
        classes=tuple(replace(one, pce=own) for one, own in zip(state.problem.classes, pce, strict=True)),
    )
