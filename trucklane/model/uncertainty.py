"""An entry of a scenario's `uncertainty`: the keys that it moves, and how far."""

import math
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class UncertainInput:
    name: str
    keys: Mapping[str, float]  # each key, and what the entry's value is multiplied by to give that key's
    low: float
    high: float
    likely: float | None  # the peak of a triangular distribution; None for an even one
    stated: float | None  # the value that gives the scenario as written, where there is one
    multiplies: bool  # the value is a factor on what the scenario states
    whole: bool  # the keys take whole numbers only
    on_top_of: float = 1.0  # the scenario's own factor, where the value multiplies it without `relative`
    percentiles: tuple[float, float] | None = None  # the 10th and 90th, where the range was given by them
    evens_out: bool = False  # the value replaces several that differ by period or year

    @property
    def is_a_year(self) -> bool:
        return not self.multiplies and all(key.endswith((".opens", ".until", "_year")) for key in self.keys)

    def drawn(self, quantile: float) -> float:
        """The value that this share of all draws lies below."""
        spare = 0.5 * self.whole  # so that the two ends are as likely as any other whole number
        low, high = self.low - spare, self.high + spare
        if self.likely is None:
            return self._fitted(low + quantile * (high - low))
        if quantile * (high - low) < self.likely - low:
            return self._fitted(low + math.sqrt(quantile * (high - low) * (self.likely - low)))
        return self._fitted(high - math.sqrt((1 - quantile) * (high - low) * (high - self.likely)))

    def at(self, place: float) -> float:
        """The value this share of the way from low to high."""
        return (1 - place) * self.low + place * self.high

    def tried_at(self, place: float) -> float:
        """The nearest to that which the keys can take."""
        return self._fitted(self.at(place))

    def place_of(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def overrides(self, value: float) -> dict[str, float]:
        return {key: value if scale == 1 else value * scale for key, scale in self.keys.items()}

    def _fitted(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        return round(value) if self.whole else float(value)
