"""Finds the files exported with an Emme network, in a folder that may hold other scenarios' too."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError
from trucklane.formats.files.data_file import start_of
from trucklane.formats.guesses import guess, in_yaml, is_ignored
from trucklane.formats.table.emme_batch import first_section

_LINK_ATTRIBUTES = re.compile(rb"(?im)^[ \t]*inode[ \t,]+jnode[ \t,]+[@#]")
_NAMED_AS_ATTRIBUTES = re.compile(r"(?i)(extra|exatt|netfield)_links")  # as Emme and its packages name them
_MOST_NEIGHBOURS = 2000  # files looked into; a folder with more is no model's export
_KIND_WORDS = {"base", "network", "net", "node", "nodes", "link", "links"}  # these name no scenario
_TIMES = (re.compile(r"ea|am|md|mid|ip|op|pm|ev|nt|night|daily"), re.compile(r"\d{3,}"))


def kind_of(start: bytes, name: str) -> str:
    """By content. A file with none can be known only by its name."""
    if is_blank(start) and _NAMED_AS_ATTRIBUTES.match(name):
        return "attributes"
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\r", b"\n")
    return "attributes" if _LINK_ATTRIBUTES.search(text) else first_section(start)


def is_blank(content: bytes) -> bool:
    return not content.strip(b"\0\xef\xbb\xbf\xff\xfe \t\r\n")


def companions(network: Path, ignore: Collection[str]) -> Iterator[tuple[str, Path]]:
    """Each with its kind, which is told by content. Whose file it is, is told by its name."""
    by_kind = defaultdict(list)
    for path in sorted(network.parent.iterdir())[:_MOST_NEIGHBOURS]:
        with suppress(InputError):  # a folder, or a file that is not ours to read
            if path != network and not is_ignored(path.name, ignore):
                by_kind[kind_of(start_of(path), path.name)].append(path)
    words = _words(network)
    yield from (("nodes", path) for path in by_kind["nodes"] if _words(path) == words)
    rivals = [other for path in by_kind["nodes"] + by_kind["links"] if (other := _words(path)) != words]
    foreign = frozenset[str]().union(*rivals) - words
    telling = words - words.intersection(*rivals)
    for kind in ("modes", "attributes", "linkvertices", "turns"):
        possible = [path for path in by_kind[kind] if not _words(path) & foreign]
        named = [path for path in possible if _words(path) & telling or _ending(path) == _ending(network)]
        if not named and (not rivals or (kind == "modes" and len(by_kind[kind]) == 1)):
            named = by_kind[kind]
        timely = [path for path in named if not _other_time(path, network)]
        yield from ((kind, path) for path in timely or named)


def time_questions(path: Path, network: Path) -> Iterator[Diagnostic]:
    if other := _other_time(path, network):
        yield guess(
            f"{path.name} is read with {network.name}, though its name has '{other}'.",
            f"Rename it if it belongs there, or else set `network.ignore: [{in_yaml(path.name)}]`.",
            code="other-scenario",
        )


def _stem(path: Path) -> list[str]:
    return re.split(r"[\W_]+", Path(path.name.casefold().removesuffix(".gz")).stem)


def _words(path: Path) -> frozenset[str]:
    return frozenset(_stem(path)) - _KIND_WORDS


def _ending(path: Path) -> str:
    return _stem(path)[-1]


def _other_time(path: Path, network: Path) -> str:
    """A period, year or scenario number in the file's name, where the network's name has another."""
    for time in _TIMES:
        theirs, ours = (set(filter(time.fullmatch, _words(each))) for each in (path, network))
        if theirs and ours and not (theirs <= ours or ours <= theirs):
            return min(theirs - ours)
    return ""
