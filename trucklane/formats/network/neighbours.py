"""Names the files, sheets and layers beside a table of links that look as if they bear on routes."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from trucklane.formats.guesses import Guess, unread
from trucklane.formats.records import LinkOptions
from trucklane.formats.table.table import Table, words_of

_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".dbf",
    ".xlsx",
    ".xls",
    ".parquet",
    ".gpkg",
    ".pen",
    ".231",
    ".in",
    ".prn",
}
_OTHER_DATA = re.compile(
    r"\b(links?|net|network|roads?|nodes?|trips?|demand|od|flows?|counts?|skims?|readme)\b"
)
# links_toll is another network, but link_tolls is a table of tolls.
_ABOUT_LINKS = re.compile(r"turn|^(link|road|node) (\w+s|capacity|delay)$")
_TURNS, _LOOKUPS = "network.turns", "network.lookups"
_SIGNS = (
    (r"\bturns?\b|\bturnpen|movement|prohib|penalt|\bpen$", _TURNS),
    (
        r"\btolls?\b|\bcap\b|capacit|\bspd ?cap|\bvdfs?\b|\bbpr\b|\bdelays?\b|lookup|restrict|\bspeeds?\b"
        r"|\bbans?\b|\bclosures?\b|\baccess\b|\bone ?ways?\b|\b(truck|hgv) routes?\b",
        _LOOKUPS,
    ),
    (r"\b(period|tod|peak|hour(ly)?) factors?\b|\btime of day\b", "periods"),
)
_ADVICE = {
    _TURNS: f"Turn bans and penalties go under `{_TURNS}`.",
    _LOOKUPS: f"`{_LOOKUPS}` adds a table's columns to the links.",
    "periods": "A period's factors go under `periods`, as `capacity_factor` or a demand's `factor`.",
}


def neighbour_guesses(network: Path, named: Collection[str]) -> Iterator[Guess]:
    """`named` has the lower-case names of the files that are read or otherwise spoken for."""
    folder, files = network if network.is_dir() else network.parent, []
    with suppress(OSError):  # a folder may be closed to listing though its files can be read
        files = sorted(entry.name for entry in folder.iterdir() if entry.name.casefold() not in named)
    tables = [name for name in files if Path(name.casefold().removesuffix(".gz")).suffix in _SUFFIXES]
    for key, names in _by_key(tables, are_files=True).items():
        keys = [key] if key == "periods" else []
        yield unread(f"Beside {network.name or 'the network'}", names, _ADVICE[key], *keys, noun="table")


def sibling_questions(links: Table, options: LinkOptions) -> Iterator[Guess]:
    """For the other sheets or layers of the links' own file."""
    # A lookup that names no sheet or layer finds its own.
    finds_own = any(
        str(lookup.path) == links.source.file and not (lookup.how.sheet or lookup.how.layer)
        for lookup in options.lookups
    )
    for key, names in _by_key(links.siblings, are_files=False).items():
        if not (key == _LOOKUPS and finds_own):
            keys = [] if key == _LOOKUPS else [key]
            yield unread(links.title, names, _ADVICE[key], *keys, noun="table")


def _by_key(names: Iterable[str], *, are_files: bool) -> dict[str, list[str]]:
    """The names that suggest something, by the scenario key that would use them."""
    suggested: dict[str, list[str]] = {}
    for name in names:
        file_name = name.removesuffix(".gz")
        words = words_of(Path(file_name).stem if are_files else name)
        key = next((key for sign, key in _SIGNS if re.search(sign, words_of(file_name))), None)
        if key and (_ABOUT_LINKS.search(words) or not _OTHER_DATA.search(words)):
            suggested.setdefault(key, []).append(name)
    return suggested
