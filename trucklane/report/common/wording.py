"""Numbers and lists as a report prints them."""

import math
import re

MISSING = "n/a"
_MAGNITUDES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
# The folders of an absolute path by which a message names its file: "/study/" in "/study/links.csv:7: ".
_FOLDERS = re.compile(
    r"(?:^|(?<=: )|(?<=\. ))(?:/|[A-Za-z]:[\\/]|\\\\)(?:[^:\n]*[\\/])?(?=[^:\\/\n]+(?::\d+)?: )"
)


def digits_for(value: float, significant: int = 3) -> int:
    """The decimals that show this many significant figures."""
    if not value or not math.isfinite(value):
        return 0
    return min(max(significant - 1 - math.floor(math.log10(abs(value))), 0), 6)


def number(value: float | None, digits: int | None = None, signed: bool = False, significant: int = 3) -> str:
    """Writes a number with thousands separators and, by default, to `significant` figures."""
    if value is None or not math.isfinite(value):
        return MISSING
    text = f"{abs(value):,.{digits_for(value, significant) if digits is None else digits}f}"
    if digits is None and "." in text:
        text = text.rstrip("0").rstrip(".")
    if not text.strip("0.,"):
        return text
    return ("-" if value < 0 else "+" if signed else "") + text


def percent(share: float | None, signed: bool = False) -> str:
    if share is None or not math.isfinite(share):
        return MISSING
    digits = 1 if abs(share) >= 0.001 or not share else digits_for(100 * share, 1)
    return number(100 * share, digits, signed) + "%"


def scientific(value: float) -> str:
    """Writes a number like 3.2e-7, as gaps are written in a scenario."""
    if not value or not math.isfinite(value):
        return number(value)
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa.removesuffix('.0')}e{int(exponent)}"


def money(value: float | None, currency: str = "", signed: bool = False) -> str:
    """Writes a sum like $12.3 million, or 12.3 million CHF."""
    if value is None or not math.isfinite(value):
        return MISSING
    size, word = next((pair for pair in _MAGNITUDES if abs(value) >= pair[0]), (1.0, ""))
    amount = number(abs(value) / size, digits_for(value / size) if word else 2 * (0 < abs(value) < 100))
    sign = "" if not amount.strip("0.") else "-" if value < 0 else "+" if signed else ""
    before, after = ("", currency) if currency.isalpha() else (currency, "")
    return " ".join(part for part in (sign + before + amount, word, after) if part)


def in_words(count: int) -> str:
    """Spells out a count under ten."""
    words = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
    return words[count] if count < len(words) else number(count)


def year_name(year: int) -> str:
    """A calendar year by itself, and one counted from the start as "year 21"."""
    return str(year) if year >= 1000 else f"year {year}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def class_label(name: str) -> str:
    """A class's name as a heading: the usual two in the plural, and any other as typed."""
    return {"car": "Cars", "cars": "Cars", "truck": "Trucks", "trucks": "Trucks"}.get(name, name)


def class_noun(name: str) -> str:
    """The class's vehicles, within a sentence."""
    label = class_label(name)
    return f"“{name}” vehicles" if label == name else label.lower()


def without_folders(message: str) -> str:
    """A report is passed on, so it does not say where the files lie on its author's machine."""
    return _FOLDERS.sub("", message)
