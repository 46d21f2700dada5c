"""Seeded grids, checked against a maximum of entropy found over listed routes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import trucklane
from tests.oracle import least_costs
from tests.street_grids import route_flows, street_grid
from trucklane import engine

USUAL_PCE = (1, 2)


def least_cost_routes(problem, result, index):
    """For each pair, its trips and the [route, arc] incidence of its simple routes of least cost."""
    network, vehicles = problem.network, problem.classes[index]
    cost, tail, head = result.time[index] + vehicles.fixed_cost, network.arc_tail, network.arc_head
    arcs = [(tail[arc], head[arc], cost[arc]) for arc in np.flatnonzero(vehicles.allowed)]
    demand = vehicles.demand
    for origin, destination, trips in zip(demand.origin, demand.destination, demand.trips, strict=True):
        label = least_costs(arcs, [(origin, node) for node in range(len(network.nodes))])
        tight = label[tail] + cost - label[head] < 1e-6
        routes, pending = [], [[arc] for arc in np.flatnonzero(tight & (head == destination))]
        while pending:
            route = pending.pop()
            if tail[route[-1]] == origin:
                routes.append(np.bincount(route, minlength=len(cost)))
            elif tail[route[-1]] not in head[route]:
                pending += [[*route, arc] for arc in np.flatnonzero(tight & (head == tail[route[-1]]))]
        yield trips, np.array(routes)


def most_likely_flows(problem, result):
    """Under one set of prices for both classes, with the totals that they make at their usual PCE."""
    kept = problem.classes[0].alpha * problem.classes[0].free_flow_time > 0
    pce = np.array(USUAL_PCE)[:, None] * kept
    totals = (pce * result.flow).sum(axis=0)
    pairs = [(index, *pair) for index in range(2) for pair in least_cost_routes(problem, result, index)]

    def load(prices):
        flow, dual = np.zeros(result.flow.shape), prices @ totals
        for index, trips, routes in pairs:
            utility = -routes @ (prices * pce[index]) / USUAL_PCE[index]
            log_sum = np.logaddexp.reduce(utility)
            flow[index] += trips * np.exp(utility - log_sum) @ routes
            dual += USUAL_PCE[index] * trips * log_sum
        return flow, dual

    def dual_and_gradient(prices):
        flow, dual = load(prices)
        return dual, totals - (pce * flow).sum(axis=0)

    return load(minimize(dual_and_gradient, np.zeros(len(kept)), jac=True, options={"gtol": 1e-4}).x)[0]


def solve_both_ways(document):
    problem = trucklane.load(document).problem
    ways = (replace(problem.settings, class_split=way) for way in ("most-likely", "as-solved"))
    return problem, *(engine.solve(replace(problem, settings=settings)) for settings in ways)


@pytest.mark.parametrize("seed", range(8))
def test_is_the_greatest_entropy_over_the_least_cost_routes(seed):
    document = street_grid(seed, relative_gap=1e-12)
    document["classes"]["truck"] |= {"max_speed": 55} if seed >= 4 else {}
    problem, split, solved = solve_both_ways(document)
    assert split.flow == pytest.approx(most_likely_flows(problem, split), abs=0.01)
    assert split.open_answer or split.time == pytest.approx(solved.time, abs=1e-6, nan_ok=True)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "solver",
    [
        {"relative_gap": 1e-3},
        {"relative_gap": 1e-6},
        {"relative_gap": 1e-6, "objective": "system-optimum"},
        {"relative_gap": 1e-2, "method": "frank-wolfe", "class_split": "most-likely"},
    ],
)
def test_conserves_demand_and_keeps_the_gap(seed, solver):
    run = trucklane.solve(street_grid(seed, size=5, **solver))
    problem, result, network = run.scenario.problem, run.result, run.scenario.problem.network
    assert result.class_split == "most-likely"
    assert result.history[-1].class_gaps == result.class_gaps
    assert result.relative_gap <= solver["relative_gap"]
    for index, vehicles in enumerate(problem.classes):
        on_routes = np.zeros(len(network.arcs))
        for *_, route, flow in route_flows(problem, result, index):
            on_routes[list(route)] += flow
        assert result.flow[index] == pytest.approx(on_routes, abs=1e-8)
        assert not result.flow[index, ~vehicles.allowed].any()
        if "objective" not in solver:
            demand, cost = vehicles.demand, result.time[index] + vehicles.fixed_cost
            arcs = [
                (network.arc_tail[a], network.arc_head[a], cost[a]) for a in np.flatnonzero(vehicles.allowed)
            ]
            least = demand.trips @ least_costs(
                arcs, list(zip(demand.origin, demand.destination, strict=True))
            )
            assert result.class_gaps[index] == pytest.approx(
                1 - least / np.nansum(on_routes * cost), abs=1e-12
            )


@pytest.mark.parametrize("seed", range(6))
def test_streets_that_cost_nothing_leave_the_others_unique(seed):
    document, rng = street_grid(seed, size=5), np.random.default_rng(seed)
    for street in document["network"]["links"]:
        street.pop("truck_pce", None)
        street |= {"free_flow_time": 0, "toll": 0} if rng.random() < 0.2 else {}
    problem = trucklane.load(document).problem
    forward, backward = engine.solve(problem), engine.solve(replace(problem, classes=problem.classes[::-1]))
    assert forward.class_split == backward.class_split == "most-likely"
    timed = problem.classes[0].free_flow_time > 0
    assert forward.flow[:, timed] == pytest.approx(backward.flow[::-1, timed], abs=0.01)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("key", "values"), [("beta", [0.5, 1, 2, 8]), ("truck_pce", [1.2, 2, 3.7, 6])])
def test_settles_where_links_differ_widely(seed, key, values):
    document, rng = street_grid(seed, size=5, relative_gap=1e-10), np.random.default_rng(seed)
    for street in document["network"]["links"]:
        street[key] = float(rng.choice(values))
    result = trucklane.solve(document).result
    assert result.class_split == "most-likely" and result.relative_gap <= 1e-10


def test_threads_change_nothing():
    problem = trucklane.load(street_grid(3, size=6)).problem
    assert np.array_equal(engine.solve(problem, threads=1).flow, engine.solve(problem, threads=3).flow)
