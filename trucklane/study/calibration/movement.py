"""Measures how far the estimation moved a class's matrix from its seed: totals, trip ends and lengths."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from trucklane.analysis.counts.validation import fit
from trucklane.analysis.run.run import Run
from trucklane.engine.routes.class_routes import Routes
from trucklane.model.arrays import Floats, Indices
from trucklane.study.calibration.matrices import Matrix


@dataclass(frozen=True, eq=False)
class Movement:
    """A class's seed and estimated trips by cell, over all periods. Unassigned trips are left out."""

    origin: Indices  # into the scenario's nodes
    destination: Indices
    trips: Floats  # [(seed, calibrated), cell]
    length: Floats  # of the seed's routes; their free-flow time, where a link's length is unknown
    by_distance: bool
    largest_factor: float  # by which a cell was allowed to move

    @property
    def totals(self) -> Floats:
        return self.trips.sum(axis=1)

    @property
    def mean_lengths(self) -> Floats:
        return self.trips @ self.length / self.totals

    @cached_property
    def ends(self) -> tuple[Indices, Floats]:
        """The zones' nodes, and their trips by [(seed, calibrated), (leaving, arriving), zone]."""
        nodes, zone = np.unique([self.origin, self.destination], return_inverse=True)
        sides = zone.reshape(2, -1)
        return nodes, np.array(
            [[np.bincount(side, trips, len(nodes)) for side in sides] for trips in self.trips]
        )

    @property
    def share_moved(self) -> float:
        """The changes in all the cells, without their signs, over the seed's trips."""
        return float(np.abs(self.trips[1] - self.trips[0]).sum() / self.totals[0])

    @property
    def cells_at_limit(self) -> int:
        return int(
            (np.abs(np.log(self.trips[1] / self.trips[0])) > 0.999 * np.log(self.largest_factor)).sum()
        )

    @property
    def cells_r2(self) -> float | None:
        return fit(*self.trips).r2

    @property
    def ends_r2(self) -> float | None:
        return fit(*self.ends[1].reshape(2, -1)).r2

    def summary(self) -> dict[str, Any]:
        measure = "mean_trip_length" if self.by_distance else "mean_free_flow_time"
        return {
            "seed_trips": self.totals[0],
            "trips": self.totals[1],
            f"seed_{measure}": self.mean_lengths[0],
            measure: self.mean_lengths[1],
            "share_moved": self.share_moved,
            "cells_r2": self.cells_r2,
            "trip_ends_r2": self.ends_r2,
            "cells_at_limit": self.cells_at_limit,
        }


def movement(
    seed_runs: Sequence[Run], matrices: Sequence[Matrix], factors: Sequence[Floats], largest_factor: float
) -> Movement:
    """Sums the matrices of one class over the periods, before and after their factors."""
    runs = [seed_runs[matrix.part] for matrix in matrices]
    by_distance = not any(np.isnan(run.scenario.problem.network.links.length).any() for run in runs)
    lengths = []
    for run, matrix in zip(runs, matrices, strict=True):
        problem = run.scenario.problem
        distance = problem.network.links.length[problem.network.arcs.link]
        by_arc = distance if by_distance else problem.classes[matrix.row].free_flow_time
        lengths.append(np.nan_to_num(Routes(problem, run.result, matrix.row).sums(by_arc)))
    keys = np.concatenate(
        [matrix.cells.origin.astype(np.int64) << 32 | matrix.cells.destination for matrix in matrices]
    )
    pairs, cell = np.unique(keys, return_inverse=True)
    seed = np.concatenate([matrix.weight * matrix.cells.seed for matrix in matrices])
    trips = np.array([np.bincount(cell, seed), np.bincount(cell, seed * np.concatenate(factors))], float)
    length = np.bincount(cell, seed * np.concatenate(lengths)) / trips[0]
    origin, destination = (end.astype(np.int32) for end in (pairs >> 32, pairs & 0xFFFFFFFF))
    return Movement(origin, destination, trips, length, by_distance, largest_factor)
