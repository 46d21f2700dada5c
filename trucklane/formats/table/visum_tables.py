"""Reads the tables of a Visum network or attribute file, under their English names and without units."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.formats.files.data_file import DataFile
from trucklane.formats.files.encoding import as_utf8
from trucklane.formats.records import FileOptions
from trucklane.formats.table.columns import CellColumn, Column
from trucklane.formats.table.datasets import Layer, read_layer
from trucklane.formats.table.table import Expected, Table, columns_of
from trucklane.model.units import HOURS_PER, METRES_PER
from trucklane.wording import counted

SYSTEM_COLUMN = re.compile(r".*SYS\((.+)\)")  # for one transport system, whose code is no unit
_HEADING = re.compile(r"(?m)^\$([^:\n]*)(?::([^\n]*))?")
_TRANSLATIONS = """
KNOTEN=NODE STRECKE=LINK STRECKENTYP=LINKTYPE BEZIRK=ZONE ANBINDUNG=CONNECTOR ABBIEGER=TURN VSYS=TSYS
STRECKENPOLY=LINKPOLY NETZPARAMETER=NETWORK NETZ=NETWORK OBERABBIEGER=MAINTURN NR=NO XKOORD=XCOORD
YKOORD=YCOORD ZKOORD=ZCOORD
VONKNOTNR=FROMNODENO NACHKNOTNR=TONODENO UEBERKNOTNR=VIANODENO KNOTNR=NODENO BEZNR=ZONENO
TYPNR=TYPENO TYP=TYPE VSYSSET=TSYSSET LAENGE=LENGTH ANZFAHRSTREIFEN=NUMLANES KAPIV=CAPPRT V0IV=V0PRT
T0IV=T0PRT RICHTUNG=DIRECTION PKWE=PCU T0_VSYS=T0_TSYS MAUT_IVSYS=TOLL_PRTSYS VMAX_IVSYS=VMAX_PRTSYS
T0_IVSYS=T0_PRTSYS
IVANTEIL_Q=SHAREPRTORIG IVANTEIL_Z=SHAREPRTDEST DEFKOORD=PROJECTIONDEFINITION
"""
_GERMAN = dict(pair.split("=") for pair in _TRANSLATIONS.split())
_FIELDS = {
    "FROMNODENO": "from",
    "TONODENO": "to",
    "VIANODENO": "at",
    "XCOORD": "x",
    "YCOORD": "y",
    "ZCOORD": "z",
    "NO": "id",
}
_MEASURE = re.compile(r"(-?\d{1,15}(?:[.,]\d{1,20})?) ?(km/h|mph|km|min|mi|m|ft|h|s|) ?")
_TIMES = re.compile(r"T0PRT|T0_(PR)?TSYS\(.*")  # in seconds where they give no unit
_SPEEDS = {"km/h": METRES_PER["km"], "mph": METRES_PER["mi"]}


def read_visum_table(file: DataFile, how: FileOptions, expected: Expected) -> Table:
    return read_layer(file.path, visum_layers(file, how)[0], how.layer, expected)


def visum_layers(file: DataFile, how: FileOptions) -> tuple[dict[str, Layer], str]:
    """The tables, and the unit of their lengths. Speeds are in that unit per hour, and times in minutes."""
    content, notes = as_utf8(file, how.encoding)
    text = content.decode()
    blocks: dict[str, list[tuple[str, str, int]]] = {}  # each table's headers, rows and first lines
    line, end = 1, 0
    headings = list(_HEADING.finditer(text))
    for heading, stop in zip(headings, [*(each.start() for each in headings[1:]), len(text)], strict=False):
        line, end = line + text.count("\n", end, heading.start()), heading.start()
        if heading[2]:
            blocks.setdefault(_english(heading[1]), []).append((heading[2], text[heading.end() : stop], line))
    if not blocks:
        raise file.error("This is not a Visum network file.", "It would have tables such as $LINK.")
    version = _table(file, blocks.pop("VERSION"), "km", ()) if "VERSION" in blocks else None
    stated = version.columns[at].cells() if version and (at := version.find("UNIT")) is not None else []
    unit = "mi" if [str(cell).strip().upper() for cell in stated] == ["MI"] else "km"
    layers = {
        name: Layer(_names(table_blocks[0][0])[1], partial(_table, file, table_blocks, unit, notes))
        for name, table_blocks in blocks.items()
    }
    return layers, unit


def _english(name: str) -> str:
    """Older files write T0-VSYS(P) for T0_VSYS(P)."""
    word, bracket, system = name.strip().partition("(")
    word = word.upper().replace("-", "_")
    return _GERMAN.get(word, word) + bracket + system


def _names(header: str) -> tuple[str, tuple[str, ...]]:
    separator = next((mark for mark in ";\t, " if mark in header.strip()), ";")
    names = map(_english, header.strip().rstrip(separator).split(separator))
    return separator, tuple(_FIELDS.get(name, name) for name in names)


def _table(
    file: DataFile, blocks: list[tuple[str, str, int]], unit: str, notes: tuple[Diagnostic, ...]
) -> Table:
    header, _, header_line = blocks[0]
    separator, names = _names(header)
    rows, lines = [], []
    for block_header, body, first_line in blocks:
        if block_header != header:
            message = "The table is begun again with other columns."
            raise file.error(message, "Save the whole network again from Visum.", first_line)
        for cells, line in _rows(body, separator, first_line):
            if len(cells) < len(names) or any(cells[len(names) :]):
                message = (
                    f"The row has {counted(len(cells), 'value')}, but the table has {len(names)} columns."
                )
                raise file.error(message, "Check that the file is complete.", line)
            rows.append(cells)
            lines.append(line)
    written = list(zip(names, columns_of(rows, len(names)), strict=True))
    quantities = {name: quantity for name, column in written if (quantity := _quantity(name, column))}
    columns = tuple(_plain(name, column, quantities.get(name, ""), unit) for name, column in written)
    units = {"length": unit, "speed": "mph" if unit == "mi" else "km/h", "time": "min"}
    table = Table(file.source(np.array(lines, dtype=np.int32)), names, columns, header_line, "", ".", notes)
    return replace(table, units={name: units[quantity] for name, quantity in quantities.items()})


def _rows(body: str, separator: str, first_line: int) -> Iterator[tuple[list[str], int]]:
    for line, text in enumerate(body.split("\n"), first_line):
        if text.strip(" \t;") and not text.startswith("*"):
            quoted = text.startswith('"') or f'{separator}"' in text
            is_short = len(text) < csv.field_size_limit()
            yield (
                next(csv.reader([text], delimiter=separator))
                if quoted and is_short
                else text.split(separator),
                line,
            )


def _quantity(name: str, column: Column) -> str:
    """Length, speed or time: by the attribute's name, or by the unit that all its cells carry."""
    if name == "LENGTH" or name.startswith(("V0", "VMAX")) or _TIMES.fullmatch(name):
        return "length" if name == "LENGTH" else "speed" if name[0] == "V" else "time"
    cells = [cell for cell in column.distinct[1] if cell.strip()]
    if not cells or name in ("NAME", "CODE") or name.endswith("SET"):
        return ""
    for quantity, words in (("length", METRES_PER), ("speed", _SPEEDS), ("time", HOURS_PER)):
        if not any(isinstance(_measured(cell, dict.fromkeys(words, 1.0)), str) for cell in cells):
            return quantity
    return ""


def _plain(name: str, column: Column, quantity: str, unit: str) -> Column:
    """Visum writes 1.250km, 60km/h and 1min 30s, with either decimal mark and no thousands separator."""
    codes, cells = column.distinct
    sizes = {"": 1.0}
    if quantity == "length":
        sizes |= {word: size / METRES_PER[unit] for word, size in METRES_PER.items()}
    elif quantity == "speed":
        sizes |= {word: size / METRES_PER[unit] for word, size in _SPEEDS.items()}
    elif quantity == "time":
        sizes = {word: HOURS_PER[word or "s"] / HOURS_PER["min"] for word in ("", *HOURS_PER)}
    elif name.endswith("SET") or not any("," in cell for cell in cells):
        return column
    values = [_measured(cell, sizes) for cell in cells]
    return CellColumn([values[code] for code in codes.tolist()])


def _measured(cell: str, sizes: dict[str, float]) -> float | str:
    """What cannot be read stays as text, and is reported with its line where a number is needed."""
    text = cell.strip()
    parts = _MEASURE.findall(text) if len(text) < 100 else []
    single = len(parts) == 1 or all(word in HOURS_PER for _, word in parts)
    if not parts or not single or _MEASURE.sub("", text) or any(word not in sizes for _, word in parts):
        return cell
    return sum(float(number.replace(",", ".")) * sizes[word] for number, word in parts)
