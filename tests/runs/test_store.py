"""The store survives damage, a full disk and other processes, and stays within its limit."""

import errno
import os
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import trucklane
from tests.comparisons import two_routes
from tests.helpers import cli, write_yaml
from trucklane.model.induced import Pivot
from trucklane.runs.reuse import digest
from trucklane.runs.store import Store

KEY = digest("first")


def record(size, value=1.0):
    """Its trips do not compress."""
    return Pivot(value + np.random.default_rng(0).random(size), np.arange(3.0), "é")


def size_of(folder):
    return sum(path.stat().st_size for path in folder.iterdir())


def test_values_and_records_come_back_exactly(tmp_path):
    values = {"gap": 0.1 + 0.2, "names": ["é", None], "limit": float("inf")}
    Store(tmp_path).put(KEY, values)
    Store(tmp_path).save(digest("record"), record(5, np.nan))
    store = Store(tmp_path)
    assert store[KEY] == values and digest("absent") not in store
    assert digest(store.load(digest("record"), Pivot)) == digest(record(5, np.nan))


def test_an_entry_that_is_cut_off_or_changed_at_any_byte_is_absent_or_right(tmp_path):
    store = Store(tmp_path)
    store.save(KEY, record(9))
    [path] = tmp_path.iterdir()
    whole, missed = path.read_bytes(), 0
    for place in range(len(whole)):
        for damaged in whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]:
            path.write_bytes(damaged)
            loaded = store.load(KEY, Pivot)
            missed += loaded is None
            assert loaded is None or digest(loaded) == digest(record(9))
    assert missed > len(whole)
    store.save(KEY, record(9))
    assert store.load(KEY, Pivot)


def test_an_entry_under_another_name_is_absent(tmp_path):
    Store(tmp_path).put(KEY, 1)
    (tmp_path / f"{KEY}.entry").rename(tmp_path / f"{digest('second')}.entry")
    assert digest("second") not in Store(tmp_path)


def test_the_least_recently_used_go_first_and_nothing_of_the_users(tmp_path):
    mine, abandoned = tmp_path / "notes.entry", tmp_path / f"{KEY}.partial"
    for path in mine, abandoned:
        path.touch()
        os.utime(path, (0, 0))
    store, keys = Store(tmp_path, limit=400_000), [digest(number) for number in range(8)]
    for age, key in enumerate(keys):
        store.save(key, record(10_000))
        os.utime(tmp_path / f"{key}.entry", (age, age))
        assert store.load(keys[0], Pivot) and size_of(tmp_path) <= 400_000
    assert [key for key in keys if store.load(key, Pivot)] == [keys[0], *keys[5:]]
    assert mine.exists() and not abandoned.exists()


def test_a_value_that_was_seen_outlasts_its_pruning(tmp_path):
    Store(tmp_path).put(KEY, 1)
    store = Store(tmp_path)
    assert KEY in store
    (tmp_path / f"{KEY}.entry").unlink()
    assert store[KEY] == 1


def test_a_full_disk_is_one_warning_and_leaves_no_file(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(zipfile.ZipFile, "writestr", full)
    warnings = []
    store = Store(tmp_path, warn=warnings.extend)
    for number in range(3):
        store.put(digest(number), number)
    assert store[digest(2)] == 2 and not any(tmp_path.iterdir())
    assert len(warnings) == 1 and "no space left" in warnings[0].message


def test_stores_that_share_a_folder_and_prune_it_read_only_whole_entries(tmp_path):
    def work(seed):
        warnings, hits = [], 0
        store = Store(tmp_path, limit=300_000, warn=warnings.extend)
        for number in np.random.default_rng(seed).integers(6, size=100).tolist():
            if loaded := store.load(digest(number), Pivot):
                hits += 1
                assert (loaded.trips // 1 == number).all()
            store.save(digest(number), record(10_000, number))
        return hits and not warnings

    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(work, range(3)))


def test_the_environment_moves_limits_or_stops_the_store(tmp_path, monkeypatch):
    path = write_yaml(tmp_path / "base.yaml", two_routes())
    monkeypatch.setenv("TRUCKLANE_STORE", str(tmp_path / "elsewhere"))
    for stated in "5 GB", "-1", "nan":
        monkeypatch.setenv("TRUCKLANE_STORE_GB", stated)
        assert f"TRUCKLANE_STORE_GB is '{stated}'" in cli("run", path, expect=2).stderr
    for stated, count in ("0", 0), ("0.5", 1):
        monkeypatch.setenv("TRUCKLANE_STORE_GB", stated)
        cli("run", path, "--no-report")
        assert len(list(tmp_path.glob("elsewhere/*"))) == count
    assert not (tmp_path / "runs" / ".trucklane").exists()


@pytest.mark.parametrize("periods", [{}, {"periods": {"am": {}, "pm": {}}}])
def test_the_python_api_writes_nothing(tmp_path, monkeypatch, periods):
    monkeypatch.setenv("TRUCKLANE_STORE", str(tmp_path / "elsewhere"))
    base = write_yaml(tmp_path / "base.yaml", two_routes(**periods))
    trucklane.compare(trucklane.solve(base), base)
    assert list(tmp_path.iterdir()) == [base]
