"""Fits link shapes to nodes: which way each is drawn, and where their ends lie."""

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from trucklane.formats.records import LinkTable, NodeTable, Source
from trucklane.model.arrays import Floats


def end_points(links: LinkTable, nodes: NodeTable) -> tuple[Floats, Floats]:
    """[link, (x, y)] of tails and of heads; NaN where a node has no place."""
    index = {node: at for at, node in enumerate(nodes.ids)}
    points = np.vstack([np.column_stack([nodes.x, nodes.y]), [np.nan, np.nan]])
    return points[links.tail.positions(index)], points[links.head.positions(index)]


def oriented(shapes: Mapping[int, Floats], links: LinkTable, nodes: NodeTable) -> dict[int, Floats]:
    """Turns round the shapes that run from their link's head to its tail."""
    if not shapes:
        return {}
    rows = list(shapes)
    tails, heads = end_points(links, nodes)
    along = np.array([shape[-1, :2] - shape[0, :2] for shape in shapes.values()])
    backwards = (along * (heads - tails)[rows]).sum(axis=1) < 0
    return {
        row: shapes[row][::-1] if turn else shapes[row] for row, turn in zip(rows, backwards, strict=True)
    }


def end_nodes(links: LinkTable, shapes: Mapping[int, Floats]) -> NodeTable:
    """Places each node where most of its links' shapes end, since some may be drawn backwards."""
    votes: dict[str, Counter[tuple[float, float]]] = defaultdict(Counter)
    tails, heads = links.tail.tolist(), links.head.tolist()
    for row, shape in shapes.items():
        first, last = (tuple(point) for point in shape[[0, -1], :2].tolist())
        votes[tails[row]].update((first, first, first, last, last))
        votes[heads[row]].update((last, last, last, first, first))
    placed = {node: max(places, key=places.__getitem__) for node, places in votes.items()}
    for row in shapes:  # a dead end that is drawn backwards has landed on its neighbour
        ends = tails[row], heads[row]
        if ends[0] != ends[1] and placed[ends[0]] == placed[ends[1]]:
            dead_end = min(ends, key=lambda node: votes[node].total())
            if len(votes[dead_end]) == 2:
                placed[dead_end] = votes[dead_end].most_common()[1][0]
    points = np.array(list(placed.values())).reshape(-1, 2)
    return NodeTable(Source(links.source.file), tuple(votes), points[:, 0], points[:, 1])
