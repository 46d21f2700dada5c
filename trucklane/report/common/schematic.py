"""Positions for nodes that have no coordinates."""

import numpy as np

from trucklane.model.arrays import Floats, Indices

MOST_SCHEMATIC_NODES = 500  # beyond this a schematic is a tangle, and slow to lay out
_ROUNDS = 80


def schematic_layout(count: int, tail: Indices, head: Indices) -> Floats:
    """[node, (x, y)] with distances close to the number of links between nodes (stress majorization)."""
    hops = _hops(count, tail, head)
    squared = hops**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    sizes, directions = np.linalg.eigh(-centred / 2)
    points = directions[:, [-1, -2]] * np.sqrt(np.abs(sizes[[-1, -2]]))
    points += np.random.default_rng(0).normal(0, 0.01, points.shape)  # parts nodes that coincide
    weight = np.divide(1, squared, out=np.zeros_like(squared), where=squared > 0)
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / count)
    for _ in range(_ROUNDS):
        x, y = points.T
        pull = weight * hops / np.maximum(np.hypot(x[:, None] - x, y[:, None] - y), 1e-9)
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long side across the page
    return points * np.where(points[0] > 0, -1, 1) * (1, -1)  # the first node at the top left


def _hops(count: int, tail: Indices, head: Indices) -> Floats:
    hops = np.full((count, count), np.inf, dtype=np.float32)
    hops[tail, head] = hops[head, tail] = 1
    np.fill_diagonal(hops, 0)
    for node in range(count):
        np.minimum(hops, hops[:, node, None] + hops[node], out=hops)
    joined = np.isfinite(hops)
    return np.where(joined, hops, hops[joined].max() + 1).astype(np.float64)


def place_among_neighbours(points: Floats, tail: Indices, head: Indices) -> Floats:
    """Puts each node that lacks a position at the middle of its neighbours that have one."""
    points = points.copy()
    node, neighbour = np.concatenate([tail, head]), np.concatenate([head, tail])
    while (missing := np.isnan(points[:, 0])).any():
        usable = missing[node] & ~missing[neighbour]
        if not usable.any():
            points[missing] = points[~missing].mean(axis=0)
            break
        counts = np.bincount(node[usable], minlength=len(points))
        for axis in (0, 1):
            sums = np.bincount(node[usable], points[neighbour[usable], axis], len(points))
            points[counts > 0, axis] = sums[counts > 0] / counts[counts > 0]
    return points
