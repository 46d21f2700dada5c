"""Finds where a U-turn gets round a ban or a penalty, or would.

Building a ban on U-turns into every junction would make the graph several times as large. But a U-turn only
ever pays as a dodge: drive on past a restricted turn, turn back, and take it from the other side. And that
pays only while it is cheaper than a turn-feasible path, such as round the block.
"""

from typing import NamedTuple

import numpy as np

from trucklane.engine.expansion.turn_flows import movement_flows
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.workers import Workers
from trucklane.model import Network, Problem, Result
from trucklane.model.arrays import Flags, Floats, Indices, Offsets
from trucklane.model.junctions import bans_u_turns
from trucklane.model.movements import is_u_turn, listed_turns, movements_at, prices

_SMALL_NETWORK = 500  # links; up to here, building in every ban costs less than a second round
# Margins on the turn-feasible path's cost. Each ban slows the solver, but a missed dodge costs a round.
_FREE_FLOW_MARGIN = 1.0
_MARGIN = 1.1  # enough for what costs do after the first round
_DODGED_MARGIN = 1.5  # a turn that is dodged now will congest its feasible path once it is not
_TRACE = 1e-6  # of a link's vehicles, or the gap if that is less; far below what the gap leaves open
_STEPS_AROUND = 3  # links; about a city block each way
_MOST_ARCS = 400  # of one search; a dodge that lies further out is barred once a vehicle makes it


class _MovementGraph(NamedTuple):
    """Arcs joined by movements, at one class's costs."""

    first: Offsets  # [arc + 1], into the movements from it
    next_arc: Offsets  # [movement]
    step: Floats  # [movement]: its penalty and the next arc's cost
    step_and_back: Floats  # with the cost of that arc's opposite direction, since a dodge retraces its way
    cost: Floats  # [arc]
    tail: Indices
    head: Indices
    first_out: Offsets  # [node + 1], into leaving
    leaving: Offsets  # arcs, by tail


def first_bars(problem: Problem, start: tuple[Problem, Result] | None) -> Flags:
    """By link: the bans on U-turns to build in from the start."""
    network = problem.network
    if not bans_u_turns(network) or len(network.links) <= _SMALL_NETWORK:
        return np.full(len(network.links), bans_u_turns(network))
    barred = tempting_u_turns(problem)
    if start and (graph := start[1].route_graph) and not graph.barred.all():
        links = start[0].network.link_places(network)[graph.barred]
        barred[links[links >= 0]] = True
    return barred


def u_turns_made(problem: Problem, result: Result, workers: Workers) -> Flags:
    """By link: whether some vehicle makes a banned U-turn at its head.

    The solver leaves traces of flow on routes that are too long, and the gap counts them. One that runs up a
    link and back to an opened junction is no cycle, so it is not tidied away. Unless it is a dodge, it stays.
    """
    network, graph = problem.network, result.route_graph
    if not (bans_u_turns(network) and graph and result.origin_flows) or graph.barred.all():
        return np.zeros(len(network.links), np.bool_)
    moves = movements_at(network, ~network.nodes.centroid)
    moves = moves.where(is_u_turn(network, moves) & (listed_turns(network, moves) < 0))
    flow = movement_flows(network, graph, result.origin_flows, moves, workers).sum(axis=0)
    turning = np.bincount(network.arcs.link[moves.came], flow, len(network.links))
    passing = np.bincount(network.arcs.link, result.flow.sum(axis=0), len(network.links))
    made = turning > 0
    if not made.any() or (turning > min(problem.settings.relative_gap, _TRACE) * passing).any():
        return made
    return made & tempting_u_turns(problem, result)


def links_around(network: Network, links: Flags) -> Flags:
    """A dodge that was not foreseen has others behind it, which would each cost a round to find."""
    tail, head, centroid = network.links.tail, network.links.head, network.nodes.centroid
    for _ in range(_STEPS_AROUND):
        near = np.zeros(len(centroid), np.bool_)
        near[tail[links]] = near[head[links]] = True
        near &= ~centroid
        links = near[tail] | near[head]
    return links


def tempting_u_turns(problem: Problem, result: Result | None = None, made: Flags | None = None) -> Flags:
    """By link: whether to turn back at its head is a dodge, or nearly so, at these times or at free flow."""
    network, arcs = problem.network, len(problem.network.arcs)
    moves = movements_at(network, ~network.nodes.centroid)
    penalties = prices(problem, moves, np.ones(len(network.links), np.bool_)).penalty
    turning_back = is_u_turn(network, moves)
    first, leaving = np.searchsorted(moves.came, np.arange(arcs + 1)), np.argsort(network.arc_tail)
    first_out = np.searchsorted(network.arc_tail[leaving], np.arange(len(network.nodes) + 1))
    tempting = np.zeros(arcs, np.bool_)
    margin, dodged = (
        _MARGIN if result else _FREE_FLOW_MARGIN,
        tempting.copy() if made is None else made[network.arcs.link],
    )
    for index, (vehicles, penalty) in enumerate(zip(problem.classes, penalties, strict=True)):
        time = result.time[index] if result else vehicles.free_flow_time
        cost = np.where(vehicles.allowed, time + vehicles.steering_cost, np.inf)
        back = np.full(arcs, np.inf)
        np.minimum.at(back, moves.came[turning_back], cost[moves.goes[turning_back]])
        usable = vehicles.allowed[moves.came] & vehicles.allowed[moves.goes]
        came, goes = moves.where(turns := (penalty > 0) & usable & ~turning_back)
        step = penalty + cost[moves.goes]
        ends = network.arc_tail, network.arc_head, first_out, leaving
        graph = _MovementGraph(first, moves.goes, step, step + back[moves.goes], cost, *ends)
        scratch = np.empty(_MOST_ARCS, np.int64), np.full(arcs, np.inf)
        _mark_dodges(graph, came, goes, penalty[turns], *scratch, dodged, tempting, margin)
    return np.bincount(network.arcs.link, tempting) > 0


@kernel
def _mark_dodges(
    graph: _MovementGraph,
    came: Offsets,
    goes: Offsets,
    penalty: Floats,
    reached: Offsets,
    label: Floats,
    dodged: Flags,
    tempting: Flags,
    margin: float,
) -> None:
    """Finds the best turn-feasible path from the node before each turn to the next, then cheaper dodges."""
    for turn in range(len(came)):
        first = graph.first_out[graph.tail[came[turn]]]
        count = min(graph.first_out[graph.tail[came[turn]] + 1] - first, len(reached))
        for place in range(count):
            reached[place] = graph.leaving[first + place]
            label[reached[place]] = min(graph.cost[reached[place]], 1e300)
        count, feasible_cost = _search(
            graph, graph.step, graph.head[goes[turn]], np.inf, reached, count, label
        )
        for place in range(count):
            label[reached[place]] = np.inf

        direct = graph.cost[came[turn]] + graph.cost[goes[turn]]
        worth = min(margin * feasible_cost - direct, margin * penalty[turn])
        most = min(_DODGED_MARGIN * feasible_cost - direct, _DODGED_MARGIN * penalty[turn])
        reached[0], label[came[turn]] = came[turn], 0.0
        count, _ = _search(graph, graph.step_and_back, -1, most, reached, 1, label)
        for place in range(1, count):
            if dodged[reached[place]] and label[reached[place]] < worth:
                worth = most
        for place in range(count):
            tempting[reached[place]] |= place > 0 and label[reached[place]] < worth
            label[reached[place]] = np.inf


@subkernel
def _search(
    graph: _MovementGraph,
    step: Floats,
    target: int,
    radius: float,
    reached: Offsets,
    count: int,
    label: Floats,
) -> tuple[int, float]:
    """Dijkstra's, over allowed movements from the arcs reached. Gives their new count and the last cost."""
    done, arc = 0, reached[0]
    while done < count:
        nearest = done
        for place in range(done, count):
            if label[reached[place]] < label[reached[nearest]]:
                nearest = place
        arc = reached[nearest]
        reached[nearest], reached[done] = reached[done], arc
        if label[arc] > radius or graph.head[arc] == target:
            return count, label[arc]
        done += 1
        for move in range(graph.first[arc], graph.first[arc + 1]):
            after, via = graph.next_arc[move], label[arc] + step[move]
            if via < label[after] and (label[after] < np.inf or count < len(reached)):
                if label[after] == np.inf:
                    reached[count] = after
                    count += 1
                label[after] = via
    return count, label[arc]
