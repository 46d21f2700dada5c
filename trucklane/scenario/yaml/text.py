"""Decodes a YAML file's bytes to text, whichever editor saved it."""

import re
from pathlib import Path

from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.limits import MAX_YAML_BYTES, MIB
from trucklane.unicode import marked_encoding, unmarked_utf16

FALLBACK_ENCODING = "cp1252"
_SAVE_AS_UTF8 = "Save it as plain text in UTF-8."
_INVISIBLE = "\ufeff\u200b\u2060"
_ODD_SPACE = "\u00a0\u2007\u2009\u202f\u3000"
UNUSUAL_SPACE = re.compile(f"[{_INVISIBLE}{_ODD_SPACE}]")
_ODD_SPACE_AS_SYNTAX = re.compile(
    f"(?:^|(?<=[-:,{{\\[]))[ {_ODD_SPACE}]++|(?<![ {_ODD_SPACE}])[ {_ODD_SPACE}]++(?=#|$)", re.M
)
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_INDENT = re.compile(r"^[ \t]++(?=[^#\n])", re.M)
_BLANK_START = re.compile(r"^[ \t]++(?=#|$)", re.M)


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(Mistake("This is a folder.", "Name a YAML file.", str(path)))
        with path.open("rb") as stream:
            content = stream.read(MAX_YAML_BYTES + 1)
    except FileNotFoundError:
        raise InputError(Mistake("There is no such file.", nearest_file(path), str(path))) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(Mistake(f"The file cannot be read: {reason}.", file=str(path))) from None
    if len(content) > MAX_YAML_BYTES:
        message = f"The file is larger than the limit of {MAX_YAML_BYTES // MIB} MiB for YAML."
        raise InputError(Mistake(message, "Put links and trips in CSV files.", str(path)))
    return content


def nearest_file(path: Path) -> str:
    """A sentence that names the file probably meant, where there is one."""
    try:
        return did_you_mean(path.name, [other.name for other in path.parent.iterdir()])
    except (OSError, ValueError):
        return ""


def decode(content: bytes, file: str) -> tuple[str, str]:
    """The text and its encoding. What is not Unicode is taken to be the Western Windows code page."""
    known = marked_encoding(content) or unmarked_utf16(content)
    for encoding in [known] if known else ["utf-8", FALLBACK_ENCODING]:
        try:
            return content.decode(encoding), encoding
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _is_mostly_utf8(content):
                message = (
                    f"The file is in UTF-8, except for the byte 0x{content[error.start]:02X} on this line."
                )
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(Mistake(message, "Type the line again.", file, line)) from None
    raise InputError(Mistake("The file is not text in a known encoding.", _SAVE_AS_UTF8, file))


def _is_mostly_utf8(content: bytes) -> bool:
    """Reading such a file as a code page would garble the accents that are right."""
    text = content.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def tidy(text: str, file: str) -> str:
    """Undoes what editors and web pages do to the white space that YAML depends on."""
    text = re.sub(f"[{_INVISIBLE}]", "", text.replace("\r\n", "\n").replace("\r", "\n")).rstrip("\x1a\x00")
    if control := _CONTROL.search(text):
        message = f"The file holds the control character U+{ord(control[0]):04X}."
        raise InputError(Mistake(message, _SAVE_AS_UTF8, file, _line_at(text, control.start())))
    if any(space in text for space in _ODD_SPACE):
        text = _ODD_SPACE_AS_SYNTAX.sub(lambda match: " " * len(match[0]), text)
    return _without_tab_indents(text, file) if "\t" in text else text


def _without_tab_indents(text: str, file: str) -> str:
    """Tabs become spaces unless the nesting would then depend on how wide a tab is."""
    text = re.sub(r"(?<=-)\t", " ", _BLANK_START.sub("", text))
    indents = list(_INDENT.finditer(text))
    tabbed = next((indent for indent in indents if "\t" in indent[0]), None)
    if tabbed is None:
        return text
    if any(indent[0].startswith(" ") for indent in indents):
        message = "This line is indented with a tab, and the file also indents with spaces."
        raise InputError(Mistake(message, "Indent with spaces only.", file, _line_at(text, tabbed.start())))
    return _INDENT.sub(lambda indent: indent[0].replace("\t", "  "), text)


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
