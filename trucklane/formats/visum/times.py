"""Works out free-flow speeds and times from what a Visum network states for each transport system.

A link takes the speed, and a connector the time, of the fastest class that may use it. A class that is
slower somewhere is named, with the column that holds its own times.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, Mistake
from trucklane.formats.guesses import guess, in_yaml, is_ignored
from trucklane.formats.network.allowed_uses import use_name
from trucklane.formats.records import LinkOptions
from trucklane.formats.table.columns import CellColumn
from trucklane.formats.table.fields import column_named
from trucklane.formats.table.labels import read_words
from trucklane.formats.table.numbers import Rule, read_numbers
from trucklane.formats.table.table import Table
from trucklane.formats.visum.connectors import CONNECTOR
from trucklane.model.arrays import Flags, Floats
from trucklane.wording import counted

_LIMITS, _CONNECTOR_TIMES = "VMAX_PRTSYS", "T0_TSYS"
_ROUNDING = 1.001 / 60  # Visum writes times in whole seconds


@dataclass(frozen=True)
class SystemTimes:
    link_types: Table | None
    systems: tuple[str, ...]  # the codes of those that drive on roads

    def __call__(self, table: Table, options: LinkOptions) -> Table:
        """`table` has the links and the connectors, whose times are under the links' names for them."""
        types = _words(table, "TYPENO")
        is_connector = np.array([each == CONNECTOR for each in types], dtype=bool)
        codes_of = {name: self._codes(options.uses.get(name, ())) for name in options.classes}
        used = [code for code in self.systems if any(code in codes for codes in codes_of.values())]
        used = used or list(self.systems)
        modes = [text.split(",") if text else used for text in _words(table, "modes")]
        is_open = {code: np.array([code in codes for codes in modes], dtype=bool) for code in used}
        stated_speed, length = _numbers(table, "V0PRT"), _numbers(table, "LENGTH")
        speeds = {code: np.minimum(stated_speed, self._limits(code, types, options)) for code in used}
        speed = _filled(_among(np.fmax, speeds, is_open, len(table)), stated_speed)
        stated = {code: _numbers(table, _times_column(code)) for code in used}
        least = np.where(is_connector, _filled(_among(np.fmin, stated, is_open, len(table)), 0.0), np.nan)
        with np.errstate(all="ignore"):
            common = _filled(least, 60 * length / speed)
            slowed = {
                code: np.where(speeds[code] < speed, 60 * length / speeds[code], np.nan) for code in used
            }
        own = {code: np.where(is_open[code], _filled(stated[code], slowed[code]), np.nan) for code in used}
        if (limited := speed < stated_speed).any():
            table = _with_values(table, "V0PRT", np.where(limited, speed, np.nan))
            text = f"{table.title}: the speed limits of their types slow {counted(limited.sum(), 'link')}."
            table = table.noting(Diagnostic("read", text))
        asked = {name.casefold() for name in options.columns.values()}
        for code in (code for code in used if _times_column(code).casefold() in asked):
            table = _with_values(table, _times_column(code), own[code])
        chosen = column_named(table, options.columns.get("free_flow_time", "free_flow_time"))
        name = "free_flow_time" if chosen is None else table.names[chosen]
        if is_connector.any():
            table = _with_values(table, name, np.where(np.isnan(_numbers(table, name)), least, np.nan))
        common = _filled(_numbers(table, name), common)
        for name, codes in codes_of.items():
            times = {code: _filled(own[code], common) for code in codes}
            apart = np.abs(_among(np.fmin, times, is_open, len(table)) - common) > _ROUNDING
            if apart.any():
                code = max(codes, key=lambda code: int((apart & is_open[code]).sum()))
                table = table.noting(*_questions(table.title, name, code, apart, is_connector))
        return table

    def _codes(self, uses: Sequence[str]) -> list[str]:
        return [code for code in self.systems if use_name(code) in map(use_name, uses)]

    def _limits(self, code: str, types: list[str], options: LinkOptions) -> Floats:
        """By link; infinite where its type gives none."""
        if self.link_types is None or is_ignored(_LIMITS, options.ignore):
            return np.full(len(types), np.inf)
        limits = _numbers(self.link_types, f"{_LIMITS}({code})").tolist()
        of_type = {
            kind: limit
            for kind, limit in zip(_words(self.link_types, "id"), limits, strict=True)
            if limit > 0
        }
        return np.array([of_type.get(kind, np.inf) for kind in types], dtype=np.float64)


def _times_column(code: str) -> str:
    return f"T0_PRTSYS({code})"


def _questions(title: str, name: str, code: str, apart: Flags, is_connector: Flags) -> Iterator[Diagnostic]:
    field = f"{name}_free_flow_time"
    keys = (f"columns.{field}", f"formulas.{field}")
    limits = (f"classes.{name}.max_speed", f"classes.{name}.speed_cap", "formulas.free_flow_time")
    for rows, noun, topic, others in (
        (apart & ~is_connector, "link", _LIMITS, limits),
        (apart & is_connector, "connector", _CONNECTOR_TIMES, ()),
    ):
        if rows.any():
            text = f"{title} gives the class {name} other times on {counted(rows.sum(), noun)} than it takes."
            fix = (
                f"`network.columns: {{{field}: {in_yaml(_times_column(code))}}}` applies them, and "
                f"`network.ignore: [{topic}]` leaves them out."
            )
            yield guess(text, fix, *keys, *others, code=f"{noun}-times", names=[topic])


def _among(pick: Any, values: Mapping[str, Floats], is_open: Mapping[str, Flags], rows: int) -> Floats:
    """The least or greatest over the systems that may use each link; NaN where none may."""
    columns = [np.where(is_open[code], column, np.nan) for code, column in values.items()]
    return pick.reduce([np.full(rows, np.nan), *columns])


def _filled(values: Floats, default: Floats | float) -> Floats:
    return np.where(np.isnan(values), default, values)


def _words(table: Table, name: str) -> list[str]:
    if name not in table.names:
        return [""] * len(table)
    return read_words(table.columns[table.names.index(name)]).tolist()


def _numbers(table: Table, name: str) -> Floats:
    if name not in table.names:
        return np.full(len(table), np.nan)
    at, mistakes = table.names.index(name), list[Mistake]()
    numbers = read_numbers(table, {at: Rule(negative=True)}, mistakes)[at]
    if mistakes:
        raise InputError(*mistakes)
    return numbers


def _with_values(table: Table, name: str, values: Floats) -> Table:
    """The column's own cells stay where a value is NaN. A new column is one of minutes."""
    if name not in table.names:
        names, columns = (*table.names, name), (*table.columns, CellColumn([None] * len(table)))
        table = replace(table, names=names, columns=columns, units={**table.units, name: "min"})
    at = table.names.index(name)
    pairs = zip(table.columns[at].cells(), values.tolist(), strict=True)
    column = CellColumn([cell if np.isnan(value) else value for cell, value in pairs])
    return replace(table, columns=(*table.columns[:at], column, *table.columns[at + 1 :]))
