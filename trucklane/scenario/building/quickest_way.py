"""Finds the links that `between` picks: the quickest way on empty roads."""

from itertools import pairwise

import numpy as np

from trucklane.errors import InputError
from trucklane.model.arrays import Flags, Floats
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.roads import Roads, filled, link_time
from trucklane.scenario.located import Located

_PER_LINK = 1e-9  # of the mean time; so that the way found has no loop of links that take no time
_TIE = 1e-6  # of the mean time; well above what that adds up to


def quickest_way(
    roads: Roads, stops: list[int], eligible: Flags, node: Located, findings: Findings
) -> list[int]:
    """Links in driving order. The way passes through no centroid, and over no link that bans every class."""
    time = _times(roads)
    usable = eligible & np.isfinite(time) & ~np.logical_and.reduce(list(roads.bans.values()))
    scale = float(time[usable].mean()) if time[usable].any() else 1.0
    cost = np.where(usable, time / scale + _PER_LINK, np.inf)
    return [link for start, end in pairwise(stops) for link in _leg(roads, cost, start, end, node, findings)]


def _times(roads: Roads) -> Floats:
    time = link_time(roads.numbers, roads.units)
    for name in roads.bans:
        time = filled(time, roads.numbers.get(f"{name}_free_flow_time", np.nan))
    return time


def _leg(roads: Roads, cost: Floats, start: int, end: int, node: Located, findings: Findings) -> list[int]:
    layout = roads.layout
    ends = f"from '{layout.node_ids[start]}' to '{layout.node_ids[end]}'"
    if start == end:
        raise InputError(node["between"].mistake(f"between leads {ends}.", "Name two different nodes."))
    cost = np.where(layout.centroid[layout.tail] & (layout.tail != start), np.inf, cost)
    reached = _least_costs(roads, cost, start)
    if np.isinf(reached[end]):
        over = " over the links that meet `where`" if "where" in node else ""
        fix = "Check the order of the nodes" + (", or loosen a condition." if over else ".")
        raise InputError(node["between"].mistake(f"There is no way {ends}{over}.", fix))
    arrival = reached[layout.tail] + cost
    tight = np.flatnonzero(np.isfinite(arrival) & (arrival <= reached[layout.head] + _TIE))
    way: list[int] = []
    while end != start:
        onward = layout.head[way[-1]] if way else -1
        links = tight[(layout.head[tight] == end) & (layout.tail[tight] != onward)].tolist()
        way.append(min(links, key=lambda link: (arrival[link], layout.ids[link])))
        if len(links) > 1:
            text = f"Two ways {ends} are equally quick. The one over link '{layout.ids[way[-1]]}' is taken."
            findings.warn(node["between"], f"{text} To choose, add `where` or a node on the way.")
        end = layout.tail[way[-1]]
    return way[::-1]


def _least_costs(roads: Roads, cost: Floats, start: int) -> Floats:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    layout, count = roads.layout, len(roads.layout.nodes)
    links = np.argsort(cost)[: np.isfinite(cost).sum()]
    # Only the quickest of parallel links, since the matrix would add them up.
    links = links[np.unique(layout.tail[links].astype(np.int64) * count + layout.head[links], True)[1]]
    graph = csr_array((cost[links], (layout.tail[links], layout.head[links])), shape=(count, count))
    return np.asarray(dijkstra(graph, indices=start))
