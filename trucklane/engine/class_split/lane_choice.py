"""Divides each link's vehicles among its lane groups: a small equilibrium within the link.

Each class takes its cheapest groups, and of equally cheap ones those of lowest V/C. Classes that tie between
the same two groups divide between them in the same proportion. Each class's flow on the link as a whole is
fixed.

The relative gap says little about a quiet link, so this is solved directly, almost to rounding. Sweeps over
each pair of groups alternate two moves until nothing changes: one class shifts until its costs are equal, and
two classes swap vehicles at constant PCE flow.

`choose_lanes` does that to an assignment's class flows by arc, and `put_in_lanes` to its origin flows too.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint32

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import Block, Flows
from trucklane.engine.delay.costs import Curves, is_coupled, reprice, volume_ratio
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.shortest_paths.graph import Ids
from trucklane.model.arrays import Flags, Floats

_ROUNDING = 1e-15  # of a cost or a flow: a few units in the last place
_TIE = 1e-10  # of a cost: far above what a class's own step leaves, and below any toll
_CONVERGED = 1e-11  # of a link's vehicles, moved in a sweep; the gap is then of the same order or less
_MOST_SWEEPS = 100  # a sweep usually leaves under half of the error


class Lanes(NamedTuple):
    """Which arcs make up each link.

    A link's lane groups are consecutive arcs. The first is its lead, and stands for the link.
    """

    lead: Ids  # [arc]: the first group of its link
    end: Ids  # [arc]: past the last group of its link
    divided: Ids  # the leads of the links that have several groups
    shared: Flags  # [arc]: its link has several groups

    def by_link(self, values: np.ndarray, combine: np.ufunc = np.add) -> np.ndarray:
        """Combines values by [..., arc] over each link's groups, and gives every group the result."""
        if not len(self.divided):
            return values
        is_lead = self.lead == np.arange(len(self.lead))
        return combine.reduceat(values, np.flatnonzero(is_lead), axis=-1)[..., np.cumsum(is_lead) - 1]


def lanes_of(state: Assignment) -> Lanes:
    """Groups the assignment's arcs by link."""
    link = state.problem.network.arcs.link[state.graph.network_arc]
    first = np.flatnonzero(np.diff(link, prepend=-1, append=-1)).astype(np.uint32)
    group_counts = np.diff(first)
    lead, end = np.repeat(first[:-1], group_counts), np.repeat(first[1:], group_counts)
    return Lanes(lead, end, first[:-1][group_counts > 1], end - lead > 1)


def fill_new_lanes(state: Assignment) -> None:
    """Chooses lanes after a warm start, which leaves new lane groups empty.

    That saves the solver an iteration on what each link can work out alone.
    """
    lanes = lanes_of(state)
    if len(lanes.divided):
        put_in_lanes(state, lanes, choose_lanes(state, lanes))


def put_in_lanes(state: Assignment, lanes: Lanes, guess: Floats) -> None:
    """Divides class and origin flows that are right only by link, starting from the shares in `guess`."""
    state.set_flow(lanes.by_link(state.flow) * guess)
    share = np.ascontiguousarray(choose_lanes(state, lanes))

    def divide(block: Block) -> None:
        _divide_origin_flows(
            block.flows, lanes, share[block.class_index], np.zeros(len(lanes.lead)), state.scratch.flows
        )
        block.flows = state.scratch.flows.trimmed(len(block.origins))

    state.workers.map(divide, state.blocks)


def choose_lanes(state: Assignment, lanes: Lanes) -> Floats:
    """Equilibrates each link's lane groups, and returns their shares of the link by [class, arc].

    Changes the class flows, but not the origin flows. A class absent from a link gets equal shares of its
    groups.
    """
    if len(lanes.divided):
        state.set_flow(state.flow.clip(0))  # rounding can leave negative flows
        _equilibrate_lanes(state.curves, state.marginal, lanes.divided, lanes.end, state.allowed)
    link_flow = lanes.by_link(state.flow)
    return np.where(link_flow > 0, state.flow, state.allowed) / np.where(
        link_flow > 0, link_flow, lanes.by_link(state.allowed.astype(float)).clip(1)
    )


@kernel
def _equilibrate_lanes(curves: Curves, marginal: bool, leads: Ids, ends: Ids, allowed: Flags) -> None:
    """Sweeps over the pairs of lane groups of each link in `leads` until its flows stop moving.

    With `marginal` costs (a system optimum) classes do not swap.
    """
    for lead in leads:
        first, end, vehicles = int64(lead), int64(ends[lead]), 0.0
        for arc in range(first, end):
            for index in range(len(allowed)):
                vehicles += curves.records[arc, index].flow
        for _ in range(_MOST_SWEEPS):
            moved = 0.0
            for arc_a in range(first, end):
                for arc_b in range(arc_a + 1, end):
                    for index in range(len(allowed)):
                        if not (allowed[index, arc_a] and allowed[index, arc_b]):
                            continue
                        moved += _equalize(curves, marginal, arc_a, arc_b, index)
                        for partner in range(0 if marginal else len(allowed)):
                            if partner != index and allowed[partner, arc_a] and allowed[partner, arc_b]:
                                moved += _swap_classes(curves, arc_a, arc_b, index, partner)
            if moved <= _CONVERGED * vehicles:
                break


@subkernel
def _equalize(curves: Curves, marginal: bool, arc_a: int, arc_b: int, index: int) -> float:
    """Shifts a class between two groups until its costs are equal. Returns the vehicles moved.

    Where the costs are equal anyway it equalizes V/C. It brackets the flow on `arc_a`, and then bisects.
    """
    start, pair_flow = (
        curves.records[arc_a, index].flow,
        curves.records[arc_a, index].flow + curves.records[arc_b, index].flow,
    )
    low, high = 0.0, pair_flow
    precision, flow = _ROUNDING * pair_flow, start
    step, decreasing, bracketed = precision, False, False
    for trial in range(100):
        curves.records[arc_a, index].flow, curves.records[arc_b, index].flow = flow, pair_flow - flow
        for arc in arc_a, arc_b:
            reprice(curves, arc, marginal)
        imbalance = _cost_difference(curves, arc_a, arc_b, index, _ROUNDING)
        if imbalance == 0.0:
            imbalance = volume_ratio(curves, arc_a) - volume_ratio(curves, arc_b)
        low, high = (low, flow) if imbalance > 0.0 else (flow, high)
        if high - low <= precision:
            break
        decreasing = imbalance > 0.0 if trial == 0 else decreasing
        bracketed |= decreasing != (imbalance > 0.0)
        if bracketed:
            flow = 0.5 * (low + high)
        else:  # steps that start tiny make short work of a class which is already in balance
            flow = max(flow - step, low) if decreasing else min(flow + step, high)
            step *= 1e3
    return abs(flow - start)


@subkernel
def _swap_classes(curves: Curves, arc_a: int, arc_b: int, index: int, partner: int) -> float:
    """Swaps two classes' vehicles at a constant PCE flow on `arc_a`. Returns how many of `partner` moved.

    Class `index` must tie between the groups. If `partner` ties too, both end with the same share on `arc_a`.
    Otherwise `partner` takes as much of its cheaper group as the swap allows.
    """
    if _cost_difference(curves, arc_a, arc_b, index, _TIE) != 0.0:
        return 0.0
    if not (_can_replace(curves, arc_a, index, partner) and _can_replace(curves, arc_b, index, partner)):
        return 0.0
    tied, partner_curve = curves.records[arc_a, index], curves.records[arc_a, partner]
    tied_flow = tied.flow + curves.records[arc_b, index].flow
    partner_flow = partner_curve.flow + curves.records[arc_b, partner].flow
    if tied_flow <= 0.0 or partner_flow <= 0.0:
        return 0.0
    volume = tied.weight * tied.flow + partner_curve.weight * partner_curve.flow
    tied_pce, partner_pce = tied.weight * tied_flow, partner_curve.weight * partner_flow
    difference, flow_before = _cost_difference(curves, arc_a, arc_b, partner, _TIE), partner_curve.flow
    if difference == 0.0:
        partner_share = tied_share = min(volume / (tied_pce + partner_pce), 1.0)
    elif difference > 0.0:
        partner_share, tied_share = max(volume - tied_pce, 0.0) / partner_pce, min(volume / tied_pce, 1.0)
    else:
        partner_share, tied_share = min(volume / partner_pce, 1.0), max(volume - partner_pce, 0.0) / tied_pce
    tied.flow, partner_curve.flow = min(tied_share, 1.0) * tied_flow, min(partner_share, 1.0) * partner_flow
    curves.records[arc_b, index].flow, curves.records[arc_b, partner].flow = (
        tied_flow - tied.flow,
        partner_flow - partner_curve.flow,
    )
    reprice(curves, arc_b, False)
    return abs(partner_curve.flow - flow_before)


@subkernel
def _can_replace(curves: Curves, arc: int, index: int, partner: int) -> bool:
    """Whether the two classes can trade places on the arc, PCE for PCE, and change no time."""
    if not is_coupled(curves, arc):
        return True
    alike = curves.records[arc, index].weight == curves.records[arc, partner].weight
    for count in range(len(curves.counted)):
        alike &= curves.counted[count, index] == curves.counted[count, partner]
    return alike


@subkernel
def _cost_difference(curves: Curves, arc_a: int, arc_b: int, index: int, tie: float) -> float:
    """A class's cost on `arc_a` less that on `arc_b`, or 0 if within the relative tolerance `tie`."""
    difference = curves.records[arc_a, index].cost - curves.records[arc_b, index].cost
    return difference if abs(difference) > tie * curves.records[arc_a, index].cost else 0.0


@kernel
def _divide_origin_flows(flows: Flows, lanes: Lanes, share: Floats, on_link: Floats, divided: Flows) -> None:
    """Fills `divided` with a block's origin flows, spread over each link's groups by `share`.

    `on_link` is working space by lead arc, and is zero between origins.
    """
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
