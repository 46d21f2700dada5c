import itertools
import random
from dataclasses import replace

import pytest

from trucklane.study.selection.space import Limit, PlanSpace


def random_space(seed, candidates=6):
    draw = random.Random(seed)
    costs = tuple(tuple(draw.randint(0, 9) for _ in range(draw.randint(1, 3))) for _ in range(candidates))
    pairs = list(itertools.permutations(range(candidates), 2))
    requires, excludes = (frozenset(draw.sample(pairs, draw.randint(0, 4))) for _ in range(2))
    space = PlanSpace(costs, draw.randint(0, 30), requires, excludes)
    return with_years(space, seed) if seed % 2 else space


def with_years(space, seed):
    """Each option opens in one of three years, and the first two have limits of their own."""
    draw = random.Random(seed)
    years = tuple(tuple(draw.randint(1, 3) for _ in costs) for costs in space.costs)

    def limit(year):
        options = (zip(*pair, strict=True) for pair in zip(space.costs, years, strict=True))
        spent = tuple(tuple(cost * (opens <= year) for cost, opens in each) for each in options)
        return Limit(spent, space.budget * year / 3)

    return replace(space, years=years, interim=(limit(1), limit(2)))


def obeys_the_rules(space, plan):
    def chosen(table):
        return {each: table[each][option - 1] for each, option in enumerate(plan) if option}

    opens = chosen(space.years or [[0] * len(costs) for costs in space.costs])
    limits = [(space.costs, space.budget), *space.interim]
    return (
        all(sum(chosen(costs).values()) <= budget for costs, budget in limits)
        and all(opens.get(needed, 99) <= opens[each] for each, needed in space.requires if plan[each])
        and not any(plan[first] and plan[second] for first, second in space.excludes)
    )


@pytest.mark.parametrize("seed", range(120))
def test_every_allowed_plan_is_listed_once(seed):
    space = random_space(seed)
    everything = itertools.product(*(range(1 + len(costs)) for costs in space.costs))
    assert sorted(space.plans()) == [plan for plan in everything if obeys_the_rules(space, plan)]


def test_listing_stops_at_the_limit():
    assert len(PlanSpace(((1,),) * 3, 3).all_plans(limit=8)) == 8
    assert PlanSpace(((1,),) * 3, 3).all_plans(limit=7) is None
    assert PlanSpace(((1, 1, 1, 1),) * 100, 50).all_plans(limit=500) is None


def test_an_unaffordable_requirement_is_not_explored():
    space = PlanSpace(((1,),) * 60 + ((100,),), 50, requires=frozenset((each, 60) for each in range(60)))
    assert list(space.plans()) == [space.nothing]


def test_costs_that_add_up_to_the_budget_fit_it():
    assert PlanSpace(((0.1,), (0.2,)), 0.3).allows((1, 1))
    assert not PlanSpace(((1e8,), (2e8 + 1,)), 3e8).allows((1, 1))


def test_adding_brings_requirements_and_evicts_rivals_with_their_dependants():
    space = PlanSpace(((1,), (5, 2), (1,), (1,)), 99, frozenset({(0, 1), (3, 2)}), frozenset({(1, 2)}))
    assert space.with_option((0, 0, 1, 1), 0, 1) == (1, 2, 0, 0)
    assert space.without((1, 2, 0, 0), [1]) == space.nothing


@pytest.mark.parametrize("seed", range(120))
def test_the_covering_plans_obey_the_rules_and_build_every_option_that_can_be(seed):
    space = random_space(seed)
    possible = {choice for choice in space.options() if space.is_consistent(space.alone(*choice))}
    assert all(map(space.is_consistent, space.covering()))
    assert {
        (each, option) for plan in space.covering() for each, option in enumerate(plan) if option
    } == possible
