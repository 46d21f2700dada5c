"""`...` in a list, and what a layer drops without it."""

import pytest

import trucklane
from tests.scenario.support import mistakes, write
from trucklane.scenario import load_scenario

PLAIN = """\
network:
  links:
    - {from: 1, to: 2, capacity: 4000, free_flow_time: 1, length: 1}
    - {from: 2, to: 3, capacity: 4000, free_flow_time: 1, length: 1}
    - {from: 2, to: 4, capacity: 4000, free_flow_time: 1, length: 1}
    - {from: 1, to: 3, capacity: 4000, free_flow_time: 9, length: 9}
    - {from: 1, to: 4, capacity: 4000, free_flow_time: 9, length: 9}
  turns: all-day.csv
classes: {car: {demand: {trips: [[1, 3, 100], [1, 4, 100]]}}}
"""
BAN = "{from: 1, at: 2, to: 4, ban: true}"
APPRAISAL = (
    "periods_per_year: 1, years: 2, discount_rate: 0, classes: {car: {value_of_time: 1, operating_cost: 0}}"
)
LAYERS = {
    "child": "network: {turns: [ITEMS]}",
    "period": "periods: {am: {network: {turns: [ITEMS]}}}",
    "forecast": "appraisal: {" + APPRAISAL + ", forecasts: {1: {network: {turns: [ITEMS]}}}}",
}


def family(folder, *texts):
    write(folder, "from,at,to,ban\n1,2,3,true\n", "all-day.csv")
    path = write(folder, PLAIN, "0.yaml")
    for number, text in enumerate(texts, 1):
        path = write(folder, f"extends: {number - 1}.yaml\n{text}\n", f"{number}.yaml")
    return path


def hours(scenario):
    return trucklane.solve((*scenario.forecasts, scenario)[0]).totals["car"].vehicle_hours


@pytest.mark.parametrize("layer", LAYERS.values(), ids=LAYERS)
def test_three_dots_keep_the_inherited_turns_and_dropping_them_is_told(tmp_path, layer):
    kept = load_scenario(family(tmp_path, layer.replace("ITEMS", f"..., {BAN}")))
    assert hours(kept) == pytest.approx(30, 1e-4) and not kept.warnings
    assert hours(load_scenario(kept.document)) == pytest.approx(30, 1e-4)
    dropped = load_scenario(family(tmp_path, layer.replace("ITEMS", BAN)))
    assert hours(dropped) == pytest.approx(1100 / 60, 1e-4)
    (warning,) = dropped.warnings
    assert "1.yaml:2" in warning and "all-day.csv" in warning and "[..., NEW]" in warning


def test_a_childs_period_adds_to_its_parents_which_adds_to_the_day(tmp_path):
    rows = ["..., {from: 1, at: 2, to: 4, penalty: 1}", f"..., {BAN}"]
    scenario = load_scenario(family(tmp_path, *(LAYERS["period"].replace("ITEMS", row) for row in rows)))
    assert len(scenario.periods[0].document["network"]["turns"]) == 3


def test_rows_of_trips_and_links_can_be_added(tmp_path):
    text = "classes: {car: {demand: {trips: [..., [1, 2, 5]]}}}\n"
    text += "network: {links: [..., {from: 3, to: 4, capacity: 9, free_flow_time: 1}]}"
    problem = load_scenario(family(tmp_path, text)).problem
    assert problem.classes[0].demand.trips.sum() == 205 and len(problem.network.links) == 6


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (["network: {turns: [..., ...]}"], "twice"),
        (["network: {file: a.csv}", "network: {links: [..., {from: 1, to: 2}]}"], "in a file"),
        (["uncertainty: {bpr.alpha: [1, 2]}", "uncertainty: {bpr.alpha: [..., 3]}"], "low, high"),
        (["improvements: [{links: [..., 1-2], close: true}]"], "no link '...'"),
    ],
)
def test_three_dots_that_stand_for_nothing_sensible_are_an_error(tmp_path, texts, words):
    assert any(words in str(mistake) for mistake in mistakes(family(tmp_path, *texts)))


def test_a_class_that_a_child_removes_from_a_period_makes_no_trips_in_it(tmp_path):
    parent = """\
classes: {truck: {demand: {trips: [[1, 3, 600]]}}}
periods:
  day: {classes: {truck: {demand: {factor: 0.7}}}}
  night: {classes: {truck: {demand: {factor: 0.3}}}}"""
    scenario = load_scenario(family(tmp_path, parent, "periods: {night: {classes: {truck: null}}}"))
    assert trucklane.solve(scenario).totals["truck"].trips == pytest.approx(420)
