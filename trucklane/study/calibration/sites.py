"""Groups counts into sites, and holds some sites out of the fit for validation.

Counts at one site nearly repeat each other, so fitting one and validating on another would flatter the fit.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from trucklane.model import Count
from trucklane.model.arrays import Flags, Indices
from trucklane.study.calibration.cross_validation import FEWEST_SITES

DEFAULT_SHARE = 0.2  # enough to validate on, and most of the counts are left to fit


def count_sites(counts: Sequence[Count]) -> Indices:
    """Numbers each count's site: its roads, in both directions, with any others that share its `site`.

    Sites are numbered by their nodes, so the order of the rows does not matter.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    owners = [count for count in counts for _ in count.roads]
    roads = [road for count in counts for road in count.roads]
    number: dict[Hashable, int] = {road: index for index, road in enumerate(sorted(set(roads)))}
    road = np.array([number[road] for road in roads], dtype=np.int32)
    named = [number.setdefault(count.site or count.roads[0], len(number)) for count in owners]
    graph = coo_array((np.ones(len(road)), (road, np.array(named, np.int32))), shape=(len(number),) * 2)
    return connected_components(graph, directed=False)[1][[number[count.roads[0]] for count in counts]]


def held_out(sites: Indices, share: float | None, seed: int) -> Flags:
    """Flags the counts of a random share of the sites. At least one site is always left to fit.

    By default none is held out where there are too few to spare.
    """
    total = int(sites.max()) + 1
    if share is None:
        share = DEFAULT_SHARE if total * (1 - DEFAULT_SHARE) >= FEWEST_SITES else 0.0
    wanted = min(max(round(share * total), share > 0), total - 1)
    return np.random.default_rng(seed).permutation(total)[sites] < wanted
