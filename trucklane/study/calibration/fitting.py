"""The bilevel loop of OD matrix estimation: assigns the matrices, refits them on those routes, repeats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from trucklane.analysis.counts.validation import Validation, validate_parts
from trucklane.analysis.run.run import Run
from trucklane.engine.workers import Workers
from trucklane.model import Count, Scenario
from trucklane.model.arrays import Floats, Indices
from trucklane.runs.induced import fixed
from trucklane.runs.solver import Solver, with_settings
from trucklane.runs.solving import solve_scenario
from trucklane.study.calibration.cross_validation import TOTAL_TOLERANCE, CrossValidation, Regularisation
from trucklane.study.calibration.matrices import Matrix, RoutesPastCounts, with_matrices
from trucklane.study.calibration.prior import Prior
from trucklane.study.calibration.regression import Observations, Regression

_MOST_ROUNDS = 8  # route shares go on shifting a little for ever, while the fit is made in three or four
_CONVERGED = 0.005  # of the mean count: far below a count's own error
_FIRST_STEPS = 3  # on one set of routes, while the factors still move far enough for their curve to matter
_ROUND_GAP = 1e-6  # the solver's default: link flows are then far more exact than any count


@dataclass(frozen=True, eq=False)
class Round:
    """One round's estimate, and its fit to the counts."""

    log_factors: Floats  # the logarithm of each cell's trips over the seed's
    fit: Validation  # at the equilibrium of those trips

    @property
    def misfit(self) -> float:
        """The sum over the counted classes of each one's weighted mean squared GEH."""
        parts = self.fit.by_class.values()
        return sum(
            float(np.average(part.geh**2, weights=[count.weight for count in part.counts])) for part in parts
        )

    def is_close_to(self, other: "Round") -> bool:
        """Whether the volumes at each class's counts have stopped changing."""
        pairs = zip(self.fit.by_class.values(), other.fit.by_class.values(), strict=True)
        return all(
            np.sqrt(np.mean((new.model - old.model) ** 2)) <= _CONVERGED * new.count.mean()
            for new, old in pairs
        )


@dataclass(frozen=True, eq=False)
class Fitted:
    """The estimate that was kept: a factor on each cell of the seed."""

    factors: list[Floats]  # by matrix, for each cell
    regularisation: Regularisation
    rounds: int
    moved: bool  # False where no round fitted the counts better than the seed did


class Fitter:
    """Estimates the matrices. It is given only the counts to fit, so those held out cannot sway it."""

    def __init__(
        self,
        scenario: Scenario,
        matrices: Sequence[Matrix],
        counts: Sequence[Count],
        threads: int | None,
        total_tolerance: float = TOTAL_TOLERANCE,
    ) -> None:
        self._periods = [_for_rounds(period) for period in scenario.parts]
        self._matrices, self._counts, self._threads = matrices, counts, threads
        self._prior = Prior([matrix.cells for matrix in matrices], total_tolerance)
        self._total_tolerance = total_tolerance

    def seed_runs(self, start: Run) -> list[Run]:
        """Assigns the seed matrices in each period, keeping the route shares that the fit needs."""
        return self._solved(np.zeros(len(self._prior.seed)), start.parts)

    def fit(
        self, runs: Sequence[Run], sites: Indices, seed: int, on_round: Callable[[int, Validation], None]
    ) -> Fitted:
        """Runs rounds until the counted volumes stop changing, and keeps the best of them or the seed.

        `seed` is the random seed of the folds.
        """
        log_factors = np.zeros(len(self._prior.seed))
        rounds = [Round(log_factors, validate_parts(runs, self._counts))]
        with Workers(self._threads) as workers:
            cross_validation = CrossValidation(self._prior, sites, seed, workers, self._total_tolerance)
            for number in range(1, _MOST_ROUNDS + 1):
                observations = self._observations(runs, rounds[-1])
                # Zones come first. With their large errors out of the way, cell factors get a fair test.
                if number <= 2:
                    regularisation = cross_validation.choose(
                        observations, log_factors, zones_only=number == 1
                    )
                for _ in range(_FIRST_STEPS if number <= 2 else 1):
                    regression = Regression(
                        self._prior, observations, log_factors, regularisation.parameterisation
                    )
                    log_factors = regression.improved_factors(regularisation.penalty)
                runs = self._solved(log_factors, runs)
                rounds.append(Round(log_factors, validate_parts(runs, self._counts)))
                on_round(number, rounds[-1].fit)
                if number >= 2 and rounds[-1].is_close_to(rounds[-2]):
                    break
        best = min(rounds[0], *rounds[2:], key=lambda candidate: candidate.misfit)
        return Fitted(
            self._prior.split(np.exp(best.log_factors)), regularisation, number, best is not rounds[0]
        )

    def _solved(self, log_factors: Floats, starts: Sequence[Run]) -> list[Run]:
        """Assigns the matrices with these factors, each period starting from its earlier run."""
        trips = list(
            zip(self._matrices, self._prior.split(self._prior.seed * np.exp(log_factors)), strict=True)
        )
        periods = (
            with_matrices(
                period, {matrix.row: cell_trips for matrix, cell_trips in trips if matrix.part == index}
            )
            for index, period in enumerate(self._periods)
        )
        return [
            solve_scenario(fixed(period), Solver(self._threads), start)
            for period, start in zip(periods, starts, strict=True)
        ]

    def _observations(self, runs: Sequence[Run], latest: Round) -> Observations:
        routes, count = RoutesPastCounts(runs, self._matrices, self._prior, self._counts), latest.fit.count
        others = latest.fit.model - routes.volumes(self._prior.seed * np.exp(latest.log_factors))
        group = np.unique(
            [repr((observed.classes, observed.periods)) for observed in self._counts], return_inverse=True
        )[1]
        typical = (np.bincount(group, count) / np.bincount(group))[group]
        weight = np.array([observed.weight for observed in self._counts])
        kind = np.unique([observed.label for observed in self._counts], return_inverse=True)[1]
        return Observations(routes, count, others.clip(0), typical, weight, kind.astype(np.int32))


def _for_rounds(period: Scenario) -> Scenario:
    """Sets the solver for a round. Only the most likely class split says which OD pairs use a link."""
    return with_settings(
        period,
        method="gradient-projection",
        class_split="most-likely",
        relative_gap=_ROUND_GAP,
        flow_change=None,
        starts=1,
    )
