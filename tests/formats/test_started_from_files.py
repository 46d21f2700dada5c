"""What `init` makes of files that could mislead it, and why their trips have no route."""

import shutil

import pytest

import trucklane
from tests.formats.case_support import CASES, copied, minutes, refusal, started, total
from tests.formats.samples import write
from tests.helpers import cli
from trucklane.scenario.yaml.check_marks import CODE

PERIOD_FILES = [f"od_veh_trips_{period}.csv" for period in ("AM", "MD", "PM", "NT")]


def started_with(folder, extra):
    """The peak-hour case, with its fifth table under another name."""
    case = copied(folder, "peak-hour-file")
    shutil.move(case / "od_veh_trips_PM_PKHR.csv", case / extra)
    demand = (part for name in (*PERIOD_FILES, extra) for part in ("--demand", case / name))
    return cli("init", folder / "study", "--network", case / "links.csv", *demand).text


@pytest.mark.parametrize("name", ["od_veh_trips_PM_PKHR.csv", "PM_PeakHour.csv", "od_AM_pk_hr.csv"])
def test_a_peak_hour_is_not_added_to_its_period(tmp_path, name):
    assert f"left out as a peak hour's (in {name})" in " ".join(started_with(tmp_path, name).split())
    scenario = trucklane.load(tmp_path / "study/base.yaml")
    hours = ((cars + 100) / 6 * (1 + 0.15 * ((cars + 200) / 4000) ** 4) for cars in (3000, 4000, 3600, 2000))
    assert total(scenario) == pytest.approx(sum(hours))
    assert {each.code for each in scenario.diagnostics if each.kind == "warning"} == {CODE}


def test_a_second_table_for_a_period_is_marked(tmp_path):
    text = " ".join(started_with(tmp_path, "od_PM_final.csv").split())
    assert "od_PM_final.csv is added to od_veh_trips_PM.csv, though both have sov" in text


def test_a_lone_letter_is_proposed_as_the_cars_use(tmp_path):
    path = started(tmp_path, "gmns-use-c", ".", "cars.csv")
    assert "uses: [c] # CHECK" in path.read_text(encoding="utf-8")
    assert minutes(trucklane.load(path)) == {"car": 10}


def test_nodes_on_one_spot_are_named(tmp_path):
    path = started(tmp_path, "coincident-nodes", "links.csv", "cars.csv")
    assert "The nodes 101 and 11 lie on one spot" in refusal(path)
    links = tmp_path / "coincident-nodes/links.csv"
    write(links, links.read_text(encoding="utf-8").replace("101", "11"))
    assert minutes(trucklane.load(path))["car"] == pytest.approx(7.45)


def test_a_zone_that_alone_joins_two_roads_is_named():
    message = refusal(CASES / "centroid-advice/base.yaml")
    assert "through zone 2 (nodes 102 and 103)" in message
    assert "network.centroids" not in message
