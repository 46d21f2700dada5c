"""Reduces a class's bushes to the distinct route choices that its vehicles face.

A vertex's dominator is the last vertex that all routes to it from the origin pass. Where several bush arcs
enter a vertex, the segments from its dominator form a choice, with one option for each incoming arc: a pair
of alternative segments, generalized to any number. An option is a list of items, each an arc or a smaller
choice met on the way.

Under a logit model a choice's shares depend on its options alone, not on the origin. So each choice is stored
once, recognized by a hash of its arcs, with the vehicles of all origins that face it. Millions of bush arcs
typically come down to thousands of choices.

The input is the bushes from tied_routes.py, and the output is `Choices`.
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

# A vertex in one origin's bush. `item` leads to it from its dominator, `rank` is its topological position
# and `cost` its least cost. `key` sums the items' hashes from the origin, so that the difference of two keys
# identifies the segment between them.
_VERTEX = np.dtype(
    [("dominator", "u4"), ("item", "u4"), ("rank", "i8"), ("key", "i8"), ("cost", "f8"), ("vehicles", "f8")],
    align=True,
)


class Choices(NamedTuple):
    """A class's choices, as compressed lists: a choice has options, and an option has items.

    Items are numbered with the arcs first and then the choices. A choice comes after all that it contains.
    """

    first_option: Ids  # [choice + 1]
    first_item: Ids  # [option + 1]
    item: Ids
    excess: Floats  # [option]: what its cheapest route costs beyond the choice's cheapest
    vehicles: Floats  # [item]: those that cross it whatever they choose


class _ChoiceTable(NamedTuple):
    """A hash table of the choices found so far."""

    arc_key: Offsets  # [arc]: random
    key: Offsets  # [bucket]
    choice: Indices  # [bucket]: -1 where empty
    size: Offsets  # [1]: the number of choices


def find_choices(
    graph: Graph, cost: Floats, trips: Sequence[Trips], routes: Sequence[TiedRoutes]
) -> tuple[Choices, list[Ids]]:
    """Returns a class's choices and, by block, the option of each bush arc that shares its head.

    Kernels cannot allocate, so this guesses the space for the items, and starts again with more if it runs
    out.
    """
    counts = [_count_merges(graph.topology, block) for block in routes]
    max_choices = sum(arcs - heads for arcs, heads in counts)
    arc_keys = np.random.default_rng(0).integers(2**63, size=graph.arc_count)
    options = [np.empty(arcs, np.uint32) for arcs, _ in counts]
    max_items = 8 * max_choices + 4 * graph.arc_count
    while True:
        buckets = 2 << max_choices.bit_length()
        table = _ChoiceTable(
            arc_keys, np.empty(buckets, np.int64), np.full(buckets, -1, np.int32), np.zeros(1, np.int64)
        )
        choices = _empty_choices(graph.arc_count, max_choices, max_items)
        vertices = np.zeros(graph.vertex_count, _VERTEX)
        blocks = zip(trips, routes, options, strict=True)
        if all(_add_block(graph.topology, cost, *block, vertices, table, choices) for block in blocks):
            return _trimmed(choices, graph.arc_count, int(table.size[0])), options
        max_items *= 4


@kernel
def _count_merges(topology: Topology, routes: TiedRoutes) -> tuple[int, int]:
    """Counts the bush arcs that share their head with another, and those heads."""
    repeats = heads = 0
    for slot in range(len(routes.first) - 1):
        previous_repeat = False
        for entry in range(routes.first[slot] + 1, routes.first[slot + 1]):
            repeat = topology.head[routes.arc[entry]] == topology.head[routes.arc[entry - 1]]
            repeats, heads, previous_repeat = (
                repeats + repeat,
                heads + (repeat and not previous_repeat),
                repeat,
            )
    return repeats + heads, heads


def _empty_choices(arc_count: int, max_choices: int, max_items: int) -> Choices:
    firsts = np.zeros(max_choices + 1, np.uint32), np.zeros(2 * max_choices + 1, np.uint32)
    return Choices(
        *firsts, np.empty(max_items, np.uint32), np.empty(2 * max_choices), np.zeros(arc_count + max_choices)
    )


def _trimmed(choices: Choices, arc_count: int, count: int) -> Choices:
    """Copies the first `count` choices out of their oversized arrays."""
    option_count = choices.first_option[count]
    return Choices(
        choices.first_option[: count + 1].copy(),
        choices.first_item[: option_count + 1].copy(),
        choices.item[: choices.first_item[option_count]].copy(),
        choices.excess[:option_count].copy(),
        choices.vehicles[: arc_count + count].copy(),
    )


@kernel
def _add_block(
    topology: Topology,
    cost: Floats,
    trips: Trips,
    routes: TiedRoutes,
    options: Ids,
    vertices: NDArray,
    table: _ChoiceTable,
    choices: Choices,
) -> bool:
    """Adds a block's choices and vehicles to `choices`, and fills `options`.

    Visits each bush in topological order. Returns False if choices.item is too short.
    """
    arcs, options_written = routes.arc, 0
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
                vertex.key, vertex.cost = tail.key + table.arc_key[arc], tail.cost + cost[arc]
            else:
                end = _resolve_merge(topology, cost, table.arc_key, arcs, start, last, vertices)
                key = vertex.key - vertices[vertex.dominator].key
                bucket = _bucket_of(table, key)
                if table.choice[bucket] < 0:
                    if not _store_choice(topology, cost, arcs, start, end, vertices, table.size[0], choices):
                        return False
                    table.key[bucket], table.choice[bucket] = key, table.size[0]
                    table.size[0] += 1
                vertex.item = len(cost) + table.choice[bucket]
                for entry in range(start, end):
                    options[options_written] = choices.first_option[table.choice[bucket]] + entry - start
                    options_written += 1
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
def _resolve_merge(
    topology: Topology, cost: Floats, arc_key: Offsets, arcs: Ids, start: int, last: int, vertices: NDArray
) -> int:
    """Finds the dominator, key and cost of the head of arcs[start]. Returns where the arcs into it end."""
    head, dominator, end = topology.head[arcs[start]], topology.tail[arcs[start]], start + 1
    while end < last and topology.head[arcs[end]] == head:
        dominator = _common_dominator(vertices, dominator, topology.tail[arcs[end]])
        end += 1
    vertex = vertices[head]
    vertex.dominator, vertex.rank, vertex.key, vertex.cost = dominator, start, vertices[dominator].key, np.inf
    for entry in range(start, end):
        tail = vertices[topology.tail[arcs[entry]]]
        vertex.key += mix_hash(tail.key - vertices[dominator].key + arc_key[arcs[entry]])
        vertex.cost = min(vertex.cost, tail.cost + cost[arcs[entry]])
    return end


@subkernel
def _common_dominator(vertices: NDArray, first: int, second: int) -> int:
    """The nearest common ancestor of two vertices in the dominator tree."""
    while first != second:
        if vertices[first].rank > vertices[second].rank:
            first = vertices[first].dominator
        else:
            second = vertices[second].dominator
    return first


@subkernel
def _bucket_of(table: _ChoiceTable, key: int) -> int:
    """The bucket that holds the key, or the empty one where it belongs, by linear probing."""
    bucket = key & (len(table.key) - 1)
    while table.choice[bucket] >= 0 and table.key[bucket] != key:
        bucket = (bucket + 1) & (len(table.key) - 1)
    return bucket


@subkernel
def _store_choice(
    topology: Topology,
    cost: Floats,
    arcs: Ids,
    start: int,
    end: int,
    vertices: NDArray,
    choice: int,
    choices: Choices,
) -> bool:
    """Writes out the choice among arcs[start:end] as number `choice`. Returns False if out of space."""
    head = vertices[topology.head[arcs[start]]]
    option = int64(choices.first_option[choice])
    written = int64(choices.first_item[option])
    for entry in range(start, end):
        if written + len(vertices) > len(choices.item):
            return False
        choices.item[written], vertex = arcs[entry], topology.tail[arcs[entry]]
        choices.excess[option] = vertices[vertex].cost + cost[arcs[entry]] - head.cost
        written += 1
        while vertex != head.dominator:
            choices.item[written], vertex = vertices[vertex].item, vertices[vertex].dominator
            written += 1
        option += 1
        choices.first_item[option] = written
    choices.first_option[choice + 1] = option
    return True


@subkernel
def mix_hash(key: int) -> int:
    """Mixes a key's bits nonlinearly, so that a sum of hashes changes if an item changes option."""
    key = (key ^ ((key >> 32) & 0xFFFFFFFF)) * 0x2545F4914F6CDD1D
    return key ^ ((key >> 32) & 0xFFFFFFFF)
