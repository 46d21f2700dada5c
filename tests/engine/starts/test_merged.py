from dataclasses import replace

import numpy as np
import pytest

from tests.engine.problems import assert_routes_carry_the_demand, class_of, town, true_gaps
from trucklane.engine import solve
from trucklane.engine.assignment import Assignment
from trucklane.engine.gradient_projection.method import GradientProjection
from trucklane.engine.starts import merged as merged_start
from trucklane.engine.stopping import Deadline
from trucklane.engine.workers import Workers
from trucklane.model import Demand


@pytest.fixture
def merging(monkeypatch):
    def merge(most_excess=1e9):
        monkeypatch.setattr(merged_start, "_LARGE", 0)
        monkeypatch.setattr(merged_start, "_MOST_EXCESS", most_excess)

    return merge


def four_classes(seed, **settings):
    """Their pairs and their roads differ, one has no trips, and all have one equilibrium."""
    problem = town(seed, class_split="most-likely", **settings)
    cars, trucks = problem.classes
    trucks = replace(trucks, pce=2 * cars.pce, free_flow_time=cars.free_flow_time)
    pairs = [(origin, (origin + step) % 20, 9.0) for origin in range(20) for step in (1, 7)]
    vans = class_of("van", pairs, cars.free_flow_time, pce=1.5, beta=cars.beta)
    return replace(problem, classes=(replace(vans, name="none", demand=no_trips()), trucks, cars, vans))


def no_trips():
    return Demand(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))


@pytest.mark.parametrize("seed", range(4))
def test_it_leads_to_the_same_flows(merging, seed):
    problem = four_classes(seed, relative_gap=1e-11)
    plain = solve(problem)
    merging()
    merged = solve(problem)
    assert merged.converged and not merged.warm_started and merged.class_split == "most-likely"
    assert merged.history[0].class_gaps != plain.history[0].class_gaps
    timed = problem.classes[2].free_flow_time > 0
    assert merged.flow[:, timed] == pytest.approx(plain.flow[:, timed], abs=0.01)
    assert_routes_carry_the_demand(problem, merged)


@pytest.mark.parametrize("settings", [{"max_iterations": 1}, {"time_limit": 1e-9}, {"relative_gap": 1e-10}])
def test_grades_and_early_stops_leave_a_true_gap(merging, settings):
    merging()
    problem = town(5, **settings)
    result = solve(problem)
    assert result.class_gaps == pytest.approx(true_gaps(problem, result), abs=1e-14)
    assert_routes_carry_the_demand(problem, result)


def test_threads_change_no_bit(merging):
    merging()
    problem = town(2, side=10, zones=70, class_split="most-likely", relative_gap=1e-5)
    one, *others = (solve(problem, threads=threads) for threads in (1, 2, 5))
    assert all(np.array_equal(one.flow, other.flow) for other in others)


def test_it_starts_the_heaviest_class_nearer_than_all_or_nothing(merging):
    merging()
    merged, plain = (Assignment(four_classes(0), Workers(1)) for _ in range(2))
    assert merged_start.start_merged(merged, Deadline(None))
    GradientProjection(plain, 1e-6).start()
    assert merged.gaps()[2] < plain.gaps()[2] / 5


def test_classes_from_different_origins_gain_nothing_by_it(merging):
    merging()
    problem = town(0)
    time = problem.classes[0].free_flow_time
    classes = class_of("car", [(0, 1, 5), (2, 1, 5)], time), class_of("truck", [(1, 0, 5)], time)
    assert not merged_start.start_merged(
        Assignment(replace(problem, classes=classes), Workers(1)), Deadline(None)
    )


@pytest.mark.parametrize(("toll", "merges"), [(0.01, True), (30.0, False)])
def test_classes_with_very_different_routes_start_apart(merging, toll, merges):
    merging(merged_start._MOST_EXCESS)
    problem = four_classes(0)
    _, trucks, cars, _ = problem.classes
    tolled = replace(trucks, fixed_cost=toll * (np.arange(len(trucks.pce)) % 5 == 0))
    state = Assignment(replace(problem, classes=(cars, tolled)), Workers(1))
    assert merged_start.start_merged(state, Deadline(None)) == merges
    assert state.flow.any() == merges
