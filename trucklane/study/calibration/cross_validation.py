"""Chooses the regularisation by five-fold cross-validation among the fitted counts, against overfitting.

Of two fits that predict unseen counts about equally well, it takes the one that moves the matrices less.
"""

from dataclasses import dataclass

import numpy as np

from trucklane.engine.workers import Workers
from trucklane.model.arrays import Floats, Indices
from trucklane.study.calibration.prior import Prior
from trucklane.study.calibration.regression import Observations, Parameterisation, Regression, total_factors

FEWEST_SITES = 10  # two to a fold; with fewer, the choice would be chance
TOTAL_TOLERANCE = 0.05  # what the UK's guidance lets trip lengths and the trips between sectors move by
_FOLDS = 5
# From counts three times as exact as chance allows, to counts that move nothing.
_PENALTIES = 10.0 ** np.arange(-1, 7.1, 0.25)
_POISSON_PENALTY = 1.0  # the penalty at which a count's only error is that of random arrivals

# A gain in the squared error of unseen counts, as a share, that is too slight to move a matrix further for.
# A class's total is what a planner knows best and the counts see least, so moving it takes a larger gain.
_SLIGHT_GAIN, _SLIGHT_GAIN_FOR_A_TOTAL = 0.05, 0.2


@dataclass(frozen=True, eq=False)
class Regularisation:
    """How far the matrices may move: which factors vary, and the ridge penalty on them."""

    parameterisation: Parameterisation
    penalty: float
    cross_validated: bool = True


class CrossValidation:
    """Deals the count sites into folds at random, and scores a fit by its errors on the fold left out."""

    def __init__(
        self, prior: Prior, sites: Indices, seed: int, workers: Workers, total_tolerance: float
    ) -> None:
        self._prior, self._workers, self._total_tolerance = prior, workers, total_tolerance
        self._site = np.unique(sites, return_inverse=True)[1]
        self._fold = np.random.default_rng(seed).permutation(self._site.max() + 1)[self._site] % _FOLDS

    def choose(self, observations: Observations, log_factors: Floats, *, zones_only: bool) -> Regularisation:
        """Chooses the penalty, whether each cell gets a factor, and which class totals are held."""
        if self._site.max() + 1 < FEWEST_SITES:
            return Regularisation(Parameterisation(cells=True), _POISSON_PENALTY, cross_validated=False)
        regularisation, errors = self._best_penalty(observations, log_factors, Parameterisation())
        if zones_only:
            return regularisation
        by_cell, rival_errors = self._best_penalty(observations, log_factors, Parameterisation(cells=True))
        if _is_worse(errors, rival_errors):
            regularisation, errors = by_cell, rival_errors
        # Counts see vehicles, not trips: many short trips would fit them as well as a few long ones.
        regression = Regression(self._prior, observations, log_factors, regularisation.parameterisation)
        totals = total_factors(self._prior, regression.improved_factors(regularisation.penalty))
        allowed = totals.clip(1 - self._total_tolerance, 1 + self._total_tolerance)
        for class_index in np.flatnonzero(allowed != totals):
            held = regularisation.parameterisation.totals
            held = np.full(len(totals), np.nan) if held is None else held.copy()
            held[class_index] = allowed[class_index]
            cautious, rival_errors = self._best_penalty(
                observations, log_factors, Parameterisation(regularisation.parameterisation.cells, held)
            )
            if not _is_worse(rival_errors, errors, _SLIGHT_GAIN_FOR_A_TOTAL):
                regularisation = cautious
        return regularisation

    def _best_penalty(
        self, observations: Observations, log_factors: Floats, parameterisation: Parameterisation
    ) -> tuple[Regularisation, Floats]:
        """The largest penalty that does as well as the best, and the best's errors by [kind, site]."""
        regression = Regression(self._prior, observations, log_factors, parameterisation)
        unseen = [self._fold == fold for fold in range(_FOLDS)]
        predictions = self._workers.map(lambda rows: regression.predictions(~rows, _PENALTIES), unseen)
        errors = np.zeros((observations.kind.max() + 1, self._site.max() + 1, len(_PENALTIES)))
        for rows, predicted in zip(unseen, predictions, strict=True):
            np.add.at(
                errors,
                (observations.kind[rows], self._site[rows]),
                (predicted - regression.target[:, None])[rows] ** 2,
            )
        chosen = best = int(errors.sum(axis=(0, 1)).argmin())
        # A kind with few sites would decide by chance, so it has a voice only where no other has more.
        sites = np.array([len(set(self._site[observations.kind == kind])) for kind in range(len(errors))])
        errors = errors[sites >= min(FEWEST_SITES, sites.max())]
        while chosen + 1 < len(_PENALTIES) and not _is_worse(errors[..., chosen + 1], errors[..., best]):
            chosen += 1
        return Regularisation(parameterisation, float(_PENALTIES[chosen])), errors[..., best]


def _is_worse(errors: Floats, others: Floats, slight: float = _SLIGHT_GAIN) -> bool:
    """Whether the errors exceed the others by more than a slight share and than one standard error.

    Each kind of count is judged alone, or those of all traffic would outvote the trucks'.
    """
    excess = errors - others
    margin = np.maximum(slight * others.mean(axis=1), excess.std(axis=1) / np.sqrt(excess.shape[1]))
    return bool((excess.mean(axis=1) > margin).any())
