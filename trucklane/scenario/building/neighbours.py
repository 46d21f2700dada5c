"""Names the tables beside a network file that look as if they bear on routes."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from trucklane.formats.doubts import Question, unread
from trucklane.formats.unread_columns import words_of

_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".dbf", ".xlsx", ".parquet", ".pen", ".231", ".in", ".prn"}
_OTHER_DATA = re.compile(
    r"\b(links?|net|network|roads?|nodes?|trips?|demand|od|flows?|counts?|skims?|readme)\b"
)
_SIGNS = (
    (
        r"\bturns?\b|\bturnpen|movement|prohib|penalt|\bpen$",
        "Turn bans and penalties go under `network.turns`.",
    ),
    (
        r"\btolls?\b|\bcap\b|capacit|\bspd ?cap|\bvdfs?\b|\bbpr\b|\bdelays?\b|lookup|restrict|\bspeeds?\b",
        "`network.lookups` adds a table's columns to the links.",
    ),
)


def neighbour_questions(network: Path, named: Collection[str]) -> Iterator[Question]:
    """`named` has the lower-case names of the files that are read or otherwise spoken for."""
    folder, files = network if network.is_dir() else network.parent, []
    with suppress(OSError):  # a folder may be closed to listing though its files can be read
        files = sorted(entry.name for entry in folder.iterdir() if entry.name.casefold() not in named)
    tables = [name for name in files if Path(name.casefold().removesuffix(".gz")).suffix in _SUFFIXES]
    tables = [name for name in tables if not _OTHER_DATA.search(words_of(name)) or "turn" in name.casefold()]
    for sign, advice in _SIGNS:
        if found := [name for name in tables if re.search(sign, words_of(name.removesuffix(".gz")))]:
            yield unread(f"Beside {network.name or 'the network'}", found, advice, noun="table")
        tables = [name for name in tables if name not in found]
