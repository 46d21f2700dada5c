"""The rule for "A beats B", against every combination of equilibria."""

import random
from itertools import product

import pytest

from trucklane.analysis.error_bounds.estimate import ZERO, Estimate, leaders


def test_a_lead_must_exceed_both_convergence_errors():
    assert Estimate(10, 2).beats(Estimate(6, 1))
    assert Estimate(10, 2).ties(Estimate(7, 1))
    assert ZERO.ties(ZERO)


def test_a_shared_range_moves_both_together():
    shared = {"ramp": (-5.0, 5.0)}
    assert Estimate(3, 0, shared).beats(Estimate(2, 0, shared))
    assert Estimate(3, 0, shared).ties(Estimate(2, 0, {"bridge": (-5.0, 5.0)}))
    assert Estimate(3, 0, shared).is_open
    assert not Estimate(3, 4).is_open


def test_the_leaders_are_those_that_none_beats():
    assert [*leaders({"c": Estimate(7, 1), "b": Estimate(8.5, 1), "a": Estimate(10, 1)})] == ["b", "a"]


@pytest.mark.parametrize("seed", range(20))
def test_the_lead_is_the_least_over_all_equilibria(seed):
    draw = random.Random(seed)
    first, second = (
        Estimate(
            draw.uniform(-9, 9),
            draw.random(),
            {source: (-draw.random(), draw.random()) for source in draw.sample("wxyz", 2)},
        )
        for _ in range(2)
    )

    def value(estimate, ends):
        return estimate.value + sum((*span, 0)[ends[source]] for source, span in estimate.ranges.items())

    equilibria = [dict(zip("wxyz", ends, strict=True)) for ends in product(range(3), repeat=4)]
    least = min(value(first, ends) - value(second, ends) for ends in equilibria)
    assert first.lead_over(second) == pytest.approx(least - first.error - second.error)
