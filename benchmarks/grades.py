"""Trucks with a body on public networks, with seeded grades of 2 to 6% on a twentieth of the links.

python -m benchmarks.grades [--seeds 10]     comparisons of a truck lane, checked by the tests' oracle
python -m benchmarks.grades --time Austin    CPU seconds on one thread, with the grades and without
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

import trucklane
from benchmarks.cases import UNITS_PER_MILE, Case, public_case, scenario_document
from benchmarks.roads import timed
from benchmarks.tables import gap_text, markdown_table, ratio_text, seconds_text
from benchmarks.tntp import Roads, read_roads, read_trips
from tests import oracle
from trucklane.analysis.comparison.verdict import hours_estimate
from trucklane.analysis.error_bounds.estimate import ZERO
from trucklane.run import Run

Document = dict[str, Any]

NETWORKS = ("Anaheim", "Winnipeg", "ChicagoSketch")
GAP = 1e-8
GRADED_SHARE = 0.05
NARROW = 0.05  # of the saving
_CORRIDOR_LINKS = 8
_LANE_CAPACITY = 1800


class Trial(NamedTuple):
    gap: float  # the worse of the two runs'
    oracle_gap: float
    saving: float  # hours
    spread: float  # of the saving over the equilibria found
    has_verdict: bool


def seeded_grades(roads: Roads, seed: int) -> np.ndarray:
    """In percent. No rising link leads into another, so the oracle can take each for a whole climb."""
    random, grade = np.random.default_rng(seed), np.zeros(len(roads.tail))
    is_road = (np.minimum(roads.tail, roads.head) >= roads.zones) & (roads.length * roads.free_flow_time > 0)
    _, pair, twins = np.unique(roads.tail * roads.nodes + roads.head, return_inverse=True, return_counts=True)
    is_road &= twins[pair] == 1  # a lookup by ends cannot tell parallel links apart
    feet, tops, wanted = set(), set(), round(GRADED_SHARE * len(grade))
    for link in random.permutation(np.flatnonzero(is_road)):
        if wanted and roads.tail[link] not in tops and roads.head[link] not in feet:
            grade[link], wanted = random.uniform(2, 6), wanted - 1
            feet.add(roads.tail[link])
            tops.add(roads.head[link])
    return grade


def graded(case: Case, grade: np.ndarray, folder: Path) -> Document:
    document, path = scenario_document(case), folder / "grades.csv"
    roads = read_roads(case.network_file)
    links = pl.DataFrame({"from": roads.tail + 1, "to": roads.head + 1, "grade": grade})
    links.filter(grade > 0).write_csv(path)
    document["network"]["lookups"] = [{"file": str(path), "by": ["from", "to"]}]
    document["classes"]["truck"] |= {"kind": "truck", "body": "tractor-trailer"}
    return document


def busy_corridor(roads: Roads, run: Run, seed: int) -> list[int]:
    """From one of the links with most delay, on along the busiest roads."""
    result = run.result
    is_road = np.minimum(roads.tail, roads.head) >= roads.zones
    delay = result.pce_flow * (result.time[0] - roads.free_flow_time) * is_road
    links = [int(np.argsort(-delay)[seed])]
    while len(links) < _CORRIDOR_LINKS:
        onward = is_road & (roads.tail == roads.head[links[-1]]) & ~np.isin(roads.head, roads.tail[links])
        if not onward.any():
            break
        links.append(int(np.argmax(np.where(onward, result.pce_flow, -1))))
    return links


def oracle_gap(case: Case, document: Document, grade: np.ndarray, run: Run) -> float:
    """The worst class's gap, on times that the oracle works out from the flows."""
    roads, trips = read_roads(case.network_file), read_trips(case.trips_file).tocoo()
    miles = roads.length / UNITS_PER_MILE[case.length_unit]
    place_of = {
        f"{tail + 1}-{head + 1}": link
        for link, (tail, head) in enumerate(zip(roads.tail, roads.head, strict=True))
    }

    def times(row: dict[str, str], flows: dict[str, float]) -> dict[str, float]:
        link = place_of[row["link_id"]]

        def curve(t0: float, x: float) -> float:
            return oracle.bpr_time(t0, x, 1, roads.alpha[link], roads.beta[link])

        place = float(row["capacity"]), miles[link], grade[link], roads.free_flow_time[link]
        return oracle.mixed_flow_times(flows, document["classes"], *place, curve)

    rows = (
        {key: "" if cell is None else str(cell) for key, cell in row.items()} for row in run.lanes.to_dicts()
    )
    lanes = list(oracle.retimed(rows, document["classes"], times))
    centroids, gaps = {str(node + 1) for node in range(roads.first_through)}, []
    for vehicles in case.classes:
        pairs = zip(map(str, trips.row + 1), map(str, trips.col + 1), strict=True)
        demand = dict(zip(pairs, trips.data * vehicles.factor, strict=True))
        per_length = 60 * vehicles.distance_cost / (vehicles.value_of_time or 1)

        def fixed_cost(row: dict[str, str], per_length: float = per_length) -> float:
            return per_length * roads.length[place_of[row["link_id"]]]

        if oracle.imbalance(lanes, vehicles.name, demand, centroids) > 1e-4:
            return np.inf
        gaps.append(abs(oracle.relative_gap(lanes, vehicles.name, demand, centroids, fixed_cost)))
    return max(gaps)


def trial(name: str, seed: int, folder: Path) -> Trial:
    """Trucks have a top speed under even seeds, and a speed cap under odd ones."""
    case = public_case(name, gap=GAP).with_trucks()
    roads = read_roads(case.network_file)
    grade = seeded_grades(roads, seed)
    base = graded(case, grade, folder)
    if seed % 2:
        base["classes"]["truck"]["speed_cap"] = base["classes"]["truck"].pop("max_speed")
    rough = trucklane.solve(base | {"solver": {"relative_gap": 1e-3, "class_split": "as-solved"}})
    links = busy_corridor(roads, rough, seed)
    lane_capacity = min(_LANE_CAPACITY, float(roads.capacity[links[0]]) / 2)
    ids = [rough.scenario.problem.network.links.ids[link] for link in links]
    build = base | {"improvements": [{"links": ids, "option": 2, "lane_capacity": lane_capacity}]}
    (difference,) = trucklane.compare(base, build).comparisons
    runs, saving = (difference.base, difference.other), hours_estimate(difference)
    return Trial(
        max(run.relative_gap for run in runs),
        max(oracle_gap(case, base, grade, run) for run in runs),
        saving.value,
        saving.high - saving.low,
        not saving.ties(ZERO),
    )


def survey(networks: list[str], seeds: int, folder: Path) -> str:
    rows = []
    for name in networks:
        trials = []
        for seed in range(seeds):
            trials.append(trial(name, seed, folder))
            print(name, seed, trials[-1], file=sys.stderr, flush=True)
        confirmed = sum(max(each.gap, each.oracle_gap) <= GAP for each in trials)
        narrow = sum(each.has_verdict and each.spread < NARROW * abs(each.saving) for each in trials)
        widest = max(each.spread / abs(each.saving) for each in trials)
        rows.append([name, str(seeds), str(confirmed), str(narrow), f"{widest:.1%}"])
    headers = ["Network", "Comparisons", "At 1e-8 by the oracle", "Verdict, range under 5%", "Widest range"]
    return markdown_table(headers, rows)


def timing(name: str, repeats: int, folder: Path) -> str:
    case = public_case(name).with_trucks()
    grade = seeded_grades(read_roads(case.network_file), 0)
    ways = {"Level": scenario_document(case), "Grades and a body": graded(case, grade, folder)}
    rounds = [
        {way: timed(sys.executable, each, folder) for way, each in ways.items()} for _ in range(repeats)
    ]
    best = {way: min(each[way] for each in rounds) for way in ways}
    rows = [
        [way, seconds_text(seconds), ratio_text(seconds / best["Level"][0]), str(iterations), gap_text(gap)]
        for way, (seconds, iterations, gap) in best.items()
    ]
    return markdown_table([name, "CPU time", "Ratio", "Iterations", "Gap"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--networks", nargs="+", default=NETWORKS)
    parser.add_argument("--seeds", type=int, default=10, help="comparisons on each network")
    parser.add_argument("--time", metavar="NETWORK")
    parser.add_argument("--repeats", type=int, default=3, help="timed runs of each; the quickest counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.time:
            print(timing(options.time, options.repeats, Path(folder)))
        else:
            print(survey(options.networks, options.seeds, Path(folder)))


if __name__ == "__main__":
    main()
