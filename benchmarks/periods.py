"""Measures how the time and the memory of `trucklane run` grow with the number of periods.

Run as `python -m benchmarks.periods`. Each period has a file of its own, with cars and trucks.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.cases import data_folder
from benchmarks.process import time_trucklane
from benchmarks.tables import machine_text, markdown_table, memory_text, seconds_text
from trucklane.formats import read_demand


def write_day(folder: Path, network: str, count: int, gap: float) -> Path:
    net, trips = (next((data_folder() / "tntp").glob(f"{network}_{part}.tntp*")) for part in ("net", "trips"))
    demand, periods = read_demand(trips), {}
    zones = np.array(demand.zones, dtype=np.int32)
    for index in range(count):
        own = (demand.trips * np.random.default_rng(index).uniform(0.9, 1.1, len(demand))).round(6)
        ends = {"origin": zones[demand.origin], "destination": zones[demand.destination]}
        pl.DataFrame(ends | {"car": 0.85 * own, "truck": 0.15 * own}).write_csv(folder / f"{index}.csv")
        classes = {name: {"demand": {"file": f"{index}.csv", "column": name}} for name in ("car", "truck")}
        periods[f"period-{index}"] = {"classes": classes}
    path = folder / f"day-{count}.yaml"
    scenario = {"network": {"file": str(net)}, "periods": periods, "solver": {"relative_gap": gap}}
    path.write_text(json.dumps(scenario), encoding="utf-8")
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", default="Austin")
    parser.add_argument("--periods", type=int, nargs="+", default=[1, 2, 4, 8])
    parser.add_argument("--gap", type=float, default=1e-6)
    options, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        time_trucklane("run", write_day(Path(folder), "SiouxFalls", 1, options.gap))  # compiles the solver
        for count in options.periods:
            timing = time_trucklane("run", write_day(Path(folder), options.network, count, options.gap))
            rows.append([str(count), seconds_text(timing.seconds), memory_text(timing.peak_bytes)])
    print(markdown_table(["Periods", "Whole process", "Peak memory"], rows))
    print(f"\n{machine_text()}")


if __name__ == "__main__":
    main()
