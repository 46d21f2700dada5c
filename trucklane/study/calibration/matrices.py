"""The seed matrices that are adjusted, and the assignment matrix that maps their cells to the counts."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from trucklane.analysis.counts.validation import counted_links
from trucklane.analysis.run.run import Run
from trucklane.engine.routes.class_routes import Routes
from trucklane.model import Count, Scenario
from trucklane.model.arrays import Floats
from trucklane.model.network import places_of
from trucklane.runs.induced import with_trips
from trucklane.study.calibration.prior import Cells, Prior


@dataclass(frozen=True, eq=False)
class Matrix:
    """The seed matrix of one class in one period."""

    name: str
    part: int  # into the scenario's parts
    row: int  # into that part's classes
    cells: Cells  # between the nodes of the whole scenario
    weight: float = 1.0  # of its period, in the day's trips


def seed_matrices(
    scenario: Scenario, classes: Sequence[str], kept_nodes: Collection[int] = ()
) -> list[Matrix]:
    """The matrices of these classes, class by class. One with no trips is left out."""
    matrices = []
    for index, name in enumerate(classes):
        for period_index, period in enumerate(scenario.parts):
            node = places_of(period.problem.network.nodes.ids, scenario.problem.network.nodes.ids)
            for row, vehicles in enumerate(period.problem.classes):
                demand = vehicles.demand
                if vehicles.name == name and len(demand.trips):
                    origin, destination = node[demand.origin], node[demand.destination]
                    kept = np.isin(origin, list(kept_nodes)) & np.isin(destination, list(kept_nodes))
                    cells = Cells(index, origin, destination, np.array(demand.trips), kept)
                    matrices.append(Matrix(name, period_index, row, cells, scenario.weights[period_index]))
    return matrices


def with_matrices(period: Scenario, trips: dict[int, Floats]) -> Scenario:
    """The scenario with other trips, by the class's row. It loses its fingerprint, which is the seed's."""
    return replace(period, problem=with_trips(period.problem, trips), fingerprint="")


class RoutesPastCounts:
    """The assignment matrix of one equilibrium in each period: the regression's `CountedRoutes`."""

    def __init__(
        self, runs: Sequence[Run], matrices: Sequence[Matrix], prior: Prior, counts: Sequence[Count]
    ) -> None:
        from scipy.sparse import csr_array

        self._prior, self._routes, self._counted = prior, [], []
        for matrix in matrices:
            run = runs[matrix.part]
            network = run.scenario.problem.network
            entries = counted_links(counts, network, matrix.name, run.scenario.period)
            weights = np.array([counts[row].weight_of(run.scenario.period) for row in entries[0]], float)
            links = csr_array((weights, tuple(entries)), (len(counts), len(network.links)))
            self._counted.append(links[:, network.arcs.link])  # [count, arc]
            self._routes.append(Routes(run.scenario.problem, run.result, matrix.row))

    def volumes(self, trips: Floats) -> Floats:
        pieces = zip(self._counted, self._routes, self._prior.split(trips), strict=True)
        return np.sum([counted @ routes.load(cell_trips) for counted, routes, cell_trips in pieces], axis=0)

    def exposure(self, values: Floats) -> Floats:
        pieces = zip(self._counted, self._routes, strict=True)
        return np.nan_to_num(
            np.concatenate([routes.sums(values @ counted) for counted, routes in pieces]), False
        )
