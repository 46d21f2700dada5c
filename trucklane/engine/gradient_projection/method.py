"""Gradient projection on pairs of alternative segments (PASs): the steps of one iteration.

1.  Find each origin's least-cost tree, which gives the relative gap and the PASs (segments.py).
2.  Pool the PASs that blocks of origins have in common (flow_shifts.py, as are the rest).
3.  Shift flow within each PAS until its two segments cost about the same.
4.  Apply each origin's share of those shifts to its bush.
"""

import threading

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import Block
from trucklane.engine.gradient_projection.flow_shifts import equalize_costs, pool_pas, shift_bushes
from trucklane.engine.gradient_projection.segments import (
    BlockClaims,
    PasSet,
    empty_block_claims,
    empty_claim_space,
    empty_trace_space,
    find_pas,
    trimmed,
)
from trucklane.engine.shortest_paths.graph import Graph, Ids
from trucklane.engine.shortest_paths.trees import Metric, Trees
from trucklane.model.arrays import Floats

_FIRST_LOADS = 8  # batches of origins, each seeing the last one's congestion; each costs a new set of metrics
_USUAL_GAP_RATIO = 0.25  # of the gap, left by an iteration; only a guess at whether PASs will be needed
_EQUALIZE_TO = 0.03  # of the iteration's gap; beyond that, finding new PASs pays better
_ARCS_PER_CLAIM = 32  # in the buffers, which double when either arcs or claims run out


class _Scratch(threading.local):
    """Buffers for the kernels. Each thread has its own."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.make_room(graph.arc_count)

    def make_room(self, claims: int) -> None:
        self.space, self.traces = empty_claim_space(self._graph), empty_trace_space(self._graph, claims)
        self.block_claims = empty_block_claims(claims, _ARCS_PER_CLAIM * claims)


class GradientProjection:
    """Step 1 of the diagonalization, with the same methods as FrankWolfe."""

    def __init__(self, assignment: Assignment, target_gap: float) -> None:
        self.assignment = assignment
        self._scratch = _Scratch(assignment.graph)
        self._claims_by_block: list[BlockClaims] = []
        self._gap, self._target_gap = 1.0, target_gap
        self._gap_ratio = 1.0  # the gap over the one before, which is small after a good start

    def start(self) -> None:
        """Step 0: all-or-nothing, in batches."""
        state = self.assignment
        for first in range(min(_FIRST_LOADS, len(state.blocks))):
            batch = state.blocks[first::_FIRST_LOADS]
            state.set_flow(state.flow + state.reload(batch, state.metrics(loaded=False)))

    def gaps(self) -> tuple[float, ...]:
        """Each class's relative gap. Unless it is likely to meet the target, the search finds PASs too."""
        if min(self._gap_ratio, _USUAL_GAP_RATIO) * self._gap <= self._target_gap:
            return self.assignment.gaps()  # there may well be no next round
        return self._search_all()

    def _search_all(self) -> tuple[float, ...]:
        """Returns the gaps, and keeps the PASs that the same trees give for the next iteration."""
        state = self.assignment
        metrics = state.metrics()
        slopes = [state.slope[index] / metric.tick for index, metric in enumerate(metrics)]

        def search_block(block: Block) -> tuple[float, BlockClaims]:
            metric = metrics[block.class_index]
            trees = state.search(block, metric)
            claims = self._find_pas(block, trees, metric, slopes[block.class_index])
            return block.least_cost(trees, metric), claims

        outcomes = state.workers.map(search_block, state.blocks)
        self._claims_by_block = [claims for _, claims in outcomes]
        gaps = state.gaps_from([least_cost for least_cost, _ in outcomes])
        self._gap, self._gap_ratio = max(gaps), max(gaps) / (self._gap or 1.0)
        return gaps

    def iterate(self) -> int:
        """One outer iteration. Returns its number of inner ones."""
        if not self._claims_by_block:
            self._search_all()
        state, by_block = self.assignment, self._claims_by_block
        self._claims_by_block = []
        pooled, places = pool_pas(state, [claims.pas_set for claims in by_block])
        equalize_costs(pooled, state.curves, state.marginal, state.total_costs(), _EQUALIZE_TO * self._gap)
        state.workers.map(
            lambda job: self._shift_bushes(*job, pooled), zip(state.blocks, by_block, places, strict=True)
        )
        return 1

    def finish(self) -> None:
        """Rids the bushes of cycles and rounding."""
        self._claims_by_block = []
        self.assignment.tidy()

    def _find_pas(self, block: Block, trees: Trees, metric: Metric, slopes: Floats) -> BlockClaims:
        """The block's PASs and claims. It tries again with larger buffers until they fit."""
        scratch, topology = self._scratch, self.assignment.graph.topology
        while True:
            room = scratch.space, scratch.traces, scratch.block_claims
            pas_count, claim_count = find_pas(
                topology, block.trips.source, block.flows, trees, metric.arc, slopes, *room
            )
            if pas_count >= 0:
                return trimmed(scratch.block_claims, pas_count, claim_count)
            scratch.make_room(2 * len(scratch.block_claims.claims))

    def _shift_bushes(self, block: Block, claims: BlockClaims, places: Ids, pooled: PasSet) -> None:
        moved = self.assignment.scratch.flows
        shift_bushes(
            block.trips, block.flows, claims, places, pooled.records, self._scratch.space.unclaimed, moved
        )
        block.flows = moved.trimmed(len(block.origins))
