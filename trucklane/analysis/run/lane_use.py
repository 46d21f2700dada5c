"""Describes the lane groups of a stretch of road: their V/C, and each class's flow and time in them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.model import Barriers, LinkKey, Network


@dataclass(frozen=True)
class LaneUse:
    """One class, or several taken together, in one lane group."""

    flow: float
    share: float  # of its flow on the link; NaN where that is zero
    minutes: float


@dataclass(frozen=True)
class LaneGroup:
    name: str
    lanes: float  # NaN where unknown
    vc: float
    users: dict[str, LaneUse]  # only those admitted
    gates: tuple[bool, bool] | None = None  # behind a barrier: whether it has an entrance, and an exit


def link_arcs(network: Network, link: int) -> range:
    return range(*np.searchsorted(network.arcs.link, (link, link + 1)))


def lane_groups(run: Run, links: Sequence[int], by_kind: bool = False) -> list[LaneGroup]:
    """The lane groups that consecutive links share. With `by_kind`, classes merge into "car" and "truck".

    Times add up, a flow is the mean by length, and V/C is the fullest link's.
    """
    lengths = run.scenario.problem.network.links.length[list(links)]
    weights = lengths / lengths.sum() if lengths.sum() > 0 else np.ones(len(links)) / len(links)
    by_link = [_on_link(run, link, by_kind) for link in links]
    totals: dict[str, float] = {}
    for weight, groups in zip(weights, by_link, strict=True):
        for name, use in (pair for group in groups for pair in group.users.items()):
            totals[name] = totals.get(name, 0.0) + weight * use.flow

    def joined(parts: Sequence[LaneGroup]) -> LaneGroup:
        first, last, users = parts[0], parts[-1], {}
        for name in first.users:
            flow = float(weights @ [part.users[name].flow for part in parts])
            minutes = sum(part.users[name].minutes for part in parts)
            users[name] = LaneUse(flow, flow / totals[name] if totals[name] else np.nan, minutes)
        gates = (first.gates[0], last.gates[1]) if first.gates and last.gates else None
        return replace(first, vc=float(np.fmax.reduce([part.vc for part in parts])), users=users, gates=gates)

    return by_link[0] if len(links) == 1 else [joined(parts) for parts in zip(*by_link, strict=True)]


def _on_link(run: Run, link: int, by_kind: bool) -> list[LaneGroup]:
    problem, result = run.scenario.problem, run.result
    arcs = problem.network.arcs
    members: dict[str, list[int]] = {}
    for index, vehicles in enumerate(problem.classes):
        members.setdefault(vehicles.kind if by_kind else vehicles.name, []).append(index)
    groups = []
    for arc in link_arcs(problem.network, link):
        users = {}
        for name, indices in members.items():
            if admitted := [index for index in indices if problem.classes[index].allowed[arc]]:
                flow, on_link = result.flow[admitted, arc], run.link_flows.flow[indices, link].sum()
                time = np.average(result.time[admitted, arc], weights=flow if flow.any() else None)
                share = flow.sum() / on_link if on_link else np.nan
                users[name] = LaneUse(flow.sum(), share, time * run.scenario.units.hours * 60)
        vc = run.lane_flows.vc[arc]
        gates = _gates(run, arc)
        groups.append(LaneGroup(arcs.groups[arc], arcs.lanes[arc], vc, users, gates))
    return groups


def barriers_of(run: Run) -> Barriers | None:
    """A day has none of its own. It takes its first period's, if all have some on the same lane groups."""
    networks = [part.scenario.problem.network for part in run.parts]
    is_alike = len(networks[0].arcs) == len(run.scenario.problem.network.arcs)  # the day has every period's
    return networks[0].barriers if is_alike and all(network.barriers for network in networks) else None


def _gates(run: Run, arc: int) -> tuple[bool, bool] | None:
    barriers = barriers_of(run)
    if barriers is None or barriers.lane[arc] < 0:
        return None
    return bool(barriers.entrance[arc]), bool(barriers.exit[arc])


def divided_links(network: Network) -> list[LinkKey]:
    """The links that have more than one lane group."""
    return [network.link_keys[link] for link in np.flatnonzero(np.bincount(network.arcs.link) > 1)]


def overloaded_reserved_lanes(run: Run) -> float | None:
    """The highest V/C, if over 1, of a lane group that a class at a hard speed cap has to itself."""
    highest = 0.0
    for period in run.parts:
        problem = period.scenario.problem
        allowed = np.array([vehicles.allowed for vehicles in problem.classes])
        capped = np.array(
            [vehicles.delay is not None and vehicles.delay.least_time.any() for vehicles in problem.classes]
        )
        link = problem.network.arcs.link
        reserved = (np.bincount(link)[link] > 1) & allowed[capped].any(axis=0) & ~allowed[~capped].any(axis=0)
        highest = max(highest, float(np.nanmax(period.lane_flows.vc[reserved], initial=0.0)))
    return highest if highest > 1 else None
