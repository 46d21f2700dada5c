"""The front door on problems built from arrays. tests/acceptance/test_turns.py checks it from the outside."""

from dataclasses import replace

import numpy as np
import pytest

from tests.engine.problems import town, with_settings
from trucklane.engine import solve
from trucklane.engine.expansion import u_turns
from trucklane.engine.routes.class_routes import Routes
from trucklane.model import Turns, ValueGroup
from trucklane.model.junctions import route_graph
from trucklane.model.movements import is_u_turn, movements_at

GROUPS = (ValueGroup(0.25, 3.0), ValueGroup(0.75, 0.5))


def with_turns(problem, seed, count=25):
    """Penalties so high that they act as bans, but leave every trip a route."""
    network, random = problem.network, np.random.default_rng(seed)
    moves = movements_at(network, ~network.nodes.centroid)
    came, goes = moves.where(~is_u_turn(network, moves))
    chosen = np.sort(random.choice(len(came), count, replace=False))
    classes = [replace(one, turn_penalty=random.choice([0.0, 1.0, 500.0], count)) for one in problem.classes]
    turns = Turns(np.int32(came[chosen]), np.int32(goes[chosen]), u_turns=False)
    return replace(problem, network=replace(network, turns=turns), classes=tuple(classes))


def with_groups(problem):
    cars, trucks = problem.classes
    cost = np.random.default_rng(0).uniform(0, 1, len(cars.toll))
    return replace(problem, classes=(replace(cars, toll=cost, fixed_cost=cost, groups=GROUPS), trucks))


def test_one_ban_adds_one_vertex_and_one_connector():
    problem = with_turns(town(0), 0, count=1)
    problem = replace(problem, classes=(replace(problem.classes[0], turn_penalty=np.array([np.inf])),))
    network = problem.network
    graph = route_graph(problem, [], np.zeros(len(network.links), bool))
    assert (len(graph.node), len(graph.tail)) == (len(network.nodes) + 1, len(network.arcs) + 1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("foresight", [True, False])
def test_barring_only_some_u_turns_gives_the_flows_of_barring_all(seed, foresight, monkeypatch):
    problem = with_turns(town(seed, relative_gap=1e-11), seed, count=60)
    problem = replace(problem, classes=problem.classes[:1])
    whole = solve(problem)
    monkeypatch.setattr(u_turns, "_SMALL_NETWORK", 0)
    if not foresight:
        monkeypatch.setattr(u_turns, "_MOST_ARCS", 1)
    lazy = solve(problem)
    assert whole.route_graph.barred.all() and lazy.route_graph.barred.any()
    assert not foresight or lazy.route_graph.barred.mean() < 0.5  # without it, the last resort may be needed
    assert lazy.converged and [step.outer for step in lazy.history] == list(range(1, len(lazy.history) + 1))
    np.testing.assert_allclose(lazy.time, whole.time, rtol=1e-5)


def test_only_a_trace_that_dodges_nothing_is_let_be(monkeypatch):
    monkeypatch.setattr(u_turns, "_SMALL_NETWORK", 0)
    problem = with_turns(town(1, relative_gap=1e-7), 1, count=60)
    result = solve(problem)
    passing, tempting = result.flow.sum(axis=0), u_turns.tempting_u_turns(problem, result)

    def made(share):
        monkeypatch.setattr(
            u_turns, "movement_flows", lambda *given: share * passing[None, given[3].came] / 9
        )
        return u_turns.u_turns_made(problem, result, None)

    every = made(1e-5)
    assert (every & ~tempting).any() and (every & tempting).any()
    assert (made(1e-7) == every & tempting).all()


def test_a_solve_that_is_cut_short_makes_no_u_turn_either(monkeypatch):
    monkeypatch.setattr(u_turns, "_SMALL_NETWORK", 0)
    monkeypatch.setattr(u_turns, "_MOST_ARCS", 1)
    result = solve(with_turns(town(1, max_iterations=1), 1, count=60))
    assert result.stop_reason == "iteration-limit" and result.route_graph.barred.all()


def test_value_groups_are_classes_reported_as_one():
    grouped = with_groups(town(2, relative_gap=1e-11))
    cars = grouped.classes[0]
    apart = [
        replace(
            cars,
            name=str(group),
            groups=(ValueGroup(),),
            fixed_cost=cars.fixed_cost * group.cost_factor,
            demand=replace(cars.demand, trips=cars.demand.trips * group.share),
        )
        for group in GROUPS
    ]
    one, two = solve(replace(grouped, classes=(cars,))), solve(replace(grouped, classes=tuple(apart)))
    np.testing.assert_allclose(one.flow[0], two.flow.sum(axis=0), atol=1e-6)
    np.testing.assert_allclose(one.group_flow, two.flow, atol=1e-6)
    assert one.class_gaps == (max(two.class_gaps),)


def test_a_solution_starts_its_own_problem_at_equilibrium_and_others_too():
    plain = town(3, relative_gap=1e-10)
    expanded = with_groups(with_turns(plain, 3))
    base, cold = solve(plain), solve(expanded)
    again = solve(with_settings(expanded, relative_gap=1e-9), start=(expanded, cold))
    assert again.warm_started and again.outer_iterations == 1
    for problem, start in ((expanded, (plain, base)), (plain, (expanded, cold))):
        warm = solve(problem, start=start)
        assert warm.warm_started and warm.converged


@pytest.mark.parametrize(
    "expand", [lambda problem: problem, lambda problem: with_groups(with_turns(problem, 4))]
)
def test_the_two_maps_through_the_routes_are_transposes_that_reproduce_the_flows(expand):
    problem = expand(town(4))
    result, demand, random = solve(problem), problem.classes[0].demand, np.random.default_rng(4)
    routes = Routes(problem, result, 0)
    np.testing.assert_allclose(routes.load(demand.trips), result.flow[0], atol=1e-8)
    values, trips = random.normal(size=len(result.pce_flow)), random.normal(size=len(demand.trips))
    assert routes.sums(values) @ trips == pytest.approx(routes.load(trips) @ values)
    backwards = demand.origin[::-1], demand.destination[::-1]
    np.testing.assert_allclose(routes.sums(values, *backwards), routes.sums(values)[::-1])
