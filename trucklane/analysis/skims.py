"""What a trip between two nodes takes in time, distance, toll and cost, at a solution's flows."""

from dataclasses import dataclass

import numpy as np

from trucklane.analysis.totals import arc_lengths
from trucklane.engine.skims import least_cost_totals, used_route_means
from trucklane.model import Problem, Result
from trucklane.model.arrays import Floats, Indices

_COST, _FIXED_COST, _DISTANCE, _TOLL = range(4)  # the measures that add up along a route


@dataclass(frozen=True, eq=False)
class Skims:
    """One value per pair, in the scenario's units. NaN where the class has no route."""

    time: Floats
    distance: Floats  # also NaN where a link of the route takes time and has no length
    toll: Floats  # money
    cost: Floats  # time plus the toll and distance cost as time


def skim(
    problem: Problem,
    result: Result,
    class_index: int,
    origin: Indices,
    destination: Indices,
    threads: int | None = None,
) -> Skims:
    """Skims any pairs of nodes, whether or not they have demand.

    Routes that tie on cost differ in distance and toll, so these are averaged over the routes in use where
    the result holds route flows for the pair. Otherwise they are those of one least-cost route.
    """
    network, vehicles = problem.network, problem.classes[class_index]
    cost = result.time[class_index] + vehicles.fixed_cost
    length = arc_lengths(network, vehicles)
    measures = np.column_stack((cost, vehicles.fixed_cost, length, vehicles.toll))
    totals = least_cost_totals(network, vehicles.allowed, measures, origin, destination, threads)
    if result.origin_flows is not None:
        # A system optimum sends some vehicles by dearer routes on purpose, so its cost is an average too.
        averaged = _COST if problem.settings.objective == "system-optimum" else _FIXED_COST
        means = used_route_means(network, result.origin_flows[class_index], measures, origin, destination)
        used = ~np.isnan(means[:, _COST])
        totals[used, averaged:] = means[used, averaged:]
    columns = np.ascontiguousarray(totals.T)
    time = np.maximum(columns[_COST] - columns[_FIXED_COST], 0.0)
    return Skims(time, columns[_DISTANCE], columns[_TOLL], columns[_COST])
