"""What the user tells a calibration: weights, zones to keep, and how far the totals may move."""

import pytest

import trucklane
from tests.counted_roads import corridor, counted
from tests.helpers import cli, read_summary
from tests.study.calibration.test_calibration import assert_reproduced, calibrated, cells


def test_a_weight_decides_between_counts_that_disagree(tmp_path):
    document = corridor(classes={"car": {"demand": {"trips": [["A", "C", 1000]]}}})

    def volume(first, second):
        path = counted(tmp_path, f"from,to,count,weight\nA,B,1000,{first}\nB,C,1060,{second}\n", document)
        return trucklane.calibrate(path, threads=1).counts["model"][0]

    assert [volume(1, 1), volume(1, 3), volume(0, 1)] == pytest.approx([1030, 1045, 1060], abs=2)


def test_trips_between_kept_zones_stay_exactly_in_a_sum_with_periods(tmp_path):
    (tmp_path / "all.csv").write_text("o,d,trips\nA,C,3000\nA,D,3000\n", encoding="utf-8")
    terms = [{"file": "all.csv", "factor": 0.1}, {"trips": [["A", "C", 700], ["C", "A", 500]]}]
    halves = {name: {"classes": {"truck": {"demand": {"factor": 0.5}}}} for name in ("am", "pm")}
    document = corridor(periods=halves, classes={"truck": {"demand": {"sum": terms}}})
    folder = calibrated(
        counted(tmp_path, "from,to,count\nA,B,1700\n", document), "--keep", "A", "--keep", "C"
    )
    assert_reproduced(folder)
    trips = cells(folder / "matrices" / "am" / "truck.csv")
    assert (trips["A", "C"], trips["C", "A"], trips["A", "D"]) == (1000, 500, pytest.approx(700, rel=0.05))
    assert read_summary(folder)["method"]["kept_zones"] == ["A", "C"]


def test_a_wider_tolerance_reaches_counts_that_are_far_above_the_seed(tmp_path):
    path = counted(tmp_path, "from,to,count,class\nB,C,2000,truck\nC,B,1000,truck\nB,D,600,truck\n")
    cautious, bold = (trucklane.calibrate(path, total_tolerance=share, threads=1) for share in (None, 2))
    assert cautious.summary["after"]["fitted"]["ratio"] == pytest.approx(0.5)
    assert any("--total-tolerance" in warning for warning in cautious.summary["warnings"])
    assert bold.summary["after"]["fitted"]["ratio"] == pytest.approx(1, abs=0.02)


def test_no_figure_pools_trucks_with_all_traffic(tmp_path):
    estimation = trucklane.calibrate(counted(tmp_path, "from,to,count,class\nA,B,1230,\nB,C,200,truck\n"))
    before = estimation.summary["before"]["fitted"]
    assert (before["of"], before["n"], before["ratio"]) == ("all", 1, pytest.approx(1))
    assert before["classes"]["truck"]["ratio"] == pytest.approx(0.5)


def test_a_name_does_not_lead_a_matrix_over_its_seed(tmp_path):
    seed = "origin,destination,trips\nA,C,1000\n"
    (tmp_path / "trips.csv").write_text(seed, encoding="utf-8")
    names = ["../" * depth + "trips" for depth in (3, 4, 5)]
    document = corridor(classes={name: {"demand": {"file": "trips.csv"}} for name in names})
    path = counted(tmp_path, "from,to,count\nA,B,4500\n", document)
    before = set(tmp_path.iterdir())
    cli("calibrate", path)
    assert (tmp_path / "trips.csv").read_text(encoding="utf-8") == seed
    assert set(tmp_path.iterdir()) - before == {tmp_path / "runs"}
    assert len(list(tmp_path.glob("runs/base-calibrated/matrices/*.csv"))) == 3


def test_a_term_of_a_sum_is_an_input_that_is_not_written_over(tmp_path):
    seed = tmp_path / "out" / "matrices" / "truck.csv"
    calibrated(counted(tmp_path, "from,to,count,class\nA,B,170,truck\n"))
    content = seed.read_bytes()
    document = corridor(classes={"truck": {"demand": {"sum": [{"file": str(seed), "factor": 2}]}}})
    path = counted(tmp_path, "from,to,count\nA,B,500\n", document)
    cli("calibrate", path, "--out", tmp_path / "out", expect=2)
    assert seed.read_bytes() == content
