"""Alternates between the equilibrium of the present matrices and better matrices on its routes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from trucklane.analysis.counts.validation import Validation, validate_parts
from trucklane.analysis.run.run import Run
from trucklane.engine.workers import Workers
from trucklane.model import Count, Scenario
from trucklane.model.arrays import Floats, Indices
from trucklane.runs.induced import fixed
from trucklane.runs.solving import solve_scenario, with_settings
from trucklane.study.calibration.cross_validation import Judge, Restraint
from trucklane.study.calibration.matrices import Matrix, RoutesPastCounts, with_matrices
from trucklane.study.calibration.prior import Prior
from trucklane.study.calibration.regression import Evidence, Regression

_MOST_ROUNDS = 8  # route shares go on shifting a little for ever, while the fit is made in three or four
_SETTLED = 0.005  # of the mean count: far below a count's own error
_FIRST_STEPS = 3  # on one set of routes, while the factors still move far enough for their curve to matter
_ROUND_GAP = 1e-6  # the solver's default: link flows are then far more exact than any count


@dataclass(frozen=True, eq=False)
class Round:
    factors: Floats  # the logarithm of each cell's trips over the seed's
    fit: Validation  # at the equilibrium of those trips

    @property
    def misfit(self) -> float:
        return float(np.mean(self.fit.geh**2))


@dataclass(frozen=True, eq=False)
class Fitted:
    factors: list[Floats]  # by matrix, for each cell
    restraint: Restraint
    rounds: int
    moved: bool  # False where no round fitted the counts better than the seed did


class Fitter:
    """It is given only the counts to fit, so nothing that is held out can sway it."""

    def __init__(
        self, scenario: Scenario, matrices: Sequence[Matrix], counts: Sequence[Count], threads: int | None
    ) -> None:
        self._parts = [_for_rounds(part) for part in scenario.parts]
        self._matrices, self._counts, self._threads = matrices, counts, threads
        self._prior = Prior([matrix.cells for matrix in matrices])

    def seed_runs(self, start: Run) -> list[Run]:
        """By period, with the route shares that the fit needs."""
        return self._solved(np.zeros(len(self._prior.seed)), start.parts)

    def fit(
        self, runs: Sequence[Run], sites: Indices, seed: int, on_round: Callable[[int, Validation], None]
    ) -> Fitted:
        factors = np.zeros(len(self._prior.seed))
        rounds = [Round(factors, validate_parts(runs, self._counts))]
        with Workers(self._threads) as workers:
            judge = Judge(self._prior, sites, seed, workers)
            for number in range(1, _MOST_ROUNDS + 1):
                evidence = self._evidence(runs, rounds[-1])
                # Zones come first. With their large errors out of the way, the choice is made on its merits.
                if number <= 2:
                    restraint = judge.restraint(evidence, factors, zones_only=number == 1)
                for _ in range(_FIRST_STEPS if number <= 2 else 1):
                    regression = Regression(self._prior, evidence, factors, restraint.freedom)
                    factors = regression.improved_factors(restraint.stiffness)
                runs = self._solved(factors, runs)
                rounds.append(Round(factors, validate_parts(runs, self._counts)))
                on_round(number, rounds[-1].fit)
                change = np.sqrt(np.mean((rounds[-1].fit.model - rounds[-2].fit.model) ** 2))
                if number >= 2 and change <= _SETTLED * evidence.count.mean():
                    break
        best = min(rounds[0], *rounds[2:], key=lambda one: one.misfit)
        return Fitted(self._prior.split(np.exp(best.factors)), restraint, number, best is not rounds[0])

    def _solved(self, factors: Floats, starts: Sequence[Run]) -> list[Run]:
        trips = list(zip(self._matrices, self._prior.split(self._prior.seed * np.exp(factors)), strict=True))
        parts = (
            with_matrices(part, {matrix.row: own for matrix, own in trips if matrix.part == at})
            for at, part in enumerate(self._parts)
        )
        return [
            solve_scenario(fixed(part), start=start, threads=self._threads)
            for part, start in zip(parts, starts, strict=True)
        ]

    def _evidence(self, runs: Sequence[Run], latest: Round) -> Evidence:
        routes, count = RoutesPastCounts(runs, self._matrices, self._prior, self._counts), latest.fit.count
        others = latest.fit.model - routes.volumes(self._prior.seed * np.exp(latest.factors))
        alike = np.unique([repr((one.classes, one.periods)) for one in self._counts], return_inverse=True)[1]
        typical = (np.bincount(alike, count) / np.bincount(alike))[alike]
        return Evidence(routes, count, others.clip(0), typical)


def _for_rounds(part: Scenario) -> Scenario:
    """Only the most likely split says which pairs use a link: any other is the solver's accident."""
    return with_settings(
        part,
        method="gradient-projection",
        class_split="most-likely",
        relative_gap=_ROUND_GAP,
        flow_change=None,
        starts=1,
    )
