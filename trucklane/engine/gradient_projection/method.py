"""Step 1 by gradient projection: find each origin's detours, pool them, balance them, and share out."""

import threading

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import Block
from trucklane.engine.gradient_projection.flow_shifts import balance, pool_detours, share_out
from trucklane.engine.gradient_projection.segments import (
    Detours,
    Found,
    empty_claim_space,
    empty_trace_space,
    find_detours,
    room_for,
    trimmed,
)
from trucklane.engine.shortest_paths.graph import Graph, Ids
from trucklane.engine.shortest_paths.trees import Metric, Trees
from trucklane.model.arrays import Floats

_FIRST_LOADS = 8  # batches of origins, each seeing the last one's congestion; each costs a new set of metrics
_USUAL_PROGRESS = 0.25  # of the gap, kept by a round; only a guess at whether to look for more detours
_BALANCE_TO = 0.03  # of the round's gap; beyond that, finding new detours pays better
_ARCS_PER_CLAIM = 32  # of room; it doubles where either runs out


class _Scratch(threading.local):
    """Each thread has its own."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.make_room(graph.arc_count)

    def make_room(self, claims: int) -> None:
        self.space, self.traces = empty_claim_space(self._graph), empty_trace_space(self._graph, claims)
        self.found = room_for(claims, _ARCS_PER_CLAIM * claims)


class GradientProjection:
    def __init__(self, assignment: Assignment, target_gap: float) -> None:
        self.assignment = assignment
        self._scratch = _Scratch(assignment.graph)
        self._found: list[Found] = []
        self._gap, self._target_gap = 1.0, target_gap
        self._progress = 1.0  # the gap over the one before, which is small after a good start

    def start(self) -> None:
        """Step 0: all-or-nothing, in batches."""
        state = self.assignment
        for first in range(min(_FIRST_LOADS, len(state.blocks))):
            batch = state.blocks[first::_FIRST_LOADS]
            state.set_flow(state.flow + state.reload(batch, state.metrics(loaded=False)))

    def gaps(self) -> tuple[float, ...]:
        if min(self._progress, _USUAL_PROGRESS) * self._gap <= self._target_gap:
            return self.assignment.gaps()  # there may well be no next round
        return self._survey()

    def _survey(self) -> tuple[float, ...]:
        """The same searches give the gaps and the next round's detours."""
        state = self.assignment
        metrics = state.metrics()
        slopes = [state.slope[index] / metric.tick for index, metric in enumerate(metrics)]

        def survey_block(block: Block) -> tuple[float, Found]:
            metric = metrics[block.class_index]
            trees = state.search(block, metric)
            detours = self._find(block, trees, metric, slopes[block.class_index])
            return block.least_cost(trees, metric), detours

        outcomes = state.workers.map(survey_block, state.blocks)
        self._found = [detours for _, detours in outcomes]
        gaps = state.gaps_from([least_cost for least_cost, _ in outcomes])
        self._gap, self._progress = max(gaps), max(gaps) / (self._gap or 1.0)
        return gaps

    def iterate(self) -> int:
        if not self._found:
            self._survey()
        state, found = self.assignment, self._found
        self._found = []
        pooled, places = pool_detours(state, [own.detours for own in found])
        balance(pooled, state.curves, state.marginal, state.total_costs(), _BALANCE_TO * self._gap)
        state.workers.map(
            lambda job: self._share(*job, pooled), zip(state.blocks, found, places, strict=True)
        )
        return 1

    def finish(self) -> None:
        self._found = []
        self.assignment.tidy()

    def _find(self, block: Block, trees: Trees, metric: Metric, slopes: Floats) -> Found:
        scratch, topology = self._scratch, self.assignment.graph.topology
        while True:
            room = scratch.space, scratch.traces, scratch.found
            detours, claims = find_detours(
                topology, block.trips.source, block.flows, trees, metric.arc, slopes, *room
            )
            if detours >= 0:
                return trimmed(scratch.found, detours, claims)
            scratch.make_room(2 * len(scratch.found.claims))

    def _share(self, block: Block, own: Found, places: Ids, pooled: Detours) -> None:
        moved = self.assignment.scratch.flows
        share_out(block.trips, block.flows, own, places, pooled.records, self._scratch.space.spare, moved)
        block.flows = moved.trimmed(len(block.origins))
