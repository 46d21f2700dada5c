"""Tells Emme's batch files apart, and splits them into sections and records."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from trucklane.formats.encoding import as_utf8
from trucklane.formats.files import DataFile
from trucklane.formats.records import FileOptions
from trucklane.model import Note

BINARY_MATRIX_MARK = b"\xb2\xf1\xd4\xc4"
PACKAGED_NETWORK = "base.211"  # in a zipped network package (.nwp)
_SECTION = re.compile(
    rb"(?im)^t[ \t]+(nodes|links|linkvertices|modes|matrices|turns|lines|vehicles|functions"
    rb"|extra_attributes|network_fields)\b[^\n]*"
)
_WORD = re.compile(r"'[^']*'|\"[^\"]*\"|/.*|[^\s,:]+")


class Section(NamedTuple):
    kind: str
    body: bytes  # begins with the end of its heading's line
    line: int  # of the heading


class Record(NamedTuple):
    code: str  # a to add, m to modify or d to delete, with * for a centroid or = for both directions
    words: list[str]
    line: int


def first_section(start: bytes) -> str:
    """The kind of an Emme batch file, or '' for any other file."""
    found = _SECTION.search(start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\r", b"\n"))
    return found[1].decode().lower() if found else ""


def read_sections(file: DataFile, how: FileOptions) -> tuple[list[Section], tuple[Note, ...]]:
    text, notes = as_utf8(file, how.encoding)
    headings = list(_SECTION.finditer(text))
    if not headings:
        fix = "It would have a line such as `t links` or `t matrices`."
        raise file.error("This is not an Emme batch file.", fix)
    sections, line = [], text.count(b"\n", 0, headings[0].start()) + 1
    for heading, end in zip(headings, [*(each.start() for each in headings[1:]), len(text)], strict=True):
        sections.append(Section(heading[1].decode().lower(), text[heading.end() : end], line))
        line += sections[-1].body.count(b"\n")
    return sections, notes


def split_record(text: str) -> list[str]:
    """A slash starts a comment, and quotes keep a name together."""
    if "'" not in text and '"' not in text and "/" not in text:
        return text.replace(",", " ").replace(":", " ").split()
    return [word.strip("'\"") for word in _WORD.findall(text) if word[0] != "/"]


def records(section: Section) -> Iterator[Record]:
    """A line with nothing in its first column has the code of the line above."""
    code = "a"
    for line, text in enumerate(section.body.decode().split("\n"), section.line):
        if text[:1] in ("c", "C", "/") or not text.strip():
            continue
        if text[0].isalpha():
            code = text[0].lower() + (text[1] if text[1:2] in ("*", "=") else "")
            text = text[len(code) :]
        if words := split_record(text):
            yield Record(code, words, line)
