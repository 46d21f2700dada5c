"""Times the loading of Philadelphia's 1.15 million OD pairs from each format, beside a library's bare read.

Run as `python -m benchmarks.loading`.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.cases import data_folder
from benchmarks.process import ROOT, median_run, time_process
from benchmarks.tables import machine_text, markdown_table, memory_text, seconds_text
from trucklane.formats import read_demand
from trucklane.formats.omx.writer import write_omx

PAIRS = 1_149_795
LOAD = f"""
import sys, trucklane
scenario = trucklane.load(
    {{"network": {{"file": sys.argv[1]}}, "classes": {{"car": {{"demand": {{"file": sys.argv[2]}}}}}}}}
)
assert len(scenario.problem.classes[0].demand.trips) == {PAIRS}
"""
# These only bring the demand file into memory: no network, no checks and no matching of zones.
BARE_READS = {
    ".gz": "import gzip, sys; gzip.open(sys.argv[1]).read().split()",
    ".csv": "import polars, sys; polars.read_csv(sys.argv[1])",
    ".parquet": "import polars, sys; polars.read_parquet(sys.argv[1])",
    ".omx": "import h5py, sys; h5py.File(sys.argv[1])['data/car'][:]",
}


def write_copies(trips_file: Path, folder: Path) -> dict[str, Path]:
    """The copies hold fractions that all differ, as a demand model's do. They are slower to read."""
    demand = read_demand(trips_file)
    zones = np.array(demand.zones, dtype=np.int32)
    trips = (demand.trips * np.random.default_rng(0).uniform(0.9, 1.1, len(demand))).round(6)
    pairs = pl.DataFrame(
        {"origin": zones[demand.origin], "destination": zones[demand.destination], "trips": trips}
    )
    matrix = np.zeros((len(zones), len(zones)))
    matrix[demand.origin, demand.destination] = trips
    files = {
        "TNTP, gzipped": trips_file,
        "CSV, long": folder / "long.csv",
        "CSV, long, decimal commas": folder / "commas.csv",
        "CSV, square": folder / "square.csv",
        "Parquet": folder / "long.parquet",
        "OMX": folder / "trips.omx",
    }
    pairs.write_csv(files["CSV, long"])
    pairs.write_csv(files["CSV, long, decimal commas"], separator=";", decimal_comma=True)
    pl.DataFrame({"zone": zones} | dict(zip(demand.zones, matrix.T, strict=True))).write_csv(
        files["CSV, square"]
    )
    pairs.write_parquet(files["Parquet"])
    write_omx(files["OMX"], {"car": matrix}, demand.zones)
    return files


def measure(network: Path, name: str, file: Path, repeats: int) -> list[str]:
    script = BARE_READS[file.suffix]
    if "commas" in name:
        script = script.replace("argv[1]", "argv[1], separator=';', decimal_comma=True")
    ours = median_run(lambda: time_process([sys.executable, "-c", LOAD, network, file], cwd=ROOT), repeats)
    bare = median_run(lambda: time_process([sys.executable, "-c", script, file]), repeats)
    ratio = f"{ours.seconds / bare.seconds:.1f}"
    return [name, seconds_text(ours.seconds), memory_text(ours.peak_bytes), seconds_text(bare.seconds), ratio]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    network, trips = (data_folder() / "tntp" / f"Philadelphia_{part}.tntp.gz" for part in ("net", "trips"))
    with tempfile.TemporaryDirectory() as folder:
        files = write_copies(trips, Path(folder))
        rows = [measure(network, name, file, repeats) for name, file in files.items()]
    print(markdown_table(["Demand as", "Whole load", "Peak memory", "Bare read", "Ratio"], rows))
    print(f"\n{machine_text()}")


if __name__ == "__main__":
    main()
