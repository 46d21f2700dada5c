"""Turns text in any common encoding into UTF-8 with plain line ends."""

import re

from trucklane.diagnostics import Diagnostic, warning
from trucklane.formats.files.data_file import DataFile
from trucklane.unicode import marked_encoding, unmarked_utf16
from trucklane.wording import quoted

WINDOWS_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1259)), "cp932", "gb18030", "cp949", "cp950"]
SAMPLE_BYTES = 2**16  # ample for telling a code page, and quick
_FOREIGN_WORD = re.compile(r"\w*[^\x00-\x7f]+\w*")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_FOREIGN_RUN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")  # Western languages do not string four such letters


def as_utf8(file: DataFile, encoding: str | None) -> tuple[bytes, tuple[Diagnostic, ...]]:
    content = file.content
    known = marked_encoding(content) or encoding or unmarked_utf16(content)
    notes: tuple[Diagnostic, ...] = ()
    if known:
        content = _recode(file, known)
    elif not content.isascii() and not _decodes(content, "utf-8"):
        content, notes = _guess_code_page(file)
    if content.endswith((b"\x00", b"\x1a")):
        content = content.rstrip(b"\x00\x1a")
    if b"\x00" in content:
        raise _not_text(file)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, notes


def _recode(file: DataFile, encoding: str) -> bytes:
    try:
        return file.content.decode(encoding).replace("\ufeff", "").encode()
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        raise file.error(
            f"The file is not valid {encoding} text.",
            "Save it again as UTF-8, or correct `encoding`.",
            file.content.count(b"\n", 0, start) + 1,
        ) from error
    except (LookupError, ValueError) as error:
        message = f"The encoding {quoted(encoding)} is unknown."
        raise file.error(message, "Set `encoding` to a name such as utf-8, cp1252 or shift_jis.") from error


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _guess_code_page(file: DataFile) -> tuple[bytes, tuple[Diagnostic, ...]]:
    if b"\x00" in file.content.rstrip(b"\x00"):
        raise _not_text(file)
    if mixed := _mostly_utf8(file):
        return mixed
    encoding = "cp1252"
    if _FOREIGN_RUN.search(file.content) or not _decodes(file.content, encoding):
        encoding = _detect(file)
    text = _recode(file, encoding)
    line = next(line for line in text.splitlines() if not line.isascii()).decode()
    example = max(_FOREIGN_WORD.findall(line[:2000]) or [line], key=len)
    message = (
        f"{file.path.name} is not UTF-8 and was read as {encoding}, which gives {quoted(example)}. "
        "If that is wrong, set `encoding` or save the file as UTF-8."
    )
    return text, (warning(message, code="encoding-guessed"),)


def _mostly_utf8(file: DataFile) -> tuple[bytes, tuple[Diagnostic, ...]] | None:
    """UTF-8 with a few bytes of a Windows code page, as left by editing a file in two programs."""
    text = file.content.decode(errors="surrogateescape")
    foreign = len(text) - len(text.encode("ascii", errors="ignore"))
    stray = len(text) - len(file.content.decode(errors="ignore"))
    first = _STRAY_BYTE.search(text)
    if first is None or foreign < 3 * stray:
        return None
    mended = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
    line = text.count("\n", 0, first.start()) + 1
    message = f"{file.path.name} mixes encodings, first on line {line}; what is not UTF-8 was read as cp1252."
    return mended.encode(), (warning(message, code="mixed-encodings"),)


def _detect(file: DataFile) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in file.content.splitlines() if not line.isascii()][:200])
    best = from_bytes(sample[:SAMPLE_BYTES], cp_isolation=WINDOWS_CODE_PAGES).best()
    if best is None:
        fix = "Save it as UTF-8, or set `encoding` (cp1252, cp1251, shift_jis, ...)."
        raise file.error("The file is not UTF-8, and its encoding cannot be told.", fix)
    return best.encoding


def _not_text(file: DataFile) -> Exception:
    return file.error(
        "This is not a text file, or it is damaged: it holds NUL characters.",
        "Export it again, as CSV, xlsx, Parquet, GeoJSON or OMX.",
        file.content.count(b"\n", 0, file.content.find(b"\x00")) + 1,
    )
