import numpy as np
import pytest

import trucklane
from tests.engine.problems import assert_routes_carry_the_demand, class_of, network_of, town, with_settings
from trucklane.engine import solve
from trucklane.model import Problem, SolverSettings


def scenario(improvements=(), backwards=False, factor=1.0, names=("car", "truck")):
    source = town(4, side=5, zones=18)
    network, order = source.network, -1 if backwards else 1
    arcs = zip(network.arc_tail, network.arc_head, network.arcs.capacity, strict=True)
    links = [
        {"id": index, "from": int(tail), "to": int(head), "capacity": float(capacity), "lanes": 2}
        | {"free_flow_time": 1 + index % 7 / 3}
        for index, (tail, head, capacity) in enumerate(arcs)
        if tail != head
    ]
    demands = [vehicles.demand for vehicles in source.classes]
    trips = [zip(d.origin.tolist(), d.destination.tolist(), d.trips.tolist(), strict=True) for d in demands]
    classes = {
        name: {"demand": {"trips": [list(row) for row in rows], "factor": factor}}
        for name, rows in zip(names, trips, strict=True)
    }
    return trucklane.load(
        {
            "network": {"links": links[::order], "centroids": "zones"},
            "classes": dict(list(classes.items())[::order]),
            "improvements": list(improvements),
            "solver": {"relative_gap": 1e-11, "class_split": "as-solved"},
        }
    ).problem


@pytest.fixture(scope="module")
def base():
    problem = scenario([{"links": [9, 10], "option": 2}])
    return problem, solve(problem)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"backwards": True, "improvements": [{"links": [9, 10, 11], "option": 3}]},
        {"improvements": [{"links": [3, 12], "close": True}, {"links": [5, 6], "ban": ["truck"]}]},
        {"improvements": [{"add_link": {"from": 20, "to": 40, "capacity": 500, "free_flow_time": 1}}]},
        {"factor": 1.3},
        {"names": ("car", "van")},
    ],
)
def test_a_warm_start_gives_the_cold_answer(base, change):
    problem = scenario(**change)
    warm, cold = solve(problem, start=base), solve(problem)
    assert warm.warm_started and warm.converged and not cold.warm_started
    assert warm.time == pytest.approx(cold.time, abs=1e-6, nan_ok=True)
    assert_routes_carry_the_demand(problem, warm)


def test_the_same_problem_in_another_order_is_solved_at_once(base):
    assert base[1].outer_iterations > 4
    problem = scenario([{"links": [9, 10], "option": 2}], backwards=True)
    assert solve(problem, start=base).outer_iterations == 1


def test_a_stranger_is_ignored(base):
    assert not solve(town(0), start=base).warm_started
    assert not solve(scenario(names=("van", "bus")), start=base).warm_started


@pytest.mark.parametrize("change", [{}, {"improvements": [{"links": [9, 10, 11], "option": 3}]}])
def test_a_what_if_leaves_its_start_as_it_was(base, change):
    before = [(flows.arc.copy(), flows.flow.copy()) for flows in base[1].origin_flows]
    solve(with_settings(scenario(**change), class_split="most-likely"), start=base)
    for flows, (arc, flow) in zip(base[1].origin_flows, before, strict=True):
        assert np.array_equal(flows.arc, arc) and np.array_equal(flows.flow, flow)


@pytest.mark.parametrize("trips", [[10, 5 + 1e-9, 0], [10, 5, 1e-30], [10, 0, 0], [5, 10, 0]])
def test_the_slightest_change_in_trips_is_loaded(trips):
    def problem_with(trips):
        pairs = [(0, node, count) for node, count in enumerate(trips, 1) if count]
        classes = (class_of("car", pairs, [1, 1, 1]),)
        # Frank-Wolfe reports the flows that it adopted, where the other method would load them again.
        return Problem(network_of([0, 0, 0], [1, 2, 3], 10), classes, SolverSettings(method="frank-wolfe"))

    earlier = problem_with([10, 5, 0])
    result = solve(problem_with(trips), start=(earlier, solve(earlier, keep_origin_flows=True)))
    assert result.warm_started
    assert result.flow[0] == pytest.approx(trips, rel=1e-14, abs=0)
