"""Which nodes of a directed graph lead to which.

The searches walk plain lists: numpy would need a step per level, and a chain has as many levels as nodes.
scipy has these searches, but importing it would add 0.35 s to every check of a scenario.
"""

import numpy as np

from trucklane.model.arrays import Flags, Indices

Adjacency = tuple[list[int], list[int]]  # node n's neighbours are [1][[0][n] : [0][n + 1]]


def adjacency(tail: Indices, head: Indices, count: int) -> Adjacency:
    first = np.concatenate([[0], np.cumsum(np.bincount(tail, minlength=count))])
    return first.tolist(), head[np.argsort(tail, kind="stable")].tolist()


def visited(graph: Adjacency, start: int) -> Flags:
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


def components(forward: Adjacency, backward: Adjacency) -> Indices:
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
