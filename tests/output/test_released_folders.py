"""Run folders that version 0.2.1 wrote open whole, and give the figures that it gave.

They hold two periods, two forecasts, elastic cars and a turn penalty. The Build has a truck lane, and a
second stage written in its last forecast. Never write them again with a later version.
"""

import shutil
from pathlib import Path

import pytest

import trucklane
from tests.helpers import cli, column, read_csv, read_summary

STORED = Path(__file__).parent / "stored-by-0.2"
HOURS_SAVED = {"2030": 139.388508, "2031": 274.933565}
APPRAISAL = {
    "npv": 13_124_496.74,
    "bcr": 2.01468291,
    "present_cost": 12_934_579.44,
    "present_upkeep": 1_155_995.77,
    "present_residual": 1_645_267.65,
}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.*") if path.is_file()}


@pytest.mark.parametrize(
    ("base", "other"),
    [("no-build", "build"), ("no-build", "build.yaml"), ("no-build.yaml", "build")],
)
def test_diff_gives_the_released_figures(stored, tmp_path, base, other):
    for name in ("no-build", "build"):
        shutil.copyfile(stored / name / "scenario.yaml", stored / f"{name}.yaml")
    before = files_in(stored / "no-build") | files_in(stored / "build")
    cli("diff", stored / base, stored / other, "--out", tmp_path / "diff")

    [comparison] = read_summary(tmp_path / "diff")["comparisons"]
    assert {key: comparison["appraisal"][key] for key in APPRAISAL} == pytest.approx(APPRAISAL)
    saved = {year: forecast["hours_saved"] for year, forecast in comparison["forecasts"].items()}
    assert saved == pytest.approx(HOURS_SAVED)
    assert comparison["periods"]["am"]["hours_saved"] == pytest.approx(120.071378)
    assert comparison["verdict"] == "pays"
    assert "Ramp lane" in (tmp_path / "diff" / "report.md").read_text(encoding="utf-8")
    assert files_in(stored / "no-build") | files_in(stored / "build") == before


def test_compare_gives_the_released_figures(stored):
    [difference] = trucklane.compare(stored / "no-build", stored / "build").comparisons
    assert difference.appraisal.npv == pytest.approx(APPRAISAL["npv"])
    assert difference.classes["car"].vehicle_hours.after == pytest.approx(1703.088429)
    assert {str(year) for year in difference.forecasts} == set(HOURS_SAVED)
    assert list(difference.periods) == ["am", "night"]


@pytest.mark.parametrize("folder", ["build", "build/periods/night"])
def test_the_report_is_written_without_solving(stored, folder):
    summary = (stored / folder / "summary.json").read_bytes()
    cli("report", stored / folder)
    report = (stored / folder / "report.md").read_text(encoding="utf-8")
    assert "Stored Build" in report
    assert "Truck lane" in report
    assert (stored / folder / "summary.json").read_bytes() == summary


def test_a_run_starts_from_one(stored, tmp_path):
    folder, again = stored / "build", tmp_path / "again"
    cli("run", folder / "scenario.yaml", "--year", 2030, "--start-from", folder, "--out", again)
    assert read_summary(again)["warm_started"]
    assert read_summary(again)["induced"]["car"]["trips"] == pytest.approx(158.023623)
    assert column(read_csv(again / "turns.csv"), "car_flow") == pytest.approx([8258.023623])


def test_solve_starts_from_one(stored):
    run = trucklane.solve(stored / "no-build" / "scenario.yaml", start=stored / "no-build")
    released = read_summary(stored / "no-build")["classes"]
    for name in ("car", "truck"):
        assert run.totals[name].vehicle_hours == pytest.approx(released[name]["vehicle_hours"])
