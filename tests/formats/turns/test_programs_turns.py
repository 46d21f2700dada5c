"""Turns as AequilibraE, Visum and GMNS mean them."""

import sqlite3
from contextlib import closing

import pytest

import trucklane
from tests.formats.case_support import CASES, copied, minutes
from tests.formats.samples import write


@pytest.mark.parametrize(
    ("scenario", "car", "truck"),
    [
        ("aequilibrae-turns/truck-ban", 3, 12),
        ("aequilibrae-turns/all-ban", 12, 12),
        ("aequilibrae-turns/truck-penalty", 3, 3.5),
        ("visum-turn-unit/plain", 12, 12),
        ("visum-turn-unit/seconds", 12, 12),
        ("visum-turn-unit/ban", 25, 25),
        ("visum-typeno-warning/s", 10, 10),
    ],
)
def test_trip_times(scenario, car, truck):
    scenario = trucklane.load(CASES / f"{scenario}.yaml")
    assert minutes(scenario) == {"car": car, "truck": truck}
    assert not scenario.warnings


def test_aequilibrae_rows_for_different_modes_both_hold(tmp_path):
    folder = copied(tmp_path, "aequilibrae-turns")
    with closing(sqlite3.connect(folder / "truck-ban/project_database.sqlite")) as database, database:
        database.execute("INSERT INTO turn_restrictions VALUES (2, 1, 2, 3, 2, 'ct')")
    scenario = trucklane.load(folder / "truck-ban.yaml")
    assert (minutes(scenario), scenario.warnings) == ({"car": 5, "truck": 12}, ())


def test_aequilibrae_turns_exported_as_csv(tmp_path):
    folder = copied(tmp_path, "aequilibrae-turns", all_ban_yaml=("all-ban/project_database.sqlite", "t.csv"))
    write(folder / "t.csv", "restriction_id,from_node,via_node,to_node,penalty,modes\n1,1,2,3,,T\n")
    assert minutes(trucklane.load(folder / "all-ban.yaml")) == {"car": 3, "truck": 12}


@pytest.mark.parametrize(("written", "time"), [("1min 39s", 11.65), ("1min 40s", 25), ("100", 25)])
def test_visum_bans_from_seconds(tmp_path, written, time):
    folder = copied(tmp_path, "visum-turn-unit", model_net=("120s", written))
    assert minutes(trucklane.load(folder / "ban.yaml"))["car"] == time


@pytest.mark.parametrize("turns", ["net/movement.csv", "by-nodes.csv"])
def test_turns_on_a_cycleway_are_left_out_with_it(tmp_path, turns):
    folder = copied(tmp_path, "gmns-bike-movements", s_yaml=("net/movement.csv", turns))
    write(folder / "by-nodes.csv", "from,at,to,penalty\n1,2,3,0\n4,2,3,1\n")
    scenario = trucklane.load(folder / "s.yaml")
    assert minutes(scenario) == {"car": 4}
    assert any("1 turn on links closed" in note.text for note in scenario.notes)


def test_visums_settings_for_junction_analysis_raise_no_question(tmp_path):
    rows = "T0PRT\n1;2;3;2;C,H;0s\n1;2;4;3;C,H;0s\n"
    more = rows.replace("0s\n", "0s;0;2000;4s\n").replace(
        "T0PRT", "T0PRT;ADDVAL1;ICAPRESETSATFLOWRATE;SBAGAP"
    )
    folder = copied(tmp_path, "visum-typeno-warning", model_net=(rows, more))
    assert not trucklane.load(folder / "s.yaml").warnings
