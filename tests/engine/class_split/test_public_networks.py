"""Truck flows do not depend on how a problem is written down."""

import os

import numpy as np
import pytest

from benchmarks import class_split as cases
from trucklane import engine
from trucklane.engine.class_split import max_entropy

pytestmark = pytest.mark.usefixtures("data")
SEEDS = int(os.environ.get("TRUCKLANE_TEST_SEEDS", 1))  # the larger networks take too long for every run


@pytest.mark.parametrize("max_speed", [None, 50])
@pytest.mark.parametrize("name", ["Anaheim", "ChicagoSketch"])
def test_reordering_and_dividing_move_no_trucks(name, max_speed):
    problem = cases.two_classes(name, max_speed, 1e-10)
    largest, _, divided = cases.moves(problem, shuffles=1)
    assert largest <= 0.5 and divided <= 0.5
    _, rms, _ = cases.moves(cases.with_settings(problem, relative_gap=1e-6), shuffles=1)
    assert rms < 0.01


@pytest.mark.parametrize("name", ["Anaheim", "Winnipeg", "ChicagoSketch"][:SEEDS])
def test_nor_do_they_with_options_and_grades(name):
    problem = cases.with_works(name, None, 1e-10)
    assert max(cases.moves_with_works(problem)) <= 0.5
    assert max(cases.oracle_gaps(problem, engine.solve(problem))) <= 1e-10


def test_the_split_moves_trucks_but_not_pce_totals():
    problem = cases.two_classes("Anaheim", 50, 1e-12)
    solved, split = (engine.solve(cases.with_settings(problem, class_split=way)) for way in cases.SPLITS)
    assert np.abs(split.flow[1] - solved.flow[1]).max() > 20
    assert split.pce_flow == pytest.approx(solved.pce_flow, abs=1e-3)


def test_near_ties_between_the_classes_are_settled_alike():
    """Most of Anaheim's freeways run at 55.02 mph, so this cap all but ties many routes for both classes."""
    _, rms, _ = cases.moves(cases.two_classes("Anaheim", 55, 1e-6), shuffles=3)
    assert rms < 0.01


@pytest.mark.parametrize("gap", [1e-2, 1e-3, 1e-4])
def test_a_large_network_is_split_untidied_at_a_loose_gap(monkeypatch, gap):
    problem = cases.two_classes("Anaheim", 50, gap)
    monkeypatch.setattr(max_entropy, "_TIGHTENING_WORK", 0)
    result = engine.solve(problem)
    assert result.class_split == "most-likely" and max(cases.oracle_gaps(problem, result)) <= gap
