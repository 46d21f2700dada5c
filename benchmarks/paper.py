"""The paper's experiments, as summed up in docs/method.md: python -m benchmarks.paper [FOLDER]

Repeats the study in scenarios/paper under other rules, and on Sioux Falls and Anaheim. The studies and their
reports are left in FOLDER where one is given.
"""

import csv
import shutil
import statistics
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import yaml

from benchmarks.cases import public_case, write_scenario
from benchmarks.process import ROOT, time_trucklane
from benchmarks.tables import gap_text, markdown_table

STRATEGY = "solver.inner_iterations"
CASE = ("scenario", "improvements", "network.capacity_factor")
PAPERS = "simultaneous, flow change 1e-3"
GAP = {"flow_change": None, "relative_gap": 1e-3}
RULES: dict[str, dict[str, Any]] = {
    PAPERS: {},
    "simultaneous, flow change 1e-4": {"flow_change": 1e-4},
    "simultaneous, gap 1e-3": GAP,
    "sequential, flow change 1e-3": {"update": "sequential"},
    "sequential, gap 1e-3": {"update": "sequential", **GAP},
}
PROJECTION = {
    "method": "gradient-projection",
    "update": None,
    "flow_change": None,
    "class_split": "as-solved",
}
PROJECTIONS = {
    f"gradient projection, gap {gap_text(gap, 0)}": {**PROJECTION, "relative_gap": gap}
    for gap in (1e-3, 1e-10)
}
EXACT = "gradient projection, gap 1e-10"

Row = dict[str, str]


def stand_in_study(folder: Path) -> dict[str, Any]:
    shutil.copytree(
        ROOT / "scenarios" / "paper", folder, ignore=shutil.ignore_patterns("runs"), dirs_exist_ok=True
    )
    study = yaml.safe_load((folder / "study.yaml").read_text(encoding="utf-8"))
    return {"vary": study["vary"], "exclude": study["exclude"]}


def public_study(name: str, folder: Path, like: dict[str, Any]) -> dict[str, Any]:
    """Network 2's eight cases, with the stand-ins' trucks and lane capacity."""
    solver = {"method": "frank-wolfe", "update": "simultaneous", "flow_change": 1e-3, "max_iterations": 1000}
    write_scenario(public_case(name).with_trucks(max_speed=55), folder / f"{name}.yaml", solver=solver)
    options = {"open": [{"links": "all", "option": "open", "lane_capacity": 2000}], "closed": []}
    # The tighter rules take thousands of steps here, so they run with the default strategy alone.
    others = [strategy for strategy in like["vary"][STRATEGY] if strategy != 2]
    return {
        "vary": like["vary"] | {"scenario": {name: f"{name}.yaml"}, "improvements": options},
        "exclude": [{STRATEGY: others, "solver": [rule for rule in RULES if "change 1e-3" not in rule]}],
    }


def sweep(path: Path, study: dict[str, Any]) -> list[Row]:
    path.write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    time_trucklane("sweep", path, exit_codes=(0, 3))
    with (path.parent / "runs" / path.stem / "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def solve_all(folder: Path, name: str, study: dict[str, Any]) -> dict[str, list[Row]]:
    """Rows by rule. Gradient projection has no strategies, so it is a study of its own."""
    cases = {key: study["vary"][key] for key in CASE}
    exclude = [entry for entry in study["exclude"] if STRATEGY not in entry]
    rows = sweep(folder / f"{name}-strategies.yaml", study | {"vary": study["vary"] | {"solver": RULES}})
    rows += sweep(
        folder / f"{name}-projection.yaml", {"vary": cases | {"solver": PROJECTIONS}, "exclude": exclude}
    )
    return {rule: [row for row in rows if row["solver"] == rule] for rule in RULES | PROJECTIONS}


def converged(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["converged"] == "true"]


def contests(rows: list[Row]) -> list[dict[str, int]]:
    """For each case, the counts of the strategies that converged. A tie among all of them decides nothing."""
    counts: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for row in converged(rows):
        counts[case_of(row)][row[STRATEGY]] = int(row["inner_iterations"])
    return [case for case in counts.values() if len(case) == 1 or len(set(case.values())) > 1]


def case_of(row: Row) -> tuple[str, ...]:
    return tuple(row[key] for key in CASE)


def strategy_findings(rows: list[Row], exact: list[Row]) -> list[str]:
    hours = {case_of(row): float(row["vehicle_hours"]) for row in exact}
    errors = [abs(float(row["vehicle_hours"]) / hours[case_of(row)] - 1) for row in converged(rows)]
    cases = contests(rows)
    winners = [[name for name, count in case.items() if count == min(case.values())] for case in cases]
    wins = Counter(name for names in winners for name in names)
    leaders = [name for name in wins if wins[name] == max(wins.values())]
    full = [case["full"] / min(case.values()) for case in cases if "full" in case]
    return [
        f"{len(converged(rows))} of {len(rows)}",
        f"{sum(bool({'1', '2', '3'} & set(names)) for names in winners)} of {len(cases)}",
        ", ".join(str(wins[name]) for name in "123"),
        ", ".join(sorted(leaders, key=lambda name: name.zfill(4))),
        f"{statistics.median(full):.1f}",
        gap_text(max(float(row["relative_gap"]) for row in converged(rows)), 0),
        f"{max(errors):.1%}",
    ]


def method_findings(rows: list[Row]) -> list[str]:
    rows = [row for row in rows if row.get(STRATEGY, "2") == "2"]
    counts = [int(row["inner_iterations"]) for row in converged(rows)]
    return [f"{len(counts)} of {len(rows)}", f"{statistics.median(counts):g}", str(max(counts))]


def show(results: dict[str, dict[str, list[Row]]]) -> None:
    header = ["Networks", "Update, stop", "Converged", "Best is 1 to 3", "Wins of 1, 2, 3", "Most wins"]
    rows = [
        [name, rule, *strategy_findings(results[name][rule], results[name][EXACT])]
        for rule in RULES
        for name in results
        if len({row[STRATEGY] for row in results[name][rule]}) > 1
    ]
    print(markdown_table([*header, "Full ÷ best", "Worst gap", "Worst error"], rows), end="\n\n")
    to_a_gap = [rule for rule in RULES | PROJECTIONS if "gap" in rule]
    rows = [[name, rule, *method_findings(results[name][rule])] for name in results for rule in to_a_gap]
    print(markdown_table(["Networks", "Method", "Converged", "Median iterations", "Most"], rows), end="\n\n")


def main(folder: Path) -> None:
    stand_ins = stand_in_study(folder)
    studies = {"stand-ins": stand_ins}
    for name in ("SiouxFalls", "Anaheim"):
        try:
            studies[name] = public_study(name, folder, stand_ins)
        except FileNotFoundError as error:
            print(f"Skipping {name}: {error}", file=sys.stderr)
    show({name: solve_all(folder, name, study) for name, study in studies.items()})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch).resolve())
