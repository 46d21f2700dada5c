"""Finds the quickest way through a list of nodes at free flow, before there is a problem to solve."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from trucklane.errors import InputError
from trucklane.model.arrays import Flags, Floats
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.roads import Layout, Roads, filled, link_time
from trucklane.scenario.yaml.located import Located

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PER_LINK = 1e-9  # of the mean time; so that the way found has no loop of links that take no time
_TIE = 1e-6  # of the mean time; well above what that adds up to


def shortest_legs(
    roads: Roads, stops: list[int], eligible: Flags, node: Located, findings: Findings
) -> list[list[int]]:
    """The links from each stop to the next, in driving order. `node` has the `between` or the `places`.

    The way passes through no centroid, and over no link that bans every class.
    """
    time, usable = free_flow_times(roads), drivable(roads, eligible)
    scale = float(time[usable].mean()) if time[usable].any() else 1.0
    cost = np.where(usable, time / scale + _PER_LINK, np.inf)
    return [_leg(roads.layout, cost, start, end, node, findings) for start, end in pairwise(stops)]


def drivable(roads: Roads, eligible: Flags) -> Flags:
    return eligible & np.isfinite(free_flow_times(roads)) & ~np.logical_and.reduce(list(roads.bans.values()))


def free_flow_times(roads: Roads) -> Floats:
    time = link_time(roads.numbers, roads.units)
    for name in roads.bans:
        time = filled(time, roads.numbers.get(f"{name}_free_flow_time", np.nan))
    return time


def stops_key(node: Located) -> str:
    return "between" if "between" in node else "places"


def link_graph(layout: Layout, cost: Floats) -> "csr_array":
    """The links of finite cost, for scipy's searches."""
    from scipy.sparse import csr_array

    count = len(layout.nodes)
    links = np.argsort(cost)[: np.isfinite(cost).sum()]
    # Only the quickest of parallel links, since the matrix would add them up.
    links = links[np.unique(layout.tail[links].astype(np.int64) * count + layout.head[links], True)[1]]
    return csr_array((cost[links], (layout.tail[links], layout.head[links])), shape=(count, count))


def _leg(layout: Layout, cost: Floats, start: int, end: int, node: Located, findings: Findings) -> list[int]:
    from scipy.sparse.csgraph import dijkstra

    ends, key = f"from '{layout.node_ids[start]}' to '{layout.node_ids[end]}'", stops_key(node)
    if start == end:
        subject = "between" if key == "between" else "The corridor"
        raise InputError(node[key].mistake(f"{subject} leads {ends}.", "Name two different nodes."))
    cost = np.where(layout.centroid[layout.tail] & (layout.tail != start), np.inf, cost)
    reached = dijkstra(link_graph(layout, cost), indices=start)
    if np.isinf(reached[end]):
        over = " over the links that meet `where`" if "where" in node else ""
        fix = "Check the order of the nodes" + (", or loosen a condition." if over else ".")
        raise InputError(node[key].mistake(f"There is no way {ends}{over}.", fix))
    arrival = reached[layout.tail] + cost
    tight = np.flatnonzero(np.isfinite(arrival) & (arrival <= reached[layout.head] + _TIE))
    way: list[int] = []
    while end != start:
        onward = layout.head[way[-1]] if way else -1
        links = tight[(layout.head[tight] == end) & (layout.tail[tight] != onward)].tolist()
        way.append(min(links, key=lambda link: (arrival[link], layout.ids[link])))
        if len(links) > 1:
            text = f"Two ways {ends} are equally quick. The one over link '{layout.ids[way[-1]]}' is taken."
            findings.warn(node[key], text, "To choose, add `where` or a node on the way.", code="tied-paths")
        end = layout.tail[way[-1]]
    return way[::-1]
