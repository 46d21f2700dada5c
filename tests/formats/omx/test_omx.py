import gzip

import h5py
import numpy as np
import openmatrix
import pytest
from openmatrix import validator

from tests.formats.samples import notes_of, refusal, trips_in, write, write_hdf5
from trucklane.formats import DemandOptions, read_demand
from trucklane.formats.omx.writer import write_omx

CELLS = [[0, 5, 0], [7, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize("dtype", [np.int16, np.uint32, np.float32, ">f8"])
@pytest.mark.parametrize(
    ("lookup", "first", "second"),
    [
        (None, "1", "2"),
        ([30, 4, 900], "30", "4"),
        ([3.0, 1.0, 2.0], "3", "1"),
        ([b"B ", b"\xc3\xa9", b"C"], "B", "é"),
    ],
)
def test_zones_come_from_the_lookup(tmp_path, dtype, lookup, first, second):
    path = write_hdf5(tmp_path / "od.OMX", {"car": np.array(CELLS, dtype)}, lookup and {"taz": lookup})
    assert trips_in(path) == {(first, second): 5, (second, first): 7}


def test_a_file_written_by_openmatrix_is_read_plain_or_gzipped(tmp_path):
    with openmatrix.open_file(str(tmp_path / "od.omx"), "w") as file:
        file["car"] = np.array(CELLS, dtype=float)
        file.create_mapping("taz", [10, 20, 30])
    packed = write(tmp_path / "od.omx.gz", gzip.compress((tmp_path / "od.omx").read_bytes()))
    assert trips_in(tmp_path / "od.omx") == trips_in(packed) == {("10", "20"): 5, ("20", "10"): 7}


def test_one_of_several_matrices_must_be_picked(tmp_path):
    path = write_hdf5(tmp_path / "od.omx", {"car": CELLS, "Truck": np.eye(3)})
    assert "Pick one with `matrix`" in refusal(trips_in, path)
    assert sum(trips_in(path, DemandOptions(matrix="truck")).values()) == 3
    assert "Did you mean 'car'?" in refusal(trips_in, path, DemandOptions(matrix="cars"))


def test_districts_are_not_zones_but_two_sets_of_ids_need_the_lookup_key(tmp_path):
    lookups = {"district": [1, 1, 2], "taz": [7, 8, 9]}
    assert ("7", "8") in trips_in(write_hdf5(tmp_path / "a.omx", {"m": CELLS}, lookups))
    path = write_hdf5(tmp_path / "b.omx", {"m": CELLS}, lookups | {"old": [4, 5, 6]})
    assert "old and taz. Pick one with `lookup`" in refusal(trips_in, path)
    assert ("4", "5") in trips_in(path, DemandOptions(lookup="old"))


def test_rows_and_columns_may_have_their_own_lookups(tmp_path):
    path = write_hdf5(tmp_path / "od.omx", {"m": CELLS}, {"rows": [1, 2, 3], "columns": [7, 8, 9]})
    with h5py.File(path, "a") as file:
        file["lookup/rows"].attrs["DIM"], file["lookup/columns"].attrs["DIM"] = 0, 1
    assert trips_in(path) == {("1", "8"): 5, ("2", "7"): 7}


@pytest.mark.parametrize("lookup", [[1, 2], [1, 1, 2]])
def test_a_lookup_that_does_not_fit_is_refused(tmp_path, lookup):
    assert "No lookup among taz" in refusal(
        trips_in, write_hdf5(tmp_path / "od.omx", {"m": CELLS}, {"taz": lookup})
    )


@pytest.mark.parametrize("mark", [-1, 9999, np.nan])
def test_cells_marked_as_missing_are_left_out_with_a_warning(tmp_path, mark):
    demand = read_demand(write_hdf5(tmp_path / "od.omx", {"m": [[mark, 5], [mark, 0]]}, NA=mark))
    assert demand.trips.tolist() == [5] and "2 cells" in notes_of(demand, "warning")


@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
def test_a_bad_cell_is_named_by_its_zones(tmp_path, value):
    path = write_hdf5(tmp_path / "od.omx", {"m": [[0, 5], [value, 0]]}, {"taz": [70, 80]})
    assert f"from 80 to 70 in 'm' are {value}" in refusal(trips_in, path)


def test_a_matrix_held_in_another_file_is_not_followed(tmp_path):
    write_hdf5(tmp_path / "other.omx", {"m": CELLS})
    with h5py.File(tmp_path / "od.omx", "w") as file:
        file["data/m"] = h5py.ExternalLink("other.omx", "/data/m")
    assert "holds no matrix" in refusal(trips_in, tmp_path / "od.omx")


@pytest.mark.parametrize(
    ("zones", "stored"), [(["30", "4"], [30, 4]), (["007", "Peña"], [b"007", "Peña".encode()])]
)
def test_written_files_open_with_openmatrix_and_pass_its_checks(tmp_path, zones, stored):
    path, values = tmp_path / "skims.omx", np.array([[0, 1.5], [np.nan, 0]])
    write_omx(path, {"car_time": values}, zones, {"car_time": {"units": "min"}})
    with openmatrix.open_file(str(path)) as file:
        assert tuple(file.shape()) == (2, 2) and file.list_matrices() == ["car_time"]
        assert list(file.map_entries("zone")) == stored
        np.testing.assert_array_equal(file["car_time"], values)
        assert all(getattr(validator, f"check{number}")(file)[0] for number in range(1, 13))
    assert trips_in(path) == {tuple(zones): 1.5}
