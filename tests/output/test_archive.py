"""Arrays come back to the last bit, however they were packed."""

import zipfile

import numpy as np

from tests.comparisons import two_routes
from tests.helpers import cli, write_yaml
from trucklane.output.archive import member_names, read_arrays, write_arrays
from trucklane.output.run_folder import read_run
from trucklane.runs.reuse import digest


def test_every_kind_of_array_comes_back_and_repeats_take_little_room(tmp_path):
    rng = np.random.default_rng(0)
    flows = np.repeat(rng.choice([0.0, -0.0, np.nan, 0.1, 7.0], 30_001), rng.integers(1, 20, 30_001))
    arrays = {
        "flow": flows,
        "every other": flows[::2],
        "arc": np.tile(rng.integers(1 << 16, size=2000, dtype=np.int32), 100),
        "wide": np.full(200_000, 1 << 16, np.int32),
        "negative": np.full(200_000, -1, np.int32),
        "columns": np.asfortranarray(np.arange(6000.0).reshape(3, -1) // 500),
        "random": rng.random(2000),
        "empty": np.empty((0, 2)),
        "scalar": np.array(3),
    }
    with zipfile.ZipFile(tmp_path / "arrays.npz", "w") as archive:
        write_arrays(archive, arrays)
    with zipfile.ZipFile(tmp_path / "arrays.npz") as archive:
        assert digest(read_arrays(archive, member_names(archive))) == digest(arrays)
    assert (tmp_path / "arrays.npz").stat().st_size < sum(array.nbytes for array in arrays.values()) / 10


def test_a_folder_shares_its_origin_flows_with_the_store_and_outlives_it(tmp_path):
    cli("run", write_yaml(tmp_path / "base.yaml", two_routes()), "--no-report")
    [entry] = (tmp_path / "runs" / ".trucklane" / "store").iterdir()
    assert entry.samefile(tmp_path / "runs" / "base" / "state" / "origin_flows.npz")
    entry.unlink()
    result = read_run(tmp_path / "runs" / "base", origin_flows=True).result
    for flows, totals in zip(result.origin_flows, result.flow, strict=True):
        np.testing.assert_allclose(np.bincount(flows.arc, flows.flow, len(totals)), totals)
