"""Gets a file's bytes: within the size limit, decompressed and hashed."""

import gzip
import hashlib
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from trucklane import limits
from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.formats.records import Source
from trucklane.model.arrays import Indices

GZIP_MARK = b"\x1f\x8b"
START_BYTES = 2**16  # enough to tell a format by, after the longest block of comments
CHUNK_BYTES = 16 * limits.MIB  # unpacked between checks of the size
KEPT_BYTES = 128 * limits.MIB  # beyond this, the size is checked before any more memory is spent


@dataclass(frozen=True, eq=False)
class DataFile:
    path: Path
    content: bytes  # decompressed
    sha256: str  # of the file as stored

    def source(self, lines: Indices | None = None) -> Source:
        return Source(str(self.path), lines, {self.path: self.sha256})

    def error(self, message: str, fix: str = "", line: int | None = None) -> InputError:
        return file_error(self.path, message, fix, line)


def file_error(path: Path, message: str, fix: str = "", line: int | None = None) -> InputError:
    return InputError(Mistake(message, fix, str(path), line))


def over_limit(path: Path, what: str, limit: int, unit: str) -> InputError:
    return file_error(
        path,
        f"{what} is over the limit of {limit:,} {unit}.",
        "Check that this is the right file, or keep only the part that the study needs.",
    )


def check_size(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise over_limit(path, "The file's uncompressed size", limit // limits.MIB, "MiB")


def load(path: Path) -> DataFile:
    require_file(path)
    try:
        check_size(path, path.stat().st_size, limits.MAX_FILE_BYTES)
        stored = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error
    content = _decompress(path, stored) if stored.startswith(GZIP_MARK) else stored
    if not content or content.isspace():
        raise file_error(path, "The file is empty.", "Save or copy it again.")
    return DataFile(path, content, hashlib.sha256(stored).hexdigest())


def first_bytes(path: Path, count: int) -> bytes:
    require_file(path)
    try:
        with path.open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        raise unreadable(path, error) from error


def start_of(path: Path) -> bytes:
    """The first bytes, decompressed. Damage is left for whoever reads the whole file to report."""
    start = first_bytes(path, START_BYTES)
    try:
        return zlib.decompressobj(31).decompress(start, START_BYTES) if start.startswith(GZIP_MARK) else start
    except zlib.error:
        return b""


def members(file: DataFile, wanted: Callable[[str], object] = bool) -> dict[str, DataFile]:
    """The files in a zip archive, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            entries = [each for each in archive.infolist() if not each.is_dir() and wanted(each.filename)]
            check_size(file.path, sum(each.file_size for each in entries), limits.MAX_FILE_BYTES)
            return {
                each.filename: DataFile(Path(f"{file.path}/{each.filename}"), archive.read(each), file.sha256)
                for each in entries
            }
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        message = f"The zip archive cannot be unpacked ({error})."
        raise file.error(message, "Copy it again, or unpack it yourself.") from error


def require_file(path: Path) -> None:
    try:
        if path.is_file():
            return
        if path.exists():
            kind = "a folder" if path.is_dir() else "a device or pipe"
            raise file_error(path, f"This is {kind}, not a file.", "Name the data file itself.")
        neighbours = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    except OSError as error:
        raise unreadable(path, error) from error
    raise file_error(path, "There is no such file.", did_you_mean(path.name, neighbours) or "Check the path.")


def unreadable(path: Path, error: OSError) -> InputError:
    fix = "Close any program that holds it open, and check that you may read it."
    return file_error(path, f"The file cannot be read: {error.strerror or error}.", fix)


def _decompress(path: Path, stored: bytes) -> bytes:
    content, size = io.BytesIO(), 0
    for chunk in _chunks(path, stored):
        size += len(chunk)
        check_size(path, size, limits.MAX_FILE_BYTES)
        if size <= KEPT_BYTES:
            content.write(chunk)
    if size > KEPT_BYTES:
        content.seek(0)
        content.writelines(_chunks(path, stored))
    return content.getvalue()


def _chunks(path: Path, stored: bytes) -> Iterator[bytes]:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(stored)) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
    except (OSError, EOFError, zlib.error) as error:
        message = f"The gzip data is damaged or cut off ({error})."
        raise file_error(path, message, "Copy or download the file again.") from error
