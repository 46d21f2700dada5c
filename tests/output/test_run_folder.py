"""A run folder holds the whole run, and needs nothing else."""

import dataclasses
import json
import shutil
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest

import trucklane
from tests.helpers import cli, column, one_link, read_csv, read_summary, write_yaml
from trucklane.output.run_folder import read_run
from trucklane.run import Run

FORMAT_1 = Path(__file__).parent / "format-1"


def assert_same(read, written, where="run"):
    if dataclasses.is_dataclass(written):
        assert isinstance(written, type(read)), where
        for field in dataclasses.fields(written):
            if field.name != "blueprint":  # the inputs in memory, which a folder does not hold
                assert_same(getattr(read, field.name), getattr(written, field.name), f"{where}.{field.name}")
    elif isinstance(written, np.ndarray):
        np.testing.assert_array_equal(read, written, err_msg=where, strict=True)
    elif isinstance(written, Mapping):
        assert_same(tuple(read.items()), tuple(written.items()), where)
    elif isinstance(written, tuple):
        assert isinstance(read, tuple), where
        for index, (first, second) in enumerate(zip(read, written, strict=True)):
            assert_same(first, second, f"{where}[{index}]")
    else:
        assert read == written, where


@pytest.fixture
def saved(tmp_path):
    run = trucklane.solve(write_yaml(tmp_path / "road.yaml", one_link(option=2)))
    run.save(tmp_path / "out", report=False)
    return run, tmp_path / "out"


def test_every_field_comes_back_with_the_inputs_gone_and_the_folder_moved(tmp_path):
    cli("init", tmp_path / "inputs", "--example", "texas")
    more = {"solver.starts": 2, "outputs.select_link": {"hill": {"links": ["I-35 Austin-Temple"]}}}
    scenario = trucklane.load(tmp_path / "inputs" / "separated.yaml", more)
    run = trucklane.solve(scenario)
    run.scenario.problem.network.links.shapes.update({3: np.eye(2), 1: np.arange(6.0).reshape(3, 2)})
    run.save(tmp_path / "out", report=False)
    shutil.rmtree(tmp_path / "inputs")
    moved = (tmp_path / "out").rename(tmp_path / "moved")

    assert run.result.origin_flows
    assert_same(Run.of(read_run(moved, origin_flows=True)), run)
    assert read_run(moved).result.origin_flows is None


def test_the_written_scenario_runs_again_even_in_place(tmp_path):
    cli("init", tmp_path, "--example", "texas")
    cli("run", tmp_path / "truck-lanes.yaml", "--no-report", "--set", "classes.truck.pce=3")
    folder = tmp_path / "runs" / "truck-lanes"
    links = (folder / "links.csv").read_bytes()

    cli("run", folder / "scenario.yaml", "--no-report", "--out", folder)
    assert (folder / "links.csv").read_bytes() == links
    assert read_summary(folder)["name"] == "Truck lanes"


@pytest.mark.parametrize("name", ["run.json", "run.npz", "origin_flows.npz"])
@pytest.mark.parametrize("damage", ["emptied", "cut short", "from another run"])
def test_damage_is_named(saved, tmp_path, name, damage):
    path = saved[1] / "state" / name
    if damage == "from another run":
        trucklane.solve(one_link(cars=100, option=2)).save(tmp_path / "other", report=False)
        shutil.copyfile(tmp_path / "other" / "state" / name, path)
    else:
        path.write_bytes(path.read_bytes()[: 0 if damage == "emptied" else 300])
    with pytest.raises(trucklane.InputError, match="damaged or incomplete"):
        read_run(saved[1], origin_flows=True)


def test_a_newer_format_asks_for_an_upgrade(saved):
    path = saved[1] / "state" / "run.json"
    path.write_text(json.dumps({"format_version": 3, "trucklane_version": "7.0"}), encoding="utf-8")
    with pytest.raises(trucklane.InputError, match="trucklane 7.0.*Upgrade"):
        read_run(saved[1])


def test_convergence_ends_where_the_summary_does(tmp_path):
    cli("init", tmp_path)
    cli(
        "run",
        tmp_path / "base.yaml",
        "--no-report",
        "--set",
        "solver={method: frank-wolfe, relative_gap: 1e-4}",
    )
    folder = tmp_path / "runs" / "base"
    rows, summary = read_csv(folder / "convergence.csv"), read_summary(folder)
    assert int(rows[-1]["outer"]) == summary["outer_iterations"]
    assert int(rows[-1]["inner"]) == summary["inner_iterations"]
    assert column(rows, "relative_gap")[-1] == summary["relative_gap"]
    assert column(rows, "car_vehicle_hours")[-1] == pytest.approx(summary["classes"]["car"]["vehicle_hours"])
    assert list(summary["inputs"]) == [str(tmp_path / "base.yaml")]


def test_a_folder_stored_in_format_1_still_serves(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "stored")
    run = read_run(folder, origin_flows=True)
    assert run.lanes["truck_flow"].to_list() == pytest.approx([375, 825], abs=1e-3)
    assert run.scenario.improvements[0].links == (("road", "A", "B"),)

    cli("report", folder)
    assert "Stored in format 1" in (folder / "report.md").read_text(encoding="utf-8")
    cli("run", folder / "scenario.yaml", "--no-report", "--start-from", folder, "--out", folder)
    assert read_summary(folder)["warm_started"]
