"""Least-cost trees from many origins at once, by one sweep up the hierarchy and one down.

This is PHAST (Delling, Goldberg, Nowatzyk and Werneck, 2013).

The search runs on whole numbers of a tiny unit, the tick. Their sums are exact in any order and every arc
costs at least one, so the trees hold no cycle even where links cost nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import int64, uint32

from trucklane.engine.jit.kernel import aligned_zeros, kernel, subkernel
from trucklane.engine.jit.simd import (
    WIDTH,
    Slots,
    get_row,
    relaxed,
    row_of,
    set_row,
    set_slots,
    slots_within,
    transpose_into,
)
from trucklane.engine.shortest_paths.graph import Graph, Hierarchy, Ids, Topology
from trucklane.model.arrays import Flags, Floats, Offsets

UNREACHED = 2**61  # twice this still fits in 64 bits


class Metric(NamedTuple):
    """One class's costs, in ticks."""

    arc: Offsets  # [arc]; UNREACHED where banned
    up: Offsets  # [edge]: from its lower vertex to its upper one
    down: Offsets
    tick: float  # in the scenario's unit of time


class Trees(NamedTuple):
    """The outcome of a search. Each origin has one slot of a row."""

    labels: Offsets  # [vertex, slot]: the least cost in ticks
    last_arc: Ids  # [vertex, slot]: on a least-cost route; meaningless at the origin and where unreached
    in_tree: Slots  # [arc]: where it is its head's last arc
    tile: Ids  # [WIDTH, slot]: working space
    climbed: Flags  # [vertex]: working space, for those whose labels this search has set


def empty_trees(graph: Graph) -> Trees:
    count = graph.vertex_count
    return Trees(
        labels=aligned_zeros(count * WIDTH, np.int64).reshape(-1, WIDTH),
        # Stored by origin, a tree fits in the nearest cache of the processor, which matters for walking it.
        last_arc=aligned_zeros((count // WIDTH + 1) * WIDTH * WIDTH, np.uint32).reshape(WIDTH, -1).T,
        in_tree=np.zeros(graph.arc_count, np.uint16),
        tile=aligned_zeros(WIDTH * WIDTH, np.uint32).reshape(-1, WIDTH),
        climbed=np.zeros(count, np.bool_),
    )


def make_metric(graph: Graph, cost: Floats, allowed: Flags, ceiling: float | None = None) -> Metric:
    """`ceiling` is a cost that no route of interest exceeds; the lower it is, the finer the tick."""
    if ceiling is None:
        ceiling = float(cost.sum(where=allowed))
    # A power of two, so that costs which are equal as floats tie as ticks.
    tick = 2.0 ** (math.frexp(max(ceiling, 1e-200))[1] - 60)
    edges = len(graph.hierarchy.upper)
    metric = Metric(np.empty(len(cost), np.int64), np.empty(edges, np.int64), np.empty(edges, np.int64), tick)
    _count_ticks(np.where(allowed, cost, np.inf), tick, metric.arc)
    _customize(graph.topology, graph.hierarchy, metric, np.empty(graph.vertex_count, np.uint32))
    return metric


@kernel
def _count_ticks(cost: Floats, tick: float, ticks: Offsets) -> None:
    for arc in range(len(cost)):
        ticks[arc] = int64(np.rint(min(max(cost[arc], tick), UNREACHED * tick) / tick))


@kernel
def _customize(topology: Topology, hierarchy: Hierarchy, metric: Metric, edge_to: Ids) -> None:
    """Gives each edge the least cost of the routes between its ends that keep to lower vertices."""
    up, down, first_up, upper = metric.up, metric.down, hierarchy.first_up, hierarchy.upper
    for edge in range(len(up)):
        up[edge] = down[edge] = UNREACHED
    for arc in range(len(metric.arc)):
        edge = hierarchy.arc_edge[arc]
        if topology.tail[arc] < topology.head[arc]:
            up[edge] = min(up[edge], metric.arc[arc])
        else:
            down[edge] = min(down[edge], metric.arc[arc])
    for vertex in range(len(edge_to)):
        for edge in range(first_up[vertex], first_up[vertex + 1]):
            edge_to[upper[edge]] = edge
        for place in range(hierarchy.first_down[vertex], hierarchy.first_down[vertex + 1]):
            descent = hierarchy.down_edge[place]
            to_below, from_below = down[descent], up[descent]
            for ascent in range(uint32(descent + 1), first_up[hierarchy.lower[descent] + 1]):
                edge = edge_to[upper[ascent]]
                up[edge] = min(up[edge], to_below + up[ascent])
                down[edge] = min(down[edge], down[ascent] + from_below)


@kernel
def find_labels(hierarchy: Hierarchy, metric: Metric, sources: Ids, trees: Trees) -> None:
    """Fills trees.labels for up to WIDTH sources."""
    labels, vertex_count = trees.labels, len(trees.labels)
    for vertex in range(vertex_count):
        trees.climbed[vertex] = False
    for vertex in range(hierarchy.first_core, vertex_count):
        _climb_to(trees, vertex)
    for slot in range(len(sources)):
        _climb_to(trees, int64(sources[slot]))
        labels[sources[slot], slot] = 0
    _sweep_up(hierarchy, metric, trees, int64(0), hierarchy.first_core)

    # The core has no shortcuts of its own, so it is swept until nothing changes.
    before, after = -1, 0
    while after != before:
        _sweep_up(hierarchy, metric, trees, hierarchy.first_core, vertex_count)
        _sweep_down(hierarchy, metric, trees, hierarchy.first_core, vertex_count)
        before, after = after, 0
        for vertex in range(hierarchy.first_core, vertex_count):
            for slot in range(WIDTH):
                after += labels[vertex, slot]
    _sweep_down(hierarchy, metric, trees, hierarchy.first_sink, hierarchy.first_core)
    for vertex in range(hierarchy.first_sink):
        _climb_to(trees, vertex)


@subkernel
def _climb_to(trees: Trees, vertex: int) -> None:
    """Few vertices are climbed to, so clearing only theirs spares a pass over all the labels."""
    if not trees.climbed[vertex]:
        trees.climbed[vertex] = True
        set_row(trees.labels, vertex, row_of(UNREACHED))


@subkernel
def _sweep_up(hierarchy: Hierarchy, metric: Metric, trees: Trees, first: int, end: int) -> None:
    for vertex in range(first, end):
        if trees.climbed[vertex]:
            row = get_row(trees.labels, vertex)
            for edge in range(hierarchy.first_up[vertex], hierarchy.first_up[vertex + 1]):
                upper = int64(hierarchy.upper[edge])
                _climb_to(trees, upper)
                set_row(trees.labels, upper, relaxed(get_row(trees.labels, upper), row, metric.up[edge]))


@subkernel
def _sweep_down(hierarchy: Hierarchy, metric: Metric, trees: Trees, first: int, end: int) -> None:
    labels = trees.labels
    for vertex in range(end - 1, first - 1, -1):
        row = get_row(labels, vertex) if trees.climbed[vertex] else row_of(UNREACHED)
        for edge in range(hierarchy.first_up[vertex], hierarchy.first_up[vertex + 1]):
            row = relaxed(row, get_row(labels, hierarchy.upper[edge]), metric.down[edge])
        set_row(labels, vertex, row)


@kernel
def find_last_arcs(topology: Topology, metric: Metric, trees: Trees) -> None:
    """Fills trees.last_arc and trees.in_tree from trees.labels. Of arcs that tie, the last is taken."""
    labels, first_in = trees.labels, topology.first_in
    for first in range(0, len(labels), WIDTH):
        last_head, served = uint32(0), 0
        for place in range(
            int64(first_in[min(first + WIDTH, len(labels))]) - 1, int64(first_in[first]) - 1, -1
        ):
            arc = uint32(place)
            head, before = topology.head[arc], get_row(labels, topology.tail[arc])
            served *= head == last_head
            slots = slots_within(get_row(labels, head), before, metric.arc[arc]) & ~served
            trees.in_tree[arc], served, last_head = slots, served | slots, head
            set_slots(trees.tile, head - first, slots, arc)
        transpose_into(trees.last_arc, first, trees.tile)
