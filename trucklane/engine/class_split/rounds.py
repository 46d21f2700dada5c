"""Splits and repairs the gap in turn, until the flows are an equilibrium that follows the rule."""

import math

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.class_split.class_routes import may_circle_in_totals
from trucklane.engine.class_split.grades import blended, is_graded
from trucklane.engine.class_split.greatest_entropy import Approach, spread
from trucklane.engine.diagonalization import equilibrate
from trucklane.engine.stopping import Deadline
from trucklane.model.arrays import Floats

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
