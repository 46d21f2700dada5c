"""Checks a run from its written lanes.csv, with plain scipy and nothing of trucklane's.

`lanes` are that file's rows. `demand` maps (origin, destination) to vehicles, with ids as text.
"""

from collections import Counter
from functools import cache
from math import exp

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra


def least_costs(arcs, pairs, centroids=()):
    """The least cost of each pair over (from, to, cost) arcs, never passing through a centroid."""
    index = {}

    def node(name, arriving):
        # Arrivals at a centroid end in a copy of it that has no way out.
        return index.setdefault((name, arriving and name in centroids), len(index))

    cheapest = {}
    for tail, head, cost in arcs:
        ends = node(tail, False), node(head, True)
        cheapest[ends] = min(cost, cheapest.get(ends, np.inf))
    origins = np.array([node(origin, False) for origin, _ in pairs], dtype=int)
    destinations = [node(destination, True) for _, destination in pairs]
    tails, heads = np.array(list(cheapest), dtype=np.int32).reshape(-1, 2).T
    graph = csr_array((list(cheapest.values()), (tails, heads)), shape=(len(index), len(index)))
    sources, row = np.unique(origins, return_inverse=True)
    return dijkstra(graph, indices=sources)[row, destinations]


def relative_gap(lanes, name, demand, centroids=(), fixed_cost=lambda row: 0.0):
    """The share of the class's cost that it would save if every trip took a least-cost route."""
    usable = [row for row in lanes if row[f"{name}_time"]]
    costs = [float(row[f"{name}_time"]) + fixed_cost(row) for row in usable]
    spent = np.dot([float(row[f"{name}_flow"]) for row in usable], costs)
    arcs = [(row["from"], row["to"], cost) for row, cost in zip(usable, costs, strict=True)]
    trips = _between_zones(demand)
    return 1 - np.dot(list(trips.values()), least_costs(arcs, trips, centroids)) / spent if spent else 0.0


def imbalance(lanes, name, demand, centroids=()):
    """The most vehicles that appear or vanish at a node, pass through a centroid or use a banned lane."""
    arriving, leaving, misplaced = Counter(), Counter(), [0.0]
    for row in lanes:
        flow = float(row[f"{name}_flow"])
        leaving[row["from"]] += flow
        arriving[row["to"]] += flow
        misplaced.append(-flow if row[f"{name}_time"] else abs(flow))
    for (origin, destination), trips in _between_zones(demand).items():
        leaving[origin] -= trips
        arriving[destination] -= trips
    misplaced += [abs(arriving[node] - leaving[node]) for node in {*arriving, *leaving}]
    misplaced += [abs(arriving[node]) for node in centroids]
    return float(np.max(misplaced))


def bpr_time(free_flow_time, pce_flow, capacity, alpha=0.15, beta=4):
    return free_flow_time * (1 + alpha * (pce_flow / capacity) ** beta)


@cache
def climb_loss(body, miles, grade, mph):
    """The minutes that a truck loses on a climb of one grade, in percent, which it enters at `mph`."""
    power, drag = {"tractor-trailer": (9.26, 1.05e-4), "single-unit": (13.9, 1.77e-4)}[body]
    level, metres = mph * 0.44704, miles * 1609.344

    def pull(speed):
        return power / speed - 9.81 * (grade / 100 + 0.01) - drag * speed**2

    if grade <= 0 or pull(level) >= 0:
        return 0.0
    by_distance = solve_ivp(
        lambda _, y: [pull(y[0]) / y[0], 1 / y[0]], (0, metres), [level, 0], "DOP853", rtol=1e-12, atol=1e-12
    )
    return (by_distance.y[1, -1] - metres / level) / 60


def capacity_adjustment(share, grade, miles):
    by_grade, by_length = 0.69 * (exp(0.129 * grade) - 1), 1.72 * (1 - 1.71 * exp(-3.16 * miles))
    by_trucks = min(12.57 * share, 0.126 - 0.03 * share)
    return 1 - 0.53 * share**0.72 - by_trucks * max(0, by_grade) * max(0, by_length)


def mixed_flow_times(flows, classes, capacity, miles, grade, t0, curve=None, preload=0.0):
    """The minutes of each class in `flows`, on a lane group of a link that is a whole climb, or level.

    `classes` has each one's `pce`, `body`, `speed_cap` and `max_speed`. `curve(t0, x)` is BPR by default.
    """
    curve = curve or (lambda t0, x: bpr_time(t0, x, 1))
    own_t0, capped, loss = {}, {}, {}
    for name in flows:
        own_t0[name] = max(t0, 60 * miles / classes[name].get("max_speed", np.inf))
        capped[name] = 60 * miles / classes[name].get("speed_cap", np.inf)
        if "body" in classes[name] and grade > 0:
            mph = 60 * miles / max(own_t0[name], capped[name])
            loss[name] = climb_loss(classes[name]["body"], miles, grade, mph)
    vehicles = sum(flows.values()) + preload
    share = sum(flows[name] for name in loss) / vehicles if vehicles else 0.0
    x = (sum(classes[name].get("pce", 1) * flow for name, flow in flows.items()) + preload) / capacity
    x *= capacity_adjustment(share, 0, miles) / capacity_adjustment(share, min(max(grade, 0), 10), miles)

    v, held_up, slowest = min(2.4, 2.35 * vehicles / capacity), 0.0, 0.0
    for body, (a, b, c, d) in (
        ("tractor-trailer", (110.64, 1.36, 0.62, 1.81)),
        ("single-unit", (100.42, 0.46, 0.68, 2.76)),
    ):
        present = [name for name in loss if classes[name]["body"] == body and flows[name] > 0]
        if trucks := sum(flows[name] for name in present):
            lost = sum(flows[name] * loss[name] for name in present) / trucks
            seconds_a_mile = a * v**b * (trucks / vehicles) ** c * (lost * 60 / miles / 100) ** d
            held_up, slowest = held_up + min(seconds_a_mile * miles / 60, lost), max(slowest, lost)

    times = {}
    for name in flows:
        time = curve(own_t0[name], x)
        if "body" not in classes[name]:
            times[name] = max(time + min(held_up, slowest), capped[name])
            continue
        if capped[name] > own_t0[name]:
            time = (time**16 + capped[name] ** 16 - own_t0[name] ** 16) ** (1 / 16)
        times[name] = time + loss.get(name, 0.0)
    return times


def retimed(lanes, names, times):
    """The rows, with the times that `times(row, flows)` gives for the flows of the classes allowed there."""
    for row in lanes:
        flows = {name: float(row[f"{name}_flow"]) for name in names if row[f"{name}_time"]}
        yield row | {f"{name}_time": repr(float(time)) for name, time in times(row, flows).items()}


def _between_zones(demand):
    return {pair: trips for pair, trips in demand.items() if pair[0] != pair[1] and trips > 0}
