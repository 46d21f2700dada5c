"""Random street grids with turns and a lane behind a barrier, against a search over pairs of lanes."""

import os
from collections import Counter
from itertools import pairwise, permutations, product
from math import inf

import numpy as np
import pytest

from tests.helpers import column, read_csv, read_summary, run_scenario
from tests.turn_oracle import Rules, least_costs
from trucklane.analysis.run.select_link import select_link
from trucklane.analysis.run.skims import skim
from trucklane.engine.expansion import u_turns
from trucklane.output.run_folder import read_run

SEEDS = range(int(os.environ.get("TRUCKLANE_TEST_SEEDS", "8")))
SIDE, PCE, TIME_PER_MONEY = 4, {"car": 1, "truck": 2}, {"car": 3.0, "truck": 1.0}
SOLVERS = [
    {"relative_gap": 1e-10},
    {"relative_gap": 1e-10, "class_split": "as-solved"},
    {"relative_gap": 2e-3, "method": "frank-wolfe"},
    {"relative_gap": 1e-9, "objective": "system-optimum"},
]


def random_case(seed):
    """A scenario without restrictions, the same with them, and those as the oracle takes them."""
    random = np.random.default_rng(seed)
    name = "n{}{}".format
    roads = [(name(x, y), name(x + 1, y)) for x, y in product(range(SIDE - 1), range(SIDE))]
    roads += [(name(y, x), name(y, x + 1)) for x, y in product(range(SIDE - 1), range(SIDE))]
    roads += [("n00", "spur"), ("spur", "end"), ("zone", "n22"), ("zone", "n01"), ("n12", "n22")]
    links = [
        {"from": a, "to": b, "two_way": True, "lanes": 2, "length": 1, "capacity": random.uniform(300, 900)}
        | {"free_flow_time": random.uniform(0.3, 3)}
        for a, b in roads
    ]
    steps = {*roads, *(road[::-1] for road in roads)}
    possible = sorted((a, b, d) for a, b in steps for c, d in steps if b == c != "zone")
    kinds = [
        {"ban": True},
        {"ban": True},
        {"ban": ["truck"]},
        {"penalty": 0.7},
        {"penalty": 9, "truck_penalty": 2},
    ]
    turns = [
        dict(zip(("from", "at", "to"), possible[index], strict=True)) | kinds[random.integers(len(kinds))]
        for index in random.choice(len(possible), 35, replace=False)
    ]
    path = [name(x, 1) for x in range(SIDE)] + [name(SIDE - 1, 2)]
    entrances = [path[0], *random.choice(path[1:-1], random.integers(3), replace=False).tolist(), path[-1]]
    zones = ["zone", "end", *path[::2], "n03", "n30"]
    classes = {
        kind: {
            "pce": pce,
            "value_of_time": 60 / TIME_PER_MONEY[kind],
            "demand": {"trips": [[*pair, random.uniform(5, 70)] for pair in permutations(zones, 2)]},
        }
        for kind, pce in PCE.items()
    }
    plain = {"network": {"links": links, "centroids": ["zone"]}, "classes": classes}
    rules = Rules(
        turns, seed % 5 == 4, ("zone",), "truck-lane", entrances, float(random.choice([0, 0.2, 0.6]))
    )
    lane = {"path": path, "both_directions": True, "option": 2, "access": entrances}
    restricted = plain | {
        "network": plain["network"] | {"turns": turns[::2], "u_turns": rules.u_turns},
        "improvements": [
            lane | {"lane": {"entry_toll": rules.entry_toll, "toll": 0.05}},
            {"turns": turns[1::2]},
        ],
        "solver": SOLVERS[seed % len(SOLVERS)] | {"unreachable": "skip"},
        "outputs": {"turn_flows": "all"},
    }
    return plain, restricted, rules


def lane_costs(lanes, name, *, marginal):
    """Time and toll; for the system optimum, with the delay that one more vehicle causes all the others."""
    time, ratio = np.array(column(lanes, f"{name}_time")), np.array(column(lanes, "vc"))
    vehicles = sum(np.array(column(lanes, f"{kind}_flow")) for kind in PCE)
    slope = time / (1 + 0.15 * ratio**4) * 0.6 * ratio**3 / column(lanes, "capacity")
    toll = 0.05 * np.array([lane["group"] == "truck-lane" for lane in lanes])
    return np.nan_to_num(
        time + toll * TIME_PER_MONEY[name] + marginal * vehicles * slope * PCE[name], nan=inf, posinf=inf
    )


def assert_lawful(lanes, turns, rules, name, trips):
    """Each link's flow is made of lawful turns and trips, and the lane's changes only at entrances."""
    arriving, leaving = Counter(), Counter()
    for lane, flow in zip(lanes, column(lanes, f"{name}_flow"), strict=True):
        arriving[lane["from"], lane["to"]] += flow
        leaving[lane["from"], lane["to"]] += flow
    for turn, flow in zip(turns, column(turns, f"{name}_flow"), strict=True):
        assert flow == 0 or rules.penalty(turn["from"], turn["at"], turn["to"], name) < inf
        arriving[turn["from"], turn["at"]] -= flow
        leaving[turn["at"], turn["to"]] -= flow
    assert min(*arriving.values(), *leaving.values()) > -1e-6
    for side, rest in enumerate((leaving, arriving)):
        for node in {link[side] for link in rest}:
            wanted = sum(count for pair, count in trips.items() if pair[side] == node)
            assert sum(flow for link, flow in rest.items() if link[side] == node) == pytest.approx(
                wanted, abs=1e-6
            )
    behind = [lane for lane in lanes if lane["group"] == rules.barrier]
    for came, goes in product(behind, behind):
        if came["to"] == goes["from"] not in rules.entrances and came["from"] != goes["to"]:
            assert float(came[f"{name}_flow"]) == pytest.approx(float(goes[f"{name}_flow"]), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_flows_totals_skims_and_select_link_agree_with_the_oracle(seed, tmp_path, monkeypatch):
    plain, document, rules = random_case(seed)
    if seed % 3:  # as on a large network, where only some bans on U-turns are built in
        monkeypatch.setattr(u_turns, "_SMALL_NETWORK", 0)
        monkeypatch.setattr(u_turns, "_MOST_ARCS", (1, 400)[seed % 3 - 1])
    warm = ("--start-from", run_scenario(tmp_path, plain, name="plain")) if seed % 7 in (1, 4) else ()
    folder = run_scenario(tmp_path, document, *warm)
    lanes, turns, summary = (
        read_csv(folder / "lanes.csv"),
        read_csv(folder / "turns.csv"),
        read_summary(folder),
    )
    run, marginal = read_run(folder, origin_flows=True), "objective" in document["solver"]
    problem, gap = run.scenario.problem, document["solver"]["relative_gap"]
    nodes = problem.network.nodes.ids
    assert summary["warm_started"] == bool(warm) and summary["class_split"] != "unsettled"
    for index, (name, per_money) in enumerate(TIME_PER_MONEY.items()):
        cost, totals = lane_costs(lanes, name, marginal=marginal), summary["classes"][name]
        least = {node: least_costs(lanes, cost, rules, name, node, per_money) for node in nodes}
        asked = {(start, end): count for start, end, count in document["classes"][name]["demand"]["trips"]}
        trips = {(start, end): count for (start, end), count in asked.items() if end in least[start]}
        assert totals["unassigned_trips"] == pytest.approx(
            sum(asked.values()) - sum(trips.values()), abs=1e-9
        )
        assert_lawful(lanes, turns, rules, name, trips)

        flow = np.array(column(lanes, f"{name}_flow"))
        made = [turn for turn in turns if float(turn[f"{name}_flow"])]
        penalties = [rules.penalty(turn["from"], turn["at"], turn["to"], name) for turn in made]
        turning = np.dot(column(made, f"{name}_flow"), penalties)
        assert totals["vehicle_hours"] * 60 == pytest.approx(
            np.nansum(flow * column(lanes, f"{name}_time")) + turning
        )
        entry_tolls = totals["tolls_paid"] - 0.05 * flow @ [lane["group"] == "truck-lane" for lane in lanes]
        spent = flow[flow > 0] @ cost[flow > 0] + turning + entry_tolls * per_money
        best = sum(count * least[start][end] for (start, end), count in trips.items())
        assert -1e-11 < 1 - best / spent <= gap + 1e-11

        pairs = list(permutations(range(len(nodes)), 2))
        skims = skim(problem, run.result, index, *np.array(pairs, np.int32).T)
        by_pair = {(nodes[start], nodes[end]): place for place, (start, end) in enumerate(pairs)}
        if not marginal:
            expected = [least[start].get(end, np.nan) for start, end in by_pair]
            np.testing.assert_allclose(skims.cost, expected, rtol=1e-9)
        places, counts = [by_pair[pair] for pair in trips], list(trips.values())
        assert skims.toll[places] @ counts == pytest.approx(totals["tolls_paid"], abs=1e-6)
        assert skims.time[places] @ counts == pytest.approx(
            totals["vehicle_hours"] * 60, rel=max(2 * gap, 1e-7)
        )
    busiest = run.result.flow.sum(axis=0).argmax()
    selected = select_link(problem, run.result, np.array([busiest], np.int32))
    np.testing.assert_allclose(
        [selected.trips, selected.arc_flow[:, busiest]], [run.result.flow[:, busiest]] * 2
    )


@pytest.mark.parametrize("small_network", [0, 500])
@pytest.mark.parametrize("depth", [1, 2, 7])
def test_a_ban_is_not_dodged_however_far_off_the_u_turn(depth, small_network, tmp_path, monkeypatch):
    monkeypatch.setattr(u_turns, "_SMALL_NETWORK", small_network)
    monkeypatch.setattr(u_turns, "_MOST_ARCS", 1)
    spur = pairwise(["x", *range(depth)])
    roads = [("a", "x", 1), ("x", "b", 1), ("a", "b", 30), *((start, end, 0.1) for start, end in spur)]
    links = [
        {"from": a, "to": b, "free_flow_time": time, "capacity": 1e9, "two_way": True} for a, b, time in roads
    ]
    network = {"links": links, "turns": [{"from": "a", "at": "x", "to": "b", "ban": True}]}
    document = {"network": network, "classes": {"car": {"demand": {"trips": [["a", "b", 60]]}}}}
    for flags, minutes in (((), 30), (("--set", "network.u_turns=true"), 2.2)):
        totals = read_summary(run_scenario(tmp_path, document, *flags))["classes"]["car"]
        assert totals["mean_trip_time"] == pytest.approx(minutes)
