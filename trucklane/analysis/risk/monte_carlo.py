"""The results of a Monte Carlo risk analysis: how often each alternative pays, and how often it is best."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from trucklane.analysis.error_bounds.equilibrium_spread import EquilibriumRanges
from trucklane.analysis.error_bounds.estimate import ZERO, Estimate, leaders
from trucklane.analysis.risk.switching import Line
from trucklane.diagnostics import Diagnostic, texts
from trucklane.model.uncertainty import UncertainInput

Status = Literal["solved", "incomplete", "not-converged", "failed"]

BASE = 0  # scenarios are numbered as in a comparison: the No-Build, then the alternatives from 1
MISLEADING_RANGE = "misleading-range"  # the code of a warning that stands above the answer
_Z = 1.96  # for 95% confidence


@dataclass(frozen=True)
class Outcome:
    """One alternative against the No-Build, for one sample of the inputs."""

    status: Status
    message: str = ""
    hours: float = math.nan  # saved
    npv: float = math.nan
    bcr: float = math.nan
    estimate: Estimate = Estimate(math.nan)  # what it is ranked by: the NPV, or else the VHT saved
    interpolation_error: float | None = None  # its part of the estimate's error; None for a solved sample

    @property
    def is_solved(self) -> bool:
        return self.status == "solved"

    @property
    def pays(self) -> bool:
        return self.is_solved and self.estimate.beats(ZERO)

    @property
    def could_go_either_way(self) -> bool:
        return self.is_solved and self.least <= 0 < self.most

    @property
    def score(self) -> float:
        return self.estimate.value

    @property
    def least(self) -> float:
        return self.estimate.least

    @property
    def most(self) -> float:
        return self.estimate.most

    @property
    def doubts(self) -> EquilibriumRanges:
        """The score's ranges over multiple equilibria."""
        return self.estimate.ranges

    def lead_over(self, other: "Outcome") -> float:
        return self.estimate.lead_over(other.estimate)

    def beats(self, other: "Outcome") -> bool:
        return self.estimate.beats(other.estimate)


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
        unbeaten = leaders({index: outcome.estimate for index, outcome in ranked.items()})
        hopeful = [index for index, estimate in unbeaten.items() if estimate.most > 0]
        if not hopeful:
            return {BASE: 1.0}
        if not all(ranked[index].pays for index in hopeful):
            return {}
        return dict.fromkeys(hopeful, 1 / len(hopeful))


@dataclass(frozen=True)
class Chance:
    """A probability, estimated as a share of the samples."""

    count: float
    draws: int

    @property
    def share(self) -> float:
        return self.count / self.draws

    @property
    def low(self) -> float:
        """The lower end of Wilson's 95% interval, which is cautious for samples that are spread evenly."""
        share, weight = self.share, _Z**2 / self.draws
        half = math.sqrt(weight * (share * (1 - share) + weight / 4))
        return max((share + weight / 2 - half) / (1 + weight), 0.0)

    @property
    def high(self) -> float:
        """The upper end of that interval."""
        return 1 - Chance(self.draws - self.count, self.draws).low

    @property
    def error(self) -> float:
        """The distance to the far end of the interval."""
        return max(self.share - self.low, self.high - self.share)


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
    diagnostics: tuple[Diagnostic, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.diagnostics)

    @property
    def alerts(self) -> tuple[str, ...]:
        """Those of the warnings that make the chances themselves unreliable."""
        return texts(diagnostic for diagnostic in self.diagnostics if diagnostic.code == MISLEADING_RANGE)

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
    def interpolated(self) -> int:
        """How many of the samples were interpolated between solved ones."""
        return sum(draw.merits[0].interpolation_error is not None for draw in self.draws)

    @property
    def interpolation_error(self) -> float:
        """The most that interpolation adds to the error of any score."""
        return max(outcome.interpolation_error or 0.0 for draw in self.draws for outcome in draw.merits)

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
