"""Tells a freeway's links from the ramps and streets around it."""

import re
from collections.abc import Sequence

import numpy as np

from trucklane.scenario.building.network.paths import free_flow_times
from trucklane.scenario.building.network.roads import Roads

_OTHER_ROADS = re.compile(
    r"ramp|_link|arterial|collector|local|connector|street|signal|residential|primary|secondary|tertiary",
    re.IGNORECASE,
)

_RAMP_SPEED = 0.7  # of the main road's; a link at a stop that is slower is not that road


def is_freeway(roads: Roads, link: int) -> bool:
    return not (roads.numbers["lanes"][link] < 2 or _OTHER_ROADS.search(roads.texts["type"][link]))


def stops_off_the_freeway(roads: Roads, legs: Sequence[list[int]]) -> list[int]:
    """The positions of the stops that a leg along a freeway reaches by a slower road, such as a ramp."""
    lengths = roads.numbers["length"]
    with np.errstate(divide="ignore", invalid="ignore"):
        speeds = lengths / free_flow_times(roads)
    strays: set[int] = set()
    for at, leg in enumerate(legs):
        longest = leg[int(np.argmax(lengths[leg]))]
        if is_freeway(roads, longest):
            ends = ((at, leg[0]), (at + 1, leg[-1]))
            strays.update(stop for stop, link in ends if speeds[link] < _RAMP_SPEED * speeds[longest])
    return sorted(strays)
