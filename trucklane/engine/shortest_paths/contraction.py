"""Orders the vertices for a customizable contraction hierarchy, and finds the shortcuts that the order needs.

Contracting a vertex joins all its remaining neighbours to each other. Taking the vertex with the fewest
first keeps the shortcuts few on a road network. None of this depends on costs, so it is done once.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.model.arrays import Offsets

# Contraction costs the square of the degree. What is left at this degree stays whole, as the core.
CORE_DEGREE = 200


class Contraction(NamedTuple):
    rank: Offsets  # [vertex]: a vertex ranks below the neighbours that it had when it was contracted
    core_size: int  # the highest ranks, never contracted
    ends: Offsets  # [2, edge]: the given edges and the shortcuts, some in both directions


class _Neighbours(NamedTuple):
    """A list for each vertex, which moves to the end of the pool when it outgrows its room."""

    start: Offsets
    degree: Offsets
    room: Offsets
    pool: Offsets


def contract(vertex_count: int, tail: Offsets, head: Offsets, core_degree: int = CORE_DEGREE) -> Contraction:
    both_ways = sorted_distinct(np.concatenate([tail * vertex_count + head, head * vertex_count + tail]))
    return _contract(vertex_count, both_ways.astype(np.int64).tobytes(), core_degree)


@lru_cache(maxsize=2)  # a new lane group makes a new graph, but joins no new vertices
def _contract(vertex_count: int, both_ways: bytes, core_degree: int) -> Contraction:
    owner, neighbour = np.divmod(np.frombuffer(both_ways, np.int64), max(vertex_count, 1))
    count = np.bincount(owner, minlength=vertex_count)
    order, touched, mark = np.empty((3, vertex_count), np.int64)
    pool_size, contracted = 8 * len(neighbour), -1
    while contracted < 0:
        pool_size *= 4
        lists = _Neighbours(
            np.cumsum(count) - count, count.copy(), count.copy(), np.empty(pool_size, np.int64)
        )
        lists.pool[: len(neighbour)] = neighbour
        order[:], touched[:], mark[:] = np.arange(vertex_count), -1, -1
        contracted = _contract_by_degree(lists, len(neighbour), core_degree, order, touched, mark)
    rank = np.empty(vertex_count, np.int64)
    rank[order] = np.arange(vertex_count)
    first = np.cumsum(lists.degree) - lists.degree
    places = np.repeat(lists.start - first, lists.degree) + np.arange(lists.degree.sum())
    ends = np.stack([np.repeat(np.arange(vertex_count), lists.degree), lists.pool[places]])
    return Contraction(_grouped_by_area(rank, contracted, rank[ends]), vertex_count - contracted, ends)


def _grouped_by_area(rank: Offsets, contracted: int, ranked_ends: Offsets) -> Offsets:
    """An order with the same shortcuts, in which vertices that are near on the map are near in memory.

    It is the postorder of the tree in which a vertex's parent is its lowest neighbour above it.
    """
    parent = np.full(len(rank), contracted)
    np.minimum.at(parent, *ranked_ends)
    parents, size = parent[:contracted].tolist(), [1] * (contracted + 1)
    for vertex, above in enumerate(parents):
        size[above] += size[vertex]
    new_rank, free_below = list(range(len(rank))), [contracted] * (contracted + 1)
    for vertex in reversed(range(contracted)):
        new_rank[vertex] = free_below[vertex] = free_below[parents[vertex]] - 1
        free_below[parents[vertex]] -= size[vertex]
    return np.array(new_rank, np.int64)[rank]


def sorted_distinct(values: Offsets) -> Offsets:
    """As np.unique, which hashes first and is many times slower."""
    values = np.sort(values)
    return values[np.diff(values, prepend=-1) != 0]


@kernel
def _contract_by_degree(
    lists: _Neighbours, pool_used: int, core_degree: int, order: Offsets, touched: Offsets, mark: Offsets
) -> int:
    """Moves contracted vertices to the front of `order` and returns their number; -1 if the pool is full.

    Each pass takes vertices of the least degree that no other contraction of the same pass has touched.
    """
    contracted = 0
    while contracted < len(order):
        least = len(order)
        for place in range(contracted, len(order)):
            least = min(least, lists.degree[order[place]])
        if least > core_degree:
            break
        this_pass = contracted
        for place in range(this_pass, len(order)):
            vertex = order[place]
            if lists.degree[vertex] > max(least, 2) or touched[vertex] == this_pass:
                continue
            order[place], order[contracted] = order[contracted], vertex
            contracted += 1
            for entry in range(lists.start[vertex], lists.start[vertex] + lists.degree[vertex]):
                touched[lists.pool[entry]] = this_pass
                pool_used = _inherit_neighbours(lists, pool_used, lists.pool[entry], vertex, mark)
                if pool_used < 0:
                    return -1
    return contracted


@subkernel
def _inherit_neighbours(lists: _Neighbours, pool_used: int, heir: int, vertex: int, mark: Offsets) -> int:
    """Replaces `vertex` in the heir's list by its other neighbours. Returns how much of the pool is used."""
    old_start = lists.start[heir]
    needed = lists.degree[heir] + lists.degree[vertex] - 2
    if needed > lists.room[heir]:
        lists.start[heir], lists.room[heir] = pool_used, 2 * needed
        pool_used += 2 * needed
        if pool_used > len(lists.pool):
            return -1
    end = lists.start[heir]
    mark[heir] = heir
    for entry in range(old_start, old_start + lists.degree[heir]):
        neighbour = lists.pool[entry]
        if neighbour != vertex:
            mark[neighbour] = heir  # a mark left from earlier is still true: neighbours stay neighbours
            lists.pool[end] = neighbour
            end += 1
    for entry in range(lists.start[vertex], lists.start[vertex] + lists.degree[vertex]):
        neighbour = lists.pool[entry]
        if mark[neighbour] != heir:
            lists.pool[end] = neighbour
            end += 1
    lists.degree[heir] = end - lists.start[heir]
    return pool_used
