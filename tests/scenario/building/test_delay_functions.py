"""How links get their delay functions, and what is refused or doubted."""

import numpy as np
import pytest

import trucklane
from tests.curves import CURVES
from tests.helpers import cli, one_link, write_yaml
from trucklane import InputError


def with_function(function, link=None, **keys):
    document = one_link(delay_functions={"f": function}, **keys)
    document["network"]["links"][0] |= {"delay_function": "f", **(link or {})}
    return document


def car_time(source):
    return trucklane.solve(source).result.time[0].tolist()


@pytest.mark.parametrize(
    ("function", "words"),
    [
        ({"formula": "t0 * (2 - x)"}, "falls on link 'road' at a flow of 120 PCE (x = 0.02)"),
        ({"formula": "t0 * (1 + x - x^2 / 8)"}, "falls on link 'road' at a flow of"),
        (
            {"formula": "t0 * (1 + x) - (0.001 if x > 1.0371 else 0)"},
            "falls on link 'road' at a flow of 6,223",
        ),
        ({"formula": "t0 / (1 - x)"}, "is not finite on link 'road' at a flow of 6,000 PCE (x = 1)"),
        ({"formula": "t0 * (1 + log(x))"}, "is not finite on link 'road' at a flow of 0 PCE"),
        ({"formula": "t0 * exp(1000 * x)"}, "is not finite on link 'road'"),
        ({"formula": "1e200 * x"}, "is not finite on link 'road'"),
        ({"formula": "t0 * (x - 1)"}, "negative time -10 on link 'road'"),
        ({"formula": "t0 + signal * x"}, "the link has no signal"),
        ({"formula": "t0 * (1 + xx)"}, "no field or column 'xx', at character 11"),
        ({"formula": "t0 * (1 + x"}, "at character 12"),
        ({"formula": "+".join(f"x^{n}" for n in range(150))}, "more than 200 operations"),
        ({"table": [[0, 1], [1, 3], [2, 2]]}, "falls on link 'road' at a flow of 6,"),
        ({"table": [[0, 1], [2, 2], [1, 3]]}, "by rising x"),
        ({"table": [[0, 1]]}, "table"),
        ({"table": [0, 1]}, "table"),
        ({"conical": 1}, "more than 1"),
        ({"conical": "alpha"}, "does not suit link 'road': its steepness, alpha, must be more than 1"),
        ({"conical": "4 + x"}, "cannot depend on x"),
        ({"akcelik": {"hours": 1}}, "needs j"),
        ({"conical": 4, "formula": "t0"}, "only one of them"),
        ({}, "needs formula, conical, akcelik or table"),
    ],
    ids=lambda each: str(each)[:40],
)
def test_an_unsound_function_is_refused(tmp_path, function, words):
    path = write_yaml(tmp_path / "base.yaml", with_function(function, {"signal": "none"}))
    text = " ".join(cli("validate", path, expect=2).text.split())
    assert words in text
    assert "base.yaml:" in text


def test_the_link_at_fault_is_named_among_sound_ones():
    document = with_function({"formula": "t0 * (1 + k * x)"}, {"k": 1})
    [link] = document["network"]["links"]
    document["network"]["links"] += [
        link | {"id": name, "k": k} for name, k in (("b", 0), ("c", -0.01), ("d", 2))
    ]
    with pytest.raises(InputError, match="falls on link 'c'"):
        trucklane.load(document)


def test_a_function_may_overflow_at_flows_that_no_equilibrium_has():
    document = with_function({"formula": "t0 * exp(x)"}, {"capacity": 2})
    document["network"]["links"].append({"from": "A", "to": "B", "capacity": 6000, "free_flow_time": 30})
    run = trucklane.solve(document)
    assert run.converged
    assert run.result.time[0, 0] == pytest.approx(run.result.time[0, 1], rel=1e-3)


def test_names_are_the_lane_groups_own_and_columns_are_not_called_unused():
    document = with_function({"formula": "T0 + Lanes + `Signal Delay` + volume / 1000 + capacity / 1e6"})
    document["network"] |= {"capacity_factor": 2}
    document["network"]["links"][0]["signal delay"] = 0.5
    document["improvements"] = [{"links": ["road"], "option": 3, "lane": {"speed": 30}}]
    run = trucklane.solve(document)
    assert run.result.time[0, 0] == pytest.approx(10 + 3 + 0.5 + 5.4 + 0.012)
    assert run.result.time[1, 1] == pytest.approx(20 + 1 + 0.5 + 1.2 + 0.004)
    assert not run.scenario.warnings
    assert not any("signal" in note.text for note in run.scenario.notes)


def test_a_name_must_be_stated_and_a_function_used():
    with pytest.raises(
        InputError, match="no delay function 'ff', which is named for link 'road'.*Did you mean 'f'"
    ):
        trucklane.load(with_function({"conical": 4}, {"delay_function": "ff"}))
    [warning] = trucklane.load(with_function({"conical": 4}, {"delay_function": "BPR"})).warnings
    assert "No link has the delay function 'f'" in warning
    [warning] = trucklane.load(with_function({"formula": "t0 * (1 + x if x < 1 else 2 + x)"})).warnings
    assert "jumps at x = 1" in warning


def test_what_a_function_makes_idle_or_doubtful():
    change = [{"links": ["road"], "set": {"alpha": 0.5}}]
    assert (
        "alpha has no effect"
        in trucklane.load(with_function({"conical": 4}, improvements=change)).warnings[0]
    )
    assert not trucklane.load(with_function({"formula": "t0 + alpha * x"}, improvements=change)).warnings
    longer = with_function({"akcelik": {"j": 0.1}})
    longer["network"]["capacity_factor"] = 2.4
    assert "for 1 h, but capacity_factor is 2.4" in trucklane.load(longer).warnings[0]


def test_a_column_that_gives_a_field_keeps_its_own_name(tmp_path):
    network = {"columns": {"lanes": "NL"}, "delay_function": "f"}
    functions = {"f": {"formula": "t0 * (1 + vdf_alpha * x ^ Power) + NL"}}
    scenario = from_file(tmp_path, "vdf_alpha,power,NL", "2,2,3", network=network, delay_functions=functions)
    assert car_time(scenario) == [18]


def test_a_constant_function_has_no_capacity_to_exceed():
    assert trucklane.solve(with_function({"formula": "2 * t0"})).totals["car"].distance_over_capacity == 0
    assert (
        trucklane.solve(with_function({"conical": 4}, {"alpha": 0})).totals["car"].distance_over_capacity > 0
    )


def from_file(tmp_path, columns, values, **keys):
    text = f"from,to,capacity,free_flow_time,{columns}\n1,2,4000,10,{values}\n"
    (tmp_path / "links.csv").write_text(text, encoding="utf-8")
    network = {"file": str(tmp_path / "links.csv"), **keys.pop("network", {})}
    return trucklane.load(
        {"network": network, "classes": {"car": {"demand": {"trips": [[1, 2, 2000]]}}}, **keys}
    )


def test_a_file_that_says_conical(tmp_path):
    cells = ("vdf,alpha,beta", "conical,9,1.06")
    guessed = from_file(tmp_path, *cells)
    assert "delay_functions: {conical: {conical: alpha}}" in guessed.warnings[0]
    for steepness in (9, "alpha"):
        stated = from_file(tmp_path, *cells, delay_functions={"conical": {"conical": steepness}})
        assert not stated.warnings
        assert car_time(stated) == car_time(guessed) == pytest.approx([10.61], abs=0.005)
    ignored = from_file(tmp_path, *cells, network={"ignore": ["vdf"]})
    assert car_time(ignored) == pytest.approx([53.2], abs=0.05)
    assert "fit a conical function" in ignored.warnings[0]


@pytest.mark.parametrize(
    ("values", "time"),
    [
        ("0,0.15,4,,", 10.09375),
        ("0,0.6,6,,0.1", 10.59375),
        ("1,0.15,4,4,", 11.487),
        ("1,15,1.036,,", 10.355),
        ("3,0.15,4,,", 10.09375),
        ("4,0.9,4,,", 10.833),
        ("5,2,0.5,,", 10 + 2 * (0.5**0.5 - 0.5)),
        ("7,1,6,,", 10.625),
    ],
)
@pytest.mark.parametrize("joint", ["_", " "])
def test_taplite_types_are_followed(tmp_path, values, time, joint):
    scenario = from_file(tmp_path, "vdf_type,vdf_alpha,vdf_beta,conic_a,vdf_A".replace("_", joint), values)
    assert not scenario.warnings
    assert car_time(scenario) == pytest.approx([time], abs=1e-3)


def test_an_unknown_function_in_a_file_is_not_taken_for_bpr_in_silence(tmp_path):
    [warning] = from_file(tmp_path, "vdf_type", "2").warnings
    assert "'2', which the column vdf_type names for link '1-2', is unknown" in warning
    assert car_time(from_file(tmp_path, "vdf_type", "2", delay_functions={2: {"formula": "t0 + x"}})) == [
        10.5
    ]


def test_the_public_conical_folder(data):
    folder = data / "gmns" / "siouxfalls-conical"
    run = trucklane.solve(
        {"network": {"file": folder}, "classes": {"sov": {"demand": {"file": folder / "sov_sf.csv"}}}}
    )
    problem, result = run.scenario.problem, run.result
    x, allowed = result.pce_flow / problem.network.arcs.capacity, problem.classes[0].allowed
    expected = [
        CURVES["conical 4"][1](*each, None) for each in zip(problem.classes[0].free_flow_time, x, strict=True)
    ]
    assert result.time[0, allowed] == pytest.approx(np.array(expected)[allowed])


@pytest.mark.parametrize(
    ("alpha", "beta", "words"),
    [(4, 0.15, "swapped"), (15, 4, "odd for BPR"), (0.15, 40, "odd for BPR"), (4, 1.167, "conical"),
     (0.15, 4, None), (1.12, 6, None), (2, 1, None), (0, 0, None)],
)  # fmt: skip
def test_odd_bpr_parameters(alpha, beta, words):
    warnings = trucklane.load(one_link(bpr={"alpha": alpha, "beta": beta})).warnings
    assert words in warnings[0] if words else not warnings
    confirmed = one_link(bpr={"alpha": alpha, "beta": beta})
    confirmed["network"]["delay_function"] = "bpr"
    assert not trucklane.load(confirmed).warnings


def test_a_speed_cap_that_cannot_act_says_so():
    document = one_link()
    document["classes"]["truck"]["speed_cap"] = 90
    assert "speed_cap has no effect" in trucklane.load(document).warnings[0]
    document["network"]["links"][0]["length"] = None
    assert "speed_cap cannot apply to link 'road'" in trucklane.load(document).warnings[0]


@pytest.mark.parametrize(
    ("function", "words"),
    [
        ({"formula": "1 + 0.15 * x^4"}, "gives 1 on link 'road' when it is empty, but t0 is 10"),
        ({"formula": "t0 * 0.15 * x^4"}, "gives 0 on link 'road'"),
        ({"formula": "t0 / 60 * (1 + x)"}, "A formula is the whole time"),
        ({"table": [[0, 0], [1, 1]]}, "A table's rows are"),
        ({"table": [[0, 1], [50, 1.1], [100, 2]]}, "no point until x = 50"),
        ({"table": [[0, 1], [1, 2], [99, 200]]}, None),
        ({"formula": "t0 / 1.15 * (1 + 0.15 * x^8)"}, None),
    ],
)
def test_a_curve_that_seems_to_be_in_another_unit_gets_a_warning(function, words):
    warnings = [one for one in trucklane.load(with_function(function)).warnings if "function 'f'" in one]
    assert [words in one for one in warnings] == [True] if words else not warnings


@pytest.mark.parametrize(
    ("function", "minutes", "is_warned_of"),
    [
        ({"formula": "t0 * (2 + sqrt(7^2 * (1 - x)^2 + 1.0833^2) - 7 * (1 - x))"}, 10, True),
        ({"formula": "t0 * (2 + sqrt(7^2 * (1 - x)^2 + 1.0833^2) - 7 * (1 - x) - 1.0833)"}, 10, False),
        ({"formula": "t0 + t0 * (1 + 0.15 * x^4)"}, 0.2, True),
        ({"table": [[0, 2], [1, 3], [2, 9]]}, 1, True),
        ({"formula": "t0 + 30 + x"}, 1, True),  # a signal's seconds, among minutes
        ({"formula": "t0 + 0.5 + x"}, 0.2, False),
    ],
)
def test_a_curve_that_slows_an_empty_road(function, minutes, is_warned_of):
    link = {"from": 1, "to": 2, "capacity": 4000, "free_flow_time": minutes}
    scenario = trucklane.load(
        {
            "delay_functions": {"own": function},
            "network": {"delay_function": "own", "links": [link]},
            "classes": {"car": {"demand": {"trips": [[1, 2, 10]]}}},
        }
    )
    assert [note.code for note in scenario.diagnostics] == ["slow-empty-road"] * is_warned_of
