"""Maps the solution of an inner problem back to the problem that it was expanded from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from trucklane.engine.expansion.plain_problem import group_classes
from trucklane.engine.expansion.turn_flows import movement_flows
from trucklane.engine.workers import Workers
from trucklane.model import Iteration, Problem, Result, RouteGraph
from trucklane.model.arrays import Floats
from trucklane.model.movements import listed_turns, movements_at, stays_in_lane
from trucklane.model.result import MultipleEquilibria, OtherEquilibrium


def map_result_back(
    problem: Problem, graph: RouteGraph, inner: Problem, result: Result, workers: Workers
) -> Result:
    arcs, classes = len(problem.network.arcs), group_classes(problem)
    first_groups = np.searchsorted(classes, np.arange(len(problem.classes)))
    group_flow = result.flow[:, :arcs]
    mapped_back = replace(
        result,
        flow=np.add.reduceat(group_flow, first_groups),
        time=result.time[first_groups, :arcs],
        pce_flow=result.pce_flow[:arcs],
        class_gaps=_by_class(problem, result.class_gaps, max),
        history=tuple(map_iteration_back(problem, step) for step in result.history),
        open_answer=result.open_answer and _map_equilibria_back(problem, inner, result.open_answer),
        route_graph=graph,
        group_flow=group_flow if len(classes) > len(problem.classes) else None,
    )
    network = problem.network
    if not (network.turns or network.barriers) or result.origin_flows is None:
        return mapped_back
    moves = movements_at(network, ~network.nodes.centroid)
    turn, stays = listed_turns(network, moves), stays_in_lane(network, moves)
    wanted = (turn >= 0) | stays
    moves, turn, stays = moves.where(wanted), turn[wanted], stays[wanted]
    flow = np.add.reduceat(movement_flows(network, graph, result.origin_flows, moves, workers), first_groups)
    if network.turns:
        turn_flow = _summed(turn[turn >= 0], flow[:, turn >= 0], len(network.turns.inbound))
        mapped_back = replace(mapped_back, turn_flow=turn_flow)
    if network.barriers:
        joining = mapped_back.flow - _summed(moves.goes[stays], flow[:, stays], arcs)
        is_entry = (
            network.barriers.entrance & (network.barriers.lane >= 0) & (joining > 1e-12 * mapped_back.flow)
        )
        mapped_back = replace(mapped_back, entry_flow=np.where(is_entry, joining, 0.0))
    return mapped_back


def map_iteration_back(problem: Problem, step: Iteration) -> Iteration:
    gaps, times = _by_class(problem, step.class_gaps, max), _by_class(problem, step.class_times, sum)
    return replace(step, class_gaps=gaps, class_times=times)


def _by_class(
    problem: Problem, by_group: Sequence[float], join: Callable[[Iterable[float]], float]
) -> tuple[float, ...]:
    values = iter(by_group)
    return tuple(join([next(values) for _ in vehicles.groups]) for vehicles in problem.classes)


def _summed(place: np.ndarray, flow: Floats, count: int) -> Floats:
    return np.array([np.bincount(place, row, count) for row in flow], np.float64)


def _map_equilibria_back(
    problem: Problem, inner: Problem, equilibria: MultipleEquilibria
) -> MultipleEquilibria:
    outer_link = problem.network.arcs.link
    first_arcs = np.searchsorted(inner.network.arcs.link, equilibria.links)
    links = outer_link[first_arcs[first_arcs < len(outer_link)]].tolist()
    first_groups = np.searchsorted(group_classes(problem), np.arange(len(problem.classes)))

    def mapped_back(other: OtherEquilibrium) -> OtherEquilibrium:
        times, distances, tolls = (
            _by_class(problem, totals, sum) for totals in (other.times, other.distances, other.tolls)
        )
        flow = None if other.flow is None else np.add.reduceat(other.flow[:, : len(outer_link)], first_groups)
        return OtherEquilibrium(times, distances, tolls, flow)

    return MultipleEquilibria(tuple(dict.fromkeys(links)), tuple(map(mapped_back, equilibria.others)))
