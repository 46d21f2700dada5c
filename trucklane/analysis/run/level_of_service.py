"""Density and level of service (LOS) on a basic freeway segment, by the Highway Capacity Manual's curves."""

import numpy as np

from trucklane.model.arrays import Floats

_SLOWEST, _FASTEST = 55.0, 75.0  # mph: the free-flow speeds that the curves cover
_ROUNDING = 0.5  # mph; a speed worked out from a rounded time may fall just outside them
_DENSITY_AT_CAPACITY = 45.0
_MOST_DENSITY = (11.0, 18.0, 26.0, 35.0)  # of A to D


def freeway_service(vc: Floats, free_flow_mph: Floats) -> tuple[Floats, np.ndarray]:
    """Density in PCE per mile and lane, and LOS as a letter.

    Over capacity the LOS is F and the density NaN. At speeds that are not a freeway's they are '' and NaN.
    """
    covered = (free_flow_mph >= _SLOWEST - _ROUNDING) & (free_flow_mph <= _FASTEST + _ROUNDING) & (vc >= 0)
    free_flow = np.clip(free_flow_mph, _SLOWEST, _FASTEST)
    capacity = np.minimum(2400, 2200 + 10 * (free_flow - 50))
    flow, breakpoint = np.minimum(vc, 1) * capacity, 1000 + 40 * (75 - free_flow)
    slowing = (np.maximum(flow - breakpoint, 0) / (capacity - breakpoint)) ** 2
    density = flow / (free_flow - (free_flow - capacity / _DENSITY_AT_CAPACITY) * slowing)
    is_over = vc.round(9) > 1
    letters = np.array(list("ABCDE"))[np.searchsorted(_MOST_DENSITY, density.round(9))]
    los = np.where(covered, np.where(is_over, "F", letters), "")
    return np.where(covered & ~is_over, density, np.nan), los
