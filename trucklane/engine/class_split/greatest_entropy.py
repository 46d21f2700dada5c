"""Spreads every origin's trips over its tied routes with the greatest entropy that keeps the PCE totals."""

import math
from dataclasses import dataclass

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.class_split.class_routes import routes_by_class
from trucklane.engine.class_split.equations import System, join_classes
from trucklane.engine.class_split.logit import Load
from trucklane.engine.class_split.prices import find_load
from trucklane.engine.class_split.uneven_pce import count_uneven_choices
from trucklane.engine.stopping import Deadline
from trucklane.model.arrays import Floats, Offsets
from trucklane.model.delay import depends_on_flow

_SURPLUS = 0.1  # the most that a total may be off, in mean totals times the square root of the gap
_GAP_SHARE = 0.1  # how much of the gap the errors in the totals may use up
_WORTH_REPAIRING = 10.0  # times that surplus


@dataclass(frozen=True)
class Spread:
    uneven_choices: int = 0  # those at which other equilibria may exist


def spread(state: Assignment, tolerance: float, gap: float, deadline: Deadline) -> Spread | None:
    """Costs tie within `tolerance` of a class's mean trip. Returns None, and moves nothing, if it fails."""
    slowed = np.array([depends_on_flow(one)[state.graph.network_arc] for one in state.problem.classes])
    kept = (slowed & state.allowed).sum(axis=0) > 0  # some time depends on the total
    classes = routes_by_class(state, kept, tolerance)
    if not any(len(found.handicap) for found in classes):
        return Spread()
    pce = np.array([vehicles.pce[state.graph.network_arc] for vehicles in state.problem.classes])
    choices, handicaps = [found.choices for found in classes], [found.handicap for found in classes]
    system, arc_total = join_classes(choices, handicaps, state.flow, pce, kept)
    allowance = _allowance(state, system, arc_total, pce, gap)
    load = find_load(system, lambda load: allowance.admits(load) or deadline.passed())
    if not (np.abs(load.surplus) <= _WORTH_REPAIRING * allowance.surplus).all():
        return None
    shares = np.split(load.share, np.cumsum([len(handicap) for handicap in handicaps[:-1]], dtype=int))
    for found, share in zip(classes, shares, strict=True):
        found.adopt(share)
    state.tidy()
    return Spread(count_uneven_choices(choices, handicaps, pce, kept))


@dataclass(frozen=True, eq=False)
class _Allowance:
    """How far a load may be from the totals."""

    surplus: float  # PCE on any one
    harm: Floats  # [total]: to the gap, per surplus and response; all together may come to 1

    def admits(self, load: Load) -> bool:
        surplus = np.abs(load.surplus)
        return bool((surplus <= self.surplus).all() and (self.harm * surplus * load.response).sum() <= 1.0)


def _allowance(state: Assignment, system: System, arc_total: Offsets, pce: Floats, gap: float) -> _Allowance:
    in_total, pce_flow = arc_total >= 0, pce * state.flow
    mean_total = pce_flow.sum() / (pce_flow > 0).any(axis=0).sum()
    # A surplus changes its arcs' costs, which puts the PCE that could choose other arcs out of equilibrium.
    slope = (np.abs(state.curves["slope"].T) * state.allowed / pce).max(axis=0)
    excess_cost = max(_GAP_SHARE * gap * (pce_flow * state.cost).sum(), 1e-200)
    harm = np.bincount(arc_total[in_total], slope[in_total], len(system.target)) / excess_cost
    return _Allowance(_SURPLUS * math.sqrt(gap) * mean_total, harm)
