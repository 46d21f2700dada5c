"""Merging identical choices shrinks the entropy problem without changing its solution."""

from dataclasses import replace

import numpy as np
import pytest

from tests.engine.problems import town
from trucklane.engine import solve
from trucklane.engine.class_split import max_entropy
from trucklane.engine.class_split.dual import empty_loading, empty_workspace, load_choices
from trucklane.engine.class_split.equations import merge_identical_choices


def loaded(system, prices):
    load_choices(system, prices, empty_workspace(system), load := empty_loading(system))
    return load


@pytest.mark.parametrize("seed", range(3))
def test_merged_choices_answer_any_prices_as_the_separate_ones_do(monkeypatch, seed):
    systems = []
    monkeypatch.setattr(
        max_entropy,
        "merge_identical_choices",
        lambda system: systems.append(system) or merge_identical_choices(system),
    )
    problem = town(seed, class_split="most-likely")
    cars, trucks = problem.classes
    solve(replace(problem, classes=(cars, trucks, replace(cars, name="van", pce=1.5 * cars.pce))))
    random = np.random.default_rng(seed)
    for system in systems[0], systems[-1]:
        merged, merged_option = merge_identical_choices(system)
        assert len(merged.penalty) <= 0.75 * len(system.penalty)

        system = system._replace(penalty=random.choice([0.0, 0.0, 0.0, 1.5], len(system.penalty)))
        (merged, merged_option), prices = (
            merge_identical_choices(system),
            random.normal(size=len(system.target)),
        )
        separate, together = loaded(system, prices), loaded(merged, prices)
        assert together.share[merged_option] == pytest.approx(separate.share, rel=1e-12)
        assert together.residual == pytest.approx(separate.residual, abs=1e-8)
