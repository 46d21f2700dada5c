"""Runs a Monte Carlo risk analysis, and varies each input alone to find its switching values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.risk.monte_carlo import Draw, MonteCarloResult
from trucklane.analysis.risk.switching import Line
from trucklane.cores import available_cores
from trucklane.diagnostics import Diagnostic, warning
from trucklane.model.uncertainty import UncertainInput
from trucklane.runs.starting import is_large
from trucklane.runs.store import Store
from trucklane.study.executors import Executor
from trucklane.study.jobs import Progress
from trucklane.study.uncertainty.evaluation import Evaluator, Sample
from trucklane.study.uncertainty.inputs import Inputs
from trucklane.study.uncertainty.outcomes import is_in_money
from trucklane.study.uncertainty.sampling import quantiles
from trucklane.wording import counted

_FIRST_PLACES = (0.0, 0.25, 0.5, 0.75, 1.0)  # enough to see a score turn once within the range
# Of the range. A crossing this near to a solved place is interpolated to far more digits than are shown.
_NEAR = 1e-4
_MOST_ROUNDS = 8  # a smooth score takes two or three; one that jumps would go on for ever
_CORES_TO_A_WORKER = 4  # for a large model, whose solves have threads and whose copies take gigabytes


def usual_workers(stated: Comparison, cores: int | None) -> int:
    """How many to start where the user has not said. Each is sent every run of the comparison."""
    cores = cores or available_cores()
    is_heavy = is_large(stated.base.parts[0].scenario) and bool(stated.base.periods)
    return max(cores // _CORES_TO_A_WORKER, 1) if is_heavy else cores


@dataclass
class RiskAnalysis:
    inputs: Inputs
    stated: Comparison
    executor: Executor
    store: Store
    progress: Progress

    def __post_init__(self) -> None:
        self._evaluator = Evaluator(self.inputs, self.stated, self.executor, self.store, self.progress)
        self._alone: dict[str, dict[float, Sample]] = {name: {} for name in self.inputs.names}  # by place

    def run(self, samples: int, seed: int) -> MonteCarloResult:
        names, evaluator = self.inputs.names, self._evaluator
        self.progress.say(
            f"Monte Carlo risk analysis of {counted(len(names), 'uncertain input')}, in "
            f"{counted(samples, 'draw')} and each alone, on {self.executor.description}"
        )
        drawn = [self._sample(shares, UncertainInput.drawn) for shares in quantiles(names, samples, seed)]
        alone = [
            sample
            for name in names
            for sample in self._along(name, {self._fitted(name, place) for place in _FIRST_PLACES})
        ]
        evaluator.solve(alone if evaluator.axes else [*drawn, *alone], shown=True)
        lines = self._refined_lines()
        if evaluator.axes:
            self.progress.say("Interpolating the draws, and solving those that need it")
            evaluator.draw(drawn)
        lines.sort(key=lambda line: -line.widest_swing)
        return MonteCarloResult(
            names=[name for name, _ in self.stated.named_runs],
            inputs=self.inputs.held,
            in_money=is_in_money(self.stated),
            seed=seed,
            stated=Draw(evaluator.as_written.values, evaluator.as_written.outcomes),
            draws=[Draw(sample.values, sample.outcomes) for sample in drawn],
            lines=lines,
            diagnostics=(*self.inputs.diagnostics, *self._line_warnings(lines)),
        )

    def _refined_lines(self) -> list[Line]:
        lines = [self._line(name) for name in self._alone]
        for round_ in range(_MOST_ROUNDS):
            more = {line.name: self._along(line.name, set(self._next_places(line))) for line in lines}
            if not any(more.values()):
                break
            if not round_:
                self.progress.say("Finding the values at which the answer changes")
            self._evaluator.refine(more)
            lines = [self._line(name) for name in self._alone]
        return lines

    def _sample(self, shares: Mapping[str, float], value: Callable[[UncertainInput, float], float]) -> Sample:
        """Scenarios whose ranges for one input differ go the same share of the way along them."""
        values = [
            {name: value(held[name], share) for name, share in shares.items() if name in held}
            for held in self.inputs.held
        ]
        return self._evaluator.sample(values)

    def _along(self, name: str, places: set[float]) -> list[Sample]:
        """Adds samples of one input alone to its line."""
        added = {place: self._sample({name: place}, UncertainInput.tried_at) for place in sorted(places)}
        self._alone[name] = dict(sorted((self._alone[name] | added).items()))
        return list(added.values())

    def _fitted(self, name: str, place: float) -> float:
        entry = self.inputs.first(name)
        return entry.place_of(entry.tried_at(place)) if entry.whole else place

    def _next_places(self, line: Line) -> Iterator[float]:
        tried = line.places.tolist()
        for place in (self._fitted(line.name, turn) for turn in line.turning_places):
            if min(abs(place - other) for other in tried) > _NEAR:
                tried.append(place)
                yield place

    def _line(self, name: str) -> Line:
        places = list(self._alone[name])
        scores, margins = np.zeros((2, len(self.inputs.held), len(places)))
        for column, row in enumerate(sample.outcomes for sample in self._alone[name].values()):
            scores[1:, column] = [outcome.score if outcome.is_solved else np.nan for outcome in row]
            margins[1:, column] = [
                max(outcome.score - outcome.least, outcome.most - outcome.score) for outcome in row
            ]
        return Line(name, np.array(places), scores, margins)

    def _line_warnings(self, lines: Sequence[Line]) -> Iterator[Diagnostic]:
        for line in lines:
            outcomes = (outcome for sample in self._alone[line.name].values() for outcome in sample.outcomes)
            lost = [outcome.message for outcome in outcomes if outcome.status in ("failed", "not-converged")]
            if lost:
                text = f"Part of the range of `{line.name}` gave no answer, and may hide a switch. {lost[0]}"
                yield warning(text, code="range-unsolved")
            elif not line.widest_swing and np.isfinite(line.scores[1:]).any():
                text = f"`{line.name}` under `uncertainty` changes no result while the rest stay as written."
                yield warning(text, code="no-effect")
