"""Groups counts that would give each other away, and holds some of the groups out."""

from collections.abc import Hashable, Sequence

import numpy as np

from trucklane.model import Count
from trucklane.model.arrays import Flags, Indices
from trucklane.study.calibration.cross_validation import FEWEST_SITES

DEFAULT_SHARE = 0.2  # enough to judge by, and most of the counts are left to fit


def count_sites(counts: Sequence[Count]) -> Indices:
    """A site is a road between two nodes, in both directions, with any others that share its `site`.

    They are numbered by their nodes, so the order of the rows does not matter.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    roads = [tuple(sorted(count.links[0][1:])) for count in counts]
    number: dict[Hashable, int] = {road: at for at, road in enumerate(sorted(set(roads)))}
    road = np.array([number[road] for road in roads], dtype=np.int32)
    named = [
        number.setdefault(count.site or own, len(number)) for count, own in zip(counts, roads, strict=True)
    ]
    graph = coo_array((np.ones(len(road)), (road, np.array(named, np.int32))), shape=(len(number),) * 2)
    return connected_components(graph, directed=False)[1][road]


def held_out(sites: Indices, share: float | None, seed: int) -> Flags:
    """By default none of a few sites, which the fit cannot spare. At least one site is always fitted."""
    total = int(sites.max()) + 1
    if share is None:
        share = DEFAULT_SHARE if total * (1 - DEFAULT_SHARE) >= FEWEST_SITES else 0.0
    wanted = min(max(round(share * total), share > 0), total - 1)
    return np.random.default_rng(seed).permutation(total)[sites] < wanted
