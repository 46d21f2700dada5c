"""Rows that set one way of running trucklane beside another, or beside a time."""

from dataclasses import replace

import numpy as np

from benchmarks.bench import Bench, Outcome
from benchmarks.cases import public_case
from benchmarks.check import congestion
from benchmarks.measurement import Measurement
from benchmarks.ours import read_links, read_summary
from benchmarks.tables import gap_text, ratio_text
from benchmarks.tntp import Roads, read_roads

WIDENED_LINKS = 20
LANE_CAPACITY = 1800
# Two solutions at gap 1e-6 count as the same answer within these shares.
SAME_VEHICLE_HOURS = 1e-4
SAME_FLOWS = 1e-2  # root-mean-square difference over the mean flow


def chicago_trucks(bench: Bench) -> Outcome:
    name = bench.network("ChicagoSketch")
    case = (
        public_case(name, demand_factor=2, gap=1e-12).with_trucks(distance_ratio=2).with_solver(time_limit=30)
    )
    ways = {"`as-solved`": case.with_solver(class_split="as-solved"), "default split": case}
    solved, split = (_named(bench.ours(way).checked(way), label) for label, way in ways.items())
    return Outcome(
        f"{name} × 2, capped trucks with twice the distance cost, 1e-12",
        "no stall, 10 s `as-solved`",
        met=solved.reaches(case.gap) and split.reaches(case.gap) and solved.seconds <= 10,
        runs=(solved, split),
    )


def warm_start(bench: Bench) -> Outcome:
    case, (base, base_folder), folder = bench.austin, bench.austin_base, bench.new_folder() / "run"
    roads = read_roads(case.network_file)
    delay = base.flows[0] * roads.free_flow_time * congestion(roads, case.classes, base.flows)
    widened = np.argsort(-delay)[:WIDENED_LINKS]
    ids = read_links(base_folder)["link_id"].gather(widened).to_list()
    lanes = [{"links": ids, "option": 1, "lane_capacity": LANE_CAPACITY}]
    wider = replace(roads, capacity=roads.capacity + LANE_CAPACITY * np.isin(np.arange(len(delay)), widened))

    cold = _named(bench.ours(case, improvements=lanes).checked(case, wider), "cold")
    warm = bench.ours(case, "--start-from", base_folder, out=folder, improvements=lanes)
    warm = _named(warm.checked(case, wider), "warm")
    same, remark = same_answer(cold, warm, wider, case.gap)
    started = read_summary(folder)["warm_started"]
    return Outcome(
        f"{bench.network('Austin')}, a lane on the {WIDENED_LINKS} most delayed links, warm start",
        "4 × faster than cold, same answer",
        *_ratios(cold, warm),
        met=same and started and cold.seconds >= 4 * warm.seconds,
        remark=remark if started else "The run fell back to a cold start.",
        runs=(warm, cold),
    )


def same_answer(first: Measurement, second: Measurement, roads: Roads, gap: float) -> tuple[bool, str]:
    """Flows are compared only where time depends on flow, since elsewhere they are not unique."""
    flows = np.array([run.flows[0][roads.alpha * roads.free_flow_time > 0] for run in (first, second)])
    spread = np.sqrt(np.mean((flows[0] - flows[1]) ** 2))
    hours = abs(second.quality.vehicle_hours / first.quality.vehicle_hours - 1)
    close = hours <= SAME_VEHICLE_HOURS and spread <= SAME_FLOWS * flows.mean()
    remark = (
        f"Vehicle-hours differ by {gap_text(hours)} of the total, and link flows by {spread:.2f} vehicles "
        f"(root mean square) where the mean link carries {flows.mean():,.0f}."
    )
    return bool(close and first.reaches(gap) and second.reaches(gap)), remark


def threads(bench: Bench) -> Outcome:
    case = bench.austin
    two = bench.austin_base[0] if bench.threads == 2 else bench.ours(case, threads=2).checked(case)
    one = bench.ours(case, threads=1).checked(case)
    identical = np.array_equal(one.flows, two.flows)
    return Outcome(
        f"{bench.network('Austin')}, two threads against one",
        "1.6 × faster",
        *_ratios(one, two),
        met=identical and two.reaches(case.gap) and one.seconds >= 1.6 * two.seconds,
        remark="The flows are identical." if identical else "The flows differ.",
        runs=(_named(two, "two threads"), _named(one, "one thread")),
    )


def _named(run: Measurement, variant: str) -> Measurement:
    return replace(run, program=f"trucklane, {variant}")


def _ratios(over: Measurement, under: Measurement) -> tuple[str, str]:
    """For the whole process, then for solving."""
    return ratio_text(over.seconds / under.seconds), ratio_text(over.solve_seconds / under.solve_seconds)
