"""A draw that moves a year, and so the stages, gives what a comparison of those values gives."""

import pytest

import trucklane
from tests.helpers import one_link
from tests.study.uncertainty.cases import APPRAISAL, COST, TRAFFIC, diff, npv, widening, write
from tests.study.uncertainty.test_reach import OVERRUN, drawn
from trucklane.scenario import ScenarioFamily
from trucklane.study.uncertainty.inputs import gather_inputs
from trucklane.study.uncertainty.outcomes import Context, solve_job

GROWTH = {1: {}, 20: {"classes": {"car": {"demand": {"factor": 1.3}}}}}
WORK_ZONE = {"name": "Works", "links": ["road"], "set": {"capacity": 5400}, "opens": 3, "until": 4}


def staged(opens=5, **keys):
    wide = widening(**keys)
    wide["improvements"][0] |= {"name": "Lane", "opens": opens}
    return wide


def test_a_drawn_opening_delays_the_benefits(tmp_path):
    paths = write(tmp_path, None, {"wide": staged(uncertainty={"improvements.Lane.opens": [1, 8]})})
    rows = drawn(paths, 8)
    assert sorted(row["improvements.Lane.opens"] for row in rows) == list(range(1, 9))
    for row in rows:
        assert row["npv"] == pytest.approx(npv() - npv(cost=0, years=row["improvements.Lane.opens"] - 1))


@pytest.mark.parametrize(
    ("key", "ends", "in_base"),
    [
        ("improvements.1.opens", [2, 19], False),
        ("improvements.0.until", [3, 12], True),  # the No-Build's work zone, ranged in the alternative's file
        ("appraisal.years", [4, 30], True),
        ("appraisal.opening_year", [1, 9], True),
    ],
)
def test_a_drawn_year_gives_the_comparison_of_that_year(tmp_path, key, ends, in_base):
    appraisal = APPRAISAL | {"forecasts": GROWTH}
    others = {"wide": staged(uncertainty={key: ends})}
    base, wide = write(tmp_path, None, others, appraisal=appraisal, improvements=[WORK_ZONE])
    for row in drawn([base, wide], 3):
        change = {key: int(row[key])}
        sides = trucklane.load(base, change if in_base else {}), trucklane.load(wide, change)
        assert row["npv"] == pytest.approx(trucklane.compare(*sides).comparisons[0].appraisal.npv, rel=1e-9)


def test_a_range_of_years_that_cannot_be_is_refused(tmp_path):
    for entry, said in (
        ({"improvements.0.until": [1, 6]}, "cannot reach 1"),
        ({"improvements.0.opens": {"range": [0.9, 1.1], "relative": True}}, "whole number"),
    ):
        outcome, _ = diff(write(tmp_path, entry, improvements=[WORK_ZONE]), expect=2)
        assert said in outcome.stderr and "base.yaml:" in outcome.stderr


@pytest.mark.parametrize("extends", [True, False])
def test_a_draw_at_the_stated_values_gives_the_stated_npv(tmp_path, extends):
    ranges = {
        "traffic": TRAFFIC,
        "cost": OVERRUN,
        "pce": {"keys": "classes.truck.pce", "range": [0.9, 1.2], "relative": True},
        "opens": {"keys": "improvements.Lane.opens", "range": [4, 9]},
        "appraisal.discount_rate": [0.03, 0.07],
    }
    periods = {"am": {"weight": 2}, "pm": {"classes": {"truck": {"pce": 3, "demand": {"factor": 0.5}}}}}
    world = {"appraisal": APPRAISAL | {"forecasts": GROWTH}, "periods": periods}
    wide = staged(uncertainty=ranges)
    wide = wide if extends else one_link(**world, improvements=wide["improvements"], uncertainty=ranges)
    paths = write(tmp_path, None, {"wide": wide}, **world, improvements=[WORK_ZONE | {"cost": COST}])
    scenarios = [trucklane.load(path) for path in paths]
    stated, inputs = trucklane.compare(*scenarios), gather_inputs(scenarios)
    job = inputs.job([{name: entry.stated for name, entry in held.items()} for held in inputs.held])
    (outcome,) = solve_job(Context(inputs.families, stated), job, 1)
    assert all(job) and outcome["npv"] == pytest.approx(stated.comparisons[0].appraisal.npv, rel=1e-9)


def test_a_draw_of_one_forecast_builds_no_other_year(tmp_path):
    periods = {"am": {"weight": 2}, "pm": {"classes": {"car": {"demand": {"factor": 0.5}}}}}
    base, _ = write(tmp_path, None, appraisal=APPRAISAL | {"forecasts": GROWTH}, periods=periods)
    family, key = ScenarioFamily(base), "appraisal.forecasts.20.classes.car.demand.factor"
    drawn_, written = family.variant(draw={key: 2}), trucklane.load(base, {key: 2.6})
    assert drawn_.fingerprint == written.fingerprint and drawn_.warnings == written.warnings
    assert drawn_.forecasts[0].periods[1].problem is family.base.forecasts[0].periods[1].problem
