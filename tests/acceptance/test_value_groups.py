"""A spread of values of time gives what the same groups give when they are written as classes."""

import h5py
import numpy as np
import pytest
from scipy import stats

import trucklane
from tests import oracle
from tests.acceptance.test_delay_functions import SEEDS, random_case
from tests.helpers import cli, column, one_link, read_csv, read_summary, run_scenario, write_yaml
from trucklane.output.run_folder import read_run


def slice_means(mean, sd, count):
    """By quadrature."""
    sigma = np.log1p((sd / mean) ** 2) ** 0.5
    spread = stats.lognorm(sigma, scale=mean * np.exp(-(sigma**2) / 2))
    edges = spread.ppf(np.linspace(0, 1, count + 1))
    return [float(spread.expect(lb=edges[n], ub=edges[n + 1])) * count for n in range(count)]


VALUES = slice_means(30, 25, 3)


def toll_road(toll, **spread):
    """A road that saves six minutes whatever its traffic."""
    road = {"from": "A", "to": "B", "capacity": 1000, "alpha": 0}
    return {
        "network": {"links": [road | {"free_flow_time": 10, "toll": toll}, road | {"free_flow_time": 16}]},
        "classes": {"truck": {"value_of_time": spread, "demand": {"trips": [["A", "B", 1000]]}}},
    }


@pytest.mark.parametrize("multiples", [(0.217, 0.609, 2.173), (0.154, 0.347, 0.597, 1.035, 2.867)])
def test_the_groups_of_a_published_spread(multiples):
    [trucks] = trucklane.load(toll_road(1, mean=23.4, sd=32, groups=len(multiples))).problem.classes
    assert [1 / group.cost_factor for group in trucks.groups] == pytest.approx(multiples, abs=6e-4)


@pytest.mark.parametrize(("toll", "users"), [(0, 1000), (0.5, 800), (1, 600), (2, 400), (5, 200), (7, 0)])
def test_use_of_a_toll_road_falls_by_steps(toll, users):
    run = trucklane.solve(toll_road(toll, mean=23.4, sd=32))
    assert run.result.flow[0].tolist() == pytest.approx([users, 1000 - users])
    assert run.totals["truck"].tolls_paid == pytest.approx(toll * users)


@pytest.mark.parametrize(
    ("spread", "words"),
    [({"mean": 50}, "needs sd"), ({"sd": 4}, "needs mean"), ({"mean": 1, "sd": 99}, "10 times the mean"),
     ({"mean": 5, "sd": 4, "groups": 1}, "at least 2"), ({"mean": 5, "sd": 4, "group": 2}, "'groups'")],
)  # fmt: skip
def test_mistakes(spread, words):
    with pytest.raises(trucklane.InputError, match=words):
        trucklane.load(toll_road(1, **spread))


def both_ways(seed, **solver):
    """With a spread, and with a class for each group. Distance costs set the groups apart."""
    grouped, demand, _, _ = random_case(seed, **solver)
    trucks = grouped["classes"]["truck"]
    trucks |= {"distance_cost": 0.5, "value_of_time": {"mean": 30, "sd": 25, "groups": 3}}
    third = {"kind": "truck", "demand": trucks["demand"] | {"factor": 1 / 3}}
    classes = {f"t{n}": trucks | third | {"value_of_time": value} for n, value in enumerate(VALUES)}
    return grouped, grouped | {"classes": {"car": grouped["classes"]["car"], **classes}}, demand["truck"]


@pytest.mark.parametrize("seed", range(SEEDS // 2))
@pytest.mark.parametrize(("method", "gap"), [("gradient-projection", 1e-10), ("frank-wolfe", 1e-3)])
def test_the_oracle_finds_every_group_on_its_own_best_routes(tmp_path, seed, method, gap):
    document, _, trips = both_ways(seed, method=method, relative_gap=gap)
    folder = run_scenario(tmp_path, document)
    lanes, stored = read_csv(folder / "lanes.csv"), read_run(folder)
    assert list(read_summary(folder)["classes"]) == ["car", "truck"]
    lengths = {f"{link['from']}-{link['to']}": link["length"] for link in document["network"]["links"]}
    flows = stored.result.group_flow[1:]
    assert flows.sum(axis=0) == pytest.approx(column(lanes, "truck_flow"))
    share = {pair: each / 3 for pair, each in trips.items()}
    for value, flow in zip(VALUES, flows, strict=True):

        def fixed_cost(row, value=value):
            return lengths[row["link_id"]] * (0.55 if row["group"] == "truck-lane" else 0.5) * 60 / value

        own = [row | {"truck_flow": each} for row, each in zip(lanes, flow, strict=True)]
        assert oracle.imbalance(own, "truck", share) < 1e-6
        assert abs(oracle.relative_gap(own, "truck", share, fixed_cost=fixed_cost)) <= gap + 1e-8


@pytest.mark.parametrize("objective", ["user-equilibrium", "system-optimum"])
def test_skims_select_link_and_a_warm_start_match_classes_written_out(tmp_path, objective):
    grouped, by_hand, _ = both_ways(2, relative_gap=1e-10, objective=objective)
    outputs = {"outputs": {"skims": True, "select_link": {"lane": {"links": ["1-4"]}}}}
    base = grouped | {
        "improvements": [],
        "classes": grouped["classes"] | {"truck": grouped["classes"]["truck"] | {"distance_cost": 0}},
    }
    start = run_scenario(tmp_path, base, name="base")
    one = run_scenario(tmp_path, grouped | outputs, "--start-from", start)
    three = run_scenario(tmp_path, by_hand | outputs, name="three")
    assert read_summary(one)["warm_started"]
    for table in ("links.csv", "select_link/lane_links.csv"):
        rows = read_csv(three / table)
        summed = np.sum([column(rows, f"t{n}_flow") for n in range(3)], axis=0)
        assert column(read_csv(one / table), "truck_flow") == pytest.approx(summed, abs=0.5)
    with h5py.File(one / "skims.omx") as mine, h5py.File(three / "skims.omx") as theirs:
        for measure in ("time", "cost", "toll"):
            mean = np.mean([theirs[f"data/t{n}_{measure}"][:] for n in range(3)], axis=0)
            assert mine[f"data/truck_{measure}"][:] == pytest.approx(mean, abs=0.01, nan_ok=True)


def test_diff_sweep_and_select(tmp_path):
    document = one_link(7000)
    document["classes"]["truck"]["value_of_time"] = {"mean": 50, "sd": 40}
    base = write_yaml(tmp_path / "base.yaml", document)
    lane = {"links": ["road"], "option": 2, "lane": {"toll_per_length": 0.2}}
    write_yaml(tmp_path / "lane.yaml", {"extends": "base.yaml", "improvements": [lane]})
    cli("diff", base, tmp_path / "lane.yaml")
    [difference] = trucklane.compare(base, tmp_path / "lane.yaml").comparisons
    assert 100 < difference.other.result.flow[1, 1] < 500

    study = {"scenario": "lane.yaml", "vary": {"classes.truck.value_of_time.sd": [0, 40]}}
    cli("sweep", write_yaml(tmp_path / "study.yaml", study), "--out", tmp_path / "sweep", "--workers", "1")
    alike, spread = column(read_csv(tmp_path / "sweep" / "results.csv"), "vehicle_hours")
    assert spread == pytest.approx(sum(each.vehicle_hours for each in difference.other.totals.values()))
    assert abs(alike - spread) > 1

    plan = {"scenario": "base.yaml", "budget": 1, "candidates": [lane | {"cost": 1}]}
    outcome = cli("select", write_yaml(tmp_path / "plan.yaml", plan), "--workers", "1")
    assert f"{difference.saving.hours:,.0f}" in outcome.stdout
