"""Replaces an equilibrium's route flows by the most likely ones, without losing its gap."""

import math
from dataclasses import dataclass

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.class_split.greatest_entropy import spread
from trucklane.engine.diagonalization import equilibrate
from trucklane.engine.stopping import Deadline
from trucklane.model.arrays import Floats

# Of a class's mean trip cost, times the square root of the gap. Ties are off by about the gap, and the harm
# of taking near misses for ties goes with the square of the tolerance, so this lies far from both.
_TOLERANCE = 0.1
_WIDEST_TOLERANCE = 5e-4  # beyond it, loose gaps would pay for many routes that are no ties
# Of that tolerance, by round. The second only has more room in the gap, so that it finds the same split.
_NARROWING = (1.0, 1.0, 0.1, 0.005)
_REPAIR_ITERATIONS = 40  # as many as a whole solve takes
# A repair that keeps the split: the root-mean-square move, in mean flows times the square root of the gap.
_SMALL_REPAIR = 1.0

# A gap says little about the totals on quiet roads, so a few more iterations first pin them down. At usual
# gaps they are held to a budget of work, which large networks, where a few roads count for little, exceed.
_PRECISE_GAP, _ROUGH_GAP = 1e-8, 1e-5
_TIGHTENING, _TIGHT_ENOUGH = 0.01, 1e-12
_TIGHTENING_ITERATIONS = 6  # each usually leaves a quarter of the gap
_TIGHTENING_WORK = 1_000_000  # arcs in use, summed over origins, classes and iterations
_ROOM = 0.6  # of the gap: from below this the split seldom needs a repair, which costs far more

_UNSETTLED = (
    "The most likely split between the classes was not reached. Times and PCE totals are as good as the gap "
    "says, but each class's flows, and select-link results, are one possibility among many."
)
_UNEVEN_PCE = (
    "Classes share tied routes on which their PCE differs from link to link, at {places}. Other equilibria "
    "may exist there, with other flows for each class. Set solver.starts to 3 to see how far they differ."
)


@dataclass(frozen=True)
class Split:
    gaps: tuple[float, ...] | None  # of the new flows; None where it did not settle
    warnings: tuple[str, ...]


UNSETTLED = Split(None, (_UNSETTLED,))


def split_classes(state: Assignment, gap: float, deadline: Deadline) -> Split:
    """From tidy flows within `gap`. If it does not settle, they are left as they were."""
    own_flows, totals = [block.flows for block in state.blocks], state.flow.copy()
    split = _settle(state, gap, deadline)
    if split is UNSETTLED:
        for block, flows in zip(state.blocks, own_flows, strict=True):
            block.flows = flows
        state.set_flow(totals)
    return split


def _settle(state: Assignment, gap: float, deadline: Deadline) -> Split:
    _tighten(state, gap, deadline)
    tolerance = min(_TOLERANCE * math.sqrt(gap), _WIDEST_TOLERANCE)
    for narrowing in _NARROWING:
        outcome = spread(state, tolerance * narrowing, gap, deadline)
        if outcome and (gaps := _gaps_once_repaired(state, gap, deadline)):
            count = outcome.uneven_choices
            places = "1 choice of route" if count == 1 else f"{count:,} choices of route"
            return Split(gaps, (_UNEVEN_PCE.format(places=places),) if count else ())
        if deadline.passed():
            break
    return UNSETTLED


def _tighten(state: Assignment, gap: float, deadline: Deadline) -> None:
    if gap > _ROUGH_GAP:
        return
    aim, iterations = max(_TIGHTENING * gap, _TIGHT_ENOUGH), _TIGHTENING_ITERATIONS
    if gap > _PRECISE_GAP:
        in_use = sum(len(block.flows.arc) for block in state.blocks)
        iterations = min(iterations, _TIGHTENING_WORK // max(in_use, 1))
    if not iterations:
        aim, iterations = _ROOM * gap, 2
    if max(state.gaps()) > aim:
        equilibrate(state, aim, deadline, iterations)


def _gaps_once_repaired(state: Assignment, gap: float, deadline: Deadline) -> tuple[float, ...] | None:
    """None if the gap cannot be met without moving so many vehicles that they need spreading again."""
    if max(gaps := state.gaps()) <= gap:
        return gaps
    before = state.flow.copy()
    equilibrate(state, gap / 4, deadline, _REPAIR_ITERATIONS)  # aiming lower leaves the next round some room
    gaps = state.gaps()
    return gaps if max(gaps) <= gap and _is_small(before, state.flow, gap) else None


def _is_small(before: Floats, after: Floats, gap: float) -> bool:
    move = np.sqrt(np.square(after - before).mean(axis=1))
    return bool((move <= _SMALL_REPAIR * math.sqrt(gap) * before.mean(axis=1)).all())
