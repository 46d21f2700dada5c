"""The GeoPackage and skims, and that nothing is lost when they cannot be written or the project moves."""

import csv
import errno
import json
import shutil
import sys

import h5py
import numpy as np
import pyogrio
import pytest

import trucklane
from tests.formats.gis_samples import line, write_layer
from tests.formats.samples import write, write_geojson, write_hdf5
from tests.helpers import cli, start_python, write_yaml
from trucklane.formats.omx import writer as omx_writer
from trucklane.output import run_folder, skims

ROADS = """from,to,capacity,free_flow_time,length,two_way
1,100,1000,1,1,1
2,101,1000,1,1,1
5,101,1000,2,2,1
100,101,1000,7,7,1
"""
CARS = {"car": {"demand": {"trips": [[1, 2, 500]]}}}
without_limits = pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")


def project(folder, **outputs):
    """Zones 3 and 4 are in the matrix and on no link."""
    write(folder / "data" / "links.csv", ROADS)
    write_hdf5(folder / "data" / "od.omx", {"car": np.pad([[0, 1], [1, 0]], (0, 3))})
    network = {"file": "data/links.csv", "centroids": "zones"}
    document = {
        "network": network,
        "classes": {"car": {"demand": {"file": "data/od.omx"}}},
        "outputs": outputs,
    }
    return write_yaml(folder / "base.yaml", document)


def features(path):
    meta, _, shapes, columns = pyogrio.raw.read(path, layer="links")
    return meta["crs"], list(shapes), dict(zip(meta["fields"], columns, strict=True))


def test_the_geopackages_of_a_run_and_a_diff_keep_the_inputs_system(tmp_path):
    points = (3114000, 10070000), (3140000, 10080000), (3166800, 10070000)
    rows = [["A", "B", "DIR", "CAPACITY", "LANES", "LENGTH", "SPEED"], [1, 2, 0, 1000, 1, 10, 60]]
    write_layer(tmp_path / "roads.shp", rows, [line(*points)], crs="EPSG:2277")
    network = {"file": "roads.shp", "direction": "DIR"}
    base = write_yaml(tmp_path / "base.yaml", {"network": network, "classes": CARS, "outputs": {"gis": True}})
    bypass = {
        "add_link": {"id": "new", "from": 1, "to": 2, "capacity": 1000, "free_flow_time": 9, "length": 9}
    }
    other = write_yaml(tmp_path / "other.yaml", {"extends": "base.yaml", "improvements": [bypass]})
    cli("run", base, "--no-report")
    crs, shapes, columns = features(tmp_path / "runs/base/links.gpkg")
    assert (crs, shapes) == ("EPSG:2277", [line(*points), line(*points[::-1])])
    with (tmp_path / "runs/base/links.csv").open(encoding="utf-8") as file:
        assert list(columns) == next(csv.reader(file))
    assert columns["car_flow"].tolist() == [500, 0]

    cli("diff", tmp_path / "runs/base", other, "--out", tmp_path / "diff")
    crs, shapes, columns = features(tmp_path / "diff/links.gpkg")
    assert (crs, shapes[2], columns["status"][2]) == ("EPSG:2277", line(points[0], points[2]), "added")
    assert columns["car_flow_change"] == pytest.approx([-500, 0, 500])


def test_a_road_that_the_alternative_merges_is_drawn_whole(tmp_path):
    nodes = [{"id": node, "x": 5 + node / 100, "y": 50 + node % 3 / 100} for node in (1, 3, 2)]
    for name, pieces in (("base", [(3, 2, 1), (1, 3, 1)]), ("merged", [(1, 2, 2)])):
        links = [{"from": a, "to": b, "length": size, "speed": 60, "capacity": 900} for a, b, size in pieces]
        document = {"network": {"links": links, "nodes": nodes}, "classes": CARS, "outputs": {"gis": True}}
        write_yaml(tmp_path / f"{name}.yaml", document)
    cli("diff", tmp_path / "base.yaml", tmp_path / "merged.yaml", "--out", tmp_path / "diff")
    assert features(tmp_path / "diff/links.gpkg")[1] == [line(*((node["x"], node["y"]) for node in nodes))]


@pytest.mark.parametrize(
    ("code", "x", "y", "mile"), [(2277, 3114000, 10070000, 5280), (4647, 32500000, 5700000, 1609.3)]
)
def test_geojson_keeps_its_system_and_a_plane_one_is_not_taken_for_degrees(tmp_path, code, x, y, mile):
    link = {"from": 1, "to": 2, "capacity": 6000, "length": 10, "speed": 60}
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    path = write_geojson(
        tmp_path / "l.geojson", [(link, "LineString", [[x, y], [x + 10 * mile, y]])], crs=crs
    )
    run = trucklane.solve(trucklane.load({"network": {"file": path}, "classes": CARS}))
    assert run.warnings == () and not run.scenario.problem.network.nodes.geographic
    run.save(tmp_path / "run", report=False)
    assert json.loads((tmp_path / "run/links.geojson").read_bytes())["crs"] == crs


def test_the_system_of_plain_coordinates_can_be_stated(tmp_path):
    path = project(tmp_path, gis=True)
    assert "needs coordinates" in cli("run", path, expect=2).stderr
    nodes = write(tmp_path / "n.csv", "id,x,y\n1,0,0\n2,900,0\n5,900,200\n100,100,0\n101,800,0")
    placed = ("run", path, "--no-report", "--set", f"network.nodes={nodes}")
    assert "`network.crs" in cli(*placed).stderr
    for unknown in ("999999", str(nodes)):
        assert "is unknown" in cli(*placed, "--set", f"network.crs={unknown}", expect=2).stderr
    assert "warning" not in cli(*placed, "--set", "network.crs=26910").stderr
    assert features(tmp_path / "runs/base/links.gpkg")[0] == "EPSG:26910"


@pytest.mark.parametrize("rows_at_once", [1, 2, 5])
def test_skims_keep_every_zone_and_may_have_a_diagonal(tmp_path, monkeypatch, rows_at_once):
    monkeypatch.setattr(skims, "BLOCK_PAIRS", 1)
    monkeypatch.setattr(omx_writer, "CHUNK_CELLS", 5 * rows_at_once)
    expected = np.full((5, 5), np.nan)
    for share, diagonal in ((True, [0] * 5), ({"intrazonal": 0.5}, [4.5, 1.5, np.nan, np.nan, 1.5])):
        cli("run", project(tmp_path, skims=share), "--no-report")
        expected[np.ix_([0, 1, 4], [0, 1, 4])] = [[0, 9, 10], [9, 0, 3], [10, 3, 0]]
        np.fill_diagonal(expected, diagonal)
        with h5py.File(tmp_path / "runs/base/skims.omx") as file:
            assert file["lookup/zone"][()].tolist() == [1, 2, 3, 4, 5]
            for measure in ("time", "distance", "cost"):
                np.testing.assert_allclose(file[f"data/car_{measure}"][()], expected)


def test_periods_each_have_their_outputs_and_a_scenario_that_runs(tmp_path):
    path = project(tmp_path / "old", skims=True, gis=True)
    write(path.with_name("n.csv"), "id,lon,lat\n1,5.0,50\n2,5.2,50\n5,5.2,50.03\n100,5.02,50\n101,5.18,50")
    day = {"extends": "base.yaml", "network": {"nodes": "n.csv"}, "periods": {"am": {}, "pm": {}}}
    cli("run", write_yaml(path.with_name("day.yaml"), day), "--no-report")
    folder = path.parent.rename(tmp_path / "new") / "runs/day"
    assert features(folder / "links.gpkg")[2]["car_flow"].max() == 2
    assert features(folder / "periods/am/links.gpkg")[2]["car_flow"].max() == 1
    assert (folder / "periods/pm/skims.omx").exists()
    assert trucklane.load(folder / "periods/am/scenario.yaml").problem.classes[0].demand.trips.sum() == 2


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOSPC, "No space left on device")])
@pytest.mark.parametrize("output", ["skims.omx", "report.html"])
def test_the_solution_outlives_an_output_that_fails(tmp_path, monkeypatch, error, output):
    def failing(*arguments):
        (arguments[-1] / output).write_bytes(b"half")
        raise error

    monkeypatch.setattr(
        *((run_folder, "write_skims") if output == "skims.omx" else ("trucklane.report.write_run_report",)),
        failing,
    )
    outcome = cli("run", project(tmp_path, skims=True), expect=2)
    assert "could not be written" in outcome.stderr and "Converged" in outcome.stdout
    folder = tmp_path / "runs/base"
    assert {path.name for path in folder.glob("*.*")} & {"skims.omx", "report.html"} == {
        "skims.omx",
        "report.html",
    } - {output}
    assert run_folder.read_run(folder).totals["car"].trips == 2


def with_small_files(script, *arguments):
    """Runs a script in which a write fails beyond 600 bytes, much as on a full disk."""
    limit = "import resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (600, 600))"
    process = start_python("-B", "-c", f"{limit}\n{script}", *arguments)
    return "".join(process.communicate()), process.returncode


@without_limits
def test_a_full_disk_is_an_ordinary_error_to_the_writer_of_omx(tmp_path):
    script = """
import numpy, pathlib
from trucklane.formats.omx.writer import write_omx
try:
    write_omx(pathlib.Path(sys.argv[1]), {"a": numpy.random.rand(500, 500)}, list(map(str, range(500))))
except OSError as error:
    print(error.errno)
"""
    assert with_small_files(script, tmp_path / "a.omx") == (f"{errno.EFBIG}\n", 0)


@without_limits
@pytest.mark.parametrize("own_files", [False, True])
def test_init_on_a_full_disk_leaves_nothing_in_the_way(tmp_path, own_files):
    data = project(tmp_path).with_name("data")
    source = (
        ("--network", data / "links.csv", "--demand", data / "od.omx")
        if own_files
        else ("--example", "texas")
    )
    command = ("init", tmp_path / "new" / "study", *source)
    text, code = with_small_files("from trucklane.cli import main; main()", *command)
    assert code == 2 and "cannot be written" in text and not (tmp_path / "new").exists()
    cli(*command)


def test_a_runs_scenario_runs_after_the_project_or_the_run_has_moved(tmp_path):
    cli("run", project(tmp_path / "first"), "--no-report")
    alone = shutil.copytree(tmp_path / "first/runs/base", tmp_path / "elsewhere")
    assert str(tmp_path / "first/data/links.csv") in trucklane.load(alone / "scenario.yaml").input_hashes
    copy = shutil.copytree(tmp_path / "first", tmp_path / "copy")
    assert str(copy / "data/links.csv") in trucklane.load(copy / "runs/base/scenario.yaml").input_hashes
    moved = (tmp_path / "first").rename(tmp_path / "moved")
    cli("run", moved / "runs/base/scenario.yaml", "--out", moved / "runs/base", "--no-report")
    assert run_folder.read_run(moved / "runs/base").totals["car"].vehicle_distance == 18
