"""Draws seeded quasi-Monte Carlo samples: Owen-scrambled Sobol' points, in a Latin supercube.

Over a few dozen points, some of the later dimensions of a Sobol' sequence nearly repeat each other, and no
scrambling parts them. So the inputs go in small groups. Each group has its own scrambling of the first
dimensions, and takes its points in its own order.

All randomness comes from integer hashes, since what numpy and scipy make of a seed can change with a release.
"""

import hashlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]

_BITS = 30  # of each coordinate
_GROUP = 4  # dimensions; with more, their pairs are no longer even over one block
_BLOCK = 64  # points that are reordered among themselves, so that a larger count only adds draws
_ORDERS_TRIED = 64  # for each group and block


def quantiles(names: Iterable[str], count: int, seed: int) -> list[dict[str, float]]:
    """For each draw, a share between 0 and 1 for each input. A larger count only adds draws at the end."""
    from scipy.stats import qmc

    ordered = sorted(names)  # so that the order of entries and of files makes no difference
    sobol = qmc.Sobol(_GROUP, scramble=False, bits=_BITS).random_base2((max(count, _BLOCK) - 1).bit_length())
    plain = (sobol[: count + -count % _BLOCK] * 2**_BITS).astype(np.uint64)
    points = np.empty((len(plain), len(ordered)), dtype=np.uint64)
    for column in range(len(ordered)):
        points[:, column] = _scrambled(plain[:, column % _GROUP], _key(seed, "input", column))
    for first in range(_GROUP, len(ordered), _GROUP):
        for start in range(0, len(points), _BLOCK):
            block, key = points[start : start + _BLOCK], _key(seed, "order", first, start)
            group = block[:, first : first + _GROUP]
            group[:] = group[_least_correlated_order(group, block[:, :first], key)]
    shares = (points[:count] + 0.5) / 2**_BITS
    return [dict(zip(ordered, row, strict=True)) for row in shares.tolist()]


def _scrambled(coordinates: Words, key: np.uint64) -> Words:
    """Owen's nested scrambling: each binary digit is flipped or not, by a hash of the digits before it."""
    digits = np.arange(_BITS, dtype=np.uint64)
    before = (coordinates[:, None] | np.uint64(2**_BITS)) >> (digits + np.uint64(1))
    flips = _hashed(before, key) >> np.uint64(63)
    return coordinates ^ (flips << digits).sum(axis=1, dtype=np.uint64)


def _least_correlated_order(group: Words, earlier: Words, key: np.uint64) -> NDArray[np.intp]:
    """Of some random orders of the group's points, the one least like any earlier input."""
    tickets = np.arange(_ORDERS_TRIED * _BLOCK, dtype=np.uint64).reshape(_ORDERS_TRIED, _BLOCK)
    orders = _hashed(tickets, key).argsort(axis=1, kind="stable")
    # Small whole numbers, whose sums are exact on every machine.
    ours, theirs = ((points >> np.uint64(_BITS - 8)) * 2.0 - 255 for points in (group, earlier))
    covariances = np.abs(theirs.T @ ours[orders])
    return np.asarray(orders[covariances.max(axis=(1, 2)).argmin()])


def _key(*parts: object) -> np.uint64:
    digest = hashlib.sha256(" ".join(map(str, parts)).encode()).digest()
    return np.uint64(int.from_bytes(digest[:8], "big"))


def _hashed(numbers: Words, key: np.uint64) -> Words:
    """The outputs of the SplitMix64 generator at these positions."""
    mixed = numbers * np.uint64(0x9E3779B97F4A7C15) + key
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(multiplier)
    return mixed ^ (mixed >> np.uint64(31))
