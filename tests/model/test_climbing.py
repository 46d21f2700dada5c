"""A truck's speed on a climb, against worked values and a numerical integration."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from trucklane.model.climbing import BODIES, climb, crawl_speed

MPH, MILE = 0.44704, 1609.344


@pytest.mark.parametrize(
    ("body", "crawl_mph", "minutes"),
    [
        ("tractor-trailer", [57.1, 47.2, 33.8], [3.0334, 1.0542, 3.0135, 3.0670]),
        ("single-unit", [65, 59.9, 46.7], [2.7692, 0.9613, 2.4352, 2.3830]),
    ],
)
def test_worked_values(body, crawl_mph, minutes):
    crawl = crawl_speed(BODIES[body], np.array([0.02, 0.03, 0.05])) / MPH
    assert np.minimum(crawl, 65) == pytest.approx(crawl_mph, abs=0.05)
    grade, miles, level = np.array([0.02, 0.03, 0.04, 0.05]), np.array([3, 1, 2.25, 2]), np.full(4, 65 * MPH)
    assert climb(BODIES[body], grade, miles * MILE, level, level)[0] / 60 == pytest.approx(minutes, abs=5e-5)


@pytest.mark.parametrize("body", BODIES.values())
def test_the_closed_form_follows_the_equation(body):
    random = np.random.default_rng(1)
    grade, metres = 10 ** random.uniform(-3, -0.5, 40), 10 ** random.uniform(0, 4, 40)
    entry, level = random.uniform(3, 35, (2, 40))
    seconds, end = climb(body, grade, metres, entry, level)
    for case in range(40):

        def slopes(_, state, case=case):
            speed = min(state[0], level[case])
            push = body.power / speed - 9.81 * (grade[case] + 0.01) - body.drag * speed**2
            return [push / speed, 1 / speed]

        start = [min(entry[case], level[case]), 0]
        speed, time = solve_ivp(slopes, (0, metres[case]), start, "LSODA", rtol=1e-10, atol=1e-10).y[:, -1]
        assert (seconds[case], end[case]) == pytest.approx((time, min(speed, level[case])), rel=1e-6)
