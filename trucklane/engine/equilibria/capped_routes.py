"""Finds routes that tie for a class whose time is flat on them, as at a speed cap, while others' time is not.

Such a class delays the others there but not itself, so any division between those routes is an equilibrium,
each with other times for the rest. That takes routes of just the same length, which a street grid often has.
"""

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import Block, no_flows
from trucklane.engine.class_split.lane_choice import lanes_of
from trucklane.engine.shortest_paths.graph import Graph, Ids
from trucklane.model.arrays import Floats

_TIE_BREAK = 1e-9  # of the delay caused: enough to break an exact tie, and too little to undo an equilibrium


def tie_externality(state: Assignment, excess_cost: float) -> Floats:
    """By [class, arc]: the delay that one more vehicle causes to others where its own time is flat.

    Zero for a class whose ties could not change the others' costs by more than `excess_cost`.
    """
    slope = state.slope
    flat = state.allowed & (slope == 0)
    marginal_delay = state.pce * (slope / state.pce * state.flow).sum(axis=0)
    if not (flat & (marginal_delay > 0)).any():
        return np.zeros(slope.shape)
    # A link's groups get one figure, since a rule of its own chooses among them.
    lanes = lanes_of(state)
    externality = lanes.by_link(flat * marginal_delay, np.maximum)
    for index, of_class in enumerate(externality):
        links = _without_stubs(state.graph, np.unique(lanes.lead[flat[index]]))
        if not of_class[links].any() or _delay_at_stake(state, index, of_class) <= excess_cost:
            of_class[:] = 0.0
    return externality


def _without_stubs(graph: Graph, arcs: Ids) -> Ids:
    """The arcs that meet another at both ends, their reverse aside. A zone's only connector does not."""
    tail, head = (ends[arcs].astype(int) for ends in (graph.topology.tail, graph.topology.head))
    meeting = np.bincount(np.append(tail, head), minlength=graph.vertex_count)
    itself_and_reverse = 1 + np.isin(tail * graph.vertex_count + head, head * graph.vertex_count + tail)
    return arcs[(meeting[tail] > itself_and_reverse) & (meeting[head] > itself_and_reverse)]


def _delay_at_stake(state: Assignment, index: int, externality: Floats) -> float:
    """How much more delay the class causes if it breaks every tie for the worse than for the better."""
    cost = state.cost[index]
    tie_break = np.minimum(_TIE_BREAK * externality, cost)
    better, worse = (state.metric(index, cost + sign * tie_break) for sign in (1, -1))

    def spread(block: Block) -> float:
        tree = state.search(block, better).in_tree.copy()
        if np.array_equal(tree, state.search(block, worse).in_tree):  # no tie, as is usual
            return 0.0
        unloaded = no_flows(len(block.origins))
        least, most = (state.arc_totals(state.load(block, metric, unloaded)) for metric in (better, worse))
        return float(((most - least) * externality).sum())

    return sum(state.workers.map(spread, state.blocks_of(index)))
