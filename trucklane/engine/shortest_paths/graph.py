"""The network as the kernels see it: vertices in contraction order, and arcs sorted by head.

A centroid becomes two vertices, a source with only its outgoing arcs and a sink with only its incoming ones,
so no route can pass through it. Sources are numbered first, then sinks, then all other nodes.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trucklane.engine.shortest_paths.contraction import CORE_DEGREE, contract, sorted_distinct
from trucklane.model import Network
from trucklane.model.arrays import Indices, Offsets

# Unsigned, which spares every look-up numba's test for a negative index.
Ids = NDArray[np.uint32]


class Topology(NamedTuple):
    first_in: Ids  # [vertex + 1]: the arcs into a vertex are first_in[vertex]:first_in[vertex + 1]
    tail: Ids  # [arc]
    head: Ids


class Hierarchy(NamedTuple):
    """Undirected edges, arcs and shortcuts alike, sorted by their lower vertex and then their upper one."""

    first_up: Ids  # [vertex + 1]: the edges whose lower vertex it is
    lower: Ids  # [edge]
    upper: Ids
    first_down: Ids  # [vertex + 1]: into down_edge
    down_edge: Ids  # the edges whose upper vertex it is, where the lower one was contracted
    arc_edge: Ids  # [arc]
    first_sink: int
    first_core: int


@dataclass(frozen=True, eq=False)
class Graph:
    topology: Topology
    hierarchy: Hierarchy
    source: Ids  # [node]: the vertex at which its trips start
    sink: Ids  # [node]: the vertex at which its trips end
    network_arc: Indices  # [arc]: its index in the Network. Arcs from a node to itself are left out

    @property
    def vertex_count(self) -> int:
        return len(self.topology.first_in) - 1

    @property
    def arc_count(self) -> int:
        return len(self.network_arc)


def build_graph(network: Network, core_degree: int = CORE_DEGREE) -> Graph:
    """Networks whose arcs join the same nodes get the same object, so never edit one."""
    ends = np.array([network.arc_tail, network.arc_head], np.int32)
    return _graph(np.asarray(network.nodes.centroid, np.bool_).tobytes(), ends.tobytes(), core_degree)


@lru_cache(maxsize=4)  # a base and its alternatives are solved and skimmed again and again
def _graph(centroid_flags: bytes, arc_ends: bytes, core_degree: int) -> Graph:
    centroid = np.frombuffer(centroid_flags, np.bool_)
    arc_tail, arc_head = np.frombuffer(arc_ends, np.int32).reshape(2, -1)
    centroids = int(centroid.sum())
    arcs = np.flatnonzero(arc_tail != arc_head)
    from_node, to_node = arc_tail[arcs], arc_head[arcs]

    among_through = np.cumsum(~centroid, dtype=np.int64) - 1
    inner = ~centroid[from_node] & ~centroid[to_node]
    contraction = contract(
        len(centroid) - centroids, among_through[from_node[inner]], among_through[to_node[inner]], core_degree
    )
    through_vertex = contraction.rank + 2 * centroids
    source = np.cumsum(centroid, dtype=np.int64) - 1
    source[~centroid] = through_vertex
    sink = source + centroids * centroid

    by_head = np.argsort(sink[to_node], kind="stable")
    tail, head = source[from_node[by_head]], sink[to_node[by_head]]
    vertex_count = len(centroid) + centroids
    topology = Topology(_first_of_each(head, vertex_count), _ids(tail), _ids(head))
    hierarchy = _build_hierarchy(
        np.stack([tail, head]),
        through_vertex[contraction.ends],
        vertex_count,
        centroids,
        contraction.core_size,
    )
    return Graph(topology, hierarchy, _ids(source), _ids(sink), arcs[by_head].astype(np.int32))


def _build_hierarchy(
    arc_ends: Offsets, shortcut_ends: Offsets, vertex_count: int, centroids: int, core_size: int
) -> Hierarchy:
    arc_codes, shortcut_codes = (
        ends.min(axis=0) * vertex_count + ends.max(axis=0) for ends in (arc_ends, shortcut_ends)
    )
    codes = sorted_distinct(np.concatenate([arc_codes, shortcut_codes]))
    lower, upper = np.divmod(codes, vertex_count)
    first_core = vertex_count - core_size
    contracted = np.flatnonzero((lower >= 2 * centroids) & (lower < first_core))
    down_edge = contracted[np.argsort(upper[contracted] * vertex_count + lower[contracted])]
    return Hierarchy(
        first_up=_first_of_each(lower, vertex_count),
        lower=_ids(lower),
        upper=_ids(upper),
        first_down=_first_of_each(upper[down_edge], vertex_count),
        down_edge=_ids(down_edge),
        arc_edge=_ids(np.searchsorted(codes, arc_codes)),
        first_sink=centroids,
        first_core=first_core,
    )


def _first_of_each(sorted_vertices: Offsets, vertex_count: int) -> Ids:
    return _ids(np.searchsorted(sorted_vertices, np.arange(vertex_count + 1)))


def _ids(values: Offsets) -> Ids:
    return values.astype(np.uint32)
