"""A sweep gives the same rows wherever it runs, and whatever is killed on the way."""

import itertools
import json
import shutil
import signal
import sys

import pytest

from tests.helpers import ROOT, cli, read_csv, read_summary, start_python, write_yaml
from tests.study.cluster import dask_cluster, wait_until

OPEN = [{"links": "all", "option": "open"}]
VARY = {
    "solver": {
        "paper": {"flow_change": 5e-4},
        "default": {"method": "gradient-projection", "update": None, "flow_change": None},
    },
    "network.capacity_factor": [1.0, 0.9, 0.8],
    "classes.truck.pce": [2, 3],
    "improvements": {"closed": [], "open": OPEN},
}
COUNT = 24


def write_study(folder):
    shutil.copytree(ROOT / "scenarios" / "paper", folder, ignore=shutil.ignore_patterns("runs"))
    return write_yaml(folder / "grid.yaml", {"scenario": "network-3.yaml", "vary": VARY})


def rows_of(out):
    rows = read_csv(out / "results.csv")
    return [{name: value for name, value in row.items() if "seconds" not in name} for row in rows]


def stored(out):
    return {path: path.read_bytes() for path in out.glob(".trucklane/store/*.entry")}


def start_sweep(study, out, *flags, **options):
    return start_python("-m", "trucklane", "sweep", study, "--out", out, *flags, **options)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study") / "paper")


@pytest.fixture(scope="module")
def expected(study):
    cli("sweep", study, "--workers", 1, "--out", study.parent / "one")
    return rows_of(study.parent / "one")


def test_rows_equal_the_same_scenarios_run_singly(study, expected, tmp_path):
    axes = [values.values() if isinstance(values, dict) else values for values in VARY.values()]
    for row, (solver, factor, pce, improvements) in zip(expected, itertools.product(*axes), strict=True):
        child = {
            "extends": str(study.parent / "network-3.yaml"),
            "solver": solver,
            "network": {"capacity_factor": factor},
            "classes": {"truck": {"pce": pce}},
            "improvements": improvements,
        }
        cli("run", write_yaml(tmp_path / "single.yaml", child), "--no-report")
        single = read_summary(tmp_path / "runs" / "single")
        for name in ("converged", "relative_gap", "outer_iterations", "inner_iterations"):
            assert json.loads(row[name]) == single[name]
        for name, totals in single["classes"].items():
            assert float(row[f"{name}_vehicle_hours"]) == totals["vehicle_hours"]


@pytest.mark.parametrize("how", ["kill", "interrupt"])
def test_two_workers_stopped_midway_resume_without_repeating(study, expected, tmp_path, how):
    if how == "interrupt" and sys.platform == "win32":
        pytest.skip("Windows cannot send Ctrl-C to one process")
    process = start_sweep(study, tmp_path, "--workers", 2)
    wait_until(lambda: len(stored(tmp_path)) >= 4 or process.poll() is not None)
    process.kill() if how == "kill" else process.send_signal(signal.SIGINT)
    _, errors = process.communicate(timeout=60)  # returns only once the workers have gone too
    assert "Traceback" not in errors and (how == "kill" or process.returncode == 130)
    before = stored(tmp_path)
    assert 4 <= len(before) < COUNT

    outcome = cli("sweep", study, "--workers", 2 if how == "kill" else 1, "--out", tmp_path)
    assert f"Solving {COUNT - len(before)} on" in outcome.stderr
    assert before.items() <= stored(tmp_path).items() and len(stored(tmp_path)) == COUNT
    assert rows_of(tmp_path) == expected


def test_a_cluster_with_no_shared_disk_survives_the_loss_of_a_worker(expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    import psutil

    def has_a_sweep(dask_scheduler):
        return sum(name.startswith("Client-") for name in dask_scheduler.clients) > 1  # beside this test's

    inputs, out = write_study(tmp_path / "inputs").parent, tmp_path / "out"
    with dask_cluster(tmp_path) as cluster:
        doomed, survivor = (psutil.Process(worker.pid) for worker in cluster.workers)
        doomed.suspend(), survivor.suspend()  # until the sweep has read its files and they are gone
        process = start_sweep("inputs/grid.yaml", out, "--scheduler", cluster.address, cwd=tmp_path)
        try:
            with distributed.Client(cluster.address) as client:
                wait_until(lambda: client.run_on_scheduler(has_a_sweep) or process.poll() is not None)
            shutil.rmtree(inputs)
            doomed.resume(), survivor.resume()
            wait_until(lambda: len(stored(out)) >= 6 or process.poll() is not None)
            doomed.kill()
            assert len(stored(out)) < COUNT
            _, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 0, errors
    assert rows_of(out) == expected
