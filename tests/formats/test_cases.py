"""Small inputs, each of a kind that is easily misread, give their right value or their warning."""

import pytest

import trucklane
from tests.formats.case_support import CASES, capacities, flows, started, total, warned
from tests.formats.samples import refusal
from tests.helpers import cli

MILES = ["units.length=mi"]


def case(name, *overrides):
    return trucklane.load(CASES / name, list(overrides))


@pytest.mark.parametrize(
    ("name", "overrides", "hours"),
    [
        ("gmns-renamed-link/s.yaml", [], 893.6),
        ("gmns-renamed-link/s.yaml", ["network.format=csv"], 5716.1),
        ("plain-link-beside-node/s.yaml", [], 1541.8),
        ("plain-link-beside-node/control.yaml", [], 1541.8),
        ("direction-column/base.yaml", ["network.direction=direction"], 403.1),
        ("ab-ba-columns/base.yaml", ["network.direction=direction"], 1967.5),
        ("header-unit-dropped/s.yaml", ["network.formulas.capacity=capacity * lanes"], 893.6),
    ],
)
def test_hours(name, overrides, hours):
    assert total(case(name, *overrides)) == pytest.approx(hours, abs=0.06)


@pytest.mark.parametrize(
    ("name", "given", "words", "answer"),
    [
        ("gmns-renamed-link/s.yaml", MILES, "read as GMNS", ["network.format=gmns"]),
        ("gmns-renamed-link/s.yaml", ["network.format=gmns"], "no config.csv", MILES),
        ("plain-link-beside-node/s.yaml", [], "read as a plain table", ["network.format=csv"]),
        ("header-unit-dropped/s.yaml", [], "veh/h/lane", ["network.ignore=[veh/h/lane]"]),
        (
            "header-unit-dropped/s.yaml",
            [],
            "capacity * lanes",
            ["network.formulas.capacity=capacity * lanes"],
        ),
        ("header-unit-dropped/cents/s.yaml", [], "toll / 100", ["network.formulas.toll=toll / 100"]),
        ("header-unit-dropped/s.yaml", [], "veh/h/lane", ["network.ignore=[Capacity (veh/h/lane)]"]),
        ("header-unit-dropped/thousands/s.yaml", [], "factor: 1000", ["classes.car.demand.factor=1000"]),
        (
            "header-unit-dropped/thousands/s.yaml",
            ["classes.car.demand.factor=0.9"],
            "thousands",
            ["classes.car.demand.factor=900"],
        ),
        ("multi-node-zone/base.yaml", [], "several nodes", ["network.ignore=[zone_nodes]"]),
        ("period-hours/base.yaml", [], "write 6000", ["network.link_types.fwy.lane_capacity=6000"]),
        ("period-hours/wider.yaml", [], "wider.yaml:2", ["network.ignore=[period_hours]"]),
        ("gmns-config-overruled/s.yaml", [], "unit as km", ["units=null"]),
        ("gmns-config-overruled/s.yaml", [], "unit as km", ["network.ignore=[config.csv]"]),
        ("toll-in-cents/base.yaml", [], "US cents", ["network.formulas.toll=toll / 100"]),
        ("gmns-use-definition/s.yaml", MILES, "3.5", ["classes.truck.pce=3.5"]),
        ("access-columns/base.yaml", [], "'modes'", ["classes.car.uses=c", "classes.truck.uses=[t]"]),
        (
            "access-columns/base.yaml",
            ["network.file=" + str(CASES / "access-columns/flags.csv")],
            "'drive_access' and 'truck_access'",
            ["network.ignore=['*_access']"],
        ),
        ("direction-column/base.yaml", [], "network.direction: direction", ["network.direction=direction"]),
        ("zero-lanes/base.yaml", [], "no lanes", ["improvements=[{where: {lanes: 0}, close: true}]"]),
        ("turn-ban/base.yaml", [], "restricted_turn_nodes_p1", ["network.ignore=[restricted_turn_nodes_p1]"]),
        (
            "multi-node-zone/base.yaml",
            [],
            "several nodes",
            [
                f"network.nodes.file={CASES / 'multi-node-zone/net/node.csv'}",
                "network.nodes.columns.zone=zone_id",
            ],
        ),
    ],
)
def test_a_warning_stands_until_it_is_answered(name, given, words, answer):
    assert words in warned(case(name, *given))
    assert case(name, *given, *answer).warnings == ()


def test_a_refused_table_of_roads_is_told_of_direction():
    assert "`network.direction: direction`" in refusal(case, "ab-ba-columns/base.yaml")


def test_units_in_a_header_are_applied_where_they_are_known():
    scenario = case("header-unit-dropped/kms/s.yaml")
    assert scenario.units.length == "km" and scenario.warnings == ()
    assert scenario.problem.classes[0].free_flow_time[0] == pytest.approx(9.6)


def test_tolls_in_cents():
    run = trucklane.solve(case("toll-in-cents/base.yaml", "network.formulas.toll=toll / 100"))
    assert run.result.flow[0] == pytest.approx([1000, 0])


def test_modes_keep_each_class_to_its_links():
    scenario = case("access-columns/base.yaml", "classes.car.uses=c", "classes.truck.uses=t")
    assert flows(scenario, 0) == {"1-2": 1000, "1-3": 0, "3-2": 0, "1-4": 0, "4-2": 0}
    assert flows(scenario, 1) == {"1-2": 0, "1-3": 100, "3-2": 100, "1-4": 0, "4-2": 0}
    footpath = case("access-columns/base.yaml", f"network.file={CASES / 'access-columns/net'}")
    assert trucklane.solve(footpath).result.flow[0].tolist() == [0, 1000]


def test_a_light_truck_is_not_a_heavy_one():
    assert case("gmns-uses-with-spaces/s.yaml").problem.classes[1].allowed.tolist() == [False, True]


def test_a_zone_of_several_nodes_loads_at_its_own():
    loaded = flows(case("multi-node-zone/base.yaml"))
    assert (loaded["1-2"], loaded["2-1"], loaded["zone 1-2"]) == (0, 100, 100)


def test_init_reads_capacity_per_lane(tmp_path):
    scenario = trucklane.load(started(tmp_path, "per-lane-capacity", "links.csv", "trips.csv"))
    assert list(capacities(scenario).values()) == [8400, 6300, 4200] and "one lane's" in warned(scenario)


@pytest.mark.parametrize(
    ("name", "capacity", "minutes"), [("period-ignored", 2400, 1.15), ("mph-as-kmh", 1000, 1.5)]
)
def test_init_on_gmns_dialects(tmp_path, name, capacity, minutes):
    run = trucklane.solve(trucklane.load(started(tmp_path, name, ".")))
    assert capacities(run.scenario) == {"1-2": capacity} and run.result.time[0, 0] == pytest.approx(minutes)
    assert "CHECK" in warned(run)


def test_init_does_not_pass_off_a_unit(tmp_path):
    scenario = trucklane.load(started(tmp_path, "km-as-miles", "links.csv", "trips.csv"))
    assert "CHECK: lengths are taken to be in" in warned(scenario)


def test_a_runs_own_copy_of_the_scenario_keeps_the_check_marks(tmp_path):
    base = started(tmp_path, "per-lane-capacity", "links.csv", "trips.csv")
    cli("run", base, "--no-report")
    assert "one lane's" in warned(trucklane.load(base.parent / "runs" / "base" / "scenario.yaml"))


def test_init_places_zones_by_their_column(tmp_path):
    base = started(tmp_path, "taz-column-ignored", "links.csv", "trips.csv")
    assert total(trucklane.load(base), "vehicle_distance") == pytest.approx(6000)
    assert "{zone: TAZ}" in warned(trucklane.load(base, ["network.nodes.columns=null"]))


def test_init_writes_direction(tmp_path):
    scenario = trucklane.load(started(tmp_path, "transcad-ab-ba", "links.csv", "trips.csv"))
    assert capacities(scenario) == {"1-2": 1000, "2-1": 500, "3-1": 800, "2-3": 900}


def test_init_makes_no_cars_of_other_modes(tmp_path):
    run = trucklane.solve(trucklane.load(started(tmp_path, "walk-bike-as-cars", "links.csv", "trips.csv")))
    assert run.result.pce_flow.tolist() == [600] and "transit_work, bike_work and walk" in warned(run)
