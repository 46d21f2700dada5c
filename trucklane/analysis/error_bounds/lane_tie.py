"""The two ends of the tie between lane groups, for a class at a hard speed cap.

At its cap a class is as quick in a reserved lane as beside it, so every division between them is an
equilibrium, though other traffic's time depends on it. The solver reports one. At one end the class crowds
into the lanes that most other classes may use, until they slow to its cap; at the other it keeps out of them.
Each link is taken alone, and routes are held, so the ends are a little wider than a solve would make them.
"""

from weakref import WeakKeyDictionary

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.model import Problem, Result
from trucklane.model.arrays import Floats
from trucklane.model.delay import travel_times

LANE_TIE = "lane tie"  # ends the name of its source among the ranges over equilibria

# Of the time at the cap. Rounding the cap's corner adds as much, so a smaller toll decides nothing for sure.
_SLIGHT_COST = 0.04
_BISECTIONS = 24

_ends: "WeakKeyDictionary[Result, Floats | None]" = WeakKeyDictionary()


def tie_ends(run: Run) -> Floats | None:
    """One period's changes in flow by [(crowding in, keeping out), class, arc]. None where nothing ties."""
    if run.result not in _ends:
        _ends[run.result] = _tie_ends(run.scenario.problem, run.result)
    return _ends[run.result]


def _tie_ends(problem: Problem, result: Result) -> Floats | None:
    link = problem.network.arcs.link
    divided = np.bincount(link)[link] > 1
    caps = np.array(
        [
            vehicles.delay.least_time * (vehicles.allowed & divided) if vehicles.delay else 0.0 * link
            for vehicles in problem.classes
        ]
    )
    capped = np.flatnonzero(caps.any(axis=1)).tolist()
    if not capped or len(problem.classes) < 2:
        return None
    ends = np.zeros((2, *result.flow.shape))
    others = np.array([vehicles.allowed for vehicles in problem.classes]) & (caps == 0)
    sharing, pce = others.sum(axis=0), np.array([vehicles.pce for vehicles in problem.classes])
    for index in capped:
        room = _room(problem, result, index, caps[index])
        cost = np.nan_to_num(result.time[index]) + _cost(problem, index, caps[index])
        for end, rank in zip(ends, (sharing, -sharing), strict=True):
            left = (room - (pce * end).sum(axis=0)).clip(0) / pce[index]
            end[index] = _moved(link, result.flow[index], left, rank, cost, caps[index])
    return ends if np.abs(ends).max() > 1e-6 * result.flow.max() else None


def _room(problem: Problem, result: Result, index: int, cap: Floats) -> Floats:
    """By arc, the PCE that could be added before the class is slowed below its cap."""
    low, high = np.zeros(len(cap)), np.where(cap > 0, 4 * np.nan_to_num(problem.network.arcs.capacity), 0.0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        at_cap = travel_times(problem, result.pce_flow + middle, result.flow)[index] <= cap
        low, high = np.where(at_cap, middle, low), np.where(at_cap, high, middle)
    return low


def _cost(problem: Problem, index: int, cap: Floats) -> Floats:
    """What the class pays on each arc besides time, with a toll on entry spread along its lane."""
    vehicles, barriers = problem.classes[index], problem.network.barriers
    if barriers is None or vehicles.entry_cost is None:
        return vehicles.steering_cost
    lane = barriers.lane + 1
    entry = np.zeros(lane.max() + 1)
    np.maximum.at(entry, lane, vehicles.entry_cost)
    return vehicles.steering_cost + (lane > 0) * entry[lane] * cap / np.bincount(lane, cap).clip(1e-12)[lane]


def _moved(
    link: np.ndarray, flow: Floats, room: Floats, rank: np.ndarray, cost: Floats, cap: Floats
) -> Floats:
    """Moves one class's flow to each link's highest-ranking arc that has room, from the arcs that it ties."""
    by_preference = np.lexsort((room, np.where(room > 0, rank, -np.inf), link))
    target = by_preference[np.searchsorted(link, link, side="right") - 1]
    ties = (cap > 0) & (rank < rank[target]) & (cost[target] <= cost + _SLIGHT_COST * cap)
    movable = np.bincount(link, flow * ties)[link]
    leaving = flow * ties * np.minimum(room[target] / movable.clip(1e-12), 1.0)
    return np.bincount(target, leaving, len(flow)) - leaving
