"""Carries the routes of an earlier solution over to another problem, matching everything by identity."""

import numpy as np

from trucklane.model import Network, OriginFlows, Problem, Result
from trucklane.model.arrays import Indices
from trucklane.model.network import places_of


def carried_over(earlier: Problem, result: Result, problem: Problem) -> list[OriginFlows | None] | None:
    """Flows for each of the problem's classes, or None where the two have too little in common."""
    if result.origin_flows is None:
        return None
    by_name = dict(zip((vehicles.name for vehicles in earlier.classes), result.origin_flows, strict=True))
    if not any(vehicles.name in by_name for vehicles in problem.classes):
        return None
    old, new = earlier.network, problem.network
    node, link = places_of(old.nodes.ids, new.nodes.ids), places_of(old.link_keys, new.link_keys)
    if 2 * np.count_nonzero(link >= 0) < len(link):
        return None
    return [
        _renumbered(by_name[vehicles.name], node, _matching_arcs(old, new, link, vehicles.allowed))
        if vehicles.name in by_name
        else None
        for vehicles in problem.classes
    ]


def _matching_arcs(old: Network, new: Network, link: Indices, allowed: np.ndarray) -> Indices:
    """The lane group of the same name if the class may use it, else the link's first that it may; or -1."""
    usable = np.flatnonzero(allowed)[::-1]
    first_usable = np.full(len(new.links) + 1, -1, np.int32)
    first_usable[new.arcs.link[usable]] = usable
    new_link = link[old.arcs.link]
    arc = first_usable[new_link]
    divided = np.bincount(new.arcs.link, minlength=len(first_usable)) > 1
    named = {
        (new.arcs.link[index], new.arcs.groups[index]): index
        for index in np.flatnonzero(allowed & divided[new.arcs.link])
    }
    for index in np.flatnonzero(divided[new_link]):
        arc[index] = named.get((new_link[index], old.arcs.groups[index]), arc[index])
    return arc


def _renumbered(flows: OriginFlows, node: Indices, arc: Indices) -> OriginFlows:
    origins, counts = node[flows.origins], np.diff(flows.first)
    if np.all(np.diff(origins) > 0):
        return OriginFlows(origins, flows.first, arc[flows.arc], flows.flow)
    order = np.argsort(origins, kind="stable")
    first = np.concatenate([[0], np.cumsum(counts[order])])
    entries = np.repeat(flows.first[order] - first[:-1], counts[order]) + np.arange(first[-1])
    return OriginFlows(origins[order], first, arc[flows.arc[entries]], flows.flow[entries])
