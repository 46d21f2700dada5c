import errno
import json

import numpy as np
import pytest

from tests.comparisons import diff, markdown, random_grid, two_routes
from tests.helpers import cli, one_link, read_csv, read_summary, run_scenario, write_yaml

LANE = [{"links": ["highway"], "option": 2}]


def solved(outcome):
    return [
        line.removeprefix("Solving ") for line in outcome.stderr.splitlines() if line.startswith("Solving")
    ]


@pytest.fixture
def files(tmp_path):
    document = two_routes()
    document["classes"]["truck"]["demand"] = {"file": "trucks.csv"}
    (tmp_path / "trucks.csv").write_text("origin,destination,trips\nA,B,800\n", encoding="utf-8")
    base = write_yaml(tmp_path / "base.yaml", document)
    return base, write_yaml(tmp_path / "lane.yaml", {"extends": "base.yaml", "improvements": LANE})


def test_only_what_changed_is_solved_again(tmp_path, files):
    cli("run", files[0], "--no-report")
    assert solved(cli("diff", *files)) == ["lane"]
    first = read_summary(tmp_path / "runs" / "base-vs-lane")
    assert first["comparisons"][0]["warm_started"]
    assert solved(cli("diff", *files)) == []
    assert read_summary(tmp_path / "runs" / "base-vs-lane") == first
    write_yaml(files[1], {"extends": "base.yaml", "improvements": [LANE[0] | {"option": 3}]})
    assert solved(cli("diff", *files)) == ["lane"]
    (tmp_path / "trucks.csv").write_text("origin,destination,trips\nA,B,900\n", encoding="utf-8")
    assert solved(cli("diff", *files)) == ["base", "lane"]


def test_another_version_is_solved_again(files, monkeypatch):
    cli("diff", *files)
    monkeypatch.setattr("trucklane.runs.reuse.__version__", "99")
    assert solved(cli("diff", *files)) == ["base", "lane"]


def test_a_run_made_with_overrides_is_neither_reused_nor_replaced(tmp_path, files):
    cli("run", files[0], "--no-report", "--set", "classes.truck.pce=4")
    kept = read_summary(tmp_path / "runs" / "base")
    assert solved(cli("diff", *files)) == ["base", "lane"]
    assert read_summary(tmp_path / "runs" / "base") == kept
    assert solved(cli("diff", *files)) == []


def test_run_folders_compare_without_their_inputs(tmp_path, files):
    cli("diff", *files, "--out", tmp_path / "from-files")
    for path in (*files, tmp_path / "trucks.csv"):
        path.unlink()
    assert solved(cli("diff", tmp_path / "runs" / "base", tmp_path / "runs" / "lane")) == []
    assert markdown(tmp_path / "runs" / "base-vs-lane") == markdown(tmp_path / "from-files")


def test_frank_wolfe_starts_cold_so_that_its_counts_are_the_papers(tmp_path):
    solver = {"method": "frank-wolfe"}
    folder, _ = diff(tmp_path, two_routes(), two_routes(solver=solver, improvements=LANE))
    assert not read_summary(folder)["comparisons"][0]["warm_started"]


def test_several_alternatives_are_ranked_and_a_tie_is_called_one(tmp_path):
    others = [one_link(4200, 1200, option, name=f"Option {option}") for option in (1, 2, 3)]
    folder, printed = diff(tmp_path, one_link(4200, 1200), *others)
    assert [row["scenario"] for row in read_csv(folder / "links.csv")] == ["Option 1", "Option 2", "Option 3"]
    assert "“Option 1” and “Option 2”, tied within the convergence error, save the most" in printed.stdout
    assert "Cars gain 129 hours (1.8 min a trip) and trucks lose 18.3 hours" in markdown(folder)


def test_an_unconverged_run_is_flagged_at_the_top_and_exits_3(tmp_path):
    solver = {"method": "frank-wolfe", "inner_iterations": 1, "max_iterations": 1, "update": "simultaneous"}
    other = two_routes(solver=solver | {"relative_gap": 1e-14})
    other["classes"]["truck"]["max_speed"] = 45
    other["network"]["links"].append({"from": "A", "to": "B", "capacity": 900, "length": 11, "speed": 60})
    folder, printed = diff(tmp_path, two_routes(), other, expect=3)
    assert "not converged: In “other”" in printed.stderr and not read_summary(folder)["converged"]
    assert "Not converged." in markdown(folder).partition("## The answer")[0]
    assert "Not converged." in (folder / "report.html").read_text(encoding="utf-8").partition("<section")[0]


def test_the_mistakes_of_all_inputs_are_shown_before_anything_is_solved(tmp_path, files):
    wrong = write_yaml(tmp_path / "wrong.yaml", {"extends": "base.yaml", "solvr": {}})
    outcome = cli("diff", files[0], wrong, tmp_path / "absent.yaml", tmp_path, expect=2)
    assert all(words in outcome.stderr for words in ("solvr", "absent.yaml", "not a run folder"))
    assert not (tmp_path / "runs").exists()
    assert "OTHER" in cli("diff", files[0], expect=2).stderr


def test_the_comparison_overwrites_neither_a_run_nor_a_users_file(tmp_path, files):
    cli("diff", *files, "--out", tmp_path / "runs" / "lane", expect=2)
    (tmp_path / "links.csv").write_text("mine", encoding="utf-8")
    assert solved(cli("diff", *files, "--out", tmp_path, expect=2)) == []
    assert (tmp_path / "links.csv").read_text(encoding="utf-8") == "mine"


def test_a_run_that_cannot_be_stored_is_still_compared(tmp_path, files):
    (tmp_path / "runs").write_text("in the way", encoding="utf-8")
    assert "not stored" in cli("diff", *files, "--out", tmp_path / "out").stderr
    assert json.loads((tmp_path / "out" / "summary.json").read_bytes())["format_version"] == 1


def test_report_renders_a_stored_run_as_run_would_have(tmp_path):
    document = two_routes(
        improvements=LANE, outputs={"select_link": {"on the highway": {"links": ["highway"]}}}
    )
    folder = run_scenario(tmp_path, document)
    cli("run", tmp_path / "scenario.yaml", "--out", tmp_path / "direct")
    (tmp_path / "scenario.yaml").unlink()
    summary = read_summary(folder)
    cli("report", folder)
    cli("report", folder)
    assert markdown(folder) == markdown(tmp_path / "direct")
    assert read_summary(folder) == summary
    assert "not a run folder" in cli("report", tmp_path, expect=2).stderr


def test_an_earlier_run_compares_with_its_edited_scenario_and_stays(tmp_path, files):
    cli("run", files[0], "--no-report")
    kept = read_summary(tmp_path / "runs" / "base")
    (tmp_path / "trucks.csv").write_text("origin,destination,trips\nA,B,900\n", encoding="utf-8")
    assert "Demand differs" in cli("diff", tmp_path / "runs" / "base", files[0]).stdout
    assert read_summary(tmp_path / "runs" / "base") == kept


def test_a_gain_within_its_own_noise_does_not_lead_the_ranking(tmp_path):
    base = random_grid(np.random.default_rng(0))
    lane = base | {"name": "Lane", "improvements": [{"path": ["n0.0", "n0.1", "n1.1"], "option": 1}]}
    rough = lane | {"name": "Rough", "solver": {"method": "frank-wolfe", "relative_gap": 0.05}}
    folder, printed = diff(tmp_path, base, rough, lane)
    assert "Of the two alternatives, “Lane” saves the most time" in printed.stdout
    assert "Rough: **Within convergence error**" in markdown(folder)


def test_a_run_is_never_written_over_an_input_of_another_scenario(tmp_path, files):
    cli("run", files[0], "--no-report")
    stored = tmp_path / "runs" / "base" / "scenario.yaml"
    before = stored.read_bytes()
    write_yaml(files[1], {"extends": "runs/base/scenario.yaml", "improvements": LANE})
    write_yaml(files[0], two_routes() | {"name": "Edited"})
    cli("diff", *files, "--out", tmp_path / "out")
    assert stored.read_bytes() == before
    assert (tmp_path / "runs" / "base-for-diff" / "summary.json").is_file()


def test_results_are_written_though_nobody_reads_the_output(files, tmp_path, monkeypatch):
    def closed_pipe(_comparison):
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    monkeypatch.setattr("trucklane.cli.diff._show_headline", closed_pipe)
    cli("diff", *files, "--out", tmp_path / "out", expect=1)
    assert read_summary(tmp_path / "out")["converged"]


def test_two_files_of_one_stem_are_told_that_only_the_first_run_is_stored(tmp_path):
    base = write_yaml(tmp_path / "s.yaml", one_link())
    outcome = cli("diff", base, write_yaml(tmp_path / "s.yml", one_link(option=1)), "--out", tmp_path / "out")
    assert outcome.stderr.count("s.yml' is not stored") == 1
