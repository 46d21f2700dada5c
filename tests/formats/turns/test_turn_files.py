"""Every kind of turn file, through a scenario of four nodes in which node 2 is the junction."""

import os
from math import inf

import numpy as np
import pytest

import trucklane
from trucklane.analysis.run.turn_flows import restrictions
from trucklane.errors import InputError

ROADS = {"a": (1, 2), "b": (2, 3), "c": (2, 4), "d": (4, 3)}
BAN = {("123", "car"): inf, ("123", "truck"): inf}
BOTH = BAN | {("124", "car"): 0.5, ("124", "truck"): 0.5}
CUBE = "; A B C set pen\n 1 2 3 1 -1 ; no left\n\n1, 2, 4, 1, 0.5\n1 2 3 1 -1\n"
EMME = "c turns\nt turns init\na 2 1 3 -1\na 2 1 4 1 50 0 0\nm 2 1 3 tpf=0\na 4 2 3 0\nd 4 2 3\n"
GMNS = "mvmt_id,node_id,ib_link_id,ob_link_id,type,penalty,allowed_uses\n"
VISUM = "$VISION\n$TURN:FROMNODENO;VIANODENO;TONODENO;TSYSSET;T0PRT\n1;2;3;;0s\n1;2;4;car,truck;30s\n"
FILES = {
    "cube": ("turns.pen", CUBE, {}, BOTH),
    "cube by content": ("turns.dat", CUBE.replace("\n", "\r\n").encode("utf-16"), {}, BOTH),
    "cube sets": ("t.pen", "1 2 3 0 -1\n1 2 4 1 9\n1 2 4 2 0.5\n", {"set": 2}, BOTH),
    "emme": ("d231.in", EMME, {"columns": {"penalty": "up1"}, "factor": 0.01}, BOTH),
    "visum": ("model.net", VISUM, {}, BOTH),
    "table": ("t.csv", "from,at,to,ban,penalty\n1,2,3,yes,\n1,2,4,,0.5\n", {}, BOTH),
    "semicolons": ("t.csv", "A;B;C;Penalty (s)\n1;2;3;-1\n1;2;4;30,0\n", {}, BOTH),
    "transcad": ("t.csv", "FROM_ID,TO_ID,PENALTY\na,b,\na,c,0.5\n", {"blank": "banned"}, BOTH),
    "a code for bans": ("t.csv", "from,via,to,delay\n1,2,3,999\n1,2,4,0.5\n", {"ban_from": 999}, BOTH),
    "no header": ("t.csv", "2,1,3\n", {"header": ["at", "from", "to"], "blank": "banned"}, BAN),
    "by class": (
        "t.csv",
        "from,at,to,ban,truck_penalty\n1,2,3,truck,\n1,2,4,,2\n",
        {},
        {("123", "truck"): inf, ("124", "truck"): 2},
    ),
    "gmns": ("movement.csv", GMNS + "1,2,a,c,left,30,\n2,2,a,c,left,45,\n", {"unlisted": "banned"}, BOTH),
    "gmns uses": (
        "movement.csv",
        GMNS + '1,2,a,b,thru,,car\n2,2,a,c,left,,"car,truck"\n',
        {},
        {("123", "truck"): inf},
    ),
    "taplite": ("movement.csv", GMNS + "1,2,a,b,thru,10,\n2,2,a,c,left,0,\n", {"ban_from": 10}, BAN),
}


def load(folder, name, content, keys):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    links = [
        {"id": id, "from": a, "to": b, "capacity": 1000, "free_flow_time": 1} for id, (a, b) in ROADS.items()
    ]
    classes = {name: {"demand": {"trips": [[1, 3, 10]]}} for name in ("car", "truck")}
    return trucklane.load(
        {"network": {"links": links, "turns": {"file": folder / name, **keys}}, "classes": classes}
    )


def minutes(scenario):
    found = restrictions(scenario.problem, 1.0)
    return {(came[1] + came[2] + goes[2], name): value for ((came, goes), name), value in found.items()}


@pytest.mark.parametrize("kind", FILES)
def test_each_kind_gives_the_same_turns(kind, tmp_path):
    *file, expected = FILES[kind]
    scenario = load(tmp_path, *file)
    assert minutes(scenario) == pytest.approx(expected)
    assert scenario.warnings == () and str(tmp_path / file[0]) in scenario.input_hashes


@pytest.mark.parametrize(
    ("name", "content", "line", "words"),
    [
        ("t.pen", "1 2 3 1 -1\n1 2 4 2 1\n", None, "set: 1"),
        ("t.pen", "1 2 3 1 -1\n1 2 4 1\n", 2, "three nodes, a set and a penalty"),
        ("t.pen", "1 2 3 1 -1\n1 2 4 1 LEFT\n", 2, "LEFT"),
        ("t.pen", "1 2 3 1 -1\n1 2 9 1 -1\n", 2, "no node '9'"),
        ("t.pen", "1 4 3 1 -1\n", 1, "no link runs from 1 to 4"),
        ("t.231", EMME, 4, "penalty: up1"),
        ("t.231", "t turns\nd 2 1 3\n", 2, "does not add"),
        ("t.csv", "from_link,to_link,penalty\na,b,\n", 2, "blank: banned"),
        ("t.csv", "from_link,to_link,penalty\na,d,1\n", 2, "do not meet"),
        ("t.csv", "from,at,to,ban\n1,2,3,lorry\n", 2, "'lorry'"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_line(name, content, line, words, tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, name, content, {})
    first = caught.value.mistakes[0]
    assert (first.file, first.line) == (str(tmp_path / name), line) and words in first.message + first.fix


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        ("from,at,to\n1,2,3\n", {}, "taken for banned"),
        ("from,at,to,penalty\n1,2,3,1\n1,2,3,2\n", {}, "The stricter holds"),
        ("from,at,to,penalty,lorry_penalty\n1,2,3,1,5\n", {}, "lorry_penalty"),
        ("from,at,to,penalty\n1,2,3,1\n7,8,9,1\n", {"unmatched": "skip"}, "Left out 1 row"),
        (GMNS + "1,2,a,b,thru,,\n", {}, "leaves out 1 turn"),
        (GMNS + "1,2,a,b,thru,10,\n2,2,a,c,left,,\n", {}, "TAPLite"),
        (GMNS + "1,2,a,b,thru,,auto\n2,2,a,c,left,,\n", {}, "classes.truck.uses"),
    ],
)
def test_a_guess_is_a_warning(content, keys, words, tmp_path):
    (warning,) = load(tmp_path, "t.csv", content, keys).warnings
    assert words in warning


@pytest.mark.parametrize("kind", ["cube", "emme", "table", "gmns uses"])
def test_damage_gives_an_error_or_sound_turns(kind, tmp_path):
    name, text, keys, _ = FILES[kind]
    junk = [*'0-;,.=*/\n\t\0"xé²٣', "1e999", "nan", "-inf", "9" * 5000, "t turns", "/*", "--1", " 1 "]
    for seed in range(4 * int(os.environ.get("TRUCKLANE_TEST_SEEDS", "8"))):
        random, damaged = np.random.default_rng(seed), text
        for _ in range(random.integers(1, 4)):
            at = random.integers(len(damaged))
            damaged = damaged[:at] + junk[random.integers(len(junk))] + damaged[at + random.integers(4) :]
        try:
            assert all(value > 0 for value in minutes(load(tmp_path, name, damaged, keys)).values())
        except InputError as error:
            assert all(mistake.message for mistake in error.mistakes)


def test_vancouver_runs_with_its_bans(data):
    folder = data / "agency" / "vancouver"
    network = {
        "file": folder / "base_network_1700.txt.gz",
        "turns": folder / "turns_1700.txt.gz",
        "formulas": {"capacity": "900 * max(lanes, 1)", "speed": "50"},
    }
    demand = {"file": folder / "2017CrossBorderv1.txt.gz", "matrix": "mf8011"}
    run = trucklane.solve({"network": network, "classes": {"truck": {"uses": ["t"], "demand": demand}}})
    penalty, flow = run.scenario.problem.classes[0].turn_penalty, run.result.turn_flow[0]
    assert run.converged and np.isinf(penalty).sum() == 2252
    assert flow[penalty == 0].any() and not flow[penalty > 0].any()


def test_lima_runs_on_its_movements_alone(data):
    folder = data / "gmns" / "lima"
    network = {"file": folder, "turns": {"file": folder / "movement.csv", "unlisted": "banned"}}
    run = trucklane.solve(
        {"network": network, "classes": {"car": {"demand": {"file": folder / "demand.csv"}}}}
    )
    banned = np.isinf(run.scenario.problem.classes[0].turn_penalty)
    assert run.converged and banned.sum() == 1623 and not run.result.turn_flow[0, banned].any()
    assert not any("movement" in warning for warning in run.warnings)
