"""One split: spreads the trips over their tied routes with the greatest entropy that keeps the totals."""

import math
from dataclasses import dataclass

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.class_split.class_routes import ClassRoutes, routes_by_class
from trucklane.engine.class_split.equations import join_classes
from trucklane.engine.class_split.grades import is_graded, usual_pce
from trucklane.engine.class_split.lane_choice import choose_lanes, lanes_of, put_in_lanes
from trucklane.engine.class_split.merging import merge_alike
from trucklane.engine.class_split.prices import Allowance, find_load
from trucklane.engine.class_split.totals import Totals, totals_to_keep
from trucklane.engine.stopping import Deadline
from trucklane.model.arrays import Floats

# Costs tie within a share of a class's mean trip. Ties are off by up to a few gaps, and the harm of taking
# near misses for ties goes with the square of the share, so at fine gaps it can lie far from both.
_TIE_IN_GAPS, _TIE_IN_ROOTS = 7.0, 0.007
_WIDEST_TIE = 5e-4  # beyond it, loose gaps would pay for many routes that are no ties
_UNSEEN = 0.03  # of the gap: the error in a trip's cost that a unit of price may leave; prices run to tens
_FAINT = 30  # such units: a lane's advantage that the solver cannot see, and that a price can still make up
_SURPLUS = 0.2  # in mean totals times the square root of the gap: a fifth of the solver's own error
_GAP_SHARE = 0.35  # of the gap, for errors in the totals: most of the room that the solver leaves
_WORTH_REPAIRING = 5.0  # times that surplus: a repair of more would not keep the split


@dataclass(frozen=True)
class Approach:
    real_totals: bool = True  # are kept, even at the expense of the rule
    blended: bool = False  # the repair that follows counts all classes on a link at their mean grade
    narrowing: float = 1.0  # of what counts as a tie


def spread(state: Assignment, approach: Approach, gap: float, deadline: Deadline) -> bool:
    """Leaves tidy flows. Returns False, and moves nothing, if no prices keep the totals."""
    lanes, start = lanes_of(state), state.flow.copy()
    state.set_flow(start.clip(0))  # the solver's rounding can leave less than nothing
    trips = np.array([vehicles.demand.trips.sum() for vehicles in state.problem.classes])
    mean_trip = state.total_costs() / np.where(trips > 0, trips, 1.0)
    tolerance = approach.narrowing * min(max(_TIE_IN_GAPS * gap, _TIE_IN_ROOTS * math.sqrt(gap)), _WIDEST_TIE)
    unseen = _UNSEEN * gap * approach.narrowing**2 * min(mean_trip[mean_trip > 0], default=1.0)
    classes = routes_by_class(state, lanes, tolerance * mean_trip, unseen)
    lane_share = choose_lanes(state, lanes)
    share = handicap = np.concatenate([found.handicap for found in classes])
    if len(handicap):
        real, usual = state.pce, usual_pce(state)
        weights = [np.broadcast_to(usual[:, None], real.shape)]
        weights += [real] if approach.real_totals and is_graded(state) else []
        for pce in weights:  # the second departs from the first as little as it can
            totals = totals_to_keep(state, lanes, pce, tolerance * mean_trip, _FAINT * unseen)
            share = _shares(state, classes, handicap, usual, totals, unseen, gap, deadline)
            if not len(share):
                state.set_flow(start)
                return False
            handicap = -np.log(share.clip(1e-100))
    _adopt(state, classes, share)
    if len(lanes.divided):
        put_in_lanes(state, lanes, lane_share)
    return True


def _shares(
    state: Assignment,
    classes: list[ClassRoutes],
    handicap: Floats,
    usual: Floats,
    totals: Totals,
    unseen: float,
    gap: float,
    deadline: Deadline,
) -> Floats:
    """By option; empty if no prices keep the totals."""
    system = join_classes([found.choices for found in classes], handicap, usual, totals, unseen)
    pce_flow = usual[:, None] * state.flow
    allowance = Allowance(
        surplus=_SURPLUS * math.sqrt(gap) * pce_flow.sum() / (pce_flow > 0).any(axis=0).sum(),
        excess=_GAP_SHARE * gap * (pce_flow * state.cost).sum() / unseen,
    )
    merged, place = merge_alike(system)
    load = find_load(merged, allowance, deadline)
    return load.share[place] if allowance.is_near(load, _WORTH_REPAIRING) else np.empty(0)


def _adopt(state: Assignment, classes: list[ClassRoutes], share: Floats) -> None:
    """Puts each link's vehicles on its first lane group."""
    shares = np.split(share, np.cumsum([len(found.handicap) for found in classes[:-1]], dtype=int))
    jobs = [
        (found, number, own)
        for found, own in zip(classes, shares, strict=True)
        for number in range(len(found.blocks))
    ]
    state.workers.map(lambda job: ClassRoutes.load(*job), jobs)
    if any(found.view.needs_tidying for found in classes):
        state.tidy()
    else:
        state.add_up()
