"""Divides each link's vehicles among its lane groups, exactly, however quiet the link is.

Each class takes its cheapest groups, and of equally cheap ones the emptiest. Classes that find the same two
groups tied divide between them in the same proportion.

The kernel of a lane choice: levels pairs of lane groups, a class at a time, until nobody moves.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint32

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import Block, Flows
from trucklane.engine.delay.costs import Curves, reprice, volume_ratio
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.shortest_paths.graph import Ids
from trucklane.model.arrays import Flags, Floats

_ROUNDING = 1e-15  # of a cost or a flow: a few units in the last place
_TIE = 1e-10  # of a cost: far above what a class's own step leaves, and below any toll
_SETTLED = 1e-11  # of a link's vehicles, moved in a sweep; the gap is then of the same order or less
_MOST_SWEEPS = 100  # a sweep usually leaves under half of the error


@kernel
def sweep_links(curves: Curves, marginal: bool, leads: Ids, ends: Ids, allowed: Flags) -> None:
    for lead in leads:
        first, end, vehicles = int64(lead), int64(ends[lead]), 0.0
        for arc in range(first, end):
            for index in range(len(allowed)):
                vehicles += curves[arc, index].flow
        for _ in range(_MOST_SWEEPS):
            moved = 0.0
            for one in range(first, end):
                for other in range(one + 1, end):
                    for index in range(len(allowed)):
                        if not (allowed[index, one] and allowed[index, other]):
                            continue
                        moved += _level(curves, marginal, one, other, index)
                        for partner in range(0 if marginal else len(allowed)):
                            if partner != index and allowed[partner, one] and allowed[partner, other]:
                                moved += _trade(curves, one, other, index, partner)
            if moved <= _SETTLED * vehicles:
                break


@subkernel
def _level(curves: Curves, marginal: bool, one: int, other: int, index: int) -> float:
    """Bisects for the class's flow on `one` at which it has no reason to change. Returns how many moved."""
    start, both = curves[one, index].flow, curves[one, index].flow + curves[other, index].flow
    low, high = 0.0, both
    precision, flow = _ROUNDING * both, start
    step, first_way, crossed = precision, False, False
    for trial in range(100):
        curves[one, index].flow, curves[other, index].flow = flow, both - flow
        for arc in one, other:
            reprice(curves, arc, marginal)
        reason = _dearer_by(curves, one, other, index, _ROUNDING)
        if reason == 0.0:
            reason = volume_ratio(curves, one) - volume_ratio(curves, other)
        low, high = (low, flow) if reason > 0.0 else (flow, high)
        if high - low <= precision:
            break
        first_way = reason > 0.0 if trial == 0 else first_way
        crossed |= first_way != (reason > 0.0)
        if crossed:
            flow = 0.5 * (low + high)
        else:  # steps that start tiny make short work of a class which is already settled
            flow = max(flow - step, low) if first_way else min(flow + step, high)
            step *= 1e3
    return abs(flow - start)


@subkernel
def _trade(curves: Curves, one: int, other: int, index: int, partner: int) -> float:
    """Swaps the vehicles of two classes, at a constant volume on `one`. Returns how many moved."""
    if _dearer_by(curves, one, other, index, _TIE) != 0.0:
        return 0.0
    own, theirs = curves[one, index], curves[one, partner]
    own_both = own.flow + curves[other, index].flow
    their_both = theirs.flow + curves[other, partner].flow
    if own_both <= 0.0 or their_both <= 0.0:
        return 0.0
    volume = own.weight * own.flow + theirs.weight * theirs.flow
    own_most, their_most = own.weight * own_both, theirs.weight * their_both
    reason, before = _dearer_by(curves, one, other, partner, _TIE), theirs.flow
    if reason == 0.0:
        share = own_share = min(volume / (own_most + their_most), 1.0)
    elif reason > 0.0:
        share, own_share = max(volume - own_most, 0.0) / their_most, min(volume / own_most, 1.0)
    else:
        share, own_share = min(volume / their_most, 1.0), max(volume - their_most, 0.0) / own_most
    own.flow, theirs.flow = min(own_share, 1.0) * own_both, min(share, 1.0) * their_both
    curves[other, index].flow, curves[other, partner].flow = own_both - own.flow, their_both - theirs.flow
    reprice(curves, other, False)
    return abs(theirs.flow - before)


@subkernel
def _dearer_by(curves: Curves, one: int, other: int, index: int, tie: float) -> float:
    difference = curves[one, index].cost - curves[other, index].cost
    return difference if abs(difference) > tie * curves[one, index].cost else 0.0


class Lanes(NamedTuple):
    """A link's lane groups are consecutive arcs. The first is its lead, and stands for the link."""

    lead: Ids  # [arc]
    end: Ids  # [arc]: past the last group of its link
    divided: Ids  # the leads of the links that have several groups
    shared: Flags  # [arc]: its link has several groups

    def by_link(self, values: np.ndarray, combine: np.ufunc = np.add) -> np.ndarray:
        """From values by [..., arc], each arc gets those of all its link's groups combined."""
        if not len(self.divided):
            return values
        is_lead = self.lead == np.arange(len(self.lead))
        return combine.reduceat(values, np.flatnonzero(is_lead), axis=-1)[..., np.cumsum(is_lead) - 1]


def lanes_of(state: Assignment) -> Lanes:
    link = state.problem.network.arcs.link[state.graph.network_arc]
    first = np.flatnonzero(np.diff(link, prepend=-1, append=-1)).astype(np.uint32)
    groups = np.diff(first)
    lead, end = np.repeat(first[:-1], groups), np.repeat(first[1:], groups)
    return Lanes(lead, end, first[:-1][groups > 1], end - lead > 1)


def choose_lanes(state: Assignment, lanes: Lanes) -> Floats:
    """Moves the totals, but not the origins' flows. Returns each group's share of its link, by class."""
    if len(lanes.divided):
        state.set_flow(state.flow.clip(0))  # rounding can leave less than nothing
        sweep_links(state.curves, state.marginal, lanes.divided, lanes.end, state.allowed)
    whole = lanes.by_link(state.flow)
    return np.where(whole > 0, state.flow, state.allowed) / np.where(
        whole > 0, whole, lanes.by_link(state.allowed.astype(float)).clip(1)
    )


def put_in_lanes(state: Assignment, lanes: Lanes, guess: Floats) -> None:
    """From flows that are right only by link. `guess` has shares, such as an earlier choice gave."""
    state.set_flow(lanes.by_link(state.flow) * guess)
    share = np.ascontiguousarray(choose_lanes(state, lanes))

    def divide(block: Block) -> None:
        _divide(block.flows, lanes, share[block.class_index], np.zeros(len(lanes.lead)), state.scratch.flows)
        block.flows = state.scratch.flows.trimmed(len(block.origins))

    state.workers.map(divide, state.blocks)


def fill_new_lanes(state: Assignment) -> None:
    """A warm start leaves them empty, and the solver would spend a round on what each link settles alone."""
    lanes = lanes_of(state)
    if len(lanes.divided):
        put_in_lanes(state, lanes, choose_lanes(state, lanes))


@kernel
def _divide(flows: Flows, lanes: Lanes, share: Floats, on_link: Floats, divided: Flows) -> None:
    """`on_link`, by lead, is zero between origins."""
    end = uint32(0)
    for slot in range(len(flows.first) - 1):
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            if lanes.shared[flows.arc[entry]]:
                on_link[lanes.lead[flows.arc[entry]]] += flows.flow[entry]
        for entry in range(flows.first[slot], flows.first[slot + 1]):
            if not lanes.shared[flows.arc[entry]]:
                divided.arc[end], divided.flow[end], end = (
                    flows.arc[entry],
                    flows.flow[entry],
                    uint32(end + 1),
                )
                continue
            lead = lanes.lead[flows.arc[entry]]
            for arc in range(lead, lanes.end[lead]):
                divided.arc[end], divided.flow[end] = arc, on_link[lead] * share[arc]
                end = uint32(end + (divided.flow[end] > 0.0))
            on_link[lead] = 0.0
        divided.first[slot + 1] = end
