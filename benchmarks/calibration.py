"""How well `trucklane calibrate` predicts counts that it has not seen.

python -m benchmarks.calibration [roanoke] [Anaheim] [ChicagoSketch]
"""

import argparse
import csv
import json
import statistics
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

import trucklane
from benchmarks.cases import Case, data_folder, public_case, scenario_document
from benchmarks.process import time_trucklane
from benchmarks.tables import machine_text, markdown_table, seconds_text

HELD_OUT = 0.3
ZONE_ERROR = 0.4  # the standard deviation of the logarithm of each origin's and each destination's factor
USED = 0.01  # trucks, on a link that counts as used


def rmse_percent(model: Sequence[float], count: Sequence[float]) -> float:
    return float(100 * np.sqrt(np.mean(np.subtract(model, count) ** 2)) / np.mean(count))


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return str(path)


def _saved(path: Path, document: dict) -> Path:
    path.write_text(yaml.safe_dump(document, sort_keys=False), encoding="utf-8")
    return path


def roanoke(folder: Path, splits: int, like_counts_together: bool) -> None:
    """Real daily counts, beside the volumes of the agency's own model."""
    data = data_folder() / "agency" / "roanoke" / "daily"
    given = _read(data / "counts.csv")
    sited = ([row["from"], row["to"], row["count"], row["count"] * like_counts_together] for row in given)
    document = {
        "network": {"file": str(data / "links.csv"), "nodes": str(data / "nodes.csv"), "centroids": "zones"},
        "classes": {"car": {"demand": {"file": str(data / "seed.csv.gz")}}},
        "counts": {
            "file": _write(folder / "counts.csv", ["from", "to", "count", "site"], sited),
            "hours": 24,
        },
    }
    scenario, rows = _saved(folder / "roanoke.yaml", document), []
    for seed in range(splits):
        out = folder / f"split-{seed}"
        flags = ("--out", out, "--hold-out", str(HELD_OUT), "--seed", str(seed))
        seconds = time_trucklane("calibrate", scenario, *flags).seconds
        pairs = zip(_read(out / "counts.csv"), given, strict=True)
        held = [row | own for row, own in pairs if row["use"] == "held_out"]
        count, *models = (
            [float(row[name]) for row in held] for name in ("count", "seed_model", "agency_volume", "model")
        )
        summary = json.loads((out / "summary.json").read_bytes())
        moved = summary["classes"]["car"]
        changes = (100 * (moved[name] / moved[f"seed_{name}"] - 1) for name in ("trips", "mean_trip_length"))
        fits = (rmse_percent(model, count) for model in models)
        rows.append([len(held), *fits, summary["after"]["fitted"]["rmse_percent"], *changes, seconds])
    means = [statistics.fmean(column) for column in zip(*rows, strict=True)]
    header = [
        "Split",
        "Held out",
        "Seed",
        "Agency",
        "Calibrated",
        "Fitted counts",
        "Trips",
        "Mean trip",
        "Time",
    ]
    lines = [
        [
            name,
            f"{n:.0f}",
            *(f"{one:.1f}" for one in fits),
            f"{trips:+.1f}%",
            f"{length:+.1f}%",
            seconds_text(time),
        ]
        for name, (n, *fits, trips, length, time) in (*enumerate(rows), ("Mean", means))
    ]
    print(markdown_table(header, lines), end="\n\n")


@dataclass(frozen=True)
class Trial:
    """A scenario whose truck matrix is a known one distorted by zone, with exact counts of the known one."""

    scenario: Path
    uncounted: np.ndarray  # the other links that trucks use
    truth: np.ndarray  # trucks by link

    def error(self, scenario: Path) -> float:
        flow = trucklane.solve(scenario).link_flows.flow[1]
        return rmse_percent(flow[self.uncounted], self.truth[self.uncounted])


def distorted(
    case: Case, folder: Path, seed: int, noise: float = 0.0, zone_error: float = ZONE_ERROR
) -> Trial:
    """A third of the used links are counted. `noise` is each count's own error, as a share."""
    document, random = scenario_document(case.with_trucks(max_speed=None)), np.random.default_rng(seed)
    run = trucklane.solve(document)
    network, demand = run.scenario.problem.network, run.scenario.problem.classes[1].demand
    leaving, arriving = random.lognormal(0, zone_error, (2, len(network.nodes)))
    zones, trips = (
        np.array(network.nodes.ids),
        demand.trips * leaving[demand.origin] * arriving[demand.destination],
    )
    cells = zip(zones[demand.origin], zones[demand.destination], trips, strict=True)
    document["classes"]["truck"]["demand"] = {"file": _write(folder / "seed.csv", ["o", "d", "trips"], cells)}
    truth = run.link_flows.flow[1]
    used = random.permutation(np.flatnonzero(truth > USED))
    counted, uncounted = np.split(used, [len(used) // 3])
    rows = ([network.links.ids[link], truth[link] * random.lognormal(0, noise)] for link in counted)
    document["counts"] = {"file": _write(folder / "counts.csv", ["link_id", "count"], rows), "class": "truck"}
    return Trial(_saved(folder / "distorted.yaml", document), uncounted, truth)


def known_matrix(name: str, folder: Path, noise: float) -> list[object]:
    trial = distorted(public_case(name), folder, seed=0, noise=noise)
    seconds = time_trucklane("calibrate", trial.scenario, "--out", folder / "out").seconds
    before, after = (trial.error(path) for path in (trial.scenario, folder / "out" / "calibrated.yaml"))
    return [
        name,
        f"{noise:.0%}",
        f"{before:.1f}",
        f"{after:.1f}",
        f"{1 - after / before:.0%}",
        seconds_text(seconds),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=["roanoke", "Anaheim", "ChicagoSketch"])
    parser.add_argument("--splits", type=int, default=5, help="of Roanoke's counts")
    parser.add_argument("--strict", action="store_true", help="hold equal counts out together in Roanoke")
    parser.add_argument("--noise", type=float, nargs="+", default=[0, 0.1], help="in the made-up counts")
    options, rows = parser.parse_args(), []
    for name in options.cases:
        with tempfile.TemporaryDirectory() as folder:
            if name == "roanoke":
                roanoke(Path(folder), options.splits, options.strict)
            else:
                rows += [known_matrix(name, Path(folder), noise) for noise in options.noise]
    if rows:
        print(
            markdown_table(["Network", "Error in counts", "Seed", "Calibrated", "Fall", "Time"], rows),
            end="\n\n",
        )
    print(machine_text())


if __name__ == "__main__":
    main()
