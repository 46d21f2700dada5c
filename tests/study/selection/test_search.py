import math

import numpy as np
import pytest

from tests.study.selection.test_space import obeys_the_rules, random_space
from trucklane.study.selection.quadratic import Quadratic, Slots, broken_rules
from trucklane.study.selection.search import Search
from trucklane.study.selection.space import PlanSpace, built


def interacting_benefit(space, seed):
    """Options worth something alone, pairs that help or hinder, and diminishing returns over the whole."""
    draw = np.random.default_rng(seed)
    alone = draw.normal(1, 1, (len(space), 1)) + draw.normal(0, 0.4, (len(space), 5))
    together = draw.normal(0, 1, (len(space),) * 2) * (draw.random((len(space),) * 2) < 0.2)

    def benefit(plan):
        chosen = built(plan)
        total = sum(alone[each, plan[each]] for each in chosen) + together[np.ix_(chosen, chosen)].sum()
        return 20 * math.tanh(total / 20)

    return benefit


def search_of(space, benefit, **settings):
    def evaluate(plans):
        assert all(obeys_the_rules(space, plan) for plan in plans)
        assert len(set(plans)) == len(plans) and not search.benefits.keys() & plans
        return [benefit(plan) for plan in plans]

    search = Search(space, evaluate, **settings)
    return search


def test_few_plans_are_all_tried():
    search = search_of(PlanSpace(((1, 2), (1,), (3,)), 3), sum)
    assert search.run(evaluations=7) is True
    assert len(search.benefits) == 7
    assert search.ranking()[0] == (2, 1, 0)


@pytest.mark.parametrize("seed", range(12))
def test_a_search_keeps_to_the_rules_and_to_its_evaluations(seed):
    space = random_space(seed, candidates=5)
    count = len(list(space.plans()))
    for evaluations in {1, 2, count // 3, count - 1} - {0}:
        search = search_of(space, interacting_benefit(space, seed))
        assert search.run(evaluations) is (evaluations >= count)
        assert len(search.benefits) == min(evaluations, count)
        assert space.nothing in search.benefits


@pytest.mark.parametrize("net_of_cost", [False, True])
def test_a_tenth_of_the_evaluations_finds_nearly_all_of_the_best_objective(net_of_cost):
    shares = []
    for seed in range(2):
        costs = np.random.default_rng(seed).uniform(0.5, 1.5, (8, 3))
        space = PlanSpace(tuple(map(tuple, costs)), 3.5, frozenset({(0, 1)}), frozenset({(2, 3)}))
        benefit = interacting_benefit(space, seed)
        merits = [benefit(plan) - net_of_cost * space.cost(plan) for plan in space.plans()]
        search = search_of(space, benefit, net_of_cost=net_of_cost)
        search.run(len(merits) // 10)
        shares.append(search.objective(search.ranking()[0]) / max(merits))
    assert np.mean(shares) >= 0.99


def test_a_search_finds_two_projects_that_do_nothing_alone():
    space = PlanSpace(((1,),) * 16, 4)  # 2,517 plans

    def benefit(plan):
        return sum(plan[:8]) + 5 * plan[11] * plan[14]

    search = search_of(space, benefit)
    search.run(250)
    assert search.objective(search.ranking()[0]) == 7


def test_the_seed_alone_decides_the_plans_tried():
    space = PlanSpace(((1, 2),) * 8, 6)
    searches = [search_of(space, interacting_benefit(space, 0), seed=seed) for seed in (1, 1, 2)]
    for search in searches:
        search.run(40)
    first, again, other = (list(search.benefits) for search in searches)
    assert first == again != other


@pytest.mark.parametrize("benefit", [lambda plan: 0.0, lambda plan: math.nan if any(plan) else 0.0])
def test_building_nothing_wins_where_all_else_is_useless_or_fails(benefit):
    space = PlanSpace(((1, 2),) * 8, 6)
    search = search_of(space, benefit)
    search.run(40)
    assert len(search.benefits) == 40
    assert search.ranking()[0] == space.nothing


def test_the_best_plans_for_smaller_budgets_are_tried_too():
    space = PlanSpace(((1,),) * 14, 7)
    search = search_of(space, lambda plan: float(sum(built(plan))))
    search.run(100)
    assert {(0,) * (14 - size) + (1,) * size for size in range(8)} <= search.benefits.keys()


def test_projects_that_add_only_noise_are_shed():
    space = PlanSpace(((1,),) * 14, 6)

    def benefit(plan):
        return 10 * sum(plan[:3]) + 1e-3 * sum(plan)

    search = search_of(space, benefit, noise=lambda plan: 0.01)
    search.run(120)
    assert (1, 1, 1) + (0,) * 11 in search.benefits


@pytest.mark.parametrize("seed", range(5))
def test_the_change_from_two_moves_is_that_of_the_whole_plan(seed):
    space = random_space(seed)
    slots = Slots(space)
    draw = np.random.default_rng(seed)
    pair = draw.normal(size=(len(slots),) * 2) * (slots.candidate[:, None] != slots.candidate)
    taken = slots.of(list(space.plans())[-1])
    for function in (Quadratic(draw.normal(size=len(slots)), pair + pair.T), broken_rules(space, slots)):
        changes = function.two_moves(taken, taken[slots.candidate], np.arange(len(slots)))
        for first, second in zip(*np.nonzero(slots.candidate[:, None] != slots.candidate), strict=True):
            moved = taken.copy()
            moved[slots.candidate[[first, second]]] = first, second
            assert changes[first, second] == pytest.approx(function.of(moved) - function.of(taken))
