"""`<class>_route_penalty` steers a class's routes and counts in no result."""

import random

import h5py
import pytest

import trucklane
from tests.acceptance.test_delay_functions import SEEDS, random_case
from tests.curves import worst_gap
from tests.helpers import read_csv, run_scenario
from trucklane.analysis.changes.savings import travel_savings


def town(street, **trucks):
    """From A to B by two streets of two minutes, with a shop between them, or by a bypass of ten."""
    roads = {"in": ("A", "shop", 2), "out": ("shop", "B", 2), "bypass": ("A", "B", 10)}
    links = [
        {"id": name, "from": a, "to": b, "free_flow_time": time, "length": time, "capacity": 1e7}
        | (street if name != "bypass" else {})
        for name, (a, b, time) in roads.items()
    ]
    trucks = {"demand": {"trips": [["A", "B", 60], ["A", "shop", 30]]}} | trucks
    classes = {"car": {"demand": {"trips": [["A", "B", 600]]}}, "truck": trucks}
    return {"network": {"links": links, "centroids": []}, "classes": classes}


@pytest.mark.parametrize("u_turns", [True, False])
def test_trucks_enter_only_for_access_and_the_penalty_is_in_no_result(tmp_path, u_turns):
    document = town({"truck_route_penalty": 30}) | {"outputs": {"skims": True}}
    if not u_turns:
        document["network"]["turns"] = [{"from": "A", "at": "shop", "to": "B", "penalty": 0}]
    folder = run_scenario(tmp_path, document)
    links = {row["link_id"]: row for row in read_csv(folder / "links.csv")}
    assert [float(links[name]["truck_flow"]) for name in ("in", "out", "bypass")] == [30, 0, 60]
    assert (float(links["in"]["truck_time"]), float(links["out"]["car_flow"])) == pytest.approx((2, 600))
    assert trucklane.solve(trucklane.load(document)).totals["truck"].vehicle_hours == pytest.approx(11)
    with h5py.File(folder / "skims.omx") as skims:
        for measure in ("time", "cost", "distance"):
            assert skims[f"data/truck_{measure}"][0].tolist() == pytest.approx([0, 10, 2])


def test_the_penalty_is_the_same_time_to_every_value_of_time():
    """The streets save 6 minutes less the penalty of 5, whatever the toll weighs on both routes."""
    document = town({"truck_route_penalty": 2.5}, value_of_time={"mean": 30, "sd": 30})
    for link in document["network"]["links"][1:]:
        link["truck_toll"] = 1
    assert trucklane.solve(trucklane.load(document)).totals["truck"].vehicle_hours == pytest.approx(5)


def test_a_saving_leaves_out_the_penalty_even_for_induced_trips():
    def saving(penalty):
        base = town({"truck_route_penalty": penalty}, demand={"trips": [["A", "shop", 30]], "elasticity": -1})
        build = base | {"name": "build", "improvements": [{"links": ["in"], "set": {"free_flow_time": 1}}]}
        [difference] = trucklane.compare(base, build).comparisons
        return travel_savings(difference.base, difference.other)["truck"].hours

    assert saving(500) == pytest.approx(saving(0)) == pytest.approx((30 + 60) / 2 / 60, rel=1e-4)


def test_stranded_trips_get_the_advice_and_a_ban_left_in_place_is_named():
    skip = {"solver": {"unreachable": "skip"}}
    [warning] = trucklane.load(town({"ban": "truck"}) | skip).diagnostics
    assert "`truck_route_penalty` in its place" in warning.text
    both = trucklane.load(town({"ban": "truck", "truck_route_penalty": 30}) | skip)
    assert "truck_route_penalty has no effect" in str(both.warnings)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_networks_against_the_oracle(tmp_path, seed):
    document, demand, _, toll = random_case(seed, relative_gap=1e-10)
    rng, penalty = random.Random(seed), {}
    for link in rng.sample(document["network"]["links"], 5):
        penalty[f"{link['from']}-{link['to']}"] = link["truck_route_penalty"] = rng.uniform(0, 4)
    lanes = read_csv(run_scenario(tmp_path, document) / "lanes.csv")

    def steering(row):
        return toll(row) + penalty.get(row["link_id"], 0)

    assert worst_gap(lanes, {"truck": demand["truck"]}, fixed_cost=steering) <= 1e-9
    assert worst_gap(lanes, {"car": demand["car"]}, fixed_cost=toll) <= 1e-9


def test_a_column_gives_the_penalty_in_the_unit_of_its_header(tmp_path):
    header = "from,to,capacity,time,truck_route_penalty (s),truck_free_flow_time (s)"
    (tmp_path / "links.csv").write_text(f"{header}\nA,B,900,1,600,90\n")
    classes = {"truck": {"demand": {"trips": [["A", "B", 5]]}}}
    scenario = trucklane.load({"network": {"file": tmp_path / "links.csv"}, "classes": classes})
    [trucks] = scenario.problem.classes
    assert (*trucks.route_penalty, *trucks.free_flow_time) == pytest.approx((10, 1.5))
    assert not scenario.warnings
