"""Adds up measures such as length and toll along routes."""

from typing import NamedTuple

from trucklane.engine.graph import Ids
from trucklane.engine.kernel import kernel
from trucklane.engine.search import UNREACHED, Trees
from trucklane.model.arrays import Floats, Indices, Offsets


class Pairs(NamedTuple):
    origins: Indices  # ascending
    first: Offsets  # [origin + 1], into destination
    destination: Indices


@kernel
def follow_trees(
    trees: Trees,
    tail: Ids,
    measures: Floats,
    sources: Ids,
    first: Offsets,
    sink: Ids,
    known: Offsets,
    trail: Ids,
    at_vertex: Floats,
    totals: Floats,
) -> None:
    """Fills totals[pair, measure] for the pairs that a search has reached. `known` starts below zero."""
    for slot in range(len(sources)):
        known[sources[slot]] = slot
        for measure in range(measures.shape[1]):
            at_vertex[sources[slot], measure] = 0.0
        for pair in range(first[slot], first[slot + 1]):
            vertex, depth = sink[pair], 0
            if trees.labels[vertex, slot] >= UNREACHED:
                continue
            while known[vertex] != slot:
                trail[depth] = vertex
                depth += 1
                vertex = tail[trees.last_arc[vertex, slot]]
            for place in range(depth - 1, -1, -1):
                vertex = trail[place]
                known[vertex], arc = slot, trees.last_arc[vertex, slot]
                for measure in range(measures.shape[1]):
                    at_vertex[vertex, measure] = at_vertex[tail[arc], measure] + measures[arc, measure]
            for measure in range(measures.shape[1]):
                totals[pair, measure] = at_vertex[vertex, measure]


@kernel
def average_used_routes(
    first_entry: Offsets,
    end_entry: Offsets,
    arc: Indices,
    flow: Floats,
    tail: Indices,
    head: Indices,
    measures: Floats,
    pairs: Pairs,
    inflow: Floats,
    at_node: Floats,
    means: Floats,
) -> None:
    """Fills means[pair, measure] from origin flows, for the destinations that they reach."""
    for index in range(len(pairs.origins)):
        for entry in range(first_entry[index], end_entry[index]):
            start, node = tail[arc[entry]], head[arc[entry]]
            inflow[node] += flow[entry]
            share = flow[entry] / inflow[node]
            for measure in range(measures.shape[1]):
                this_way = at_node[start, measure] + measures[arc[entry], measure]
                at_node[node, measure] += share * (this_way - at_node[node, measure])
        for pair in range(pairs.first[index], pairs.first[index + 1]):
            if inflow[pairs.destination[pair]] > 0.0:
                for measure in range(measures.shape[1]):
                    means[pair, measure] = at_node[pairs.destination[pair], measure]
        for entry in range(first_entry[index], end_entry[index]):
            inflow[head[arc[entry]]] = 0.0
            for measure in range(measures.shape[1]):
                at_node[head[arc[entry]], measure] = 0.0
