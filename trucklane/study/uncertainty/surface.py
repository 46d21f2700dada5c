"""A response surface: interpolates between solved samples, and measures its error on those it leaves out.

It is the polyharmonic spline with the kernel -r^5 and a quadratic trend, which takes scattered points in any
dimension and has nothing to tune. As in kriging, its error at a point is proportional to the power function,
which is 0 at a node and grows with the distance from them all. Each node in turn is predicted from the rest,
and the worst miss, relative to the power function there, sets the scale.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from trucklane.model.arrays import Floats

_ALONG_AN_AXIS = 4  # nodes, besides the one that all axes share
_HELD_OUT = 3  # nodes off the axes, beyond those that the interactions of inputs use up
_APART = 0.04  # of a range. Between nearer nodes, convergence error would pass for a slope
_MARGIN = 3.0  # on the worst miss, since five nodes give only a few


def spread_out(points: Floats) -> list[int]:
    """The points, by their number, that are not too near to an earlier one."""
    kept: list[int] = []
    for index, point in enumerate(points):
        if not kept or np.linalg.norm(points[kept] - point, axis=1).min() >= _APART:
            kept.append(index)
    return kept


def nodes_needed(dimensions: int) -> int:
    interactions = dimensions * (dimensions - 1) // 2
    return 1 + _ALONG_AN_AXIS * dimensions + (interactions and interactions + _HELD_OUT)


class Surface:
    """For points by [node, input], each input scaled to run from 0 to 1."""

    def __init__(self, nodes: Floats) -> None:
        self._nodes, count = nodes, len(nodes)
        rows = self._basis(nodes)
        trend = rows[:, count:]
        self._inverse = np.linalg.inv(np.block([[rows], [trend.T, np.zeros((trend.shape[1],) * 2)]]))
        # Rippa's formula: a node's miss is (inverse @ values) / diagonal, at a power of diagonal^(-1/2).
        block = self._inverse[:count, :count]
        tested = block.diagonal() > 1e-9 * block.diagonal().max()  # the trend cannot do without the others
        self._misses = block[tested] / np.sqrt(block.diagonal()[tested, None])

    def weights(self, point: Sequence[float]) -> Floats:
        """Those of the nodes' values in the value at the point."""
        return np.asarray(self._inverse[: len(self._nodes)] @ self._basis(np.array([point]))[0])

    def error(self, point: Sequence[float], values: Sequence[float]) -> float:
        """How far the value at the point may be from that which these values at the nodes give."""
        basis = self._basis(np.array([point]))[0]
        power = np.sqrt(max(-basis @ self._inverse @ basis, 0.0))
        return float(_MARGIN * power * np.abs(self._misses @ np.array(values)).max())

    def _basis(self, points: Floats) -> Floats:
        distances = np.linalg.norm(points[:, None] - self._nodes, axis=2)
        factors = np.column_stack([np.ones(len(points)), points - 0.5]).T
        trend = [first * second for first, second in combinations_with_replacement(factors, 2)]
        return np.column_stack([-(distances**5), *trend])
