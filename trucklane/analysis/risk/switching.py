"""Switching values: where in one input's range an alternative stops paying, or another becomes the best.

A place is a share of the way from the low end of the range to the high. The other inputs stay as written.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np

from trucklane.analysis.error_bounds.estimate import Estimate
from trucklane.model.arrays import Floats

_WIDE = 0.02  # of the greatest score. A narrower margin is convergence error, which only blurs a switch


@dataclass(frozen=True)
class Stretch:
    """A part of an input's range over which one scenario is the best."""

    start: float
    end: float
    leader: int | None  # a scenario, 0 for the No-Build; None where that cannot be told


@dataclass(frozen=True, eq=False)
class Line:
    """The sensitivity of every scenario's score to one input."""

    name: str
    places: Floats  # ascending, from 0 to 1
    scores: Floats  # [scenario, place]; the No-Build's are 0. NaN where there is no answer
    doubts: Floats  # [scenario, place]: the score's margin, for convergence error and multiple equilibria

    def zeros(self, scenario: int) -> list[float]:
        """The places where the scenario breaks even with the No-Build."""
        return self._crossings(scenario, 0)

    def swing(self, scenario: int) -> float:
        """How far its score moves along the range."""
        known = self.scores[scenario][np.isfinite(self.scores[scenario])]
        return float(np.ptp(known)) if len(known) else 0.0

    @property
    def widest_swing(self) -> float:
        return max(map(self.swing, range(len(self.scores))))

    @property
    def turning_places(self) -> list[float]:
        """The places that the report quotes, which are therefore worth finding precisely."""
        zeros = (place for scenario in range(1, len(self.scores)) for place in self.zeros(scenario))
        return sorted({*zeros, *(stretch.start for stretch in self.stretches[1:])})

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The whole range, divided by which scenario leads."""
        pairs = combinations(self._ranked, 2)
        cuts = sorted({*self.places.tolist(), *(place for pair in pairs for place in self._crossings(*pair))})
        stretches: list[Stretch] = []
        for start, end in pairwise(cuts):
            leader = self._leader((start + end) / 2)
            if stretches and stretches[-1].leader == leader:
                start = stretches.pop().start
            stretches.append(Stretch(start, end, leader))
        return stretches

    @cached_property
    def _ranked(self) -> list[int]:
        """The scenarios that have a score somewhere. One that cuts trips off has none."""
        return [index for index, row in enumerate(self.scores) if np.isfinite(row).any()]

    @cached_property
    def _curves(self) -> dict[int, Callable[[float], float]]:
        return {index: _monotone_curve(self.places, self.scores[index]) for index in self._ranked}

    def _leader(self, place: float) -> int | None:
        after = int(np.searchsorted(self.places, place))
        around = np.ix_(self._ranked, [after - 1, after])
        if len(self._ranked) < 2 or not np.isfinite(self.scores[around]).all():
            return None
        leader = max(self._ranked, key=lambda index: self._curves[index](place))
        wide = _WIDE * np.nanmax(np.abs(self.scores))
        for rival in self._ranked:
            pairs = [(self._estimate(leader, end), self._estimate(rival, end)) for end in (after - 1, after)]
            if rival != leader and all(a.ties(b) and a.error + b.error > wide for a, b in pairs):
                return None
        # A lead that is nowhere beyond the margin is an accident, and the No-Build is then as good.
        return leader if leader == 0 or (self._signs(leader, 0) > 0).any() else None

    def _signs(self, first: int, second: int) -> Floats:
        """By place: 1 where the first clearly leads the second, -1 where it clearly trails, and else 0."""
        pairs = ((self._estimate(first, at), self._estimate(second, at)) for at in range(len(self.places)))
        return np.array([a.beats(b) - b.beats(a) for a, b in pairs], float)

    def _estimate(self, scenario: int, index: int) -> Estimate:
        return Estimate(float(self.scores[scenario, index]), float(self.doubts[scenario, index]))

    def _crossings(self, first: int, second: int) -> list[float]:
        """Where two scores cross.

        Only clear leads of opposite sign count, so convergence error makes none.
        """
        from scipy.optimize import brentq

        signs, crossings = self._signs(first, second), []
        known = np.isfinite(self.scores[first] - self.scores[second])
        for left, right in pairwise(np.flatnonzero(signs)):
            if signs[left] != signs[right] and known[left:right].all():
                curves = self._curves[first], self._curves[second]
                ends = self.places[left], self.places[right]
                crossings.append(float(brentq(lambda x, a, b: a(x) - b(x), *ends, args=curves)))
        return crossings


def _monotone_curve(places: Floats, scores: Floats) -> Callable[[float], float]:
    """A curve through the known scores that never overshoots them."""
    from scipy.interpolate import PchipInterpolator

    known = np.isfinite(scores)
    if known.sum() < 2:
        return lambda _: float(scores[known][0])
    curve = PchipInterpolator(places[known], scores[known])
    return lambda place: float(curve(place))
