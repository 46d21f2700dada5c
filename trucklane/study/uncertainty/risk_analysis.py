"""Runs a Monte Carlo risk analysis, and varies each input alone to find its switching values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import numpy as np

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.risk.monte_carlo import Draw, MonteCarloResult, Outcome
from trucklane.analysis.risk.switching import Line
from trucklane.diagnostics import Diagnostic, warning
from trucklane.model.uncertainty import UncertainInput
from trucklane.runs.reuse import result_key
from trucklane.runs.store import Store
from trucklane.study.executors import Executor
from trucklane.study.jobs import run_missing
from trucklane.study.uncertainty.inputs import Inputs, Values
from trucklane.study.uncertainty.outcomes import Context, is_in_money, outcomes_of, restored, solve_job
from trucklane.study.uncertainty.sampling import quantiles
from trucklane.wording import counted

Counting = Callable[[int, int], AbstractContextManager[Callable[[], None]]]  # of a total, with some done

_FIRST_PLACES = (0.0, 0.25, 0.5, 0.75, 1.0)  # enough to see a score turn once within the range
# Of the range. A crossing this near to a solved place is interpolated to far more digits than are shown.
_NEAR = 1e-4
_MOST_ROUNDS = 8  # a smooth score takes two or three; one that jumps would go on for ever


@dataclass
class RiskAnalysis:
    inputs: Inputs
    stated: Comparison
    executor: Executor
    store: Store
    say: Callable[[str], None] = lambda _: None
    counting: Counting = lambda *_: nullcontext(lambda: None)

    def __post_init__(self) -> None:
        self._outcomes: dict[str, list[Outcome]] = {}
        # The gaps tell apart the solutions that the draws start from.
        starts = [(run.scenario.fingerprint, run.result.class_gaps) for _, run in self.stated.every_run]
        self._subject = [family.base.fingerprint for family in self.inputs.families], starts
        self.executor.share(Context(self.inputs.families, self.stated))

    def run(self, samples: int, seed: int) -> MonteCarloResult:
        names = self.inputs.names
        drawn = [self._values(shares, UncertainInput.drawn) for shares in quantiles(names, samples, seed)]
        places = {name: {self._fitted(name, place) for place in _FIRST_PLACES} for name in names}
        self.say(
            f"Monte Carlo risk analysis of {counted(len(names), 'uncertain input')}, in "
            f"{counted(samples, 'draw')} and each alone, on {self.executor.description}"
        )
        self._solve([*drawn, *self._along(places)], shown=True)
        lines = [self._line(name, places[name]) for name in names]
        for round_ in range(_MOST_ROUNDS):
            more = {line.name: set(self._next_places(line)) for line in lines}
            if not any(more.values()):
                break
            if not round_:
                self.say("Finding the values at which the answer changes")
            self._solve(list(self._along(more)))
            lines = [self._line(line.name, {*line.places.tolist(), *more[line.name]}) for line in lines]
        lines.sort(key=lambda line: -line.widest_swing)
        return MonteCarloResult(
            names=[name for name, _ in self.stated.named_runs],
            inputs=self.inputs.held,
            in_money=is_in_money(self.stated),
            seed=seed,
            stated=Draw([{} for _ in self.inputs.held], outcomes_of(self.stated)),
            draws=[Draw(values, self._outcomes[self._key(values)]) for values in drawn],
            lines=lines,
            diagnostics=(*self.inputs.diagnostics, *self._line_warnings(lines)),
        )

    def _values(self, shares: Mapping[str, float], value: Callable[[UncertainInput, float], float]) -> Values:
        """Scenarios whose ranges for one input differ go the same share of the way along them."""
        return [
            {name: value(held[name], share) for name, share in shares.items() if name in held}
            for held in self.inputs.held
        ]

    def _along(self, places: Mapping[str, set[float]]) -> Iterator[Values]:
        for name, along in places.items():
            yield from (self._values({name: place}, UncertainInput.tried_at) for place in sorted(along))

    def _fitted(self, name: str, place: float) -> float:
        entry = self.inputs.first(name)
        return entry.place_of(entry.tried_at(place)) if entry.whole else place

    def _next_places(self, line: Line) -> Iterator[float]:
        tried = line.places.tolist()
        for place in (self._fitted(line.name, turn) for turn in line.turning_places):
            if min(abs(place - other) for other in tried) > _NEAR:
                tried.append(place)
                yield place

    def _outcomes_along(self, name: str, places: set[float]) -> list[list[Outcome]]:
        return [self._outcomes[self._key(values)] for values in self._along({name: places})]

    def _line(self, name: str, places: set[float]) -> Line:
        outcomes = self._outcomes_along(name, places)
        scores, margins = np.zeros((2, len(self.inputs.held), len(places)))
        for column, row in enumerate(outcomes):
            scores[1:, column] = [outcome.score if outcome.is_solved else np.nan for outcome in row]
            margins[1:, column] = [
                max(outcome.score - outcome.least, outcome.most - outcome.score) for outcome in row
            ]
        return Line(name, np.array(sorted(places)), scores, margins)

    def _line_warnings(self, lines: Sequence[Line]) -> Iterator[Diagnostic]:
        for line in lines:
            outcomes = (
                outcome
                for row in self._outcomes_along(line.name, set(line.places.tolist()))
                for outcome in row
            )
            lost = [outcome.message for outcome in outcomes if outcome.status in ("failed", "not-converged")]
            if lost:
                text = f"Part of the range of `{line.name}` gave no answer, and may hide a switch. {lost[0]}"
                yield warning(text, code="range-unsolved")
            elif not line.widest_swing and np.isfinite(line.scores[1:]).any():
                text = f"`{line.name}` under `uncertainty` changes no result while the rest stay as written."
                yield warning(text, code="no-effect")

    def _key(self, values: Values) -> str:
        return result_key("draw", self._subject, self.inputs.job(values))

    def _solve(self, choices: Sequence[Values], shown: bool = False) -> None:
        jobs = {self._key(values): self.inputs.job(values) for values in choices}
        kept = sum(key in self.store for key in jobs)
        if kept and shown:
            self.say(f"Reusing {kept:,} of {len(jobs):,} from earlier")
        with (
            self.counting(len(jobs), kept)
            if shown and kept < len(jobs)
            else nullcontext(lambda: None) as step
        ):
            errors = run_missing(self.executor, self.store, solve_job, jobs, lambda *_: step())
        for key in jobs:
            if key in errors:
                self._outcomes[key] = [Outcome("failed", errors[key])] * len(self.stated.comparisons)
            else:
                self._outcomes[key] = [restored(stored) for stored in self.store[key]]
