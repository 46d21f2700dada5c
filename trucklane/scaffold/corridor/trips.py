"""The trips between a road's places that give its counts."""

import numpy as np

from trucklane.model.arrays import Floats


def trips_along(volumes: Floats, turnover: Floats) -> Floats:
    """Trips by [origin, destination] in one direction, from its volume in each section.

    At each place as many drive on as both sections allow, less the fraction `turnover`. The others leave in
    proportion from all who are on the road. The way back, with the same volumes, is the transpose.
    """
    trips = np.zeros((len(volumes) + 1, len(volumes) + 1))
    on_road = np.zeros(len(volumes) + 1)  # by origin
    for place, (arriving, leaving) in enumerate(zip([0, *volumes], [*volumes, 0], strict=True)):
        through = min(arriving, leaving) * (1 - turnover[place])
        trips[:, place] = on_road * (1 - through / arriving) if arriving else 0
        on_road -= trips[:, place]
        on_road[place] = leaving - through
    return trips
