"""A truck's speed along a climb, from its power.

With the speed u in m/s and the grade G as a fraction, du/dt = p/u - 9.81 (G + 0.01) - k u^2. The right side
is a cubic over u whose one real root is the crawl speed, so distance and time have closed forms in u.
"""

from typing import NamedTuple

import numpy as np

from trucklane.model.arrays import Floats


class Body(NamedTuple):
    power: float  # p, in W/kg
    drag: float  # k, in 1/m


# Fitted to the Highway Capacity Manual's curves of travel time on grades.
BODIES = {"tractor-trailer": Body(9.26, 1.05e-4), "single-unit": Body(13.9, 1.77e-4)}
_GRAVITY = 9.81
_ROLLING_RESISTANCE = 0.01
_NEAR = 1e-300  # m/s from the crawl speed; keeps the logarithm finite
_MOST_STEPS = 60  # of Newton's method, which needs about six


def crawl_speed(body: Body, grade: Floats) -> Floats:
    """The speed, in m/s, that a truck settles to on a long rise."""
    scale = np.sqrt(_GRAVITY * (grade + _ROLLING_RESISTANCE) / body.drag / 3)
    return 2 * scale * np.sinh(np.arcsinh(body.power / body.drag / (2 * scale**3)) / 3)


def climb(body: Body, grade: Floats, metres: Floats, entry: Floats, level: Floats) -> tuple[Floats, Floats]:
    """The seconds taken on stretches of even grade, and the speeds at their ends.

    A truck comes in at `entry` and never exceeds `level`, both in m/s.
    """
    crawl = crawl_speed(body, grade)
    # The cubic is k (crawl - u) Q(u), where Q(u) = u^2 + crawl u + constant.
    constant = body.power / (body.drag * crawl)
    width = np.sqrt(constant - crawl**2 / 4)
    residue = crawl**2 / (2 * crawl**2 + constant)

    def quadratic(speed: Floats) -> Floats:
        return speed * (speed + crawl) + constant

    def integral(slope: Floats | float, offset: Floats | float, speed: Floats) -> Floats:
        """Of (slope u + offset) / (k Q(u))."""
        angle = np.arctan((speed + crawl / 2) / width) / width
        return (slope / 2 * np.log(quadratic(speed)) + (offset - slope * crawl / 2) * angle) / body.drag

    start = np.minimum(entry, level)
    side = np.sign(start - crawl)

    # In the logarithm of the speed's gap to the crawl speed, distance is nearly a straight line.
    def speed_at(log_gap: Floats) -> Floats:
        return crawl + side * np.exp(log_gap)

    def position(log_gap: Floats) -> Floats:
        smooth = integral(residue - 1, -residue * constant / crawl, speed_at(log_gap))
        return smooth - residue * log_gap / body.drag

    log_gap = np.log(np.maximum(np.abs(start - crawl), _NEAR))
    origin = position(log_gap)
    to_level = position(np.log(np.maximum(crawl - level, _NEAR))) - origin
    below_level = np.where(level < crawl, np.clip(to_level, 0, metres), metres)
    for _ in range(_MOST_STEPS):
        speed = speed_at(log_gap)
        step = (position(log_gap) - origin - below_level) * body.drag * quadratic(speed) / speed**2
        log_gap = log_gap + step
        if (np.abs(step) <= 1e-10 * (1 + np.abs(log_gap))).all():
            break
    end = speed_at(log_gap)
    seconds = (below_level + integral(1.0, 0.0, end) - integral(1.0, 0.0, start)) / crawl
    return seconds + (metres - below_level) / level, np.minimum(end, level)
