"""Divides each link's vehicles among its lane groups, exactly, however quiet the link is.

Each class takes its cheapest groups, and of equally cheap ones the emptiest. Classes that find the same two
groups tied divide between them in the same proportion.
"""

from typing import NamedTuple

import numpy as np
from numba import uint32

from trucklane.engine.assignment import Assignment
from trucklane.engine.blocks import Block, Flows
from trucklane.engine.class_split.lane_sweeps import sweep_links
from trucklane.engine.graph import Ids
from trucklane.engine.kernel import kernel
from trucklane.model.arrays import Flags, Floats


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
