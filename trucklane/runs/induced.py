"""Induced traffic: trips = stated trips x (cost / reference cost) ** elasticity, for each pair and class.

This file says which costs are the reference; demand_loop.py finds the equilibrium.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from trucklane.analysis.comparison.induced import reference_costs, reference_name
from trucklane.analysis.matching.nodes import match_zones
from trucklane.analysis.matching.runs import Conversion
from trucklane.analysis.run.run import Run
from trucklane.model import Demand, Problem, Scenario, VehicleClass
from trucklane.model.arrays import Floats
from trucklane.model.induced import Pivot

UNIMPROVED = "the same scenario without its improvements"


def is_elastic(scenario: Scenario) -> bool:
    return any(vehicles.demand.elasticity for vehicles in scenario.problem.classes)


def is_pivoted(scenario: Scenario) -> bool:
    return any(vehicles.demand.pivot for vehicles in scenario.problem.classes)


def has_induced_trips(scenario: Scenario) -> bool:
    demands = (vehicles.demand for vehicles in scenario.problem.classes)
    return any(demand.pivot and not np.allclose(demand.trips, demand.pivot.trips) for demand in demands)


def fixed(scenario: Scenario) -> Scenario:
    """With its trips as stated, as the base of a comparison has them."""
    if not is_elastic(scenario):
        return scenario
    return _with_demand(scenario, lambda one: replace(one.demand, trips=one.demand.stated_trips, pivot=None))


def pivoted(
    scenario: Scenario, base: Run, like: Run | None = None, *, against: str = "", threads: int | None = None
) -> Scenario:
    """With trips that respond to how its costs differ from the base's. `like` gives a first guess at them."""
    if not is_elastic(scenario):
        return scenario
    nodes = match_zones(base.scenario.problem, scenario.problem)
    to_own = Conversion.between(base.scenario.units, scenario.units).time

    def demand_of(vehicles: VehicleClass) -> Demand:
        demand = vehicles.demand
        if not demand.elasticity:
            return demand
        cost = reference_costs(base, vehicles.name, nodes[demand.origin], nodes[demand.destination], threads)
        pivot = Pivot(demand.stated_trips, cost * to_own, against or reference_name(base))
        return replace(demand, trips=pivot.trips * _response(like, vehicles), pivot=pivot)

    return _with_demand(scenario, demand_of)


def with_trips(problem: Problem, trips: dict[int, Floats]) -> Problem:
    """By the index of the class."""
    classes = (
        replace(one, demand=replace(one.demand, trips=trips[index])) if index in trips else one
        for index, one in enumerate(problem.classes)
    )
    return replace(problem, classes=tuple(classes))


def with_solved_demand(problem: Problem, demands: Sequence[Demand], against: str = "") -> Problem:
    """With the trips that were found for an equal problem. `against` renames their reference costs."""
    classes = list(problem.classes)
    for index, demand in enumerate(demands):
        if demand.pivot or classes[index].demand.pivot:
            pivot = demand.pivot and replace(demand.pivot, against=against or demand.pivot.against)
            classes[index] = replace(classes[index], demand=replace(demand, pivot=pivot))
    return replace(problem, classes=tuple(classes))


def _with_demand(scenario: Scenario, demand_of: Callable[[VehicleClass], Demand]) -> Scenario:
    classes = tuple(replace(one, demand=demand_of(one)) for one in scenario.problem.classes)
    return replace(scenario, problem=replace(scenario.problem, classes=classes), unimproved=None)


def _response(like: Run | None, vehicles: VehicleClass) -> Floats | float:
    """Its trips over those stated, where it has the same pairs."""
    demand = vehicles.demand
    for other in (
        one.demand for one in (like.scenario.problem.classes if like else ()) if one.name == vehicles.name
    ):
        same = np.array_equal(other.origin, demand.origin) and np.array_equal(
            other.destination, demand.destination
        )
        if same and other.pivot:
            return (other.trips / other.pivot.trips) ** (demand.elasticity / other.elasticity)
    return 1.0
