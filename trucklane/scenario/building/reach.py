"""Which pairs of nodes have a route, in time that grows in step with the network.

The searches walk plain lists: numpy would need a step per level, and a chain has as many levels as nodes.
scipy has these searches, but importing it would add 0.35 s to every check of a scenario.
"""

import numpy as np

from trucklane.model.arrays import Flags, Indices

_TARGETS_AT_ONCE = 4096  # bounds the memory of the bit sets

Adjacency = tuple[list[int], list[int]]  # node n's neighbours are [1][[0][n] : [0][n + 1]]


def reachable(tail: Indices, head: Indices, centroid: Flags, origin: Indices, destination: Indices) -> Flags:
    """For each pair of different nodes, whether links lead from one to the other past no centroid."""
    if not len(origin):
        return np.ones(0, dtype=bool)
    # A centroid's incoming links end at a copy of it, which nothing leaves.
    arrival = np.where(centroid, len(centroid) + np.cumsum(centroid) - 1, np.arange(len(centroid)))
    count = len(centroid) + int(centroid.sum())
    head = arrival[head]
    forward, backward = _adjacency(tail, head, count), _adjacency(head, tail, count)
    # In a road network nearly every pair has a route by way of the busiest junction.
    hub = int(np.argmax(np.bincount(tail, minlength=count) * np.bincount(head, minlength=count)))
    to_hub, from_hub = _visited(backward, hub), _visited(forward, hub)
    found = to_hub[origin] & from_hub[arrival][destination]
    if len(rest := np.flatnonzero(~found)):
        component = _components(forward, backward)
        ends = component[origin[rest]], component[arrival[destination[rest]]]
        found[rest] = _connected(component[tail], component[head], *ends)
    return found


def _adjacency(tail: Indices, head: Indices, count: int) -> Adjacency:
    first = np.concatenate([[0], np.cumsum(np.bincount(tail, minlength=count))])
    return first.tolist(), head[np.argsort(tail, kind="stable")].tolist()


def _visited(graph: Adjacency, start: int) -> Flags:
    marks = [-1] * (len(graph[0]) - 1)
    _flood(graph, start, marks, 0)
    return np.array(marks) == 0


def _flood(graph: Adjacency, start: int, marks: list[int], mark: int) -> None:
    """Marks every node that can be reached through unmarked ones."""
    first, neighbours = graph
    marks[start] = mark
    queue = [start]
    for node in queue:
        for other in neighbours[first[node] : first[node + 1]]:
            if marks[other] < 0:
                marks[other] = mark
                queue.append(other)


def _components(forward: Adjacency, backward: Adjacency) -> Indices:
    """Kosaraju's strongly connected components, numbered so that no link leads to a lower number."""
    marks = [-1] * (len(forward[0]) - 1)
    count = 0
    for node in reversed(_finishing_order(forward)):
        if marks[node] < 0:
            _flood(backward, node, marks, count)
            count += 1
    return np.array(marks, dtype=np.int32)


def _finishing_order(graph: Adjacency) -> list[int]:
    first, neighbours = graph
    seen = [False] * (len(first) - 1)
    order = []
    stack = list(range(len(seen)))  # ~node stands for leaving the node
    while stack:
        node = stack.pop()
        if node < 0:
            order.append(~node)
        elif not seen[node]:
            seen[node] = True
            stack.append(~node)
            stack += neighbours[first[node] : first[node + 1]]
    return order


def _connected(tail: Indices, head: Indices, source: Indices, target: Indices) -> Flags:
    """Whether each source component leads to its target, given the links between components."""
    last_first = np.argsort(-tail)
    tail, head = tail[last_first], head[last_first]
    found = source == target
    open_pairs = np.flatnonzero(source < target)
    block = np.unique(target[open_pairs], return_inverse=True)[1] // _TARGETS_AT_ONCE
    for number in np.unique(block):
        pairs = open_pairs[block == number]
        between = (tail != head) & (tail >= source[pairs].min()) & (head <= target[pairs].max())
        found[pairs] = _leading_to(tail[between], head[between], source[pairs], target[pairs])
    return found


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
