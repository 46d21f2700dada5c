"""Tables declared as data, so that HTML, Markdown and the terminal print the same cells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from trucklane.report.common.wording import number

Tone = Literal["", "good", "bad", "muted"]


@dataclass(frozen=True)
class Cell:
    """One entry of a table."""

    text: str
    value: float | None = None  # what it sorts by, where not by its text
    tone: Tone = ""
    note: str = ""  # smaller, after the text
    strong: bool = False
    note_tone: Tone = ""
    link: str | None = None  # the id of the link that it names, whose end nodes are in the next two cells


@dataclass(frozen=True)
class Heading:
    """A column's title and unit, and how its plain numbers are written."""

    title: str
    unit: str = ""
    numeric: bool = True  # right-aligned
    digits: int | None = None  # for plain numbers; by default three significant figures
    signed: bool = False
    detail: str = ""  # the row of the map's details that has this figure for the links that are not listed

    def cell(self, content: "Content") -> Cell:
        if isinstance(content, Cell):
            return content
        if content is None or isinstance(content, str):
            return Cell(content or "")
        value = float(content)
        return Cell(number(value, self.digits, self.signed), value if math.isfinite(value) else None)


Content = Cell | str | float | None


@dataclass(frozen=True)
class ReportTable:
    """A table. A row with a single entry, in a table of several columns, heads the rows below it."""

    columns: Sequence[Heading]
    rows: Sequence[Sequence[Content]]
    caption: str = ""
    sortable: bool = False
    searchable: bool = False
    shown: int | None = None  # rows in print and Markdown, and on screen until more are asked for

    @cached_property
    def cells(self) -> list[list[Cell]]:
        return [
            [column.cell(content) for column, content in zip(self.columns, row, strict=len(row) > 1)]
            for row in self.rows
        ]


@dataclass(frozen=True)
class Card:
    """One headline figure."""

    title: str
    figure: str
    note: str = ""
    tone: Tone = ""
    lines: Sequence[tuple[str, Cell]] = ()


def text_column(title: str) -> Heading:
    return Heading(title, numeric=False)
