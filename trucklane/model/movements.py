"""The ways through a junction, and what each costs. The rules for turns and barriers are all here."""

from typing import NamedTuple

import numpy as np

from trucklane.model.arrays import Flags, Floats, Offsets
from trucklane.model.network import Network
from trucklane.model.problem import Problem


class Movements(NamedTuple):
    """From one arc on to another. The number of arcs plus a node stands for a trip's start or end there."""

    came: Offsets
    goes: Offsets

    def where(self, wanted: Flags) -> "Movements":
        return Movements(self.came[wanted], self.goes[wanted])


class Prices(NamedTuple):
    """By [class, movement]."""

    penalty: Floats  # infinite for a ban
    toll: Floats
    toll_cost: Floats


def meeting_nodes(network: Network) -> tuple[Offsets, Offsets]:
    """The node that each value of `came` leads to, and the one that each value of `goes` leaves."""
    nodes = np.arange(len(network.nodes))
    return np.append(network.arc_head, nodes), np.append(network.arc_tail, nodes)


def movements_at(network: Network, junctions: Flags, trip_ends: Flags | None = None) -> Movements:
    """Every movement through these nodes, with the starts and ends of trips at those in `trip_ends`."""
    reached, left = meeting_nodes(network)
    ends = np.zeros_like(junctions) if trip_ends is None else trip_ends
    exists = np.append(np.ones(len(network.arcs), np.bool_), ends)
    came, goes = (np.flatnonzero(exists & junctions[node]) for node in (reached, left))
    came_place, goes_place = matches(reached[came], left[goes])
    return Movements(came[came_place], goes[goes_place])


def matches(one: np.ndarray, other: np.ndarray) -> tuple[Offsets, Offsets]:
    """Every pair of places at which the two hold the same value, in order."""
    order = np.argsort(other, kind="stable")
    first, end = (np.searchsorted(other[order], one, side) for side in ("left", "right"))
    return np.repeat(np.arange(len(one)), end - first), order[spans(first, end - first)]


def spans(first: Offsets, count: Offsets) -> Offsets:
    """The ranges that start at `first`, one after another."""
    return np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())


def listed_turns(network: Network, moves: Movements) -> Offsets:
    """Each movement's place among the network's turns, or -1."""
    place, turns = np.full(len(moves.came), -1), network.turns
    if turns is not None:
        link, span = _padded(network, network.arcs.link, len(network.links)), len(network.links) + 1
        found, turn = matches(
            link[moves.came] * span + link[moves.goes], turns.inbound.astype(np.int64) * span + turns.outbound
        )
        place[found] = turn
    return place


def is_u_turn(network: Network, moves: Movements) -> Flags:
    """Whether it leads straight back to the node that it came from."""
    return (
        _padded(network, network.arc_tail, -1)[moves.came]
        == _padded(network, network.arc_head, -2)[moves.goes]
    )


def stays_in_lane(network: Network, moves: Movements) -> Flags:
    """Whether it drives on behind a barrier, and so pays no toll for entering."""
    if network.barriers is None:
        return np.zeros(len(moves.came), np.bool_)
    tariff = _padded(network, network.barriers.tariff, -1)
    return (tariff[moves.came] == tariff[moves.goes]) & (tariff[moves.goes] >= 0) & ~is_u_turn(network, moves)


def prices(problem: Problem, moves: Movements, barred: Flags) -> Prices:
    """`barred` has the links after which a U-turn that is not listed is banned."""
    network, (came, goes) = problem.network, moves
    penalty, toll, toll_cost = np.zeros((3, len(problem.classes), len(came)))
    turn, u_turn = listed_turns(network, moves), is_u_turn(network, moves)
    entering = ~stays_in_lane(network, moves) & (goes < len(network.arcs))
    for index, vehicles in enumerate(problem.classes):
        if vehicles.turn_penalty is not None:
            penalty[index, turn >= 0] = vehicles.turn_penalty[turn[turn >= 0]]
        if vehicles.entry_toll is not None and vehicles.entry_cost is not None:
            toll[index, entering] = vehicles.entry_toll[goes[entering]]
            toll_cost[index, entering] = vehicles.entry_cost[goes[entering]]
    closed = u_turn & (turn < 0) & _padded(network, barred[network.arcs.link], 0).astype(np.bool_)[came]
    through = np.maximum(came, goes) < len(network.arcs)
    closed |= through & network.nodes.centroid[meeting_nodes(network)[0][came]]
    if barriers := network.barriers:
        lane = _padded(network, barriers.lane, -1)
        changing = (lane[came] != lane[goes]) | u_turn
        closed |= changing & (
            _padded(network, barriers.exit, 1)[came] * _padded(network, barriers.entrance, 1)[goes] == 0
        )
    penalty[:, closed] = np.inf
    return Prices(penalty, *(np.where(np.isinf(penalty), 0.0, money) for money in (toll, toll_cost)))


def _padded(network: Network, by_arc: np.ndarray, at_trip_ends: int) -> Offsets:
    return np.append(by_arc, np.full(len(network.nodes), at_trip_ends))
