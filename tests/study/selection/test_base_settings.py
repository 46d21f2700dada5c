"""What the report says where a plan replaces part of the base, or one candidate requires another."""

from tests.helpers import read_csv
from tests.study.selection.cases import APPRAISAL, link, scenario_of, select, widening


def test_the_report_says_how_the_cost_of_a_replaced_improvement_is_counted(tmp_path):
    built = [{"links": ["AB"], "option": 2, "cost": 70}]
    scenario = scenario_of([link("AB")], {"AB": 5000}, {"AB": 200}, improvements=built)
    summary = select(tmp_path, scenario, {"budget": 5, "candidates": [widening("AB", 5)]})
    assert (summary["chosen"], summary["cost"]) == ({"AB": 1}, 5)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "cost of 70 is saved, but adds nothing to the budget" in page


def test_an_option_alone_is_shown_at_the_cost_of_all_that_it_requires(tmp_path):
    scenario = scenario_of([link("AB"), link("BC")], {"AC": 5000}, {"AC": 200}, appraisal=APPRAISAL)
    candidates = [
        widening("AB", 100e6, options=(1, 2), requires=["Signs"]),
        {"name": "Signs", "links": ["BC"], "set": {"capacity": 4400}, "cost": 20e6},
    ]
    select(tmp_path, scenario, {"budget": 200e6, "candidates": candidates})
    rows = (tmp_path / "out" / "report.md").read_text(encoding="utf-8").splitlines()
    assert any("with what it requires" in row and "| truck lane (option 2) | 120 |" in row for row in rows)
    assert read_csv(tmp_path / "out" / "plans.csv")[0]["plan"] == "AB: mixed lane; Signs"
