"""Names the formats that are not read, and the export to ask their program for."""

import re
from pathlib import Path

from trucklane.formats.files.data_file import file_error
from trucklane.unicode import marked_encoding, unmarked_utf16

_AS_OMX = "export the matrix as OMX, or as CSV with origin, destination and trips."
# What it is, a pattern for its first bytes, a pattern for its name, and the fix.
_CLOSED = (
    ("a Cube network", rb"(?s).{4}NET PGM=", "", "In Cube, export the links as a shapefile, DBF or CSV."),
    ("a Cube matrix", rb"(?s).{4}MAT PGM=", r"\.(mat|tpp|trp|skm)", f"In Cube, {_AS_OMX}"),
    (
        "a TransCAD geographic file",
        rb"V\d\.\d\d\x1a",
        r"\.(dbd|cdf)",
        "In TransCAD, export the line layer and its node layer as shapefiles.",
    ),
    ("a Visum matrix in binary form", rb"(?s).{2}\$B[IKL]", "", f"In Visum, {_AS_OMX}"),
    ("a TransCAD matrix", b"", r"\.mtx", f"In TransCAD, {_AS_OMX}"),
    ("a TransCAD table", b"", r"\.bin", "In TransCAD, save the table as CSV or DBF."),
    (
        "a Visum version file",
        rb"(?s)PK\x03\x04.{26}VersionHeader|.{0,8}PTVSYSTEM",
        r"\.ver",
        "In Visum, save the network as a .net file and the matrices as OMX or text.",
    ),
    (
        "part of an Emme database (an emmebank)",
        b"",
        r"emmebank|emme2ban|\.emx",
        "In Emme, export the base network, modes and extra attributes as batch files, and matrices as OMX.",
    ),
    (
        "a Cube or TransCAD network",
        b"",
        r"\.net",
        "Export the links from that program as a shapefile, DBF or CSV, with the ids of their end nodes.",
    ),
    ("an AequilibraE matrix", b"", r"\.aem", f"In AequilibraE, {_AS_OMX}"),
    ("an Access database", b"", r"\.(mdb|accdb)", "Export it as a GeoPackage, a file geodatabase or CSV."),
)
_MARKUP_START = re.compile(rb"(?i)<(?:\?xml|!doctype|!--|network\b|net\b|osm\b|html\b|table\b)")
_AS_TABLE = "Convert its links to a table or a GeoPackage, with the ids of their end nodes"
# What it is, a pattern in its start, and the fix. The last fits any.
_MARKUP = (
    (
        "a MATSim network in XML",
        rb"(?s)<network\b.*<nodes\b",
        f"{_AS_TABLE}, as MATSim's output_links.csv has. Its lengths are in metres and its speeds in m/s.",
    ),
    ("a SUMO network in XML", rb"<net\b", f"{_AS_TABLE}."),
    ("OpenStreetMap's XML", rb"<osm\b", "Make a GMNS network of it with osm2gmns."),
    ("a web page", rb"(?i)<(?:!doctype html|html|table)\b", "Download the data itself, or save it as CSV."),
    ("an XML file", b"", "Export its data as CSV, xlsx or a GeoPackage."),
)


def refuse_markup(path: Path, start: bytes) -> None:
    if _MARKUP_START.match(start):
        what, _, fix = next(row for row in _MARKUP if re.search(row[1], start))
        raise file_error(path, f"This is {what}, which trucklane does not read.", fix)


def refuse_by_content(path: Path, start: bytes) -> None:
    for what, mark, _, fix in _CLOSED:
        if mark and re.match(mark, start):
            raise _closed(path, what, fix)


def refuse_by_name(path: Path, start: bytes) -> None:
    """Only for binary content that no reader knows: Visum's .net and .mtx files are text."""
    if b"\0" in start.rstrip(b"\0") and not (marked_encoding(start) or unmarked_utf16(start)):
        for what, _, ending, fix in _CLOSED:
            if ending and re.search(f"(?:{ending})(?:.gz)?$", path.name.lower()):
                raise _closed(path, what, fix)


def _closed(path: Path, what: str, fix: str) -> Exception:
    return file_error(path, f"This is {what}, a closed binary format that trucklane cannot read.", fix)
