"""`init` recognises files and columns that are periods."""

import pytest

import trucklane
from tests.helpers import cli

LINKS = "from,to,length,speed,lanes,capacity,CAP_AM,pm_cap\nA,B,10,60,2,4000,9000,11000\n"


def od(columns, *trips):
    return f"origin,destination,{columns}\nA,B,{','.join(map(str, trips))}\n"


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (
            {"trips.csv": od("PM_car,PM_truck,AM_car,AM_truck", 3, 4, 1, 2)},
            {"am": {"car": 1, "truck": 2}, "pm": {"car": 3, "truck": 4}},
        ),
        (
            {"cars.csv": od("AM,PM,Daily", 1, 3, 9), "trucks.csv": od("AM,PM", 2, 4)},
            {"am": {"car": 1, "truck": 2}, "pm": {"car": 3, "truck": 4}},
        ),
        (
            {"carsAM.csv": od("trips", 1), "trucks_am.csv": od("trips", 2), "carsPM.csv": od("trips", 3)},
            {"am": {"car": 1, "truck": 2}, "pm": {"car": 3, "truck": 0}},
        ),
        (
            {"am_2030.csv": od("trips", 1), "pm_2030.csv": od("trips", 3), "am_2050.csv": od("trips", 7)},
            {"am": {"car": 1}, "pm": {"car": 3}},
        ),
    ],
)
def test_periods_are_told_from_names(tmp_path, files, expected):
    for name, text in (files | {"links.csv": LINKS}).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    demand = [tmp_path / name for name in files]
    said = cli("init", tmp_path / "study", "--network", tmp_path / "links.csv", "--demand", *demand).text
    assert "am and pm are taken for the periods of one day" in said
    periods = trucklane.load(tmp_path / "study" / "base.yaml").periods
    trips = {one.period: {own.name: own.demand.trips.sum() for own in one.problem.classes} for one in periods}
    assert trips == expected
    assert [one.problem.network.arcs.capacity[0] for one in periods] == [9000, 11000]
    assert all(own.kind == own.name for one in periods for own in one.problem.classes)


def test_a_period_with_no_capacity_of_its_own_is_marked(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS, encoding="utf-8")
    (tmp_path / "trips.csv").write_text(od("am,night", 1, 2), encoding="utf-8")
    cli("init", tmp_path, "--network", tmp_path / "links.csv", "--demand", tmp_path / "trips.csv")
    assert any("give its hours" in text for text in trucklane.load(tmp_path / "base.yaml").warnings)
