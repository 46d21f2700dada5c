"""How near the plan search comes to the best plan, with a tenth of the evaluations of trying them all.

python -m benchmarks.selection_quality [--plans 20] [--keep FOLDER]
"""

import argparse
import random
import statistics
import tempfile
from pathlib import Path
from typing import Any

import trucklane
from benchmarks.cases import public_case, write_scenario
from benchmarks.process import ROOT
from benchmarks.tables import markdown_table
from trucklane.runs.store import Store
from trucklane.scenario.schema.validation import read_checked
from trucklane.scenario.yaml.writer import dump_yaml
from trucklane.study.executors import Executor, open_executor
from trucklane.study.jobs import Progress
from trucklane.study.selection.plan_file import read_plan_file
from trucklane.study.selection.selection import Selection, select_plan

CANDIDATES, OPTIONS = 8, 3
BUSIEST = 14  # sections that candidates are drawn from, so that they compete for the same traffic
BUDGET = (2.6, 3.6)  # in candidates of average cost


def seeded_plan(seed: int, scenario: Path) -> dict[str, Any]:
    """Odd pairs of seeds weigh trucks threefold; every third plan has a rule of each kind."""
    draw = random.Random(seed)
    candidates = []
    for index, (ends, length) in enumerate(draw.sample(_busiest_sections(scenario), CANDIDATES)):
        price = length**0.5 * draw.uniform(0.7, 1.3)
        candidates.append(
            {
                "name": f"section {index}",
                "path": list(ends),
                "both_directions": True,
                "options": sorted(draw.sample([1, 2, 3, 4], OPTIONS)),
                "lane_capacity": 2000,
                "lane": {"truck_pce": 1.5},
                "cost": [round(price * draw.uniform(0.75, 1.25), 3) for _ in range(OPTIONS)],
            }
        )
    if seed % 3 == 0:
        candidates[0]["requires"], candidates[2]["excludes"] = ["section 1"], ["section 3"]
    average = statistics.mean(cost for candidate in candidates for cost in candidate["cost"])
    return {
        "scenario": str(scenario),
        "budget": round(average * draw.uniform(*BUDGET), 3),
        "weights": {"truck": 3 if seed // 2 % 2 else 1},
        "candidates": candidates,
    }


def _busiest_sections(scenario: Path) -> list[tuple[tuple[str, ...], float]]:
    links = trucklane.solve(scenario).links.sort("vc", descending=True)
    sections = {tuple(sorted((row["from"], row["to"]))): row["length"] for row in links.iter_rows(named=True)}
    return list(sections.items())[:BUSIEST]


def run(plan: dict[str, Any], evaluations: int, folder: Path, executor: Executor) -> Selection:
    """Searches in one folder share a store, so the search is given the equilibria that enumeration found."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "plan.yaml"
    path.write_text(dump_yaml(plan | {"search": {"evaluations": evaluations}}), encoding="utf-8")
    store = Store(folder / "store")
    return select_plan(read_plan_file(path, read_checked(path, "plan")), executor, store, Progress())


def greedy_benefit(everything: Selection) -> float:
    """Ranks the options by benefit alone over cost, and takes each that still fits."""
    space = everything.candidates.space
    alone = {(each, option): everything.effects[each].alone[option - 1] for each, option in space.options()}
    ratios = {choice: effect.benefit / effect.cost for choice, effect in alone.items() if effect}
    plan = space.nothing
    for candidate, option in sorted(ratios, key=ratios.__getitem__, reverse=True):
        free = not plan[candidate] and not any(plan[rival] for rival in space.rivals[candidate])
        extended = space.with_option(plan, candidate, option)
        if free and ratios[candidate, option] > 0 and space.allows(extended):
            plan = extended
    return next(score.benefit for score in everything.scores if score.plan == plan)


def measure(plans: int, folder: Path, workers: int | None) -> None:
    sioux_falls = public_case("SiouxFalls", demand_factor=0.8).with_trucks(max_speed=50)
    scenarios = {
        "Sioux Falls": write_scenario(sioux_falls, folder / "sioux-falls.yaml"),
        "Texas": ROOT / "scenarios" / "texas" / "base.yaml",
    }
    rows, found, greedy = [], [], []
    with open_executor(workers) as executor:
        for seed in range(plans):
            network, scenario = list(scenarios.items())[seed % 2]
            plan = seeded_plan(seed, scenario)
            everything = run(plan, 100_000, folder / str(seed), executor)
            search = run(plan, everything.tried // 10, folder / str(seed), executor)
            assert everything.is_exact and not search.exhaustive
            found.append(search.chosen.benefit / everything.chosen.benefit)
            greedy.append(greedy_benefit(everything) / everything.chosen.benefit)
            rows.append(
                [seed, network, everything.tried, search.tried, f"{found[-1]:.2%}", f"{greedy[-1]:.2%}"]
            )
            print(*rows[-1], flush=True)
    for name, summarise in (("Mean", statistics.mean), ("Worst", min)):
        rows.append([name, "", "", "", f"{summarise(found):.2%}", f"{summarise(greedy):.2%}"])
    print(markdown_table(["Seed", "Network", "Affordable plans", "Searched", "Search", "Greedy"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plans", type=int, default=20)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the equilibria for another time")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measure(arguments.plans, (arguments.keep or Path(scratch)).resolve(), arguments.workers)


if __name__ == "__main__":
    main()
