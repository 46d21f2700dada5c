import gzip
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath
from urllib.parse import unquote, urlsplit

import pytest

import trucklane
from tests.formats.gis_samples import PLACES, SHORT_LINKS, line, write_layer, write_links, write_nodes, zipped
from tests.formats.samples import (
    CLASSES,
    LINKS,
    LONG,
    link_rows,
    nodes_in,
    refusal,
    trips_in,
    write,
)
from tests.helpers import cli
from trucklane.errors import InputError
from trucklane.formats import FileOptions, read_network
from trucklane.formats.gis.files import read_only_address


def shapefile(folder):
    return write_links(folder / "roads.shp")


def dbf_alone(folder):
    return write_layer(folder / "roads.dbf", SHORT_LINKS, driver="ESRI Shapefile")


def in_capitals(folder):
    path = shapefile(folder)
    path.with_suffix(".dbf").rename(folder / "ROADS.DBF")
    return path


def zipped_shapefile(folder):
    shapefile(folder)
    return zipped(folder / "model.zip", {f"../out/{part.name}": part for part in folder.glob("roads.*")})


def geopackage(folder):
    write_nodes(folder / "model.gpkg", layer="nodes")
    return write_links(folder / "model.gpkg", layer="roads")


def oddly_named(folder):
    return geopackage(folder).rename(folder / "now! #2.csv")


def gzipped(folder):
    return write(folder / "model.gpkg.gz", gzip.compress(geopackage(folder).read_bytes()))


def geodatabase(folder):
    return write_links(folder / "model.gdb", driver="OpenFileGDB")


def zipped_geodatabase(folder):
    return zipped(
        folder / "m.zip", {f"model.gdb/{part.name}": part for part in geodatabase(folder).iterdir()}
    )


def load(network, trips=((1, 1003, 100),), **more):
    classes = {"car": {"demand": {"trips": trips}}}
    return trucklane.load({"network": network, "classes": classes} | more)


@pytest.mark.parametrize(
    "written",
    [
        shapefile,
        dbf_alone,
        in_capitals,
        zipped_shapefile,
        geopackage,
        oddly_named,
        gzipped,
        geodatabase,
        zipped_geodatabase,
    ],
)
def test_every_kind_gives_the_links_of_a_plain_table(tmp_path, written):
    links = read_network(written(tmp_path), CLASSES)
    assert link_rows(links) == link_rows(read_network(write(tmp_path / "plain.csv", LINKS), CLASSES))
    if written is not dbf_alone:
        assert (links.nodes.crs, links.nodes.geographic) == ("EPSG:4326", True)
        assert links.shapes[1].ravel().tolist() == pytest.approx([*PLACES[2], *PLACES[1003]])
    assert not (tmp_path.parent / "out").exists()


def test_nodes_demand_and_lookups_come_from_layers_too(tmp_path):
    path = geopackage(tmp_path)
    write_layer(path, LONG, layer="trips")
    write_layer(path, [["lanes", "per_lane"], [1, 700], [2, 900]], layer="capacities")
    assert nodes_in(path) == {str(node): place for node, place in PLACES.items()}
    assert trips_in(path) == trips_in(write(tmp_path / "trips.csv", LONG))
    lookup = {"file": path, "layer": "Capacities", "by": ["lanes"]}
    scenario = load({"file": path, "lookups": [lookup], "formulas": {"capacity": "per_lane * lanes"}})
    assert scenario.problem.network.arcs.capacity.tolist() == [1800, 1800, 700, 700]


def test_one_of_several_layers_of_links_must_be_picked(tmp_path):
    path = write_links(geopackage(tmp_path), SHORT_LINKS[:3], layer="plan")
    assert "`layer: roads`" in refusal(read_network, path, CLASSES)
    assert len(read_network(path, CLASSES, FileOptions(layer="plan"))) == 2
    assert "Did you mean 'plan'" in refusal(read_network, path, CLASSES, FileOptions(layer="plna"))


def test_a_change_in_any_part_of_a_shapefile_changes_the_fingerprint(tmp_path):
    path = shapefile(tmp_path)
    before, table = load({"file": path}).fingerprint, path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"3600", b"3700"))
    assert load({"file": path}).fingerprint != before


@pytest.mark.parametrize("part", [".shx", ".dbf"])
def test_a_missing_part_is_named(tmp_path, part):
    shapefile(tmp_path).with_suffix(part).unlink()
    assert f"lacks its {part} file" in refusal(read_network, tmp_path / "roads.shp", CLASSES)


def test_what_gdal_would_misread_in_silence(tmp_path):
    path = shapefile(tmp_path)
    table, system = path.with_suffix(".dbf"), path.with_suffix(".prj")
    system.write_bytes(system.read_bytes().replace(b"WGS", b"Gau\xdf"))
    assert read_network(path, CLASSES).nodes.geographic
    content = table.read_bytes()
    table.write_bytes(content[:4] + b"\3" + content[5:])
    assert "number of features" in refusal(read_network, path, CLASSES)
    path = write_links(tmp_path / "a.gpkg", layer="roads", layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE roads SET capacity = '1,800.5' WHERE fid = 1")
    assert read_network(path, CLASSES).numbers["capacity"][0] == 1800.5


def test_a_file_that_points_to_another_source_is_not_followed(tmp_path):
    other = write(tmp_path / "other.csv", LINKS)
    layer = f"<OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    text = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    for name in ("a.shp", "b.gpkg", "c.dbf"):
        assert "damaged" in refusal(read_network, write(tmp_path / name, text), CLASSES)


def test_lines_without_node_ids_find_them_among_the_points(tmp_path):
    rows = [["DIR", "AB_CAP", "BA_CAP", "FFTT"], [0, 100, 200, 1], [-1, 0, 300, 1]]
    links = write_links(tmp_path / "links.shp", rows, ends=[(1, 2), (1003, 2)])
    network = {"file": links, "direction": "DIR", "nodes": write_nodes(tmp_path / "nodes.shp")}
    built = load(network).problem.network
    assert [key[1:] for key in built.link_keys] == [("1", "2"), ("2", "1"), ("2", "1003")]
    assert built.arcs.capacity.tolist() == [100, 200, 300]
    cli("init", tmp_path / "study", "--network", links, "--demand", write(tmp_path / "od.csv", LONG[:3]))
    assert trucklane.load(tmp_path / "study" / "base.yaml").problem.network.link_keys == built.link_keys
    for places, words in (
        (PLACES | {2: (-97.6, 30.4)}, "at no node"),
        (PLACES | {7: PLACES[2]}, "both the nodes"),
    ):
        with pytest.raises(InputError, match=words):
            load(network | {"nodes": write_nodes(tmp_path / "moved.gpkg", places)})
    with pytest.raises(InputError, match="`network.nodes` finds them"):
        load({"file": links})


def test_nodes_in_another_system_than_the_shapes_are_not_mixed_with_them(tmp_path):
    nodes = write(tmp_path / "nodes.csv", "id,x,y\n1,3e6,1e7\n2,3.1e6,1e7\n1003,3.2e6,1.1e7")
    scenario = load({"file": shapefile(tmp_path), "nodes": nodes})
    assert "other coordinates" in " ".join(scenario.warnings)
    assert scenario.problem.network.nodes.x.tolist() == [x for x, _ in PLACES.values()]


def test_an_aequilibrae_project(tmp_path):
    path, far = tmp_path / "project_database.sqlite", 8_000_000_001  # GDAL would cut this id to 32 bits
    names = ["link_id", "a_node", "b_node", "direction", "distance", "modes"]
    names += ["speed_ab", "speed_ba", "capacity_ab", "capacity_ba"]
    rows = [
        [1, 1, 2, 0, 3000, "cT", 60, 30, 900, 800],
        [2, 2, 3, 1, 1000, "ct", 60, 0, 700, 0],
        [3, 1, 3, 0, 9, "wt", 0, 0, 0, 0],
    ]
    options = {"driver": "SQLite", "append": True}
    write_layer(path, [names, *rows], [line((0, 0), (1, 1))] * 3, layer="links", driver="SQLite")
    write_nodes(path, {1: (0, 0), 2: (1, 1), 3: (2, 2)}, layer="nodes", **options)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(f"""
            ALTER TABLE nodes RENAME id TO node_id;
            ALTER TABLE nodes ADD is_centroid INTEGER;
            UPDATE nodes SET is_centroid = node_id != 2;
            ALTER TABLE links ADD name NUMERIC;
            ALTER TABLE links ADD osm_id INTEGER;
            UPDATE links SET name = 'Ring Road', osm_id = {far};
            CREATE TABLE modes (mode_name, mode_id);
            INSERT INTO modes VALUES ('car', 'c'), ('transit', 't'), ('walk', 'w'), ('trucks', 'T');
        """)
    links = read_network(tmp_path, CLASSES)
    assert list(zip(links.tail.tolist(), links.head.tolist(), strict=True)) == [
        ("1", "2"),
        ("2", "1"),
        ("2", "3"),
    ]
    assert links.numbers["capacity"].tolist() == [900, 800, 700]
    assert (links.units.length, links.centroids) == ("m", ("1", "3"))
    assert {name: rows.tolist() for name, rows in links.bans.items()} == {"truck": [False, False, True]}
    assert (links.texts["name"][0], links.extras["osm_id"][0]) == ("Ring Road", far)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("hwy.net", b"2\0\0\0NET PGM=CUBE   DATE", "a Cube network"),
        ("renamed.csv", b"N\0\0\0MAT PGM=FRATAR", "a Cube matrix"),
        ("trips.MAT", b"\x01\0\0\0\x07\x09\0\0\0\x80" * 9, "a Cube matrix"),
        ("lines.dbd", b"V3.00\x1a\0\x04", "a TransCAD geographic file"),
        ("od.mtx", b"\x01\0\0\0\x07\x09\0\0\0\x80" * 9, "a TransCAD matrix"),
        ("model.ver", b"PK\x03\x04" + bytes(26) + b"VersionHeader.bin", "a Visum version file"),
        ("emmebank", b"\x01\0\0\0\x07\x09\0\0\0\x80" * 9, "an emmebank"),
    ],
)
def test_a_closed_format_is_named_with_the_export_to_make(tmp_path, name, content, words):
    path = write(tmp_path / name, content)
    for message in (refusal(read_network, path, CLASSES), refusal(trips_in, path)):
        assert words in message and "closed binary format" in message
        assert any(export in message for export in ("shapefile", "OMX"))


def test_text_is_read_whatever_its_name(tmp_path):
    assert len(read_network(write(tmp_path / "roads.net", LINKS), CLASSES)) == 4
    assert len(trips_in(write(tmp_path / "trips.mtx", LONG))) == 3


@pytest.mark.parametrize(
    "path", [r"\\server\share\a b.gpkg", r"\\?\UNC\server\share\a.gpkg", r"P:\é%20.gpkg"]
)
def test_the_address_of_a_database_on_a_share_names_no_host(path):
    address = urlsplit(read_only_address(PureWindowsPath(path)))
    assert (address.netloc, unquote(address.path), address.query) == ("", path, "mode=ro")


@pytest.mark.parametrize("folder", ["plain", "50%25 é", "job #2"])
def test_edits_saved_by_a_gis_that_is_still_open_are_read_in_any_folder(tmp_path, folder):
    path = tmp_path / folder / "roads.gpkg"
    path.parent.mkdir()
    write_links(tmp_path / "roads.gpkg", SPATIAL_INDEX="NO").rename(path)
    with closing(sqlite3.connect(path)) as gis:
        gis.executescript("PRAGMA journal_mode = WAL; UPDATE roads SET capacity = 1234;")
        assert set(read_network(path, CLASSES).numbers["capacity"].tolist()) == {1234}
