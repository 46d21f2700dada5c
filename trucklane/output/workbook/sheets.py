"""The workbook's defined names, styles and sheets. Every formula is written with its value."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from trucklane.model.arrays import Floats

STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "note": {"font_color": "#595959"},
    "wrap": {"text_wrap": True},
    "heading": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3864"},
    "band": {"bold": True, "bg_color": "#D9E1F2"},
    "bold": {"bold": True},
    "total": {"bold": True, "top": 1},
    "right": {"align": "right"},
    "indent": {"align": "left", "indent": 1},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9E5"},
    "whole": {"num_format": "#,##0"},
    "cents": {"num_format": "#,##0.00"},
    "fine": {"num_format": "#,##0.0000"},
    "finest": {"num_format": "0.00000000"},
    "share": {"num_format": '0.0000;-0.0000;"–"', "align": "right"},
    "percent": {"num_format": "0.00%"},
    "year": {"num_format": "0"},
}
HEADER_ROW = 3  # as the spreadsheet numbers it
_LONGEST_NAME = 200  # of the 255 characters allowed, which leaves room for suffixes
_TALLEST_ROW = 409  # points
_ROWS_ON_A_PAGE = 56
_WIDTH_OF_A_PAGE = 250  # characters, at the smallest type that still reads well
_DECIMALS = {"cents": 2, "fine": 4, "share": 4, "finest": 8}


def digits_for(values: float | Sequence[float] | Floats) -> str:
    """The style that shows the largest of these to three figures or more."""
    largest = float(np.abs(values).max(initial=0.0))
    if largest >= 1000 or largest == 0:
        return "whole"
    return "cents" if largest >= 1 else "fine" if largest >= 0.001 else "finest"


class Book:
    def __init__(self, workbook: Workbook, years: range) -> None:
        self.workbook, self.years = workbook, years
        self.columns = {year: xl_col_to_name(column) for column, year in enumerate(years, 3)}
        self.contents: dict[str, str] = {}  # what each sheet holds
        self._formats: dict[str, Any] = {}
        self._names: set[str] = set()

    def format(self, styles: str) -> Any:
        """From names in STYLES, with spaces between."""
        if styles not in self._formats:
            properties = {key: value for style in styles.split() for key, value in STYLES[style].items()}
            self._formats[styles] = self.workbook.add_format({"valign": "top"} | properties)
        return self._formats[styles]

    def define(self, wanted: str, reference: str) -> str:
        """Names a cell. The name is made valid, and unique whatever its case."""
        letters = (each for each in unicodedata.normalize("NFKD", wanted) if not unicodedata.combining(each))
        name = stem = re.sub(r"[^A-Za-z0-9_]", "_", "".join(letters))[:_LONGEST_NAME]
        copies = 1
        while name.lower() in self._names:
            copies += 1
            name = f"{stem}_{copies}"
        self._names.add(name.lower())
        self.workbook.define_name(name, f"={reference}")
        return name

    def spread(self, years: Iterable[int], values: Iterable[float]) -> Floats:
        """The values of some years, with 0 in the workbook's others."""
        every_year = np.zeros(len(self.years))
        every_year[[year - self.years.start for year in years]] = list(values)
        return every_year


class Sheet:
    """A table under a title and a line of explanation, written from the top down."""

    def __init__(self, book: Book, name: str, about: str, columns: Sequence[tuple[str, float, str]]) -> None:
        """Each column is a heading, a width and a style."""
        self.book, self.prefix, self.width = book, f"{quote_sheetname(name)}!", len(columns)
        self.widths = [width for _, width, _ in columns]
        self.page = page = book.workbook.add_worksheet(name)
        book.contents[name] = about
        page.hide_gridlines(2)
        page.set_landscape()
        page.set_paper(1)
        page.set_margins(0.4, 0.4, 0.5, 0.7)
        page.set_footer("&L&A&RPage &P of &N")
        page.repeat_rows(HEADER_ROW - 1)
        page.ignore_errors({"formula_differs": "A1:XFD1048576"})
        page.set_row(0, 22)
        self.row, self._lines = 1, dict[int, int]()
        self.text(0, name, "title")
        self.paragraph(about, "note")
        self.row = HEADER_ROW
        for column, (heading, width, style) in enumerate(columns):
            page.set_column(column, column, width)
            self.text(column, heading, f"heading wrap {style}")
        self._lay_out()

    @property
    def _text_columns(self) -> int:
        return self.width

    def _lay_out(self) -> None:
        self.page.freeze_panes(HEADER_ROW, 0)
        self.page.fit_to_pages(1, 0)

    def text(self, column: int, text: str, styles: str = "wrap", columns: int = 1) -> None:
        """Never a formula, a number or a link, whatever it looks like."""
        if text.startswith("<r>"):  # XlsxWriter would take it for its own markup
            text += " "
        self.page.write_string(self.row - 1, column, text, self.book.format(styles))
        # Not every spreadsheet makes a row grow with its text, and none does for merged cells.
        width = sum(self.widths[column : column + columns])
        lines = sum(ceil(len(line) / width) or 1 for line in text.split("\n")) if "wrap" in styles else 1
        if lines > self._lines.get(self.row, 1):
            self._lines[self.row] = lines
            self.page.set_row(self.row - 1, min(15 * lines + 1, _TALLEST_ROW))

    def number(self, column: int, value: float, styles: str) -> None:
        self.page.write_number(self.row - 1, column, value, self.book.format(styles))

    def formula(self, column: int, formula: str, value: float | str, styles: str) -> None:
        self.page.write_formula(self.row - 1, column, formula, self.book.format(styles), value)

    def cell(self, column: int) -> str:
        """The address in the current row, for any sheet."""
        return f"{self.prefix}${xl_col_to_name(column)}${self.row}"

    def paragraph(self, text: str, styles: str = "") -> None:
        """Adds a row of text across the columns."""
        self.row += 1
        self.page.merge_range(
            self.row - 1, 0, self.row - 1, self._text_columns - 1, "", self.book.format(styles)
        )
        self.text(0, text, f"wrap {styles}", self._text_columns)

    def band(self, text: str) -> None:
        """Starts a part of the table."""
        self.row += self.row > HEADER_ROW
        self.paragraph(text, "band")
        for column in range(self._text_columns, self.width):
            self.page.write_blank(self.row - 1, column, None, self.book.format("band"))


@dataclass(frozen=True, eq=False)
class Row:
    """A row of a sheet by year."""

    sheet: "YearSheet"
    number: int
    values: Floats  # in each of the workbook's years

    def at(self, column: str, seen_from: Sheet) -> str:
        return f"{self._prefix(seen_from)}{column}{self.number}"

    def span(self, seen_from: Sheet) -> str:
        first, last = (self.sheet.book.columns[self.sheet.book.years[end]] for end in (0, -1))
        return f"{self._prefix(seen_from)}${first}${self.number}:${last}${self.number}"

    def _prefix(self, seen_from: Sheet) -> str:
        return "" if seen_from is self.sheet else self.sheet.prefix


class Year(NamedTuple):
    """A column of a sheet by year."""

    year: int
    column: str

    @property
    def cell(self) -> str:
        return f"{self.column}${HEADER_ROW}"


class YearSheet(Sheet):
    """A label, a unit and one figure, then a column for each year. A year has one column on all of them."""

    def __init__(self, book: Book, name: str, about: str, figure: str = "Present value") -> None:
        columns = [("", 38, ""), ("Unit", 18, ""), (figure, 14, "right")]
        super().__init__(book, name, about, [*columns, *(("", 11, "") for _ in book.years)])
        for column, year in enumerate(book.years, 3):
            self.number(column, year, "heading year")
        self._longest, self._parts = 0, list[int]()

    @property
    def _text_columns(self) -> int:
        return 3

    def _lay_out(self) -> None:
        self.page.freeze_panes(HEADER_ROW, 3)
        self.page.repeat_columns(0, 2)
        self.page.print_across()

    def band(self, text: str) -> None:
        super().band(text)
        self._parts.append(self.row)

    def subheading(self, text: str) -> None:
        self.row += 1
        self.text(0, text, "bold")

    def start_row(self, label: str, unit: str, styles: str = "") -> None:
        self.row += 1
        self.text(0, label, f"wrap {styles or 'indent'}")
        self.text(1, unit, f"wrap {styles}")

    def add(
        self,
        label: str,
        unit: str,
        values: Floats,
        formula: Callable[[Year], str] | None,
        years: Iterable[int] | None = None,
        *,
        digits: str | None = None,
        styles: str = "",
        discount: Row | None = None,
    ) -> Row:
        """Adds a row with cells in `years`, or in all. With `discount`, its figure is its present value."""
        self.start_row(label, unit, styles)
        book, row = self.book, Row(self, self.row, values)
        digits = digits or digits_for(values)
        cells, amounts = f"{styles} {digits}", (values + 0.0).tolist()
        if styles:
            for column in range(2, self.width):
                self.page.write_blank(self.row - 1, column, None, book.format(styles))
        for year in book.years if years is None else years:
            index = year - book.years.start
            if formula:
                self.formula(3 + index, formula(Year(year, book.columns[year])), amounts[index], cells)
            else:
                self.number(3 + index, amounts[index], cells)
        if discount:
            present = f"SUMPRODUCT({row.span(self)},{discount.span(self)})"
            self.formula(2, present, float(values @ discount.values), f"{styles} whole")
        self._longest = max(self._longest, len(f"{-np.abs(values).max():,.{_DECIMALS.get(digits, 0)}f}"))
        return row

    def add_sum(self, label: str, unit: str, terms: Mapping[Row, int] | Sequence[Row], **options: Any) -> Row:
        """Adds a row that sums others: with signs, or else a run of this sheet's rows."""
        signs = terms if isinstance(terms, Mapping) else dict.fromkeys(terms, 1)
        values = sum((sign * row.values for row, sign in signs.items()), np.zeros(len(self.book.years)))

        def formula(at: Year) -> str:
            if terms and not isinstance(terms, Mapping):
                return f"SUM({terms[0].at(at.column, self)}:{terms[-1].at(at.column, self)})"
            signed = (f"{'+' if sign > 0 else '-'}{row.at(at.column, self)}" for row, sign in signs.items())
            return "".join(signed).removeprefix("+") or "0"

        return self.add(label, unit, values, formula, digits="whole", **options)

    def finish(self, printed_years: int | None = None) -> None:
        """Fits the columns to the numbers, with room for edits, and keeps each part on a page."""
        width = max(self._longest + 1, 7)
        self.page.set_column(3, self.width - 1, width)
        self.page.set_column(2, 2, max(width + 3, self.widths[2]))
        years = printed_years or len(self.book.years)
        room = _WIDTH_OF_A_PAGE - sum(self.widths[:3])
        self.page.print_area(0, 0, self.row - 1, 2 + years)
        self.page.fit_to_pages(ceil(years * width / room), 0)
        breaks, top = [], 1
        for start, end in zip(self._parts[1:], [*self._parts[2:], self.row], strict=False):
            if end - top > _ROWS_ON_A_PAGE:
                breaks.append(start - 1)
                top = start
        self.page.set_h_pagebreaks(breaks)
