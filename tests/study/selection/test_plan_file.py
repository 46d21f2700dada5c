"""What a plan file may say, and what its mistakes are told."""

import json

import jsonschema
import pytest

from tests.helpers import ROOT, cli, write_yaml
from tests.study.selection.cases import link, scenario_of, widening, write_plan
from trucklane.scenario.schema.validation import read_checked
from trucklane.study.selection.plan_file import read_plan_file

SCENARIO = scenario_of(
    [link("AB", two_way=True), link("BC", 5, lanes=3), link("AC", 20, length=None)], {"AC": 5000}, {"AC": 500}
)
HEAD = "scenario: base.yaml\nbudget: 10\n"
ONE = "candidates:\n  - {name: north, links: [AB], options: [1, 2], cost: 4}\n"


def read(folder, *candidates, scenario=SCENARIO, **keys):
    path = write_plan(folder, scenario, {"budget": 1e9, "candidates": list(candidates), **keys})
    return read_plan_file(path, read_checked(path, "plan"))


def refusal(folder, text):
    write_yaml(folder / "base.yaml", SCENARIO)
    (folder / "plan.yaml").write_text(text, encoding="utf-8")
    message = cli("select", folder / "plan.yaml", "--workers", 1, expect=2).stderr
    assert not (folder / "runs").exists()
    return message


def test_the_schema_is_valid():
    schema = json.loads((ROOT / "schemas" / "plan.schema.json").read_text(encoding="utf-8"))
    jsonschema.Draft202012Validator.check_schema(schema)
    assert all("description" in key for key in schema["properties"].values())


@pytest.mark.parametrize(
    ("keys", "costs"),
    [
        ({"cost": 3}, (3, 3)),
        ({"cost": [3, 4]}, (3, 4)),
        ({"cost": {"open": 4, "truck-lane": 3}}, (3, 4)),
        ({"cost_per_lane_length": 3}, (60, 120)),  # ten miles each way; `open` adds two lanes
        ({"cost_per_lane_length": {2: 1, "open": 2}, "added_lanes": 2}, (40, 160)),
        ({"cost": 3, "options": [2, {"option": 2, "name": "wide", "added_lanes": 2, "cost": 7}]}, (3, 7)),
    ],
)
def test_ways_to_state_costs(tmp_path, keys, costs):
    plan_file = read(tmp_path, {"links": ["AB"], "options": [2, "open"], **keys})
    assert plan_file.candidates.space.costs == (costs,)


def test_lane_fields_go_only_to_the_options_that_they_apply_to(tmp_path):
    (candidate,) = read(
        tmp_path, widening("AB", 1, [1, 2, 4], lane={"truck_pce": 1.5, "speed": 50})
    ).candidates.items
    lanes = [option.improvement.get("lane") for option in candidate.options]
    assert lanes == [None, {"truck_pce": 1.5, "speed": 50}, {"speed": 50}]


def test_only_a_shared_direction_excludes(tmp_path):
    there, back = ({"path": list(ends), "option": 2, "cost": 1} for ends in ("AB", "BA"))
    toll = {"name": "toll", "links": ["AB"], "set": {"speed": 50, "free_flow_time": None}, "cost": 0}
    candidates = read(tmp_path, there, back, toll).candidates
    assert [candidate.name for candidate in candidates.items] == ["A to B", "B to A", "toll"]
    assert candidates.space.excludes == {(0, 2), (1, 2)}


def test_a_candidate_keeps_its_links_whatever_else_is_built(tmp_path):
    wide = {"name": "wide", "where": {"lanes": 3}, "option": 2, "cost": 1}
    twin = {"name": "twin", "add_link": link("AC", id="twin", lanes=3), "cost": 1}
    direct = {"name": "direct", "path": ["A", "C"], "option": 1, "cost": 1}
    plan_file = read(tmp_path, twin, direct, wide)
    scenario = plan_file.family.variant(improvements=plan_file.candidates.improvements((1, 1, 1)))
    assert [[key[0] for key in each.links] for each in scenario.improvements] == [["AC"], ["BC"], ["twin"]]


def test_a_new_road_may_be_the_alternative_to_a_lane(tmp_path):
    bypass = {"name": "bypass", "add_link": link("BC", id="new")}
    (candidate,) = read(tmp_path, widening("BC", {1: 2, "bypass": 3}, [1, bypass])).candidates.items
    assert [option.links for option in candidate.options] == [(("BC", "B", "C"),), (("new", "B", "C"),)]


def test_what_cannot_be_afforded_or_replaces_the_base_is_warned_of(tmp_path):
    scenario = SCENARIO | {"improvements": [{"links": ["BC"], "option": 4}]}
    first, second = read(tmp_path, widening("AB", 2e9), widening("BC", 1), scenario=scenario).warnings
    assert "“BC”" in first and "replaces" in first
    assert "'AB' costs at least 2,000,000,000" in second


def test_judging_by_the_system_optimum_is_warned_of(tmp_path):
    scenario = SCENARIO | {"solver": {"objective": "system-optimum"}}
    (warning,) = read(tmp_path, widening("AB", 1), scenario=scenario).warnings
    assert "system optimum" in warning


@pytest.mark.parametrize(
    ("solver", "search", "gaps"),
    [
        ({}, {}, (1e-6, 1e-8)),
        ({"relative_gap": 1e-9}, {}, (1e-9, 1e-10)),
        ({"relative_gap": 1e-12}, {}, (1e-12, 1e-12)),
        ({"relative_gap": 1e-8}, {"relative_gap": 1e-3}, (1e-3, 1e-8)),
        ({"relative_gap": 1e-8}, {"final_gap": 1e-5}, (1e-5, 1e-5)),
        ({"method": "frank-wolfe"}, {}, (1e-6, 1e-8)),
    ],
)
def test_default_gaps(tmp_path, solver, search, gaps):
    settings = read(tmp_path, widening("AB", 1), scenario=SCENARIO | {"solver": solver}, search=search).search
    assert (settings.relative_gap, settings.final_gap) == gaps


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("scenario: base.yaml\nbugdet: 10\n" + ONE, 2, "Did you mean 'budget'?"),
        ("scenario: base.yaml\nbudget: -1\n" + ONE, 2, "at least 0"),
        ("scenario: base.yaml\nbudget: $300M\n" + ONE, 2, "Write digits alone"),
        ("scenario: bass.yaml\nbudget: 1\n" + ONE, 1, "no scenario file 'bass.yaml'"),
        (HEAD + "budget: 2\n" + ONE, 3, "budget"),
        (HEAD + "objective: vehicle_hours\n" + ONE, 3, "Did you mean 'vehicle-hours'?"),
        (HEAD + "objective: npv\n" + ONE, 3, "has no appraisal"),
        (HEAD + "objective: npv\nweights: {car: 2}\n" + ONE, 4, "weights has no effect"),
        (HEAD + "weights: {trucks: 2}\n" + ONE, 3, "Did you mean 'truck'?"),
        (HEAD + "weights: {truck: 0, car: 0}\n" + ONE, 3, "Every class has a weight of 0"),
        (HEAD + "evaluations: 5\n" + ONE, 3, "It belongs under search"),
        (HEAD + "search: {relative_gap: 1e-6, final_gap: 1e-4}\n" + ONE, 3, "looser"),
        (HEAD + "candidates: []\n", 3, "must not be empty"),
        (HEAD + "candidates: {screen: 3, options: [2]}\n", 3, "cost_per_lane_length"),
        (HEAD + "candidates: {screen: 3, options: [2], cost_per_lane_length: {1: 5}}\n", 3, "not an option"),
    ],
)
def test_mistakes_in_the_plan(tmp_path, text, line, words):
    assert any(f"plan.yaml:{line}:" in row and words in row for row in refusal(tmp_path, text).splitlines())


@pytest.mark.parametrize(
    ("candidate", "words"),
    [
        ("links: [BCC], option: 2, cost: 1", "Did you mean 'BC'?"),
        ("links: [BC], options: [5], cost: 1", "must be 1, 2, 3, 4"),
        ("links: [BC], options: [2, truck-lane], cost: 1", "listed twice"),
        ("links: [BC], options: [2], option: 1, cost: 1", "both options and option"),
        ("links: [BC], options: [{name: idle}], cost: 1", "needs"),
        ("links: [BC], cost: 1", "does not say what would be built"),
        ("options: [2], cost: 1", "links"),
        ("links: [BC], options: [2]", "has no cost"),
        ("links: [BC], options: [2], cost: .nan", "finite"),
        ("links: [BC], options: [1, 2], cost: {1: 5}", "The option 2 has no cost"),
        ("links: [BC], options: [1, 2], cost: [5]", "1 figure for 2 options"),
        ("links: [BC], options: [2], cost: {2: 1, truck-lane: 2}", "second figure"),
        ("links: [BC], options: [2], cost: 1, cost_per_lane_length: 1", "both cost and"),
        ("links: [BC], options: [{option: 2, cost: 3}], cost: 1", "no effect"),
        ("links: [AC], options: [2], cost_per_lane_length: 1", "needs the length"),
        ("links: [BC], close: true, cost_per_lane_length: 1", "adds no lane"),
        ("links: [BC], options: [1], lane: {speed: 50}, cost: 1", "lane has no effect"),
        ("links: [BC], ban: [truk], cost: 1", "Did you mean 'truck'?"),
        ("links: [BC, AC], close: true, cost: 1", "cannot be built"),
        ("name: north, links: [BC], option: 2, cost: 1", "Two candidates are named 'north'"),
        ("links: [BC], option: 2, cost: 1, requires: [nort]", "Did you mean 'north'?"),
        ("links: [BC], option: 2, cost: 1, excludes: BC", "excludes itself"),
        ("links: [AB], option: 2, cost: 1, requires: north", "both change the link 'AB'"),
        ("links: [BC], option: 2, cost: 1, requires: north, excludes: north", "can never be built"),
    ],
)
def test_mistakes_in_a_candidate(tmp_path, candidate, words):
    message = refusal(tmp_path, f"{HEAD}{ONE}  - {{{candidate}}}\n")
    assert any("plan.yaml:5:" in row and words in row for row in message.splitlines()), message


def test_a_scenario_is_not_taken_for_a_plan(tmp_path):
    (message,) = refusal(tmp_path, "extends: base.yaml\nsolver: {starts: 2}\n").splitlines()
    assert "This is a scenario, not a plan" in message


def test_mistakes_are_reported_together(tmp_path):
    more = "  - {links: [XY], option: 2, cost: 1}\n  - {links: [BC], option: 2, requires: south}\n"
    message = refusal(tmp_path, f"{HEAD}weights: {{bus: 2}}\n{ONE}{more}")
    assert [row.split("plan.yaml:")[1][0] for row in message.splitlines()] == ["3", "6", "7", "7"]
