"""Keeps users' text as text in Markdown, SVG and scripts. HTML is escaped by Jinja itself."""

import re

from markupsafe import Markup

_CONTROL = re.compile("[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_ENTITIES = str.maketrans({"<": "&lt;", ">": "&gt;"})
_ENTITY_START = re.compile(r"&(?=#?\w+;)")  # any other ampersand is plain text, as in O&M
_INLINE_MARK = re.compile(r"[\\`*\[\]|#~$]|(?<![^\W_])_|_(?![^\W_])")
_BLOCK_MARK = re.compile(r"^ *(?:\d+(?=[.)](?: |$))|(?=[-+=]+(?: |$)))")
_SCRIPT_SAFE = str.maketrans({"<": "\\u003c", ">": "\\u003e", "&": "\\u0026"})


def one_line(text: str) -> str:
    """Replaces control characters, which would end a Markdown table row or make XML invalid."""
    return _CONTROL.sub(" ", text)


def escape_markdown(value: object) -> Markup:
    if isinstance(value, Markup):
        return value
    text = _INLINE_MARK.sub(r"\\\g<0>", _ENTITY_START.sub("&amp;", one_line(str(value))))
    return Markup(_BLOCK_MARK.sub(r"\g<0>\\", text).translate(_ENTITIES))


def escape_script(json_text: str) -> Markup:
    """JSON that cannot close the script element that holds it."""
    return Markup(json_text.translate(_SCRIPT_SAFE))
