"""Whatever the user's names, a command writes only in its output folder, and never over an input."""

import shutil

import pytest

from tests.helpers import cli, write_yaml
from tests.output.test_safe_names import all_paths_are_portable

UP = "../../../trips"  # from matrices/ or select_link/ in a staged folder, this would be the user's table
NAMES = (UP, "..", "CON", "..\\..\\links", "C:/x")
DEVICES = ("CON", "nul")  # of all those, a period or a selection may have no other
COMMANDS = {
    "run": ("base.yaml",),
    "diff": ("base.yaml", "wider.yaml"),
    "calibrate": ("base.yaml",),
    "sweep": ("study.yaml", "--workers", 1),
    "select": ("plan.yaml", "--workers", 1),
}


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Deep in tmp_path, so that a file which climbs out of it is still seen."""
    folder = tmp_path / "a" / "b" / "c" / "d" / "project"
    folder.mkdir(parents=True)
    monkeypatch.chdir(folder)
    monkeypatch.delenv("TRUCKLANE_STORE", raising=False)
    (folder / "links.csv").write_text("id,from,to,capacity,length,speed,lanes\nl,A,B,2000,10,60,1\n")
    (folder / "trips.csv").write_text("origin,destination,trips\nA,B,1000\n")
    (folder / "counts.csv").write_text("link_id,count\nl,4500\n")
    names = (*NAMES, str(tmp_path / "absolute"))
    classes = {name: {"demand": {"file": "trips.csv"}} for name in (UP, names[-1])}
    shares = {name: {"demand": {"factor": 1}} for name in classes}
    base = {
        "name": UP,
        "network": {"file": "links.csv"},
        "classes": classes,
        "periods": {name: {"classes": shares} for name in DEVICES},
        "counts": "counts.csv",
        "outputs": {"skims": True, "select_link": {name: {"links": ["l"]} for name in DEVICES}},
    }
    lane = {"name": UP, "links": ["l"], "cost": 1}
    write_yaml(folder / "base.yaml", base)
    write_yaml(
        folder / "wider.yaml", {"extends": "base.yaml", "name": "..", "improvements": [lane | {"option": 1}]}
    )
    vary = {"network.capacity_factor": {name: at + 1 for at, name in enumerate(names[:3])}}
    write_yaml(folder / "study.yaml", {"name": UP, "scenario": "base.yaml", "vary": vary})
    plan = {"name": UP, "scenario": "base.yaml", "budget": 9, "candidates": [lane | {"options": [1]}]}
    write_yaml(folder / "plan.yaml", plan)
    return folder


@pytest.mark.parametrize("command", COMMANDS)
def test_no_name_leads_out_of_the_output_folder(project, tmp_path, command):
    before = files_in(tmp_path)
    cli(command, *COMMANDS[command], "--out", "out")
    if command == "run":
        cli("report", "out")
    # A comparison also keeps the runs that it solved, in runs/ beside their scenarios.
    allowed = [project / "out", *([project / "runs"] if command == "diff" else [])]
    after = files_in(tmp_path)
    assert {
        path: text for path, text in after.items() if not any(map(path.is_relative_to, allowed))
    } == before
    assert all_paths_are_portable(project)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_folder_of_the_inputs_as_output_folder_loses_nothing(project, tmp_path, command):
    (project / "report.md").write_text("The user's own notes")
    before = files_in(tmp_path)
    assert "will not be overwritten" in cli(command, *COMMANDS[command], "--out", ".", expect=2).stderr
    assert files_in(tmp_path) == before


def test_a_calibration_is_not_written_over_the_one_that_it_extends(project):
    cli("calibrate", "base.yaml", "--out", "out")
    before = files_in(project)
    assert "one of the inputs" in cli("calibrate", "out/calibrated.yaml", "--out", "out", expect=2).stderr
    assert files_in(project) == before


@pytest.mark.parametrize("name", ["...yaml", "..yaml", ".trucklane.yaml"])
def test_a_scenarios_file_name_gives_a_folder_of_its_own_under_runs(project, name):
    shutil.copy("wider.yaml", name)
    before = files_in(project)
    cli("run", name, "--no-report")
    [folder] = (path.parent for path in project.glob("runs/*/summary.json"))
    assert folder.name != ".trucklane"
    assert {path for path in files_in(project) if not path.is_relative_to(project / "runs")} == set(before)


def test_init_writes_two_files_and_none_over_another(project, tmp_path):
    (project / "trips.csv").write_text(f"origin,destination,{UP},CON\nA,B,10,20\n")
    before, flags = files_in(tmp_path), ("--network", "links.csv", "--demand", "trips.csv")
    cli("init", ".", *flags, expect=2)
    cli("init", "new", *flags)
    after = files_in(tmp_path)
    assert [path.parent for path in after.keys() - before.keys()] == [project / "new"] * 2
    assert before.items() <= after.items()


@pytest.mark.parametrize("key", ["periods", "outputs.select_link"])
def test_a_period_or_a_selection_with_a_slash_is_refused(project, key):
    outcome = cli("run", "base.yaml", "--set", f'{key}={{"../x": {{}}}}', expect=2)
    assert "The name becomes" in outcome.stderr and not (project / "runs").exists()
