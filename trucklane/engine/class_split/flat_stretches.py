"""Finds the links whose volume lies where the delay function is flat, as a table's often is at first.

Such a link need not keep its total, but must stay on the stretch.
"""

from typing import NamedTuple

import numpy as np

from trucklane.model import Problem
from trucklane.model.arrays import Flags, Floats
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
