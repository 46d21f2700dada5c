"""The prior: how the seed matrices are likely to be wrong, as a covariance of the cells' log factors.

A cell's estimate is its seed times a factor. Only the ratios between the variances matter, since
cross-validation sets their scale against the counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trucklane.model.arrays import Flags, Floats, Indices

_CLASS_VARIANCE = 0.04  # a class's total is commonly wrong by about a fifth
_ZONE_VARIANCE = 0.045  # and so are a zone's trips, out and in
_ENDS_CORRELATION = 0.5  # a zone that sends too few trips tends to receive too few
_PERIODS_CORRELATION = 0.7  # most of a zone's error comes from its land use, which all periods share
_RETURN_CORRELATION = 0.8  # between a cell and its way back, in a matrix where every trip has a return
# Of a zone's trips, through errors in single cells. It is large so that the cells, when allowed, take the
# lead; from 2 to 100 times the zone's own variance, held-out counts are fitted alike.
_CELL_VARIANCE = 10 * _ZONE_VARIANCE


def slack(total_tolerance: float) -> float:
    """The factor that widens the limits on cells and residuals, for a seed that is that far out."""
    return 1 + total_tolerance if total_tolerance**2 > _CLASS_VARIANCE else 1.0


@dataclass(frozen=True, eq=False)
class Cells:
    """The non-zero cells of one class's seed matrix in one period. All periods number the zones alike."""

    class_index: int
    origin: Indices
    destination: Indices
    seed: Floats  # positive
    kept: Flags  # those that must stay as they are

    def find(self, origin: Indices, destination: Indices) -> tuple[Indices, Flags]:
        """The index of each of these OD pairs' cells, and whether it has one.

        If not, the index is arbitrary.
        """
        keys = self.origin.astype(np.int64) << 32 | self.destination
        wanted, order = origin.astype(np.int64) << 32 | destination, np.argsort(keys)
        cell = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
        return cell.astype(np.int32), keys[cell] == wanted

    @cached_property
    def reverse_cells(self) -> tuple[Indices, Floats]:
        """The cell of each cell's return trip, and the correlation with it: 0 where there is none."""
        reverse, has_reverse = self.find(self.destination, self.origin)
        returning = np.minimum(self.seed, self.seed[reverse])[has_reverse].sum() / self.seed.sum()
        return reverse, has_reverse * _RETURN_CORRELATION * returning


class Prior:
    """Multiplies vectors by the prior covariance, which is too large to form.

    A vector holds every matrix's cells, one matrix after another, class by class.
    """

    def __init__(self, matrices: Sequence[Cells], total_tolerance: float = 0.0) -> None:
        """`total_tolerance` is the share by which the user says that a class's total may be wrong."""
        self._matrices = matrices
        self.seed = np.concatenate([cells.seed for cells in matrices])
        self.free = ~np.concatenate([cells.kept for cells in matrices])  # a kept cell has no variance
        self._class_variance = max(_CLASS_VARIANCE, total_tolerance**2)
        self.slack = slack(total_tolerance)
        sizes = [len(cells.seed) for cells in matrices]
        self._ends = np.cumsum(sizes)[:-1]
        classes, index = np.unique([cells.class_index for cells in matrices], return_inverse=True)
        self._class_of = index.tolist()
        self._class_sizes = np.bincount(index, sizes).astype(np.intp)
        self._zones = 1 + max(int(max(cells.origin.max(), cells.destination.max())) for cells in matrices)
        origins = np.zeros((len(classes), self._zones), dtype=bool)
        for class_index, cells in zip(self._class_of, matrices, strict=True):
            origins[class_index, cells.origin] = True
        self._cell_scale = _CELL_VARIANCE * self.class_sums(self.seed * self.free) / origins.sum(axis=1)

    def split(self, values: Floats) -> list[Floats]:
        """Divides a vector into one for each matrix."""
        return np.split(values, self._ends)

    def class_sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, np.cumsum(self._class_sizes) - self._class_sizes)

    def each_cell(self, by_class: Floats) -> Floats:
        """Repeats each class's value for all its cells."""
        return np.repeat(by_class, self._class_sizes)

    def zone_covariance(self, values: Floats) -> Floats:
        """Multiplies by the covariance that comes of one factor for each class, origin and destination."""
        trip_ends = [
            np.array(
                [np.bincount(end, cell_values, self._zones) for end in (cells.origin, cells.destination)]
            )
            for cells, cell_values in zip(self._matrices, self.split(values * self.free), strict=True)
        ]
        shared = np.zeros((len(self._class_sizes), 2, self._zones))
        np.add.at(shared, self._class_of, trip_ends)
        products = []
        for cells, sums, class_index in zip(self._matrices, trip_ends, self._class_of, strict=True):
            ends = _PERIODS_CORRELATION * shared[class_index] + (1 - _PERIODS_CORRELATION) * sums
            leaving, arriving = _ZONE_VARIANCE * (ends + _ENDS_CORRELATION * ends[::-1])
            leaving += self._class_variance * ends[0].sum()
            products.append(leaving[cells.origin] + arriving[cells.destination])
        return np.concatenate(products) * self.free

    def cell_covariance(self, values: Floats, trips: Floats) -> Floats:
        """Multiplies by the covariance that comes of one factor for each cell.

        The factors of small cells vary most, as in maximum-entropy estimation.
        """
        products = []
        pieces = zip(
            self._matrices, self.split(values * self.free), self.split(trips), self._class_of, strict=True
        )
        for cells, cell_values, cell_trips, class_index in pieces:
            reverse, correlation = cells.reverse_cells
            opposite = correlation * cell_values[reverse] / np.maximum(cell_trips, cell_trips[reverse])
            products.append(self._cell_scale[class_index] * (cell_values / cell_trips + opposite))
        return np.concatenate(products) * self.free
