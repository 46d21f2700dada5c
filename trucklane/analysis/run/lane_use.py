"""The lane groups of one link, and who drives in each."""

from dataclasses import dataclass

import numpy as np

from trucklane.analysis.run.run import Run
from trucklane.model import LinkKey, Network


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


def lane_groups(run: Run, link: int, by_kind: bool = False) -> list[LaneGroup]:
    """With `by_kind`, the users are "car" and "truck" however many classes there are of each."""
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
        vc = result.worst.lane_vc[arc] if result.worst else result.pce_flow[arc] / arcs.capacity[arc]
        gates = _gates(problem.network, arc)
        groups.append(LaneGroup(arcs.groups[arc], arcs.lanes[arc], vc, users, gates))
    return groups


def _gates(network: Network, arc: int) -> tuple[bool, bool] | None:
    barriers = network.barriers
    if barriers is None or barriers.lane[arc] < 0:
        return None
    return bool(barriers.entrance[arc]), bool(barriers.exit[arc])


def divided_links(network: Network) -> list[LinkKey]:
    """Those with more than one lane group."""
    return [network.link_keys[link] for link in np.flatnonzero(np.bincount(network.arcs.link) > 1)]


def indifferent_to_lanes(run: Run) -> list[str]:
    """The classes that drive at their speed cap in two lane groups of a link, and so could take either."""
    names = []
    for part in run.parts:
        problem, result = part.scenario.problem, part.result
        link = problem.network.arcs.link
        for one, flow, time in zip(problem.classes, result.flow, result.time, strict=True):
            if one.delay is not None:
                capped = (one.delay.least_time > 0) & np.isclose(
                    time, one.delay.least_time, rtol=1e-9, atol=0
                )
                if ((np.bincount(link, capped) > 1) & (np.bincount(link, flow * capped) > 0)).any():
                    names.append(one.name)
    return list(dict.fromkeys(names))
