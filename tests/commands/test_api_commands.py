"""The Python API does what the commands do, in silence, and saves the same folders."""

import re
import subprocess
import sys

import pytest

import trucklane
from tests.cli.test_inputs_as_first_read import DOCUMENTS, TABLES
from tests.helpers import cli, read_csv, read_summary, write_yaml
from trucklane.cli.progress import time_to_go


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, document in DOCUMENTS.items():
        write_yaml(tmp_path / name, document)
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def contents(folder):
    """Every visible file, less the times that the solves took."""

    def content(path):
        if path.suffix == ".xlsx":
            return path.read_bytes()
        if path.suffix == ".csv":
            return [
                {key: cell for key, cell in row.items() if "seconds" not in key} for row in read_csv(path)
            ]
        is_sweep = (folder / "results.csv").exists()  # whose report has the times in a last column
        times = r'data-value="[^"]*">[^<]*</td></tr>|[\d.,]+ *\|$' if is_sweep else r'seconds": [\d.e-]+'
        return re.sub(times, "", path.read_text(encoding="utf-8"), flags=re.MULTILINE)

    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {name: content(folder / name) for name in names if not name.parts[0].startswith(".")}


@pytest.mark.parametrize(
    ("function", "command", "files", "options"),
    [
        ("compare", "diff", ["base.yaml", "lane.yaml"], {"samples": 3, "seed": 4, "workers": 1}),
        ("select", "select", ["plan.yaml"], {"workers": 1}),
        ("sweep", "sweep", ["study.yaml"], {"workers": 1}),
        ("calibrate", "calibrate", ["base.yaml"], {"classes": "car", "hold_out": 0.5, "seed": 2}),
    ],
)
def test_a_result_saves_the_folder_of_its_command(project, capfd, function, command, files, options):
    before = set(project.rglob("*"))
    result = getattr(trucklane, function)(*files, **options)
    assert capfd.readouterr() == ("", "") and set(project.rglob("*")) == before
    result.save("out")
    (project / "out").rename(project / "api")
    cli(command, *files, "--out", "out", *(f"--{key.replace('_', '-')}={x}" for key, x in options.items()))
    saved, written = contents(project / "api"), contents(project / "out")
    assert saved.keys() == written.keys() and len(saved) >= 3
    for name in saved:
        assert saved[name] == written[name], name


def test_results_give_their_tables(project):
    programme = trucklane.select("plan.yaml", workers=1)
    programme.save("plan")
    assert programme.summary == read_summary(project / "plan") and programme.run.converged
    assert len(programme.plans) == 4 and len(programme.candidates) == 2 and not programme.caveats
    swept = trucklane.sweep("study.yaml", workers=1, cold=True)
    assert swept.converged and len(swept.results) == 2 and not swept.results["warm_started"].any()
    estimation = trucklane.calibrate("base.yaml", hold_out=0)
    assert estimation.counts["count"].to_list() == [3900, 3000] and estimation.summary["converged"]


def test_compare_draws_only_when_asked(project):
    assert trucklane.compare("base.yaml", "lane.yaml").robustness is None
    runs = [trucklane.solve(name) for name in ("base.yaml", "lane.yaml")]
    assert len(trucklane.compare(*runs, samples=2, workers=1).robustness.draws) == 2
    with pytest.raises(trucklane.InputError, match="nothing to draw from"):
        trucklane.compare("base.yaml", "base.yaml", samples=2)


@pytest.mark.parametrize("options", [{"samples": -1}, {"samples": 10**9}, {"seed": -1}, {"workers": 0}])
def test_an_impossible_count_is_refused(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be at"):
        trucklane.compare("base.yaml", "lane.yaml", **options)


@pytest.mark.parametrize("name", ["seed", "workers"])
def test_what_serves_only_the_draws_is_warned_of_without_them(project, name):
    warnings = trucklane.compare("base.yaml", "lane.yaml", **{name: 1}).warnings
    assert f"`{name}` has no effect, since no `samples` are drawn." in warnings


@pytest.mark.parametrize(
    "options", [{"hold_out": 2}, {"total_tolerance": 99}, {"classes": "bus"}, {"keep": "Q"}]
)
def test_a_mistake_names_the_argument_and_not_the_flag(project, options):
    with pytest.raises(trucklane.InputError, match=f"`{next(iter(options))}` ") as caught:
        trucklane.calibrate("base.yaml", **options)
    assert " --" not in str(caught.value)


def test_a_file_of_another_kind_is_named(project):
    with pytest.raises(trucklane.InputError, match="This is a study, not a plan"):
        trucklane.select("study.yaml")


def test_workers_do_not_run_the_users_script_again(project):
    script = "import trucklane\nprint('began')\nprint(trucklane.sweep('study.yaml', workers=2).converged)\n"
    (project / "script.py").write_text(script, encoding="utf-8")
    ended = subprocess.run(
        [sys.executable, "script.py"], capture_output=True, text=True, timeout=200, check=True
    )
    assert ended.stdout.split() == ["began", "True"] and not ended.stderr


def test_the_time_left_leaves_out_the_wait_for_the_first_job():
    times = [15.0 + done for done in range(6)]
    assert time_to_go(times[:1], 90) == "" and time_to_go(times, 85) == ", about 85 s to go"
