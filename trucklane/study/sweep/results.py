"""A study's rows, gathered from the store in the order of its grid."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from trucklane.diagnostics import Diagnostic, texts
from trucklane.output.state import from_json
from trucklane.runs.store import Store
from trucklane.study.sweep.columns import NOTE_COLUMNS, TOTALS, ResultColumn, failure, numeric_columns
from trucklane.study.sweep.definition import Study
from trucklane.study.sweep.grid import Point
from trucklane.study.sweep.messages import idle_keys, pooled_warnings
from trucklane.study.sweep.variants import CheckedStudy

Row = Mapping[str, Any]


@dataclass(frozen=True)
class StudyResults:
    study: Study
    classes: tuple[str, ...]
    rows: Mapping[Point, Row]
    diagnostics: tuple[Diagnostic, ...]  # about the solutions
    elastic: bool = False  # whether any variant's trips respond to cost

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.diagnostics)

    @cached_property
    def columns(self) -> dict[str, ResultColumn]:
        units = sorted({row["length_unit"] for row in self.rows.values() if "length_unit" in row})
        return numeric_columns(self.classes, " or ".join(units) or "distance", self.elastic)

    @property
    def unfinished(self) -> dict[Point, Row]:
        """The variants that failed or did not converge."""
        return {point: row for point, row in self.rows.items() if not row["converged"]}

    def table(self) -> dict[str, list[Any]]:
        """The contents of results.csv."""
        labels = [self.study.labels(point) for point in self.rows]
        varied = {axis.key: [row[axis.key] for row in labels] for axis in self.study.axes}
        names = ("converged", *self.columns, *NOTE_COLUMNS)
        return varied | {name: [row.get(name) for row in self.rows.values()] for name in names}


def gather(checked: CheckedStudy, stored: Store, errors: Mapping[str, str]) -> StudyResults:
    rows = {
        variant.point: stored[variant.key] if variant.key in stored else failure(errors[variant.key])
        for variant in checked.variants
    }
    names = [f"{name}_{total}" for name in checked.classes for total in TOTALS]
    totals = {point: tuple(map(row.get, names)) for point, row in rows.items() if row["converged"]}
    idle = idle_keys(checked.study, totals) if len(totals) == len(rows) else ()
    warned = [[from_json(record, Diagnostic) for record in row["diagnostics"]] for row in rows.values()]
    warnings = (*idle, *pooled_warnings(warned))
    return StudyResults(checked.study, checked.classes, rows, warnings, checked.elastic)
