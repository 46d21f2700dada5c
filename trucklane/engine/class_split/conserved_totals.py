"""The constraints of the split: the link totals that must hold for the flows to stay an equilibrium.

Each total has the form

    sum over classes of weight * vehicles on a link  =  target    (or >= target)

and a slope, the change in cost for each PCE of deviation, which says how firmly it must hold. There are four
cases.

A link with one lane group keeps its PCE flow.

If that flow lies on a flat stretch of the delay function, as at the start of many tables, it may move within
the stretch. Two inequalities, one for each end, replace the equation.

On a link with several lane groups, those that tie for some class form a pool, which keeps its PCE flow.
Groups in the pool that only some classes take must still be filled by those classes, which gives one
inequality for each such set of classes (Hall's and Gale's condition for a feasible allocation).

On a coupled link the mix of classes changes times, so each cohort (model/delay.py) keeps totals of its own.

`conserved_totals` reads an assignment, and returns all of these as one `Totals`.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.class_split.lane_choice import Lanes
from trucklane.engine.delay.costs import arc_times, pce_totals
from trucklane.model import Problem
from trucklane.model.arrays import Flags, Floats, Indices, Offsets
from trucklane.model.delay import cohorts, coupled_arcs, depends_on_flow, travel_times

_PROBE_OFFSET = 1e-3  # of the volume: the solver may stop just past the end of a stretch
_SHORTEST_STRETCH = 0.01  # of the capacity: over this, even a quiet road's BPR time is not lost in rounding
_LONGEST_STRETCH = 100.0  # capacities, which no road carries
_BISECTIONS = 45  # find an end to a millionth of a vehicle

_CROSS_PROBE = 1e-4  # of the capacity: a finite step, since a car's time has no slope in the first truck

_EQUAL_VC = 1e-6  # lane groups that the lane choice has equalized differ by far less in V/C
_MOST_PCE_ATTRACTED = 1e6  # by an empty lane of zero slope: above any real flow, yet not lost in rounding


class Totals(NamedTuple):
    """The constraints, one row each: weight times vehicles, summed over classes, should meet the target."""

    lead: Offsets  # the first arc of the total's link
    weight: Floats  # [total, class]
    target: Floats
    slope: Floats  # the change in cost for each PCE of deviation
    at_least: Flags  # the target is a lower bound


class _FlatStretches(NamedTuple):
    """The range of PCE flow around the current one over which time is constant, by network arc."""

    flat: Flags
    ends: Floats  # [lower or upper, arc], in PCE
    slopes: Floats  # [lower or upper, arc]: of time just beyond the end; 0 where there is no such end


class _LaneGroups(NamedTuple):
    """What the totals of links with several lane groups are computed from."""

    pce: Floats  # [class, arc]
    flow: Floats
    cost: Floats
    slope: Floats  # [arc]
    delay: Floats  # [arc]: the most that congestion adds to any class's cost
    least_visible: float  # the smallest difference in cost to which the solver reacts


def conserved_totals(
    state: Assignment, lanes: Lanes, pce: Floats, tie_tolerance: Floats, least_visible: float
) -> Totals:
    """The totals that the current flows make when weighted by `pce`, which is by [class, arc].

    Lanes must have been chosen already. A class's lane groups tie within its `tie_tolerance`. The solver does
    not react to a lane's cost advantage below `least_visible`, so the targets are shifted to make up for it.
    """
    coupled = lanes.by_link(state.curves.coupled, np.logical_or)
    undivided = np.flatnonzero(~lanes.shared & ~coupled)
    slope = (np.abs(state.slope) * state.allowed / state.pce).max(axis=0)
    weight, volume = (pce * state.allowed)[:, undivided].T, (pce * state.flow).sum(axis=0)[undivided]
    parts = [Totals(undivided, weight, volume, slope[undivided], np.zeros(len(undivided), bool))]
    real_volume = pce_totals(state.problem, state.on_network_arcs(state.flow))
    if not state.marginal and (stretches := _flat_stretches(state.problem, real_volume, tie_tolerance)):
        parts = _bounds_on_stretches(parts[0], stretches, real_volume, state.graph.network_arc[undivided])
    if len(lanes.divided):
        groups = _LaneGroups(pce, state.flow, state.cost.copy(), slope, _delays(state), least_visible)
        tied = _tied_groups(state, lanes, tie_tolerance)
        for ties, arcs in _links_by_ties(lanes, tied, ~coupled):
            parts += _lane_totals(ties, arcs, groups)
    for members in cohorts(state.problem) if coupled.any() else ():
        inside = np.isin(np.arange(len(pce)), members)[:, None]
        own_pce, own_slope = pce * inside * state.allowed, np.maximum(slope, _cross_slope(state, members[0]))
        alone = np.flatnonzero(~lanes.shared & coupled & own_pce.any(axis=0))
        own_volume = (own_pce * state.flow).sum(axis=0)[alone]
        parts.append(
            Totals(alone, own_pce[:, alone].T, own_volume, own_slope[alone], np.zeros(len(alone), bool))
        )
        if len(lanes.divided):
            for ties, arcs in _links_by_ties(lanes, tied & inside, coupled):
                parts += _lane_totals(ties, arcs, groups._replace(pce=pce * inside, slope=own_slope))
    return Totals(*map(np.concatenate, zip(*parts, strict=True)))


def _cross_slope(state: Assignment, index: int) -> Floats:
    """By arc: the most that any class's time changes for each PCE of this class."""
    problem, flow = state.problem, state.on_network_arcs(state.flow).clip(0)
    probe, before = _CROSS_PROBE * problem.network.arcs.capacity, arc_times(problem, flow)
    flow[index] += probe / problem.classes[index].pce
    change = np.abs(np.nan_to_num(arc_times(problem, flow) - before)).max(axis=0)
    return state.on_own_arcs([change / probe])[0]


def _flat_stretches(problem: Problem, volume: Floats, tie_tolerance: Floats) -> _FlatStretches | None:
    """Finds the arcs whose volume is on a flat stretch, and its ends by bisection. None if there are none.

    An arc just off a stretch counts as on it if each class's time is within its `tie_tolerance`.
    """
    if not any(vehicles.delay for vehicles in problem.classes):
        return None

    def times(pce_flow: Floats) -> Floats:
        return np.nan_to_num(travel_times(problem, pce_flow))

    capacity, current_time = problem.network.arcs.capacity, times(volume)
    flat, inside = np.zeros(len(volume), bool), volume
    for side in (-1, 1):
        near = volume * (1 + side * _PROBE_OFFSET)
        far, flat_time = near + side * _SHORTEST_STRETCH * capacity, times(near)
        flat_this_side = (far >= 0) & (
            (times(far) == flat_time) & (np.abs(flat_time - current_time) <= tie_tolerance[:, None])
        ).all(axis=0)
        flat, inside = flat | flat_this_side, np.where(flat_this_side, near, inside)
    flat &= np.any([depends_on_flow(vehicles) & vehicles.allowed for vehicles in problem.classes], axis=0)
    flat &= ~coupled_arcs(problem)
    if not flat.any():
        return None
    flat_time, ends, slopes = times(inside), [], []
    for side, off_stretch in (-1, 0 * capacity), (1, _LONGEST_STRETCH * capacity):
        on_stretch = inside
        for _ in range(_BISECTIONS):
            middle = 0.5 * (on_stretch + off_stretch)
            same = (times(middle) == flat_time).all(axis=0)
            on_stretch, off_stretch = np.where(same, middle, on_stretch), np.where(same, off_stretch, middle)
        beyond = _SHORTEST_STRETCH * capacity
        ends.append(on_stretch)
        slopes.append(np.abs(times(on_stretch + side * beyond) - flat_time).max(axis=0) / beyond)
    return _FlatStretches(flat, np.array(ends), np.array(slopes))


def _bounds_on_stretches(
    totals: Totals, stretches: _FlatStretches, real_volume: Floats, arc: Indices
) -> list[Totals]:
    """Replaces each total on a flat stretch by a bound at either end. `arc` is the network's, by total.

    An upper bound is written as a lower bound with its signs reversed. Rows of zero slope are dropped later.
    """
    flat = stretches.flat[arc]
    parts = [totals._replace(slope=totals.slope * ~flat)]
    for sign, end, slope in zip((1, -1), stretches.ends, stretches.slopes, strict=True):
        target = sign * (totals.target + (end - real_volume)[arc])
        parts.append(Totals(totals.lead, sign * totals.weight, target, slope[arc] * flat, flat))
    return parts


def _delays(state: Assignment) -> Floats:
    """By arc: the most that its flow adds to any class's cost."""
    flow, cost = state.flow.copy(), state.cost.copy()
    state.set_flow(np.zeros(flow.shape))
    delay = ((cost - state.cost) * state.allowed).max(axis=0)
    state.set_flow(flow)
    return delay


def _tied_groups(state: Assignment, lanes: Lanes, tie_tolerance: Floats) -> Flags:
    """By [class, arc]: whether the lane group is among the class's cheapest on its link.

    A class whose cost does not rise with flow, as under a speed cap, keeps to the groups that it uses and
    those of lowest V/C.
    """
    cost = np.where(state.allowed, state.cost, np.inf)
    tied = state.allowed & (cost <= lanes.by_link(cost, np.minimum) + tie_tolerance[:, None])
    volume = pce_totals(state.problem, state.on_network_arcs(state.flow))
    vc = np.where(tied, state.on_own_arcs([volume / state.problem.network.arcs.capacity]), np.inf)
    flat = ~lanes.by_link(tied & (state.slope > 0), np.logical_or)
    return tied & (~flat | (state.flow > 0) | (vc <= lanes.by_link(vc, np.minimum) + _EQUAL_VC))


def _links_by_ties(lanes: Lanes, tied: Flags, wanted: Flags) -> Iterator[tuple[Flags, Offsets]]:
    """Each pattern of ties by [class, group], with the arcs by [link, group] of the wanted links with it."""
    leads = lanes.divided[wanted[lanes.divided]].astype(int)
    counts = lanes.end[leads] - leads
    for count in np.unique(counts):
        arcs = leads[counts == count, None] + np.arange(count)
        patterns, pattern_of_link = np.unique(tied[:, arcs], axis=1, return_inverse=True)
        for number in range(patterns.shape[1]):
            yield patterns[:, number], arcs[pattern_of_link.ravel() == number]


def _lane_totals(ties: Flags, arcs: Offsets, lanes: _LaneGroups) -> Iterator[Totals]:
    """The totals of all links with one pattern of `ties`, by [class, group]. `arcs` is by [link, group].

    Each pool gives an equation, and each part of it that only some classes take gives a lower bound. A target
    is the current PCE flow, plus the flow that would cancel the groups' cost advantage: advantage / slope.
    """

    def joint_slope(groups: Flags) -> Floats:
        """The slope of groups that share any change between them."""
        return 1 / (1 / lanes.slope[arcs[:, groups]].clip(1e-200)).sum(axis=1)

    # A class counts at its PCE in the most widely shared of its groups: that is where it can be replaced.
    most_shared_group = np.argmax(ties * ties.sum(axis=0), axis=1)
    weight = lanes.pce[np.arange(len(ties)), arcs[:, most_shared_group]]
    volume, delay = np.einsum("lk,klg->lg", weight, lanes.flow[:, arcs]), lanes.delay[arcs]
    for pool in _pools(ties):
        for groups in _groups_to_fill(ties, pool):
            rest = pool & ~groups
            slope = joint_slope(groups) + (joint_slope(rest) if rest.any() else 0.0)
            if rest.any():
                advantage = _advantage(lanes.cost[:, arcs], ties & groups, ties & rest)
            else:
                advantage = delay[:, ties.any(axis=0)].max(axis=1) - delay[:, groups].max(axis=1)
            visible = (
                np.abs(advantage) > lanes.least_visible
            )  # then the solver has filled them as far as it can
            advantage[visible] = np.sign(advantage[visible]) * lanes.least_visible * rest.any()
            slope = np.maximum(slope, np.abs(advantage) / _MOST_PCE_ATTRACTED)
            yield Totals(
                lead=arcs[:, 0],
                weight=weight * ties[:, groups].any(axis=1),
                target=volume[:, groups].sum(axis=1) + advantage / slope,
                slope=slope,
                at_least=np.full(len(arcs), rest.any()),
            )


def _pools(ties: Flags) -> Flags:
    """By [pool, group]: the connected sets of lane groups, where two are joined if they tie for a class."""
    connected = ties.T @ ties
    for _ in range(len(connected).bit_length()):
        connected = connected @ connected
    return np.unique(connected[connected.any(axis=1)], axis=0)


def _groups_to_fill(ties: Flags, pool: Flags) -> Iterator[Flags]:
    """For each set of classes that some of the groups depend on, all the groups that only they take."""
    takers = np.unique(ties[:, pool], axis=1).T
    class_sets = (
        np.any(subset, axis=0) for count in range(len(takers)) for subset in combinations(takers, count + 1)
    )
    for classes in np.unique(list(class_sets), axis=0):
        yield pool & ~ties[~classes].any(axis=0)


def _advantage(cost: Floats, these: Flags, others: Flags) -> Floats:
    """By link: the most that a class saves in `these` groups over `others`, both by [class, group].

    `cost` is by [class, link, group]. Each class is set against itself, and in whole costs: a slower class's
    longer delay, or a delay that only offsets a toll, is no reason for anyone to change lanes.
    """
    dearest = cost.max(axis=2, where=these[:, None], initial=-np.inf)
    cheapest = cost.min(axis=2, where=others[:, None], initial=np.inf)
    return (cheapest - dearest)[these.any(axis=1) & others.any(axis=1)].max(axis=0)
