"""The YAML in the guides works as it is printed."""

import re

import pytest

import trucklane
from tests.formats.samples import write
from tests.helpers import ROOT, cli, read_summary

# The roads and zones that the guides' fragments name.
NO_BUILD = """\
network:
  links:
    - {id: i35, from: A, to: B, lanes: 3, capacity: 6000, length: 10, speed: 60, crash_rate: 0.5}
    - {id: i35-north, from: B, to: C, lanes: 2, capacity: 4000, length: 5, speed: 60, crash_rate: 0.5}
    - {from: C, to: D, lanes: 2, capacity: 4000, length: 5, speed: 60, crash_rate: 0.5}
classes:
  car: {demand: {trips: [[A, D, 5400]]}}
  truck: {demand: {trips: [[A, D, 600]]}}
"""


def examples(page):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    return re.findall(r"```yaml\n(.*?)```", text, re.DOTALL)


def example(page, words):
    [text] = [text for text in examples(page) if words in text]
    return text


def test_the_projects_load_without_warnings(tmp_path):
    assert len(examples("projects")) > 4
    for text in examples("projects"):
        name = re.match(r"# (\S+)", text)
        assert trucklane.load(write(tmp_path / (name[1] if name else "project.yaml"), text)).warnings == ()


def test_the_delay_functions_load_without_warnings(tmp_path):
    scenario = write(tmp_path / "base.yaml", example("your-model", "delay_functions:"))
    assert trucklane.load(scenario).warnings == ()


def test_the_periods_add_up_to_a_day(tmp_path):
    write(tmp_path / "links.csv", "from,to,capacity,length,speed\nA,B,2000,10,60\n")
    write(tmp_path / "am.csv", "origin,destination,cars,trucks\nA,B,4000,300\n")
    write(tmp_path / "night.csv", "origin,destination,cars,trucks\nA,B,2000,900\n")
    run = trucklane.solve(trucklane.load(write(tmp_path / "day.yaml", example("your-model", "periods:"))))
    assert run.totals["truck"].vehicle_distance == pytest.approx(12_000)


@pytest.fixture
def appraised(tmp_path):
    """A folder with a No-Build that has the guide's appraisal, and a project with the guide's costs."""
    appraisal, key, improvements = example("comparing", "discount_rate").partition("improvements:")
    write(tmp_path / "base.yaml", NO_BUILD + appraisal)
    write(tmp_path / "project.yaml", "extends: base.yaml\n" + key + improvements)
    return tmp_path


@pytest.mark.parametrize(
    ("page", "words", "section"),
    [
        ("comparing", "forecasts:", "forecasts"),
        ("comparing", "elasticity", "induced"),
        ("many-runs", "uncertainty:", "uncertainty"),
    ],
)
def test_a_comparison_gains_the_section_that_the_guide_adds(appraised, page, words, section):
    write(appraised / "cars.csv", "origin,destination,trips\nA,D,5400\n")
    base = write(appraised / "no-build.yaml", "extends: base.yaml\n" + example(page, words))
    project = (appraised / "project.yaml").read_text(encoding="utf-8").replace("base.yaml", base.name)
    build = write(appraised / "build.yaml", project)
    flags = ["--samples", 4, "--workers", 1] if section == "uncertainty" else []
    cli("diff", base, build, "--out", appraised / "out", *flags)
    [comparison] = read_summary(appraised / "out")["comparisons"]
    assert comparison[section] and comparison["appraisal"]["cost"] == 100e6


def test_the_plan_keeps_to_its_budget(appraised):
    plan = write(appraised / "plan.yaml", example("many-runs", "budget: 300e6"))
    cli("select", plan, "--workers", 1, "--out", appraised / "out")
    summary = read_summary(appraised / "out")
    assert summary["exhaustive"] and summary["cost"] <= 300e6


def test_the_plan_with_years_keeps_to_each_budget(appraised):
    plan = write(appraised / "plan.yaml", example("many-runs", "opens: ["))
    cli("select", plan, "--workers", 1, "--out", appraised / "out")
    summary = read_summary(appraised / "out")
    assert summary["exhaustive"] and summary["opens"].keys() == summary["chosen"].keys()
    assert [year["spent"] <= year["budget"] for year in summary["budget_by_year"].values()] == [True, True]


def test_the_guides_kinds_of_benefit_are_counted(appraised):
    build = write(appraised / "build.yaml", "extends: project.yaml\n" + example("comparing", "severities:"))
    comparison = trucklane.compare(appraised / "base.yaml", build)
    assert comparison.diagnostics == ()
    kinds = {kind.key for kind in comparison.comparisons[0].appraisal.kinds}
    assert kinds >= {"crashes", "incidents", "reliability"}
