"""Names that Windows cannot give a file work as periods, classes and selections."""

import itertools
from pathlib import PureWindowsPath

import pytest

from tests.counted_roads import corridor, counted
from tests.days import day, traffic
from tests.helpers import cli, read_csv, read_summary, run_scenario
from trucklane.output.run_folder import read_run
from trucklane.output.safe_names import safe_file_name


def windows_can_hold(name):
    stem = name.split(".")[0].rstrip().upper()
    is_device = stem in ("CON", "PRN", "AUX", "NUL", "COM1", "LPT9")
    return not (is_device or set(name) & set('\\/:*?"<>|\t') or name[-1] in ". " or len(name.encode()) > 255)


def all_paths_are_portable(folder):
    return all(windows_can_hold(path.name) for path in folder.rglob("*"))


@pytest.mark.parametrize("name", ["am", "AM peak", "6.30-9", "console", "com10", "50% HOV", "été", "my.aux"])
def test_an_ordinary_name_is_kept(name):
    assert (safe_file_name(name), safe_file_name(name, ".csv")) == (name, f"{name}.csv")


@pytest.mark.parametrize("ending", ["", ".csv", "_od.csv"])
def test_every_name_gets_a_file_of_its_own(ending):
    pieces = ["", "con", "nul", "com1", "lpt9", "a", ".", " ", "/", "\\", ":", "?", "\t", "_", "路" * 90]
    names = {"".join(three) for three in itertools.product(pieces, repeat=3)} - {""}
    files = [safe_file_name(name, ending) for name in names]
    assert all(windows_can_hold(file) and file.endswith(ending) for file in files)
    assert len(set(map(PureWindowsPath, files))) == len(names)


def test_periods_and_selections_are_written_compared_and_read_back(tmp_path):
    names = ["CON", "nul", "aux.txt", "a.m.", "a.m", "7:00-9:00"]
    periods = {name: traffic(cars=1 + index / 10) for index, name in enumerate(names)}
    outputs = {"select_link": {"prn.1": {"links": ["up"]}}}
    base = run_scenario(tmp_path, day(periods=periods, outputs=outputs), name="base")
    stored = read_run(base).periods
    assert list(stored) == names
    trips = [run.scenario.problem.classes[0].demand.trips.sum() for run in stored.values()]
    assert [each / trips[0] for each in trips] == pytest.approx([1, 1.1, 1.2, 1.3, 1.4, 1.5])

    closed = [{"links": ["up"], "close": True}]
    build = run_scenario(tmp_path, day(periods=periods, improvements=closed), name="build")
    cli("diff", base, build, "--out", tmp_path / "compared")
    assert len(list(tmp_path.glob("compared/periods/*/links.csv"))) == len(names)
    assert len(list(base.glob("periods/*/select_link/*_od.csv"))) == len(names)
    assert all_paths_are_portable(tmp_path)


def test_a_stored_folder_that_has_the_periods_very_name_opens(tmp_path):
    folder = run_scenario(tmp_path, day(periods={"aux": traffic()}))
    try:
        (folder / "periods" / safe_file_name("aux")).rename(folder / "periods" / "aux")
    except OSError:
        pytest.skip("this system cannot have such a folder")
    assert list(read_run(folder).periods) == ["aux"]


def test_calibrated_matrices_stay_in_their_folder_and_run_again(tmp_path):
    document = corridor(periods={"CON": {}})
    document["classes"] = dict(zip(("nul", "../../SU/MU"), document["classes"].values(), strict=True))
    fitted = tmp_path / "fitted"
    cli("calibrate", counted(tmp_path, "link_id,count\nspur,400\n", document), "--out", fitted)
    matrices = list(fitted.glob("matrices/*/*.csv"))
    assert len(matrices) == 2 and all(map(read_csv, matrices)) and all_paths_are_portable(tmp_path)
    cli("run", fitted / "calibrated.yaml", "--no-report", "--out", tmp_path / "again")
    assert list(read_summary(tmp_path / "again")["classes"]) == ["nul", "../../SU/MU"]
