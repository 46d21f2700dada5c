"""The draws give the same results wherever they run, cost no more than they must, and hide no failure."""

import shutil

import pytest

from tests.helpers import cli, read_csv, start_python
from tests.study.cluster import dask_cluster, wait_until
from tests.study.uncertainty.cases import TRAFFIC, diff, found, widening, write

TEXAS = ("base", "truck-lanes", "separated")


def results(folder):
    return (folder / "samples.csv").read_bytes(), (folder / "summary.json").read_bytes()


def stored(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.entry")}


@pytest.fixture(scope="module")
def texas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("texas")
    cli("init", folder, "--example", "texas")
    lines = (folder / "base.yaml").read_text(encoding="utf-8").splitlines(keepends=True)
    fewer = (line for line in lines if not line.startswith(("  classes.truck.pce:", "  truck_lane_pce:")))
    (folder / "base.yaml").write_text("".join(fewer), encoding="utf-8")
    paths = [folder / f"{name}.yaml" for name in TEXAS]
    diff(paths, "--samples", 4, out="one")
    return paths


@pytest.fixture
def store(texas, tmp_path, monkeypatch):
    """A store of its own, which has the stated comparison but no draw."""
    monkeypatch.setenv("TRUCKLANE_STORE", str(tmp_path / "store"))
    cli("diff", *texas, "--samples", 0)
    return tmp_path / "store"


def test_two_workers_that_are_killed_resume_to_the_same_results(texas, store):
    out, stated = texas[0].parent / "two", len(stored(store))
    everything = stored(out.parent / "runs" / ".trucklane" / "store")
    process = start_python("-m", "trucklane", "diff", *texas, "--samples", 4, "--workers", 2, "--out", out)
    wait_until(lambda: len(list(store.glob("*.entry"))) >= stated + 4 or process.poll() is not None)
    process.kill()
    process.communicate(timeout=60)
    before = stored(store)
    assert stated + 4 <= len(before) < len(everything)

    outcome, _ = diff(texas, "--samples", 4, out="two")
    assert f"Reusing {len(before) - stated} of" in outcome.stderr and "to go" in outcome.stderr
    assert before.items() <= stored(store).items() and stored(store).keys() == everything.keys()
    assert results(out) == results(out.parent / "one")


def test_a_cluster_gives_the_same_results(texas, store, tmp_path):
    pytest.importorskip("distributed")
    with dask_cluster(tmp_path, workers=1) as cluster:
        diff(texas, "--samples", 4, "--scheduler", cluster.address, out="cluster", workers=None)
    assert results(texas[0].parent / "cluster") == results(texas[0].parent / "one")


def test_values_of_the_appraisal_cost_no_solve(tmp_path, solves):
    ranges = {
        "appraisal.discount_rate": [0.03, 0.08],
        "appraisal.classes.car.value_of_time": [15, 30],
        "cost": {"keys": "improvements.*.cost", "range": [0.8, 1.5], "relative": True},
    }
    safer = widening(appraisal={"crash_cost": 1e5}, uncertainty={"improvements.1.set.crash_rate": [0.2, 0.9]})
    safer["improvements"].append({"links": ["road"], "set": {"crash_rate": 0.5}})
    paths = write(tmp_path, ranges, {"safer": safer}, improvements=[])
    paths[0].write_text(
        paths[0].read_text(encoding="utf-8").replace("lanes: 3", "lanes: 3\n    crash_rate: 1"),
        encoding="utf-8",
    )
    diff(paths, "--samples", 0)
    solves.clear()
    outcome, _ = diff(paths, "--samples", 8)
    assert not solves and "changes no result" not in outcome.stderr
    assert len({row["npv"] for row in read_csv(tmp_path / "out" / "samples.csv")}) == 8


def test_more_draws_solve_only_those_that_are_new(tmp_path, solves):
    paths = write(tmp_path, {"traffic": TRAFFIC})
    diff(paths, "--samples", 4)
    solves.clear()
    diff(paths, "--samples", 7)
    assert len(solves) == 3 * len(paths)


def test_draws_that_fail_are_counted_and_shown(tmp_path):
    # Neither end is a mistake in the file's form, but a road of three lanes cannot spare three or more.
    groups = [{"name": "slow", "lanes": 1}, {"name": "rest"}]
    divided = {"extends": "base.yaml", "improvements": [{"links": ["road"], "lane_groups": groups}]}
    divided["uncertainty"] = {"improvements.0.lane_groups.0.lanes": [1, 5]}
    outcome, summary = diff(write(tmp_path, None, {"divided": divided}), "--samples", 8, expect=3)
    rows = read_csv(tmp_path / "out" / "samples.csv")
    failed = [row for row in rows if row["status"] == "failed"]
    assert len(rows) == 8 and 3 <= len(failed) <= 5 and all(row["message"] for row in failed)
    assert found(summary)["failed"] == len(failed) == len(summary["uncertainty"]["unfinished_draws"])
    assert f"{len(failed)} failed" in outcome.stdout and "gave no answer" in outcome.stderr
    assert "Draws that gave no answer" in (tmp_path / "out" / "report.md").read_text(encoding="utf-8")


def test_draws_that_do_not_converge_count_against_paying(texas, tmp_path):
    folder = shutil.copytree(texas[0].parent, tmp_path / "texas", ignore=shutil.ignore_patterns("runs"))
    hurried = folder / "hurried.yaml"
    hurried.write_text(
        "extends: separated.yaml\nsolver: {max_iterations: 1, relative_gap: 1e-30}\n", encoding="utf-8"
    )
    _, summary = diff([folder / "base.yaml", hurried], "--samples", 4, expect=3)
    rows = read_csv(folder / "out" / "samples.csv")
    stopped = [row for row in rows if row["status"] == "not-converged"]
    assert any(float(row["npv"]) > 0 for row in stopped) and {row["pays"] for row in stopped} == {"0"}
    assert found(summary)["not_converged"] == summary["uncertainty"]["draws_without_a_best"] == len(stopped)
    assert found(summary)["chance_pays"] <= 1 - len(stopped) / 4


def test_run_folders_are_examined_while_their_data_is_there(texas):
    runs = [path.parent / "runs" / path.stem for path in texas[:2]]
    _, summary = diff(runs, "--samples", 1)
    assert found(summary)["samples"] == 1


def test_the_report_says_what_was_examined(tmp_path):
    def report(out):
        return " ".join((tmp_path / out / "report.md").read_text(encoding="utf-8").split())

    paths = write(tmp_path, {"traffic": TRAFFIC})
    diff(paths, "--samples", 4)
    assert "The ranges are yours" in report("out") and "No risk analysis" not in report("out")
    assert {"tornado", "spread", "who-wins-where"} <= {
        "-".join(part for part in path.stem.split("-") if not part.isdigit())
        for path in (tmp_path / "out" / "figures").iterdir()
    }
    _, summary = diff(paths, "--samples", 0)
    assert "No risk analysis was run" in report("out") and "--samples 0" in report("out")
    assert "uncertainty" not in summary["comparisons"][0] and not (tmp_path / "out" / "samples.csv").exists()
    outcome, _ = diff(write(tmp_path, None), out="plain")
    assert "give their ranges under “uncertainty”" in report("plain")
    assert "--workers has no effect" in outcome.stderr
