"""Surveys a user's files for `init`, which has no scenario yet to say how to read them."""

from pathlib import Path

from trucklane.errors import InputError
from trucklane.formats.demand.long import build_demand, expect_demand, trip_columns
from trucklane.formats.detect import TABLE_READERS, format_of, is_omx, open_file, open_table, read_table
from trucklane.formats.emme.matrices import matrix_titles
from trucklane.formats.gmns.folder import Folder, words
from trucklane.formats.guesses import Guess
from trucklane.formats.network.coordinates import in_degrees
from trucklane.formats.network.shapes import end_points
from trucklane.formats.omx.reader import matrix_names
from trucklane.formats.records import DemandOptions, FileOptions
from trucklane.formats.table.fields import DEMAND_FIELDS
from trucklane.formats.table.non_data_rows import TOTAL
from trucklane.formats.table.numbers import parse
from trucklane.formats.table.table import name_key, words_of
from trucklane.formats.table.workbook import sheets_holding

__all__ = ["TOTAL", "Guess", "end_points", "in_degrees", "is_omx", "words_of"]  # with the functions below


def gmns_modes(path: Path) -> list[tuple[str, Path, float | None]]:
    """Name, demand file and PCE. TAPLite lists its classes in mode_type.csv; others may have a demand.csv."""
    folder = Folder(path, FileOptions())
    table = folder.read_optional("mode_type", "mode_type")
    names, files, pces = (words(table, key) if table else None for key in ("mode_type", "demand_file", "pce"))
    if names is None or files is None:
        return [("", file, None)] if (file := folder.find("demand")) else []
    return [(names[at], path / files[at], parse(pces[at], ".") if pces else None) for at in range(len(names))]


def demand_parts(path: Path) -> tuple[str, dict[str, str]]:
    """The key that picks from the file, and what it can pick, each with the words that describe it."""
    if not is_omx(path, FileOptions()) and format_of(file := open_file(path), FileOptions()) == "emme":
        return "matrix", matrix_titles(file, FileOptions())
    key, parts = _named_parts(path)
    return key, {part: part for part in parts}


def is_bare_list(path: Path) -> bool:
    """Whether the file is a list of pairs with their trips, and no header."""
    try:
        how = FileOptions(header=("origin", "destination", "trips"))
        return bool(build_demand(read_table(path, how, expect_demand(DemandOptions())), DemandOptions()))
    except InputError:
        return False


def _named_parts(path: Path) -> tuple[str, list[str]]:
    how, options = FileOptions(), DemandOptions()
    if is_omx(path, how) or (kind := format_of(file := open_file(path), how)) == "omx":
        return "matrix", matrix_names(path)
    if kind not in TABLE_READERS:
        return "", []
    if kind == "xlsx" and len(sheets := sheets_holding(file, expect_demand(options))) > 1:
        return "sheet", sheets
    try:
        return "column", trip_columns(open_table(file, how, expect_demand(options)), options)
    except InputError:
        return "", []  # reported, with the rest, when the finished scenario is checked


def names_trips(column: str) -> bool:
    return name_key(column) in DEMAND_FIELDS["trips"]
