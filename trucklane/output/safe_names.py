"""Turns the name of a scenario, period, class or selection into a file name that every system can hold."""

import hashlib
import re
import unicodedata

from trucklane.output.folder.manifest import BOOKKEEPING

_FORBIDDEN = re.compile(r'[\\/:*?"<>|\x00-\x1f]|[. ]\Z')  # Windows drops a last dot or space
_DEVICE = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|\Z)", re.IGNORECASE)
_MOST_BYTES = 255
_KEPT_LETTERS = 40


def safe_file_name(name: str, ending: str = "") -> str:
    """Joins the name and an ending such as '.csv'. The result is the same on every system.

    Where a system would refuse or alter it, the name keeps only its letters and digits, and gains a digest
    that tells it from other names. Names that differ only in capitals are refused by the scenario's rules.
    """
    whole = name + ending
    if not (
        whole.casefold() in ("", BOOKKEEPING)
        or _FORBIDDEN.search(whole)
        or _DEVICE.match(whole)
        or len(whole.encode(errors="replace")) > _MOST_BYTES
        or not unicodedata.is_normalized("NFC", whole)  # macOS takes both spellings of an accent for one
    ):
        return whole
    letters = re.sub(r"\W+", "_", unicodedata.normalize("NFC", name))[:_KEPT_LETTERS].strip("_")
    return f"{letters or 'name'}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}{ending}"
