"""The results of a Monte Carlo risk analysis: how often each alternative pays, and how often it is best."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from trucklane.analysis.error_bounds.equilibrium_spread import EquilibriumRanges, shared_range_correction
from trucklane.analysis.risk.switching import Line
from trucklane.model.uncertainty import UncertainInput

Status = Literal["solved", "incomplete", "not-converged", "failed"]

BASE = 0  # scenarios are numbered as in a comparison: the No-Build, then the alternatives from 1
_Z = 1.96  # for 95% confidence


@dataclass(frozen=True)
class Outcome:
    """One alternative against the No-Build, for one sample of the inputs."""

    status: Status
    message: str = ""
    hours: float = math.nan  # saved
    npv: float = math.nan
    bcr: float = math.nan
    score: float = math.nan  # what it is ranked by: the NPV, or else the VHT saved
    least: float = math.nan  # the score's bounds, over convergence error and multiple equilibria
    most: float = math.nan
    doubts: EquilibriumRanges = field(default_factory=dict)  # the equilibria's part in those bounds

    @property
    def is_solved(self) -> bool:
        return self.status == "solved"

    @property
    def pays(self) -> bool:
        return self.is_solved and self.least > 0

    @property
    def could_go_either_way(self) -> bool:
        return self.is_solved and self.least <= 0 < self.most

    def lead_over(self, other: "Outcome") -> float:
        """The least by which its score exceeds the other's."""
        return self.least + shared_range_correction(self.doubts, other.doubts) - other.most

    def beats(self, other: "Outcome") -> bool:
        return self.lead_over(other) > 0


@dataclass(frozen=True)
class Draw:
    """One Monte Carlo sample: the values of the inputs, and each alternative's outcome (`merits`)."""

    values: Sequence[Mapping[str, float]]  # [scenario], by the name of each input that it holds
    merits: Sequence[Outcome]  # [alternative - 1]

    @property
    def best(self) -> dict[int, float]:
        """The scenarios that are best in this sample, with equal shares of it.

        Empty where that cannot be told.
        """
        ranked = {
            index: outcome for index, outcome in enumerate(self.merits, 1) if outcome.status != "incomplete"
        }
        if not ranked or not all(outcome.is_solved for outcome in ranked.values()):
            return {}
        hopeful = {index: outcome for index, outcome in ranked.items() if outcome.most > 0}
        if not hopeful:
            return {BASE: 1.0}
        leaders = [
            index
            for index, leader in hopeful.items()
            if not any(outcome.beats(leader) for outcome in ranked.values())
        ]
        if not all(ranked[index].pays for index in leaders):
            return {}
        return dict.fromkeys(leaders, 1 / len(leaders))


@dataclass(frozen=True)
class Chance:
    """A probability, estimated as a share of the samples."""

    count: float
    draws: int

    @property
    def share(self) -> float:
        return self.count / self.draws

    @property
    def error(self) -> float:
        """The distance to the far end of Wilson's 95% interval.

        That assumes independent samples, so it is cautious for ours, which are spread evenly.
        """
        share, weight = self.share, _Z**2 / self.draws
        centre = (share + weight / 2) / (1 + weight)
        half = math.sqrt(weight * (share * (1 - share) + weight / 4)) / (1 + weight)
        return abs(centre - share) + half


@dataclass(frozen=True, eq=False)
class MonteCarloResult:
    """All the samples, and the one-at-a-time sensitivity of each uncertain input."""

    names: Sequence[str]  # [scenario]
    inputs: Sequence[Mapping[str, UncertainInput]]  # [scenario], by name
    in_money: bool  # scores are NPVs, not VHT saved
    seed: int
    stated: Draw  # the scenarios as written
    draws: Sequence[Draw]
    lines: Sequence[Line]  # each input's sensitivity, the widest swing first
    warnings: tuple[str, ...] = ()
    alerts: tuple[str, ...] = ()  # those of the warnings that make the chances themselves unreliable

    @property
    def alternatives(self) -> range:
        return range(1, len(self.names))

    def merits(self, alternative: int) -> list[Outcome]:
        """The alternative's outcome in each sample."""
        return [draw.merits[alternative - 1] for draw in self.draws]

    def chance_pays(self, alternative: int) -> Chance:
        """The share of all samples in which it pays. One that gave no answer counts against it."""
        return Chance(sum(outcome.pays for outcome in self.merits(alternative)), len(self.draws))

    def chance_best(self, scenario: int) -> Chance:
        return Chance(math.fsum(best.get(scenario, 0.0) for best in self._best), len(self.draws))

    def undecided(self, alternative: int) -> Counter[str]:
        """Counts the samples that do not say whether it pays, by the reason."""
        return Counter(
            "too-close" if outcome.is_solved else outcome.status
            for outcome in self.merits(alternative)
            if not outcome.is_solved or outcome.could_go_either_way
        )

    def values(self, alternative: int, figure: str = "score") -> list[float]:
        """One field of its outcome in each solved sample."""
        return [getattr(outcome, figure) for outcome in self.merits(alternative) if outcome.is_solved]

    def percentile(self, alternative: int, percent: float, figure: str = "score") -> float:
        values = self.values(alternative, figure)
        return float(np.percentile(values, percent)) if values else math.nan

    def mean(self, alternative: int, figure: str = "score") -> float:
        values = self.values(alternative, figure)
        return math.fsum(values) / len(values) if values else math.nan

    def input_for(self, name: str, *scenarios: int) -> UncertainInput:
        """The named input, from the first of these scenarios that has it, or else from any."""
        holders = (self.inputs[index] for index in (*scenarios, *range(len(self.names))))
        return next(inputs[name] for inputs in holders if name in inputs)

    def switching_value(self, line: Line, alternative: int) -> float | None:
        """The input's value at which the score is zero; of several, the nearest to the stated value."""
        entry = self.input_for(line.name, alternative, BASE)
        middle = entry.at(0.5) if entry.stated is None else entry.stated
        values = map(entry.at, line.zeros(alternative))
        return min(values, key=lambda value: abs(value - middle), default=None)

    @property
    def without_a_best(self) -> int:
        return sum(not best for best in self._best)

    @property
    def unfinished(self) -> list[int]:
        """The samples, counted from 1, in which something failed or did not converge."""
        return [
            number
            for number, draw in enumerate(self.draws, 1)
            if any(outcome.status in ("failed", "not-converged") for outcome in draw.merits)
        ]

    @cached_property
    def _best(self) -> list[dict[int, float]]:
        return [draw.best for draw in self.draws]
