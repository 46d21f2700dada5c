"""The README's commands run, and its claim of accuracy holds without the public networks."""

import re
import shutil
import webbrowser

import numpy as np
import pytest

from benchmarks.cases import scenario_document
from benchmarks.check import check_flows
from benchmarks.generate import write_generated
from benchmarks.tntp import read_roads, read_trips
from tests.helpers import ROOT, cli, column, read_csv, run_scenario

README = (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "first_word", ["demo", "study", "mine", "scenarios/texas/base", "scenarios/texas/day"]
)
def test_a_command_of_the_readme(tmp_path, monkeypatch, first_word):
    """Its `sweep` is in tests/study/test_paper.py, and its `select` in .ci/main_commands.py."""
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios", ignore=shutil.ignore_patterns("runs"))
    for table in (ROOT / "scenarios" / "texas").glob("*.csv"):
        shutil.copy(table, tmp_path)
    monkeypatch.chdir(tmp_path)
    opened = []
    monkeypatch.setattr(webbrowser, "open", lambda address: not opened.append(address))
    commands = re.findall(rf"trucklane (\w+ {first_word}[^&`\n]*)", README)
    assert commands
    for command in commands:
        cli(*command.split())
    assert len(opened) == sum("--open" in command for command in commands)


def test_flows_at_a_gap_of_1e_12_are_right_to_a_hundredth_of_a_vehicle(tmp_path):
    """One class has one equilibrium. Two starts agree on it, and scipy confirms that it is one."""
    case = write_generated(tmp_path, links=1500, zones=75).with_solver(relative_gap=1e-12)
    document = scenario_document(case)
    heavier = scenario_document(case)
    heavier["classes"]["car"]["demand"]["factor"] = 2
    start = run_scenario(tmp_path, heavier, name="heavier")
    cold, warm = (
        np.array(column(read_csv(run_scenario(tmp_path, document, *flags) / "links.csv"), "car_flow"))
        for flags in ([], ["--start-from", start])
    )
    roads = read_roads(case.network_file)
    quality = check_flows(roads, read_trips(case.trips_file), case.classes, cold[np.newaxis])
    assert abs(quality.gap) < 2e-12 and quality.imbalance < 1e-6
    assert np.abs(cold - warm)[roads.alpha * roads.free_flow_time > 0].max() < 0.01
