"""Finds every class's tied routes, and the choices that they come down to."""

from dataclasses import dataclass

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.blocks import Block
from trucklane.engine.class_split.choices import Choices, find_choices
from trucklane.engine.class_split.class_network import View, view_of
from trucklane.engine.class_split.tied_routes import TiedRoutes, empty_route_space, find_tied_routes
from trucklane.engine.search import UNREACHED, make_metric
from trucklane.model.arrays import Flags, Floats, Indices

# An option within one tolerance of the least cost ties. Beyond that its weight fades, to exp(-_FADED) at
# _REACH tolerances, where it is left out unless in use. A sharp edge would flip with the solver's noise.
_REACH = 3.0
_FADED = 8.0


class _Finder:
    """For one class."""

    def __init__(self, state: Assignment, index: int, kept: Flags, tolerance: float) -> None:
        self._state, graph, cost = state, state.graph, state.cost[index].copy()
        usable = state.allowed[index] & (~kept | (state.flow.sum(axis=0) > 0))  # an empty total stays empty
        self._metric = make_metric(graph, cost, usable, cost.sum(where=state.flow[index] > 0))
        self.view = view_of(graph, usable, usable & ~kept & (cost == 0))
        self._ticks, self.cost = self.view.by_arc(self._metric.arc, UNREACHED), self.view.by_arc(cost, 0.0)
        mean_trip = state.total_costs()[index] / (state.problem.classes[index].demand.trips.sum() or 1.0)
        # A search charges a tick for an arc that costs nothing, which must not break a tie.
        self.width = tolerance * mean_trip + graph.vertex_count * self._metric.tick

    def tied_routes(self, block: Block) -> TiedRoutes:
        graph, sources, room = self.view.graph, self.view.trips(block).source, self._state.scratch.flows
        labels = self._state.search(block, self._metric, routes=False).labels
        reach = int(_REACH * self.width / self._metric.tick)
        flows, space, found = (
            self.view.flows(block),
            empty_route_space(graph),
            TiedRoutes(room.first, room.arc),
        )
        find_tied_routes(graph.topology, sources, flows, labels, self._ticks, reach, space, found)
        return TiedRoutes(
            found.first[: len(sources) + 1].copy(), found.arc[: found.first[len(sources)]].copy()
        )


@dataclass(frozen=True, eq=False)
class ClassRoutes:
    view: View
    blocks: list[Block]
    routes: list[TiedRoutes]  # [block]
    options: list[Indices]  # [block][tied arc]
    choices: Choices
    handicap: Floats  # [option]

    def adopt(self, share: Floats) -> None:
        """Gives the blocks the proportions that follow from each option's share. They then need tidying."""
        share = np.append(share, 1.0)  # that of NO_OPTION
        for block, routes, options in zip(self.blocks, self.routes, self.options, strict=True):
            block.flows = self.view.proportions(block, routes, share[options])


def routes_by_class(state: Assignment, kept: Flags, tolerance: float) -> list[ClassRoutes]:
    """`kept` marks the arcs whose totals are kept. Costs tie within `tolerance` of a class's mean trip."""
    classes = range(len(state.problem.classes))
    finders = state.workers.map(lambda index: _Finder(state, index, kept, tolerance), classes)
    tied = state.workers.map(lambda block: finders[block.class_index].tied_routes(block), state.blocks)
    routes_of = dict(zip(state.blocks, tied, strict=True))

    def reduce(index: int) -> ClassRoutes:
        finder, blocks = finders[index], [block for block in state.blocks if block.class_index == index]
        view, routes = finder.view, [routes_of[block] for block in blocks]
        choices, options = find_choices(view.graph, finder.cost, list(map(view.trips, blocks)), routes)
        fade = np.clip((choices.excess / finder.width - 1.0) / (_REACH - 1.0), 0.0, 1.0)
        return ClassRoutes(view, blocks, routes, options, view.on_engine_arcs(choices), _FADED * fade)

    return state.workers.map(reduce, classes)
