"""The list of the files that trucklane wrote in a folder, by which it tells them from the user's."""

import json
import zlib
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

BOOKKEEPING = ".trucklane"
MANIFEST = f"{BOOKKEEPING}/files.json"
FORMAT_VERSION = 1
# The end of an .npz archive holds the checksums of all its parts, so the rest need not be read.
_ARCHIVE_END = 1 << 16


@dataclass(frozen=True)
class Manifest:
    kind: str = ""  # the command whose results these are; empty where there are none
    files: dict[str, str] = field(default_factory=dict)  # relative path -> checksum

    def write(self, folder: Path) -> None:
        content = {"format_version": FORMAT_VERSION, "kind": self.kind, "files": self.files}
        (folder / BOOKKEEPING).mkdir(exist_ok=True)
        (folder / MANIFEST).write_text(json.dumps(content, indent=2), encoding="utf-8")


def read_manifest(folder: Path) -> Manifest:
    """A missing or damaged list is an empty one: then no file counts as trucklane's."""
    try:
        content = json.loads((folder / MANIFEST).read_bytes())
        files = {
            name: recorded_checksum
            for name, recorded_checksum in content["files"].items()
            if stays_inside(name)
        }
        return Manifest(content["kind"], files)
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, AttributeError):
        return Manifest()


def stays_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # knows both kinds of separator
    return not path.anchor and ".." not in path.parts


def file_names(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def checksum(path: Path) -> str:
    size, crc = path.stat().st_size, 0
    with path.open("rb") as file:
        file.seek(max(size - _ARCHIVE_END, 0) if path.suffix == ".npz" else 0)
        while block := file.read(1 << 18):
            crc = zlib.crc32(block, crc)
    return f"{size}:{crc:08x}"


def is_unchanged(path: Path, recorded_checksum: str) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    try:
        return checksum(path) == recorded_checksum
    except PermissionError:  # a program holds it open, so its size has to tell
        return recorded_checksum.startswith(f"{path.stat().st_size}:")
