"""Describes the lane groups of one link: their V/C, and each class's flow and time in them."""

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
    """The link's lane groups. With `by_kind`, the classes are merged into "car" and "truck"."""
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
        gates = _gates(problem.network, arc)
        groups.append(LaneGroup(arcs.groups[arc], arcs.lanes[arc], vc, users, gates))
    return groups


def _gates(network: Network, arc: int) -> tuple[bool, bool] | None:
    barriers = network.barriers
    if barriers is None or barriers.lane[arc] < 0:
        return None
    return bool(barriers.entrance[arc]), bool(barriers.exit[arc])


def divided_links(network: Network) -> list[LinkKey]:
    """The links that have more than one lane group."""
    return [network.link_keys[link] for link in np.flatnonzero(np.bincount(network.arcs.link) > 1)]


def indifferent_to_lanes(run: Run) -> list[str]:
    """The classes that drive at their speed cap in two lane groups of a link, and so could take either."""
    names = []
    for period in run.parts:
        problem, result = period.scenario.problem, period.result
        link = problem.network.arcs.link
        for vehicles, flow, time in zip(problem.classes, result.flow, result.time, strict=True):
            if vehicles.delay is not None:
                capped = (vehicles.delay.least_time > 0) & np.isclose(
                    time, vehicles.delay.least_time, rtol=1e-9, atol=0
                )
                if ((np.bincount(link, capped) > 1) & (np.bincount(link, flow * capped) > 0)).any():
                    names.append(vehicles.name)
    return list(dict.fromkeys(names))
