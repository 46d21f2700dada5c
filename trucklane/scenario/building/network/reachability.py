"""Finds which OD pairs have a route, in time that grows in step with the network."""

import numpy as np

from trucklane.model.arrays import Flags, Indices
from trucklane.model.connections import adjacency, components, visited

_TARGETS_AT_ONCE = 4096  # bounds the memory of the bit sets


def reachable(tail: Indices, head: Indices, centroid: Flags, origin: Indices, destination: Indices) -> Flags:
    """For each pair of different nodes, whether links lead from one to the other past no centroid."""
    if not len(origin):
        return np.ones(0, dtype=bool)
    # A centroid's incoming links end at a copy of it, which nothing leaves.
    arrival = np.where(centroid, len(centroid) + np.cumsum(centroid) - 1, np.arange(len(centroid)))
    count = len(centroid) + int(centroid.sum())
    head = arrival[head]
    forward, backward = adjacency(tail, head, count), adjacency(head, tail, count)
    # In a road network nearly every pair has a route by way of the busiest junction.
    hub = int(np.argmax(np.bincount(tail, minlength=count) * np.bincount(head, minlength=count)))
    to_hub, from_hub = visited(backward, hub), visited(forward, hub)
    has_route = to_hub[origin] & from_hub[arrival][destination]
    if len(rest := np.flatnonzero(~has_route)):
        component = components(forward, backward)
        ends = component[origin[rest]], component[arrival[destination[rest]]]
        has_route[rest] = _connected(component[tail], component[head], *ends)
    return has_route


def _connected(tail: Indices, head: Indices, source: Indices, target: Indices) -> Flags:
    """Whether each source component leads to its target, given the links between components."""
    last_first = np.argsort(-tail)
    tail, head = tail[last_first], head[last_first]
    has_route = source == target
    open_pairs = np.flatnonzero(source < target)
    block = np.unique(target[open_pairs], return_inverse=True)[1] // _TARGETS_AT_ONCE
    for number in np.unique(block):
        pairs = open_pairs[block == number]
        between = (tail != head) & (tail >= source[pairs].min()) & (head <= target[pairs].max())
        has_route[pairs] = _leading_to(tail[between], head[between], source[pairs], target[pairs])
    return has_route


def _leading_to(tail: Indices, head: Indices, source: Indices, target: Indices) -> Flags:
    """Hands each component the set of targets beyond it, as the bits of an integer."""
    sources, source_rank = np.unique(source, return_inverse=True)
    targets, bit = np.unique(target, return_inverse=True)
    beyond = [0] * (targets[-1] + 1)
    for rank, component in enumerate(targets.tolist()):
        beyond[component] = 1 << rank
    for before, after in zip(tail.tolist(), head.tolist(), strict=True):
        beyond[before] |= beyond[after]
    width = len(targets) // 8 + 1
    packed = b"".join(beyond[component].to_bytes(width, "little") for component in sources.tolist())
    sets = np.frombuffer(packed, dtype=np.uint8).reshape(len(sources), width)
    return (sets[source_rank, bit // 8] >> (bit % 8) & 1).astype(bool)
