"""Finds routes that tie for a class whose time is level on them, as at a speed cap, while others' is not.

Such a class feels nothing of its own weight there, so any division between those routes is an equilibrium,
each with other times for the rest. It takes routes of just the same length, which a street grid often has.
"""

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import Block, no_flows
from trucklane.engine.class_split.lane_choice import lanes_of
from trucklane.engine.shortest_paths.graph import Graph, Ids
from trucklane.model.arrays import Floats

_NUDGE = 1e-9  # of the delay caused: enough to break an exact tie, and too little to undo an equilibrium


def unfelt_delay(state: Assignment, excess: float) -> Floats:
    """By [class, arc]: the delay that one more vehicle causes to others where its own time is level.

    Zero for a class whose ties could not change the others' costs by more than `excess`.
    """
    slope = state.slope
    level = state.allowed & (slope == 0)
    caused = state.pce * (slope / state.pce * state.flow).sum(axis=0)
    if not (level & (caused > 0)).any():
        return np.zeros(slope.shape)
    # A link's groups get one figure, since a rule of its own chooses among them.
    lanes = lanes_of(state)
    unfelt = lanes.by_link(level * caused, np.maximum)
    for index, own in enumerate(unfelt):
        links = _without_stubs(state.graph, np.unique(lanes.lead[level[index]]))
        if not own[links].any() or _at_stake(state, index, own) <= excess:
            own[:] = 0.0
    return unfelt


def _without_stubs(graph: Graph, arcs: Ids) -> Ids:
    """Those that meet another at both ends, not counting the way back. A zone's only connector does not."""
    tail, head = (ends[arcs].astype(int) for ends in (graph.topology.tail, graph.topology.head))
    meeting = np.bincount(np.append(tail, head), minlength=graph.vertex_count)
    own = 1 + np.isin(tail * graph.vertex_count + head, head * graph.vertex_count + tail)
    return arcs[(meeting[tail] > own) & (meeting[head] > own)]


def _at_stake(state: Assignment, index: int, unfelt: Floats) -> float:
    """How much more delay the class causes if it breaks every tie for the worse than for the better."""
    cost = state.cost[index]
    nudge = np.minimum(_NUDGE * unfelt, cost)
    better, worse = (state.metric(index, cost + sign * nudge) for sign in (1, -1))

    def spread(block: Block) -> float:
        unloaded = no_flows(len(block.origins))
        least, most = (state.arc_totals(state.load(block, each, unloaded)) for each in (better, worse))
        return float(((most - least) * unfelt).sum())

    return sum(state.workers.map(spread, state.blocks_of(index)))
