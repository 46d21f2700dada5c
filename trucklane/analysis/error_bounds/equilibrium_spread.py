"""Arithmetic on the range of a saving over multiple equilibria, kept apart by source.

A source is one thing that the model does not determine, such as which equilibrium the No-Build takes on the
roads that a project affects in one period. saving_range.py names the sources, and gives each one's outcomes
as `Shifts`. Valuing them gives `EquilibriumRanges`: for each source, the least and the most that it adds.

Sources with different names are independent, so their ranges add. Two alternatives with a source of the same
name, as when both widen one road, rise and fall together with it, which narrows the range of their
difference.
"""

from collections.abc import Mapping, Sequence

import numpy as np

LowHigh = tuple[float, float]  # what the worst and the best equilibrium would add
EquilibriumRanges = Mapping[str, LowHigh]  # by source
# For one class, by source and then by outcome: what is added to the (hours, distance) saved.
# Outcomes are in the same order for all classes.
Shifts = Mapping[str, tuple[tuple[float, ...], ...]]


def add_shifts(first: Shifts, second: Shifts) -> Shifts:
    """Sums the shifts of two classes, or of two periods, outcome by outcome."""
    both = {
        source: tuple(map(tuple, np.add(first[source], second[source]).tolist()))
        for source in first
        if source in second
    }
    return {**first, **second, **both}


def price_shifts(shifts: Sequence[Shifts], prices: Sequence[Sequence[float]]) -> EquilibriumRanges:
    """The range of value that each source adds, over all classes together.

    Both arguments are by class. A class's prices are for an hour and a unit of distance. Every range includes
    0, the reported equilibrium.
    """
    values_by_source: dict[str, np.ndarray] = {}
    for class_shifts, price in zip(shifts, prices, strict=True):
        values_by_source |= {
            source: values_by_source.get(source, 0.0) + np.dot(outcomes, price)
            for source, outcomes in class_shifts.items()
        }
    return {
        source: (float(values.min(initial=0.0)), float(values.max(initial=0.0)))
        for source, values in values_by_source.items()
    }


def summed_range(ranges: EquilibriumRanges) -> LowHigh:
    """The least and the most that all sources together add."""
    return sum((low for low, _ in ranges.values()), 0.0), sum((high for _, high in ranges.values()), 0.0)


def shared_range_correction(first: EquilibriumRanges, second: EquilibriumRanges) -> float:
    """What to add to (first's worst - second's best) to get the least lead of first over second.

    A source that both share cannot be at its worst for one and at its best for the other. The result is at
    least 0.
    """
    shared = ((first[source], second[source]) for source in first if source in second)
    return sum(min(0.0, a[0] - b[0], a[1] - b[1]) - (a[0] - b[1]) for a, b in shared)
