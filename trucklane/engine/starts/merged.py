"""Starts a large problem of several classes from the rough equilibrium of one class that stands for all.

The first rounds cost most, and are spent finding where the congestion is, which is the same for every class.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.class_split import fill_new_lanes
from trucklane.engine.class_split.varying_pce import usual_pce
from trucklane.engine.diagonalization import diagonalize
from trucklane.engine.gradient_projection.method import GradientProjection
from trucklane.engine.stopping import Deadline
from trucklane.model import Demand, Problem, SolverSettings, VehicleClass
from trucklane.model.arrays import Floats

_LARGE = 500_000  # blocks times arcs: below it a whole solve takes a few tenths of a second
_LEAST_SAVING = 1.5  # origins of all classes, over the distinct ones
_ROUGH_GAP = 2e-3  # over the square of that saving: the cheaper its rounds are, the more of them pay
_MOST_ROUNDS = 15
_SAMPLED_BLOCKS = 3
# Of a class's least cost. From worse routes, as under heavy tolls, a plain start is quicker.
_MOST_EXCESS = 0.01


def start_merged(state: Assignment, deadline: Deadline) -> bool:
    """Loads the empty network, unless that would not pay. Says whether it did."""
    problem = state.problem
    if len(problem.classes) < 2 or len(state.blocks) * state.graph.arc_count < _LARGE:
        return False
    origins = np.concatenate([block.origins for block in state.blocks])
    saving = len(origins) / len(np.unique(origins))
    if saving < _LEAST_SAVING:
        return False

    usual = usual_pce(state)
    load = usual * [vehicles.demand.trips.sum() for vehicles in problem.classes]
    rough = Assignment(replace(problem, classes=(_merged(problem, usual, load),)), state.workers)
    if not _suits_all(state, rough.cost[0]):
        return False
    gap = max(_ROUGH_GAP / saving**2, problem.settings.relative_gap)
    method = GradientProjection(rough, gap)
    method.start()
    settings = SolverSettings(relative_gap=gap, max_iterations=_MOST_ROUNDS)
    diagonalize(method, settings, deadline, with_times=False, finish=False)

    # A class that must leave the merged routes then sees about the right congestion.
    state.set_flow((load / load.sum() / usual)[:, None] * rough.flow * state.allowed)
    state.adopt(rough.take_origin_flows() * len(problem.classes))
    fill_new_lanes(state)
    return True


def _suits_all(state: Assignment, merged_cost: Floats) -> bool:
    """Whether its routes on the empty network are nearly the best of each class, for a sample of origins."""

    def suits(index: int) -> bool:
        cost, blocks = state.cost[index], state.blocks_of(index)
        class_metric, merged_metric = (
            state.metric(index, arc_cost, loaded=False) for arc_cost in (cost, merged_cost)
        )
        least = paid = 0.0
        for block in blocks[:: len(blocks) // _SAMPLED_BLOCKS + 1]:
            least += block.least_cost(state.search(block, class_metric, routes=False), class_metric)
            paid += (state.arc_totals(state.load(block, merged_metric, block.flows)) * cost).sum()
        return paid <= (1 + _MOST_EXCESS) * least

    return all(state.workers.map(suits, range(len(state.problem.classes))))


def _merged(problem: Problem, usual: Floats, load: Floats) -> VehicleClass:
    """The heaviest class, with everyone's trips in usual PCE, and on each arc its users' mean costs."""
    classes = problem.classes
    allowed = np.array([vehicles.allowed for vehicles in classes])
    weights = load[:, None] * allowed + 1e-9

    def mean(values: Sequence[Floats]) -> Floats:
        return np.average(values, axis=0, weights=weights)

    return replace(
        classes[load.argmax()],
        demand=_summed([vehicles.demand for vehicles in classes], usual, len(problem.network.nodes)),
        allowed=allowed.sum(axis=0) > 0,
        pce=mean([vehicles.pce / pce for vehicles, pce in zip(classes, usual, strict=True)]),
        free_flow_time=mean([vehicles.free_flow_time for vehicles in classes]),
        fixed_cost=mean([vehicles.steering_cost for vehicles in classes]),
        route_penalty=None,
    )


def _summed(demands: Sequence[Demand], factors: Floats, nodes: int) -> Demand:
    origin, destination, trips = demands[0].origin, demands[0].destination, factors[0] * demands[0].trips
    for demand, factor in zip(demands[1:], factors[1:], strict=True):
        if np.array_equal(demand.origin, origin) and np.array_equal(demand.destination, destination):
            trips += factor * demand.trips
            continue
        origin, destination = np.append(origin, demand.origin), np.append(destination, demand.destination)
        pairs = origin.astype(np.int64) * nodes + destination
        order = np.argsort(pairs, kind="stable")  # which merges two ascending runs in one pass
        first = np.flatnonzero(np.diff(pairs[order], prepend=-1))
        trips = np.add.reduceat(np.append(trips, factor * demand.trips)[order], first)
        origin, destination = origin[order[first]], destination[order[first]]
    return Demand(origin, destination, trips)
