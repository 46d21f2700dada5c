"""The area under a demand curve, beside the rule of half."""

import math

import pytest
from scipy.integrate import quad

import trucklane
from tests.helpers import cli, read_summary, write_yaml

ANNUITY = (1 - 1.07**-20) / 0.07


def study(elasticity, minutes, cost):
    link = {"id": "road", "from": "A", "to": "B", "capacity": 6000, "length": 10}
    prices = {"car": {"value_of_time": 30, "operating_cost": 0.5}}
    base = {
        "network": {"links": [link | {"free_flow_time": 40, "alpha": 0}]},
        "classes": {"car": {"demand": {"trips": [["A", "B", 1000]], "elasticity": elasticity}}},
        "appraisal": {"periods_per_year": 500, "years": 20, "discount_rate": 0.07, "classes": prices},
    }
    return base, base | {
        "improvements": [{"links": ["road"], "set": {"free_flow_time": minutes}, "cost": cost}]
    }


def test_no_verdict_is_given_that_the_exact_area_would_reverse(tmp_path):
    files = [write_yaml(tmp_path / f"{index}.yaml", side) for index, side in enumerate(study(-1, 10, 170e6))]
    said = cli("diff", *files, "--out", tmp_path / "diff").stdout
    [found] = read_summary(tmp_path / "diff")["comparisons"]
    hours = 1000 * 40 * math.log(4) / 60
    assert (found["hours_saved"], found["verdict"]) == (pytest.approx(1250), "open")
    assert found["appraisal"]["exact_npv"] == pytest.approx(hours * 30 * 500 * ANNUITY - 170e6)
    assert "924 hours" in said and "rests on the rule of half" in said and "equilibria" not in said


@pytest.mark.parametrize(("elasticity", "minutes"), [(-0.5, 8), (-1.5, 15), (-0.8, 120)])
def test_the_exact_npv_is_the_integral_of_demand_over_cost(elasticity, minutes):
    appraisal = trucklane.compare(*study(elasticity, minutes, 1e6)).comparisons[0].appraisal
    hours = quad(lambda cost: 1000 * (cost / 40) ** elasticity, minutes, 40)[0] / 60
    assert appraisal.exact_npv == pytest.approx(hours * 30 * 500 * ANNUITY - 1e6)
    assert not appraisal.rule_of_half_decides


def test_a_small_change_needs_no_second_figure():
    assert trucklane.compare(*study(-0.5, 36, 1e6)).comparisons[0].appraisal.exact_npv is None
