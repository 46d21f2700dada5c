"""Counts find their links, classes and periods, or say why they cannot."""

import openpyxl
import pytest

import trucklane
from tests.counted_roads import corridor, counted
from tests.helpers import cli, write_yaml
from trucklane.analysis.counts.validation import validate

HEADER = "link_id,from,to,count,class,period,both_directions\n"
PERIODS = {"am": {}, "pm": {"classes": {"truck": {"demand": {"factor": 2}}}}}


def modelled(path):
    counts = validate(trucklane.solve(path))
    return list(zip(counts.count.tolist(), counts.model.round(6).tolist(), strict=True))


@pytest.mark.parametrize(
    ("row", "model"),
    [
        (",A,B,9,,,", 1230),
        (",A,B,9,all,,no", 1230),
        (",B,A,9,truck,,", 50),
        (",B,A,9,Trucks,,", 50),
        (",A,B,9,car;truck,,", 1230),
        (",A,B,9,car truck,,true", 1980),
        ("west,,,9,truck,,yes", 180),
        ("west,B,A,9,car,,", 700),
        ("spur,,,9,,,", 330),
    ],
)
def test_what_a_count_covers(tmp_path, row, model):
    assert modelled(counted(tmp_path, HEADER + row)) == [(9, model)]


def test_a_kind_covers_its_classes_and_periods_add_up(tmp_path):
    document = corridor(periods=PERIODS)
    document["classes"]["van"] = document["classes"]["car"]
    document["classes"]["auto"] = document["classes"].pop("car")
    rows = ",A,B,1,car,am,\n,A,B,2,truck,PM,\n,A,B,3,truck,,\n,A,B,4,van,am+pm,true\n"
    assert modelled(counted(tmp_path, HEADER + rows, document)) == [(1, 2200), (2, 260), (3, 390), (4, 3600)]


def test_a_link_that_is_closed_in_one_period_counts_in_the_other(tmp_path):
    closure = {"links": ["spur"], "close": True, "periods": ["am"]}
    document = corridor(periods=PERIODS, improvements=[closure], solver={"unreachable": "skip"})
    assert modelled(counted(tmp_path, "link_id,count\nspur,5\n", document)) == [(5, 360)]


def test_rows_that_only_an_unread_column_tells_apart_get_a_warning(tmp_path):
    table = "link_id,what,count\nspur,car,300\nspur,truck,30\n"
    assert "counts.columns" in trucklane.load(counted(tmp_path, table)).warnings[-1]
    assert not trucklane.load(counted(tmp_path, table, columns={"class": "what"})).warnings


def test_a_blank_is_no_count_and_a_zero_is_one(tmp_path):
    assert modelled(counted(tmp_path, "from,to,count\nA,B,\nB,C,0\n")) == [(0, 900)]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("wset,,,9,,,", "no link 'wset'. Did you mean 'west'?"),
        (",A,C,9,,,", "No link leads from 'A' to 'C'"),
        (",D,B,9,,,", "swapped"),
        (",A,Z,9,,,", "no node 'Z'"),
        ("spur,A,B,9,,,", "'spur' does not lead"),
        ("west,,,9,,,", "runs both ways"),
        (",A,,9,,,", "does not say where"),
        (",A,B,9,truk,,", "Did you mean 'truck'?"),
        (",A,B,9,,am,", "the scenario has none"),
        (",A,B,-9,,,", "negative"),
        (",A,B,many,,,", "'many'"),
        (",A,B,9,,,maybe", "neither true nor false"),
    ],
)
def test_a_bad_count_is_named_with_its_line(tmp_path, row, words):
    error = cli("validate", counted(tmp_path, f"{HEADER},B,C,5,,,\n{row}\n"), expect=2).stderr
    assert "counts.csv:3:" in error and words in error


def test_sources_of_several_kinds_add_up(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Counts of May"], ["A node", "B node", "Lorries"], ["A", "B", 120]):
        book.active.append(row)
    book.save(tmp_path / "trucks.xlsx")
    (tmp_path / "all.csv").write_text("Von;Nach;count\r\nB;C;1.234,5\r\n", encoding="utf-16")
    sources = [
        {"file": "trucks.xlsx", "column": "Lorries", "class": "truck", "both_directions": True},
        {"file": "all.csv", "columns": {"from": "Von", "to": "Nach"}},
    ]
    assert modelled(write_yaml(tmp_path / "base.yaml", corridor(counts=sources))) == [
        (120, 180),
        (1234.5, 900),
    ]


def in_column(folder, values, **keys):
    document = corridor(counts={"column": "AADT", **keys})
    for link, value in zip(document["network"]["links"], values, strict=True):
        link |= {} if value is None else {"AADT": value}
    return write_yaml(folder / "base.yaml", document)


def test_a_column_of_the_network(tmp_path):
    assert modelled(in_column(tmp_path, [2000, None, 0], both_directions=True, zeros="counts")) == [
        (2000, 1980),
        (0, 330),
    ]
    assert modelled(in_column(tmp_path, [900, None, None], both_directions=False)) == [
        (900, 1230),
        (900, 750),
    ]
    assert not trucklane.load(in_column(tmp_path, [None, None, 7])).warnings
    assert "both_directions: true" in cli("validate", in_column(tmp_path, [2000, None, 7]), expect=2).stderr
    assert "is not a count" in cli("validate", in_column(tmp_path, [None, None, "n/a"]), expect=2).stderr


def test_zeros_fill_a_column_that_has_no_blanks(tmp_path):
    path = in_column(tmp_path, [0, 0, 300])
    assert modelled(path) == [(300, 330)]
    assert "zeros: blanks" in trucklane.load(path).warnings[0]


def test_columns_for_each_direction(tmp_path):
    header = "from,to,Dir,capacity,free_flow_time,AB_AADT,BA_AADT\n"
    rows = "A,B,0,4000,6,1200,800\nB,C,0,4000,6,,\nD,B,-1,4000,6,,310\n"
    (tmp_path / "links.csv").write_text(header + rows, encoding="utf-8")
    document = corridor(network={"file": "links.csv", "direction": "Dir"}, counts={"column": "aadt"})
    assert modelled(write_yaml(tmp_path / "base.yaml", document)) == [(1200, 1230), (800, 750), (310, 330)]


def test_a_variant_inherits_the_counts_on_the_roads_that_it_keeps(tmp_path):
    counted(tmp_path, "from,to,count\nA,B,1\nB,D,2\n")
    bypass = {"id": "bypass", "from": "A", "to": "B", "capacity": 4000, "free_flow_time": 60}
    changes = [{"add_link": bypass}, {"links": ["spur"], "close": True}]
    child = {"extends": "../base.yaml", "improvements": changes, "solver": {"unreachable": "skip"}}
    assert modelled(write_yaml(tmp_path / "plans" / "child.yaml", child)) == [(1, 900)]


def test_other_counts_make_another_scenario(tmp_path):
    first, second = (trucklane.load(counted(tmp_path, f"link_id,count\nspur,{count}\n")) for count in (1, 2))
    assert first.fingerprint != second.fingerprint
