"""The limits of the method for incidents and reliability, against closed forms, and where they are told."""

import hashlib
import math

import openpyxl
import pytest
import yaml

import trucklane
from tests.helpers import read_summary, write_yaml
from trucklane.analysis.appraisal.reliability import for_diverted_traffic, for_falling_buffers
from trucklane.report.diff.answer import ranking

WIDER = {"links": ["freeway"], "option": 1, "cost": 1e6}
TOLL = {"links": ["freeway"], "set": {"toll": 50}, "cost": 1e6}


def files(folder, improvement, trips=6000, toll=0, **demand):
    """A freeway of 10 minutes beside a road that always takes 200. One year of one period, undiscounted."""
    ends = {"from": "A", "to": "B", "length": 10, "lanes": 3, "capacity": 6000}
    links = [
        {"id": "freeway", **ends, "speed": 60, "toll": toll},
        {"id": "road", **ends, "speed": 3, "alpha": 0},
    ]
    base = {
        "units": {"length": "mi", "time": "min"},
        "network": {"links": links},
        "classes": {"car": {"value_of_time": 10, "demand": {"trips": [["A", "B", trips]], **demand}}},
        "appraisal": {
            "currency": "$",
            "periods_per_year": 1,
            "years": 1,
            "discount_rate": 0,
            "incidents": {"links": ["freeway"]},
            "classes": {"car": {"value_of_time": 1, "operating_cost": 0, "value_of_reliability": 900}},
        },
    }
    build = {"extends": "base.yaml", "improvements": [improvement]}
    return write_yaml(folder / "base.yaml", base), write_yaml(folder / "build.yaml", build)


def told(comparison, folder):
    """The report up to its second section, and the text of the workbook's summary."""
    comparison.save(folder)
    cells = openpyxl.load_workbook(folder / "appraisal.xlsx")["Summary"]["A"]
    report = (folder / "report.md").read_text(encoding="utf-8")
    return "".join(report.split("\n## ")[:2]), " ".join(str(cell.value) for cell in cells)


def buffer(index):
    return (1 + 3.67 * math.log(index) - index) / 6


@pytest.mark.parametrize(("before", "after", "sign", "words"), [(0, 50, -1, "gain"), (50, 0, 1, "loss")])
def test_traffic_that_a_toll_moves_is_told(tmp_path, before, after, sign, words):
    comparison = trucklane.compare(*files(tmp_path, TOLL | {"set": {"toll": after}}, toll=before))
    correction = for_diverted_traffic(comparison.comparisons[0].appraisal)
    assert correction.amount == pytest.approx(sign * 6000 * (0.17 + 900 * buffer(1.15 + 6 * 0.17)))
    assert all(f"passes for a {words}" in text for text in told(comparison, tmp_path / "out"))


def test_induced_trips_are_not_diverted_traffic(tmp_path):
    comparison = trucklane.compare(*files(tmp_path, WIDER, elasticity=-1))
    assert for_diverted_traffic(comparison.comparisons[0].appraisal) == (0, False)
    assert not any("passes for" in text or "3.67" in text for text in told(comparison, tmp_path / "out"))


def test_a_buffer_past_its_peak_is_told(tmp_path):
    comparison = trucklane.compare(*files(tmp_path, WIDER, trips=15000))
    before, after = 1 + 0.15 * 2.5**4 + 6 * 0.17, 1 + 0.15 * 1.875**4 + 6 * 0.14
    assert before > after > 3.67
    correction = for_falling_buffers(comparison.comparisons[0].appraisal)
    assert correction.amount == pytest.approx(15000 * 900 * (buffer(after) - buffer(before)))
    assert all("held at its peak" in text for text in told(comparison, tmp_path / "out"))


def test_select_gives_the_npv_without_reliability_and_lists_its_plan(tmp_path):
    without = trucklane.compare(*files(tmp_path, WIDER)).comparisons[0].appraisal.without_reliability
    plan = {"scenario": "base.yaml", "budget": 1e6, "objective": "npv"}
    plan = write_yaml(tmp_path / "plan.yaml", plan | {"candidates": [WIDER | {"name": "W", "cost": 1e4}]})
    trucklane.select(plan).save(tmp_path / "out")
    npv = without.npv + 1e6 - 1e4
    assert read_summary(tmp_path / "out")["npv_without_reliability"] == pytest.approx(npv)
    report = (tmp_path / "out" / "report.md").read_text(encoding="utf-8")
    assert "the verdict rests on the least certain benefits" in report
    assert f"plan.yaml: {hashlib.sha256(plan.read_bytes()).hexdigest()}" in report


def test_the_ranking_says_where_it_rests_on_reliability(tmp_path):
    base, wider = files(tmp_path, WIDER)
    toll = write_yaml(tmp_path / "toll.yaml", {"extends": "base.yaml", "improvements": [TOLL]})
    comparison = trucklane.compare(base, wider, toll)
    words = "reliability, none clearly repays its cost. With “toll”, traffic moves between roads"
    assert words in ranking(comparison)
    assert "NPV without reliability" in told(comparison, tmp_path / "out")[0]


@pytest.mark.parametrize(("builds", "words"), [(1, "verdict rests on"), (2, "reliability, none clearly")])
def test_a_corridor_with_a_risk_analysis_tells_it_in_the_answer(tmp_path, builds, words):
    base, wider = files(tmp_path, WIDER | {"cost": 1e4})
    toll = write_yaml(tmp_path / "toll.yaml", {"extends": "base.yaml", "improvements": [TOLL]})
    document = yaml.safe_load(base.read_text(encoding="utf-8"))
    document["corridors"] = {"I-1": {"places": {"Ash": "A", "Birch": "B"}, "directions": ["NB"]}}
    document["uncertainty"] = {"appraisal.classes.car.value_of_time": {"range": [0.5, 1.5]}}
    comparison = trucklane.compare(write_yaml(base, document), *(wider, toll)[:builds], samples=8)
    answer, _ = told(comparison, tmp_path / "out")
    assert comparison.robustness and "On I-1" in answer and words in answer
