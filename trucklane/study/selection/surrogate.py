"""Learns from the plans solved so far what each option gives, and how each pair of options interacts.

It is Bayesian regression on the terms of a `Quadratic`. There are more pairs than plans, so the fit goes
through the covariance between plans. The surrogate only proposes plans; it never scores one in a result.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np

from trucklane.model.arrays import Floats
from trucklane.study.selection.quadratic import Quadratic, Slots
from trucklane.study.selection.space import Plan, built

# Prior standard deviations. Benefits are counted in units of a typical option's benefit alone.
CANDIDATE_EFFECT = 1.0  # shared by a candidate's options
OPTION_EFFECT = 0.5
OPTION_PAIR = 0.4  # of a pair's interaction, the part that depends on which options the two take
INTERACTIONS = (0.02, 0.08, 0.3, 1.2)  # the data choose among these
REMAINDERS = (0.02, 0.1, 0.4)  # effects of three or more together, as a share of the interaction
LEAST_REACH = 0.3  # an option that does nothing alone may still matter in company
SOLVER_NOISE = 1e-3  # keeps the covariance positive definite


class Surrogate:
    def __init__(self, slots: Slots, benefits: Mapping[Plan, float]) -> None:
        """Fits to the benefits of plans that build something."""
        self.slots = slots
        self.indicators = slots.indicators(list(benefits))
        counts = self.indicators.sum(axis=1)
        observed = np.array(list(benefits.values()))
        self.unit = float(np.mean(np.abs(observed) / counts)) or 1.0
        self.observed = observed / self.unit
        self.reach = self._reach(benefits)
        self.by_option = self.indicators * self.reach
        self.by_candidate = np.add.reduceat(self.by_option, slots.first, axis=1)
        self._fit(counts)
        self.mean = self._explain(self.observed)

    def draw(self, random: np.random.Generator, boldness: float) -> Quadratic:
        """A benefit function that fits the data: the mean at boldness 0, a posterior sample at 1."""
        prior, remainder = self._draw_prior(random), random.normal(0.0, np.sqrt(self.remainder))
        if not boldness:
            return Quadratic(self.unit * self.mean.single, self.unit * self.mean.pair)
        correction = self._explain(prior.at(self.indicators) + remainder)
        return Quadratic(
            self.unit * (self.mean.single + boldness * (prior.single - correction.single)),
            self.unit * (self.mean.pair + boldness * (prior.pair - correction.pair)),
        )

    def _reach(self, benefits: Mapping[Plan, float]) -> Floats:
        """[slot]: how strongly an option is expected to interact, from the size of its effect alone."""
        size = np.ones(len(self.slots))
        for plan, benefit in benefits.items():
            if len(candidates := built(plan)) == 1:
                size[self.slots.of(plan)[candidates]] = abs(benefit) / self.unit
        return np.sqrt(size + LEAST_REACH) * self.slots.builds

    def _fit(self, counts: Floats) -> None:
        """Takes the sizes of interaction and remainder under which the data are most likely."""
        candidates = np.add.reduceat(self.indicators, self.slots.first, axis=1)
        singles = CANDIDATE_EFFECT**2 * candidates @ candidates.T
        singles += OPTION_EFFECT**2 * self.indicators @ self.indicators.T
        pairs = _shared_pairs(self.by_candidate) + OPTION_PAIR**2 * _shared_pairs(self.by_option)
        triples = np.diag(pairs) * np.maximum(counts - 2, 0) / 3
        least = np.inf
        for interaction, share in product(INTERACTIONS, REMAINDERS):
            remainder = (interaction * share) ** 2 * triples + SOLVER_NOISE**2
            covariance = singles + interaction**2 * pairs + np.diag(remainder)
            if (surprise := _surprise(covariance, self.observed)) < least:
                least, likeliest = surprise, covariance
                self.interaction, self.remainder = interaction, remainder
        self.precision = np.linalg.inv(likeliest)

    def _explain(self, values: Floats) -> Quadratic:
        """The most probable terms, given these values for the plans."""
        weights = self.precision @ values
        per_option = weights @ self.indicators
        per_candidate = np.add.reduceat(per_option, self.slots.first)[self.slots.candidate]
        option_pairs = (self.indicators.T * weights) @ self.indicators * np.outer(self.reach, self.reach)
        candidate_pairs = (self.by_candidate.T * weights) @ self.by_candidate
        pair = self.slots.spread(candidate_pairs) + OPTION_PAIR**2 * option_pairs
        single = CANDIDATE_EFFECT**2 * per_candidate + OPTION_EFFECT**2 * per_option
        return self._terms(single, self.interaction**2 * pair)

    def _draw_prior(self, random: np.random.Generator) -> Quadratic:
        slots, candidates = self.slots, len(self.slots.first)
        single = random.normal(0.0, CANDIDATE_EFFECT, candidates)[slots.candidate]
        single += random.normal(0.0, OPTION_EFFECT, len(slots))
        pair = slots.spread(_symmetric(random, candidates)) + OPTION_PAIR * _symmetric(random, len(slots))
        return self._terms(single, self.interaction * pair)

    def _terms(self, single: Floats, pair: Floats) -> Quadratic:
        reach = np.outer(self.reach, self.reach) * self.slots.apart
        return Quadratic(single * self.slots.builds, pair * reach)


def _surprise(covariance: Floats, observed: Floats) -> float:
    """The negative log likelihood, less a constant. A border of observations lets one factoring give it."""
    corner = 1 + 2 * (observed @ observed) / SOLVER_NOISE**2  # large enough to stay positive definite
    factor = np.linalg.cholesky(np.block([[covariance, observed[:, None]], [observed, corner]]))
    return float(factor[-1, :-1] @ factor[-1, :-1] / 2 + np.log(np.diag(factor)[:-1]).sum())


def _shared_pairs(features: Floats) -> Floats:
    """[plan, plan]: the inner product of the plans' products of two different features."""
    squares = features**2
    return ((features @ features.T) ** 2 - squares @ squares.T) / 2


def _symmetric(random: np.random.Generator, size: int) -> Floats:
    noise = random.standard_normal((size, size))
    return (noise + noise.T) / np.sqrt(2)
