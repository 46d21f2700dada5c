from dataclasses import replace

import numpy as np
import pytest

from tests.engine.problems import assert_routes_carry_the_demand, class_of, network_of, town, true_gaps
from trucklane.engine import solve
from trucklane.engine.gradient_projection import method as gradient_projection
from trucklane.model import Problem, SolverSettings

TIGHT = SolverSettings(relative_gap=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_the_gap_is_true_and_the_routes_carry_the_demand(seed):
    problem = town(seed, relative_gap=1e-10)
    result = solve(problem)
    assert result.converged
    assert result.class_gaps == pytest.approx(true_gaps(problem, result), abs=1e-14)
    assert_routes_carry_the_demand(problem, result)


@pytest.mark.parametrize("method", ["gradient-projection", "frank-wolfe"])
def test_an_unfinished_run_has_a_true_gap_and_sound_routes_too(method):
    problem = town(1, method=method, max_iterations=1)
    result = solve(problem, keep_origin_flows=True)
    assert result.relative_gap > 1e-3
    assert result.class_gaps == pytest.approx(true_gaps(problem, result), abs=1e-14)
    assert result.history[-1].class_gaps == result.class_gaps
    assert_routes_carry_the_demand(problem, result)


@pytest.mark.parametrize("method", ["gradient-projection", "frank-wolfe"])
def test_threads_change_no_bit(method):
    problem = town(2, side=10, zones=70, method=method, max_iterations=8)
    one, *others = (solve(problem, threads=threads) for threads in (1, 2, 5))
    for other in others:
        assert np.array_equal(one.flow, other.flow)
        assert one.class_gaps == other.class_gaps


@pytest.mark.parametrize("beta", [0.3, 1, 4, 7.5, 20])
def test_like_roads_fill_to_the_same_ratio(beta):
    network = network_of([0, 0, 0], [1, 1, 1], [100, 300, 600])
    result = solve(Problem(network, (class_of("car", [(0, 1, 1500)], [5, 5, 5], beta=beta),), TIGHT))
    assert result.flow[0] == pytest.approx([150, 450, 900], rel=1e-9)


def test_a_flat_road_beside_a_steep_one_does_not_swing():
    cars = class_of("car", [(0, 1, 1000)], [10, 1], alpha=[0, 9], beta=6)
    result = solve(Problem(network_of([0, 0], [1, 1], 100), (cars,), TIGHT))
    assert result.flow[0] == pytest.approx([900, 100], rel=1e-9)


def test_cars_and_trucks_trade_places_for_the_slightest_advantage():
    # Trucks lose a millionth on the first road, so none may stay there once cars can take their place.
    cars = class_of("car", [(0, 1, 3000)], [10, 10.5])
    trucks = class_of("truck", [(0, 1, 500)], [10.00001, 10.5], pce=2)
    for classes in (cars, trucks), (trucks, cars):
        result = solve(Problem(network_of([0, 0], [1, 1], 2000), classes, TIGHT))
        assert result.converged
        assert result.flow[classes.index(trucks)] == pytest.approx([0, 500], abs=1e-3)


def test_an_unused_road_at_a_prohibitive_cost_blunts_nothing():
    network = network_of([0, 0, 0], [1, 1, 1], [100, 300, 100])
    result = solve(Problem(network, (class_of("car", [(0, 1, 800)], [5, 5, 1e15]),), TIGHT))
    assert result.converged
    assert result.flow[0] == pytest.approx([200, 600, 0], rel=1e-9)


@pytest.mark.parametrize("method", ["gradient-projection", "frank-wolfe"])
def test_no_trips_and_no_costs_are_an_equilibrium(method):
    classes = (class_of("car", [(0, 1, 7)], [0, 0]), class_of("truck", [], [1, 1]))
    result = solve(Problem(network_of([0, 1], [1, 0], 10), classes, SolverSettings(method=method)))
    assert result.converged
    assert result.flow.tolist() == [[7, 0], [0, 0]]


def test_a_pair_with_next_to_no_trips_keeps_them():
    problem = town(3, relative_gap=1e-9)
    cars = problem.classes[0]
    trips = np.where(cars.demand.destination == 5, 1e-25, cars.demand.trips)
    problem = replace(problem, classes=(replace(cars, demand=replace(cars.demand, trips=trips)),))
    arriving = solve(problem).flow[0, problem.network.arc_head == 5].sum()
    assert arriving == pytest.approx(trips[cars.demand.destination == 5].sum(), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", [0, 3, 16, 24])  # the last three send flow round circles of free links
def test_scattered_starts_converge_and_one_class_has_one_equilibrium(seed):
    problem = town(seed, relative_gap=1e-11, starts=4)
    check = solve(replace(problem, classes=problem.classes[:1])).starts_check
    assert (check.converged, check.agree) == (4, True)
    assert check.time_difference < 1e-5


def test_only_an_unchecked_optimum_of_several_classes_is_called_local():
    several = town(0, side=3, zones=4, objective="system-optimum")
    one = replace(several, classes=several.classes[:1])
    assert ["local system optimum" in "".join(solve(each).warnings) for each in (several, one)] == [
        True,
        False,
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_quick_way_with_fourth_powers_agrees_with_the_way_for_any_curve(seed):
    problem = town(seed, relative_gap=1e-12)
    cars = problem.classes[0]
    quick, general = (
        solve(replace(problem, classes=(replace(cars, beta=np.full(len(cars.beta), beta)),)))
        for beta in (4.0, 4.0 + 1e-12)
    )
    assert quick.converged and general.converged
    assert quick.time == pytest.approx(general.time, abs=1e-8)


def test_running_out_of_room_for_segments_changes_no_bit(monkeypatch):
    problem = town(2, side=10, zones=70, max_iterations=4)
    roomy = solve(problem)
    monkeypatch.setattr(gradient_projection, "_ARCS_PER_CLAIM", 1)
    assert np.array_equal(solve(problem).flow, roomy.flow)
