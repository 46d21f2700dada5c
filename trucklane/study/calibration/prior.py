"""How a seed is likely to be wrong: the covariance of the logarithms of the factors that would mend it.

Only the ratios between the variances matter, since cross-validation sets their scale against the counts.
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


@dataclass(frozen=True, eq=False)
class Cells:
    """The trips of one class in one period, between zones that all the periods number alike."""

    class_index: int
    origin: Indices
    destination: Indices
    seed: Floats  # positive

    def find(self, origin: Indices, destination: Indices) -> tuple[Indices, Flags]:
        """A cell for each of these pairs, and whether it is that pair's."""
        keys = self.origin.astype(np.int64) << 32 | self.destination
        wanted, order = origin.astype(np.int64) << 32 | destination, np.argsort(keys)
        cell = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
        return cell.astype(np.int32), keys[cell] == wanted

    @cached_property
    def way_back(self) -> tuple[Indices, Floats]:
        """Each cell's opposite, and the correlation with it, which is 0 where there is none."""
        back, found = self.find(self.destination, self.origin)
        returning = np.minimum(self.seed, self.seed[back])[found].sum() / self.seed.sum()
        return back, found * _RETURN_CORRELATION * returning


class Prior:
    """Its vectors hold every matrix's cells, one matrix after another, class by class."""

    def __init__(self, matrices: Sequence[Cells]) -> None:
        self._matrices = matrices
        self.seed = np.concatenate([cells.seed for cells in matrices])
        sizes = [len(cells.seed) for cells in matrices]
        self._ends = np.cumsum(sizes)[:-1]
        classes, index = np.unique([cells.class_index for cells in matrices], return_inverse=True)
        self._class_of = index.tolist()
        self._class_sizes = np.bincount(index, sizes).astype(np.intp)
        self._zones = 1 + max(int(max(cells.origin.max(), cells.destination.max())) for cells in matrices)
        origins = np.zeros((len(classes), self._zones), dtype=bool)
        for at, cells in zip(self._class_of, matrices, strict=True):
            origins[at, cells.origin] = True
        self._cell_scale = _CELL_VARIANCE * self.class_sums(self.seed) / origins.sum(axis=1)

    def split(self, values: Floats) -> list[Floats]:
        return np.split(values, self._ends)

    def class_sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, np.cumsum(self._class_sizes) - self._class_sizes)

    def each_cell(self, by_class: Floats) -> Floats:
        return np.repeat(by_class, self._class_sizes)

    def through_zones(self, values: Floats) -> Floats:
        """The covariance of a factor for each class, origin and destination, times the values."""
        own = [
            np.array([np.bincount(end, part, self._zones) for end in (cells.origin, cells.destination)])
            for cells, part in zip(self._matrices, self.split(values), strict=True)
        ]
        shared = np.zeros((len(self._class_sizes), 2, self._zones))
        np.add.at(shared, self._class_of, own)
        parts = []
        for cells, sums, at in zip(self._matrices, own, self._class_of, strict=True):
            ends = _PERIODS_CORRELATION * shared[at] + (1 - _PERIODS_CORRELATION) * sums
            leaving, arriving = _ZONE_VARIANCE * (ends + _ENDS_CORRELATION * ends[::-1])
            leaving += _CLASS_VARIANCE * ends[0].sum()
            parts.append(leaving[cells.origin] + arriving[cells.destination])
        return np.concatenate(parts)

    def through_cells(self, values: Floats, trips: Floats) -> Floats:
        """The same for a factor for each cell. Small cells are the least sure, as in maximum entropy."""
        parts = []
        pieces = zip(self._matrices, self.split(values), self.split(trips), self._class_of, strict=True)
        for cells, part, size, at in pieces:
            back, correlation = cells.way_back
            opposite = correlation * part[back] / np.maximum(size, size[back])
            parts.append(self._cell_scale[at] * (part / size + opposite))
        return np.concatenate(parts)
