"""`sweep` and `select` work on the day's totals, and `select` on the appraisal that `diff` makes."""

import pytest

import trucklane
from tests.days import APPRAISAL, VALUES, day, traffic
from tests.helpers import cli, column, read_csv, read_summary, write_yaml

WHOLE_LIFE = APPRAISAL | {
    "base_year": 2028,
    "opening_year": 2031,
    "forecasts": {2031: {}, 2050: traffic(1.1, 1.6)},
    "crash_cost": 1e5,
    "classes": VALUES | {"truck": VALUES["truck"] | {"pavement_cost": 0.1}},
}
RATES = [{"links": "all", "set": {"crash_rate": 1}}]


def select(tmp_path, expect=0, elasticity=None, **plan):
    scenario = day(appraisal=WHOLE_LIFE, improvements=RATES)
    if elasticity:
        scenario["classes"]["car"]["demand"]["elasticity"] = elasticity
    write_yaml(tmp_path / "base.yaml", scenario)
    path = write_yaml(tmp_path / "plan.yaml", {"scenario": "base.yaml", "budget": 30e6} | plan)
    return cli("select", path, "--workers", 1, expect=expect), tmp_path / "runs" / "plan"


def test_a_sweeps_row_is_the_days_total(tmp_path):
    write_yaml(tmp_path / "base.yaml", day())
    study = {"scenario": "base.yaml", "vary": {"periods.am.classes.truck.demand.factor": [2, 3]}}
    cli("sweep", write_yaml(tmp_path / "study.yaml", study), "--workers", 1)
    runs = [trucklane.solve(trucklane.load(day(), {next(iter(study["vary"])): factor})) for factor in (2, 3)]
    rows = read_csv(tmp_path / "runs" / "study" / "results.csv")
    assert column(rows, "truck_vehicle_hours") == [run.totals["truck"].vehicle_hours for run in runs]


@pytest.mark.parametrize("elasticity", [None, -0.5])
def test_select_gives_the_npv_that_diff_gives_and_lets_upkeep_decide(tmp_path, elasticity):
    widening = {
        "name": "Road",
        "links": ["road"],
        "options": [1, 2],
        "lane": {"crash_rate": 0.5},
        "cost": {1: 20e6, 2: {2029: 10e6, 2030: 15e6}},
        "upkeep": {1: 3e6, 2: 1e5},
        "life": 40,
    }
    _, folder = select(tmp_path, elasticity=elasticity, objective="npv", candidates=[widening])
    summary = read_summary(folder)
    assert (summary["chosen"], summary["cost"]) == ({"Road": 2}, 25e6)
    worth = trucklane.compare(tmp_path / "base.yaml", folder / "best.yaml").comparisons[0].appraisal
    assert worth.present_cost == pytest.approx(10e6 / 1.07 + 15e6 / 1.07**2)
    assert worth.present_upkeep > 0 < worth.present_residual
    assert worth.classes["truck"].crashes > 0
    assert summary["npv"] == pytest.approx(worth.npv, rel=1e-6)


def test_select_on_hours_screens_the_whole_day(tmp_path):
    _, folder = select(tmp_path, candidates={"screen": 1, "options": [1], "cost_per_lane_length": 1e6})
    saved = trucklane.compare(tmp_path / "base.yaml", folder / "best.yaml").comparisons[0].saving.hours
    assert read_summary(folder)["benefit"] == pytest.approx(saved, rel=1e-6)
    assert "in each day" in (folder / "report.md").read_text(encoding="utf-8")


def test_a_candidate_may_apply_to_some_periods(tmp_path):
    shoulder = {"name": "Shoulder", "links": ["road"], "option": 1, "periods": ["am"], "cost": 1}
    _, folder = select(tmp_path, candidates=[shoulder])
    assert [one.periods for one in trucklane.load(folder / "best.yaml").improvements] == [(), ("am",)]


@pytest.mark.parametrize(
    ("cost", "words"),
    [
        ({2: 1, 2030: 1}, "For one option's cost by year, write {2: {2030: ...}}"),
        ({2070: 1}, "after the last year"),
        ({2: {2070: 1}}, "after the last year"),
    ],
)
def test_a_mapping_under_cost_is_by_option_or_by_year(tmp_path, cost, words):
    outcome, _ = select(tmp_path, 2, candidates=[{"links": ["road"], "options": [2], "cost": cost}])
    assert words in outcome.text


def test_select_and_sweep_overrule_a_periods_own_solver_and_outputs(tmp_path):
    own = {"solver": {"relative_gap": 1e-3}, "outputs": {"select_link": {"round": {"links": ["down"]}}}}
    scenario = day(periods={"night": traffic(), "am": traffic(2, 2, 2) | own})
    write_yaml(tmp_path / "base.yaml", scenario)
    closure = {"links": ["down"], "close": True}
    study = {"scenario": "base.yaml", "vary": {"improvements": {"open": [], "closed": [closure]}}}
    cli("validate", write_yaml(tmp_path / "study.yaml", study))
    widened = {"links": ["road"], "option": 1, "added_lanes": 3, "requires": ["Closure"]}
    candidates = [closure | {"name": "Closure", "cost": 1}, widened | {"name": "Road", "cost": 1}]
    plan = {"scenario": "base.yaml", "budget": 2, "candidates": candidates}
    cli("select", write_yaml(tmp_path / "plan.yaml", plan), "--workers", 1)
    best = trucklane.load(tmp_path / "runs" / "plan" / "best.yaml")
    assert [one.problem.settings.relative_gap for one in best.periods] == [1e-10, 1e-10]
    assert len(best.improvements) == 2
    assert "| am |" in (tmp_path / "runs" / "plan" / "report.md").read_text(encoding="utf-8")
