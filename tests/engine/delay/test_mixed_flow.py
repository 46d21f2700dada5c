"""Trucks with a body: worked values, and random networks against the oracle."""

import os
from copy import deepcopy

import numpy as np
import pytest

import trucklane
from tests import curves, oracle
from tests.helpers import cli, column, read_csv, run_scenario, write_yaml
from tests.random_roads import reordered, with_climbs
from trucklane.engine.delay.costs import arc_times

SEEDS = range(int(os.environ.get("TRUCKLANE_TEST_SEEDS", 6)))
LEFT_LANE_BAN = {"lane_groups": [{"name": "left", "lanes": 1, "allow": ["car"]}, {"name": "rest"}]}
# The work; minutes of a car and of a truck; hours; and the class and vehicles in the reserved lane.
WORKED = {
    "none": (None, 2.3212, 3.2215, 122.81, None),
    "mixed lane": ({"option": 1}, 2.0613, 3.0975, 110.84, None),
    "climbing lane": ({"option": 2}, 1.8701, 3.0830, 102.60, ("truck-lane", "truck", 450)),
    "separated": ({"option": 3}, 1.8701, 3.0830, 102.60, ("truck-lane", "truck", 450)),
    "car lane": ({"option": 4}, 1.9930, 3.0723, 107.75, ("car-lane", "car", 2005.4)),
    "left-lane ban": (LEFT_LANE_BAN, 2.1336, 3.0958, 113.90, ("left", "car", 2372.0)),
}


def hill(work=None, lengths=(2,), truck=None, **fields):
    """Two lanes up a 5% grade, in links of these lengths."""
    road = {"lanes": 2, "capacity": 4700, "speed": 65, "grade": 5} | fields
    links = [
        road | {"id": f"l{at}", "from": at, "to": at + 1, "length": own} for at, own in enumerate(lengths)
    ]
    trucks = {"pce": 2, "body": "tractor-trailer", "demand": {"trips": [[0, len(links), 450]]}}
    return {
        "network": {"links": links},
        "classes": {"car": {"demand": {"trips": [[0, len(links), 2550]]}}, "truck": trucks | (truck or {})},
        "improvements": [{"links": "all"} | work] if work else [],
        "solver": {"relative_gap": 1e-10},
    }


def minutes(run):
    """Each class's mean."""
    trips = {vehicles.name: vehicles.demand.trips.sum() for vehicles in run.scenario.problem.classes}
    return {name: 60 * totals.vehicle_hours / trips[name] for name, totals in run.totals.items()}


def lane_rows(run):
    return [
        {key: "" if cell is None else str(cell) for key, cell in row.items()} for row in run.lanes.to_dicts()
    ]


def check_against_oracle(document, run, gap=1e-8):
    links, classes = {link["id"]: link for link in document["network"]["links"]}, document["classes"]

    def times(row, flows):
        link, own = links[row["link_id"]], deepcopy(classes)
        if row["group"] == "right":
            own["truck"]["pce"] = 1.5

        def curve(t0, x):
            return oracle.bpr_time(t0, x, 1, beta=link.get("beta", 4))

        place = float(row["capacity"]), link["length"], link.get("grade", 0), link["free_flow_time"]
        return oracle.mixed_flow_times(flows, own, *place, curve)

    written = lane_rows(run)
    lanes = list(oracle.retimed(written, classes, times))
    for name, vehicles in classes.items():
        assert column(written, f"{name}_time") == pytest.approx(
            column(lanes, f"{name}_time"), 1e-7, nan_ok=True
        )
        trips = {(origin, destination): count for origin, destination, count in vehicles["demand"]["trips"]}

        def toll(row, value=vehicles["value_of_time"]):
            return 0.3 * 60 / value * (row["group"] == "fast")

        assert curves.worst_gap(lanes, {name: trips}, fixed_cost=toll) < gap + 1e-7


@pytest.mark.parametrize("lengths", [(2,), (0.1, 1.2, 0.7)])
@pytest.mark.parametrize("option", WORKED)
def test_worked_values_however_the_climb_is_cut(tmp_path, option, lengths):
    work, car, truck, hours, reserved = WORKED[option]
    lanes = read_csv(run_scenario(tmp_path, hill(work, lengths)) / "lanes.csv")
    spent = [
        np.nansum(np.multiply(column(lanes, f"{name}_flow"), column(lanes, f"{name}_time")))
        for name in ("car", "truck")
    ]
    assert [spent[0] / 2550, spent[1] / 450] == pytest.approx([car, truck], abs=6e-5)
    assert sum(spent) / 60 == pytest.approx(hours, abs=0.006)
    if reserved:
        group, name, vehicles = reserved
        flows = column([row for row in lanes if row["group"] == group], f"{name}_flow")
        assert flows == pytest.approx([vehicles] * len(lengths), abs=0.06)


def test_vc_allows_for_the_capacity_that_trucks_take_on_the_climb(tmp_path):
    folder = run_scenario(tmp_path, hill())
    for table in read_csv(folder / "lanes.csv"), read_csv(folder / "links.csv"):
        assert column(table, "vc") + column(table, "pce_flow") == pytest.approx([0.8642, 3450], abs=6e-5)
    assert trucklane.solve(hill(capacity=3800)).totals["car"].distance_over_capacity == pytest.approx(5100)


def test_elastic_trips_and_a_stored_run_have_the_true_times(tmp_path):
    base, build = hill(), hill({"option": 4})
    for document in base, build:
        document["classes"]["car"]["demand"]["elasticity"] = -0.5
    folder = run_scenario(tmp_path, build)
    (difference,) = trucklane.compare(base, folder).comparisons
    cars = difference.other.result.flow[0].sum()
    assert cars == pytest.approx(2550 * (minutes(difference.other)["car"] / 2.3212) ** -0.5, rel=1e-4)
    stored = difference.other.scenario.problem
    assert arc_times(stored, difference.other.result.flow) == pytest.approx(
        difference.other.result.time, nan_ok=True
    )


@pytest.mark.parametrize("update", ["sequential", "simultaneous"])
def test_frank_wolfe_reaches_them_too(update):
    run = trucklane.solve(hill(LEFT_LANE_BAN) | {"solver": {"method": "frank-wolfe", "update": update}})
    assert minutes(run) == pytest.approx({"car": 2.1336, "truck": 3.0958}, abs=1e-4)


def test_units_change_nothing():
    metric = hill({"option": 4}, [3218.688], speed=65 * 1.609344)
    run = trucklane.solve(metric | {"units": {"length": "m", "time": "s", "speed": "km/h"}})
    assert minutes(run) == pytest.approx({"car": 1.9930, "truck": 3.0723}, abs=6e-5)


@pytest.mark.parametrize(("toll", "trucks"), [(0, 900), (0.0001, 899.7), (0.01, 868.1), (0.1, 493.3)])
def test_under_a_rounded_cap_a_small_toll_moves_few_trucks(toll, trucks):
    document = hill({"option": 2, "lane": {"toll": toll}}, [10], lanes=3, capacity=6000, speed=70, grade=0)
    document["classes"]["car"]["demand"]["trips"] = [[0, 1, 5400]]
    document["classes"]["truck"] |= {"speed_cap": 55, "value_of_time": 40, "demand": {"trips": [[0, 1, 900]]}}
    assert trucklane.solve(document).result.flow[1, 1] == pytest.approx(trucks, abs=0.06)


@pytest.mark.parametrize("curve", ["conical 4", "ramp", "bpr2"])
@pytest.mark.parametrize("grade", [3, 14])
def test_any_curve_with_preload_caps_and_several_bodies(curve, grade):
    document = hill(None, truck={"speed_cap": 58}, preload=400, grade=grade, delay_function="f")
    stated, time = curves.CURVES[curve]
    classes = document["classes"]
    classes["car"] |= {"speed_cap": 60}
    for name, body, limit in ("slow", "tractor-trailer", 45), ("box", "single-unit", 70):
        classes[name] = {"kind": "truck", "pce": 1.5, "body": body, "max_speed": limit}
        classes[name]["demand"] = {"trips": [[0, 1, 90]]}
    run = trucklane.solve(document | {"delay_functions": {"f": stated}})
    flows = {"car": 2550, "truck": 450, "slow": 90, "box": 90}
    expected = oracle.mixed_flow_times(
        flows, classes, 4700, 2, grade, 120 / 65, lambda t0, x: time(t0, x, {}), 400
    )
    assert minutes(run) == pytest.approx(expected, rel=1e-6)
    assert ("grade-too-steep" in {diagnostic.code for diagnostic in run.diagnostics}) == (grade > 10)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_networks_are_in_equilibrium_and_unique_unless_reported(seed):
    document = with_climbs(seed) | {"solver": {"relative_gap": 1e-9}}
    run, other = (
        trucklane.solve(each) for each in (document, reordered(document, np.random.default_rng(seed)))
    )
    assert run.converged
    assert run.result.class_split == "most-likely"
    check_against_oracle(document, run)
    if not (run.result.open_answer or other.result.open_answer):
        assert minutes(other) == pytest.approx(minutes(run), rel=1e-5)


@pytest.mark.parametrize("seed", SEEDS[:2])
def test_frank_wolfe_on_random_networks(seed):
    document = with_climbs(seed) | {"solver": {"method": "frank-wolfe", "relative_gap": 1e-3}}
    check_against_oracle(document, trucklane.solve(document), 1e-3)


def test_two_like_climbs_have_several_equilibria():
    document = hill()
    document["network"]["links"] += [document["network"]["links"][0] | {"id": "twin", "capacity": 4000}]
    document["classes"]["car"]["demand"]["factor"] = 2.5
    assert trucklane.solve(document).result.open_answer


def test_the_system_optimum_has_the_least_hours_of_any_division():
    document = hill({"option": 4}) | {"solver": {"objective": "system-optimum", "relative_gap": 1e-10}}

    def total(cars_apart):
        groups = ({"car": 2550 - cars_apart, "truck": 450}, 4700), ({"car": cars_apart}, 2350)
        return sum(
            flows[name] * time
            for flows, capacity in groups
            for name, time in oracle.mixed_flow_times(
                flows, document["classes"], capacity, 2, 5, 120 / 65
            ).items()
        )

    run = trucklane.solve(document)
    best = min(np.arange(0, 2550, 0.5), key=total)
    assert run.result.flow[0, 1] == pytest.approx(best, abs=0.5)
    assert np.nansum(run.result.flow * run.result.time) == pytest.approx(total(best), rel=1e-6)


def test_value_groups_entrances_and_periods_keep_the_true_times(tmp_path):
    document = hill({"option": 2, "access": "ends", "lane": {"toll": 0.03}}, (1, 1))
    document["classes"]["truck"]["value_of_time"] = {"mean": 40, "sd": 30, "groups": 3}
    document["periods"] = {"am": {}, "pm": {"classes": {"car": {"demand": {"factor": 0.7}}}}}
    document["outputs"] = {"skims": True}
    folder = run_scenario(tmp_path, document)
    write_yaml(tmp_path / "base.yaml", document | {"improvements": []})
    cli("diff", tmp_path / "base.yaml", folder)
    for period in trucklane.solve(document).periods.values():
        lanes = lane_rows(period)

        def times(row, flows):
            whole = oracle.mixed_flow_times(
                flows, document["classes"], float(row["capacity"]), 2, 5, 120 / 65
            )
            return {name: time / 2 for name, time in whole.items()}

        expected = list(oracle.retimed(lanes, ["car", "truck"], times))
        for name in "car_time", "truck_time":
            assert column(lanes, name) == pytest.approx(column(expected, name), rel=1e-7, nan_ok=True)
