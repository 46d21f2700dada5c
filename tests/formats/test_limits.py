import gzip
import re

import h5py
import openpyxl
import pytest

from tests.formats import samples
from tests.formats.samples import refusal, trips_in, write, write_hdf5, write_parquet, write_xlsx
from tests.helpers import ROOT
from trucklane import limits
from trucklane.formats.files import data_file as files


def demand_files(folder):
    return [
        write(folder / "od.csv", samples.LONG),
        write(folder / "od.tntp", "Origin 1\n 2 : 1; 3 : 1; 4 : 1;"),
        write_xlsx(folder / "od.xlsx", Data=samples.LONG),
        write_parquet(folder / "od.parquet", samples.LONG),
        write_hdf5(folder / "od.omx", {"m": [[1, 1], [1, 0]]}),
    ]


def test_the_row_limit_holds_in_every_format(tmp_path, monkeypatch):
    for path in demand_files(tmp_path):
        monkeypatch.setattr(limits, "MAX_DEMAND_ROWS", 3)
        assert len(trips_in(path)) == 3
        monkeypatch.setattr(limits, "MAX_DEMAND_ROWS", 2)
        assert "over the limit of 2" in refusal(trips_in, path)


def test_compressed_text_in_parquet_counts_at_its_full_size(tmp_path, monkeypatch):
    rows = [["o", "d", "trips", "remark"], *([1, zone, 5, "x" * 10_000] for zone in range(2, 202))]
    path = write_parquet(tmp_path / "od.parquet", rows)
    assert path.stat().st_size < 20_000
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2 * limits.MIB)
    assert len(trips_in(path)) == 200
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", limits.MIB)
    assert "over the limit of 1 MiB" in refusal(trips_in, path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_applies_after_decompression(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", limits.MIB)
    assert "over the limit of 1 MiB" in refusal(
        trips_in, write(tmp_path / "od.csv", pack(b"0" * 2 * limits.MIB))
    )


def test_a_large_gzip_file_is_measured_and_then_read_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "CHUNK_BYTES", 8)
    monkeypatch.setattr(files, "KEPT_BYTES", 20)
    text = samples.as_text(samples.LONG).encode()
    assert files.load(write(tmp_path / "od.csv.gz", gzip.compress(text))).content == text


def test_a_workbook_is_measured_unpacked(tmp_path, monkeypatch):
    path = write_xlsx(tmp_path / "od.xlsx", Data=samples.LONG)
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", 2 * path.stat().st_size)
    assert "uncompressed size is over the limit" in refusal(trips_in, path)


def test_a_stray_cell_far_down_a_sheet_is_refused_before_the_sheet_is_laid_out(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "origin", 1
    book.save(tmp_path / "od.xlsx")
    assert "spans 1,048,576 rows and 16,384 columns" in refusal(trips_in, tmp_path / "od.xlsx")


def test_a_huge_matrix_is_refused_unread(tmp_path):
    with h5py.File(tmp_path / "od.omx", "w") as file:
        file.create_dataset("data/m", (10**6, 10**6), "f8", chunks=(100, 100))
    assert "1,000,000 by 1,000,000 is over the limit of 20,000 zones" in refusal(
        trips_in, tmp_path / "od.omx"
    )


def test_a_wide_header_over_many_short_rows_is_refused(tmp_path):
    path = write(tmp_path / "od.csv", "o,d,trips" + ",x" * 10_000 + "\n" + "1,2,3\n" * 100_000)
    assert "cells" in refusal(trips_in, path)


def test_the_manual_states_every_limit():
    section = (ROOT / "docs" / "file-formats.md").read_text("utf-8").partition("## Limits")[2]
    stated = set(re.findall(r"\d[\d,]*(?:e\d+)?(?: MiB)?", section))
    for name, value in vars(limits).items():
        if name.startswith("MAX_"):
            text = f"{value // limits.MIB:,} MiB" if name.endswith("BYTES") else f"{value:,}".replace("+", "")
            assert text in stated, name
