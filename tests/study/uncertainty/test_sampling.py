"""The draws are even, unrelated and repeatable, and the stated sampling error holds."""

import numpy as np
import pytest

from trucklane.analysis.risk.monte_carlo import Chance
from trucklane.study.uncertainty.sampling import quantiles


def points(inputs, count=64, seed=0):
    return np.array(
        [list(row.values()) for row in quantiles(map("{:03}".format, range(inputs)), count, seed)]
    )


@pytest.mark.parametrize(("inputs", "most"), [(4, 0.1), (12, 0.25), (40, 0.35), (100, 0.4)])
def test_no_two_inputs_move_together(inputs, most):
    for seed in range(10):
        assert np.abs(np.corrcoef(points(inputs, seed=seed).T) - np.eye(inputs)).max() < most


@pytest.mark.parametrize("count", [64, 256])
def test_each_input_has_one_draw_in_each_equal_part_of_its_range(count):
    parts = np.sort((points(11, count, seed=5) * count).astype(int), axis=0)
    assert (parts == np.arange(count)[:, None]).all()


def test_a_larger_count_only_adds_draws():
    for fewer in (1, 37, 64, 130):
        assert (points(11, 300)[:fewer] == points(11, fewer)).all()


def test_a_seed_gives_the_same_draws_with_every_library_version():
    assert (points(6, 2, seed=7)[1] * 2**30).astype(int).tolist() == [
        943189431,
        599228729,
        839847027,
        136415016,
        917808986,
        500713263,
    ]


@pytest.mark.parametrize("count", [20, 64])
def test_the_interval_of_a_chance_covers_the_truth_for_every_pair_of_inputs(count):
    """Events that turn on two inputs together are the ones that related inputs get wrong."""
    inputs, seeds = 32, 200
    first, second = np.triu_indices(inputs, 1)
    samples = np.array([points(inputs, count, seed) for seed in range(seeds)])
    x, y = samples[..., first], samples[..., second]
    chances = [Chance(hits, count) for hits in range(count + 1)]
    events = [((x < 0.5) == (y < 0.5), 0.5), ((x < 0.5) & (y < 0.5), 0.25), (x + y > 1.5, 0.125)]
    for happens, truth in events:
        covers = np.array([chance.low <= truth <= chance.high for chance in chances])
        coverage = covers[happens.sum(axis=1)].mean(axis=0)
        assert coverage.mean() > 0.94 and coverage.min() > 0.88  # the worst of 496, each on 200 seeds
