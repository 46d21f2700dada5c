"""Finds each class's least-cost routes, and reduces them to the choices that the split has to make.

The input is an assignment near equilibrium, and for each class the cost tolerance within which routes tie.
The output is a `ClassRoutes` for each class, which can later turn the options' shares back into origin flows.

Routes are sequences of links, not of lane groups: a link stands on its first arc, at the cost of the class's
cheapest group. Costs are only as exact as the gap, so ties are soft. With x an option's excess cost in
tolerances, its logit weight is multiplied by exp(-penalty), where the penalty rises linearly from 0 at x = 1
to `_PENALTY_AT_CUTOFF` at x = `_TIE_CUTOFF`. Dearer options are left out unless they carry flow.
"""

from dataclasses import dataclass

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import Block, Flows, renumbered
from trucklane.engine.class_split.choices import Choices, find_choices
from trucklane.engine.class_split.class_network import ClassNetwork, class_network
from trucklane.engine.class_split.lane_choice import Lanes
from trucklane.engine.class_split.tied_routes import (
    TiedRoutes,
    empty_cycle_space,
    empty_route_space,
    find_tied_routes,
    load_routes,
)
from trucklane.engine.shortest_paths.graph import Ids
from trucklane.engine.shortest_paths.trees import UNREACHED, make_metric
from trucklane.model.arrays import Flags, Floats
from trucklane.model.delay import cohorts, depends_on_flow

# Under a sharp cutoff, convergence error would switch routes in and out of the split.
_TIE_CUTOFF = 3.0
_PENALTY_AT_CUTOFF = 8.0


@dataclass(frozen=True, eq=False)
class ClassRoutes:
    """One class's bushes of tied routes, and the choices that they reduce to."""

    network: ClassNetwork
    blocks: list[Block]
    routes: list[TiedRoutes]  # [block]
    options: list[Ids]  # [block]: the option of each bush arc that shares its head with another
    choices: Choices
    penalty: Floats  # [option]: for costing slightly more than the cheapest

    def load(self, block_index: int, share: Floats) -> None:
        """Sets a block's origin flows from the options' shares. Overwrites its bushes, so call it once."""
        block, (first, arc), graph = self.blocks[block_index], self.routes[block_index], self.network.graph
        flow, vertex_flow = np.empty(len(arc)), np.zeros(graph.vertex_count)
        load_routes(
            graph.topology,
            self.network.trips(block),
            self.options[block_index],
            share,
            vertex_flow,
            Flows(first, arc, flow),
        )
        block.flows = self.network.engine_flows(block, Flows(first, arc[: first[-1]], flow[: first[-1]]))


def routes_by_class(
    state: Assignment, lanes: Lanes, tie_tolerance: Floats, cost_resolution: float
) -> list[ClassRoutes]:
    """Finds every class's tied routes and choices.

    Routes tie within the class's `tie_tolerance`, but over an unused link only within `cost_resolution`.
    """
    classes = range(len(state.problem.classes))
    finders = state.workers.map(
        lambda index: _RouteFinder(state, lanes, index, tie_tolerance[index], cost_resolution), classes
    )
    bushes = state.workers.map(lambda block: finders[block.class_index].tied_routes(block), state.blocks)
    routes_of = dict(zip(state.blocks, bushes, strict=True))

    def reduce_to_choices(index: int) -> ClassRoutes:
        finder, blocks = finders[index], state.blocks_of(index)
        network, routes = finder.network, [routes_of[block] for block in blocks]
        choices, options = find_choices(network.graph, finder.cost, list(map(network.trips, blocks)), routes)
        penalty_share = np.clip((choices.excess / finder.tie_tolerance - 1.0) / (_TIE_CUTOFF - 1.0), 0.0, 1.0)
        return ClassRoutes(
            network,
            blocks,
            routes,
            options,
            network.on_engine_arcs(choices),
            _PENALTY_AT_CUTOFF * penalty_share,
        )

    return state.workers.map(reduce_to_choices, classes)


def has_free_cycles(state: Assignment) -> bool:
    """Whether a class might cycle at no cost to itself on arcs that are congestible for another.

    The test is cautious: two such arcs in a row are enough.
    """
    _, tail, head = state.graph.topology
    congestible = _congestible(state)
    return any(
        np.isin(head[free & congestible], tail[free]).any() for free in state.allowed & (state.cost == 0)
    )


class _RouteFinder:
    """Finds one class's bushes of tied routes at the current costs."""

    def __init__(
        self, state: Assignment, lanes: Lanes, class_index: int, tie_tolerance: float, cost_resolution: float
    ) -> None:
        self._state, self._lanes, graph = state, lanes, state.graph
        allowed, cost = state.allowed[class_index], state.cost[class_index].copy()
        self._metric = make_metric(graph, cost, allowed, cost.sum(where=state.flow[class_index] > 0))
        # Searches use integer costs (ticks) and charge one for a free arc, which must not break a tie.
        rounding = graph.vertex_count * self._metric.tick
        self.tie_tolerance = tie_tolerance + rounding
        # A link costs what its cheapest group does. An unused link has no total to show whether a near
        # tie is real, so it is surcharged until it ties only within the cost resolution.
        is_lead = lanes.lead == np.arange(graph.arc_count)
        cost = lanes.by_link(np.where(allowed, cost, np.inf), np.minimum)
        ticks = np.where(is_lead, lanes.by_link(self._metric.arc, np.minimum), UNREACHED)
        unused = lanes.by_link(state.flow.sum(axis=0)) == 0
        if state.curves.coupled.any():  # there, only the class's own cohort has a total that it shares
            [cohort] = (members for members in cohorts(state.problem) if class_index in members)
            coupled = lanes.by_link(state.curves.coupled, np.logical_or)
            unused |= coupled & (lanes.by_link(state.flow[cohort].sum(axis=0)) == 0)
        ticks[unused] += int(
            max(_TIE_CUTOFF * self.tie_tolerance - cost_resolution - rounding, 0.0) / self._metric.tick
        )
        # Contraction hides the flow inside a hub from the totals, so no class's time may depend on that flow.
        constant = ~_congestible(state)
        self.network = class_network(graph, is_lead & (cost < np.inf), is_lead & constant & (cost == 0))
        self._ticks, self.cost = self.network.by_arc(ticks, UNREACHED), self.network.by_arc(cost, 0.0)

    def tied_routes(self, block: Block) -> TiedRoutes:
        """The bushes of a block's origins, copied out of the thread's scratch space."""
        graph, trips, scratch = self.network.graph, self.network.trips(block), self._state.scratch.flows
        trees = self._state.search(block, self._metric, routes=False)
        cutoff_ticks = int(_TIE_CUTOFF * self.tie_tolerance / self._metric.tick)
        flows = block.flows
        if len(self._lanes.divided):
            flows = flows._replace(arc=renumbered(flows.arc, self._lanes.lead))
        flows, bushes = self.network.flows(flows), TiedRoutes(scratch.first, scratch.arc)
        spaces = empty_route_space(graph), empty_cycle_space(graph)
        find_tied_routes(graph.topology, trips, flows, trees, self._ticks, cutoff_ticks, *spaces, bushes)
        return TiedRoutes(
            bushes.first[: len(block.origins) + 1].copy(),
            bushes.arc[: bushes.first[len(block.origins)]].copy(),
        )


def _congestible(state: Assignment) -> Flags:
    """By arc: whether some class's time depends on its PCE flow."""
    flow_dependent = state.on_own_arcs([depends_on_flow(vehicles) for vehicles in state.problem.classes])
    return np.asarray((flow_dependent & state.allowed).any(axis=0))
