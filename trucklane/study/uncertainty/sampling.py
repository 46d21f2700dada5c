"""Draws seeded quasi-Monte Carlo samples from a Sobol' sequence."""

from collections.abc import Iterable

import numpy as np

_BITS = 30  # of each coordinate; scipy's default


def quantiles(names: Iterable[str], count: int, seed: int) -> list[dict[str, float]]:
    """For each draw, a share between 0 and 1 for each input. A larger count only adds draws at the end.

    They are Sobol' points under a random digital shift, which keeps them evenly spread. scipy's own
    scrambling is not used, since what it makes of a seed differs between its versions.
    """
    from scipy.stats import qmc

    ordered = sorted(names)  # so that the order of entries and of files makes no difference
    points = qmc.Sobol(len(ordered), scramble=False, bits=_BITS).random_base2((count - 1).bit_length())
    shift = np.random.default_rng(seed).integers(2**_BITS, size=len(ordered))
    shifted = ((points[:count] * 2**_BITS).astype(np.int64) ^ shift) + 0.5
    return [dict(zip(ordered, row, strict=True)) for row in (shifted / 2**_BITS).tolist()]
