"""Units, labels and tables that say the same as the cases do, in other words or places."""

import json
import re

import numpy as np
import pytest
from openpyxl import Workbook

import trucklane
from tests.formats.case_support import ROADS, capacities, flows, load, warned
from tests.formats.gis_samples import write_layer
from tests.formats.samples import write
from tests.helpers import cli

ROWS = [["A", "B", "CAPACITY", "FFTT"], [1, 2, 3600, 10.5], [2, 3, 1800, 4.0]]
PER_LANE = "from,to,lanes,Capacity (veh/h/lane),time\n1,2,3,2000,10\n"
CENTS = "from,to,capacity,time,Toll (cents)\n1,2,2000,10,150\n"


def scenario_for(file, **network):
    trips = {"car": {"demand": {"trips": [[1, 3, 100]]}}}
    return trucklane.load({"network": {"file": str(file), **network}, "classes": trips})


@pytest.mark.parametrize("header", ["LENGTHKM", "Length, km", "Length/km", "Length in km", "DistKms"])
def test_a_unit_needs_no_brackets(tmp_path, header):
    links = f'from,to,capacity,"{header}",speed\n1,2,2000,16.09344,60\n'
    scenario = load(tmp_path, links, top={"units": {"length": "mi"}})
    assert scenario.problem.classes[0].free_flow_time[0] == pytest.approx(10)


def test_times_are_not_seconds(tmp_path):
    scenario = load(tmp_path, "from,to,capacity,times\n1,2,2000,10\n")
    assert scenario.problem.classes[0].free_flow_time[0] == 10


@pytest.mark.parametrize(
    ("keys", "capacity", "words"),
    [
        ({}, 6000, "read as capacity * lanes"),
        ({"period_hours": 2}, 12000, "read as capacity * lanes"),
        ({"formulas": {"capacity": "2.5 * capacity * lanes"}}, 15000, ""),
        ({"formulas": {"capacity": "capacity"}}, 2000, ""),
        ({"formulas": {"capacity": "capacity * 2.5"}}, 5000, "without its unit"),
        ({"formulas": {"lanes": "lanes + 1"}}, 2000, "without its unit"),
        ({"ignore": ["veh/h/lane"]}, 2000, ""),
    ],
)
def test_capacity_per_lane_is_applied_once(tmp_path, keys, capacity, words):
    scenario = load(tmp_path, PER_LANE, **keys)
    assert capacities(scenario) == {"1-2": capacity}
    assert words in warned(scenario) if words else not scenario.warnings


@pytest.mark.parametrize("unit", ["2 lanes", "both directions", "veh/15 min", "veh/day"])
def test_an_unsure_unit_is_named_and_not_applied(tmp_path, unit):
    scenario = load(tmp_path, f"from,to,lanes,Capacity ({unit}),time\n1,2,2,4000,10\n")
    assert capacities(scenario) == {"1-2": 4000} and unit in warned(scenario)


@pytest.mark.parametrize(("value_of_time", "toll"), [(20, 1.5), (2000, 150)])
def test_cents_cost_the_same_time_in_either_money(tmp_path, value_of_time, toll):
    scenario = load(tmp_path, CENTS, classes={"car": {"value_of_time": value_of_time}})
    cars = scenario.problem.classes[0]
    assert (cars.toll[0], cars.fixed_cost[0]) == pytest.approx((toll, 4.5))
    assert bool(scenario.warnings) == (value_of_time == 20)


@pytest.mark.parametrize(
    ("heading", "origin", "words"),
    [
        ("Rows are destinations\nzone", "2", "destinations down the side"),
        ("D_ZONE_NO", "2", "destinations down the side"),
        ("Trips in thousands\nzone", "1", "factor: 1000"),
        ("Trips in 2000\nzone", "1", ""),
    ],
)
def test_the_heading_of_a_matrix(tmp_path, heading, origin, words):
    files = {"d.csv": f"{heading},1,2\n1,0,50\n2,0,0\n"}
    links = "from,to,capacity,time,two_way\n1,2,2000,10,1\n"
    scenario = load(tmp_path, links, files=files, classes={"car": {"demand": {"file": "d.csv"}}})
    problem = scenario.problem
    assert problem.network.nodes.ids[problem.classes[0].demand.origin[0]] == origin
    assert words in warned(scenario) if words else not scenario.warnings


def test_stacked_periods_are_named_until_ignored(tmp_path):
    files = {"d.csv": "o,d,TOD,trips\n1,2,AM,5\n2,3,PM,5\n"}
    cars = {"car": {"demand": {"file": "d.csv"}}}
    assert "`network.ignore: [TOD]`" in warned(load(tmp_path, files=files, classes=cars))
    assert not load(tmp_path, files=files, classes=cars, ignore=["TOD"]).warnings


def test_tables_about_links_are_named_but_other_networks_are_not(tmp_path):
    named = ["link_tolls.csv", "road_restrictions.csv", "truck_bans.csv", "period_factors.csv"]
    others = ["links_toll.csv", "link_toll.csv", "net_capacity.csv", "zones.csv"]
    text = warned(load(tmp_path, ROADS, files=dict.fromkeys(named + others, "a,b\n1,2\n")))
    assert [name for name in named + others if f"'{name}'" in text] == named


@pytest.mark.parametrize("key", ["sheet", "layer"])
def test_other_sheets_and_layers_are_named_until_used(tmp_path, key):
    tables = {"links": ROWS, "Tolls": [["A", "PRICE"], [1, 0.5], [2, 0.0]], "notes": [["text"], ["none"]]}
    path, book = tmp_path / ("model.xlsx" if key == "sheet" else "model.gpkg"), Workbook(write_only=True)
    for name, rows in tables.items():
        if key == "layer":
            write_layer(path, rows, layer=name)
        else:
            list(map(book.create_sheet(name).append, rows))
    if key == "sheet":
        book.save(path)
    (warning,) = scenario_for(path).warnings
    assert "the table 'Tolls' is not used" in warning
    assert not scenario_for(path, ignore=["tolls"]).warnings
    lookup = {"file": str(path), key: "Tolls", "by": ["A"]}
    assert not scenario_for(path, lookups=[lookup], ignore=["PRICE"]).warnings


def test_a_damaged_number_in_a_dbf_table_is_refused_where_it_is_read(tmp_path):
    path = write_layer(tmp_path / "links.dbf", ROWS)
    whole = path.read_bytes()
    path.write_bytes(whole.replace(b"3600", b"36x0"))
    with pytest.raises(trucklane.InputError, match=r"links.dbf:1: .*36x0"):
        scenario_for(path)
    assert capacities(scenario_for(path, ignore=["CAPACITY"], formulas={"capacity": 900}))["1-2"] == 900
    path.write_bytes(whole.replace(b" 1800", b"1.8e3"))
    assert capacities(scenario_for(path)) == {"1-2": 3600, "2-3": 1800}


def test_init_takes_a_likely_column_and_marks_a_placeholder(tmp_path):
    write(
        tmp_path / "l.csv",
        "A,B,DISTANCE,LANES,POST_SPD,FFSPEED_R\n1,2,10,2,60,0\n2,3,5,0,0,25\n3,4,10,3,60,0\n",
    )
    write(tmp_path / "t.csv", "o,d,trips\n1,4,100\n")
    cli("init", tmp_path / "s", "--network", tmp_path / "l.csv", "--demand", tmp_path / "t.csv")
    scenario = trucklane.load(tmp_path / "s" / "base.yaml")
    assert capacities(scenario) == {"1-2": 2000, "2-3": 1000, "3-4": 3000}
    assert np.allclose(scenario.problem.classes[0].free_flow_time, 10)
    assert "POST_SPD is taken for speed" in warned(scenario) and "is a placeholder" in warned(scenario)


def test_init_gives_one_periods_trips_that_periods_capacity(tmp_path):
    write(tmp_path / "l.csv", "A,B,TIME,CAP,AM_CAP,PM_CAP\n1,2,10,1000,2400,2600\n")
    write(tmp_path / "Trips_PM.csv", "o,d,trips\n1,2,100\n")
    cli("init", tmp_path / "s", "--network", tmp_path / "l.csv", "--demand", tmp_path / "Trips_PM.csv")
    assert capacities(trucklane.load(tmp_path / "s" / "base.yaml")) == {"1-2": 2600}


def test_a_turn_ban_holds_on_a_roads_way_back_and_at_a_zone_of_several_nodes(tmp_path):
    links = "A,B,Dir,capacity,time\n2,1,0,9e9,1\n3,2,-1,9e9,1\n2,4,0,9e9,1\n4,3,1,9e9,2\n3,5,1,9e9,1\n"
    files = {"places.csv": "id,TAZ\n1,7\n2,\n3,8\n4,\n5,8\n"}
    keys = {"direction": "Dir", "nodes": {"file": "places.csv", "columns": {"zone": "TAZ"}}}
    turns = [{"from": 1, "at": 2, "to": 3, "ban": True}]
    loaded = flows(load(tmp_path, links, [(7, 8, 100)], files=files, turns=turns, **keys))
    assert {link for link, flow in loaded.items() if flow} == {"1-2", "2-4", "4-3", "3-zone 8"}


def test_a_stored_run_is_not_reused_with_a_warning_of_a_file_that_has_gone(tmp_path):
    before = load(tmp_path, files={"tolls.csv": "a\n1\n"})
    (tmp_path / "tolls.csv").unlink()
    assert before.fingerprint != load(tmp_path).fingerprint


@pytest.mark.parametrize(
    ("column", "shut", "free"), [("TRK_PHB", "Y", "N"), ("NoTrucks", "1", "0"), ("TRUCK_OK", "no", "yes")]
)
def test_the_advised_ban_falls_on_the_right_links(tmp_path, column, shut, free):
    links = f"from,to,capacity,time,{column}\n1,2,900,1,{shut}\n1,2,900,2,{free}\n"
    classes = {"car": {}, "truck": {}}
    advice = re.search(r"`(\{where.*?)`", warned(load(tmp_path, links, classes=classes)))[1]
    scenario = trucklane.load(tmp_path / "s.yaml", [f"improvements=[{advice}]"])
    assert scenario.problem.classes[1].allowed.tolist() == [False, True]


def test_init_does_not_pin_a_unit_of_speed_that_the_files_do_not_give(tmp_path):
    write(tmp_path / "l.csv", "A,B,TIME,CAP,LENGTH\n1,2,10,1000,12\n")
    write(tmp_path / "t.csv", "o,d,trips\n1,2,100\n")
    cli("init", tmp_path / "s", "--network", tmp_path / "l.csv", "--demand", tmp_path / "t.csv")
    assert trucklane.load(tmp_path / "s" / "base.yaml", ["units.length=km"]).units.speed == "km/h"


def test_the_printed_schema_has_the_defaults_of_solver_and_units():
    sections = json.loads(cli("schema").stdout)["properties"]
    solver, units = sections["solver"]["properties"], sections["units"]["properties"]
    assert (solver["max_iterations"]["default"], units["length"]["default"]) == (10_000, "mi")
    assert "default" not in units["speed"]
