import jsonschema
import pytest

from tests.helpers import ROOT, start_python
from tests.scenario.support import BASE, assert_same, child, improved, mistakes, only_mistake, write
from trucklane.model import SolverSettings, Units
from trucklane.model.link_fields import CLASS_FIELDS, CLASS_TEXTS, NUMBER_FIELDS, TEXT_FIELDS
from trucklane.scenario import load_scenario
from trucklane.scenario.schema.validation import expanded_schema, key_paths, load_schema
from trucklane.scenario.schema.vocabulary import class_suffixes
from trucklane.scenario.yaml.reader import read_yaml


def schema_at(path):
    part = expanded_schema("scenario")
    for key in path:
        if key == "<name>":
            part = part["additionalProperties"]
        else:
            part = (part if key in part.get("properties", ()) else part["items"])["properties"][key]
    record = {"solver": SolverSettings, "units": Units}.get(path[0])
    if path[-1] not in ("relative_gap", "class_split", "speed") and getattr(record, path[-1], None):
        return part | {"default": getattr(record, path[-1])}
    return part


def test_the_schema_has_the_models_link_fields():
    assert set(schema_at(("network", "links"))["items"]["properties"]) >= {*NUMBER_FIELDS, *TEXT_FIELDS}
    assert set(class_suffixes()) == {*CLASS_FIELDS, *CLASS_TEXTS}


def test_stating_a_default_changes_nothing(tmp_path):
    path = improved(tmp_path, "{links: [west], option: 2}")
    plain = load_scenario(path).problem
    for keys in key_paths("scenario"):
        if (
            "default" in schema_at(keys)
            and not {"period_hours", "two_way", "turns", "value_of_time", "sum"} & set(keys)
            and "outputs" not in keys
        ):
            key = ".".join(keys).replace("<name>", "truck").replace("improvements", "improvements.0")
            assert_same(load_scenario(path, {key: schema_at(keys)["default"]}).problem, plain)


def test_a_stock_validator_accepts_files_as_written():
    schema = load_schema("scenario")
    jsonschema.Draft202012Validator.check_schema(schema)
    removals = {"extends": "a.yaml", "bpr": None, "classes": {"bus": None, "car": {"pce": None}}}
    examples = [read_yaml(path).root.plain() for path in (ROOT / "scenarios" / "corridor").glob("*.yaml")]
    for document in (removals, *examples):
        jsonschema.validate(document, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"solver": {"gap": 1}}, schema)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("solver: {relativ_gap: 1e-4}", "Did you mean 'relative_gap'?"),
        ("solver: {relativ_gap: null}", "Did you mean 'relative_gap'?"),
        ("relative_gap: 1e-4", "It belongs under solver"),
        ("solver.method: frank-wolfe", "dotted key"),
        ("solver: {method:frank-wolfe}", "space after the colon"),
        ("solver: {method: frank_wolfe}", "Did you mean 'frank-wolfe'?"),
        ("solver: {inner_iterations: 1.5}", "is 1.5"),
        ("solver: {inner_iterations: all}", "whole number or full"),
        ("bpr: {alpha: -0.1}", "is -0.1, but must be at least 0"),
        ("bpr: {alpha: .nan}", "is NaN, but must be a finite number"),
        ("bpr: {alpha: 1e999}", "finite"),
        ("bpr: {alpha: '0.2'}", "Remove the quotes"),
        ("bpr: {override: yes}", "Write true"),
        ("version: 2", "must be 1"),
        ("classes: {truck: {pce: 0}}", "more than 0"),
        ("classes: {truck: {demand: {trips: [[A, C, 1,200]]}}}", "no comma inside a number"),
        ("classes: {truck: {demand: {matrix: trucks}}}", "written inline"),
        ("classes: {trcuk: {pce: 3}}", "Did you mean 'truck'?"),
        ("classes: {Car: {demand: {trips: []}}}", "differ only in capitals"),
        ("classes: {car: null, truck: null}", "no classes"),
        ("network: {links: null}", "needs file or links"),
        ("improvements: {links: [west], option: 2}", "Start each item with '- '"),
        ("improvements: [{links: west, option: 2}]", "in brackets"),
        ("improvements: [{links: [west], option: 5}]", "is 5"),
        ("improvements: [{links: [west], option: true}]", "is true"),
        ("improvements: [{links: [west], optoin: 2}]", "Did you mean 'option'?"),
        ("improvements: [{links: [west]}]", "needs add_link, set"),
        ("improvements: [{option: 2}]", "needs links, path or where"),
        (
            "improvements: [{links: [west], option: 2, close: true}]",
            "option has no effect here: the links close",
        ),
        ("improvements: [{links: [west], close: false}]", "close: true"),
        ("improvements: [{links: [west], option: 1, lane: {speed: 70}}]", "lane has no effect"),
        ("improvements: [{links: [west], ban: [car], added_lanes: 2}]", "added_lanes has no effect"),
        ("improvements: [{links: [west], ban: [trucks]}]", "Did you mean 'truck'?"),
        ("improvements: [{links: [west], set: {lorry_pce: 3}}]", "'lorry', which is not a class"),
        ("improvements: [{links: [west], lane_groups: [{name: a}, {name: b}]}]", "Only one group"),
        ("improvements: [{add_link: {from: A, to: B, capacity: 1, free_flow_time: 1, tol: 2}}]", "'toll'?"),
        ("outputs: {select_link: {../x: {links: [west]}}}", "file name"),
        ("appraisal: {years: 30, periods_per_year: 1, discount_rate: 0}", "needs classes"),
    ],
)
def test_each_slip_is_one_mistake_with_its_fix(tmp_path, text, words):
    mistake = only_mistake(child(tmp_path, text))
    assert (mistake.file, mistake.line) == (str(tmp_path / "child.yaml"), 2)
    assert words in str(mistake)


def test_mistakes_of_every_kind_come_together(tmp_path):
    text = BASE.replace("capacity: 6000", "capacty: 6000").replace("length: 30", "length: -30")
    write(tmp_path, text.replace("[C, A, 100]", "[C, Z, 100]").replace("pce: 2", "pce: .nan"))
    lines = ["extends: base.yaml", "name: a", "name: b", "solvr: {}", "network: {nodes: absent.csv}"]
    path = write(tmp_path, "\n".join([*lines, "improvements: [{links: [wset], option: 2}]"]), "child.yaml")
    found = {(mistake.file, mistake.line): str(mistake) for mistake in mistakes(path)}
    base = {3: "'capacity'?", 4: "-30", 8: "zone 'Z'", 10: "NaN"}
    own = {3: "repeated", 4: "'solver'?", 5: "absent.csv", 6: "'west'?"}
    expected = {(str(tmp_path / "base.yaml"), line): words for line, words in base.items()}
    expected |= {(str(path), line): words for line, words in own.items()}
    assert found.keys() == expected.keys()
    assert all(words in found[place] for place, words in expected.items())


def test_a_fault_deep_in_a_long_table_is_found(tmp_path):
    rows = [f"    - {{from: {n}, to: {n + 1}, capacity: 9, free_flow_time: 1}}\n" for n in range(1, 2000)]
    rows[1500] = rows[1500].replace("capacity: 9", "capacity: -9")
    text = f"network:\n  links:\n{''.join(rows)}classes: {{car: {{demand: {{trips: [[1, 9, 1]]}}}}}}"
    assert only_mistake(write(tmp_path, text)).line == 1503


def test_a_schema_error_does_not_load_numpy(tmp_path):
    script = """
import sys
from trucklane.errors import InputError
from trucklane.scenario import load_scenario
try:
    load_scenario(sys.argv[1])
except InputError as error:
    print(len(error.mistakes), "numpy" in sys.modules)
"""
    process = start_python("-c", script, improved(tmp_path, "{links: [wset], option: 7}"))
    assert process.communicate()[0].split() == ["2", "False"]
