"""Validates the No-Build against the counts on and near the roads that an alternative changes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from trucklane.analysis.counts.validation import Validation, validate
from trucklane.analysis.run.run import Run
from trucklane.model import LinkKey, Network, Scenario

NEAR_MINUTES = 5  # at free flow: far enough to take in a road's ramps and the routes that run beside it


@dataclass(frozen=True, eq=False)
class CountsNearby:
    everywhere: Validation
    on: Validation
    near: Validation  # without those on the roads themselves
    roads_change: bool

    def summary(self) -> dict[str, Any]:
        parts = {"all": self.everywhere, "on_improved": self.on, "near_improved": self.near}
        mixed = len(self.everywhere.by_class) > 1
        return {name: part.figures(labelled=mixed) for name, part in parts.items()}


def counts_nearby(base: Run, other: Scenario) -> CountsNearby:
    counts, changed = validate(base), _changed_links(base.scenario, other)
    close = _nodes_near(base.scenario, {node for _, *ends in changed for node in ends})
    on = np.array([not changed.isdisjoint(count.links) for count in counts.counts], dtype=bool)
    near = np.array([not all(map(close.isdisjoint, count.roads)) for count in counts.counts], dtype=bool)
    return CountsNearby(counts, counts.take(on), counts.take(near & ~on), bool(changed))


def _changed_links(base: Scenario, other: Scenario) -> set[LinkKey]:
    """The links that an improvement changes, or else those that an edited network adds, drops or widens."""
    improvements = set(base.improvements) ^ set(other.improvements)
    if improvements:
        return {key for improvement in improvements for key in improvement.links}
    before, after = (_capacities(scenario.problem.network) for scenario in (base, other))
    return {key for key, _ in before.items() ^ after.items()}


def _capacities(network: Network) -> dict[LinkKey, float]:
    capacity = np.bincount(network.arcs.link, network.arcs.capacity)
    return dict(zip(network.link_keys, capacity.tolist(), strict=True))


def _nodes_near(scenario: Scenario, node_ids: set[str]) -> set[str]:
    """The nodes within NEAR_MINUTES of these, in either direction and without using connectors."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    network = scenario.problem.network
    nodes, tail, head = network.nodes, network.arc_tail, network.arc_head
    starts = [node for node, name in enumerate(nodes.ids) if name in node_ids]
    if not starts:
        return set()
    minutes = scenario.problem.classes[0].free_flow_time * scenario.units.hours * 60
    roads = np.flatnonzero(~nodes.centroid[tail] & ~nodes.centroid[head])
    roads = roads[np.argsort(minutes[roads], kind="stable")]
    # A sparse matrix would add up parallel arcs.
    roads = roads[np.unique(tail[roads].astype(np.int64) << 32 | head[roads], return_index=True)[1]]
    graph = csr_array((minutes[roads], (tail[roads], head[roads])), shape=(len(nodes), len(nodes)))
    minutes_away = dijkstra(graph, directed=False, indices=starts, limit=NEAR_MINUTES, min_only=True)
    return {nodes.ids[node] for node in np.flatnonzero(np.isfinite(minutes_away))}
