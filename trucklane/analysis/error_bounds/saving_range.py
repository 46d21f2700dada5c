"""The range of a project's saving where the No-Build or the Build has multiple equilibria.

Setting every equilibrium of one against every equilibrium of the other would make a distant grade, which the
project never touches, widen the range. So only the part of the network that the project affects counts in
full:

    1. A road's affected share, from 0 to 1, grows with the relative change in its flows or its supply
       (capacity, PCE, free-flow time, toll), and is 1 from `_FULL_CHANGE` on.
    2. The share passes on to the alternative roads with which it exchanges flow between equilibria.
    3. Each equilibrium's change in hours and distance is divided by those shares, link by link.

In the affected part, any No-Build equilibrium may go with any Build equilibrium. In the rest, those found by
the same perturbation are paired, and cancel unless the project has changed what is possible.

`saving_shifts` takes the two runs of one period (`base` is the No-Build and `other` the Build), and returns
each class's `Shifts`, which equilibrium_spread.py turns into ranges.
"""

from collections.abc import Callable, Mapping, Sequence
from zlib import crc32

import numpy as np

from trucklane.analysis.error_bounds.equilibrium_spread import Shifts
from trucklane.analysis.error_bounds.lane_tie import LANE_TIE, tie_ends
from trucklane.analysis.matching.links import MatchedRoads, match_roads
from trucklane.analysis.matching.runs import Conversion, class_index
from trucklane.analysis.run.run import Run
from trucklane.model import LinkKey, Network
from trucklane.model.arrays import Flags, Floats
from trucklane.model.delay import travel_times

# Equilibria differ by a tenth to a half of a road's vehicles, and a project that moves few of them cannot
# change the mix by more than it moves. So a change of this share in flow or supply counts in full.
_FULL_CHANGE = 0.05
_DIVERSION_FACTOR = 4.0  # vehicles that leave one road may spread over several
_NEGLIGIBLE_SPREAD = 1e-4  # of the largest flow spread: smaller ones connect no roads

_PAIRED_EQUILIBRIA = 2  # the first two are found by the same toll and subsidy in every scenario


def non_unique_links(*runs: Run) -> dict[LinkKey, str]:
    """The links on which any of the runs has other equilibria, with each link's name."""
    return {
        run.scenario.problem.network.link_keys[link]: run.scenario.problem.network.links.names[link]
        for run in runs
        for link in (run.result.open_answer.links if run.result.open_answer else ())
    }


def saving_shifts(base: Run, other: Run) -> dict[str, Shifts]:
    """What other equilibria would add to the saving, by class name. Empty if there are none.

    There are three sources: the No-Build's affected part, the Build's, and the paired rest. The first is
    named by a checksum of the affected links, so that projects on the same roads share it. The others are
    named by the Build's flows. The tie between lanes (lane_tie.py) is a fourth.
    """

    def hours_and_distance(run: Run, flow_change: Floats) -> Floats:
        after = (run.result.flow + flow_change) * _moved(run, flow_change)[1]
        hours = np.nansum(after - run.result.flow * run.result.time, axis=1) * run.scenario.units.hours
        return np.array([hours, 0 * hours])

    return _shifts(base, other, lambda run, share: _divide_changes(run, share, base), hours_and_distance)


def amount_shifts(
    base: Run,
    other: Run,
    keys: Sequence[str],
    amounts_at: Callable[[Run, Floats, Floats], Mapping[str, Floats]],
) -> dict[tuple[str, str], dict[str, tuple[float, ...]]]:
    """The same for other amounts, such as crashes, by class name and key, then by source and outcome.

    `amounts_at` gives a run's amounts per vehicle, by key and [class, arc], at any PCE flows and times.
    """

    def by_arc(run: Run, flow_change: Floats) -> Floats:
        result = run.result
        before, after = (
            amounts_at(run, result.pce_flow, result.time),
            amounts_at(run, *_moved(run, flow_change)),
        )
        changes = np.zeros((len(keys), *flow_change.shape))
        for row, key in enumerate(keys):
            if key in before:
                changes[row] = (result.flow + flow_change) * after[key] - result.flow * before[key]
        return changes

    def divided(run: Run, share: Floats) -> Floats:
        problem, equilibria = run.scenario.problem, run.result.open_answer
        others, share = equilibria.others if equilibria else (), share[problem.network.arcs.link]
        parts = np.zeros((2, max(len(others), _PAIRED_EQUILIBRIA), len(keys), len(problem.classes)))
        for index, equilibrium in enumerate(others):
            if equilibrium.flow is not None:
                changes = by_arc(run, equilibrium.flow)
                parts[:, index] = changes @ share, changes @ (1 - share)
        return parts

    by_class = _shifts(base, other, divided, lambda run, flow_change: by_arc(run, flow_change).sum(axis=2))
    return {
        (name, key): {source: tuple(outcome[row] for outcome in each) for source, each in shifts.items()}
        for name, shifts in by_class.items()
        for row, key in enumerate(keys)
    }


def _moved(run: Run, flow_change: Floats) -> tuple[Floats, Floats]:
    """The PCE flows and the times of another equilibrium."""
    problem = run.scenario.problem
    pce = np.array([vehicles.pce for vehicles in problem.classes])
    volume = np.maximum(run.result.pce_flow + (pce * flow_change).sum(axis=0), 0.0)
    return volume, travel_times(problem, volume, run.result.flow + flow_change)


def _shifts(
    base: Run, other: Run, divided: Callable[[Run, Floats], Floats], totals: Callable[[Run, Floats], Floats]
) -> dict[str, Shifts]:
    """`divided` takes a run and its affected shares to [(affected, rest), equilibrium, figure, class].

    `totals` takes a run and a change in its flows to the changes in its totals, by [figure, class].
    """
    if base.result is other.result:
        return {}
    class_names, sources = [name for name in base.totals if name in other.totals], {}

    def of_shared_classes(run: Run, figures: Floats) -> Floats:
        return figures[..., [list(run.totals).index(name) for name in class_names]]

    if base.result.open_answer or other.result.open_answer:
        shares = _affected_shares(base, other)
        (base_affected, base_rest), (other_affected, other_rest) = (
            of_shared_classes(run, divided(run, share))
            for run, share in zip((base, other), shares, strict=True)
        )
        links_checksum, flow_checksum = (
            crc32(array.tobytes()) for array in (_main_affected_links(base, shares[0]), other.result.flow)
        )
        sources = {
            f"base {links_checksum}": base_affected,
            f"other {flow_checksum}": -other_affected,
            f"both {flow_checksum}": base_rest[:_PAIRED_EQUILIBRIA] - other_rest[:_PAIRED_EQUILIBRIA],
        }
    # Drivers break the tie in one way on both sides, and in every alternative.
    for run, sign in ((base, 1), (other, -1)):
        if (ends := tie_ends(run)) is not None:
            changes = of_shared_classes(run, np.array([totals(run, end) for end in ends]))
            sources[LANE_TIE] = sources.get(LANE_TIE, 0.0) + sign * changes
    return {
        name: {
            f"{base.scenario.period}/{source}": tuple(map(tuple, outcomes[:, :, row].tolist()))
            for source, outcomes in sources.items()
        }
        for row, name in enumerate(class_names if sources else ())
    }


def _affected_shares(base: Run, other: Run) -> list[Floats]:
    """Each link's affected share, for the No-Build and for the Build (steps 1 and 2).

    At 0 both runs take the same equilibrium there, and at 1 each may take any.
    """
    roads = match_roads(base.scenario, other.scenario)
    (old_flow, old_supply), (new_flow, new_supply) = (
        _flows_and_supply(roads, side, run, base, [*(base.totals | other.totals)])
        for side, run in enumerate((base, other))
    )
    flow_change = _ratio(np.abs(new_flow - old_flow).sum(axis=0), np.maximum(old_flow, new_flow).sum(axis=0))
    supply_change = _ratio(
        np.abs(new_supply - old_supply), np.maximum(np.abs(old_supply), np.abs(new_supply))
    ).max(axis=0)
    direct_share = np.minimum(np.maximum(flow_change, supply_change) / _FULL_CHANGE, 1.0)
    return [
        _propagate(run.scenario.problem.network, _flow_spread(run), direct_share[roads.of_link[side]])
        for side, run in enumerate((base, other))
    ]


def _flows_and_supply(
    roads: MatchedRoads, side: int, run: Run, base: Run, class_names: list[str]
) -> tuple[Floats, Floats]:
    """One run's flows by [class, road], and its supply by [class and attribute, road].

    The attributes are capacity, PCE, free-flow time, and that time plus fixed cost, in the No-Build's units.
    A road is a chain of links matched between the runs, so the result does not depend on how either network
    is cut.
    """
    problem, to_base = run.scenario.problem, Conversion.between(run.scenario.units, base.scenario.units).time
    arcs = problem.network.arcs
    flow = np.zeros((len(class_names), len(roads.keys)))
    supply = np.zeros((len(class_names), 4, len(roads.keys)))
    for row, name in enumerate(class_names):
        if (index := class_index(problem, name)) is None:
            continue
        vehicles = problem.classes[index]
        arc_capacity = np.where(vehicles.allowed, np.nan_to_num(arcs.capacity, posinf=1.0), 0.0)
        capacity = np.bincount(arcs.link, arc_capacity).astype(np.float64)
        pce, time, fixed_cost = (
            _ratio(np.bincount(arcs.link, arc_capacity * np.where(vehicles.allowed, values, 0.0)), capacity)
            for values in (vehicles.pce, vehicles.free_flow_time, vehicles.steering_cost)
        )
        flow[row] = roads.mean(side, run.link_flows.flow[index], 0.0)
        supply[row, :2] = [roads.mean(side, values, 0.0) for values in (capacity, pce)]
        supply[row, 2:] = [
            np.nan_to_num(roads.total(side, values)) * to_base for values in (time, time + fixed_cost)
        ]
    return flow, supply.reshape(-1, len(roads.keys))


def _flow_spread(run: Run) -> Floats:
    """By link, the most vehicles by which another equilibrium differs from the reported one."""
    network, equilibria = run.scenario.problem.network, run.result.open_answer
    flows = [other.flow for other in (equilibria.others if equilibria else ()) if other.flow is not None]
    spreads = [np.bincount(network.arcs.link, np.abs(flow).sum(axis=0)) for flow in flows]
    return np.max([np.zeros(len(network.links)), *spreads], axis=0)


def _propagate(network: Network, flow_spread: Floats, direct_share: Floats) -> Floats:
    """Passes each link's affected share on to its alternatives, and returns the shares by link.

    Two equilibria carry the same trips, so they differ by flows round cycles: along one segment and back
    along its alternative. Cycles that share a link form one component, and those that only meet at a node do
    not. Links join a spanning forest in order of falling flow spread, as in Kruskal's algorithm, so the link
    that closes a cycle is its bottleneck. A link takes the largest share in its component, but for no more
    vehicles than `_DIVERSION_FACTOR` times that bottleneck.
    """
    significant = np.count_nonzero(flow_spread > _NEGLIGIBLE_SPREAD * flow_spread.max(initial=0.0))
    order = np.argsort(-flow_spread, kind="stable")[:significant]
    ends = np.column_stack([network.links.tail, network.links.head]).tolist()
    forest: dict[int, tuple[int, int]] = {}  # each node's parent, and the link to it
    component_of = {link: [link] for link in order.tolist()}
    component_share = direct_share.copy()  # [link]: the largest in its component
    affected_flow = direct_share * flow_spread  # [link]: vehicles

    def to_root(node: int) -> list[tuple[int, int, int]]:
        """The (node, parent, link) steps from a node to the root of its tree."""
        steps = []
        while node in forest:
            steps.append((node, *forest[node]))
            node = steps[-1][1]
        return steps

    for link in order.tolist():
        (tail, head), paths = ends[link], [to_root(node) for node in ends[link]]
        roots = [path[-1][1] if path else node for node, path in zip(ends[link], paths, strict=True)]
        if roots[0] != roots[1]:  # joins two trees: re-root the tail's, and hang it on the head
            forest |= {parent: (node, between) for node, parent, between in paths[0]}
            forest[tail] = head, link
            continue
        cycle = [link, *(step[2] for step in set(paths[0]) ^ set(paths[1]))]
        components = {id(component_of[member]): component_of[member] for member in cycle}
        largest, *smaller = sorted(components.values(), key=len, reverse=True)
        cycle_share = component_share[cycle].max()
        diverted = cycle_share * _DIVERSION_FACTOR * flow_spread[link]
        for component in largest, *smaller:
            if component_share[component[0]] < cycle_share:
                component_share[component] = cycle_share
                affected_flow[component] = np.maximum(affected_flow[component], diverted)
        for component in smaller:
            largest += component
            component_of |= dict.fromkeys(component, largest)
    return np.clip(_ratio(affected_flow, flow_spread), direct_share, component_share)


def _main_affected_links(run: Run, share: Floats) -> Flags:
    """By link: whether it is mostly affected and has a large flow spread. These identify a source."""
    flow_spread = _flow_spread(run)
    return (share > 0.5) & (flow_spread > _FULL_CHANGE * (share * flow_spread).max(initial=0.0))


def _divide_changes(run: Run, share: Floats, base: Run) -> Floats:
    """Divides each other equilibrium's changes into the affected part and the rest (step 3).

    The result is by [(affected, rest), equilibrium, (hours, distance), class], in the No-Build's units.
    """
    problem, result, units = run.scenario.problem, run.result, run.scenario.units
    arcs, others = problem.network.arcs, result.open_answer.others if result.open_answer else ()
    share, length = share[arcs.link], np.nan_to_num(problem.network.links.length)[arcs.link]
    fixed_cost = np.array(
        [np.where(vehicles.allowed, vehicles.steering_cost, 0.0) for vehicles in problem.classes]
    )
    parts = np.zeros((2, max(len(others), _PAIRED_EQUILIBRIA), 2, len(problem.classes)))
    for index, equilibrium in enumerate(others):
        flow_change = np.zeros(fixed_cost.shape) if equilibrium.flow is None else equilibrium.flow
        time_change = np.nan_to_num(_moved(run, flow_change)[1] - result.time)
        # A move between routes that tie costs no time but what it saves in tolls, so hours change where
        # roads slow down. What that leaves out is small, and is shared in the same proportion.
        hours = (result.flow + flow_change / 2) * time_change - flow_change * fixed_cost
        gross_hours = np.abs(hours).sum()
        mean_share = (np.abs(hours) * share).sum() / gross_hours if gross_hours else 1.0
        total_change = np.array([equilibrium.times, equilibrium.distances])
        by_arc = np.array([hours, flow_change * length])
        parts[0, index] = (by_arc * share).sum(axis=2) + mean_share * (total_change - by_arc.sum(axis=2))
        parts[1, index] = total_change - parts[0, index]
    scale = np.array([[units.hours], [Conversion.between(units, base.scenario.units).length]])
    return parts * scale


def _ratio(part: np.ndarray, whole: Floats) -> Floats:
    """Divides, giving 0 where `whole` is 0."""
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)
