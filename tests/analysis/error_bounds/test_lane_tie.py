"""Trucks at a hard speed cap, between a truck lane and the lanes beside it."""

import json

import pytest

import trucklane
from tests.days import VALUES
from tests.helpers import one_link, read_summary
from trucklane.analysis.comparison.verdict import hours_estimate, verdict
from trucklane.analysis.error_bounds.estimate import Estimate
from trucklane.report.common.wording import number
from trucklane.report.diff.answer import answer, ranking
from trucklane.report.diff.page import diff_page

FREE_FLOW, AT_CAP = 10 / 70, 10 / 55  # hours


def road(cars=5400, trucks=900, **improvement):
    appraisal = {"periods_per_year": 500, "years": 20, "discount_rate": 0.07, "classes": VALUES}
    document = one_link(cars, trucks, appraisal=appraisal)
    document["network"]["links"][0]["free_flow_time"] = 60 * FREE_FLOW
    document["classes"]["truck"] |= {"speed_cap": 55, "value_of_time": 40}
    return document | ({"improvements": [{"links": ["road"], **improvement}]} if improvement else {})


def hours(pce):
    return FREE_FLOW * (1 + 0.15 * (pce / 6000) ** 4)


@pytest.mark.parametrize("toll", [0, 0.01, 0.1])
def test_both_ends_are_given_and_no_verdict_that_one_would_reverse(toll):
    lane = road(option=2, cost=15e6, **({"lane": {"toll": toll}} if toll else {}))
    [difference] = trucklane.compare(road(), lane).comparisons
    saving, before = hours_estimate(difference), 6300 * hours(7200)
    assert saving.high == pytest.approx(before - 5400 * hours(5400) - 900 * AT_CAP, rel=1e-4)
    if not toll:  # the trucks crowd in until the cars are as slow as they are
        assert saving.low == pytest.approx(before - 6300 * AT_CAP, rel=1e-4)
    assert verdict(difference) == "open"
    assert "Its two ends give" in answer(difference) and "`body`" in answer(difference)


def test_a_tie_that_changes_no_verdict_stays_out_of_the_opening(tmp_path):
    comparison = trucklane.compare(road(), road(option=2, cost=1e6))
    assert verdict(comparison.comparisons[0]) == "pays"
    assert "tie" not in answer(comparison.comparisons[0])
    assert any("Its two ends give" in note for note in diff_page(comparison)["solution_notes"])
    comparison.save(tmp_path)
    [summary] = read_summary(tmp_path)["comparisons"]
    low, high = summary["lane_tie"]["npv"]
    assert 0 < low < high == pytest.approx(summary["appraisal"]["npv"])


@pytest.mark.parametrize(("cost", "rests_on_it"), [(15e6, True), (1e6, False)])
def test_a_selection_names_the_tie_and_gives_the_ends_that_a_comparison_does(tmp_path, cost, rests_on_it):
    lane = {"name": "Lane", "links": ["road"], "option": 2, "cost": cost}
    plan = {"scenario": "base.yaml", "budget": 20e6, "objective": "npv", "candidates": [lane]}
    (tmp_path / "base.yaml").write_text(json.dumps(road()), encoding="utf-8")
    (tmp_path / "plan.yaml").write_text(json.dumps(plan), encoding="utf-8")
    result = trucklane.select(tmp_path / "plan.yaml", workers=1)
    result.save(tmp_path / "plan")
    text = (tmp_path / "plan" / "report.md").read_text(encoding="utf-8")
    assert "Its two ends give" in text and "removes the tie" in text and "exact demand curve" not in text
    assert ("No plan is best in every equilibrium" in text) == rests_on_it
    trucklane.compare(road(), road(option=2, cost=cost)).save(tmp_path / "diff")
    npv = read_summary(tmp_path / "diff")["comparisons"][0]["lane_tie"]["npv"]
    assert result.summary["open_answer"]["benefit"] == pytest.approx([end + cost for end in npv], rel=1e-4)


def test_no_ranking_is_given_that_the_other_end_would_reverse():
    comparison = trucklane.compare(road(), road(option=2, cost=1e6), road(option=1, cost=3e6))
    assert "could each" in ranking(comparison)
    hours = (number(difference.saving.hours) for difference in comparison.comparisons)
    assert f"the most time: {' and '.join(hours)} vehicle-hours" in ranking(comparison)
    assert "Its two ends give" in diff_page(comparison)["in_year"][0]["rivals"]


@pytest.mark.parametrize("change", [{"cars": 9000}, {"body": "tractor-trailer"}])
def test_there_is_no_tie_in_slow_traffic_or_with_a_body(change):
    sides = [road(change.get("cars", 5400), **improvement) for improvement in ({}, {"option": 2})]
    for side in sides if "body" in change else ():
        side["classes"]["truck"] |= change
    saving = hours_estimate(trucklane.compare(*sides).comparisons[0])
    assert saving.low == pytest.approx(saving.high, abs=1e-3)


def test_a_truck_lane_that_both_sides_have_adds_no_range():
    base, other = road(option=2), road(option=2)
    other["improvements"].append({"links": ["road"], "set": {"crash_rate": 1}})
    assert not hours_estimate(trucklane.compare(base, other).comparisons[0]).depends_on_equilibrium


@pytest.mark.parametrize(("trucks", "said"), [(1100, True), (900, False)])
def test_a_reserved_lane_over_capacity_is_told(trucks, said):
    [difference] = trucklane.compare(road(4500, trucks), road(4500, trucks, option=3)).comparisons
    assert ("A reserved lane is over capacity" in answer(difference)) == said


def test_a_range_that_stays_positive_is_not_blamed_for_the_convergence_error():
    assert not Estimate(15.0, 9.8, {"base": (-6.8, 10.6)}).is_open
    assert Estimate(5.0, 0.1, {"base": (-6.8, 10.6)}).is_open
