import re

import pytest

import trucklane
from tests.formats.case_support import ROADS, capacities, load, started, warned
from tests.formats.samples import write
from tests.helpers import ROOT, cli, read_summary


def with_column(name, first=1, second=2):
    header, *rows = ROADS.splitlines()
    return f"{header},{name}\n{rows[0]},{first}\n{rows[1]},{second}\n"


SUSPECT = (
    "TOLL_2010 TollAM AMTOLL fee truck_ok NoTrucks HOV_ONLY access prohibit MAX_WEIGHT modes oneway "
    "DIR BPR_A2 "
    "signal_delay turn_penalty CAP_PM HRCAP CapacityNT lanes_am PM_LANES AM_Speed TruckPCE "
    "FF_TravelTime bus_preload"
)
HARMLESS = (
    "county AADT TRUCK_COUNT AM_Flow VC_RATIO Shape_Length landscape capital OBJECTID street district "
    "year_built"
)


@pytest.mark.parametrize("name", SUSPECT.split())
def test_a_column_that_may_bear_on_routes_is_named_until_it_is_ignored(tmp_path, name):
    [warning] = load(tmp_path, with_column(name), [(1, 3, 1)]).warnings
    assert f"`network.ignore: [{name}]`" in warning
    assert load(tmp_path, with_column(name), [(1, 3, 1)], ignore=[name.lower()]).warnings == ()


@pytest.mark.parametrize(
    "links",
    [*map(with_column, HARMLESS.split()), with_column("TOLL_AM", 0, 0), with_column("Dir", "NB", "SB")],
)
def test_other_columns_are_listed_with_no_claim_about_routes(tmp_path, links):
    scenario = load(tmp_path, links, [(1, 3, 100)])
    assert (
        scenario.warnings == () and "not read" in str(scenario.notes) and "affect" not in str(scenario.notes)
    )


def test_a_column_is_settled_by_any_use(tmp_path):
    links, trips = with_column("truck_ok", 1, 0), [(1, 3, 1)]
    ban = {"improvements": [{"where": {"TRUCK_OK": 0}, "set": {"alpha": 1}}]}
    assert load(tmp_path, links, trips, top=ban).warnings == ()
    assert load(tmp_path, links, trips, formulas={"preload": "truck_ok"}).warnings == ()


def test_an_ignored_column_is_not_read_and_an_idle_entry_is_named(tmp_path):
    scenario = load(tmp_path, with_column("toll"), [(1, 3, 1)], ignore=["Toll", "speeed"])
    assert not scenario.problem.classes[0].toll.any()
    [warning] = scenario.warnings
    assert "'speeed', which names nothing. Did you mean 'speed'?" in warning


@pytest.mark.parametrize(
    ("plain", "header", "words"),
    [
        ("capacity", "Capacity (pcphpl)", "capacity * lanes"),
        ("capacity", "Capacity [veh/day]", "veh/day"),
        ("capacity", "capacity (1000s)", "capacity * 1000"),
        ("length", "Length (yards)", "yards"),
        ("length", "Length (0.01 mi)", "0.01 mi"),
        ("lanes", "Lanes (both directions)", "lanes / 2"),
        ("capacity", "Capacity (veh/h)", None),
        ("speed", "Speed (mph)", None),
    ],
)
def test_a_unit_in_a_header_is_applied_or_named(tmp_path, plain, header, words):
    text = warned(load(tmp_path, ROADS.replace(plain, header), [(1, 3, 100)]))
    assert words in text if words else not text


@pytest.mark.parametrize(
    ("rows", "per_lane"),
    [
        ([(3, 2000), (1, 600), (2, 900)], True),
        ([(1, 6000), (2, 6000), (3, 6000)], True),
        ([(3, 6000), (1, 600), (2, 1800)], False),
        ([(2, 1800), (1, 1800), (2, 3600)], False),
    ],
)
def test_capacity_that_looks_per_lane(tmp_path, rows, per_lane):
    lines = (f"{n + 1},{(n + 1) % 3 + 1},1,{lanes},{capacity}\n" for n, (lanes, capacity) in enumerate(rows))
    links = "from,to,time,lanes,capacity\n" + "".join(lines)
    assert ("capacity * lanes" in warned(load(tmp_path, links))) == per_lane
    assert load(tmp_path, links, formulas={"capacity": "capacity"}).warnings == ()


@pytest.mark.parametrize(
    ("links", "repeated"),
    [
        ("from,to,cap,time\n1,2,900,5\n1,2,900,5\n", True),
        ("id,from,to,cap,time,two_way\na,1,2,900,5,1\nb,2,1,900,5,1\n", True),
        ("id,from,to,cap,time,two_way\na,1,2,900,5,1\nb,1,2,900,5,1\n", False),
        ("from,to,cap,time\n1,2,900,5\n1,2,900,6\n", False),
    ],
)
def test_an_exact_repeat(tmp_path, links, repeated):
    assert ("links.csv:3: An earlier link is repeated" in warned(load(tmp_path, links))) == repeated


def test_a_toll_that_nobody_would_pay(tmp_path):
    keys = {"trips": [(1, 3, 1)], "classes": {"car": {"value_of_time": 20}}}
    assert "weighs as 7.5 hours" in warned(load(tmp_path, with_column("toll", 150, 0), **keys))
    assert load(tmp_path, with_column("toll", 150, 0), formulas={"toll": "toll / 100"}, **keys).warnings == ()
    assert load(tmp_path, with_column("toll", 12, 0), **keys).warnings == ()


def test_dead_ends_and_loops_can_be_accepted(tmp_path):
    links = ROADS + "1,1,2,4000,1,60\n"
    assert len(load(tmp_path, links).warnings) == 2
    assert load(tmp_path, links, ignore=["dead_ends", "loops"]).warnings == ()


def test_a_mode_in_the_other_case(tmp_path):
    links = "from,to,cap,time,modes\n1,2,900,1,CT\n1,2,900,2,ct\n"
    assert "marked CT" in warned(load(tmp_path, links, classes={"car": {"uses": "c"}}))


def test_neighbouring_tables_are_named_until_used_or_ignored(tmp_path):
    files = {"Turns.pen": "", "tolls.csv": "from,toll\n1,0\n2,0\n", "links_toll.csv": "", "notes.txt": ""}
    text = warned(load(tmp_path, trips=[(1, 3, 1)], files=files))
    assert re.findall(r"table '(\S+)'", text) == ["Turns.pen", "tolls.csv"]
    lookups = [{"file": "tolls.csv", "by": "from"}]
    assert load(tmp_path, trips=[(1, 3, 1)], lookups=lookups, ignore=["turns.pen"]).warnings == ()


def test_gmns_capacity_that_looks_like_all_lanes(tmp_path):
    write(
        tmp_path / "net" / "link.csv", "from_node_id,to_node_id,lanes,capacity,free_flow_time\n1,2,3,6000,5\n"
    )
    assert "capacity / lanes" in warned(load(tmp_path, file="net"))
    settled = load(tmp_path, file="net", formulas={"capacity": "capacity / lanes"})
    assert capacities(settled) == {"1-2": 6000} and settled.warnings == ()


def test_a_check_mark_shows_everywhere_until_it_is_removed_or_its_key_restated(tmp_path):
    base = started(tmp_path, "per-lane-capacity", "links.csv", "trips.csv")
    words, folder = "lengths are taken to be in miles", base.parent / "runs" / "base"
    assert words in " ".join(cli("run", base).text.split())
    assert words in (folder / "report.html").read_text(encoding="utf-8")
    assert words in str(read_summary(folder)["warnings"])
    child = warned(
        trucklane.load(write(base.with_name("km.yaml"), "extends: base.yaml\nunits: {length: km}"))
    )
    assert words not in child and "speeds are taken" in child
    marked = trucklane.load(base)
    write(base, re.sub("# CHECK.*", "", base.read_text(encoding="utf-8")))
    assert trucklane.load(base).warnings == () and trucklane.load(base).fingerprint != marked.fingerprint


def test_init_marks_what_it_takes_for_a_vehicle(tmp_path):
    trips = write(tmp_path / "od.csv", "o,d,SOV,HeavyVeh,HBW,WalkTransit,auto_pax\n1,3,1,2,3,4,5\n")
    cli("init", tmp_path, "--network", write(tmp_path / "links.csv", ROADS), "--demand", trips)
    scenario = trucklane.load(tmp_path / "base.yaml")
    assert {one.name: one.kind for one in scenario.problem.classes} == {
        "sov": "car",
        "heavyveh": "truck",
        "hbw": "car",
    }
    for words in (
        "HeavyVeh is taken for trucks",
        "HBW is taken for cars",
        "WalkTransit and auto_pax are left",
    ):
        assert words in warned(scenario)
    assert "counts as 2 cars" in str(scenario.notes)


def test_init_does_not_put_two_years_on_the_road_at_once(tmp_path):
    trips = write(tmp_path / "od.csv", "o,d,cars_2025,cars_2050\n1,3,1,2\n")
    cli("init", tmp_path, "--network", write(tmp_path / "links.csv", ROADS), "--demand", trips)
    scenario = trucklane.load(tmp_path / "base.yaml")
    assert len(scenario.problem.classes) == 1 and "cars_2050 are left out" in warned(scenario)


@pytest.mark.parametrize("name", ["corridor/base", "texas/base", "paper/network-1", "paper/network-3"])
def test_the_examples_are_quiet(name):
    assert trucklane.load(ROOT / "scenarios" / f"{name}.yaml").warnings == ()
