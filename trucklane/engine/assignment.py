"""The state that both methods work on: every class's flows, what they cost, and how far from equilibrium."""

import math
import threading
from collections.abc import Sequence

import numpy as np

from trucklane.engine.bushes.blocks import Block, Flows, add_to_totals, make_blocks, no_flows, renumbered
from trucklane.engine.bushes.loading import carries_trips, empty_load_space, load_trips
from trucklane.engine.delay.costs import make_curves, reprice_all
from trucklane.engine.jit.simd import WIDTH
from trucklane.engine.shortest_paths.graph import Graph, build_graph
from trucklane.engine.shortest_paths.trees import (
    Metric,
    Trees,
    empty_trees,
    find_labels,
    find_last_arcs,
    make_metric,
)
from trucklane.engine.workers import Workers
from trucklane.model import OriginFlows, Problem
from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.model.movements import spans

_PARTIAL_SUMS = 8  # of the blocks' flows; as many on any machine, since rounding depends on it

Saved = tuple[list[Flows], Floats]  # by block, and the totals


class _Scratch(threading.local):
    """Buffers for the kernels. Each thread has its own."""

    def __init__(self, graph: Graph) -> None:
        self.trees = empty_trees(graph)
        self.load_space = empty_load_space(graph)
        self.flows = no_flows(WIDTH, WIDTH * graph.arc_count + 1)


class Assignment:
    """Arcs are numbered as in `graph`, except where a name says that they are the network's."""

    def __init__(self, problem: Problem, workers: Workers) -> None:
        self.problem = self._priced = problem
        self.workers = workers
        self.graph = build_graph(problem.network)
        self.marginal = problem.settings.objective == "system-optimum"
        self.curves = make_curves(problem, self.graph.network_arc)
        self.allowed = self.on_own_arcs([vehicles.allowed for vehicles in problem.classes])
        self.pce = self.on_own_arcs([vehicles.pce for vehicles in problem.classes])
        self.blocks = [
            block
            for index, vehicles in enumerate(problem.classes)
            for block in make_blocks(self.graph, index, vehicles.demand)
        ]
        self.scratch = _Scratch(self.graph)
        self._last_gaps: tuple[bytes, tuple[float, ...]] = b"", ()
        self.set_flow(np.zeros_like(self.flow))

    @property
    def flow(self) -> Floats:
        """Vehicles by [class, arc], as a view."""
        return self.curves.records["flow"].T

    @property
    def cost(self) -> Floats:
        """What each class routes on, by [class, arc], as a view."""
        return self.curves.records["cost"].T

    @property
    def slope(self) -> Floats:
        """The derivative of each class's cost in its own flow, by [class, arc], as a view."""
        return self.curves.records["slope"].T

    def set_flow(self, flow: Floats) -> None:
        self.flow[:] = flow
        reprice_all(self.curves, self.marginal)

    def price_as(self, problem: Problem) -> None:
        """From now on costs are those of a variant of the problem, which has the same arcs and classes."""
        if problem is not self._priced:
            flow, self._priced = self.flow, problem
            self.curves = make_curves(problem, self.graph.network_arc)
            self.set_flow(flow)

    def on_network_arcs(self, values: Floats) -> Floats:
        """Renumbers values by [class, arc]."""
        on_network = np.zeros((len(values), len(self.problem.network.arcs)))
        on_network[:, self.graph.network_arc] = values
        return on_network

    def on_own_arcs(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """Renumbers values by [class, network arc]."""
        return np.array([row[self.graph.network_arc] for row in values])

    def blocks_of(self, class_index: int) -> list[Block]:
        return [block for block in self.blocks if block.class_index == class_index]

    def arcs_in_use(self) -> int:
        """Summed over origins and classes: a measure of the work in a round."""
        return sum(len(block.flows.arc) for block in self.blocks)

    def clear(self) -> None:
        self.restore(([no_flows(len(block.origins)) for block in self.blocks], np.zeros(self.flow.shape)))

    def saved(self) -> Saved:
        return [block.flows for block in self.blocks], self.flow.copy()

    def restore(self, saved: Saved) -> None:
        for block, flows in zip(self.blocks, saved[0], strict=True):
            block.flows = flows
        self.set_flow(saved[1])

    def metrics(self, cost: Floats | None = None, *, loaded: bool = True) -> list[Metric]:
        """For each class, at the current costs or others. `loaded`: all trips are on the network."""
        costs = self.cost if cost is None else cost
        return self.workers.map(lambda k: self.metric(k, costs[k], loaded=loaded), range(len(costs)))

    def metric(self, class_index: int, cost: Floats, *, loaded: bool = True) -> Metric:
        # Every trip has a route among the arcs in use, so an unused arc at a prohibitive cost blunts nothing.
        ceiling = float(cost.sum(where=self.flow[class_index] > 0)) if loaded else None
        return make_metric(self.graph, cost, self.allowed[class_index], ceiling)

    def search(self, block: Block, metric: Metric, *, routes: bool = True) -> Trees:
        """The block's least-cost trees, which hold until this thread's next search."""
        trees = self.scratch.trees
        find_labels(self.graph.hierarchy, metric, block.trips.source, trees)
        if routes:
            find_last_arcs(self.graph.topology, metric, trees)
        return trees

    def load(self, block: Block, metric: Metric, earlier: Flows) -> Flows:
        """The block's trips, routed as `earlier` is where it can be and else at least cost."""
        scratch, trees = self.scratch, self.search(block, metric)
        load_trips(self.graph.topology, block.trips, trees, earlier, scratch.load_space, scratch.flows)
        return scratch.flows.trimmed(len(block.origins))

    def reload(self, blocks: Sequence[Block], metrics: Sequence[Metric]) -> Floats:
        """Loads the blocks after their own flows, and returns their totals by [class, arc]."""

        def reload_block(block: Block) -> None:
            block.flows = self.load(block, metrics[block.class_index], block.flows)

        self.workers.map(reload_block, blocks)
        return self._totals(blocks)

    def add_up(self) -> None:
        """Makes the totals exactly the sum of the bushes."""
        self.set_flow(self._totals(self.blocks))

    def _totals(self, blocks: Sequence[Block]) -> Floats:
        def add(first: int) -> Floats:
            totals = np.zeros(self.flow.shape)
            for block in blocks[first::_PARTIAL_SUMS]:
                add_to_totals(block.flows, totals[block.class_index])
            return totals

        return sum(self.workers.map(add, range(min(_PARTIAL_SUMS, len(blocks)))), np.zeros(self.flow.shape))

    def tidy(self) -> None:
        """Rids the bushes of cycles and rounding, and makes the totals exactly their sum."""
        self.set_flow(self.reload(self.blocks, self.metrics(loaded=False)))

    def arc_totals(self, flows: Flows) -> Floats:
        add_to_totals(flows, totals := np.zeros(self.graph.arc_count))
        return totals

    def total_costs(self) -> Floats:
        return (self.flow * self.cost).sum(axis=1)

    def gaps(self) -> tuple[float, ...]:
        """Each class's relative gap at the current flows. Asking again costs no search."""
        if self._fingerprint() == self._last_gaps[0]:
            return self._last_gaps[1]
        metrics = self.metrics()

        def least_cost(block: Block) -> float:
            metric = metrics[block.class_index]
            return block.least_cost(self.search(block, metric, routes=False), metric)

        return self.gaps_from(self.workers.map(least_cost, self.blocks))

    def _fingerprint(self) -> bytes:
        return self.flow.tobytes() + self.cost.tobytes()

    def gaps_from(self, least_costs: Sequence[float]) -> tuple[float, ...]:
        """From what each block's trips would cost on least-cost routes."""
        by_class: list[list[float]] = [[] for _ in self.problem.classes]
        for block, least in zip(self.blocks, least_costs, strict=True):
            by_class[block.class_index].append(least)
        gaps = tuple(
            max(1.0 - math.fsum(least) / total, 0.0) if total > 0 else 0.0
            for least, total in zip(by_class, self.total_costs().tolist(), strict=True)
        )
        self._last_gaps = self._fingerprint(), gaps
        return gaps

    def take_origin_flows(self) -> tuple[OriginFlows, ...]:
        """On the network's arcs, and as tidy as the flows are. The blocks give theirs up, to save memory."""
        return tuple(self._origin_flows(index) for index in range(len(self.problem.classes)))

    def _origin_flows(self, class_index: int) -> OriginFlows:
        blocks = self.blocks_of(class_index)
        counts = np.concatenate([[0], *(np.diff(block.flows.first) for block in blocks)])
        first = np.cumsum(counts, dtype=np.int64)
        origins = np.concatenate([np.empty(0, np.int32), *(block.origins for block in blocks)])
        arc, flow = np.empty(first[-1], np.int32), np.empty(first[-1])

        def copy_block(number: int) -> None:
            flows = blocks[number].flows
            entries = slice(first[number * WIDTH], first[number * WIDTH] + len(flows.arc))
            renumbered(flows.arc, self.graph.network_arc, arc[entries])
            flow[entries] = flows.flow
            blocks[number].flows = no_flows(0)

        self.workers.map(copy_block, range(len(blocks)))
        return OriginFlows(origins, first, arc, flow)

    def adopt(self, origin_flows: Sequence[OriginFlows]) -> None:
        """Routes each class's trips in the proportions of the given flows, and else at least cost.

        They are on the network's arcs, -1 for one that is gone. They may have cycles, be in any order
        within an origin, and belong to other demand.
        """
        own_arcs, metrics = [self._own_arcs(allowed) for allowed in self.allowed], self.metrics(loaded=False)

        def adopt_block(block: Block) -> None:
            index, space = block.class_index, self.scratch.load_space
            block.flows = _flows_from(origin_flows[index], block, own_arcs[index])
            # A change to the roads leaves the flows of most origins as good a start as they were.
            if not carries_trips(self.graph.topology, block.trips, block.flows, space):
                block.flows = self.load(block, metrics[index], block.flows)

        self.workers.map(adopt_block, self.blocks)
        self.add_up()

    def _own_arcs(self, allowed: Flags) -> Indices:
        """By network arc, and for -1: the arc itself, else an allowed lane group of its link, or -1."""
        network, usable = self.problem.network, np.flatnonzero(allowed)[::-1]
        by_link = np.full(len(network.links) + 1, -1, np.int32)
        by_link[network.arcs.link[self.graph.network_arc[usable]]] = usable
        graph_arc = by_link[np.append(network.arcs.link, -1)]
        graph_arc[self.graph.network_arc[usable]] = usable
        return graph_arc


def _flows_from(given: OriginFlows, block: Block, own_arc: Indices) -> Flows:
    """They may be a view of the given ones: nothing changes a block's flows in place."""
    starts = given.first[np.searchsorted(given.origins, block.origins, "left")]
    ends = given.first[np.searchsorted(given.origins, block.origins, "right")]
    entries = slice(starts[0], ends[-1]) if (starts[1:] == ends[:-1]).all() else spans(starts, ends - starts)
    arc, flow = renumbered(given.arc[entries], own_arc), given.flow[entries]
    if arc.min(initial=0) < 0:
        arc, flow = np.maximum(arc, 0), np.where(arc < 0, 0.0, flow)
    return Flows(np.append(0, np.cumsum(ends - starts)).astype(np.uint32), arc.view(np.uint32), flow)
