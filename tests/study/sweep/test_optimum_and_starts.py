"""The two things that the paper points to: the system optimum, and equilibria that are not unique."""

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.helpers import cli, column, read_csv, read_summary, run_scenario, write_yaml

METHODS = {"gradient-projection": 1e-11, "frank-wolfe": 1e-3}  # and the gap that each reaches quickly


def total_minutes(run):
    return 60 * sum(totals["vehicle_hours"] for totals in read_summary(run)["classes"].values())


def braess(**solver):
    """Six vehicles, and times of 10x, 50 + x and 10 + x."""
    times = {"AB": (1e-9, 10), "AC": (50, 1), "BD": (50, 1), "CD": (1e-9, 10), "BC": (10, 1)}
    links = [
        {"from": a, "to": b, "capacity": 1, "free_flow_time": empty, "alpha": slope / empty, "beta": 1}
        for (a, b), (empty, slope) in times.items()
    ]
    classes = {"car": {"demand": {"trips": [["A", "D", 6]]}}}
    return {"network": {"links": links}, "classes": classes, "solver": solver}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("objective", "total"), [("user-equilibrium", 552), ("system-optimum", 498)])
def test_braess(tmp_path, method, objective, total):
    run = run_scenario(tmp_path, braess(method=method, objective=objective, relative_gap=METHODS[method]))
    assert total_minutes(run) == pytest.approx(total, abs=1e-5 if method == "gradient-projection" else 1)


def test_a_diff_shows_what_selfish_routing_costs(tmp_path):
    selfish = write_yaml(tmp_path / "selfish.yaml", braess(relative_gap=1e-10))
    optimum = {"extends": "selfish.yaml", "solver": {"objective": "system-optimum"}}
    cli("diff", selfish, write_yaml(tmp_path / "optimum.yaml", optimum), "--out", tmp_path / "diff")
    change = read_summary(tmp_path / "diff")["comparisons"][0]["classes"]["car"]["vehicle_hours_change"]
    assert 60 * change == pytest.approx(498 - 552, abs=1e-5)


class Diamond:
    """Braess's shape with random links. Trucks are slower, and weigh differently on each link."""

    ENDS = ("AB", "AC", "BD", "CD", "BC")
    ROUTES = np.array([[1, 0, 1, 0, 0], [0, 1, 0, 1, 0], [1, 0, 0, 1, 1]])
    TRIPS = np.array([[3000.0], [700.0]])

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.capacity = random.uniform(1500, 3000, 5)
        self.pce = np.array([np.ones(5), random.uniform(1.5, 3.5, 5)])
        self.empty = (
            random.uniform(5, 15, 5) * [1, 1.5, 1.5, 1, 0.3] * [np.ones(5), random.uniform(1, 1.5, 5)]
        )

    def scenario(self, **solver):
        fields = ("capacity", "truck_pce", "free_flow_time", "truck_free_flow_time")
        values = np.array([self.capacity, self.pce[1], *self.empty]).T.tolist()
        links = [
            {"from": a, "to": b, **dict(zip(fields, row, strict=True))}
            for (a, b), row in zip(self.ENDS, values, strict=True)
        ]
        trips = zip(("car", "truck"), self.TRIPS.ravel().tolist(), strict=True)
        classes = {name: {"demand": {"trips": [["A", "D", count]]}} for name, count in trips}
        return {"network": {"links": links}, "classes": classes, "solver": solver}

    def flows(self, shares):
        return self.TRIPS * shares.reshape(2, 3) @ self.ROUTES

    def total(self, shares):
        flow = self.flows(shares)
        return (flow * self.empty * (1 + 0.15 * ((self.pce * flow).sum(axis=0) / self.capacity) ** 4)).sum()

    def descend(self, shares):
        whole = {"type": "eq", "fun": lambda shares: shares.reshape(2, 3).sum(axis=1) - 1}
        options = {"method": "SLSQP", "bounds": [(0, 1)] * 6, "constraints": whole, "tol": 1e-14}
        return minimize(lambda shares: self.total(shares) / 1e5, shares.ravel(), **options).x


def link_flows(run):
    rows = read_csv(run / "links.csv")
    return np.array([column(rows, "car_flow"), column(rows, "truck_flow")])


@pytest.mark.parametrize("method", METHODS)
def test_a_two_class_optimum_is_the_best_that_scipy_finds(tmp_path, method):
    diamond, gap = Diamond(seed=0), METHODS[method]
    starts = np.random.default_rng(0).dirichlet(np.ones(3), (10, 2))
    best = min(map(diamond.descend, starts), key=diamond.total)
    run = run_scenario(
        tmp_path, diamond.scenario(objective="system-optimum", method=method, relative_gap=gap)
    )
    selfish = run_scenario(tmp_path, diamond.scenario(), name="selfish")
    assert total_minutes(run) == pytest.approx(diamond.total(best), rel=max(2 * gap, 1e-9))
    assert total_minutes(run) < 0.998 * total_minutes(selfish)
    if method == "gradient-projection":
        assert link_flows(run) == pytest.approx(diamond.flows(best), abs=0.05)


@pytest.mark.parametrize("seed", range(1, 9))
def test_scipy_cannot_improve_on_a_two_class_optimum(tmp_path, seed):
    """With several classes it is only a local optimum, so scipy starts from it."""
    diamond = Diamond(seed)
    run = run_scenario(tmp_path, diamond.scenario(objective="system-optimum", relative_gap=1e-11))
    shares = link_flows(run)[:, [2, 1, 4]] / diamond.TRIPS  # each route has one link to itself
    assert total_minutes(run) == pytest.approx(diamond.total(shares), rel=1e-10)
    assert total_minutes(run) == pytest.approx(diamond.total(diamond.descend(shares)), rel=1e-9)


def two_equilibria(**solver):
    """Two roads with linear delay, and tolls in minutes. Either class can keep the other off its road.

    Cars on the flat road and trucks on the hill: cars pay 95 against 100, and trucks 75 against 80.
    The other way round: cars pay 80 against 85, and trucks 60 against 65.
    """
    road = {"from": "A", "to": "B", "capacity": 1000, "alpha": 1, "beta": 1}
    hill = {"id": "hill", "free_flow_time": 20, "truck_free_flow_time": 10, "truck_pce": 4, "truck_toll": 25}
    flat = {"id": "flat", "free_flow_time": 10, "truck_free_flow_time": 20, "truck_pce": 2, "car_toll": 55}
    classes = {
        name: {"value_of_time": 60, "demand": {"trips": [["A", "B", trips]]}}
        for name, trips in (("car", 3000), ("truck", 1000))
    }
    return {"network": {"links": [road | hill, road | flat]}, "classes": classes, "solver": solver}


@pytest.mark.parametrize("method", METHODS)
def test_two_equilibria_are_detected(tmp_path, method):
    run = run_scenario(tmp_path, two_equilibria(starts=8, method=method))
    summary = read_summary(run)
    check = summary["starts"]
    assert (check["starts"], check["converged"], check["agree"]) == (8, 8, False)
    assert {round(total) for total in check["total_times"]} == {3000 * 40 + 1000 * 50, 3000 * 80 + 1000 * 60}
    assert check["pce_difference"] == pytest.approx(1000)
    assert any("different equilibria" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("method", METHODS)
def test_one_equilibrium_raises_no_alarm_and_starts_are_seeded(tmp_path, method):
    scenario = Diamond(seed=0).scenario(starts=5, method=method, relative_gap=METHODS[method])
    first, second = (read_summary(run_scenario(tmp_path, scenario, name=name))["starts"] for name in "ab")
    assert first["agree"] and first["converged"] == 5
    assert first == second
