"""Tells a file's format from its content and name, and opens it as a table."""

import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path

from trucklane.formats.files import proprietary as closed
from trucklane.formats.files.data_file import START_BYTES, DataFile, file_error, first_bytes, load, start_of
from trucklane.formats.gis.files import SQLITE_MARK, is_gis_file, is_gis_folder, is_gis_member
from trucklane.formats.gis.geojson import read_geojson_table
from trucklane.formats.gis.layers import read_gis
from trucklane.formats.records import FileOptions
from trucklane.formats.table.delimited import read_delimited
from trucklane.formats.table.emme_batch import (
    BINARY_MATRIX_MARK,
    PACKAGED_NETWORK,
    first_section,
    read_emme_table,
)
from trucklane.formats.table.parquet import read_parquet
from trucklane.formats.table.table import Expected, Table
from trucklane.formats.table.visum_tables import read_visum_table
from trucklane.formats.table.workbook import read_workbook

HDF5_MARK = b"\x89HDF"
MARKS = {HDF5_MARK: "omx", b"PAR1": "parquet", b"\xd0\xcf\x11\xe0": "xlsx", BINARY_MATRIX_MARK: "emme"}
SUFFIXES = {".tntp": "tntp", ".geojson": "geojson", ".json": "geojson", ".omx": "omx", ".parquet": "parquet"}
GIS_SUFFIXES = (".shp", ".dbf", ".gpkg", ".sqlite")
FOREIGN_SUFFIXES = (".7z", ".bz2", ".xz", ".pdf")
TABLE_READERS = {
    "csv": read_delimited,
    "tsv": read_delimited,
    "xlsx": read_workbook,
    "parquet": read_parquet,
    "gis": read_gis,
    "emme": read_emme_table,
    "visum": read_visum_table,
}
_KEYS_APPLY_TO = {
    "sheet": ("xlsx",),
    "layer": ("gis", "emme", "visum"),
    "header": ("csv", "tsv", "xlsx"),
    "encoding": ("csv", "tsv", "tntp", "geojson", "gis", "emme", "visum"),
}
_VISUM_START = re.compile(rb"(?i)\$(?:VISION|[VOES][MNR]*(?:;|[ \t]*[\r\n]))")
_TNTP_START = re.compile(
    rb"(?im)^[ \t]*(?:<(?:NUMBER OF|END OF META|TOTAL OD)|~\s*\w|Origin[ \t]+\d+[ \t\r]*$)"
)


def is_omx(path: Path, how: FileOptions) -> bool:
    """Told without loading the file, which may hold many large matrices."""
    return how.format == "omx" if how.format else not path.is_dir() and first_bytes(path, 4) == HDF5_MARK


def open_file(path: Path) -> DataFile:
    """A database is not loaded, since only a layer of it is wanted."""
    if is_gis_folder(path):
        return DataFile(path, SQLITE_MARK, "")
    start = start_of(path)
    closed.refuse_by_content(path, start)
    if not _marked_format(start) and not start.startswith(b"PK"):
        closed.refuse_by_name(path, start)
    return DataFile(path, start, "") if first_bytes(path, len(SQLITE_MARK)) == SQLITE_MARK else load(path)


def format_of(file: DataFile, how: FileOptions) -> str:
    kind = how.format or _guess_format(file)
    for key, kinds in _KEYS_APPLY_TO.items():
        if getattr(how, key) is not None and kind not in kinds:
            raise file.error(f"`{key}` does not apply to a file read as {kind}.", "Remove the key.")
    return kind


def open_table(file: DataFile, how: FileOptions, expected: Expected) -> Table:
    kind = format_of(file, how)
    if kind == "geojson":
        return read_geojson_table(file, how, expected)
    if kind not in TABLE_READERS:
        fix = "Check that this is the right file, and its `format` if one is set."
        raise file.error(f"A file read as {kind} cannot give the {expected.what}.", fix)
    return TABLE_READERS[kind](file, how, expected)


def read_table(path: Path, how: FileOptions, expected: Expected) -> Table:
    return open_table(open_file(path), how, expected)


def _marked_format(start: bytes) -> str | None:
    return (
        "gis" if is_gis_file(start) else next((MARKS[each] for each in MARKS if start.startswith(each)), None)
    )


def _guess_format(file: DataFile) -> str:
    suffix = Path(file.path.name.lower().removesuffix(".gz")).suffix
    if suffix in FOREIGN_SUFFIXES:
        fix = "Unpack it, or export it as CSV, xlsx, Parquet, GeoJSON or OMX."
        raise file_error(file.path, f"{suffix} files are not read.", fix)
    if file.content.startswith(b"PK\x03\x04"):
        return _archive_format(file, suffix)
    if kind := _marked_format(file.content[:START_BYTES]):
        return kind
    start = file.content[:START_BYTES].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if suffix in SUFFIXES or suffix in GIS_SUFFIXES:
        return SUFFIXES.get(suffix, "gis")
    if re.match(rb"\{|\[\s*\{", start):
        return "geojson"
    closed.refuse_markup(file.path, start)
    if _VISUM_START.match(start):
        return "visum"
    if first_section(start):
        return "emme"
    return "tntp" if suffix not in (".csv", ".tsv") and _TNTP_START.search(start[:4096]) else "csv"


def _archive_format(file: DataFile, suffix: str) -> str:
    names = []
    with suppress(zipfile.BadZipFile, NotImplementedError, ValueError):
        names = zipfile.ZipFile(io.BytesIO(file.content)).namelist()
    if any(map(is_gis_member, names)):
        return "gis"
    if PACKAGED_NETWORK in names:
        return "emme"
    closed.refuse_by_name(file.path, file.content[:START_BYTES])
    if suffix == ".zip" and "[Content_Types].xml" not in names:
        raise file.error(
            "This zip archive is damaged, or holds no GIS data.", "Unpack it, and name a file in it."
        )
    return "xlsx"
