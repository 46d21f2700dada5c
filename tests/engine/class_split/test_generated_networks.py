"""Truck flows hold still on a generated town, which needs no public data."""

import pytest

import trucklane
from benchmarks import class_split as cases
from benchmarks.cases import scenario_document
from benchmarks.generate import write_generated


@pytest.fixture(scope="module", params=[None, 50])
def town(request, tmp_path_factory):
    case = write_generated(tmp_path_factory.mktemp("town"), links=1500, zones=75)
    document = scenario_document(case.with_trucks(max_speed=request.param).with_solver(relative_gap=1e-10))
    return trucklane.load(document).problem


def test_reordering_and_dividing_move_no_trucks(town):
    largest, _, divided = cases.moves(town, shuffles=1)
    assert largest <= 0.5 and divided <= 0.5
    _, rms, _ = cases.moves(cases.with_settings(town, relative_gap=1e-6), shuffles=1)
    assert rms < 0.01


def test_without_the_most_likely_split_they_do_move(town):
    largest, _, _ = cases.moves(cases.with_settings(town, class_split="as-solved"), shuffles=1)
    assert largest > 5
