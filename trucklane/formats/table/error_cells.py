"""Finds the error cells, such as #N/A, of xls, xlsb and ods workbooks. calamine reads them as blank."""

import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

import numpy as np

Faults = dict[tuple[int, int], str]  # (row, column), counted from 0 -> what the cell shows

_SHOWN = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_LAST_SECTOR = 0xFFFFFFFA  # greater numbers end a chain
_SHEET, _ERROR, _FORMULA, _BEGIN, _END = 0x85, 0x205, 0x06, 0x809, 0x0A  # records of an xls file
_ROW_RECORD, _ERROR_RECORDS = 0, (3, 11)  # of an xlsb sheet: a constant error, and a formula's
_SHEET_RECORD = 156  # of an xlsb workbook
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def xls_errors(content: bytes) -> list[Faults]:
    """For each sheet, in order."""
    book, starts = _workbook_stream(content), []
    for kind, data in _xls_records(book, 0):
        if kind == _SHEET:
            starts.append(int.from_bytes(data[:4], "little"))
    return [dict(_xls_sheet_errors(book, start)) for start in starts]


def xlsb_errors(sheet: bytes) -> Faults:
    faults, at, row = {}, 0, 0
    while at < len(sheet):
        kind, at = _variable_number(sheet, at)
        size, at = _variable_number(sheet, at)
        if kind == _ROW_RECORD:
            (row,) = struct.unpack_from("<I", sheet, at)
        elif kind in _ERROR_RECORDS:
            column, _, code = struct.unpack_from("<IIB", sheet, at)
            faults[row, column] = _shown(code)
        at += size
    return faults


def xlsb_sheet_ids(workbook: bytes) -> Iterator[tuple[str, str]]:
    """Each sheet's name, and the id by which the archive's relations know its part."""
    at = 0
    while at < len(workbook):
        kind, at = _variable_number(workbook, at)
        size, at = _variable_number(workbook, at)
        if kind == _SHEET_RECORD:
            relation, end = _wide_text(workbook, at + 8)
            yield _wide_text(workbook, end)[0], relation
        at += size


def ods_errors(archive: zipfile.ZipFile) -> dict[str, Faults]:
    content = archive.read("content.xml")
    if b'value-type="error"' not in content:
        return {}
    sheets = ElementTree.fromstring(content).iter(f"{_ODS}table")
    return {sheet.get(f"{_ODS}name", ""): dict(_ods_sheet_errors(sheet)) for sheet in sheets}


def _shown(code: int) -> str:
    return _SHOWN.get(code, "#N/A")


def _ods_sheet_errors(sheet: ElementTree.Element) -> Iterator[tuple[tuple[int, int], str]]:
    row = 0
    for cells in sheet.iter(f"{_ODS}table-row"):
        column = 0
        for cell in cells:
            if cell.get(_ODS_TYPE) == "error":  # of cells that repeat, the first is enough to stop at
                yield (row, column), "".join(cell.itertext()) or "#N/A"
            column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
        row += int(cells.get(f"{_ODS}number-rows-repeated", 1))


def _variable_number(data: bytes, at: int) -> tuple[int, int]:
    """Seven bits a byte, the lowest first; and where it ends."""
    number = 0
    for shift in range(0, 28, 7):
        number, at = number | (data[at] & 0x7F) << shift, at + 1
        if data[at - 1] < 0x80:
            break
    return number, at


def _wide_text(data: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * struct.unpack_from("<I", data, at)[0]
    return data[at + 4 : end].decode("utf-16-le", "replace"), end


def _xls_sheet_errors(book: bytes, start: int) -> Iterator[tuple[tuple[int, int], str]]:
    for kind, data in _xls_records(book, start):
        if kind == _ERROR and data[7]:
            yield struct.unpack_from("<HH", data), _shown(data[6])
        elif kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":
            yield struct.unpack_from("<HH", data), _shown(data[8])


def _xls_records(book: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of one part of the workbook, without the charts inside it."""
    depth = 0
    while at + 4 <= len(book):
        kind, size = struct.unpack_from("<HH", book, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, book[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    """An xls file is a small file system, in which a table gives the sector that follows each sector."""
    size = 1 << int.from_bytes(content[30:32], "little")
    directory_start, _, least_size, small_table_start, _, more_start = struct.unpack_from("<6I", content, 48)
    sectors = content[size:]
    table_sectors = _numbers(content[76:512])
    for _ in range(len(sectors) // size):
        if more_start > _LAST_SECTOR:
            break
        *more, more_start = _numbers(sectors[more_start * size : (more_start + 1) * size])
        table_sectors += more
    table = _numbers(
        b"".join(sectors[at * size : (at + 1) * size] for at in table_sectors[: len(sectors) // size])
    )
    directory = _chain(sectors, size, table, directory_start)
    for at in range(0, len(directory), 128):
        if directory[at : at + 64].decode("utf-16-le", "replace").split("\0")[0].lower() in (
            "workbook",
            "book",
        ):
            start, length = struct.unpack_from("<II", directory, at + 116)
            if length >= least_size:
                return _chain(sectors, size, table, start)[:length]
            # A short stream lies in sectors of 64 bytes, inside that of the first entry.
            small_sectors = _chain(sectors, size, table, struct.unpack_from("<I", directory, 116)[0])
            small_table = _numbers(_chain(sectors, size, table, small_table_start))
            return _chain(small_sectors, 64, small_table, start)[:length]
    return b""


def _numbers(data: bytes) -> list[int]:
    return np.frombuffer(data, "<u4", len(data) // 4).tolist()


def _chain(sectors: bytes, size: int, table: list[int], at: int) -> bytes:
    pieces: list[bytes] = []
    while at < len(table) and len(pieces) * size < len(sectors):  # a damaged chain may loop
        pieces.append(sectors[at * size : (at + 1) * size])
        at = table[at]
    return b"".join(pieces)
