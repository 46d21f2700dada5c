"""What Emme's and Visum's files state is used or named, and two sources never resolve in silence."""

import pytest

import trucklane
from tests.formats.case_support import CASES, capacities, copied, following, minutes, refusal
from tests.formats.samples import write
from trucklane.formats import read_demand

AM, PM = "extra_links_am_2030.txt", "extra_links_pm_2030.txt"
ATTRIBUTES = "emme-two-attribute-files"


@pytest.mark.parametrize(
    ("scenario", "times"),
    [
        (f"{ATTRIBUTES}/s", {"car": 20.17}),
        ("emme-nodes-apart/s", {"car": 19.82}),  # 100 trips of 20 minutes, and one of 2
        ("emme-nodes-apart/no-trips-at-3", {"car": 20}),
        ("visum-matrix-dashes/s", {"car": 10}),
        ("visum-vmax/s", {"car": 20, "truck": 20}),
        ("visum-link-t0/s", {"car": 10, "truck": 10}),  # two links of 5 minutes
        ("visum-connector-bike/s", {"car": 14, "truck": 14}),
    ],
)
def test_trip_times(scenario, times):
    scenario = trucklane.load(CASES / f"{scenario}.yaml")
    assert (minutes(scenario), scenario.warnings) == (times, ())


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ("emme-default-keyword/s", "cars.311:2: mf01 gives '5' trips to every pair"),
        ("visum-matrix-e/s", "in format $E, which is not read"),
        ("two-block-matrix/base", "cars.mtx:7: A second block begins here"),
    ],
)
def test_refusals(scenario, message):
    assert message in refusal(CASES / f"{scenario}.yaml")


def test_emme_numbers_in_engineering_notation(tmp_path):
    assert capacities(trucklane.load(CASES / "emme-engineering/s.yaml"))["11-12"] == 12500
    folder = copied(tmp_path, ATTRIBUTES, extra_links_am_2030_txt=("4000", "4k05"))
    assert capacities(trucklane.load(folder / "s.yaml"))["11-12"] == 4050
    matrix = write(tmp_path / "m.311", "t matrices\na matrix=mf1 descr='a b' default=0\n 1 2:1k5 3:250m\n")
    assert read_demand(matrix).trips.tolist() == [1500, 0.25]


def test_a_second_init_erases_what_came_before():
    scenario = trucklane.load(CASES / "emme-init-again/s.yaml")
    assert minutes(scenario) == {"car": 20}
    assert "`init` on line 9 erases the links" in scenario.warnings[0]


def test_an_emme_matrix_that_is_added_twice(tmp_path):
    block = "a matrix=mf01 cars 0\n 1 2: {}\n"
    with pytest.raises(trucklane.InputError, match=r"m\.311:4: mf01 is added again, after line 2"):
        read_demand(write(tmp_path / "m.311", "t matrices\n" + block.format(1) + block.format(2)))


@pytest.mark.parametrize(
    ("network", "am", "pm"),
    [("am", "AM_extra", "PM_extra"), ("am_1", "x_1_am", "x_1_pm"), ("2030_am", "am", "pm")],
)
@pytest.mark.parametrize("alone", [True, False])
def test_a_network_takes_its_own_periods_attributes(tmp_path, network, am, pm, alone):
    folder = copied(tmp_path, ATTRIBUTES, s_yaml=("base_network_am_2030", network))
    names = {"base_network_am_2030.txt": network, AM: am, PM: pm}
    for old, new in (names | {"base_network_pm_2030.txt": network.replace("am", "pm")}).items():
        (folder / old).rename(folder / f"{new}.txt")
    if alone:
        (folder / f"{network.replace('am', 'pm')}.txt").unlink()
    assert capacities(trucklane.load(folder / "s.yaml"))["11-12"] == 4000


def test_two_files_that_give_one_attribute_are_refused(tmp_path):
    folder = copied(tmp_path, ATTRIBUTES)
    (folder / PM).rename(folder / "old_am_2030.txt")
    advice = refusal(folder / "s.yaml")
    assert "old_am_2030.txt" in advice and AM in advice
    assert capacities(following(folder / "s.yaml", advice))["11-12"] == 4000


def test_the_only_attributes_are_named_if_they_are_another_periods(tmp_path):
    folder = copied(tmp_path, ATTRIBUTES)
    for name in (AM, "base_network_pm_2030.txt"):
        (folder / name).unlink()
    assert "though its name has 'pm'" in trucklane.load(folder / "s.yaml").warnings[0]


def test_a_second_block_of_attributes_is_read(tmp_path):
    folder = copied(tmp_path, ATTRIBUTES, s_yaml=("speed: 60", 'speed: "`@kph`"'))
    first = (folder / AM).read_text(encoding="utf-8")
    write(folder / AM, first + first.replace("@cap", "@kph").replace("9999", "30").replace("4000", "30"))
    assert minutes(trucklane.load(folder / "s.yaml")) == {"car": 40.34}


def test_a_link_with_two_rows_of_attributes_is_refused(tmp_path):
    folder = copied(tmp_path, ATTRIBUTES, extra_links_am_2030_txt=("12 2 9999", "12 2 9999\n11 12 5"))
    assert f"{AM}:8: The link 11-12 is listed again" in refusal(folder / "s.yaml")


def test_emme_nodes_beside_the_links_are_found_or_missed_aloud(tmp_path):
    folder = copied(tmp_path, "emme-nodes-apart", s_yaml=("  nodes: 100.n1\n", ""))
    assert minutes(trucklane.load(folder / "s.yaml")) == {"car": 19.82}
    (folder / "100.n1").unlink()
    (warning,) = trucklane.load(folder / "s.yaml").warnings
    scenario = following(folder / "s.yaml", warning)
    assert (minutes(scenario)["car"], scenario.warnings) == (pytest.approx(19.82), ())


@pytest.mark.parametrize(("column", "yes", "no"), [("is_centroid", 1, 0), ("node_type", "Centroid", "")])
def test_a_column_that_marks_centroids_is_named(tmp_path, column, yes, no):
    folder = copied(tmp_path, "emme-nodes-apart", s_yaml=("100.n1", "n.csv"))
    rows = (f"{node},{node},0,{yes if node < 4 else no}\n" for node in (1, 2, 3, 11, 12, 13, 14, 15))
    write(folder / "n.csv", f"id,x,y,{column}\n{''.join(rows)}")
    (warning,) = trucklane.load(folder / "s.yaml").warnings
    scenario = following(folder / "s.yaml", warning)
    assert (minutes(scenario)["car"], scenario.warnings) == (pytest.approx(19.82), ())


def test_visum_dashes_stand_for_no_trips(tmp_path):
    matrix = write(tmp_path / "m.mtx", '$O;D5\n- -\n1.00\n1 2 7\n2 1 -\n$NAMES\n1 "US$ 1"\n')
    assert read_demand(matrix).trips.tolist() == [7]


@pytest.mark.parametrize("cell", ["nan", "inf", "#N/A"])
@pytest.mark.parametrize(
    "text", ["$O\n0 24\n1\n1 2 {}\n", "$V\n- -\n1\n2\n1 2\n0 {}\n1 0\n", "t matrices\na mf1 a 0\n 1 2: {}\n"]
)
def test_a_cell_that_is_no_finite_number(tmp_path, text, cell):
    with pytest.raises(trucklane.InputError, match=r"m\.txt:\d"):
        read_demand(write(tmp_path / "m.txt", text.format(cell)))


@pytest.mark.parametrize(
    ("case", "edit", "before", "after"),
    [
        ("visum-vmax", ("60km/h;60km/h", "100km/h;80km/h"), 12, 15),
        ("visum-connector-bike", ("120s;120s", "120s;3min"), 14, 16),
    ],
)
def test_a_slower_visum_class_is_named(tmp_path, case, edit, before, after):
    path = copied(tmp_path, case, model_net=edit) / "s.yaml"
    scenario = trucklane.load(path)
    assert minutes(scenario) == {"car": before, "truck": before}
    (warning,) = scenario.warnings
    scenario = following(path, warning)
    assert (minutes(scenario), scenario.warnings) == ({"car": before, "truck": after}, ())
    scenario = trucklane.load(path, {"units.time": "h"})
    assert minutes(scenario) == {"car": before, "truck": after}


def test_visum_speed_limits_can_be_left_out():
    scenario = trucklane.load(CASES / "visum-vmax/s.yaml", {"network.ignore": ["VMAX_PRTSYS"]})
    assert (minutes(scenario), scenario.warnings) == ({"car": 10, "truck": 10}, ())


def test_visums_own_link_times_are_named_where_they_differ(tmp_path):
    edits = {"model_net": ("300s", "6min"), "s_yaml": ("  columns: {free_flow_time: 'T0_PRTSYS(C)'}\n", "")}
    path = copied(tmp_path, "visum-link-t0", **edits) / "s.yaml"
    (warning,) = trucklane.load(path).warnings
    assert minutes(following(path, warning)) == {"car": 12, "truck": 10}


@pytest.mark.parametrize(("code", "tolls"), [("L", [0, 3]), ("P", [3, 0])])
def test_a_visum_toll_is_advised_for_its_own_class(tmp_path, code, tolls):
    path = copied(tmp_path, "visum-truck-toll", netz_net=("IVSYS(L)", f"IVSYS({code})")) / "base.yaml"
    (warning,) = trucklane.load(path).warnings
    scenario = following(path, warning)
    assert ([each.toll.max() for each in scenario.problem.classes], scenario.warnings) == (tolls, ())


def test_visums_speed_comes_before_its_posted_limit(tmp_path):
    folder = copied(tmp_path, "visum-link-t0", s_yaml=("  columns: {free_flow_time: 'T0_PRTSYS(C)'}\n", ""))
    text = (folder / "model.net").read_text(encoding="utf-8")
    write(folder / "model.net", text.replace("T0_PRTSYS(C)", "SPEEDLIMIT").replace("300s", "50km/h"))
    assert minutes(trucklane.load(folder / "s.yaml")) == {"car": 10, "truck": 10}


@pytest.mark.parametrize(("delay", "warnings"), [("0s", 0), ("20s", 1)])
def test_a_delay_at_visums_nodes_is_named(tmp_path, delay, warnings):
    nodes = "NO;XCOORD;YCOORD\n1;0;0\n2;10000;0\n3;20000;0\n4;10000;5000\n"
    with_delay = nodes.replace("\n", f";{delay}\n").replace(delay, "T0PRT", 1)
    scenario = trucklane.load(copied(tmp_path, "visum-vmax", model_net=(nodes, with_delay)) / "s.yaml")
    assert ["'T0PRT' is not used" in text for text in scenario.warnings] == [True] * warnings


def test_emme_attributes_with_old_line_ends(tmp_path):
    folder = copied(tmp_path, ATTRIBUTES)
    (folder / AM).write_bytes(b"\r".join((folder / AM).read_bytes().splitlines()))
    assert capacities(trucklane.load(folder / "s.yaml"))["11-12"] == 4000


@pytest.mark.parametrize(
    "content",
    [
        "",
        "\n",
        "inode jnode @x\n",
        "t extra_attributes\n@x LINK 0 ''\nend extra_attributes\ninode jnode @x\n",
    ],
)
def test_an_emme_attribute_file_with_no_rows_is_warned_of(tmp_path, content):
    folder = copied(tmp_path, ATTRIBUTES)
    empty = write(folder / "extra_links_more_am_2030.txt", content)
    (warning,) = trucklane.load(folder / "s.yaml").warnings
    assert f"{empty.name} has no rows" in warning and f"`network.ignore: [{empty.name}]`" in warning
