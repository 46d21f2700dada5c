"""How far a saving could move where a scenario has several equilibria.

Which of a network's open places a project gives cause to settle anew.
"""

from zlib import crc32

import numpy as np

from trucklane.analysis.error_bounds.equilibrium_spread import Shifts
from trucklane.analysis.matching.links import MatchedRoads, match_roads
from trucklane.analysis.matching.runs import Conversion, class_index
from trucklane.analysis.run.run import Run
from trucklane.model import LinkKey, Network
from trucklane.model.arrays import Flags, Floats
from trucklane.model.delay import travel_times

# Equilibria differ by a tenth to a half of a road's vehicles, and a project that moves few of them cannot
# change the mix by more than it moves. So this share of a road's traffic, or of its make, counts in full.
_FULL_CHANGE = 0.05
_SLACK = 4.0  # vehicles that leave one road may spread over several
_SLIGHT = 1e-4  # of the greatest swing; smaller ones join no roads


def unsettled_shares(base: Run, other: Run) -> list[Floats]:
    """[side][link]: from 0 where traffic settles alike in both runs, to 1 where it may settle in any way."""
    roads = match_roads(base.scenario, other.scenario)
    (old_flow, old_make), (new_flow, new_make) = (
        _by_road(roads, side, run, base, [*(base.totals | other.totals)])
        for side, run in enumerate((base, other))
    )
    moved = _share(np.abs(new_flow - old_flow).sum(axis=0), np.maximum(old_flow, new_flow).sum(axis=0))
    rebuilt = _share(np.abs(new_make - old_make), np.maximum(np.abs(old_make), np.abs(new_make))).max(axis=0)
    touch = np.minimum(np.maximum(moved, rebuilt) / _FULL_CHANGE, 1.0)
    return [
        spread(run.scenario.problem.network, _swing(run), touch[roads.of_link[side]])
        for side, run in enumerate((base, other))
    ]


def main_links(run: Run, share: Floats) -> Flags:
    """Those that tell one set of unsettled places from another."""
    swing = _swing(run)
    return (share > 0.5) & (swing > _FULL_CHANGE * (share * swing).max(initial=0.0))


def _by_road(roads: MatchedRoads, side: int, run: Run, base: Run, names: list[str]) -> tuple[Floats, Floats]:
    """Flows by [class, road], and by [figure, road] what the road offers each class, however it is cut."""
    problem, to_base = run.scenario.problem, Conversion.between(run.scenario.units, base.scenario.units).time
    arcs = problem.network.arcs
    flow, make = np.zeros((len(names), len(roads.keys))), np.zeros((len(names), 4, len(roads.keys)))
    for row, name in enumerate(names):
        if (index := class_index(problem, name)) is None:
            continue
        vehicles = problem.classes[index]
        room = np.where(vehicles.allowed, np.nan_to_num(arcs.capacity, posinf=1.0), 0.0)
        capacity = np.bincount(arcs.link, room).astype(np.float64)
        pce, time, toll = (
            _share(np.bincount(arcs.link, room * np.where(vehicles.allowed, values, 0.0)), capacity)
            for values in (vehicles.pce, vehicles.free_flow_time, vehicles.fixed_cost)
        )
        flow[row] = roads.mean(side, run.link_flows.flow[index], 0.0)
        make[row, :2] = [roads.mean(side, values, 0.0) for values in (capacity, pce)]
        make[row, 2:] = [np.nan_to_num(roads.total(side, values)) * to_base for values in (time, time + toll)]
    return flow, make.reshape(-1, len(roads.keys))


def _share(part: np.ndarray, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)


def _swing(run: Run) -> Floats:
    """By link, the most vehicles by which another equilibrium differs."""
    network, answer = run.scenario.problem.network, run.result.open_answer
    flows = [one.flow for one in (answer.others if answer else ()) if one.flow is not None]
    swings = [np.bincount(network.arcs.link, np.abs(flow).sum(axis=0)) for flow in flows]
    return np.max([np.zeros(len(network.links)), *swings], axis=0)


def spread(network: Network, swing: Floats, touch: Floats) -> Floats:
    """Passes each link's touch on to its rivals, for as many vehicles as could trade places with it.

    Two equilibria carry the same trips, so they differ by flows round loops: along one road and back along
    its rival. Loops that share a link form one place, and those that only meet at a node do not. The loops
    are closed from the greatest swing down, as in Kruskal's algorithm, so each is as wide as its last link.
    """
    order = np.argsort(-swing, kind="stable")[: np.count_nonzero(swing > _SLIGHT * swing.max(initial=0.0))]
    ends = np.column_stack([network.links.tail, network.links.head]).tolist()
    above: dict[int, tuple[int, int]] = {}  # a forest: each node's parent, and the link to it
    places = {link: [link] for link in order.tolist()}
    level, reached = touch.copy(), touch * swing  # each place's greatest touch; the vehicles unsettled

    def to_root(node: int) -> list[tuple[int, int, int]]:
        steps = []
        while node in above:
            steps.append((node, *above[node]))
            node = steps[-1][1]
        return steps

    for link in order.tolist():
        (tail, head), paths = ends[link], [to_root(node) for node in ends[link]]
        roots = [path[-1][1] if path else node for node, path in zip(ends[link], paths, strict=True)]
        if roots[0] != roots[1]:
            above |= {parent: (node, between) for node, parent, between in paths[0]}
            above[tail] = head, link
            continue
        loop = [link, *(step[2] for step in set(paths[0]) ^ set(paths[1]))]
        whole, *parts = sorted({id(places[one]): places[one] for one in loop}.values(), key=len, reverse=True)
        most = level[loop].max()
        for part in (part for part in (whole, *parts) if level[part[0]] < most):
            level[part], reached[part] = most, np.maximum(reached[part], most * _SLACK * swing[link])
        for part in parts:
            whole += part
            places |= dict.fromkeys(part, whole)
    return np.clip(_share(reached, swing), touch, level)


CRASH_RATE_PER = 1e6  # vehicle-lengths
_PUSHES = 2  # the other equilibria that are sought in the same way in every scenario


def open_links(*runs: Run) -> dict[LinkKey, str]:
    """Where any of the runs has other equilibria, with each link's name."""
    return {
        run.scenario.problem.network.link_keys[link]: run.scenario.problem.network.links.names[link]
        for run in runs
        for link in (run.result.open_answer.links if run.result.open_answer else ())
    }


def open_shifts(base: Run, other: Run) -> dict[str, Shifts]:
    """By class. Where the project unsettles traffic, any equilibrium of the base may meet any of its own.

    Elsewhere like is set against like, which cancels unless the project has changed what is possible.
    """
    names = [name for name in base.totals if name in other.totals]
    if not (base.result.open_answer or other.result.open_answer) or base.result is other.result:
        return {}
    shares = unsettled_shares(base, other)
    (before, rest_before), (after, rest_after) = (
        _parts(run, share, base, names) for run, share in zip((base, other), shares, strict=True)
    )
    where, traffic = (crc32(one.tobytes()) for one in (main_links(base, shares[0]), other.result.flow))
    doubts = {
        f"base {where}": before,
        f"other {traffic}": -after,
        f"both {traffic}": rest_before[:_PUSHES] - rest_after[:_PUSHES],
    }
    return {
        name: {
            f"{base.scenario.period}/{doubt}": tuple(map(tuple, ways[:, :, row].tolist()))
            for doubt, ways in doubts.items()
        }
        for row, name in enumerate(names)
    }


def _parts(run: Run, share: Floats, base: Run, names: list[str]) -> Floats:
    """[(unsettled, the rest), other equilibrium, (hours, distance, crashes), class]: the changes."""
    problem, result, units = run.scenario.problem, run.result, run.scenario.units
    arcs, others = problem.network.arcs, result.open_answer.others if result.open_answer else ()
    share, length = share[arcs.link], np.nan_to_num(problem.network.links.length)[arcs.link]
    risk = length * np.nan_to_num(arcs.numbers.get("crash_rate", 0.0)) / CRASH_RATE_PER
    fixed = np.array([np.where(one.allowed, one.fixed_cost, 0.0) for one in problem.classes])
    pce = np.array([one.pce for one in problem.classes])
    parts = np.zeros((2, max(len(others), _PUSHES), 3, len(problem.classes)))
    for index, one in enumerate(others):
        moved = np.zeros(fixed.shape) if one.flow is None else one.flow
        load = np.maximum(result.pce_flow + (pce * moved).sum(axis=0), 0.0)
        slower = np.nan_to_num(travel_times(problem, load) - result.time)
        # A move between routes that tie costs no time but what it saves in tolls, so hours change where
        # roads slow down. What that leaves out is small, and is shared in the same proportion.
        hours = (result.flow + moved / 2) * slower - moved * fixed
        size = np.abs(hours).sum()
        usual = (np.abs(hours) * share).sum() / size if size else 1.0
        whole = np.array([one.times, one.distances, (moved * risk).sum(axis=1)])
        by_arc = np.array([hours, moved * length, moved * risk])
        parts[0, index] = (by_arc * share).sum(axis=2) + usual * (whole - by_arc.sum(axis=2))
        parts[1, index] = whole - parts[0, index]
    scale = np.array([[units.hours], [Conversion.between(units, base.scenario.units).length], [1.0]])
    return parts[..., [list(run.totals).index(name) for name in names]] * scale
