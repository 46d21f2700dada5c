"""In a table of turns, every column is read or is warned of."""

import re

import pytest
import yaml

import trucklane
from tests.helpers import cli, read_summary, write_yaml

ENDS = ((1, 2, 1), (2, 3, 1), (1, 3, 9))  # two minutes by the turn, and nine round it
LINKS = [{"from": a, "to": b, "capacity": 4e6, "free_flow_time": time, "type": "road"} for a, b, time in ENDS]
CLASSES = {"car": {"demand": {"trips": [[1, 3, 100]]}}, "truck": {"demand": {"trips": [[1, 3, 10]]}}}
WHOLE = {"classes": {name: {"demand": {"factor": 1}} for name in CLASSES}}
DAY = {"periods": {"am": WHOLE, "md": WHOLE}}


@pytest.fixture
def scenario(tmp_path):
    def write(table, turns=None, network=None, **keys):
        (tmp_path / "turns.csv").write_text(table)
        network = {"links": LINKS, "turns": {"file": "turns.csv"} | (turns or {})} | (network or {})
        return write_yaml(tmp_path / "base.yaml", {"network": network, "classes": CLASSES} | keys)

    return write


def minutes(path):
    """Of a car's trip and a truck's, in each period."""
    parts = trucklane.solve(trucklane.load(path)).parts
    return [
        tuple(round(60 * of.vehicle_hours / of.trips, 6) for of in part.totals.values()) for part in parts
    ]


def warnings_of(path):
    return trucklane.load(path).diagnostics


def advised(warning, key):
    return next(yaml.safe_load(text) for text in re.findall("`(.*?)`", warning.fix) if text.startswith(key))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("from,at,to,ban,period\n1,2,3,true,am\n", [(9, 9), (2, 2)]),
        ("from,at,to,ban,TOD\n1,2,3,true,MD\n", [(2, 2), (9, 9)]),
        ("from,at,to,ban,period\n1,2,3,true,am;md\n", [(9, 9), (9, 9)]),
        ("from,at,to,ban,period\n1,2,3,true,All\n", [(9, 9), (9, 9)]),
        ("from,at,to,penalty,period\n1,2,3,1,am\n1,2,3,3,md\n", [(3, 3), (5, 5)]),
        ("from,at,to,ban,except\n1,2,3,true,truck\n", [(9, 2), (9, 2)]),
        ("from,at,to,penalty,exempt,period\n1,2,3,4,HGV,am\n1,2,3,1,,md\n", [(6, 2), (3, 3)]),
        ('from,at,to,ban,except\n1,2,3,true,"car, truck"\n', [(2, 2), (2, 2)]),
    ],
)
def test_periods_and_exceptions_are_read(scenario, table, expected):
    path = scenario(table, **DAY)
    assert (minutes(path), warnings_of(path)) == (expected, ())


def test_a_periods_own_scenario_runs_again_with_its_own_turns(scenario, tmp_path):
    cli("run", scenario("from,at,to,ban,period\n1,2,3,true,am\n", **DAY), "--no-report")
    for period, hours in (("am", 16.5), ("md", 110 * 2 / 60)):
        folder = tmp_path / "runs" / "base" / "periods" / period
        cli("run", folder / "scenario.yaml", "--no-report", "--out", tmp_path / period)
        summary = read_summary(tmp_path / period)
        assert sum(of["vehicle_hours"] for of in summary["classes"].values()) == pytest.approx(hours)
        assert not summary["warnings"]


def test_a_period_that_the_scenario_lacks_is_warned_of(scenario):
    table = "from,at,to,ban,period\n1,2,3,true,AM_PEAK\n"
    [warning] = warnings_of(scenario(table, **DAY))
    assert warnings_of(scenario(table, advised(warning, "ignore"), **DAY)) == ()
    path = scenario(table, periods={"am": WHOLE | advised(warning, "network"), "md": WHOLE})
    assert (minutes(path), warnings_of(path)) == ([(9, 9), (2, 2)], ())


def test_a_scenario_without_periods_must_choose_among_the_files(scenario):
    table = "from,at,to,penalty,period\n1,2,3,1,am\n1,2,3,3,pm\n"
    with pytest.raises(trucklane.InputError, match="turn_period: am"):
        trucklane.load(scenario(table))
    path = scenario(table, network={"turn_period": "pm"})
    assert (minutes(path), warnings_of(path)) == ([(5, 5)], ())


def test_an_exception_for_vehicles_that_are_not_modelled_is_warned_of(scenario):
    table = "from,at,to,ban,except\n1,2,3,true,psv;truck\n"
    [warning] = warnings_of(scenario(table))
    path = scenario(table, advised(warning, "ignore"))
    assert (minutes(path), warnings_of(path)) == ([(9, 2)], ())


@pytest.mark.parametrize("column", ["hours", "vehicle", "Days of week", "type", "from_link"])
def test_any_other_column_is_warned_of_until_it_is_ignored(scenario, column):
    table = f"from,at,to,ban,{column},empty\n1,2,3,true,7-9,\n"
    elsewhere = {"edits": [{"where": {"type": "road"}, "set": {"capacity": 5e6}}]}
    [warning] = warnings_of(scenario(table, network=elsewhere))
    assert warning.code == "unread-column" and f"column '{column}' is not read" in warning.text
    assert warnings_of(scenario(table, advised(warning, "ignore"))) == ()
    assert warnings_of(scenario(table, network={"ignore": [column]})) == ()


def test_an_ignored_column_is_not_read(scenario):
    path = scenario("from,at,to,ban,period\n1,2,3,true,1998\n", {"ignore": "period"}, **DAY)
    assert (minutes(path), warnings_of(path)) == ([(9, 9), (9, 9)], ())


@pytest.mark.parametrize("turns", ["turns.csv", ["turns.csv"], [{"file": "turns.csv"}]])
def test_a_file_of_turns_that_is_used_is_not_called_unused(scenario, tmp_path, turns):
    (tmp_path / "links.csv").write_text(
        "A,B,capacity,length,speed\n1,2,1000,1,30\n2,3,1000,1,30\n1,3,1000,5,30\n"
    )
    path = scenario("from,at,to,ban\n1,2,3,true\n")
    write_yaml(path, {"network": {"file": "links.csv", "turns": turns}, "classes": CLASSES})
    assert warnings_of(path) == ()


def test_a_penalty_that_is_not_a_number_is_an_error(scenario):
    with pytest.raises(trucklane.InputError, match=r"turns\.csv:2: 'NaN' in 'penalty' is not a number"):
        trucklane.load(scenario("from,at,to,ban,penalty\n1,2,3,false,NaN\n"))


@pytest.mark.parametrize("cell", ["inf", "Infinity", "1e999"])
def test_an_infinite_penalty_is_a_ban_and_is_warned_of_until_confirmed(scenario, cell):
    table = f"from,at,to,penalty\n1,2,3,{cell}\n"
    (warning,) = warnings_of(scenario(table))
    assert "infinite penalty bans 1 turn. The first is on line 2" in warning.text
    assert minutes(scenario(table)) == [(9, 9)]
    path = scenario(table, {"ban_from": float(advised(warning, "ban_from")["ban_from"])})
    assert (minutes(path), warnings_of(path)) == ([(9, 9)], ())


def test_a_turn_period_that_no_row_has_is_warned_of(scenario):
    table, network = "from,at,to,ban,period\n1,2,3,true,am\n", {"turn_period": "am_peak"}
    (warning,) = warnings_of(scenario(table, network=network))
    path = scenario(table, advised(warning, "ignore"), network)
    assert (minutes(path), warnings_of(path)) == ([(2, 2)], ())
    (warning,) = warnings_of(scenario("from,at,to,ban\n1,2,3,true\n", network=network))
    assert warning.code == "no-effect"


def test_a_project_whose_turns_hold_in_one_period_gets_no_warning_in_the_others(scenario, tmp_path):
    (tmp_path / "peak.csv").write_text("from,at,to,ban,period\n1,2,3,true,am\n")
    path = scenario("from,at,to,penalty\n1,2,3,1\n", improvements=[{"turns": {"file": "peak.csv"}}], **DAY)
    assert (minutes(path), warnings_of(path)) == ([(9, 9), (3, 3)], ())
