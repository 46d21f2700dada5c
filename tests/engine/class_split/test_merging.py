from dataclasses import replace

import numpy as np
import pytest

from tests.engine.problems import town
from trucklane.engine import solve
from trucklane.engine.class_split import max_entropy as greatest_entropy
from trucklane.engine.class_split.dual import empty_load, empty_tally, load_choices
from trucklane.engine.class_split.equations import merge_alike


def loaded(system, prices):
    load_choices(system, prices, empty_tally(system), load := empty_load(system))
    return load


@pytest.mark.parametrize("seed", range(3))
def test_merged_choices_answer_any_prices_as_the_separate_ones_do(monkeypatch, seed):
    systems = []
    monkeypatch.setattr(greatest_entropy, "merge_alike", lambda one: systems.append(one) or merge_alike(one))
    problem = town(seed, class_split="most-likely")
    cars, trucks = problem.classes
    solve(replace(problem, classes=(cars, trucks, replace(cars, name="van", pce=1.5 * cars.pce))))
    random = np.random.default_rng(seed)
    for system in systems[0], systems[-1]:
        merged, place = merge_alike(system)
        assert len(merged.handicap) <= 0.75 * len(system.handicap)

        system = system._replace(handicap=random.choice([0.0, 0.0, 0.0, 1.5], len(system.handicap)))
        (merged, place), prices = merge_alike(system), random.normal(size=len(system.target))
        separate, together = loaded(system, prices), loaded(merged, prices)
        assert together.share[place] == pytest.approx(separate.share, rel=1e-12)
        assert together.surplus == pytest.approx(separate.surplus, abs=1e-8)
