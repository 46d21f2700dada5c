"""Splits and repairs the gap in turn, until the flows are an equilibrium that follows the rule.

One split: spreads the trips over their tied routes with the greatest entropy that keeps the totals.
"""

import math
from dataclasses import dataclass

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.class_split.class_routes import ClassRoutes, may_circle_in_totals, routes_by_class
from trucklane.engine.class_split.conserved_totals import Totals, totals_to_keep
from trucklane.engine.class_split.dual import Allowance, find_load
from trucklane.engine.class_split.equations import join_classes, merge_alike
from trucklane.engine.class_split.lane_choice import choose_lanes, lanes_of, put_in_lanes
from trucklane.engine.class_split.varying_pce import blended, is_graded, usual_pce
from trucklane.engine.diagonalization import equilibrate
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


# When rounds stop gaining, the next of these is tried. Classes of different speeds on a grade may leave no
# equilibrium that follows the rule, so first it gives way to the real totals. Then ties are narrowed.
_APPROACHES = (
    Approach(real_totals=False, blended=True),
    Approach(real_totals=False),
    Approach(),
    Approach(narrowing=0.1),
    Approach(narrowing=0.005),
)
_GAIN = 0.8  # the most of the last round's error that one may leave; a tenth is usual
_MOST_ROUNDS = 40  # enough to take thousands of vehicles to a hundredth at a slow rate
_REPAIR_ITERATIONS = 60  # as many as a whole solve takes

# A gap says little about the totals on quiet roads, so a few more iterations first pin them down. At usual
# gaps they are held to a budget of work, which large networks, where a few roads count for little, exceed.
_PRECISE_GAP, _ROUGH_GAP = 1e-8, 1e-5
_TIGHTENING = 0.01  # of the gap: the errors of the solver are then well below what the split takes for ties
_TIGHT_ENOUGH = 1e-13  # rounding is not far below
_FINE_GAP = 1e-10  # leaves a hundredth of a vehicle open, so a split need not be finer unless asked
_TIGHTENING_ITERATIONS = 6  # each usually leaves a quarter of the gap
_ITERATIONS_TO_ROUNDING = 15  # what it usually takes from the default gap, as the last ones gain most
_TIGHTENING_WORK = 1_000_000  # arcs in use, summed over origins, classes and iterations: some 30 ms
_MOST_TO_SAVE = 20_000_000  # arcs in use, or 240 MB: beyond it, solving again is a better fallback
_ROOM = 0.6  # of the gap: from below this the split seldom needs a repair, which costs far more


def split_classes(state: Assignment, gap: float, deadline: Deadline) -> bool:
    """From flows within `gap`. Leaves them tidy if it settles, and else as good an equilibrium as before."""
    saved = (
        state.saved() if state.arcs_in_use() < _MOST_TO_SAVE or state.problem.settings.time_limit else None
    )
    if _settle(state, gap, deadline):
        return True
    state.price_as(state.problem)
    if saved:
        state.restore(saved)
    else:
        equilibrate(state, _ROOM * gap, deadline)
    return False


def _settle(state: Assignment, gap: float, deadline: Deadline) -> bool:
    fine_gap, aim = _tighten(state, gap, deadline)
    if may_circle_in_totals(state):
        state.tidy()  # the solver leaves such circles, and no routes could keep their totals
    graded = is_graded(state)
    approaches, last_error = list(_APPROACHES[0 if graded else 2 :]), math.inf
    for _ in range(_MOST_ROUNDS):
        approach, before, error = approaches[0], state.flow.copy(), math.inf
        if spread(state, approach, fine_gap, deadline):
            state.price_as(state.problem)
            split, gaps = state.flow.copy(), state.gaps()
            # Real totals are met from the side of the flows in hand, so those must have come to rest too.
            error = _move(before, split, fine_gap) if graded and approach.real_totals else 0.0
            if max(gaps) > fine_gap:
                if approach.blended:
                    state.price_as(blended(state))
                    _repair(state, aim, deadline)
                if not approach.blended or _move(split, state.flow, fine_gap) <= 1:
                    state.price_as(state.problem)
                    _repair(state, aim, deadline)
                    gaps = state.gaps()
                error = max(error, _move(split, state.flow, fine_gap))
            if error <= 1 and max(gaps) <= gap:
                return True
        else:
            state.tidy()  # flow that only circles makes totals that no routes can keep
        if not error < _GAIN * last_error:
            approaches, error = approaches[1:], math.inf
            if approach.blended:
                state.price_as(state.problem)
                _repair(state, aim, deadline)
        if not approaches or deadline.passed():
            break
        last_error = error
    return False


def _repair(state: Assignment, aim: float, deadline: Deadline) -> None:
    equilibrate(state, aim, deadline, _REPAIR_ITERATIONS)
    state.tidy()


def _tighten(state: Assignment, gap: float, deadline: Deadline) -> tuple[float, float]:
    """Returns the gap to split at, finer than `gap` where that comes cheap, and the aim of a repair."""
    if gap > _ROUGH_GAP:
        state.tidy()  # rough flows may run in circles
        return gap, gap / 4
    affordable = _TIGHTENING_WORK // max(state.arcs_in_use(), 1)
    aim, iterations = _TIGHTENING * gap, min(affordable, _TIGHTENING_ITERATIONS)
    if affordable >= _ITERATIONS_TO_ROUNDING:
        aim, iterations = _TIGHT_ENOUGH, min(affordable, _REPAIR_ITERATIONS)
    elif gap <= _PRECISE_GAP:
        aim, iterations = max(aim, _TIGHT_ENOUGH), _TIGHTENING_ITERATIONS
    elif not affordable:
        aim, iterations = _ROOM * gap, 2
    if max(state.gaps()) > aim:
        equilibrate(state, aim, deadline, iterations)
    reached = max(state.gaps())
    fine_gap = min(gap, _FINE_GAP) if aim == _TIGHT_ENOUGH and reached <= _FINE_GAP else gap
    return fine_gap, min(max(aim, reached), fine_gap / 4)


def _move(before: Floats, after: Floats, gap: float) -> float:
    """The worst class's root-mean-square move, over what the gap leaves open: its root, in mean flows."""
    move = np.sqrt(np.square(after - before).mean(axis=1))
    return float((move / (math.sqrt(gap) * before.mean(axis=1)).clip(1e-200)).max())
