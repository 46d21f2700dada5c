"""The examples, and the code in the docs, do what is said of them."""

import itertools
import re
import runpy

import pytest

import trucklane
from tests.helpers import ROOT, cli

OPTIONS = ("mixed-lane", "truck-lanes", "separated", "car-lanes")


@pytest.fixture(scope="module")
def texas():
    return {
        name: trucklane.solve(ROOT / "scenarios" / "texas" / f"{name}.yaml") for name in ("base", *OPTIONS)
    }


def test_the_texas_runs_converge_without_warnings(texas):
    assert {(run.converged, run.warnings) for run in texas.values()} == {(True, ())}


def test_the_texas_options_really_differ(texas):
    for first, second in itertools.combinations(texas.values(), 2):
        for name in ("car", "truck"):
            assert abs(first.totals[name].vehicle_hours - second.totals[name].vehicle_hours) > 25


def test_a_toll_of_one_cent_a_link_leaves_the_texas_ranking_as_it_is(texas):
    def hours(run):
        return sum(totals.vehicle_hours for totals in run.totals.values())

    folder, toll = ROOT / "scenarios" / "texas", ["improvements.0.lane.toll=0.01"]
    tolled = {name: trucklane.solve(trucklane.load(folder / f"{name}.yaml", toll)) for name in OPTIONS[1:]}
    assert all(sum(totals.tolls_paid for totals in run.totals.values()) > 0 for run in tolled.values())
    savings = [
        {name: hours(texas["base"]) - hours(runs[name]) for name in OPTIONS}
        for runs in (texas, texas | tolled)
    ]
    assert savings[1] == pytest.approx(savings[0], rel=0.005)
    ranking = ["mixed-lane", "car-lanes", "truck-lanes", "separated"]
    assert [sorted(OPTIONS, key=saved.get) for saved in savings] == [ranking, ranking]


def test_the_mountains_savings_are_those_that_the_guide_quotes():
    names = ("base", "general-purpose", "climbing-lanes", "left-lane-ban")
    runs = [trucklane.solve(ROOT / "scenarios" / "mountain" / f"{name}.yaml") for name in names]
    assert [run.warnings for run in runs] == [()] * 4
    base, *others = (sum(totals.vehicle_hours for totals in run.totals.values()) for run in runs)
    text = "lane saves {:.0f} vehicle-hours, a climbing lane {:.0f} and a left-lane ban {:.0f}"
    page = " ".join((ROOT / "docs" / "your-model.md").read_text(encoding="utf-8").split())
    assert text.format(*(base - hours for hours in others)) in page


def test_texas_costs_are_for_the_stated_lane_miles(texas):
    [improvement] = texas["mixed-lane"].scenario.improvements
    rows = texas["base"].links.iter_rows(named=True)
    miles = sum(
        row["length"] for row in rows if (row["link_id"], row["from"], row["to"]) in improvement.links
    )
    assert (miles, improvement.cost) == (434, 434 * 5e6)


def test_the_texas_demand_is_what_its_recipe_gives(tmp_path):
    cli("init", tmp_path, "--example", "texas")
    files = [tmp_path / "cars.csv", tmp_path / "trucks.csv"]
    shipped = [path.read_text(encoding="utf-8") for path in files]
    for path in files:
        path.unlink()
    runpy.run_path(str(tmp_path / "make_demand.py"), run_name="__main__")
    assert [path.read_text(encoding="utf-8") for path in files] == shipped


def test_the_corridor_runs_without_warnings_and_its_truck_lanes_help(tmp_path):
    cli("init", tmp_path)
    base, lanes = (trucklane.solve(tmp_path / name) for name in ("base.yaml", "truck-lanes.yaml"))
    assert base.warnings == lanes.warnings == ()
    assert lanes.totals["truck"].delay_hours < base.totals["truck"].delay_hours / 2


def test_the_documented_python_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init", "demo")
    page = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["difference"].classes["truck"].vehicle_hours.amount < 0
    assert (tmp_path / "demo" / "runs" / "separated" / "report.html").is_file()


def anchors(page):
    """As GitHub makes them of the headings."""
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_in_the_docs_lead_somewhere():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("scenarios/*/*.md")]
    pages.append(ROOT / "benchmarks" / "README.md")
    links = [
        (page.parent / path if path else page, anchor)
        for page in pages
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8"))
    ]
    assert any(anchor for _, anchor in links)
    assert [str(path) for path, _ in links if not path.exists()] == []
    assert [f"{path}#{anchor}" for path, anchor in links if anchor and anchor not in anchors(path)] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []
