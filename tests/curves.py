"""Agencies' delay curves, each twice: as a scenario states it, and in plain Python for the oracle.

The Python takes the class's free-flow time, x, and the link's row in lanes.csv.
"""

from functools import partial
from itertools import pairwise
from math import sqrt

import numpy as np

from tests import oracle


def conical(a):
    b = (2 * a - 1) / (2 * a - 2)
    return lambda t0, x, row: t0 * (2 + sqrt(a**2 * (1 - x) ** 2 + b**2) - a * (1 - x) - b)


def akcelik(t0, x, row):
    return t0 + 15 * (x - 1 + sqrt((x - 1) ** 2 + 8 * 0.1 * x / float(row["capacity"])))


def mtc(t0, x, row):
    """The critical speed is half the free-flow speed."""
    return t0 + 15 * (x - 1 + sqrt((x - 1) ** 2 + 16 * (t0 / 60) ** 2 * x))


def on_points(points):
    def time(t0, x, row):
        lines = list(pairwise(points))
        (x0, y0), (x1, y1) = next((line for line in lines if x <= line[1][0]), lines[-1])
        return t0 * (y0 + (y1 - y0) * (x - x0) / (x1 - x0))

    return time


# Washington keeps its conical curves as tables, level beyond x = 3.
WASHINGTON = [[step / 10, conical(15)(1, min(step / 10, 3), None)] for step in range(32)]
RAMP = [[0, 1], [1, 2], [3, 30]]

CURVES = {
    "conical 4": ({"conical": 4}, conical(4)),
    "conical 15": ({"conical": 15}, conical(15)),
    "akcelik": ({"akcelik": {"j": 0.1, "hours": 1}}, akcelik),
    "atlanta": (
        {"formula": "t0 * (1 + 0.1 * x + 0.6 * x ** 6)"},
        lambda t0, x, row: t0 * (1 + 0.1 * x + 0.6 * x**6),
    ),
    "mtc freeway": (
        {"formula": "t0 * (1 + 0.2 * (x / 0.75) ^ 6)"},
        lambda t0, x, row: t0 * (1 + 0.2 * (x / 0.75) ** 6),
    ),
    "mtc": ({"formula": "t0 + 15 * (x - 1 + sqrt((x - 1)^2 + 16 * (t0 / 60)^2 * x))"}, mtc),
    "san diego": (
        {"formula": "t0 * (1 + 0.8 * x^4) + 2 / 2 * (1 - 0.5)^2 * (1 + 4.5 * (volume / capacity)^2)"},
        lambda t0, x, row: t0 * (1 + 0.8 * x**4) + 0.25 * (1 + 4.5 * x**2),
    ),
    "seattle": (
        {"formula": "t0 * (1 + 0.6 * x^5.8) + 0.2 / max(1 - x, 0.25)"},
        lambda t0, x, row: t0 * (1 + 0.6 * x**5.8) + 0.2 / max(1 - x, 0.25),
    ),
    "bpr2": (
        {"formula": "t0 * (1 + 0.15 * x ^ (4 if x <= 1 else 8))"},
        lambda t0, x, row: t0 * (1 + 0.15 * x ** (4 if x <= 1 else 8)),
    ),
    "inrets": (
        {"formula": "t0 * ((1.1 - 0.9 * x) / (1.1 - x) if x <= 1 else 10 * (1.1 - 0.9) * x^2)"},
        lambda t0, x, row: t0 * ((1.1 - 0.9 * x) / (1.1 - x) if x <= 1 else 2 * x**2),
    ),
    "ramp": ({"table": RAMP}, on_points(RAMP)),
    "washington": ({"table": WASHINGTON}, on_points(WASHINGTON)),
}


def slope(curve, x):
    """By differences. Within 0.005 of a corner it is taken across that whole width, as the manual says."""
    points = np.linspace(max(x - 0.005, 0), x + 0.005, 101)
    slopes = np.diff([curve(point) for point in points]) / np.diff(points)
    bends = np.abs(np.diff(slopes))
    if bends.max() > 10 * np.median(bends) + 1e-7:
        return slopes.mean()
    return (curve(x + 1e-6) - curve(max(x - 1e-6, 0))) / (1e-6 + min(x, 1e-6))


def repriced(lanes, pce, time, marginal=False):
    """The rows, with each class's time worked out anew from the flows by `time(name, x, row)`.

    With `marginal` it also holds what one more vehicle costs all the others.
    """
    for row in lanes:
        capacity, names = float(row["capacity"]), [name for name in pce if row[f"{name}_time"]]
        flows = {name: float(row[f"{name}_flow"]) for name in names}
        x = sum(pce[name] * flow for name, flow in flows.items()) / capacity
        imposed = (
            sum(flows[name] * slope(partial(time, name, row=row), x) for name in names if marginal) / capacity
        )
        yield row | {f"{name}_time": repr(float(time(name, x, row) + imposed * pce[name])) for name in names}


def worst_gap(lanes, demand, centroids=(), fixed_cost=lambda row: 0.0):
    """Of any class in `demand`, whose flows must also carry its trips."""
    for name, trips in demand.items():
        assert oracle.imbalance(lanes, name, trips, centroids) < 1e-6
    return max(abs(oracle.relative_gap(lanes, name, demand[name], centroids, fixed_cost)) for name in demand)
