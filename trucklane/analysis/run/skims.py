"""Skims: the time, distance, toll and generalised cost between two nodes, at a solution's flows."""

from dataclasses import dataclass

from trucklane.analysis.run.totals import arc_lengths
from trucklane.engine.routes.class_routes import Routes
from trucklane.model import Problem, Result
from trucklane.model.arrays import Floats, Indices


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
    length: Floats | None = None,
) -> Skims:
    """Skims any pairs of nodes, whether or not they have demand.

    Routes that tie on cost differ in distance and toll, so these are averaged over the routes in use where
    the result holds route flows for the pair. Otherwise they are those of one least-cost route.
    `length` is any other amount by arc, to be added up in place of the distance.
    """
    if length is None:
        length = arc_lengths(problem.network, problem.classes[class_index])
    return Skims(*Routes(problem, result, class_index).skim(length, origin, destination, threads))
