import hashlib
import pickle
import shutil

import numpy as np
import pytest

from tests.scenario.support import (
    BASE,
    assert_same,
    child,
    groups,
    improved,
    mistakes,
    only_mistake,
    values,
    write,
)
from trucklane.errors import InputError
from trucklane.limits import MAX_EXTENDS_DEPTH
from trucklane.scenario import ScenarioFamily, load_scenario
from trucklane.scenario.yaml.reader import read_yaml
from trucklane.scenario.yaml.writer import dump_yaml

LINKS = "id,from,to,lanes,capacity,free_flow_time\nroad,A,C,2,4000,5\n"
FROM_FILES = """
network: {file: data/links.csv}
classes:
  car: {demand: {file: 'data\\cars.csv', column: am, factor: 2}}
  truck: {demand: {trips: [[A, C, 10]]}}
"""


@pytest.fixture
def with_files(tmp_path):
    write(tmp_path, LINKS, "model/data/links.csv")
    write(tmp_path, "origin,destination,am,pm\nA,C,100,70\n", "model/data/cars.csv")
    return write(tmp_path, FROM_FILES, "model/files.yaml")


def trips(scenario):
    return [each.demand.trips.sum() for each in scenario.problem.classes]


def test_mappings_merge_null_removes_and_lists_replace(tmp_path):
    write(tmp_path, BASE + "name: Today\nsolver: {relative_gap: 1e-3, max_iterations: 7}")
    text = """
    extends: base.yaml
    solver: {relative_gap: null}
    classes: {car: null, truck: {demand: {trips: [[A, B, 5]]}}}
    """
    scenario = load_scenario(write(tmp_path, text, "later.yaml"))
    settings = scenario.problem.settings
    assert (scenario.name, settings.relative_gap, settings.max_iterations) == ("later", 1e-6, 7)
    assert trips(scenario) == [5]


def test_a_path_starts_at_the_file_that_states_it(tmp_path, with_files):
    write(tmp_path, "origin,destination,trips\nA,C,33\n", "plans/trucks.csv")
    text = "extends: ../model/files.yaml\nclasses: {truck: {demand: {file: trucks.csv}}}"
    scenario = load_scenario(write(tmp_path, text, "plans/a.yaml"))
    assert trips(scenario) == [200, 33]
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert scenario.input_hashes == {
        str(p.resolve()): hashlib.sha256(p.read_bytes()).hexdigest() for p in files
    }


def test_a_new_source_replaces_the_old_one_and_keeps_the_factor(with_files):
    scenario = load_scenario(
        {"extends": with_files, "classes": {"car": {"demand": {"trips": [["A", "C", 4]]}}}}
    )
    assert scenario.document["classes"]["car"]["demand"] == {"factor": 2, "trips": [["A", "C", 4]]}


def test_a_file_of_another_format_drops_the_old_formats_keys(with_files):
    write(
        with_files.parent,
        "extends: files.yaml\nclasses: {car: {demand: {file: a.omx, matrix: m}}}",
        "omx.yaml",
    )
    text = "extends: omx.yaml\nclasses: {car: {demand: {file: data/cars.csv}}}"
    assert trips(load_scenario(write(with_files.parent, text, "csv.yaml"))) == [200, 10]


def test_extends_cycles_missing_parents_and_long_chains(tmp_path):
    write(tmp_path, "name: b\nextends: a.yaml", "b.yaml")
    cycle = only_mistake(write(tmp_path, "extends: b.yaml", "a.yaml"))
    assert (cycle.line, "a.yaml → b.yaml → a.yaml" in cycle.message) == (2, True)
    write(tmp_path, BASE, "0.yaml")
    assert [m.line for m in mistakes(write(tmp_path, "extends: absent.yaml\nsolvr: 1", "c.yaml"))] == [1, 2]
    for depth in range(1, MAX_EXTENDS_DEPTH + 2):
        write(tmp_path, f"extends: {depth - 1}.yaml", f"{depth}.yaml")
    assert trips(load_scenario(tmp_path / f"{MAX_EXTENDS_DEPTH}.yaml")) == [2100, 300]
    assert "limit" in only_mistake(tmp_path / f"{MAX_EXTENDS_DEPTH + 1}.yaml").message


def test_overrides(tmp_path):
    path = improved(tmp_path, "{links: [west], option: 2}", "{links: [old], ban: [truck]}")
    overrides = ["classes.truck.pce=3", "solver={relative_gap: 1e-9}", "improvements[0].option=1"]
    scenario = load_scenario(path, [*overrides, "improvements.1=null", "network.links.1.capacity=10e3"])
    assert values(scenario, "truck", "pce", "west") == [3]
    assert scenario.problem.settings.relative_gap == 1e-9
    assert scenario.problem.network.arcs.capacity.tolist() == [8000, 10000, 1000, 1000]
    assert len(scenario.improvements) == 1
    assert load_scenario(path, ["improvements=null"]).improvements == ()


def test_an_overrides_path_starts_at_the_working_folder(tmp_path, with_files, monkeypatch):
    write(tmp_path, LINKS.replace("4000", "123"), "other.csv")
    monkeypatch.chdir(tmp_path)
    assert load_scenario(with_files, ["network.file=other.csv"]).problem.network.arcs.capacity.tolist() == [
        123
    ]


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("solver.relativ_gap=1e-3", "--set solver.relativ_gap: Unknown key 'relativ_gap'"),
        ("classes.truck.pce=-1", "is -1"),
        ("classes.truck.pce", "gives no value"),
        ("solver..method=x", "not a path"),
        ("improvements.0.option=2", "list of 0 items"),
        ("network.links.west.lanes=2", "numbered from 0"),
        ("solver={a", "not valid YAML"),
        ("extends=other.yaml", "cannot be overridden"),
        ("improvements=[{links: [nope], option: 1}]", "--set improvements: The network has no link 'nope'"),
    ],
)
def test_bad_overrides(tmp_path, override, words):
    assert words in str(only_mistake(write(tmp_path, BASE), [override]))


def test_a_childs_option_replaces_its_parents(tmp_path):
    improved(tmp_path, "{links: [west, east], option: 1, cost: 400}", "{links: [old], option: 3, cost: 9}")
    text = "extends: child.yaml\nimprovements: [{links: [west], option: 2}, {links: [old], option: none}]"
    scenario = load_scenario(write(tmp_path, text, "grandchild.yaml"))
    everyone = {"car", "truck"}
    assert groups(scenario, "west") == [("existing", 3, 6000, everyone), ("truck-lane", 1, 2000, {"truck"})]
    assert groups(scenario, "east") == [("existing", 3, 5400, everyone)]
    assert groups(scenario, "old") == [("existing", 1, 1000, everyone)] * 2
    # East is 30 of the first entry's 40 miles.
    assert [(each.links[0][0], each.cost) for each in scenario.improvements] == [
        ("east", 300),
        ("west", None),
    ]

    again = load_scenario(write(tmp_path, dump_yaml(scenario.document), "elsewhere/resolved.yaml"))
    assert_same(again.problem, scenario.problem)
    assert (again.improvements, again.fingerprint) == (scenario.improvements, scenario.fingerprint)


def test_two_options_in_one_file_are_a_mistake_unless_one_replaces(tmp_path):
    mistake = only_mistake(improved(tmp_path, "{links: all, option: 1}", "{links: [west], option: 2}"))
    assert (mistake.line, "'west'; the first is on line 3" in mistake.message) == (4, True)
    path = improved(tmp_path, "{links: all, option: 1}", "{links: [west], option: 2, replace: true}")
    assert [group[2] for group in groups(load_scenario(path), "west")] == [6000, 2000]


def test_the_fingerprint_follows_contents_not_comments(with_files):
    before = load_scenario(with_files).fingerprint
    write(with_files.parent, "# a remark" + FROM_FILES, with_files.name)
    assert load_scenario(with_files).fingerprint == before
    assert load_scenario(with_files, ["classes.truck.pce=3"]).fingerprint != before
    write(with_files.parent, LINKS.replace("4000", "4001"), "data/links.csv")
    assert load_scenario(with_files).fingerprint != before


def test_a_variant_equals_the_child_file_and_leaves_the_base_alone(tmp_path):
    entries = [
        {"links": ["west"], "set": {"speed": 30}},
        {"links": ["old"], "ban": ["truck"]},
        {"add_link": {"from": "A", "to": "C", "capacity": 900, "free_flow_time": np.float64(3)}},
        {"links": ("east",), "option": 3},
    ]
    family = ScenarioFamily(write(tmp_path, BASE))
    variant = family.variant({"network.capacity_factor": 0.5}, entries)
    as_child = {
        "extends": tmp_path / "base.yaml",
        "network": {"capacity_factor": 0.5},
        "improvements": entries,
    }
    assert_same(variant.problem, load_scenario(as_child).problem)
    assert_same(family.variant().problem, load_scenario(tmp_path / "base.yaml").problem)


def test_a_pickled_family_needs_no_disk(tmp_path, with_files):
    family = ScenarioFamily(with_files)
    evening = {"classes.car.demand.column": "pm"}
    assert trips(family.variant(evening)) == [140, 10]
    packed = pickle.dumps(family)
    shutil.rmtree(tmp_path / "model")
    copy = pickle.loads(packed)
    assert trips(copy.variant(evening, [{"links": ["road"], "option": 2}])) == [140, 10]
    assert copy.base.fingerprint == family.base.fingerprint


def test_located_overrides_keep_their_file_and_line(tmp_path):
    study = read_yaml(write(tmp_path, "values:\n  - 2\n  - -2", "study.yaml")).root
    with pytest.raises(InputError, match=r"study\.yaml:3: classes\.truck\.pce is -2"):
        ScenarioFamily(write(tmp_path, BASE)).variant({"classes.truck.pce": study["values"].items[1]})


def test_select_links(tmp_path):
    family = ScenarioFamily(child(tmp_path, "improvements: [{links: [east], set: {type: rural}}]"))
    assert family.select_links({"where": {"type": "freeway"}, "cost": 5}) == (("west", "A", "B"),)
    assert family.select_links({"links": ["old"]}) == (("old", "A", "C"), ("old", "C", "A"))
    for selector in ({}, {"links": "old"}, {"path": ["B", "A"]}):
        with pytest.raises(InputError):
            family.select_links(selector)


def test_a_removed_class_takes_its_appraisal_values_with_it(tmp_path):
    values = "{value_of_time: 30, operating_cost: 1}"
    terms = f"periods_per_year: 1, years: 1, discount_rate: 0, classes: {{car: {values}, truck: {values}}}"
    valued = child(tmp_path, f"appraisal: {{{terms}}}")
    assert list(load_scenario(valued, {"classes.truck": None}).appraisal.classes) == ["car"]
