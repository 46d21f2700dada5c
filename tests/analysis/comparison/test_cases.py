"""Small comparisons on which a verdict once depended on an accident."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import trucklane
from benchmarks.cases import Vehicles, public_case, scenario_document
from tests.helpers import cli, column, read_csv, read_summary, write_yaml


@pytest.fixture
def case(tmp_path, monkeypatch):
    def enter(name):
        monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "cases" / name, tmp_path / name))

    return enter


def diff(base, other):
    """What was printed, the comparison's summary, and its links by id."""
    printed = cli("diff", f"{base}.yaml", f"{other}.yaml", "--out", "out").stdout
    links = {row["link_id"]: row for row in read_csv(Path("out/links.csv"))}
    return printed, read_summary(Path("out"))["comparisons"][0], links


def test_a_toll_that_removes_trips_is_a_loss(case):
    """800 trips save a minute at 20 an hour, and 400 give up rather than pay 3, losing half that each."""
    case("toll-rule-of-half")
    printed, found, _ = diff("base", "tolled")
    assert found["appraisal"]["annual_benefit"] == pytest.approx(500 * (800 * 20 / 60 - 400 * 3 / 2))
    assert found["appraisal"]["bcr"] == pytest.approx(-1.77, abs=0.005)
    assert "it does not pay" in printed and found["verdict"] == "does-not-pay"


def test_trips_cut_off_are_not_made_good_by_others_connected(case):
    case("stranded-swap")
    printed, found, _ = diff("base", "swap")
    assert found["trips_cut_off"] == {"truck": 500} and found["verdict"] == "incomplete"
    assert "whether it pays depends on the trips that lose their route" in printed


@pytest.mark.parametrize("other", ["split", "renumbered"])
def test_a_split_or_renumbered_road_is_the_same_road(case, other):
    case("split-link-diff")
    printed, _, links = diff("base", other)
    assert "The most time is saved on link 10 from 1 to 2." in printed
    assert column(links.values(), "car_flow_change") == [0, 0]
    assert float(links["10"]["car_time_change"]) * 5000 / 60 == pytest.approx(-244.9, abs=0.05)


def test_pairs_are_named_by_their_zones(case):
    case("zone-labels")
    diff("base", "wider")
    assert "| 3 → 2 |" in Path("out/report.md").read_text(encoding="utf-8")
    write_yaml(Path("shut.yaml"), {"extends": "base.yaml", "improvements": [{"links": [1], "close": True}]})
    assert "zone 3 to zone 2 (1,500 trips)" in " ".join(cli("run", "shut.yaml", expect=2).stderr.split())


def trucks_on(run, link):
    return float(
        next(row for row in read_csv(Path("runs", run, "links.csv")) if row["link_id"] == link)["truck_flow"]
    )


def test_a_grade_has_one_answer_which_is_said_to_be_open(case):
    case("grade")
    printed, found, _ = diff("base", "car-lane")
    hours = found["total"]["base_vehicle_hours"], found["total"]["vehicle_hours"]
    assert hours == pytest.approx((2485.57, 2115.16), abs=0.01)
    assert "has multiple equilibria" in printed and "link fwy from A to B" in printed
    assert "no verdict" in printed and "it pays" not in printed and found["verdict"] == "open"
    low, high = found["open_answer"]["hours_saved"]
    assert low <= 5 and high >= 370  # both are savings between true equilibria

    shutil.rmtree("runs")
    cli("run", "car-lane.yaml", "--no-report")
    assert diff("base", "car-lane")[1] == found


def test_a_verdict_that_holds_in_every_equilibrium_is_given(case):
    case("grade")
    write_yaml(
        Path("dear.yaml"),
        {"extends": "base.yaml", "improvements": [{"links": ["fwy"], "option": 4, "cost": 1e9}]},
    )
    printed, found, _ = diff("base", "dear")
    report = Path("out/report.md").read_text(encoding="utf-8")
    assert found["verdict"] == "does-not-pay" and "has multiple equilibria" not in printed
    assert "has multiple equilibria" in report.partition("How far to trust it")[2]


def test_a_grade_that_the_project_does_not_touch_leaves_its_verdict_alone(case):
    case("grade")
    road = {
        "id": "far",
        "from": "X",
        "to": "Y",
        "lanes": 1,
        "capacity": 2000,
        "length": 5,
        "free_flow_time": 5,
    }
    van = {"kind": "car", "demand": {"trips": [["X", "Y", 1800]]}}
    values = {"classes": {"van": {"value_of_time": 20, "operating_cost": 0}}}
    both = {
        "extends": "base.yaml",
        "improvements": [{"add_link": road}],
        "classes": {"van": van},
        "appraisal": values,
    }
    write_yaml(Path("both.yaml"), both)
    write_yaml(
        Path("far.yaml"),
        {"extends": "both.yaml", "improvements": [{"links": ["far"], "option": 1, "cost": 1e6}]},
    )
    _, found, _ = diff("both", "far")
    assert found["verdict"] == "pays"
    assert found["open_answer"]["hours_saved"] == pytest.approx([found["hours_saved"]] * 2, abs=0.1)


def test_a_selection_on_a_grade_is_not_called_exact(case):
    case("grade")
    candidate = {"name": "Car lane", "links": ["fwy"], "options": [4], "cost": 10e6}
    write_yaml(
        Path("plan.yaml"),
        {"scenario": "base.yaml", "objective": "npv", "budget": 20e6, "candidates": [candidate]},
    )
    printed = " ".join(cli("select", "plan.yaml", "--out", "out", "--workers", 1).stdout.split())
    assert "No plan is best in every equilibrium" in printed and "link fwy from A to B" in printed
    assert "exact" not in printed
    found = read_summary(Path("out"))
    assert not found["exact"] and [rival["chosen"] for rival in found["open_answer"]["rivals"]] == [{}]


def test_a_freeway_in_twelve_links_gets_the_verdict_of_one(case):
    case("link-count")
    one, twelve = (diff(f"base{count}", f"car-lane{count}")[1] for count in (1, 12))
    assert [trucks_on(f"car-lane{count}", "f0") for count in (1, 12)] == pytest.approx([857.07] * 2, abs=0.01)
    assert one["verdict"] == twelve["verdict"] in ("pays", "does-not-pay")
    assert one["appraisal"]["npv"] == pytest.approx(twelve["appraisal"]["npv"], rel=1e-4)


def test_the_order_of_the_classes_changes_nothing_on_a_quiet_lane(case):
    case("quiet-lane")
    _, found, _ = diff("cars-first", "trucks-first")
    assert [trucks_on(run, "a1") for run in ("cars-first", "trucks-first")] == pytest.approx(
        [166.49] * 2, abs=0.01
    )
    assert found["total"]["within_noise"]
    assert "No link's traffic or time changes" in Path("out/report.md").read_text(encoding="utf-8")


def test_a_small_saving_of_many_classes_is_not_called_noise(data):
    """Six classes on Anaheim, where a lane saves a few of some 23,000 hours."""
    values = (9, 0.2), (18, 0.3), (36, 0.2), (40, 0.15), (45, 0.06), (70, 0.05)
    classes = tuple(
        Vehicles(f"worth_{value}", share, 1 + (value > 40), None, value, 0.15 / 5280)
        for value, share in values
    )
    base = scenario_document(replace(public_case("Anaheim"), classes=classes))
    lane = base | {"improvements": [{"path": [201, 200], "option": 1, "lane_capacity": 2400}]}
    (found,) = trucklane.compare(base, lane).comparisons
    assert 0 < 50 * found.saving.hours_noise < found.saving.hours < 1e-3 * found.total.vehicle_hours.before
