"""The time of `trucklane diff` with uncertain inputs: the README's Texas command, and ChicagoSketch.

python -m benchmarks.uncertainty [--repeats N] [texas] [chicago]
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

import trucklane
from benchmarks.cases import public_case, write_scenario
from benchmarks.process import time_trucklane
from benchmarks.tables import machine_text, markdown_table, seconds_text
from trucklane.scenario.yaml.writer import dump_yaml

_WIDENED = 20  # the links with the most delay to trucks
_APPRAISAL = {
    "periods_per_year": 1000,
    "years": 30,
    "discount_rate": 0.07,
    "classes": {
        "car": {"value_of_time": 33, "operating_cost": 0.56},
        "truck": {"value_of_time": 37, "operating_cost": 1.23},
    },
}
_RANGES = {
    "traffic": {"keys": ["classes.*.demand.factor"], "range": [0.8, 1.2], "likely": 1},
    "classes.truck.pce": [1.8, 3],
    "cost": {"keys": ["improvements.*.cost"], "range": [0.9, 1.6], "likely": 1, "relative": True},
}


def texas(folder: Path) -> list[object]:
    time_trucklane("init", folder, "--example", "texas")
    return [
        folder / f"{name}.yaml" for name in ("base", "mixed-lane", "truck-lanes", "separated", "car-lanes")
    ]


def chicago(folder: Path) -> list[object]:
    write_scenario(public_case("ChicagoSketch").with_trucks(), folder / "roads.yaml")
    links = trucklane.solve(folder / "roads.yaml").links
    delay = links["truck_flow"] * links["truck_time"] * links["vc"] ** 4
    busiest = links.sort(delay, descending=True, nulls_last=True)["link_id"].head(_WIDENED).to_list()
    documents = {"base": {"extends": "roads.yaml", "appraisal": _APPRAISAL, "uncertainty": _RANGES}}
    for option in (1, 2, 4):
        lane = {"links": busiest, "option": option, "lane_capacity": 2000, "cost": 500e6}
        documents[f"option-{option}"] = {"extends": "base.yaml", "improvements": [lane]}
    for name, document in documents.items():
        (folder / f"{name}.yaml").write_text(dump_yaml(document), encoding="utf-8")
    return [*(folder / f"{name}.yaml" for name in documents), "--samples", "100"]


CASES = {"texas": texas, "chicago": chicago}


def measure(name: str) -> tuple[float, dict]:
    """In a new folder, so that nothing is reused."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        seconds = time_trucklane("diff", *CASES[name](folder), "--out", folder / "diff").seconds
        return seconds, json.loads((folder / "diff" / "summary.json").read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--repeats", type=int, default=3)
    arguments, rows = parser.parse_args(), []
    for name in arguments.cases:
        runs = [measure(name) for _ in range(arguments.repeats)]
        summary, seconds = runs[0][1], statistics.median(seconds for seconds, _ in runs)
        counts = len(summary["comparisons"]), len(summary["uncertainty"]["leaders"])
        rows.append([name, *counts, summary["uncertainty"]["samples"], seconds_text(seconds)])
    print(markdown_table(["Case", "Alternatives", "Uncertain inputs", "Draws", "Whole process"], rows))
    print(machine_text())


if __name__ == "__main__":
    main()
