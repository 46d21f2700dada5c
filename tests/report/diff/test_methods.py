"""The methods and assumptions in a report follow from its scenarios."""

from hashlib import sha256

import trucklane
from tests.benefit_studies import LANE, PLAIN, WORK_ZONE, files, freeway, study
from tests.helpers import cli, write_yaml


def report(folder, base, *improvements, **keys):
    trucklane.compare(*files(folder, base, *improvements, **keys)).save(folder / "out")
    return (folder / "out" / "report.md").read_text(encoding="utf-8")


def methods(text):
    return text.partition("## Methods and assumptions")[2].partition("\n## ")[0]


def test_it_gives_the_model_the_years_the_sources_and_the_files_once(tmp_path):
    base = study(elasticity=-0.5)
    base["appraisal"]["sources"] = {"value_of_time_truck": "A survey of carriers", "emission_rates": "MOVES"}
    base["classes"]["truck"]["pce"] = 2.5
    base["network"]["links"][0]["truck_delay_function"] = "steep"
    base["delay_functions"] = {"steep": {"formula": "t0 + x ^ 6"}}
    text = report(tmp_path, base, LANE, WORK_ZONE)
    for words in (
        "1 directed link, 10 mi in all, and 2 nodes. Its trips run between 2 zones.",
        "am (counted 2.1 times) and night (counted 5 times)",
        "| PCE 1 | BPR, t0 × (1 + α x^β), with α 0.15 and β 4 | time and tolls | elasticity -0.5 |",
        "| PCE 2.5 | t0 + x ^ 6 | time and tolls | fixed |",
        "The No-Build has no traffic counts",
        "Benefits count from 2030 to 2049, and money is discounted to 2029.",
        "| 2034 | nothing | Works (temporary) |",
        "| Value of time, truck | 37 | per vehicle-hour | A survey of carriers |",
        "| Value of time, car | 20 in 2030; 30 in 2050 | per person-hour | not stated |",
        "| grams per vehicle-mi | MOVES |",
        "Emissions: tonnes saved × emission price.",
        "Not counted: ",
        f"rates.csv: {sha256((tmp_path / 'rates.csv').read_bytes()).hexdigest()}",
    ):
        assert words in methods(text)
        assert text.count(words) == 1


def test_alternatives_with_their_own_values_and_a_model_with_counts(tmp_path):
    base = freeway(PLAIN) | {"counts": {"file": "counts.csv"}}
    (tmp_path / "counts.csv").write_text("link_id,count\nroad,5000\n", encoding="utf-8")
    lane = {"links": ["road"], "option": 1, "cost": 1e6}
    own = {
        "extends": "base.yaml",
        "name": "Own",
        "improvements": [lane],
        "appraisal": {"discount_rate": 0.031},
    }
    paths = (*files(tmp_path, base, lane), write_yaml(tmp_path / "own.yaml", own))
    trucklane.compare(*paths).save(tmp_path / "out")
    text = methods((tmp_path / "out" / "report.md").read_text(encoding="utf-8"))
    shared, _, differing = text.partition("Values used for Own")
    assert "| Discount rate | 7% |" in shared and "| Discount rate | 3.1% |" in differing
    assert "120% of the counted traffic" in text.replace("120.0", "120")
    assert "Incident delay:" not in text


def test_there_is_none_without_an_appraisal(tmp_path):
    text = report(tmp_path, freeway(None), {"links": ["road"], "option": 1})
    assert "Methods and assumptions" not in text and "The No-Build has no traffic counts" in text


def test_a_selection_has_it_and_names_the_workbook_only_where_it_writes_one(tmp_path):
    write_yaml(tmp_path / "base.yaml", freeway(PLAIN))
    candidates = [{"name": "Lane", "links": ["road"], "options": [1], "cost": 1e5}]
    for objective in ("npv", "vehicle-hours"):
        plan = {"scenario": "base.yaml", "objective": objective, "budget": 1e6, "candidates": candidates}
        cli("select", write_yaml(tmp_path / "plan.yaml", plan), "--out", tmp_path / "out", "--workers", 1)
        text = methods((tmp_path / "out" / "report.md").read_text(encoding="utf-8"))
        assert "| Discount rate | 7% |" in text
        assert (
            ("appraisal.xlsx" in text)
            == (tmp_path / "out" / "appraisal.xlsx").exists()
            == (objective == "npv")
        )
