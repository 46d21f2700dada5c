"""Tells the Unicode encodings apart, for YAML and data files alike."""

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {(b"\xff\xfe\0\0", b"\0\0\xfe\xff"): "utf-32", (b"\xff\xfe", b"\xfe\xff"): "utf-16"}


def marked_encoding(content: bytes) -> str | None:
    wide = next((name for marks, name in _MARKS.items() if content.startswith(marks)), None)
    return "utf-8" if content.startswith(b"\xef\xbb\xbf") else wide


def unmarked_utf16(content: bytes) -> str | None:
    """In mostly Latin text, every other byte is 0."""
    start = content[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4 or min(even, odd) > len(start) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
