"""Reduces a class's tied routes to the distinct choices that its vehicles face.

All routes from an origin to a vertex pass that vertex's dominator. Where several arcs enter the vertex, the
ways from the dominator are the options of a choice. An option is a list of items: arcs, and the smaller
choices met on the way. Most origins face the same choices as many others, so each is stored once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import int64, uint32
from numpy.typing import NDArray

from trucklane.engine.bushes.blocks import Trips
from trucklane.engine.class_split.tied_routes import TiedRoutes
from trucklane.engine.jit.kernel import kernel, subkernel
from trucklane.engine.shortest_paths.graph import Graph, Ids, Topology
from trucklane.model.arrays import Floats, Indices, Offsets


class Choices(NamedTuple):
    """Item i is arc i, or past the arcs a choice. A choice comes after all that it contains."""

    first_option: Ids  # [choice + 1]
    first_item: Ids  # [option + 1]
    item: Ids
    excess: Floats  # [option]: what its cheapest route costs beyond the choice's cheapest
    vehicles: Floats  # [item]: those that cross it whatever they choose


# One origin's view of a vertex. `item` leads to it from its dominator, and `key` adds up the items' keys
# from the origin, so that the difference of two keys identifies the way between them.
_VERTEX = np.dtype(
    [("dominator", "u4"), ("item", "u4"), ("rank", "i8"), ("key", "i8"), ("cost", "f8"), ("vehicles", "f8")],
    align=True,
)


class _Index(NamedTuple):
    """A hash table of the choices found so far."""

    arc_key: Offsets  # [arc]: random
    key: Offsets  # [bucket]
    choice: Indices  # [bucket]: -1 where empty
    size: Offsets  # [1]


def find_choices(
    graph: Graph, cost: Floats, trips: Sequence[Trips], routes: Sequence[TiedRoutes]
) -> tuple[Choices, list[Ids]]:
    """The choices of a class's blocks; and by block, the option of each tied arc that shares its head."""
    counts = [_count_merges(graph.topology, block) for block in routes]
    most = sum(arcs - heads for arcs, heads in counts)
    keys = np.random.default_rng(0).integers(2**63, size=graph.arc_count)
    options = [np.empty(arcs, np.uint32) for arcs, _ in counts]
    room = 8 * most + 4 * graph.arc_count
    while True:
        buckets = 2 << most.bit_length()
        index = _Index(
            keys, np.empty(buckets, np.int64), np.full(buckets, -1, np.int32), np.zeros(1, np.int64)
        )
        choices = _no_choices(graph.arc_count, most, room)
        vertices = np.zeros(graph.vertex_count, _VERTEX)
        blocks = zip(trips, routes, options, strict=True)
        if all(_add_block(graph.topology, cost, *block, vertices, index, choices) for block in blocks):
            return _trimmed(choices, graph.arc_count, int(index.size[0])), options
        room *= 4


@kernel
def _count_merges(topology: Topology, routes: TiedRoutes) -> tuple[int, int]:
    """The arcs that share their head with another, and those heads."""
    repeats = heads = 0
    for slot in range(len(routes.first) - 1):
        before = False
        for entry in range(routes.first[slot] + 1, routes.first[slot + 1]):
            repeat = topology.head[routes.arc[entry]] == topology.head[routes.arc[entry - 1]]
            repeats, heads, before = repeats + repeat, heads + (repeat and not before), repeat
    return repeats + heads, heads


def _no_choices(arcs: int, most: int, room: int) -> Choices:
    firsts = np.zeros(most + 1, np.uint32), np.zeros(2 * most + 1, np.uint32)
    return Choices(*firsts, np.empty(room, np.uint32), np.empty(2 * most), np.zeros(arcs + most))


def _trimmed(choices: Choices, arcs: int, count: int) -> Choices:
    options = choices.first_option[count]
    return Choices(
        choices.first_option[: count + 1].copy(),
        choices.first_item[: options + 1].copy(),
        choices.item[: choices.first_item[options]].copy(),
        choices.excess[:options].copy(),
        choices.vehicles[: arcs + count].copy(),
    )


@kernel
def _add_block(
    topology: Topology,
    cost: Floats,
    trips: Trips,
    routes: TiedRoutes,
    options: Ids,
    vertices: NDArray,
    index: _Index,
    choices: Choices,
) -> bool:
    """Returns False if choices.item is too short."""
    arcs, noted = routes.arc, 0
    for slot in range(len(trips.source)):
        source = vertices[trips.source[slot]]
        source.rank, source.cost = -1, 0.0
        start, last = int64(routes.first[slot]), int64(routes.first[slot + 1])
        while start < last:
            arc, end = arcs[uint32(start)], start + 1
            vertex = vertices[topology.head[arc]]
            if end == last or topology.head[arcs[uint32(end)]] != topology.head[arc]:
                tail = vertices[topology.tail[arc]]
                vertex.dominator, vertex.item, vertex.rank = topology.tail[arc], arc, start
                vertex.key, vertex.cost = tail.key + index.arc_key[arc], tail.cost + cost[arc]
            else:
                end = _place_head(topology, cost, index.arc_key, arcs, start, last, vertices)
                key = vertex.key - vertices[vertex.dominator].key
                bucket = _bucket_of(index, key)
                if index.choice[bucket] < 0:
                    if not _store(topology, cost, arcs, start, end, vertices, index.size[0], choices):
                        return False
                    index.key[bucket], index.choice[bucket] = key, index.size[0]
                    index.size[0] += 1
                vertex.item = len(cost) + index.choice[bucket]
                for entry in range(start, end):
                    options[noted] = choices.first_option[index.choice[bucket]] + entry - start
                    noted += 1
            start = end

        # Each trip crosses the items on the chain of dominators from its destination back to its origin.
        for pair in range(trips.first[slot], trips.first[slot + 1]):
            vertices[trips.sink[pair]].vehicles += trips.vehicles[pair]
        for entry in range(last - 1, int64(routes.first[slot]) - 1, -1):
            vertex = vertices[topology.head[arcs[uint32(entry)]]]
            vehicles, vertex.vehicles = vertex.vehicles, 0.0
            vertices[vertex.dominator].vehicles += vehicles
            choices.vehicles[vertex.item] += vehicles
        source.vehicles = 0.0
    return True


@subkernel
def _place_head(
    topology: Topology, cost: Floats, arc_key: Offsets, arcs: Ids, start: int, last: int, vertices: NDArray
) -> int:
    """Finds the dominator, key and cost of the head of arcs[start]. Returns where the arcs into it end."""
    head, top, end = topology.head[arcs[start]], topology.tail[arcs[start]], start + 1
    while end < last and topology.head[arcs[end]] == head:
        top = _common_dominator(vertices, top, topology.tail[arcs[end]])
        end += 1
    vertex = vertices[head]
    vertex.dominator, vertex.rank, vertex.key, vertex.cost = top, start, vertices[top].key, np.inf
    for entry in range(start, end):
        tail = vertices[topology.tail[arcs[entry]]]
        vertex.key += scramble(tail.key - vertices[top].key + arc_key[arcs[entry]])
        vertex.cost = min(vertex.cost, tail.cost + cost[arcs[entry]])
    return end


@subkernel
def _common_dominator(vertices: NDArray, one: int, other: int) -> int:
    while one != other:
        if vertices[one].rank > vertices[other].rank:
            one = vertices[one].dominator
        else:
            other = vertices[other].dominator
    return one


@subkernel
def scramble(key: int) -> int:
    """Not linear, so that moving an item from one option to another changes the sum over the options."""
    key = (key ^ ((key >> 32) & 0xFFFFFFFF)) * 0x2545F4914F6CDD1D
    return key ^ ((key >> 32) & 0xFFFFFFFF)


@subkernel
def _bucket_of(index: _Index, key: int) -> int:
    bucket = key & (len(index.key) - 1)
    while index.choice[bucket] >= 0 and index.key[bucket] != key:
        bucket = (bucket + 1) & (len(index.key) - 1)
    return bucket


@subkernel
def _store(
    topology: Topology,
    cost: Floats,
    arcs: Ids,
    start: int,
    end: int,
    vertices: NDArray,
    new: int,
    choices: Choices,
) -> bool:
    """Writes out the choice among arcs[start:end] as number `new`. Returns False if there is no room."""
    head = vertices[topology.head[arcs[start]]]
    option = int64(choices.first_option[new])
    written = int64(choices.first_item[option])
    for entry in range(start, end):
        if written + len(vertices) > len(choices.item):
            return False
        choices.item[written], at = arcs[entry], topology.tail[arcs[entry]]
        choices.excess[option] = vertices[at].cost + cost[arcs[entry]] - head.cost
        written += 1
        while at != head.dominator:
            choices.item[written], at = vertices[at].item, vertices[at].dominator
            written += 1
        option += 1
        choices.first_item[option] = written
    choices.first_option[new + 1] = option
    return True
