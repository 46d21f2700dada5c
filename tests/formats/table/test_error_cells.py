"""An error cell is no blank, in any kind of workbook."""

import struct
import zipfile

import openpyxl
import pytest

import trucklane
from tests.formats.case_support import CASES, refusal
from tests.formats.gis_samples import zipped
from trucklane.formats import read_demand
from trucklane.formats.table.error_cells import xlsb_errors

OFFICE = "urn:oasis:names:tc:opendocument:xmlns"
CALC = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"


def test_xls():
    assert "trips.xls:3: '#N/A' in '1' is not a number" in refusal(CASES / "xls-error-cell/s.yaml")


def test_ods(tmp_path):
    def cell(text):
        error = ' office:string-value="" calcext:value-type="error"' if text[0] == "#" else ""
        return (
            f'<table:table-cell office:value-type="string"{error}><text:p>{text}</text:p></table:table-cell>'
        )

    rows = (("o", "d", "trips"), ("1", "2", "#DIV/0!"), ("2", "1", "5"))
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{name}="{OFFICE}:{name}:1.0"' for name in ("office", "table", "text"))
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f'<office:document-content {spaces} xmlns:calcext="{CALC}">'
        f'<table:table table:name="A">{body}</table:table></office:document-content>',
    }
    with pytest.raises(trucklane.InputError, match="ods:2: '#DIV/0!' in 'trips'"):
        read_demand(zipped(tmp_path / "trips.ods", parts))


def test_xlsb():
    records = ((0, struct.pack("<I", 4)), (3, struct.pack("<IIB", 2, 0, 42)), (2, bytes(12)))
    sheet = b"".join(bytes([kind, len(data)]) + data for kind, data in records)
    assert xlsb_errors(b"\x91\x01\x00" + sheet) == {(4, 2): "#N/A"}


@pytest.mark.parametrize("written", ['<c t="e" r="C2"><v>', '<c r="C2" t="e">\n  <v>'])
def test_xlsx_as_other_libraries_write_it(tmp_path, written):
    book = openpyxl.Workbook()
    for row in (("o", "d", "trips"), (1, 2, "#N/A"), (2, 1, 5)):
        book.active.append(row)
    book.save(tmp_path / "plain.xlsx")
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = parts["xl/worksheets/sheet1.xml"]
    assert '<c r="C2" t="e"><v>' in sheet
    parts["xl/worksheets/sheet1.xml"] = sheet.replace('<c r="C2" t="e"><v>', written).replace(
        "</c>", "</c>\n"
    )
    with pytest.raises(trucklane.InputError, match="xlsx:2: '#N/A' in 'trips'"):
        read_demand(zipped(tmp_path / "trips.xlsx", parts))
