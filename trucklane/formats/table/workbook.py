"""Reads a sheet of a workbook."""

import io
import re
import zipfile
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, did_you_mean
from trucklane.formats.files.data_file import DataFile, check_size, over_limit
from trucklane.formats.records import FileOptions
from trucklane.formats.table.columns import as_cell, is_blank
from trucklane.formats.table.error_cells import Faults, ods_errors, xls_errors, xlsb_errors, xlsb_sheet_ids
from trucklane.formats.table.table import (
    HEADER_SEARCH_ROWS,
    Expected,
    Table,
    check_header_width,
    columns_of,
    filled_width,
    find_header,
    likeliest_header,
    title_notes,
)
from trucklane.ids import label
from trucklane.wording import listed, quoted

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

Rows = list[tuple[int, list[Any]]]  # the rows that hold something, each with its number

_XLS_MARK = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_FAULTY_CELL = re.compile(
    rb'<c (?=[^>]*?\br="([A-Z]+)(\d+)")(?:[^>]*\bt="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)'
    rb'|(?![^>]*\bt="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)
_PREFIX_OR_INDENT = re.compile(rb"(?<=<)\w+:|(?<=</)\w+:|(?<=>)\s+(?=<)")  # as some libraries write a sheet


def read_workbook(file: DataFile, how: FileOptions, expected: Expected) -> Table:
    try:
        name, rows, others = _read_sheet(file, how.sheet, expected)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is not an Exception
        fix = "Save it again as xlsx or CSV, without a password. Unpack a zip archive first."
        raise file.error(f"The file cannot be read as a workbook ({quoted(error)}).", fix) from error
    if not rows:
        raise file.error(f"The sheet {quoted(name)} is empty.", "Name another with `sheet`.")
    if len(rows) > expected.max_rows + 1:
        raise over_limit(file.path, f"The table of {expected.what}", expected.max_rows, "rows")
    cells = [row for _, row in rows]
    if how.header:
        check_header_width(file, how.header, max(map(filled_width, cells)))
        source = file.source(np.array([number for number, _ in rows], dtype=np.int32))
        columns = columns_of(cells, len(how.header))
        return Table(source, how.header, columns, decimal=how.decimal, siblings=others)
    header_row = find_header(cells, expected)
    at = likeliest_header(cells) if header_row is None else header_row
    notes = title_notes(file.path.name, cells[:at])
    if others and how.sheet is None:
        notes += (
            Diagnostic("assumed", f"{file.path.name}: the sheet {quoted(name)} holds the {expected.what}."),
        )
    lines = np.array([number for number, _ in rows[at + 1 :]], dtype=np.int32)
    names = tuple(map(label, cells[at]))
    columns = columns_of(cells[at + 1 :], len(names))
    above = tuple(map(label, cells[at - 1])) if at else ()
    return Table(
        file.source(lines),
        names,
        columns,
        rows[at][0],
        decimal=how.decimal,
        notes=notes,
        above=above,
        siblings=others,
    )


def sheets_holding(file: DataFile, expected: Expected) -> list[str]:
    """The sheets with a header of the expected kind; none where the workbook cannot be read."""
    from python_calamine import CalamineError

    try:
        _inspect_archive(file)
        return _fitting(_open_sheets(file)[0], expected)
    except (CalamineError, zipfile.BadZipFile, KeyError):
        return []


def _open_sheets(file: DataFile, only: str | None = None) -> tuple[dict[str, "CalamineSheet"], list[str]]:
    """And the names of all."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
    names = book.sheet_names
    if only is not None:
        names = [name for name in names if name.strip().casefold() == only.strip().casefold()]
        if not names:
            fix = f"{did_you_mean(only, book.sheet_names)} The sheets are: {listed(book.sheet_names, 30)}."
            raise file.error(f"There is no sheet {quoted(only)}.", fix.strip())
    return {name: book.get_sheet_by_name(name) for name in names}, book.sheet_names


def _read_sheet(file: DataFile, wanted: str | None, expected: Expected) -> tuple[str, Rows, tuple[str, ...]]:
    faults = _inspect_archive(file)
    sheets, every = _open_sheets(file, wanted)
    if file.content.startswith(_XLS_MARK):
        faults = dict(zip(every, xls_errors(file.content), strict=False))
    fitting = _fitting(sheets, expected) if len(sheets) > 1 else []
    if len(fitting) > 1:
        message = f"Several sheets could hold the {expected.what}: {listed(fitting, 30)}."
        raise file.error(message, "Name one with `sheet`.")
    name = fitting[0] if fitting else max(sheets, key=lambda name: sheets[name].height)
    grid: list[list[Any]] = sheets[name].to_python(skip_empty_area=False)
    for (row, column), shown in faults.get(name, {}).items():
        if row < len(grid) and column < len(grid[row]):
            grid[row][column] = shown
    rows = [(at + 1, list(map(as_cell, row))) for at, row in enumerate(grid) if not all(map(is_blank, row))]
    first = min((next(at for at, cell in enumerate(row) if not is_blank(cell)) for _, row in rows), default=0)
    others = tuple(other for other in every if other != name)
    return name, [(number, row[first:]) for number, row in rows], others


def _fitting(sheets: dict[str, "CalamineSheet"], expected: Expected) -> list[str]:
    headers = {name: row for name, sheet in sheets.items() if (row := _header(sheet, expected))}
    typical = [name for name, row in headers.items() if expected.is_typical and expected.is_typical(row)]
    return typical or list(headers)


def _header(sheet: "CalamineSheet", expected: Expected) -> list[str]:
    filled = (row for row in (sheet.iter_rows() if sheet.height else ()) if not all(map(is_blank, row)))
    rows = list(islice(filled, HEADER_SEARCH_ROWS + 1))
    at = find_header(rows, expected)
    return [] if at is None else [label(cell) for cell in rows[at]]


def _inspect_archive(file: DataFile) -> dict[str, Faults]:
    """Checks the limits, and finds the errors and uncalculated formulas that calamine reads as blank."""
    if not file.content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_size(file.path, unpacked, limits.MAX_WORKBOOK_BYTES)
        if "content.xml" in archive.namelist():
            return ods_errors(archive)
        parts = ((name, part, archive.read(part)) for name, part in _sheet_parts(archive).items())
        return {
            name: xlsb_errors(sheet) if part.endswith(".bin") else _inspect_sheet(file, sheet)
            for name, part, sheet in parts
        }


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    from xml.etree import ElementTree

    book = next((name for name in ("workbook.xml", "workbook.bin") if f"xl/{name}" in archive.namelist()), "")
    if not book:
        return {}
    relations = ElementTree.fromstring(archive.read(f"xl/_rels/{book}.rels"))
    targets = {item.get("Id"): item.get("Target", "").lstrip("/").removeprefix("xl/") for item in relations}
    if book.endswith(".bin"):
        return {name: f"xl/{targets[key]}" for name, key in xlsb_sheet_ids(archive.read(f"xl/{book}"))}
    return {
        sheet.get("name", ""): f"xl/{targets[value]}"
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _inspect_sheet(file: DataFile, xml: bytes) -> Faults:
    filled = _FILLED_CELL.findall(xml)
    width = max(map(_column_number, {letters for letters, _ in filled}), default=0)
    height = max(map(int, {number for _, number in filled}), default=0)
    if width * height > limits.MAX_SHEET_CELLS:
        what = f"A sheet that spans {height:,} rows and {width:,} columns"
        raise over_limit(file.path, what, limits.MAX_SHEET_CELLS, "cells")
    if b't="e"' not in xml and b"<f" not in xml and b":f>" not in xml:
        return {}
    if b"<c " not in xml or b"</c>\n" in xml or b"</c>\r" in xml:
        xml = _PREFIX_OR_INDENT.sub(b"", xml)
    return {
        (int(number) - 1, _column_number(letters) - 1): shown.decode() or "a formula with no saved value"
        for letters, number, shown in _FAULTY_CELL.findall(xml)
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
