"""The upper level of OD matrix estimation: the likeliest cell factors, with route shares held fixed.

Each step linearises the counted volumes in the log factors (Gauss-Newton) and solves a ridge regression in
its dual form, with one unknown for each count whatever the number of cells. A product with its matrix needs
only two passes over the routes: one sums a value along each pair's routes, and one loads trips on them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from trucklane.model.arrays import Flags, Floats, Indices
from trucklane.study.calibration.prior import Prior

LARGEST_FACTOR = 10.0  # a cell that is further out than this needs a new seed, not a calibration
_LARGEST_CELL_FACTOR = 4.0  # beyond its zones' factors
_SMALLEST_VOLUME = 0.05  # of the mean count: even a quiet road's residual is partly routing
_OUTLYING = 2.5  # standard deviations, beyond which a residual's loss is linear
_LANCZOS_STEPS = 60  # further ones would mend only what the counts barely see


class CountedRoutes(Protocol):
    """The assignment matrix, which maps cells to counts, as its product and its transposed product."""

    def volumes(self, trips: Floats) -> Floats:
        """The volume at each count that these trips in each cell would give."""

    def exposure(self, values: Floats) -> Floats:
        """For each cell, the sum of the counts' values along its routes, averaged over the routes."""


@dataclass(frozen=True, eq=False)
class Parameterisation:
    """Which factors the estimation may vary."""

    cells: bool = False  # one for each cell, besides those for each class and zone
    totals: Floats | None = None  # by class, the factor that its trips are held at; NaN where they are free


@dataclass(frozen=True, eq=False)
class Observations:
    """The counts to fit, and the routes that lead past them."""

    routes: CountedRoutes
    count: Floats
    others: Floats  # the volume of the classes that are not adjusted
    typical: Floats  # the mean of the counts that cover the same classes and periods
    weight: Floats  # each count's say, as the user states it
    kind: Indices  # numbers the sets of vehicles that are counted, whose residuals are judged apart


class Regression:
    """The regression, linearised about the present log factors.

    The ridge penalty is a residual's variance per vehicle: the larger it is, the less the matrices move.
    """

    def __init__(
        self,
        prior: Prior,
        observations: Observations,
        log_factors: Floats,
        parameterisation: Parameterisation,
    ) -> None:
        self._prior, self._routes = prior, observations.routes
        self._log_factors, self._parameterisation = log_factors, parameterisation
        self._trips = trips = prior.seed * np.exp(log_factors)
        model = observations.others + self._routes.volumes(trips)
        self._weight = residual_weights(model, observations, prior.slack)
        self._totals_dual = np.zeros(len(trips))
        if parameterisation.totals is not None:
            # The prior, given each class's total.
            self._total_covariance = self._covariance(trips)
            self._total_variance = np.where(
                np.isnan(parameterisation.totals), np.inf, prior.class_sums(trips * self._total_covariance)
            )
            held_trips = np.nan_to_num(parameterisation.totals) * prior.class_sums(prior.seed * prior.free)
            shortfall = held_trips - prior.class_sums(trips * prior.free * (1 - log_factors))
            self._totals_dual = trips * prior.each_cell(shortfall / self._total_variance)
        # The weighted residuals, plus what the present factors explain: the prior is centred on the seed.
        self.target = self._weight * (observations.count - model)
        self.target += self._jacobian(log_factors - self._covariance(self._totals_dual))

    def predictions(self, training: Flags, penalties: Floats) -> Floats:
        """Predicts `target` from the training counts alone, by [count, penalty]."""
        return _ridge(self._gram_product, self.target, training, penalties, _LANCZOS_STEPS // 2)[1]

    def improved_factors(self, penalty: float) -> Floats:
        """The log factors after one step, fitted to all the counts."""
        slack = self._prior.slack
        all_counts = np.ones(len(self.target), dtype=bool)
        solution = _ridge(self._gram_product, self.target, all_counts, np.array([penalty]), _LANCZOS_STEPS)[0]
        dual = self._jacobian_transposed(solution[:, 0]) + self._totals_dual
        optimum = self._prior.zone_covariance(dual)
        if self._parameterisation.cells:
            optimum += _clipped(self._prior.cell_covariance(dual, self._trips), _LARGEST_CELL_FACTOR * slack)
        step = optimum - self._log_factors
        # Volumes grow faster than the linear model expects, so a rise is taken as a share, not an exponent.
        log_factors = self._log_factors + np.minimum(step, 0) + np.log1p(np.maximum(step, 0))
        if self._parameterisation.totals is not None:
            log_factors = _clipped(log_factors, LARGEST_FACTOR * slack)
            correction = self._parameterisation.totals / total_factors(self._prior, log_factors)
            log_factors += self._prior.each_cell(np.nan_to_num(np.log(correction))) * self._prior.free
        return _clipped(log_factors, LARGEST_FACTOR * slack)

    def _covariance(self, values: Floats) -> Floats:
        by_zone = self._prior.zone_covariance(values)
        if not self._parameterisation.cells:
            return by_zone
        return by_zone + self._prior.cell_covariance(values, self._trips)

    def _jacobian(self, log_factors: Floats) -> Floats:
        """The change in the weighted volumes that these changes in the log factors would make."""
        return self._weight * self._routes.volumes(self._trips * log_factors)

    def _jacobian_transposed(self, values: Floats) -> Floats:
        """The transpose of `_jacobian`, less what would move a class total that is held."""
        dual = self._trips * self._routes.exposure(self._weight * values)
        if self._parameterisation.totals is not None:
            moved = self._prior.class_sums(self._total_covariance * dual) / self._total_variance
            dual -= self._trips * self._prior.each_cell(moved)
        return dual

    def _gram_product(self, values: Floats) -> Floats:
        return self._jacobian(self._covariance(self._jacobian_transposed(values)))


def total_factors(prior: Prior, log_factors: Floats) -> Floats:
    """Each class's trips over its seed's, in the cells that may move."""
    seed = prior.seed * prior.free
    return prior.class_sums(seed * np.exp(log_factors)) / prior.class_sums(seed)


def residual_weights(model: Floats, observations: Observations, slack: float = 1.0) -> Floats:
    """Weights each residual as GEH does, by its count's weight, and less for an outlier (Huber's loss)."""
    weight = 1 / np.sqrt((model + observations.count) / 2 + _SMALLEST_VOLUME * observations.typical + 1e-9)
    residual = np.abs(model - observations.count) * weight
    # 1.48 turns a median absolute deviation into a standard deviation.
    kind = observations.kind
    medians = np.array([np.median(residual[kind == index]) for index in range(kind.max() + 1)])
    threshold = _OUTLYING * slack * np.maximum(1.48 * medians, 1.0)[kind]
    return weight * np.sqrt(observations.weight * threshold / np.maximum(residual, threshold))


def _clipped(log_factors: Floats, limit: float) -> Floats:
    return log_factors.clip(-np.log(limit), np.log(limit))


def _ridge(
    product: Callable[[Floats], Floats], target: Floats, training: Flags, penalties: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Solves (A + penalty) y = target on the training rows by Lanczos's method, and returns y and A y.

    `product` multiplies by A. One Krylov basis serves all the penalties, each of which gets a column.
    """
    vector, basis, images = target * training, [], []
    norm = float(np.linalg.norm(vector))
    if not norm:
        return np.zeros((len(target), len(penalties))), np.zeros((len(target), len(penalties)))
    for _ in range(steps):
        basis.append(vector / np.linalg.norm(vector))
        images.append(product(basis[-1]))
        vector, earlier = images[-1] * training, np.array(basis)
        for _ in range(2):  # once leaves rounding errors that grow
            vector = vector - earlier.T @ (earlier @ vector)
        if np.linalg.norm(vector) <= 1e-9 * np.linalg.norm(images[0]):
            break
    vectors, products = np.array(basis).T, np.array(images).T
    eigenvalues, eigenvectors = np.linalg.eigh(vectors.T @ products)
    coefficients = eigenvectors @ (
        norm * eigenvectors[0][:, None] / (eigenvalues.clip(0)[:, None] + penalties)
    )
    return vectors @ coefficients, products @ coefficients
