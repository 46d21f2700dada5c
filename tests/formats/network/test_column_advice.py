"""The advice on a column that is not read works when it is followed."""

import pytest

import trucklane
from tests.formats.case_support import CASES, copied, following, load, minutes
from trucklane.formats import LinkOptions, read_network

CLASSES = {"car": {"value_of_time": 20}, "truck": {"value_of_time": 60}}
ROAD = "from,to,capacity,length,speed,{}\n1,2,9000,10,60,{}\n"


def test_names_that_a_shapefile_cut_short(tmp_path):
    path = copied(tmp_path, "shapefile-names") / "base.yaml"
    for warning in trucklane.load(path).warnings:
        scenario = following(path, warning)
    assert minutes(scenario) == {"car": 12.01, "truck": 25}
    assert "is not used" not in "".join(scenario.warnings)


@pytest.mark.parametrize(
    ("column", "tolls"),
    [("TRK_TOLL", [0, 2]), ("toll_hgv", [0, 2]), ("AutoToll", [2, 0]), ("TOLL_AM", [2, 2])],
)
def test_a_toll_is_advised_for_those_it_names(tmp_path, column, tolls):
    (warning,) = load(tmp_path, ROAD.format(column, 2), classes=CLASSES).warnings
    scenario = following(tmp_path / "s.yaml", warning)
    assert ([each.toll[0] for each in scenario.problem.classes], scenario.warnings) == (tolls, ())


@pytest.mark.parametrize(("column", "value"), [("free_speed", 30), ("distance", 20)])
def test_a_second_column_for_a_field_is_named(tmp_path, column, value):
    (warning,) = load(tmp_path, ROAD.format(column, value)).warnings
    assert minutes(following(tmp_path / "s.yaml", warning)) == {"car": 20}


def test_a_second_column_that_agrees_is_no_matter(tmp_path):
    assert not load(tmp_path, ROAD.format("distance", 10.001)).warnings


@pytest.mark.parametrize(("file", "cause"), [("network.xml", "MATSim"), ("link.json", "plain JSON list")])
def test_a_format_that_is_not_read_is_named(file, cause):
    with pytest.raises(trucklane.InputError, match=cause):
        read_network(CASES / "matsim-xml" / file, LinkOptions())
