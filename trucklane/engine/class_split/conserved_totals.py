"""What a split must keep if its flows are to remain an equilibrium, in terms of each class's flow by link.

A link of one lane group keeps its PCE. On a divided link, groups that tie for some class form a pool, which
keeps its PCE. Within a pool, any groups that only some classes take must still be filled by those classes.

Finds the links whose volume lies where the delay function is flat, as a table's often is at first.

Such a link need not keep its total, but must stay on the stretch.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.class_split.lane_choice import Lanes
from trucklane.engine.delay.costs import pce_totals
from trucklane.model import Problem
from trucklane.model.arrays import Flags, Floats, Indices, Offsets
from trucklane.model.delay import depends_on_flow, travel_times

_ASIDE = 1e-3  # of the volume: the solver may stop just past the end of a stretch
_SHORTEST = 0.01  # of the capacity: over this, even a quiet road's BPR time is not lost in rounding
_LONGEST = 100.0  # capacities, which no road carries
_HALVINGS = 45  # find an end to a millionth of a vehicle


class Stretches(NamedTuple):
    """By network arc. An end's slope is that just beyond it, and 0 where there is no such end."""

    flat: Flags
    ends: Floats  # [lower or upper, arc], in PCE
    slopes: Floats


def flat_stretches(problem: Problem, volume: Floats, width: Floats) -> Stretches | None:
    """None if there are none. A class's time counts as that of a stretch within its `width`."""
    if not any(vehicles.delay for vehicles in problem.classes):
        return None

    def times(at: Floats) -> Floats:
        return np.nan_to_num(travel_times(problem, at))

    capacity, now = problem.network.arcs.capacity, times(volume)
    flat, inside = np.zeros(len(volume), bool), volume
    for side in (-1, 1):
        near = volume * (1 + side * _ASIDE)
        far, level = near + side * _SHORTEST * capacity, times(near)
        found = (far >= 0) & ((times(far) == level) & (np.abs(level - now) <= width[:, None])).all(axis=0)
        flat, inside = flat | found, np.where(found, near, inside)
    flat &= np.any([depends_on_flow(vehicles) & vehicles.allowed for vehicles in problem.classes], axis=0)
    if not flat.any():
        return None
    level, ends, slopes = times(inside), [], []
    for side, off in (-1, 0 * capacity), (1, _LONGEST * capacity):
        on = inside
        for _ in range(_HALVINGS):
            middle = 0.5 * (on + off)
            same = (times(middle) == level).all(axis=0)
            on, off = np.where(same, middle, on), np.where(same, off, middle)
        beyond = _SHORTEST * capacity
        ends.append(on)
        slopes.append(np.abs(times(on + side * beyond) - level).max(axis=0) / beyond)
    return Stretches(flat, np.array(ends), np.array(slopes))


_LEVEL = 1e-6  # of volume over capacity: groups that a lane choice has levelled differ by far less
_MOST_DRAWN = 1e6  # PCE, by an empty lane with no slope yet: more than any road has, but not lost in rounding


class Totals(NamedTuple):
    """By total: the sum over the classes of weight times vehicles on its link should be its target."""

    lead: Offsets  # its link's first arc
    weight: Floats  # [total, class]
    target: Floats
    slope: Floats  # by how much a cost changes for each PCE by which it is missed
    at_least: Flags  # it may be exceeded freely


class _Groups(NamedTuple):
    pce: Floats  # [class, arc]
    flow: Floats
    cost: Floats
    slope: Floats  # [arc]
    delay: Floats
    faint: float


def totals_to_keep(state: Assignment, lanes: Lanes, pce: Floats, width: Floats, faint: float) -> Totals:
    """`pce` is by [class, arc]. A class's lane groups tie within its `width`, and must be chosen already.

    The solver cannot see an advantage of one group over another that is below `faint`, so it is made up here.
    """
    plain = np.flatnonzero(lanes.end - lanes.lead == 1)
    slope = (np.abs(state.curves["slope"].T) * state.allowed / state.pce).max(axis=0)
    weight, volume = (pce * state.allowed)[:, plain].T, (pce * state.flow).sum(axis=0)[plain]
    parts = [Totals(plain, weight, volume, slope[plain], np.zeros(len(plain), bool))]
    real = pce_totals(state.problem, state.on_network_arcs(state.flow))
    if not state.marginal and (stretches := flat_stretches(state.problem, real, width)):
        parts = _within(parts[0], stretches, real, state.graph.network_arc[plain])
    if len(lanes.divided):
        groups = _Groups(pce, state.flow, state.cost.copy(), slope, _delays(state), faint)
        for ties, arcs in _links_by_ties(lanes, _tied_groups(state, lanes, width)):
            parts += _lane_totals(ties, arcs, groups)
    return Totals(*map(np.concatenate, zip(*parts, strict=True)))


def _within(totals: Totals, stretches: Stretches, real: Floats, arc: Indices) -> list[Totals]:
    """On a flat stretch, a total gives way to one for each end. `arc` is the network's, by total."""
    flat = stretches.flat[arc]
    parts = [totals._replace(slope=totals.slope * ~flat)]
    for sign, end, slope in zip((1, -1), stretches.ends, stretches.slopes, strict=True):
        target = sign * (totals.target + (end - real)[arc])
        parts.append(Totals(totals.lead, sign * totals.weight, target, slope[arc] * flat, flat))
    return parts


def _delays(state: Assignment) -> Floats:
    """By arc: the most that its flow adds to any class's cost."""
    flow, cost = state.flow.copy(), state.cost.copy()
    state.set_flow(np.zeros(flow.shape))
    delay = ((cost - state.cost) * state.allowed).max(axis=0)
    state.set_flow(flow)
    return delay


def _tied_groups(state: Assignment, lanes: Lanes, width: Floats) -> Flags:
    """By [class, arc]. A class whose cost is flat, as under a speed cap, keeps to its emptiest groups."""
    cost = np.where(state.allowed, state.cost, np.inf)
    tied = state.allowed & (cost <= lanes.by_link(cost, np.minimum) + width[:, None])
    volume = pce_totals(state.problem, state.on_network_arcs(state.flow))
    ratio = np.where(tied, state.on_own_arcs([volume / state.problem.network.arcs.capacity]), np.inf)
    flat = ~lanes.by_link(tied & (state.curves["slope"].T > 0), np.logical_or)
    return tied & (~flat | (state.flow > 0) | (ratio <= lanes.by_link(ratio, np.minimum) + _LEVEL))


def _links_by_ties(lanes: Lanes, tied: Flags) -> Iterator[tuple[Flags, Offsets]]:
    """Each pattern of ties by [class, group], with the arcs by [link, group] of the links that have it."""
    leads = lanes.divided.astype(int)
    counts = lanes.end[leads] - leads
    for count in np.unique(counts):
        arcs = leads[counts == count, None] + np.arange(count)
        patterns, which = np.unique(tied[:, arcs], axis=1, return_inverse=True)
        for number in range(patterns.shape[1]):
            yield patterns[:, number], arcs[which.ravel() == number]


def _lane_totals(ties: Flags, arcs: Offsets, lanes: _Groups) -> Iterator[Totals]:
    def together(groups: Flags) -> Floats:
        """The slope of groups that share any change between them."""
        return 1 / (1 / lanes.slope[arcs[:, groups]].clip(1e-200)).sum(axis=1)

    # A class counts at its PCE in the most widely shared of its groups: that is where it can be replaced.
    shared = np.argmax(ties * ties.sum(axis=0), axis=1)
    weight = lanes.pce[np.arange(len(ties)), arcs[:, shared]]
    volume, delay = np.einsum("lk,klg->lg", weight, lanes.flow[:, arcs]), lanes.delay[arcs]
    for pool in _pools(ties):
        for groups in _groups_to_fill(ties, pool):
            rest = pool & ~groups
            slope = together(groups) + (together(rest) if rest.any() else 0.0)
            if rest.any():
                advantage = _advantage(lanes.cost[:, arcs], ties & groups, ties & rest)
            else:
                advantage = delay[:, ties.any(axis=0)].max(axis=1) - delay[:, groups].max(axis=1)
            seen = np.abs(advantage) > lanes.faint  # then the solver has filled them as far as it can
            advantage[seen] = np.sign(advantage[seen]) * lanes.faint * rest.any()
            slope = np.maximum(slope, np.abs(advantage) / _MOST_DRAWN)
            yield Totals(
                lead=arcs[:, 0],
                weight=weight * ties[:, groups].any(axis=1),
                target=volume[:, groups].sum(axis=1) + advantage / slope,
                slope=slope,
                at_least=np.full(len(arcs), rest.any()),
            )


def _advantage(cost: Floats, these: Flags, others: Flags) -> Floats:
    """By link: the most that a class saves in `these` groups over `others`, both by [class, group].

    `cost` is by [class, link, group]. Each class is set against itself, and in whole costs: a slower class's
    longer delay, or a delay that only offsets a toll, is no reason for anyone to change lanes.
    """
    dearest = cost.max(axis=2, where=these[:, None], initial=-np.inf)
    cheapest = cost.min(axis=2, where=others[:, None], initial=np.inf)
    return (cheapest - dearest)[these.any(axis=1) & others.any(axis=1)].max(axis=0)


def _pools(ties: Flags) -> Flags:
    """By [pool, group]."""
    joined = ties.T @ ties
    for _ in range(len(joined).bit_length()):
        joined = joined @ joined
    return np.unique(joined[joined.any(axis=1)], axis=0)


def _groups_to_fill(ties: Flags, pool: Flags) -> Iterator[Flags]:
    """For each set of classes that some of the groups depend on, all the groups that only they take."""
    takers = np.unique(ties[:, pool], axis=1).T
    sets = (np.any(some, axis=0) for count in range(len(takers)) for some in combinations(takers, count + 1))
    for classes in np.unique(list(sets), axis=0):
        yield pool & ~ties[~classes].any(axis=0)
