"""The guard against overfitting: cross-validation among the fitted counts decides how far the matrices move.

Of two fits that predict the counts they have not seen about equally well, it takes the more cautious.
"""

from dataclasses import dataclass

import numpy as np

from trucklane.engine.workers import Workers
from trucklane.model.arrays import Floats, Indices
from trucklane.study.calibration.prior import Prior
from trucklane.study.calibration.regression import Evidence, Freedom, Regression, total_factors

FEWEST_SITES = 10  # two to a fold; with fewer, the choice would be chance
TOTAL_TOLERANCE = 0.05  # what the UK's guidance lets trip lengths and the trips between sectors move by
_FOLDS = 5
# From counts three times as exact as chance allows, to counts that move nothing.
_STIFFNESSES = 10.0 ** np.arange(-1, 7.1, 0.25)
_CHANCE = 1.0  # the stiffness at which a count's only error is that of random arrivals

# A gain in the squared error of unseen counts, as a share, that is too slight to move a matrix further for.
# A class's total is what a planner knows best and the counts see least, so moving it takes a larger gain.
_SLIGHT_GAIN, _SLIGHT_GAIN_FOR_A_TOTAL = 0.05, 0.2


@dataclass(frozen=True, eq=False)
class Restraint:
    freedom: Freedom
    stiffness: float
    cross_validated: bool = True


class Judge:
    def __init__(self, prior: Prior, sites: Indices, seed: int, workers: Workers) -> None:
        self._prior, self._workers = prior, workers
        self._site = np.unique(sites, return_inverse=True)[1]
        self._fold = np.random.default_rng(seed).permutation(self._site.max() + 1)[self._site] % _FOLDS

    def restraint(self, evidence: Evidence, factors: Floats, *, zones_only: bool) -> Restraint:
        if self._site.max() + 1 < FEWEST_SITES:
            return Restraint(Freedom(cells=True), _CHANCE, cross_validated=False)
        restraint, errors = self._tried(evidence, factors, Freedom())
        if zones_only:
            return restraint
        by_cell, its_errors = self._tried(evidence, factors, Freedom(cells=True))
        if _is_worse(errors, its_errors):
            restraint, errors = by_cell, its_errors
        # Counts see vehicles, not trips: many short trips would fit them as well as a few long ones.
        regression = Regression(self._prior, evidence, factors, restraint.freedom)
        totals = total_factors(self._prior, regression.improved_factors(restraint.stiffness))
        allowed = totals.clip(1 - TOTAL_TOLERANCE, 1 + TOTAL_TOLERANCE)
        for moved in np.flatnonzero(allowed != totals):
            held = restraint.freedom.totals
            held = np.full(len(totals), np.nan) if held is None else held.copy()
            held[moved] = allowed[moved]
            cautious, its_errors = self._tried(evidence, factors, Freedom(restraint.freedom.cells, held))
            if not _is_worse(its_errors, errors, _SLIGHT_GAIN_FOR_A_TOTAL):
                restraint = cautious
        return restraint

    def _tried(self, evidence: Evidence, factors: Floats, freedom: Freedom) -> tuple[Restraint, Floats]:
        """The greatest stiffness that is as good as the best, and the best's squared error at each site."""
        regression = Regression(self._prior, evidence, factors, freedom)
        unseen = [self._fold == fold for fold in range(_FOLDS)]
        predictions = self._workers.map(lambda rows: regression.predictions(~rows, _STIFFNESSES), unseen)
        errors = np.zeros((self._site.max() + 1, len(_STIFFNESSES)))
        for rows, predicted in zip(unseen, predictions, strict=True):
            np.add.at(errors, self._site[rows], (predicted - regression.target[:, None])[rows] ** 2)
        chosen = best = int(errors.sum(axis=0).argmin())
        while chosen + 1 < len(_STIFFNESSES) and not _is_worse(errors[:, chosen + 1], errors[:, best]):
            chosen += 1
        return Restraint(freedom, float(_STIFFNESSES[chosen])), errors[:, best]


def _is_worse(errors: Floats, others: Floats, slight: float = _SLIGHT_GAIN) -> bool:
    """By more than a slight share, and by more than a standard error of the difference, site by site."""
    excess = errors - others
    return bool(excess.mean() > max(slight * others.mean(), excess.std() / np.sqrt(len(excess))))
