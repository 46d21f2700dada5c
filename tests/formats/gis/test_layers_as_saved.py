"""Layers as GIS programs save them: long ids, code pages, feature ids, parts, heights and no lengths."""

import struct

import numpy as np
import pytest

import trucklane
from tests.formats.case_support import CASES, copied, following, minutes, refusal, total
from tests.formats.gis_samples import line, write_layer, write_nodes, zipped
from tests.formats.samples import write
from trucklane.formats import LinkOptions, read_network, read_nodes
from trucklane.formats.gis.well_known import parse_line

ROAD = [["A", "B", "capacity", "speed"], [1, 2, 900, 60]]


def names(folder):
    return read_network(folder / "l.shp", LinkOptions()).texts["name"].tolist()


def test_ids_of_19_digits_stay_apart():
    assert minutes(trucklane.load(CASES / "shapefile-19-digit-ids/s.yaml")) == {"car": 7}


def test_an_id_that_a_real_number_has_rounded_is_refused(tmp_path):
    path = write_layer(tmp_path / "l.gpkg", [ROAD[0], [1.0, 3e18, 900, 60]], [line((0, 0), (1, 1))])
    with pytest.raises(trucklane.InputError, match="is not an id"):
        read_network(path, LinkOptions())


@pytest.mark.parametrize("page", ["65001", "CP65001\r\n", "utf8", "\ufeffUTF-8", ""])
def test_spellings_of_utf8(tmp_path, page):
    folder = copied(tmp_path, "shapefile-cpg-65001")
    write(folder / "l.cpg", page)
    assert names(folder)[0] == "Peña Blvd"


@pytest.mark.parametrize("page", ["1252", "ANSI 1252", "windows-1252"])
def test_spellings_of_a_windows_code_page(tmp_path, page):
    rows = [["A", "B", "name"], [1, 2, "Cœur"]]
    write_layer(tmp_path / "l.shp", rows, [line((0, 0), (1, 1))], encoding="cp1252")
    write(tmp_path / "l.cpg", page)
    assert names(tmp_path) == ["Cœur"]


def test_the_feature_id_is_a_column_when_named():
    keys = trucklane.load(CASES / "gpkg-fid/s.yaml").problem.network.link_keys
    assert [key[0] for key in keys] == ["70", "90"]
    assert "fid" not in read_network(CASES / "gpkg-fid/l.gpkg", LinkOptions()).columns


def test_nodes_may_go_by_their_feature_ids(tmp_path):
    assert read_nodes(write_nodes(tmp_path / "n.gpkg", {7: (0, 0)}), None, {"id": "fid"}).ids == ("1",)


def test_a_line_gives_its_length():
    scenario = trucklane.load(CASES / "gis-no-length/base.yaml")
    assert (minutes(scenario), scenario.warnings) == ({"car": 2}, ())


@pytest.mark.parametrize(
    ("crs", "start", "end", "km"),
    [
        ("EPSG:2277", (0, 0), (3937, 0), 1.2),  # US survey feet
        ("EPSG:4326", (10, 60), (10.1, 60), 5.56),
        ("EPSG:3857", (0, 8_399_738), (2000, 8_399_738), 1),  # at 60 degrees north
    ],
)
def test_lengths_in_other_systems(tmp_path, crs, start, end, km):
    path = write_layer(tmp_path / "l.gpkg", ROAD, [line(start, end)], crs=crs)
    links = read_network(path, LinkOptions(units={"length": "km"}))
    assert links.numbers["length"] == pytest.approx([km], rel=1e-3)


def test_with_no_system_the_advice_is_for_the_length(tmp_path):
    folder = copied(tmp_path, "gis-no-length")
    (folder / "links.prj").unlink()
    assert "{length: COLUMN}" in refusal(folder / "base.yaml")


def test_parts_are_put_in_order():
    assert total(trucklane.load(CASES / "multipart-order/base.yaml"), "vehicle_distance") == pytest.approx(
        4000
    )


def test_parts_that_do_not_join_are_named(tmp_path):
    folder = copied(tmp_path, "gis-no-length")
    parts = struct.pack("<BII", 1, 5, 2) + line((0, 0), (500, 0)) + line((2000, 0), (500, 0))
    write_layer(folder / "links.shp", [["speed"], [60]], [parts], "MultiLineString", "EPSG:26915")
    assert "links.shp:1: The line has parts that do not follow on" in refusal(folder / "base.yaml")


@pytest.mark.parametrize(
    ("text", "heights"),
    [
        ("LINESTRING Z (0 0 5, 1 1 6)", [5, 6]),
        ("LINESTRING M (0 0 5, 1 1 6)", []),
        ("MULTILINESTRING ZM ((1 1 6 0, 2 2 7 0), (0 0 5 0, 1 1 6 0))", [5, 6, 6, 7]),
        (struct.pack("<BII6d", 1, 1002, 2, 0, 0, 5, 1, 1, 6).hex(), [5, 6]),
        (struct.pack("<BIII6d", 1, 0xA0000002, 4326, 2, 0, 0, 5, 1, 1, 6).hex(), [5, 6]),
    ],
)
def test_heights_are_kept_on_request(text, heights):
    assert parse_line(text, heights=True)[:, 2:].ravel().tolist() == heights
    assert parse_line(text).shape[1] == 2


def test_points_give_their_heights(tmp_path):
    point = struct.pack("<BI3d", 1, 1001, 1, 2, 30)
    nodes = read_nodes(write_layer(tmp_path / "n.shp", [["ID"], [1]], [point], "Point Z"))
    assert np.array([nodes.x, nodes.y, nodes.z]).ravel().tolist() == [1, 2, 30]


def test_an_archives_layers_of_one_name_are_told_apart(tmp_path):
    path = write_layer(tmp_path / "l.shp", ROAD, [line((0, 0), (1, 1))])
    parts = {
        f"{year}/l{end}": path.with_suffix(end) for year in (2020, 2040) for end in (".shp", ".shx", ".dbf")
    }
    with pytest.raises(trucklane.InputError, match="2020/l and 2040/l"):
        read_network(zipped(tmp_path / "all.zip", parts), LinkOptions())


@pytest.mark.parametrize("file", ["project", "p.zip"])
def test_an_aequilibrae_project_needs_no_layer(tmp_path, file):
    folder = copied(tmp_path, "aequilibrae-2-layers", s_yaml=("file: project", f"file: {file}"))
    database = folder / "project/project_database.sqlite"
    others = dict.fromkeys(("p/public_transport.sqlite", "p/scenarios/a/project_database.sqlite"), database)
    zipped(folder / "p.zip", others | {"p/project_database.sqlite": database})
    scenario = trucklane.load(folder / "s.yaml")
    assert (minutes(scenario), scenario.warnings) == ({"car": 3, "truck": 3}, ())


def test_an_aequilibrae_projects_pce_is_named(tmp_path):
    path = copied(tmp_path, "aequilibrae-pce") / "s.yaml"
    (warning,) = trucklane.load(path).warnings
    scenario = following(path, warning)
    assert (scenario.problem.classes[1].pce[0], scenario.warnings) == (3.5, ())


def test_a_truck_on_the_cars_mode_is_not_told_their_pce(tmp_path):
    folder = copied(tmp_path, "aequilibrae-pce", s_yaml=("[T]", "[c]"))
    assert not trucklane.load(folder / "s.yaml").warnings
