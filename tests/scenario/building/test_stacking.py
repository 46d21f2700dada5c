"""Several actions in one entry, several options on one link, and the edits that lie under them all."""

import pytest

import trucklane
from tests.scenario.support import assert_same, groups, only_mistake, values, write
from trucklane.scenario import ScenarioFamily, load_scenario

ALL, CAR, TRUCK = {"car", "truck"}, {"car"}, {"truck"}
LEFT_LANE = "lane_groups: [{name: left, lanes: 1, allow: [car]}, {name: rest}]"
ROAD = """\
network:
  links:
    - {id: road, from: A, to: B, lanes: 3, capacity: 6000, length: 10, speed: 60, crash_rate: 0.6}
    - {id: on, from: B, to: C, lanes: 3, capacity: 6000, length: 30, speed: 60}
  ignore: [dead_ends]
classes:
  car: {demand: {trips: [[A, B, 5400]]}}
  truck: {demand: {trips: [[A, B, 600]]}}
"""


def chain(folder, *files):
    """The last of a line of files, each of which extends the one before."""
    path = write(folder, ROAD, "0.yaml")
    for number, text in enumerate(files, 1):
        path = write(folder, f"extends: {number - 1}.yaml\n{text}", f"{number}.yaml")
    return path


def improving(*entries):
    return "improvements:\n" + "".join(f"  - {{links: [road], {entry}}}\n" for entry in entries)


def editing(*entries):
    return "network:\n  edits:\n" + "".join(f"    - {{links: [road], {entry}}}\n" for entry in entries)


def crash_rates(scenario):
    return scenario.problem.network.arcs.numbers["crash_rate"].tolist()[:-1]


def test_several_actions_are_one_improvement_and_apply_in_one_order(tmp_path):
    entry = "option: 1, crash_factor: 0.5, set: {capacity: 6600, crash_rate: 0.8}, cost: 9"
    scenario = load_scenario(chain(tmp_path, improving(entry)))
    assert groups(scenario, "road") == [("existing", 4, 8800, ALL)]
    assert crash_rates(scenario) == [0.4] and not scenario.warnings
    (improvement,) = scenario.improvements
    assert improvement.cost == 9
    assert improvement.action.endswith("crash rate by 0.5; and adds 1 lane for all traffic (option 1)")


def test_a_new_link_takes_the_other_actions_of_its_entry(tmp_path):
    link = "{id: new, from: A, to: B, lanes: 1, capacity: 900, free_flow_time: 9}"
    turns = "[{from_link: new, to_link: on, ban: true}]"
    scenario = load_scenario(
        chain(tmp_path, f"improvements: [{{add_link: {link}, option: 2, turns: {turns}}}]")
    )
    assert groups(scenario, "new") == [("existing", 1, 900, ALL), ("truck-lane", 1, 900, TRUCK)]
    (improvement,) = scenario.improvements
    assert improvement.links == (("new", "A", "B"),) and "; and bans the turn" in improvement.action


def test_a_crash_factor_reaches_lanes_with_rates_of_their_own_and_names_links_with_none(tmp_path):
    lane = improving("option: 2, lane: {crash_rate: 0.2}")
    scenario = load_scenario(chain(tmp_path, lane, "improvements: [{links: all, crash_factor: 0.5}]"))
    assert crash_rates(scenario) == [0.3, 0.1]
    (warning,) = scenario.warnings
    assert "no effect on link 'on'" in warning


def test_a_replaced_option_takes_its_other_actions_with_its_cost(tmp_path):
    parent = improving("option: 1, crash_factor: 0.5, set: {toll: 3}, cost: 9")
    scenario = load_scenario(chain(tmp_path, parent, improving("option: 2, crash_factor: 0.25, cost: 4")))
    assert groups(scenario, "road") == [("existing", 3, 6000, ALL), ("truck-lane", 1, 2000, TRUCK)]
    assert crash_rates(scenario) == [0.15, 0.15] and values(scenario, "car", "toll", "road") == [0, 0]
    assert [improvement.cost for improvement in scenario.improvements] == [4]
    assert any("has no cost" in note.text for note in scenario.notes)
    assert_same(load_scenario(scenario.document).problem, scenario.problem)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("option: 1", "option: 1", [("existing", 5, 10000, ALL)]),
        ("option: 1", "option: 2", [("existing", 4, 8000, ALL), ("truck-lane", 1, 2000, TRUCK)]),
        ("option: 2", "option: 3", [("existing", 3, 6000, CAR), ("truck-lane", 2, 4000, TRUCK)]),
        ("option: 1", LEFT_LANE, [("left", 1, 2000, CAR), ("rest", 3, 6000, ALL)]),
        (
            "option: 2",
            LEFT_LANE,
            [("left", 1, 2000, CAR), ("rest", 2, 4000, ALL), ("truck-lane", 1, 2000, TRUCK)],
        ),
    ],
)
def test_options_that_stack_give_the_same_road_in_either_order(tmp_path, first, second, expected, reverse):
    first, second = (second, first) if reverse else (first, second)
    for files in (
        [improving(f"{first}, cost: 1", f"{second}, cost: 2, replace: false")],
        [editing(first), improving(f"{second}, cost: 3")],
    ):
        scenario = load_scenario(chain(tmp_path, *files))
        assert groups(scenario, "road") == expected
        assert sum(improvement.cost for improvement in scenario.improvements) == 3


def test_unlike_truck_lanes_stay_apart(tmp_path):
    entries = improving("option: 2", "option: 2, lane: {toll: 2}, replace: false")
    scenario = load_scenario(chain(tmp_path, entries))
    assert [group[0] for group in groups(scenario, "road")] == ["existing", "truck-lane", "truck-lane-2"]
    assert values(scenario, "truck", "toll", "road") == [0, 0, 2]


def test_a_lane_that_cannot_join_a_division_is_an_error_that_names_both(tmp_path):
    rule = "name: Rule, lane_groups: [{name: a, lanes: 1, allow: [truck]}, {name: b, allow: [car]}]"
    for option in (1, 3):
        message = only_mistake(
            chain(tmp_path, editing(rule), improving(f"name: Lane, option: {option}"))
        ).message
        assert "'Rule'" in message and "'Lane'" in message


def test_edits_follow_their_parents_and_are_seen_by_selectors_but_are_no_project(tmp_path):
    path = chain(tmp_path, editing("set: {toll: 1}", "option: 1"), editing("set: {toll: 2}"))
    family = ScenarioFamily(path)
    assert family.base.improvements == () and values(family.base, "car", "toll", "road") == [2]
    assert family.select_links({"where": {"lanes": 4}}) == (("road", "A", "B"),)
    assert_same(load_scenario(family.base.document).problem, family.base.problem)
    changed = load_scenario(path, ["network.edits.2.set.toll=5"])
    assert values(changed, "car", "toll", "road") == [5] and groups(changed, "road")[0][1] == 4


def test_an_edit_has_no_cost(tmp_path):
    assert "has no cost" in only_mistake(chain(tmp_path, editing("option: 1, cost: 5"))).message


def test_removing_todays_lane_is_a_project(tmp_path):
    scenario = load_scenario(chain(tmp_path, editing("option: 2"), improving("option: none")))
    assert groups(scenario, "road") == [("existing", 3, 6000, ALL)] and len(scenario.improvements) == 1


def elastic_parkway(key):
    links = [
        {"id": "parkway", "from": "A", "to": "B", "capacity": 2000, "length": 10, "speed": 60, "TRUCK_OK": 0},
        {"id": "road", "from": "A", "to": "B", "capacity": 2000, "length": 20, "speed": 60, "TRUCK_OK": 1},
        {"id": "back", "from": "B", "to": "A", "capacity": 0, "length": 10, "speed": 60, "TRUCK_OK": 1},
    ]
    entries = [{"where": {"capacity": 0}, "close": True}, {"where": {"TRUCK_OK": 0}, "ban": ["truck"]}]
    demand = {"trips": [["A", "B", 200]], "elasticity": -0.3}
    document = {"network": {"links": links}, "classes": {"truck": {"demand": demand}}}
    (document["network"] if key == "edits" else document)[key] = entries
    return document


def test_todays_bans_and_repairs_induce_no_trips_as_edits():
    document = elastic_parkway("edits")
    assert trucklane.solve(trucklane.load(document)).totals["truck"].trips == pytest.approx(200)
    document["improvements"] = [{"links": ["road"], "set": {"speed": 120}}]
    assert trucklane.solve(trucklane.load(document)).totals["truck"].trips == pytest.approx(
        200 * 2**0.3, 1e-3
    )


def test_written_as_improvements_they_are_sent_to_edits():
    scenario = trucklane.load(elastic_parkway("improvements"))
    assert any("network.edits" in warning for warning in scenario.warnings)
    with pytest.raises(trucklane.InputError, match=r"network\.edits"):
        trucklane.solve(scenario)
