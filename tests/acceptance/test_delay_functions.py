"""Delay functions and speed caps through the command line, against check values and the oracle."""

import os
import random

import h5py
import numpy as np
import pytest

import trucklane
from tests import oracle
from tests.acceptance.public_data import read_links, read_trips, tntp_file
from tests.curves import CURVES, repriced, worst_gap
from tests.helpers import cli, column, one_link, read_csv, read_summary, run_scenario, write_yaml
from trucklane.output.run_folder import read_run

SEEDS = int(os.environ.get("TRUCKLANE_TEST_SEEDS", "6"))
PCE = {"car": 1, "truck": 2}

RATIOS = (0, 0.5, 0.9, 1, 1.2, 1.5)
CHECK_VALUES = {
    "conical 4": (1, 1.1487, 1.6667, 2, 3.0479, 5.1487),
    "conical 15": (1, 1.0355, 1.2871, 2, 7.1380, 16.0355),
    "washington": (1, 1.0355, 1.2871, 2, 7.1380, 16.0355),
    "atlanta": (1, 1.0594, 1.4089, 1.7, 2.9116, 7.9844),
    "akcelik": (1, 1.0030, 1.0268, 1.3, 7.0179, 16.0090),
    "mtc": (1.5, 1.5746, 2.0676, 3, 7.9205, 16.7217),
    "san diego": (1.25, 1.5813, 2.6861, 3.175, 4.5289, 7.8312),
    "seattle": (1.2, 1.4108, 2.1257, 2.4, 3.5274, 8.1020),
    "bpr2": (1, 1.0094, 1.0984, 1.15, 1.6450, 4.8443),
    "inrets": (1, 1.0833, 1.45, 2, 2.88, 4.5),
}


def test_check_values(tmp_path):
    links, trips = [], []
    for name in CHECK_VALUES:
        for x in RATIOS:
            ends = {"from": f"{name} {x}", "to": "end", "capacity": 2000}
            links.append(ends | {"free_flow_time": 1.5 if name == "mtc" else 1, "type": name})
            trips.append([ends["from"], "end", 2000 * x])
    document = {
        "delay_functions": {name: CURVES[name][0] for name in CHECK_VALUES},
        "network": {"links": links, "link_types": {name: {"delay_function": name} for name in CHECK_VALUES}},
        "classes": {"car": {"demand": {"trips": trips}}},
    }
    times = column(read_csv(run_scenario(tmp_path, document) / "links.csv"), "car_time")
    assert times == pytest.approx(np.concatenate(list(CHECK_VALUES.values())), abs=5.1e-5)


def test_akcelik_is_the_same_curve_in_any_unit_and_for_any_period():
    def minutes(units, per_minute, hours):
        link = {"from": "A", "to": "B", "capacity": 2000 * hours, "free_flow_time": per_minute}
        run = trucklane.solve(
            {
                "units": {"time": units},
                "delay_functions": {"a": {"akcelik": {"j": 0.1, "hours": hours}}},
                "network": {"links": [link], "delay_function": "a"},
                "classes": {"car": {"demand": {"trips": [["A", "B", 2400 * hours]]}}},
            }
        )
        return run.result.time[0, 0] / per_minute

    assert minutes("s", 60, 1) == pytest.approx(7.0179, abs=1e-4)
    assert minutes("h", 1 / 60, 3) == pytest.approx(1 + 45 * (0.2 + (0.04 + 0.8 * 1.2 / 6000) ** 0.5))


def random_case(seed, **solver):
    """A grid with a mix of curves, a truck lane that has its own, a toll, and trucks with a speed cap."""
    rng, names = random.Random(seed), list(CURVES)
    kinds = [names[(2 * seed + seed // 6) % len(names)], rng.choice(names), "bpr"]
    ends = [(n, n + step) for n in range(9) for step in (1, 3) if n + step < 9 and (step == 3 or n % 3 < 2)]
    links = {
        f"{a}-{b}": {"from": a, "to": b, "two_way": True, "lanes": 2, "capacity": rng.uniform(1500, 3000)}
        | {"length": rng.uniform(1, 3), "speed": rng.choice([45, 70]), "delay_function": rng.choice(kinds)}
        for a, b in ends
    }
    pairs = [(str(a), str(b)) for a in (0, 2, 6, 8) for b in (0, 2, 6, 8) if a != b]
    demand = {
        name: {pair: rng.uniform(0, most) for pair in pairs} for name, most in (("car", 1400), ("truck", 250))
    }
    lane = {"delay_function": kinds[0], "toll_per_length": 0.05}
    document = {
        "delay_functions": {name: CURVES[name][0] for name in kinds if name != "bpr"},
        "network": {"links": list(links.values()), "centroids": []},
        "classes": {
            name: {"value_of_time": 30, "demand": {"trips": [[*pair, trips] for pair, trips in own.items()]}}
            for name, own in demand.items()
        },
        "improvements": [{"links": ["0-1", "1-4", "4-7"], "option": 2, "lane": lane}],
        "solver": solver,
    }
    document["classes"]["truck"]["speed_cap"] = 55

    def time(name, x, row):
        link = links[row["link_id"]]
        kind, t0 = (
            (link if row["group"] == "existing" else lane)["delay_function"],
            60 * link["length"] / link["speed"],
        )
        own = oracle.bpr_time(t0, x, 1) if kind == "bpr" else CURVES[kind][1](t0, x, row)
        return max(own, 60 * link["length"] / 55) if name == "truck" else own

    def fixed_cost(row):
        return 0.05 * links[row["link_id"]]["length"] * 2 if row["group"] == "truck-lane" else 0.0

    return document, demand, time, fixed_cost


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize(("method", "gap"), [("gradient-projection", 1e-10), ("frank-wolfe", 1e-3)])
def test_random_networks_against_the_oracle(tmp_path, seed, method, gap):
    document, demand, time, fixed_cost = random_case(seed, method=method, relative_gap=gap)
    lanes = read_csv(run_scenario(tmp_path, document) / "lanes.csv")
    own = list(repriced(lanes, PCE, time))
    for name in PCE:
        assert column(lanes, f"{name}_time") == pytest.approx(
            column(own, f"{name}_time"), rel=1e-9, nan_ok=True
        )
    assert worst_gap(own, demand, fixed_cost=fixed_cost) <= gap * 1.01


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize(("method", "gap"), [("gradient-projection", 1e-7), ("frank-wolfe", 1e-2)])
def test_the_system_optimum_against_the_oracle(tmp_path, seed, method, gap):
    document, demand, time, fixed_cost = random_case(
        seed, method=method, relative_gap=gap, objective="system-optimum"
    )
    lanes = read_csv(run_scenario(tmp_path, document) / "lanes.csv")
    own = list(repriced(lanes, PCE, time, marginal=True))
    assert worst_gap(own, demand, fixed_cost=fixed_cost) <= gap + 1e-7


def test_an_optimum_at_a_corner():
    """Beyond 1,000 cars each costs the others more than the detour does, so the optimum stops just there."""
    links = [
        {"from": "A", "to": "B", "capacity": 1000, "free_flow_time": 10, "delay_function": "t"},
        {"from": "A", "to": "B", "capacity": 1000, "free_flow_time": 15, "alpha": 0},
    ]
    run = trucklane.solve(
        {
            "delay_functions": {"t": {"table": [[0, 1], [1, 1.1], [2, 3]]}},
            "network": {"links": links},
            "classes": {"car": {"demand": {"trips": [["A", "B", 2000]]}}},
            "solver": {"objective": "system-optimum", "relative_gap": 1e-10},
        }
    )
    assert run.converged
    assert run.result.flow[0, 0] == pytest.approx(1000, abs=5)


def test_warm_starts_skims_select_link_and_stored_runs(tmp_path):
    document, demand, time, fixed_cost = random_case(1, relative_gap=1e-10)
    base = run_scenario(tmp_path, document | {"improvements": []}, name="base")
    document["outputs"] = {"skims": True, "select_link": {"lane": {"between": [0, 1], "group": "truck-lane"}}}
    folder = run_scenario(tmp_path, document, "--start-from", base)
    assert read_summary(folder)["warm_started"]
    lanes = list(repriced(read_csv(folder / "lanes.csv"), PCE, time))
    assert worst_gap(lanes, demand, fixed_cost=fixed_cost) <= 1.01e-10

    [lane] = [row for row in lanes if (row["from"], row["to"], row["group"]) == ("0", "1", "truck-lane")]
    users = read_csv(folder / "select_link" / "lane_od.csv")
    assert np.nansum(column(users, "truck_flow")) == pytest.approx(float(lane["truck_flow"]))

    arcs = [(row["from"], row["to"], float(row["truck_time"]) + fixed_cost(row)) for row in lanes]
    with h5py.File(folder / "skims.omx") as file:
        assert file["data/truck_cost"][0, 3] == pytest.approx(oracle.least_costs(arcs, [("0", "8")])[0])

    stored = read_run(folder)
    again = trucklane.solve(stored.scenario)
    assert again.result.time == pytest.approx(stored.result.time, rel=1e-6, nan_ok=True)


def top_speed(key, option=None):
    document = one_link(5200, 1000, option)
    document["network"]["links"][0] |= {"speed": 70, "free_flow_time": None}
    document["classes"]["truck"][key] = 55
    return document


@pytest.mark.parametrize(("key", "saved"), [("max_speed", 38.7), ("speed_cap", 5.5)])
def test_a_capped_truck_gains_little_from_a_widening(key, saved):
    base, wide = (trucklane.solve(top_speed(key, option)).totals["truck"] for option in (None, 1))
    assert base.vehicle_hours - wide.vehicle_hours == pytest.approx(saved, abs=0.05)
    assert (wide.delay_hours == 0) == (key == "speed_cap")


@pytest.mark.parametrize("access", [{}, {"access": "ends"}])
@pytest.mark.parametrize("solver", [{}, {"class_split": "as-solved"}, {"method": "frank-wolfe"}])
def test_capped_trucks_take_the_emptier_lanes_from_any_start(solver, access):
    """All lanes run above the cap, and are evenly filled with 750 trucks in the truck lane."""
    base = top_speed("speed_cap") | {"solver": solver}
    for name, trips in (("car", 3000), ("truck", 1500)):
        base["classes"][name]["demand"]["trips"] = [["A", "B", trips]]
    lane = base | {"improvements": [{"links": ["road"], "option": 2, **access}]}
    for start in (None, trucklane.solve(base | {"solver": {}})):
        run = trucklane.solve(lane, start=start)
        assert run.converged
        assert run.result.warm_started == bool(start)
        assert run.result.flow[1].tolist() == pytest.approx([750, 750], abs=0.5)


@pytest.mark.parametrize("access", [{}, {"access": "ends"}])
def test_crowding_into_the_fuller_lanes_is_not_taken_for_another_equilibrium(access):
    document = top_speed("speed_cap", 2)
    document["classes"]["car"]["demand"]["trips"] = [["A", "B", 3000]]
    document["improvements"][0] |= {"lane": {"truck_pce": 1.7}, **access}
    assert trucklane.solve(document).result.open_answer is None


def test_diff_sweep_and_select_follow_the_function(tmp_path):
    def hours(capacity, a=4):
        return 6000 * CURVES[f"conical {a}"][1](10, 6600 / capacity, None) / 60

    document = one_link(delay_functions={"f": {"conical": 4}})
    document["network"]["delay_function"] = "f"
    base = write_yaml(tmp_path / "base.yaml", document)
    steep = {"extends": "base.yaml", "delay_functions": {"f": CURVES["washington"][0]}}
    cli("diff", base, write_yaml(tmp_path / "steep.yaml", steep), "--out", tmp_path / "diff")
    assert "Delay at 90% of capacity" in (tmp_path / "diff" / "report.md").read_text(encoding="utf-8")
    [difference] = trucklane.compare(base, tmp_path / "steep.yaml").comparisons
    assert difference.saving.hours == pytest.approx(hours(6000) - hours(6000, 15))

    study = {"scenario": "base.yaml", "vary": {"delay_functions.f.conical": [4, 15]}}
    cli("sweep", write_yaml(tmp_path / "study.yaml", study), "--out", tmp_path / "sweep", "--workers", "1")
    results = read_csv(tmp_path / "sweep" / "results.csv")
    assert column(results, "vehicle_hours") == pytest.approx([hours(6000), hours(6000, 15)])

    plan = {"scenario": "base.yaml", "budget": 1, "candidates": [{"links": ["road"], "option": 1, "cost": 1}]}
    outcome = cli("select", write_yaml(tmp_path / "plan.yaml", plan), "--workers", "1")
    assert f"{hours(6000) - hours(8000):,.0f}" in outcome.stdout


def chicago(data, function):
    trips = {"file": str(tntp_file(data, "ChicagoSketch", "trips"))}
    costs = {"value_of_time": 3000, "distance_cost": 2}
    network = {"file": str(tntp_file(data, "ChicagoSketch", "net"))}
    return {
        **({"delay_functions": {"f": function}} if function else {}),
        "network": network | ({"delay_function": "f"} if function else {}),
        "classes": {
            "car": {"demand": trips | {"factor": 0.85}, **costs},
            "truck": {"demand": trips | {"factor": 0.15}, "speed_cap": 50, **costs},
        },
        "solver": {"relative_gap": 1e-8},
    }


AGENCIES = ["conical 4", "akcelik", "seattle"]  # every curve is tried where TRUCKLANE_TEST_SEEDS is set


@pytest.mark.parametrize("curve", CURVES if "TRUCKLANE_TEST_SEEDS" in os.environ else AGENCIES)
def test_chicago_reaches_a_tight_gap(tmp_path, data, curve):
    folder = run_scenario(tmp_path, chicago(data, CURVES[curve][0]))
    table, centroids = read_links(data, "ChicagoSketch")
    links = {(f"{link.tail:.0f}", f"{link.head:.0f}"): link for link in table}

    def time(name, x, row):
        link = links[row["from"], row["to"]]
        return max(CURVES[curve][1](link.time, x, row), 60 * link.length / 50 if name == "truck" else 0)

    def fixed_cost(row):
        link = links[row["from"], row["to"]]
        return 0.04 * link.length + 0.02 * link.toll

    lanes, trips = (
        list(repriced(read_csv(folder / "lanes.csv"), PCE, time)),
        read_trips(data, "ChicagoSketch"),
    )
    demand = {
        name: {pair: share * each for pair, each in trips.items()}
        for name, share in (("car", 0.85), ("truck", 0.15))
    }
    assert worst_gap(lanes, demand, centroids, fixed_cost) <= 1e-8
    assert read_summary(folder)["class_split"] == "most-likely"


def test_bpr_as_a_formula_gives_the_flows_of_bpr(data):
    forms = ("t0 * (1 + alpha * x ^ beta)", "t0 + t0 * alpha * exp(beta * log(volume / capacity))")
    plain, *others = (
        trucklane.solve(chicago(data, formula and {"formula": formula}), threads=1)
        for formula in (None, *forms)
    )
    for other in others:
        assert other.result.flow == pytest.approx(plain.result.flow, abs=0.5)
