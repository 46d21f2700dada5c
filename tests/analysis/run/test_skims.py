from dataclasses import replace

import numpy as np
import pytest

import trucklane
from tests.oracle import least_costs
from tests.street_grids import street_grid
from trucklane.analysis.run.skims import skim


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("route_flows", [True, False])
def test_cost_of_any_pair_is_scipys_least_cost(seed, route_flows):
    run = trucklane.solve(street_grid(seed))
    problem, network = run.scenario.problem, run.scenario.problem.network
    result = run.result if route_flows else replace(run.result, origin_flows=None)
    origin, destination = np.random.default_rng(seed).integers(len(network.nodes), size=(2, 200))
    centroids = set(np.flatnonzero(network.nodes.centroid).tolist())
    for index, vehicles in enumerate(problem.classes):
        cost = result.time[index] + vehicles.fixed_cost
        arcs = [(network.arc_tail[a], network.arc_head[a], cost[a]) for a in np.flatnonzero(vehicles.allowed)]
        expected = least_costs(arcs, list(zip(origin, destination, strict=True)), centroids)
        skims = skim(problem, result, index, origin, destination)
        assert skims.cost == pytest.approx(np.where(origin == destination, 0, expected), abs=1e-10)
        assert skims.time + skims.toll * 2 == pytest.approx(skims.cost)  # 30 an hour is 2 minutes each


@pytest.mark.parametrize("objective", ["user-equilibrium", "system-optimum"])
@pytest.mark.parametrize("seed", range(3))
def test_demand_times_skim_is_the_total(seed, objective):
    run = trucklane.solve(street_grid(seed, objective=objective, relative_gap=1e-6))
    problem, result = run.scenario.problem, run.result
    length = problem.network.links.length[problem.network.arcs.link]
    for index, vehicles in enumerate(problem.classes):
        demand, flow = vehicles.demand, result.flow[index]
        skims = skim(problem, result, index, demand.origin, demand.destination)
        total_cost = np.nansum(flow * (result.time[index] + vehicles.fixed_cost))
        assert demand.trips @ skims.cost == pytest.approx(total_cost, rel=result.class_gaps[index] + 1e-13)
        assert demand.trips @ skims.distance == pytest.approx(flow @ length, rel=1e-12)
        assert demand.trips @ skims.toll == pytest.approx(flow @ vehicles.toll, rel=1e-12)


def test_no_route_is_nan_and_no_pairs_is_empty():
    links = [
        {"from": "A", "to": "B", "capacity": 1, "free_flow_time": 3, "alpha": 0},
        {"from": "B", "to": "C", "capacity": 1, "free_flow_time": 4, "alpha": 0, "ban": ["truck"]},
    ]
    classes = {name: {"demand": {"trips": [["A", "B", 5]]}} for name in ("car", "truck")}
    run = trucklane.solve({"network": {"links": links}, "classes": classes})
    problem = run.scenario.problem
    a, b, c = map(problem.network.nodes.ids.index, "ABC")
    pairs = np.array([a, b, a, c]), np.array([c, a, b, c])
    np.testing.assert_equal(skim(problem, run.result, 0, *pairs).time, [7, np.nan, 3, 0])
    np.testing.assert_equal(skim(problem, run.result, 1, *pairs).time, [np.nan, np.nan, 3, 0])
    assert skim(problem, run.result, 0, np.empty(0, np.int32), np.empty(0, np.int32)).cost.shape == (0,)
