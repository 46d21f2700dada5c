"""Supports the split where PCE varies from link to link, as on a grade, where a truck counts for more.

Proportionality needs one weight for each class, its usual PCE. A class's grade factor on an arc is its PCE
there over its usual PCE. Where the classes on an arc have different factors, exchanging trucks for cars
changes travel times, so max_entropy.py must alternate the split with re-equilibration. Each function reads an
assignment and changes nothing.
"""

from dataclasses import replace

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.model import Problem
from trucklane.model.arrays import Floats


def usual_pce(state: Assignment) -> Floats:
    """Each class's median PCE on the arcs that several classes may use.

    The median is weighted by free-flow time, so cutting a link in two does not change it.
    """
    shared, medians = sum(vehicles.allowed.astype(int) for vehicles in state.problem.classes) > 1, []
    for vehicles in state.problem.classes:
        order = np.argsort(vehicles.pce)
        cumulative_time = np.cumsum((vehicles.free_flow_time * vehicles.allowed * shared)[order])
        middle = np.searchsorted(cumulative_time, 0.499 * cumulative_time[-1])  # just off an even split
        medians.append(vehicles.pce[order[middle]])
    return np.array(medians)


def pce_ratio_varies(state: Assignment) -> bool:
    """Whether the PCEs of the classes on some arc are out of their usual ratio."""
    grade_factor = state.pce / usual_pce(state)[:, None]
    greatest, least = (
        grade_factor.max(axis=0, where=state.allowed, initial=0.0),
        grade_factor.min(axis=0, where=state.allowed, initial=np.inf),
    )
    return bool((greatest > least * (1 + 1e-12)).any())


def blended_problem(state: Assignment) -> Problem:
    """The problem in which all classes on an arc share the mean grade factor of its current traffic.

    At the current flows its times are the real ones. Where the real problem has a range of equilibria, this
    one has a single set of link totals, so a repair on it keeps the class mix that the split chose.
    """
    usual = usual_pce(state)[:, None]
    mix = np.where(state.flow.sum(axis=0) > 0, state.flow.clip(0), state.allowed + 1e-9)
    grade_factor = (mix * state.pce).sum(axis=0) / (mix * usual).sum(axis=0)
    pce = state.on_network_arcs(usual * grade_factor)
    return replace(
        state.problem,
        classes=tuple(
            replace(vehicles, pce=class_pce)
            for vehicles, class_pce in zip(state.problem.classes, pce, strict=True)
        ),
    )
