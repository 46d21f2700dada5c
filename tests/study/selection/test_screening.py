import pytest
import yaml

from tests.helpers import cli, read_csv, read_summary
from tests.study.selection.cases import link, scenario_of, select, write_plan

# A congested road A-B-C-D with a quiet end D-E, a worse jam with no truck in it, and a mild one with many.
ROAD = [link(ends, two_way=True) for ends in ("AB", "BC", "CD")] + [link("DE", capacity=20000, two_way=True)]
SCENARIO = scenario_of(
    [*ROAD, link("PQ"), link("XY", 5)],
    cars={"AE": 4000, "EA": 3000, "PQ": 9000, "XY": 500},
    trucks={"AE": 500, "EA": 400, "XY": 1200},
)


def plan_of(**keys):
    return {"budget": 1e9, "candidates": {"screen": 5, "options": [2], "cost_per_lane_length": 3, **keys}}


def screened(folder, scenario=SCENARIO, **keys):
    select(folder, scenario, plan_of(**keys))
    listed = yaml.safe_load((folder / "out" / "screened.yaml").read_text(encoding="utf-8"))["candidates"]
    return [candidate.get("links") or candidate["path"] for candidate in listed]


def test_consecutive_links_join_into_a_corridor_priced_by_lane_length(tmp_path):
    first, second, third = screened(tmp_path)
    assert (sorted(first), second, third) == (["AB", "BC", "CD"], ["XY"], ["DE"])
    costs = [float(row["cost"]) for row in read_csv(tmp_path / "out" / "candidates.csv")]
    assert costs == [3 * 30 * 2, 3 * 5, 3 * 10 * 2]
    assert "only 3 of the 5" in read_summary(tmp_path / "out")["warnings"][0]


def test_the_score_is_the_delay_that_trucks_suffer_and_cause(tmp_path):
    screened(tmp_path, links=["XY"], screen=1)
    delay = 5 * 0.15 * (2900 / 4000) ** 4 / 60  # hours, for each vehicle
    score = delay * (1200 + 500 * 2400 / 2900) / 5
    row = f"| X to Y | 5.0 | {delay * 1200:.3g} | 70.6% | 72% | {score:.1f} |"
    assert row in (tmp_path / "out" / "report.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"min_truck_share": 0.5}, [["XY"]]),
        ({"min_vc": 1, "max_length": 25}, [["AB", "BC"], ["CD"]]),
        ({"where": {"capacity": {"min": 10000}}}, [["DE"]]),
        ({"both_directions": False, "screen": 2}, [["A", "B", "C", "D"], ["D", "C", "B", "A"]]),
    ],
)
def test_limits_on_what_is_proposed(tmp_path, keys, expected):
    assert screened(tmp_path, **keys) == expected


def test_a_road_that_the_base_has_improved_is_not_proposed(tmp_path):
    scenario = SCENARIO | {"improvements": [{"links": ["BC"], "option": 1}, {"links": ["XY"], "option": 2}]}
    assert sorted(screened(tmp_path, scenario)) == [["AB"], ["CD"], ["DE"]]


def test_a_ring_road_ends_before_it_meets_itself(tmp_path):
    trips = dict.fromkeys(["AB", "BC", "CA"], 1500)
    assert screened(tmp_path, scenario_of([link(ends) for ends in trips], trips, trips)) == [
        ["AB", "BC"],
        ["CA"],
    ]


def test_the_listed_plan_gives_the_same_answer(tmp_path):
    summary = select(tmp_path, SCENARIO, plan_of(options=[1, 2]) | {"budget": 200})
    cli("select", tmp_path / "out" / "screened.yaml", "--out", tmp_path / "again", "--workers", 1)
    again = read_summary(tmp_path / "again")
    assert again["chosen"] == summary["chosen"] == {"A to D": 1, "X to Y": 1}
    assert again["vehicle_hours"] == summary["vehicle_hours"]


@pytest.mark.parametrize(
    ("scenario", "keys", "words"),
    [
        (scenario_of(ROAD, {"AE": 4000}), {}, "no class of trucks"),
        (scenario_of([link("AB", length=None)], {"AB": 4000}, {"AB": 400}), {}, "no link has one"),
        (scenario_of([link("AB", lanes=None)], {"AB": 4000}, {"AB": 400}), {}, "lane_capacity"),
        (SCENARIO, {"min_vc": 9}, "found no link"),
        (SCENARIO, {"links": ["ZZ"]}, "ZZ"),
    ],
)
def test_screening_says_what_it_lacks(tmp_path, scenario, keys, words):
    message = cli("select", write_plan(tmp_path, scenario, plan_of(**keys)), "--workers", 1, expect=2).stderr
    assert words in message and "plan.yaml:" in message


def test_a_climb_is_proposed_whole_and_uphill_only(tmp_path):
    grades = {"AB": 0, "BC": 3, "CD": 6, "DE": 0}
    links = [link(ends, 2, two_way=True, grade=grade) for ends, grade in grades.items()]
    scenario = scenario_of(links, cars={"AE": 2000, "EA": 2000}, trucks={"AE": 400, "EA": 400})
    scenario["classes"]["truck"]["body"] = "tractor-trailer"
    climb, *others = screened(tmp_path, scenario, options=[1, 3], screen=4)
    assert climb == ["B", "C", "D"]
    assert sorted(others) == [["AB"], ["D", "C", "B"], ["DE"]]
    first = read_csv(tmp_path / "out" / "candidates.csv")[0]
    assert (first["candidate"], float(first["cost"])) == ("climb B to D", 3 * 4)
    assert screened(tmp_path, scenario, screen=1, max_length=3) == [["C", "D"]]
    assert sorted(screened(tmp_path, scenario, screen=1, both_directions=True)[0]) == ["BC", "CD"]
