"""What other equilibria could add to a gain, kept apart by where the doubt comes from.

Doubts of different names are independent. Two alternatives that have one of the same name, such as how the
base settles on the road that both would widen, rise and fall together by it.
"""

from collections.abc import Mapping, Sequence

import numpy as np

LowHigh = tuple[float, float]  # what the worst and the best equilibrium would add
EquilibriumRanges = Mapping[str, LowHigh]
# One class's doubts before they are priced. For each way in which one could turn out, which is the same for
# all classes: what it would add to the hours, the distance and the crashes saved.
Shifts = Mapping[str, tuple[tuple[float, ...], ...]]


def joined(one: Shifts, other: Shifts) -> Shifts:
    """Of two classes, or of two periods."""
    both = {key: tuple(map(tuple, np.add(one[key], other[key]).tolist())) for key in one if key in other}
    return {**one, **other, **both}


def priced(shifts: Sequence[Shifts], prices: Sequence[Sequence[float]]) -> EquilibriumRanges:
    """Of all the classes together, at each one's prices for an hour, a length and a crash."""
    ways: dict[str, np.ndarray] = {}
    for own, price in zip(shifts, prices, strict=True):
        ways |= {name: ways.get(name, 0.0) + np.dot(figures, price) for name, figures in own.items()}
    return {name: (float(own.min(initial=0.0)), float(own.max(initial=0.0))) for name, own in ways.items()}


def reach(doubts: EquilibriumRanges) -> LowHigh:
    return sum((low for low, _ in doubts.values()), 0.0), sum((high for _, high in doubts.values()), 0.0)


def in_common(one: EquilibriumRanges, other: EquilibriumRanges) -> float:
    """By how much the one's worst less the other's best understates its lead, as the two cannot coincide."""
    shared = ((one[name], other[name]) for name in one if name in other)
    return sum(min(0.0, a[0] - b[0], a[1] - b[1]) - (a[0] - b[1]) for a, b in shared)
