"""The kernels' interpreter gives the times of the formula as written, and their slopes."""

import random
from dataclasses import replace

import numpy as np
import pytest

import trucklane
from tests.helpers import one_link
from tests.model.test_formula import SEEDS
from trucklane.engine.delay.costs import make_curves, reprice_all
from trucklane.model.delay import time_slopes, travel_times
from trucklane.model.delay_kinds import DelayFunction
from trucklane.model.problem import Delay

ARCS = 12
# Each is positive and does not fall where its parts are so, by a roundabout way.
RISING = (
    "({} + {})", "({} * {})", "({} / k)", "(k / (k / (1 + {})))", "(({} + 1) ^ n)", "(({} / k) ^ 2.5)",
    "log(1 + {})", "exp(min({}, 3))", "max({}, {})", "(0 - (0 - {}))", "abs(-{})", "(2 ^ min({}, 4))",
    "({} if k > 1 else {})", "({} + (1 if x >= k else 0))", "({} * (1 + (k < x)))", "sqrt({})",
)  # fmt: skip


def rising(rng, depth):
    if depth == 0:
        return rng.choice(["x", "x", "(volume / 1000)", "k", "t0", "0.5"])
    return rng.choice(RISING).format(*(rising(rng, rng.randrange(depth)) for _ in range(2)))


@pytest.fixture(scope="module")
def plain():
    document = one_link()
    [link] = document["network"]["links"]
    document["network"]["links"] = [link | {"id": n, "capacity": 1000 + 100 * n} for n in range(ARCS)]
    return trucklane.load(document).problem


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_formulas(plain, seed):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    for _ in range(4):
        functions = tuple(DelayFunction(rising(rng, 4)) for _ in range(2))
        function = numbers.integers(-1, 2, ARCS, dtype=np.int32)
        columns = {"k": numbers.choice([0.5, 1.5], ARCS), "n": numbers.choice([0, 1, 2, 3.5, 7], ARCS)}
        classes = []
        for vehicles, least in zip(plain.classes, (0, 11), strict=True):
            own = columns | {"t0": vehicles.free_flow_time * numbers.choice([0, 1], ARCS)}
            delay = Delay(functions, function, own, numbers.choice([0.0, least], ARCS), np.ones(ARCS, bool))
            classes.append(replace(vehicles, delay=delay))
        problem = replace(plain, classes=tuple(classes))
        curves = make_curves(problem, np.arange(ARCS))
        curves.records["flow"] = numbers.uniform(0, 1000, curves.records.shape)
        reprice_all(curves, False)
        pce_flow = curves.records["flow"] @ [1, 2]
        times = travel_times(problem, pce_flow)
        usual = times < 1e50
        assert curves.records["cost"].T[usual] == pytest.approx(times[usual], rel=1e-10, abs=1e-10)
        error = np.abs(
            curves.records["slope"].T / [[1], [2]] - time_slopes(problem, pce_flow, np.zeros(times.shape))
        )
        assert (error <= 1e-6 * curves.records["slope"].T + 1e-11 * (1 + times))[usual].all()


def test_curves_hold_no_address_so_a_copy_stands_alone(plain):
    columns, on_all = {"t0": np.full(ARCS, 10.0)}, np.zeros(ARCS, np.int32)
    delays = (
        Delay((DelayFunction(formula),), on_all, columns, np.zeros(ARCS), np.ones(ARCS, bool))
        for formula in ("t0 * exp(x)", "t0 * sqrt(1 + x)")
    )
    classes = (replace(vehicles, delay=delay) for vehicles, delay in zip(plain.classes, delays, strict=True))
    problem = replace(plain, classes=tuple(classes))
    original, again = (make_curves(problem, np.arange(ARCS)) for _ in range(2))
    assert original.records.tobytes() == again.records.tobytes()

    copy = original._replace(records=original.records.copy(), code=np.frombuffer(original.code.tobytes()))
    copy.records["flow"] = [600, 200]
    reprice_all(copy, False)
    x = 1000 / problem.network.arcs.capacity
    assert pytest.approx(10 * np.array([np.exp(x), np.sqrt(1 + x)]), rel=1e-12) == copy.records["cost"].T
