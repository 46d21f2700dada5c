"""Roanoke's trucks with no script: a share of all trips, and through trucks that a calibration keeps."""

import pytest

import trucklane
from tests.helpers import read_csv, write_yaml

ENDS = [250, 257]  # where I-81 leaves the model


def test_through_trucks_are_kept_and_none_is_stranded(data, tmp_path):
    roanoke = data / "agency" / "roanoke"
    seed = str(roanoke / "daily" / "seed.csv.gz")
    terms = [
        {"file": seed, "factor": 0.05},
        {"file": seed, "factor": -0.05, "origins": ENDS, "destinations": ENDS},
        {"trips": [[*ENDS, 5000], [*ENDS[::-1], 5000]]},
    ]
    # A few counts, and no cars to congest the roads, keep the fit short.
    rows = read_csv(roanoke / "daily" / "counts.csv")[:8]
    counts = "".join(f"{row['from']},{row['to']},{0.3 * float(row['count'])}\n" for row in rows)
    (tmp_path / "counts.csv").write_text(f"from,to,count\n{counts}", encoding="utf-8")
    network = {
        "file": str(roanoke / "links_shape.shp"),
        "lookups": [{"file": str(roanoke / "daily" / "links.csv"), "by": {"A": "from", "B": "to"}}],
        "columns": {"length": "DISTANCE"},
        "centroids": "zones",
        "capacity_factor": 100,
        "edits": [
            {"where": {"FACTYPE": 0}, "close": True},
            {"where": {"TRK_PHB": "N"}, "set": {"truck_route_penalty": 10}},
        ],
    }
    document = {"network": network, "classes": {"truck": {"demand": {"sum": terms}}}, "counts": "counts.csv"}
    estimation = trucklane.calibrate(write_yaml(tmp_path / "base.yaml", document), keep=ENDS, threads=1)
    estimation.save(tmp_path / "out")

    matrix = read_csv(tmp_path / "out" / "matrices" / "truck.csv")
    trips = {(int(row["origin"]), int(row["destination"])): float(row["trips"]) for row in matrix}
    assert trips[250, 257] == trips[257, 250] == 5000
    summary = estimation.summary
    between_zones = sum(total for (origin, destination), total in trips.items() if origin != destination)
    assert summary["classes"]["truck"]["trips"] == pytest.approx(between_zones)
    assert summary["after"]["fitted"]["rmse_percent"] < summary["before"]["fitted"]["rmse_percent"] / 2
