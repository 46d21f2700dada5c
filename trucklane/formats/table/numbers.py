"""Makes numbers of cells, with either decimal mark and with thousands separators."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from trucklane import limits
from trucklane.errors import Mistake
from trucklane.formats.table.columns import is_blank
from trucklane.formats.table.table import Table
from trucklane.ids import label
from trucklane.model.arrays import Flags, Floats
from trucklane.wording import quoted

_GROUPED = r"[1-9]\d{0,2}(?:GROUP\d{3})+|[1-9]\d?(?:GROUP\d\d)+GROUP\d{3}"  # 1,234,567 or 12,34,567
_NUMBER = rf"[-+]?(?:(?:\d+|{_GROUPED})(?:MARK\d*)?|MARK\d+)(?:[eE][-+]?\d+)?"
_PATTERNS = {
    ".": re.compile(_NUMBER.replace("GROUP", "[, ']").replace("MARK", r"\.")),
    ",": re.compile(_NUMBER.replace("GROUP", "[. ']").replace("MARK", ",")),
}
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_LOOKALIKES = str.maketrans("\u00a0\u202f\u2009\u2019\u2212\uff0d\uff0e\uff0c", "   '--.,")
_PADDING = " \t\n\u200b$€£¥"
_INFINITY = re.compile(r"\+?(inf|infinity|\.inf)", re.IGNORECASE)
_TRUTHS = dict.fromkeys(("true", "t", "yes", "y", "1"), 1.0) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), 0.0
)
DECIMAL_MARK = "decimal-mark"  # the code of a mistake that `decimal` may settle
EVIDENCE_ROWS = 10_000  # searched for the decimal mark, spread over a longer table
EVIDENCE_COLUMNS = 20  # a matrix has thousands, all written alike


@dataclass(frozen=True)
class Rule:
    """What a column's numbers may be, beyond finite and not negative."""

    negative: bool = False
    infinite: bool = False
    zero: bool = True
    blanks: frozenset[str] = frozenset()  # words that stand for an empty cell, in lower case
    suffix: str = ""  # a unit that may follow the number


def parse(text: str, mark: str) -> float | None:
    plain = (text if text.isascii() else text.translate(_LOOKALIKES)).strip(_PADDING)
    return float(plain.translate(_TO_PLAIN[mark])) if _PATTERNS[mark].fullmatch(plain) else None


def read_numbers(table: Table, rules: Mapping[int, Rule], mistakes: list[Mistake]) -> dict[int, Floats]:
    """The columns that `rules` names, with NaN for a blank cell or a faulty one."""
    plain = {at: table.columns[at].plain_numbers() for at in rules}
    numbers = {at: values for at, values in plain.items() if values is not None}
    mark: str | None = "."
    if len(numbers) < len(rules) or table.decimal == "," or table.delimiter == ";":
        mark = decimal_mark(table, rules)
    for at, rule in rules.items():
        if mark != "." or at not in numbers:
            quick = table.columns[at].comma_numbers() if mark == "," else None
            numbers[at] = _read_cells(table, at, rule, mark, mistakes) if quick is None else quick
        _check_range(table, at, numbers[at], rule, mistakes)
    return numbers


def decimal_mark(table: Table, first: Iterable[int]) -> str | None:
    """As stated, or as shown by cells such as 0,15 that can be read only one way. None where none does."""
    if table.decimal:
        return table.decimal
    for columns in (first, range(len(table.columns))):
        showing = filter(None, (_marks_shown(table, at) for at in columns))
        shown = set[str]().union(*islice(showing, EVIDENCE_COLUMNS))
        if shown:
            return shown.pop() if len(shown) == 1 else None
    return "." if table.delimiter == "," else None


def read_truths(
    table: Table, at: int, mistakes: list[Mistake], blanks: frozenset[str] = frozenset()
) -> Floats:
    """1 for true, 0 for false, NaN for a blank."""
    codes, cells = table.columns[at].distinct
    words = [label(cell).casefold() for cell in cells]
    unknown = np.array([bool(word) and word not in _TRUTHS and word not in blanks for word in words], bool)
    _report(table, at, unknown[codes], "is neither true nor false", "Write true or false.", mistakes)
    return np.array([_TRUTHS.get(word, np.nan) for word in words], dtype=np.float64)[codes]


def _marks_shown(table: Table, at: int) -> set[str]:
    shown: set[str] = set()
    rows = np.arange(0, len(table), len(table) // EVIDENCE_ROWS + 1, dtype=np.int32)
    for cell in table.columns[at].take(rows).distinct[1]:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = [mark for mark in _PATTERNS if parse(cell, mark) is not None]
            shown.update(marks if len(marks) == 1 else ())
    return shown


def _read_cells(table: Table, at: int, rule: Rule, mark: str | None, mistakes: list[Mistake]) -> Floats:
    codes, cells = table.columns[at].distinct
    values, faults = np.full(len(cells), np.nan), {}
    for code, cell in enumerate(cells):
        if not (is_blank(cell) or (rule.blanks and str(cell).strip().casefold() in rule.blanks)):
            bare = cell.strip().removesuffix(rule.suffix) if rule.suffix and isinstance(cell, str) else cell
            reading = _read_cell(bare, mark, table.delimiter)
            if isinstance(reading, float):
                values[code] = reading
            else:
                faults[code] = reading
    for fault in dict.fromkeys(faults.values()):
        faulty = np.isin(codes, [code for code, cell_fault in faults.items() if cell_fault == fault])
        _report(table, at, faulty, *fault[:2], mistakes, code=fault[2])
    return values[codes]


def _read_cell(cell: str | float, mark: str | None, delimiter: str) -> float | tuple[str, str, str]:
    """The number, or what is wrong, its fix and its code."""
    not_a_number = (
        "is not a number",
        "Write a number, or leave the cell empty where there is none.",
        "not-a-number",
    )
    if isinstance(cell, int):
        return float(cell) if abs(cell) <= limits.MAX_VALUE else math.inf
    if isinstance(cell, float):
        return not_a_number if math.isnan(cell) else cell
    if mark and (value := parse(cell, mark)) is not None:
        return value
    readings = [value for other in _PATTERNS if (value := parse(cell, other)) is not None]
    if not readings:
        return math.inf if _INFINITY.fullmatch(cell.strip()) else not_a_number
    if mark:
        return (
            f"does not fit the file's decimal mark '{mark}'",
            "Correct the cell, or set `decimal`.",
            DECIMAL_MARK,
        )
    if len(set(readings)) == 1 or ("," not in cell and delimiter != ";"):
        return readings[0]
    return (
        "could have a decimal mark or a thousands separator",
        "Set `decimal: '.'` or `decimal: ','` beside `file`.",
        DECIMAL_MARK,
    )


def _check_range(table: Table, at: int, values: Floats, rule: Rule, mistakes: list[Mistake]) -> None:
    if not rule.negative:
        _report(table, at, values < 0, "is negative", "It must be 0 or more.", mistakes)
    if not rule.zero:
        _report(table, at, values == 0, "is zero", "It must be more than 0.", mistakes)
    huge = (np.abs(values) if rule.negative else values) > limits.MAX_VALUE
    if rule.infinite:
        values[huge] = np.inf
    else:
        fix = f"It must be finite and at most {limits.MAX_VALUE:g}."
        _report(table, at, huge, "is infinite or too large", fix, mistakes)


def _report(
    table: Table, at: int, faulty: Flags, fault: str, fix: str, mistakes: list[Mistake], code: str = ""
) -> None:
    def describe(row: int) -> str:
        return f"{quoted(label(table.columns[at].cell(row)))} in {quoted(table.names[at])} {fault}."

    if faulty.any():
        mistakes += (replace(each, code=code) for each in table.cell_mistakes(at, faulty, describe, fix))
