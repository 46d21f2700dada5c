"""A table of counts, and what a scenario says about reading it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.formats.records import Source
from trucklane.model.arrays import Floats, Indices

PLACE_FIELDS = ("link_id", "from", "to")
WORD_FIELDS = ("class", "period", "screenline", "site")
SUMMED_FIELDS = ("interval", "date", "lane")  # they tell apart the rows that `sum_rows` adds up
TRUCKS = "trucks"  # the class of a count that comes of a truck percentage


@dataclass(frozen=True)
class CountOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # field -> the user's column
    summed_columns: tuple[str, ...] = ()  # they add up to the count, in a table with a column for each hour
    classes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # ours -> the file's
    times: Mapping[str, str] = field(default_factory=dict)  # period, or '' -> its span, as in 06:00-09:00
    ignore: tuple[str, ...] = ()
    sum_rows: bool = False
    states_class: bool = False
    has_trucks: bool = False


@dataclass(frozen=True, eq=False)
class CountTable:
    """A row for each count.

    `numbers` may have both_directions (1 or 0), weight, lon, lat, bearing and its bearing_error in degrees,
    and the hours that summed intervals span. A blank is NaN, or '' in `texts`.
    """

    source: Source
    count: Floats
    numbers: Mapping[str, Floats]
    texts: Mapping[str, list[str]]
    notes: tuple[Diagnostic, ...] = ()
    crs: str = ""  # of lon and lat, where the file says
    read: tuple[str, ...] = ()  # the names of columns
    unread: tuple[str, ...] = ()  # neither read nor ignored

    def __len__(self) -> int:
        return len(self.count)

    def number(self, name: str) -> Floats:
        return self.numbers[name] if name in self.numbers else np.full(len(self), np.nan)

    def text(self, name: str) -> list[str]:
        return self.texts[name] if name in self.texts else [""] * len(self)

    def take(self, rows: Indices) -> "CountTable":
        kept = rows.tolist()
        return replace(
            self,
            source=self.source.take(rows),
            count=self.count[rows],
            numbers={name: values[rows] for name, values in self.numbers.items()},
            texts={name: [words[row] for row in kept] for name, words in self.texts.items()},
        )

    def noting(self, *notes: Diagnostic) -> "CountTable":
        return replace(self, notes=self.notes + notes)

    def with_counts(self, measures: list[tuple[str, Floats]]) -> "CountTable":
        """Each row once for each pair of a class and its counts. A class of '' keeps the row's own."""
        table = self.take(np.repeat(np.arange(len(self), dtype=np.int32), len(measures)))
        classes = [name or stated for stated in self.text("class") for name, _ in measures]
        count = np.column_stack([values for _, values in measures]).ravel()
        return replace(table, count=count, texts={**table.texts, "class": classes})
