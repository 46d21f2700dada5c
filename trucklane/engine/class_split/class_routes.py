"""Finds every class's tied routes, and the choices that they come down to."""

from dataclasses import dataclass

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.bushes.blocks import Block, Flows, renumbered
from trucklane.engine.class_split.choices import Choices, find_choices
from trucklane.engine.class_split.class_network import View, view_of
from trucklane.engine.class_split.lane_choice import Lanes
from trucklane.engine.class_split.tied_routes import (
    TiedRoutes,
    empty_route_space,
    empty_tangle_space,
    find_tied_routes,
    load_routes,
)
from trucklane.engine.shortest_paths.graph import Ids
from trucklane.engine.shortest_paths.trees import UNREACHED, make_metric
from trucklane.model.arrays import Flags, Floats
from trucklane.model.delay import depends_on_flow

# An option within one tolerance of the least cost ties. Beyond that its weight fades, to exp(-_FADED) at
# _REACH tolerances, where it is left out unless in use. A sharp edge would flip with the solver's noise.
_REACH = 3.0
_FADED = 8.0


def _congestible(state: Assignment) -> Flags:
    """By arc: some class's time depends on its total."""
    rises = state.on_own_arcs([depends_on_flow(vehicles) for vehicles in state.problem.classes])
    return np.asarray((rises & state.allowed).any(axis=0))


def may_circle_in_totals(state: Assignment) -> bool:
    """Whether a class may circle at no cost to itself, on arcs where another's time depends on the total."""
    _, tail, head = state.graph.topology
    congestible = _congestible(state)
    return any(
        np.isin(head[free & congestible], tail[free]).any() for free in state.allowed & (state.cost == 0)
    )


class _Finder:
    """For one class."""

    def __init__(self, state: Assignment, lanes: Lanes, index: int, width: float, unseen: float) -> None:
        self._state, self._lanes, graph = state, lanes, state.graph
        allowed, cost = state.allowed[index], state.cost[index].copy()
        self._metric = make_metric(graph, cost, allowed, cost.sum(where=state.flow[index] > 0))
        # A search charges a tick for an arc that costs nothing, which must not break a tie.
        rounding = graph.vertex_count * self._metric.tick
        self.width = width + rounding
        # A link is its cheapest group. One that nobody uses has no total to show whether a near tie is real.
        is_lead = lanes.lead == np.arange(graph.arc_count)
        cost = lanes.by_link(np.where(allowed, cost, np.inf), np.minimum)
        ticks = np.where(is_lead, lanes.by_link(self._metric.arc, np.minimum), UNREACHED)
        empty = lanes.by_link(state.flow.sum(axis=0)) == 0
        ticks[empty] += int(max(_REACH * self.width - unseen - rounding, 0.0) / self._metric.tick)
        # A hub hides the flow inside it from the totals, so no class's time may depend on that flow.
        constant = ~_congestible(state)
        self.view = view_of(graph, is_lead & (cost < np.inf), is_lead & constant & (cost == 0))
        self._ticks, self.cost = self.view.by_arc(ticks, UNREACHED), self.view.by_arc(cost, 0.0)

    def tied_routes(self, block: Block) -> TiedRoutes:
        graph, trips, room = self.view.graph, self.view.trips(block), self._state.scratch.flows
        trees = self._state.search(block, self._metric, routes=False)
        reach = int(_REACH * self.width / self._metric.tick)
        flows = block.flows
        if len(self._lanes.divided):
            flows = flows._replace(arc=renumbered(flows.arc, self._lanes.lead))
        flows, found = self.view.flows(flows), TiedRoutes(room.first, room.arc)
        spaces = empty_route_space(graph), empty_tangle_space(graph)
        find_tied_routes(graph.topology, trips, flows, trees, self._ticks, reach, *spaces, found)
        return TiedRoutes(
            found.first[: len(block.origins) + 1].copy(), found.arc[: found.first[len(block.origins)]].copy()
        )


@dataclass(frozen=True, eq=False)
class ClassRoutes:
    view: View
    blocks: list[Block]
    routes: list[TiedRoutes]  # [block]
    options: list[Ids]  # [block]
    choices: Choices
    handicap: Floats  # [option]

    def load(self, number: int, share: Floats) -> None:
        """Gives a block the flows that follow from each option's share. That uses its routes up."""
        block, (first, arc), graph = self.blocks[number], self.routes[number], self.view.graph
        flow, need = np.empty(len(arc)), np.zeros(graph.vertex_count)
        load_routes(
            graph.topology, self.view.trips(block), self.options[number], share, need, Flows(first, arc, flow)
        )
        block.flows = self.view.engine_flows(block, Flows(first, arc[: first[-1]], flow[: first[-1]]))


def routes_by_class(state: Assignment, lanes: Lanes, width: Floats, unseen: float) -> list[ClassRoutes]:
    """Routes of links, on their first arcs. Costs tie within a class's `width`, or `unseen` if unused."""
    classes = range(len(state.problem.classes))
    finders = state.workers.map(lambda index: _Finder(state, lanes, index, width[index], unseen), classes)
    tied = state.workers.map(lambda block: finders[block.class_index].tied_routes(block), state.blocks)
    routes_of = dict(zip(state.blocks, tied, strict=True))

    def reduce(index: int) -> ClassRoutes:
        finder, blocks = finders[index], state.blocks_of(index)
        view, routes = finder.view, [routes_of[block] for block in blocks]
        choices, options = find_choices(view.graph, finder.cost, list(map(view.trips, blocks)), routes)
        fade = np.clip((choices.excess / finder.width - 1.0) / (_REACH - 1.0), 0.0, 1.0)
        return ClassRoutes(view, blocks, routes, options, view.on_engine_arcs(choices), _FADED * fade)

    return state.workers.map(reduce, classes)
