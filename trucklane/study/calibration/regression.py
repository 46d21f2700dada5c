"""The likeliest factors for the cells, with route shares held still and volumes linear in the factors.

This is ridge regression with one unknown for each count, whatever the number of cells. It needs only two
passes over the routes per step: one sums a value along each pair's routes, and one loads trips on them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from trucklane.model.arrays import Flags, Floats
from trucklane.study.calibration.prior import Prior

LARGEST_FACTOR = 10.0  # a cell that is further out than this needs a new seed, not a calibration
_LARGEST_CELL_FACTOR = 4.0  # beyond its zones' factors
_SMALLEST_VOLUME = 0.05  # of the mean count: even a quiet road's miss is partly routing, not chance
_OUTLYING = 2.5  # standard deviations, beyond which a miss counts by its size and not by its square
_STEPS = 60  # of Lanczos's method; those that would follow mend only what the counts barely see


class CountedRoutes(Protocol):
    def volumes(self, trips: Floats) -> Floats:
        """By count, of these trips in each cell."""

    def exposure(self, values: Floats) -> Floats:
        """By cell, the mean over its routes of the sum of these values of the counts that they pass."""


@dataclass(frozen=True, eq=False)
class Freedom:
    """What may change."""

    cells: bool = False  # each cell by itself, and not only through its zones
    totals: Floats | None = None  # by class, the factor that its trips are held at; NaN where they are free


@dataclass(frozen=True, eq=False)
class Evidence:
    routes: CountedRoutes
    count: Floats
    others: Floats  # the volume of the classes that are not adjusted
    typical: Floats  # the mean of the counts that cover the same classes and periods


class Regression:
    """About the present `factors`, which are logarithms. A stiffness is a miss's variance per vehicle."""

    def __init__(self, prior: Prior, evidence: Evidence, factors: Floats, freedom: Freedom) -> None:
        self._prior, self._routes, self._factors, self._freedom = prior, evidence.routes, factors, freedom
        self._trips = trips = prior.seed * np.exp(factors)
        model = evidence.others + self._routes.volumes(trips)
        self._weight = weights(model, evidence)
        self._pull = np.zeros(len(trips))
        if freedom.totals is not None:
            # The prior, given each class's total.
            self._spread = self._covariance(trips)
            self._variance = np.where(
                np.isnan(freedom.totals), np.inf, prior.class_sums(trips * self._spread)
            )
            wanted = np.nan_to_num(freedom.totals) * prior.class_sums(prior.seed)
            lack = wanted - prior.class_sums(trips * (1 - factors))
            self._pull = trips * prior.each_cell(lack / self._variance)
        # What the factors must explain, since they are measured from the seed.
        self.target = self._weight * (evidence.count - model)
        self.target += self._effect(factors - self._covariance(self._pull))

    def predictions(self, known: Flags, stiffnesses: Floats) -> Floats:
        """[count, stiffness]: `target` as it would be fitted from the known counts alone."""
        return _ridge(self._product, self.target, known, stiffnesses, _STEPS // 2)[1]

    def improved_factors(self, stiffness: float) -> Floats:
        everywhere = np.ones(len(self.target), dtype=bool)
        solution = _ridge(self._product, self.target, everywhere, np.array([stiffness]), _STEPS)[0]
        pull = self._cause(solution[:, 0]) + self._pull
        wanted = self._prior.through_zones(pull)
        if self._freedom.cells:
            wanted += _within(self._prior.through_cells(pull, self._trips), _LARGEST_CELL_FACTOR)
        step = wanted - self._factors
        # Volumes grow faster than the linear model expects, so a rise is taken as a share, not an exponent.
        factors = self._factors + np.minimum(step, 0) + np.log1p(np.maximum(step, 0))
        if self._freedom.totals is not None:
            factors = _within(factors, LARGEST_FACTOR)
            missed = self._freedom.totals / total_factors(self._prior, factors)
            factors += self._prior.each_cell(np.nan_to_num(np.log(missed)))
        return _within(factors, LARGEST_FACTOR)

    def _covariance(self, values: Floats) -> Floats:
        spread = self._prior.through_zones(values)
        return spread + self._prior.through_cells(values, self._trips) if self._freedom.cells else spread

    def _effect(self, factors: Floats) -> Floats:
        return self._weight * self._routes.volumes(self._trips * factors)

    def _cause(self, values: Floats) -> Floats:
        """The transpose of `_effect`, less what would move a total that is held."""
        pull = self._trips * self._routes.exposure(self._weight * values)
        if self._freedom.totals is not None:
            moved = self._prior.class_sums(self._spread * pull) / self._variance
            pull -= self._trips * self._prior.each_cell(moved)
        return pull

    def _product(self, values: Floats) -> Floats:
        return self._effect(self._covariance(self._cause(values)))


def total_factors(prior: Prior, factors: Floats) -> Floats:
    return prior.class_sums(prior.seed * np.exp(factors)) / prior.class_sums(prior.seed)


def weights(model: Floats, evidence: Evidence) -> Floats:
    """A miss is weighed as GEH weighs it, and less where it is far beyond the others (Huber's rule)."""
    weight = 1 / np.sqrt((model + evidence.count) / 2 + _SMALLEST_VOLUME * evidence.typical + 1e-9)
    miss = np.abs(model - evidence.count) * weight
    usual = _OUTLYING * max(1.48 * float(np.median(miss)), 1.0)  # 1.48 makes a median a standard deviation
    return weight * np.sqrt(usual / np.maximum(miss, usual))


def _within(factors: Floats, limit: float) -> Floats:
    return factors.clip(-np.log(limit), np.log(limit))


def _ridge(
    product: Callable[[Floats], Floats], target: Floats, known: Flags, stiffnesses: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Solves (A + stiffness) y = target on the known rows, for all stiffnesses at once. Gives y and A y."""
    vector, basis, images = target * known, [], []
    size = float(np.linalg.norm(vector))
    if not size:
        return np.zeros((len(target), len(stiffnesses))), np.zeros((len(target), len(stiffnesses)))
    for _ in range(steps):
        basis.append(vector / np.linalg.norm(vector))
        images.append(product(basis[-1]))
        vector, earlier = images[-1] * known, np.array(basis)
        for _ in range(2):  # once leaves rounding errors that grow
            vector = vector - earlier.T @ (earlier @ vector)
        if np.linalg.norm(vector) <= 1e-9 * np.linalg.norm(images[0]):
            break
    vectors, products = np.array(basis).T, np.array(images).T
    values, rotation = np.linalg.eigh(vectors.T @ products)
    mix = rotation @ (size * rotation[0][:, None] / (values.clip(0)[:, None] + stiffnesses))
    return vectors @ mix, products @ mix
