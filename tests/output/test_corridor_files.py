"""corridors.csv, speeds and lanes in the tables and GIS layers, and corridors in validate and in plans."""

import json
import sqlite3
from contextlib import closing

import pytest

import trucklane
from tests.divided_road import CORRIDOR, divided_road, ends
from tests.helpers import cli, read_csv, write_yaml
from trucklane.output.run_folder import read_run

VALUES = {"value_of_time": 20, "operating_cost": 0}
DAY = {
    "periods": {"am": {}, "pm": {"network": {"capacity_factor": 2}}},
    "outputs": {"gis": True},
    "appraisal": {"periods_per_year": 1, "years": 2, "discount_rate": 0, "base_year": 2030}
    | {"classes": {"car": VALUES, "truck": VALUES}}
    | {"forecasts": {2031: {}, 2032: {"classes": {"car": {"demand": {"factor": 2}}}}}},
}
WIDENING = {"name": "Third lane", "corridor": "I-1", "section": ["A", "B"], "option": 1, "cost": 1}


def layer(path, tail, head):
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        return dict(
            database.execute('select * from links where "from"=? and "to"=?', (tail, head)).fetchone()
        )


def test_a_run_folder_holds_its_corridors(tmp_path):
    run = trucklane.solve(trucklane.load(divided_road(**DAY)))
    run.save(tmp_path, report=False)
    [first, *others] = read_csv(tmp_path / "periods/pm/corridors.csv")
    assert list(first)[:10] == [
        "corridor",
        "direction",
        "from_place",
        "to_place",
        "group",
        "length",
        "lanes",
        "vc",
        "density",
        "los",
    ]
    assert [row["from_place"] + row["to_place"] for row in (first, *others)] == ["AB", "BC", "CB", "BA"]
    assert [float(first[f"car_{name}"]) for name in ("flow", "time", "speed")] == pytest.approx(
        [1000, 2.5, 48]
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["periods"]["am"]["corridors"]["I-1"]["NB"] == pytest.approx(
        {"length": 6, "car_time": 9.6, "truck_time": 9.6}
    )
    assert summary["corridors"]["I-1"]["SB"]["car_time"] == pytest.approx((6.6 + 6.3) / 2)
    link = layer(tmp_path / "links.gpkg", "n2", "n3")
    assert [link[name] for name in ("lanes", "car_speed_am", "truck_speed_pm", "vc_pm")] == [2, 40, 48, 0.25]
    stored = read_run(tmp_path)
    assert stored.scenario.corridors == stored.scenario.forecasts[1].corridors == run.scenario.corridors
    assert stored.corridors.equals(run.corridors)
    assert trucklane.load(tmp_path / "periods/pm/scenario.yaml").corridors == run.scenario.corridors


def test_a_comparison_has_every_scenario_year_and_period(tmp_path):
    """Only the Build names the corridor, and the No-Build is measured along it too."""
    base = divided_road(name="base", corridors=None, **DAY)
    wider = divided_road(name="wider", improvements=[WIDENING], **DAY)
    comparison = trucklane.compare(trucklane.load(base), trucklane.load(wider))
    comparison.save(tmp_path)
    rows = [row for row in read_csv(tmp_path / "corridors.csv") if row["from_place"] == "A"]
    times = {(row["scenario"], row["year"], row["period"]): float(row["car_time"]) for row in rows}
    assert len(times) == 2 * 3 * 3 and len(comparison.corridors) == 4 * len(times)
    assert times["base", "", "am"] == pytest.approx(3)
    assert times["base", "2032", "am"] == pytest.approx(2 + 2 * 3000 / 4000)
    assert times["wider", "2032", "pm"] == pytest.approx(2 + 2 * 3000 / 12000)
    link = layer(tmp_path / "links.gpkg", "n2", "n3")
    names = ("base_lanes", "lanes", "base_car_speed_am", "car_speed_2032_am")
    assert [link[name] for name in names] == pytest.approx([2, 3, 40, 40])
    where = "I-1 NB and SB, from A to B (4 links, 4.0 directional miles, 8.0 lane-miles)"
    assert where in " ".join((tmp_path / "report.md").read_text(encoding="utf-8").replace("\\", "").split())


def test_a_comparison_warns_if_one_name_is_two_roads():
    shorter = {"I-1": CORRIDOR | {"places": {"A": "n2", "B": "n4"}}}
    scenarios = (trucklane.load(divided_road(**keys)) for keys in ({}, {"corridors": shorter}))
    assert "corridor-moved" in {warning.code for warning in trucklane.compare(*scenarios).diagnostics}


def test_without_a_corridor_there_is_no_table(tmp_path):
    run = trucklane.solve(trucklane.load(divided_road(corridors=None)))
    run.save(tmp_path, report=False)
    assert run.corridors.is_empty() and not (tmp_path / "corridors.csv").exists()
    assert "corridors" not in json.loads((tmp_path / "summary.json").read_text())


def test_validate_gives_the_size_of_every_selection(tmp_path):
    document = divided_road(improvements=[WIDENING], outputs={"select_link": {"up": {"path": ["n2", "n3"]}}})
    document["network"]["edits"] = [{"name": "Ban", "where": {"kind": "arterial"}, "ban": "truck"}]
    said = cli("validate", write_yaml(tmp_path / "road.yaml", document)).stdout
    for line in (
        "Corridor I-1, SB, by C (s8), B (s4), A (s2): 6 directed links, 6.0 directional miles, 12.0 lane",
        "The edit 'Ban': 20 directed links, 20.0 directional miles, 20.0 lane-miles",
        "Select link 'up': 1 directed link, 1.0 directional miles, 2.0 lane-miles",
        "Third lane, on 4 directed links, 4.0 directional miles, 8.0 lane-miles",
    ):
        assert line in said


@pytest.mark.parametrize(
    ("candidates", "name"),
    [
        (
            [{"corridor": "I-1", "section": ["B", "C"], "direction": "NB", "option": 1, "cost": 4}],
            "I-1 NB B to C",
        ),
        (
            {
                "screen": 1,
                "options": [1],
                "cost_per_lane_length": 1,
                "corridor": "I-1",
                "section": ["B", "C"],
            },
            "n4 to n8",
        ),
    ],
)
def test_a_plan_takes_a_corridor(tmp_path, candidates, name):
    write_yaml(tmp_path / "road.yaml", divided_road())
    plan = write_yaml(
        tmp_path / "plan.yaml", {"scenario": "road.yaml", "budget": 5, "candidates": candidates}
    )
    [built] = trucklane.select(plan, workers=1).run.scenario.improvements
    assert (built.name, {key[1:] for key in built.links}) == (name, ends("n", 4, 8))
