import pytest

from tests.scenario.support import arcs_of, child, groups, improved, mistakes, only_mistake, values
from trucklane.scenario import load_scenario

CAR, TRUCK, ALL = {"car"}, {"truck"}, {"car", "truck"}
OLD_LANES = ("existing", 3, 6000, ALL)


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        ((1, "mixed-lane"), [("existing", 4, 8000, ALL)]),
        ((2, "truck-lane", 2.0), [OLD_LANES, ("truck-lane", 1, 2000, TRUCK)]),
        ((3, "separated"), [("existing", 3, 6000, CAR), ("truck-lane", 1, 2000, TRUCK)]),
        ((4, "car-lane"), [OLD_LANES, ("car-lane", 1, 2000, CAR)]),
        (("open",), [OLD_LANES, ("truck-lane", 1, 2000, TRUCK), ("car-lane", 1, 2000, CAR)]),
    ],
)
def test_options(tmp_path, spellings, expected):
    for option in spellings:
        scenario = load_scenario(improved(tmp_path, f"{{links: [west], option: {option}}}"))
        assert groups(scenario, "west") == expected
        assert groups(scenario, "east") == [("existing", 2, 3600, ALL)]
        assert scenario.warnings == ()


def test_added_lanes_take_their_own_fields_and_the_capacity_factor(tmp_path):
    path = improved(
        tmp_path,
        "{links: [west], set: {preload: 100, truck_toll: 9, truck_free_flow_time: 20}}",
        "{links: [west], option: 2, added_lanes: 2, lane_capacity: 1500, "
        "lane: {speed: 75, toll: 3, truck_pce: 1.5}}",
    )
    scenario = load_scenario(path, ["network.capacity_factor=0.5"])
    assert groups(scenario, "west") == [("existing", 3, 3000, ALL), ("truck-lane", 2, 1500, TRUCK)]
    assert scenario.problem.network.arcs.preload[:2].tolist() == [100, 0]
    assert values(scenario, "truck", "free_flow_time", "west") == pytest.approx([20, 8])
    assert values(scenario, "truck", "toll", "west") == [9, 3]
    assert values(scenario, "truck", "pce", "west") == [2, 1.5]


def test_exclusive_lanes_go_by_kind_and_respect_bans(tmp_path):
    path = improved(tmp_path, "{links: [west], ban: [hazmat]}", "{links: [west, east], option: 3}")
    scenario = load_scenario(path, ["classes.hazmat={kind: truck, demand: {trips: [[A, C, 1]]}}"])
    assert [group[3] for group in groups(scenario, "west")] == [CAR, TRUCK]
    assert [group[3] for group in groups(scenario, "east")] == [CAR, {"truck", "hazmat"}]
    path = improved(tmp_path, "{links: [west], ban: truck}", "{links: [west], option: 2, lane: {ban: []}}")
    assert [group[3] for group in groups(load_scenario(path), "west")] == [CAR, TRUCK]


def test_lane_groups_share_out_capacity_and_preload(tmp_path):
    division = "lane_groups: [{name: left, lanes: 1, allow: [car], lane: {speed: 75}}, {name: rest, beta: 5}]"
    path = improved(
        tmp_path,
        "{links: [west], set: {preload: 300}}",
        "{links: [east], option: 1}",
        f"{{links: [west, east], {division}}}",
    )
    scenario = load_scenario(path)
    assert groups(scenario, "west") == [("left", 1, 2000, CAR), ("rest", 2, pytest.approx(4000), ALL)]
    assert groups(scenario, "east") == [("left", 1, 1800, CAR), ("rest", 2, pytest.approx(3600), ALL)]
    assert scenario.problem.network.arcs.preload[:2] == pytest.approx([100, 200])
    assert values(scenario, "car", "free_flow_time", "west") == pytest.approx([8, 10])
    assert values(scenario, "car", "beta", "west") == [4, 5]


def test_edits_apply_in_order(tmp_path):
    before = improved(tmp_path, "{links: [west], set: {capacity: 3000}}", "{links: [west], option: 2}")
    assert [group[2] for group in groups(load_scenario(before), "west")] == [3000, 1000]
    after = improved(
        tmp_path, "{links: [west], option: 2}", "{links: [west], set: {capacity: 3000, speed: 30}}"
    )
    assert [group[2] for group in groups(load_scenario(after), "west")] == [3000, 2000]
    assert values(load_scenario(after), "truck", "free_flow_time", "west") == pytest.approx([20, 20])


def test_set_speed_type_and_ban(tmp_path):
    path = improved(
        tmp_path,
        "{links: [old], set: {speed: 80, ban: [truck]}}",
        "{path: [C, A], set: {ban: []}}",
        "{links: [east], set: {type: street}}",
    )
    scenario = load_scenario(path, ["network.link_types.street={speed: 30, lane_capacity: 700}"])
    assert values(scenario, "car", "free_flow_time", "old") == pytest.approx([30, 30])
    assert values(scenario, "truck", "allowed", "old") == [False, True]
    assert (groups(scenario, "east")[0][2], values(scenario, "car", "free_flow_time", "east")) == (1400, [60])


def test_close_and_add_link(tmp_path):
    road = "capacity: 900, lanes: 1, free_flow_time: 4, two_way: true, ban: [car]"
    path = improved(
        tmp_path,
        "{links: [east], close: true}",
        f"{{add_link: {{from: B, to: New, {road}}}}}",
        f"{{add_link: {{from: New, to: C, {road}}}, name: Bypass, cost: 5e6}}",
        "{links: [New-C], option: 1}",
    )
    scenario = load_scenario(path)
    assert scenario.problem.network.links.ids == ("west", "old", "old", "B-New", "B-New", "New-C", "New-C")
    assert groups(scenario, "New-C") == [("existing", 2, 1800, TRUCK)] * 2
    bypass = scenario.improvements[2]
    assert (bypass.name, bypass.cost, bypass.links[1]) == ("Bypass", 5e6, ("New-C", "C", "New"))


@pytest.mark.parametrize(
    ("selector", "picked"),
    [
        ("links: all", "west east old old"),
        ("path: [A, B, C]", "west east"),
        ("path: [A, C]", "old"),
        ("path: [A, C], both_directions: true", "old old"),
        ("where: {type: Freeway, lanes: {min: 3}}", "west"),
        ("where: {lanes: [1, 2], to: C}", "east old"),
        ("where: {free_flow_time: {min: 20, max: 40}}", "east"),
        ("where: {speed: {max: 45}}", "old old"),
        ("where: {from: C}, both_directions: true", "old old"),
    ],
)
def test_selectors(tmp_path, selector, picked):
    scenario = load_scenario(improved(tmp_path, f"{{{selector}, option: 1}}"))
    assert [key[0] for key in scenario.improvements[0].links] == picked.split()


def test_all_leaves_out_connectors(tmp_path):
    scenario = load_scenario(improved(tmp_path, "{links: all, option: 1}"), ["network.centroids=[A]"])
    assert scenario.improvements[0].links == (("east", "B", "C"),)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (["{links: [wst], option: 1}"], "no link 'wst'. Did you mean 'west'?"),
        (["{path: [A, X], option: 1}"], "no node 'X'"),
        (["{path: [B, A], option: 1}"], "Links from B lead to C"),
        (["{path: [A, B], both_directions: true, option: 1}"], "from 'B' to 'A'"),
        (["{where: {typ: freeway}, option: 1}"], "Did you mean 'type'?"),
        (["{where: {type: freway}, option: 1}"], "Did you mean 'freeway'?"),
        (["{where: {lanes: {min: 5}}, option: 1}"], "from 1 to 3"),
        (["{where: {type: freeway, lanes: 1}, option: 1}"], "No link meets all"),
        (["{links: [west], close: true}", "{links: [west], option: 1}"], "closed"),
        (["{links: [west], set: {lanes: null}}", "{links: [west], option: 2}"], "Add lane_capacity"),
        (["{links: [old], set: {length: null}}", "{links: [old], set: {speed: 9}}"], "has no length"),
        (["{links: [west], lane_groups: [{name: a, lanes: 3}, {name: b, lanes: 1}]}"], "4 lanes in all"),
        (["{links: [old], lane_groups: [{name: a, lanes: 1}, {name: b}]}"], "more than 1"),
        (["{add_link: {id: west, from: A, to: B, capacity: 1, free_flow_time: 1}}"], "already a link"),
        (["{add_link: {from: A, to: Cc, capacity: 1, free_flow_time: 1, two_way: true}}"], "no node 'Cc'"),
        (["{add_link: {from: A, to: C, free_flow_time: 1}}"], "no capacity"),
    ],
)
def test_mistakes(tmp_path, entries, words):
    mistake = only_mistake(improved(tmp_path, *entries))
    assert (mistake.line, words in str(mistake)) == (2 + len(entries), True), mistake


def test_each_failing_improvement_is_reported(tmp_path):
    path = improved(
        tmp_path, "{links: [x], option: 1}", "{links: all, ban: truck}", "{path: [y, A], close: true}"
    )
    assert [mistake.line for mistake in mistakes(path)] == [3, 5, 11]


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (["{links: [west], option: none}"], "no option to undo"),
        (["{links: [west], set: {speed: 60}}"], "these values already"),
        (["{links: [west], set: {lanes: 4}}"], "leaves the capacity"),
        (["{links: [old], set: {length: 4}}"], "leaves free_flow_time"),
        (["{links: [old], ban: truck}", "{links: [old], ban: truck}"], "banned from these links already"),
        (["{links: [old], ban: truck}", "{links: [old], option: 2}"], "Bans leave no class"),
        (["{links: [west], option: 1}", "{links: [west], set: {capacity: 900}}"], "option 1 included"),
        (["{links: [west], option: 1}", "{links: [west], close: true}"], "a later one closes"),
        (["{where: {type: [freeway, ramp]}, option: 1}"], "No link has type 'ramp'"),
        (["{links: [west], both_directions: true, option: 1}"], "no link runs the other way"),
    ],
)
def test_what_would_do_nothing_gets_a_warning(tmp_path, entries, words):
    assert any(words in text for text in load_scenario(improved(tmp_path, *entries)).warnings)


def test_select_link_picks_arcs(tmp_path):
    text = """
    improvements: [{links: [east], option: 2}]
    outputs: {select_link: {whole: {links: [east]}, lane: {links: [east, west], group: truck-lane}}}
    """
    scenario = load_scenario(child(tmp_path, text))
    picked = {name: arcs.tolist() for name, arcs in scenario.outputs.select_link.items()}
    assert picked == {"whole": arcs_of(scenario, "east"), "lane": arcs_of(scenario, "east")[1:]}
    assert (
        only_mistake(child(tmp_path, text.replace("truck-lane", "trucklane"))).fix
        == "Did you mean 'truck-lane'?"
    )
