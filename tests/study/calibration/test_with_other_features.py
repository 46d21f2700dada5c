"""Counts and calibration beside the features that change how routes and trips are kept."""

import pytest

import trucklane
from tests.counted_roads import corridor, counted
from tests.helpers import cli, column, read_csv, read_summary, write_yaml
from tests.study.calibration.test_calibration import TRUCK_COUNTS, assert_reproduced, calibrated

BYPASS = {"id": "bypass", "from": "A", "to": "C", "capacity": 2000, "length": 12, "free_flow_time": 12.5}


def banned_turn(document):
    """Trucks for D must turn round at C."""
    document["network"] |= {"turns": [{"from": "A", "at": "B", "to": "D", "ban": ["truck"]}], "u_turns": True}


def toll_with_groups(document):
    document["network"]["links"] += [BYPASS | {"free_flow_time": 6, "toll": 5}]
    document["classes"]["truck"]["value_of_time"] = {"mean": 50, "sd": 40, "groups": 3}
    document["classes"]["car"]["value_of_time"] = 15


def limited_access_lane(document):
    document["improvements"] = [
        {"path": ["A", "B", "C"], "option": 2, "lane_capacity": 2000, "access": "ends"}
    ]


def frank_wolfe(document):
    document["solver"] = {"method": "frank-wolfe"}


def zone_of_two_nodes(document):
    zones = {"A": "A", "B": "", "C": "C", "D": "D", "E": "A"}
    document["network"]["links"] += [BYPASS | {"from": "E", "to": "B", "free_flow_time": 6, "two_way": True}]
    nodes = "".join(f"{node},{at},{at % 2},{zone}\n" for at, (node, zone) in enumerate(zones.items()))
    document["network"]["nodes"] = {"file": "nodes.csv", "columns": {"zone": "TAZ"}}
    return f"id,x,y,TAZ\n{nodes}"


@pytest.mark.parametrize(
    "feature",
    [banned_turn, toll_with_groups, limited_access_lane, frank_wolfe, zone_of_two_nodes],
)
def test_calibration_meets_the_counts(tmp_path, feature):
    document = corridor()
    if nodes := feature(document):
        (tmp_path / "nodes.csv").write_text(nodes, encoding="utf-8")
    folder = calibrated(counted(tmp_path, TRUCK_COUNTS, document))
    assert read_summary(folder)["before"]["fitted"]["rmse_percent"] > 10
    assert_reproduced(folder)


def test_elastic_trips_are_fitted_as_the_base_of_a_comparison_has_them(tmp_path):
    document = corridor(improvements=[{"links": ["west"], "option": 1, "lane_capacity": 4000}])
    document["network"]["capacity_factor"] = 0.25
    document["classes"]["truck"]["demand"]["elasticity"] = -1
    path = counted(tmp_path, TRUCK_COUNTS, document)
    summary = read_summary(folder := calibrated(path))
    assert summary["after"]["fitted"]["rmse_percent"] < 2 and "none induced" in summary["warnings"][0]
    cli("diff", folder / "calibrated.yaml", path, "--out", tmp_path / "diff")
    base_fit = read_summary(tmp_path / "diff")["comparisons"][0]["base_validation"]["all"]
    assert base_fit == pytest.approx(summary["after"]["fitted"])


def test_a_comparison_of_days_checks_the_base_and_sees_new_counts(tmp_path):
    document = corridor(periods={"am": {}, "pm": {}})
    lane = {"links": ["spur"], "option": 1, "lane_capacity": 2000}
    wider = write_yaml(tmp_path / "wider.yaml", {"extends": "base.yaml", "improvements": [lane]})
    for count, ratio in ((660, 1), (330, 2)):
        cli(
            "diff",
            counted(tmp_path, f"link_id,count\nspur,{count}\n", document),
            wider,
            "--out",
            tmp_path / "diff",
        )
        nearby = read_summary(tmp_path / "diff")["comparisons"][0]["base_validation"]
        assert nearby["on_improved"]["ratio"] == pytest.approx(ratio)


def test_a_sweep_and_a_runs_own_scenario_keep_working(tmp_path):
    path = counted(tmp_path, TRUCK_COUNTS)
    study = {"scenario": "base.yaml", "vary": {"classes.truck.pce": [2, 3]}}
    cli("sweep", write_yaml(tmp_path / "study.yaml", study), "--workers", 1)
    trucklane.solve(path).save(tmp_path / "first", report=False)
    cli("run", tmp_path / "first" / "scenario.yaml", "--out", tmp_path / "second", "--no-report")
    assert column(read_csv(tmp_path / "second" / "counts.csv"), "model") == pytest.approx([100, 30, 50])
