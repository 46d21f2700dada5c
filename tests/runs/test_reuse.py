import shutil
import threading

import numpy as np
import pytest

import trucklane
from tests.comparisons import APPRAISAL, random_grid
from tests.helpers import ROOT, cli, read_summary, start_python, write_yaml
from trucklane import engine, formats
from trucklane.runs import starting
from trucklane.runs.reuse import code_key, digest, result_key


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    base = random_grid(np.random.default_rng(3), appraisal=APPRAISAL, solver={"relative_gap": 1e-2})
    write_yaml(tmp_path / "base.yaml", base)
    for name, option in ("lane", 2), ("other", 4):
        lane = {"path": ["n0.0", "n0.1"], "option": option, "cost": 1e6}
        write_yaml(tmp_path / f"{name}.yaml", {"extends": "base.yaml", "improvements": [lane]})
    return tmp_path


def compared(files):
    printed = cli("diff", "base.yaml", "lane.yaml", "--out", "out").stderr
    return printed, (read_summary(files / "out"), (files / "out" / "links.csv").read_bytes())


def test_a_comparison_is_the_same_to_the_last_bit_whatever_came_before(files):
    _, first = compared(files)
    assert first[0]["base"]["relative_gap"] < 1e-4
    printed, again = compared(files)
    assert again == first and "Solving" not in printed and "Refining" not in printed
    for commands in (
        [("run", "lane.yaml", "--no-report"), ("run", "base.yaml", "--no-report")],
        [("diff", "other.yaml", "lane.yaml", "base.yaml")],
        [
            ("run", "other.yaml", "--no-report"),
            ("run", "base.yaml", "--no-report", "--start-from", "runs/other"),
        ],
    ):
        shutil.rmtree(files / "runs")
        for command in commands:
            cli(*command)
        assert compared(files)[1] == first


def test_alternatives_in_parallel_give_what_they_give_in_turn(files, monkeypatch):
    beside, solve = [], engine.solve

    def noting_its_thread(problem, **options):
        beside.append(threading.current_thread() is not threading.main_thread())
        return solve(problem, **options)

    monkeypatch.setattr(starting, "WARM_START_SIZE", 0)
    monkeypatch.setattr(engine, "solve", noting_its_thread)
    found = []
    for threads in 1, 3:
        cli("diff", "base.yaml", "lane.yaml", "other.yaml", "--out", "out", "--threads", threads)
        found.append((read_summary(files / "out"), (files / "out" / "links.csv").read_bytes()))
        assert any(beside) == (threads > 1)
        shutil.rmtree(files / "runs")
    assert found[0] == found[1]


def test_a_run_spares_the_first_solve_and_is_left_as_it_is(files):
    for name in "base", "lane":
        cli("run", f"{name}.yaml", "--no-report")
    kept = read_summary(files / "runs" / "lane")
    assert "Solving" not in compared(files)[0]
    assert read_summary(files / "runs" / "lane") == kept


def test_folders_keep_their_figures_and_their_noise_covers_the_tight_answer(files):
    for name in "base", "lane":
        cli("run", f"{name}.yaml", "--no-report")
    cli("diff", "runs/base", "runs/lane", "--out", "kept")
    kept, tight = read_summary(files / "kept")["comparisons"][0], compared(files)[1][0]["comparisons"][0]
    for key, name in ("base_vehicle_hours", "base"), ("vehicle_hours", "lane"):
        assert (
            kept["classes"]["car"][key]
            == read_summary(files / "runs" / name)["classes"]["car"]["vehicle_hours"]
        )
    error = abs(kept["hours_saved"] - tight["hours_saved"])
    assert tight["total"]["vehicle_hours_noise"] < error <= kept["total"]["vehicle_hours_noise"]


def test_other_code_of_the_same_version_is_solved_again(files, monkeypatch):
    compared(files)
    monkeypatch.setattr("trucklane.runs.reuse._source_digest", lambda places: "edited")
    assert compared(files)[0].count("Solving") == 2


def test_the_code_is_known_by_its_source_and_not_by_its_place(tmp_path):
    for folder in "trucklane", "schemas":
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))

    def keys_after_editing(*files):
        for file in files:
            with (tmp_path / "trucklane" / file).open("a", encoding="utf-8") as source:
                source.write("# edited\n")
        script = "from trucklane.runs.reuse import *; print(code_key(), result_key())"
        return start_python("-c", script, cwd=tmp_path).communicate()[0].split()

    assert keys_after_editing("report/__init__.py", "cli/diff.py") == [code_key(), result_key()]
    solves, figures = keys_after_editing("analysis/appraisal/appraise.py")
    assert solves == code_key() and figures != result_key()
    assert keys_after_editing("engine/balancing.py")[0] != code_key()


def test_a_digest_tells_apart_what_differs_and_ignores_the_order_of_keys():
    values = [1, 1.0, "1", [1], [[1]], [1, 2], [[1], 2], [12], ["a", "b"], ["a,b"], {"a": 1}, {"a": 2}, None]
    values += [np.zeros(2), np.zeros((1, 2)), np.zeros(2, int), np.zeros(0), np.zeros((2, 0)), np.ones(2)]
    assert len(set(map(digest, values))) == len(values)
    assert digest({"a": 1, "b": np.float64(2)}) == digest({"b": 2.0, "a": 1})


def test_new_names_and_prices_are_not_solved_again_and_reach_the_results(files):
    before = compared(files)[1][0]["comparisons"][0]
    lane = {"path": ["n0.0", "n0.1"], "option": 2, "cost": 3e6, "name": "Spur"}
    write_yaml(files / "lane.yaml", {"extends": "base.yaml", "name": "Renamed", "improvements": [lane]})
    printed, (summary, _) = compared(files)
    [after] = summary["comparisons"]
    assert "Solving" not in printed and "Refining" not in printed
    assert after["name"] == read_summary(files / "runs" / "lane")["name"] == "Renamed"
    assert after["appraisal"]["npv"] == pytest.approx(before["appraisal"]["npv"] - 2e6)


@pytest.mark.parametrize("elasticity", [0, -0.5])
def test_no_result_depends_on_which_entries_the_store_has_lost(files, elasticity):
    base = random_grid(np.random.default_rng(3), appraisal=APPRAISAL, solver={"relative_gap": 1e-2})
    base["classes"]["car"]["demand"]["elasticity"] = elasticity
    write_yaml(files / "base.yaml", base)
    first = compared(files)[1]
    entries = sorted((files / "runs" / ".trucklane" / "store").iterdir())
    assert len(entries) >= 2
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:-50])
        assert compared(files)[1] == first


def test_a_new_price_keeps_the_files_of_links_and_a_new_name_rewrites_them(files, monkeypatch):
    base = random_grid(np.random.default_rng(3), appraisal=APPRAISAL, solver={"relative_gap": 1e-2})
    compared(files)
    links = (files / "runs" / "base" / "links.csv").read_bytes()
    base["appraisal"] = APPRAISAL | {"discount_rate": 0.031}
    write_yaml(files / "base.yaml", base)
    with monkeypatch.context() as patched:
        patched.setattr("trucklane.output.run_folder.lane_table", None)
        compared(files)
    assert (files / "runs" / "base" / "links.csv").read_bytes() == links
    assert "0.031" in (files / "runs" / "base" / "scenario.yaml").read_text(encoding="utf-8")
    base["network"]["links"][0]["name"] = "Mill Lane"
    write_yaml(files / "base.yaml", base)
    assert "Solving" not in compared(files)[0]
    assert b"Mill Lane" in (files / "runs" / "base" / "links.csv").read_bytes()


def test_alternatives_read_a_file_once_and_a_later_comparison_reads_it_again(tmp_path, monkeypatch):
    reads, read = [], formats.read_demand
    monkeypatch.setattr(formats, "read_demand", lambda *given: reads.append(1) or read(*given))
    base = random_grid(np.random.default_rng(3))
    base["classes"] = {"car": {"demand": {"file": str(tmp_path / "trips.csv")}}}
    loaded = []
    for trips in 100, 200:
        (tmp_path / "trips.csv").write_text(
            f"origin,destination,trips\nn0.0,n1.1,{trips}\n", encoding="utf-8"
        )
        [*_, difference] = trucklane.compare(*loaded, base, base).comparisons
        assert difference.total.trips.after == trips and len(reads) == 1 + 2 * len(loaded)
        loaded = [trucklane.load(base)]
