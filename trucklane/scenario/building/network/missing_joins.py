"""Says where a route is cut between nodes that belong together: on one spot, or in one zone."""

from collections.abc import Iterator, Mapping

import numpy as np

from trucklane.formats import NodeTable
from trucklane.model.arrays import Flags
from trucklane.scenario.building.network.nodes import flagged
from trucklane.scenario.building.network.reachability import reachable
from trucklane.scenario.building.network.roads import Layout, Rows
from trucklane.wording import listed

_SAME_SPOT = 1e-6  # of the network's width: a decimetre in 100 km


def unjoined_nodes(
    layout: Layout, links: Rows, centroid: Flags, places: NodeTable | None, origin: int, destination: int
) -> str:
    """The advice, if the pair would have a route were the nodes on one spot joined; else ''."""
    spots = np.array(list(_on_one_spot(layout, places)) if places else [], dtype=np.int32).reshape(-1, 2)
    spots = spots[~centroid[spots].any(axis=1)]
    tail, head = layout.tail[links], layout.head[links]
    joined = np.concatenate([tail, *spots.T]), np.concatenate([head, *spots.T[::-1]])
    if not len(spots) or not reachable(*joined, centroid, np.array([origin]), np.array([destination]))[0]:
        return ""
    ends = spots.ravel()
    reached = (reachable(tail, head, centroid, np.full(len(ends), origin), ends) | (ends == origin)).reshape(
        -1, 2
    )
    ids = layout.node_ids
    pairs = [f"{ids[first]} and {ids[second]}" for first, second in spots[reached[:, 0] != reached[:, 1]]]
    return (
        f"The nodes {listed(pairs, 3)} lie on one spot, but no link joins them: "
        "give them one id, or add a link."
    )


def unjoined_zones(layout: Layout, links: Rows, spread: Mapping[str, tuple[str, ...]], origin: int) -> str:
    """Names the zones of several nodes, of which the origin reaches only some."""
    members = [(zone, node) for zone, nodes in spread.items() for node in nodes]
    ends = np.array([layout.nodes[node] for _, node in members])
    reached = reachable(
        layout.tail[links], layout.head[links], flagged(layout, spread), np.full(len(ends), origin), ends
    )
    near, far = (
        {zone for (zone, _), flag in zip(members, reached, strict=True) if flag == side}
        for side in (True, False)
    )
    zones = listed((f"{zone} (nodes {listed(spread[zone], 4)})" for zone in spread if zone in near & far), 3)
    return f"A route would have to pass through {zones or 'a zone'}, whose nodes no road joins: add a link."


def _on_one_spot(layout: Layout, places: NodeTable) -> Iterator[tuple[int, int]]:
    from scipy.spatial import KDTree

    rows = [row for row, name in enumerate(places.ids) if name in layout.nodes]
    points = np.column_stack([places.x, places.y])[rows]
    placed = np.isfinite(points).all(axis=1)
    points, nodes = points[placed], np.array([layout.nodes[places.ids[row]] for row in rows])[placed]
    if len(points) < 2 or not (width := np.ptp(points, axis=0).max()):
        return
    distance, nearest = KDTree(points).query(points, k=2)
    for at in np.flatnonzero(distance[:, 1] <= _SAME_SPOT * width).tolist():
        other = nearest[at, 1] if nearest[at, 0] == at else nearest[at, 0]
        if at < other or distance[other, 1] < distance[at, 1] or at not in nearest[other]:
            yield nodes[at], nodes[other]
