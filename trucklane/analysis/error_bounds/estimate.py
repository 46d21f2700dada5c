"""A figure with its error bounds, and the one rule for saying that one figure beats another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from trucklane.analysis.error_bounds.equilibrium_spread import (
    EquilibriumRanges,
    shared_range_correction,
    summed_range,
)
from trucklane.analysis.error_bounds.lane_tie import LANE_TIE

Key = TypeVar("Key")


@dataclass(frozen=True)
class Estimate:
    """A gain, with its convergence error and its ranges over multiple equilibria."""

    value: float
    error: float = 0.0
    ranges: EquilibriumRanges = field(default_factory=dict)

    @property
    def low(self) -> float:
        """Its value in the worst equilibrium."""
        return self.value + summed_range(self.ranges)[0]

    @property
    def high(self) -> float:
        """Its value in the best equilibrium."""
        return self.value + summed_range(self.ranges)[1]

    @property
    def least(self) -> float:
        """Its lower bound, over the equilibria and the convergence error."""
        return self.low - self.error

    @property
    def most(self) -> float:
        """Its upper bound, over the equilibria and the convergence error."""
        return self.high + self.error

    @property
    def depends_on_equilibrium(self) -> bool:
        """Whether the equilibria differ by more than the convergence error."""
        return self.high - self.low > self.error

    @property
    def is_open(self) -> bool:
        """Whether another equilibrium could make a gain a loss, or a loss a gain."""
        return self.depends_on_equilibrium and self.low <= 0 <= self.high

    def over_lane_tie(self) -> "Estimate":
        """The same with no range but that between the two ends of the tie between lanes."""
        ranges = {source: ends for source, ends in self.ranges.items() if source.endswith(LANE_TIE)}
        return Estimate(self.value, self.error, ranges)

    def lead_over(self, other: "Estimate") -> float:
        """The least by which it exceeds the other. Ranges that they share move both together."""
        return self.least + shared_range_correction(self.ranges, other.ranges) - other.most

    def beats(self, other: "Estimate") -> bool:
        """Whether it is the greater in every equilibrium, by more than both convergence errors."""
        return self.lead_over(other) > 0

    def ties(self, other: "Estimate") -> bool:
        """Whether neither beats the other. Two that tie with a third need not tie with each other."""
        return not self.beats(other) and not other.beats(self)


ZERO = Estimate(0.0)  # the No-Build's gain over itself


def leaders(estimates: Mapping[Key, Estimate]) -> dict[Key, Estimate]:
    """Those that no other beats, in the order given."""
    return {
        key: estimate
        for key, estimate in estimates.items()
        if not any(rival.beats(estimate) for rival in estimates.values())
    }
