"""The study's report: what its template shows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from trucklane.report.common import wording
from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.rendering import write_report
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.sweep.answer import effects, lead, settings
from trucklane.report.sweep.plots import plots
from trucklane.study.sweep.columns import Style
from trucklane.study.sweep.pivot import Entry, PivotTable, pivots
from trucklane.study.sweep.results import StudyResults
from trucklane.study.sweep.variants import CheckedStudy
from trucklane.wording import counted, listed

ROWS_SHOWN = 25


@dataclass(frozen=True)
class PivotView:
    """A pivot table as the report shows it."""

    title: str
    remarks: list[str]
    table: ReportTable
    figures: list[Figure]


def write_study_report(checked: CheckedStudy, results: StudyResults, folder: Path) -> None:
    study = results.study
    write_report(
        "study.j2",
        folder,
        kind="Study",
        title=study.name,
        subtitle=f"{counted(len(results.rows), 'variant')} of {_scenario_names(checked)}",
        study=study,
        outcome=outcome(results),
        answer=_answer(results),
        views=pivot_views(results),
        varied=_varied_table(results),
        variants=_variants_table(results),
        unfinished=_unfinished_table(results),
        warm_started=sum(bool(row.get("warm_started")) for row in results.rows.values()),
        warnings=(*checked.warnings, *results.warnings),
    )


def pivot_views(results: StudyResults) -> list[PivotView]:
    return [_view(pivot) for pivot in pivots(results)]


def outcome(results: StudyResults) -> str:
    """How the variants ended. The gap is stated since the flow-change test can stop far from equilibrium."""
    gaps = [row["relative_gap"] for row in results.rows.values() if row["converged"]]
    text = f"{len(gaps):,} of {counted(len(results.rows), 'variant')} converged"
    if gaps:
        text += f", with a relative gap of at most {wording.scientific(max(gaps))}"
    endings = Counter(row["status"] for row in results.unfinished.values())
    others = listed([f"{count:,} {status}" for status, count in endings.most_common()])
    return f"{text}. The rest: {others}." if others else f"{text}."


def _answer(results: StudyResults) -> dict[str, Any]:
    """The first table is the study's question, whether the study chose it or it is the default."""
    pivot = pivots(results)[0]
    written = partial(_written, style=pivot.column.style, digits=_table_digits(pivot))
    gap = max((row["relative_gap"] for row in results.rows.values() if row["converged"]), default=0.0)
    return {"lead": lead(pivot, written, gap), "effects": list(effects(pivot, written))}


def _table_digits(pivot: PivotTable) -> int:
    values = [entry.value for row in pivot.entries for entry in row if entry and entry.value]
    return _digits(values, pivot.column.style)


def _view(pivot: PivotTable) -> PivotView:
    style, digits = pivot.column.style, _table_digits(pivot)
    headings = [
        Heading(labels[0], ", ".join(labels[1:])) if labels else Heading(pivot.column.title)
        for labels in pivot.column_labels
    ]
    rows: list[list[Content]] = [
        [*labels, *(_cell(entry, style, digits) for entry in entries)]
        for labels, entries in zip(pivot.row_labels, pivot.entries, strict=True)
    ]
    caption = f"{pivot.column.title}, by {listed(pivot.column_keys)}" if pivot.column_keys else ""
    shown = ROWS_SHOWN if len(rows) > 4 * ROWS_SHOWN else None
    table = ReportTable([*map(text_column, pivot.row_keys), *headings], rows, caption, shown=shown)
    return PivotView(pivot.title, list(_remarks(pivot, digits)), table, plots(pivot))


def _remarks(pivot: PivotTable, digits: int) -> Iterator[str]:
    if pivot.fixed:
        yield f"With {settings(pivot.fixed)}."
    values = pivot.converged_values()
    if pivot.ranked:
        yield "Each cell has its rank in its column, lowest first, and its difference to the best."
        wins = pivot.times_best()
        best = [", ".join(row) for row, won in zip(pivot.row_labels, wins, strict=True) if won == max(wins)]
        if max(wins) and len(pivot.column_labels) > 1:
            leaders = f"{', '.join(pivot.row_keys)} = {listed(best)}"
            share = f"{max(wins)} of {len(pivot.column_labels)}"
            yield f"Most often first, ties included: {leaders}, in {share} columns."
    elif pivot.column.style == "amount" and values:
        (low, lowest), (high, highest) = (
            (wording.number(v, digits), at) for v, at in (values[0], values[-1])
        )
        if low != high:
            yield f"From {low}, with {settings(lowest)}, to {high}, with {settings(highest)}."


def _cell(entry: Entry | None, style: Style, digits: int) -> Cell:
    if entry is None:
        return Cell("")
    if entry.rank is not None:
        text = f"{entry.rank} ({_written(entry.behind, style, digits)})"
        return Cell(text, entry.rank, "good" if entry.rank == 1 else "", strong=entry.rank == 1)
    text = _written(entry.value, style, digits)
    if entry.converged:
        return Cell(text, entry.value)
    return Cell(text, entry.value, "bad", note=entry.status)


def _digits(values: Sequence[float], style: Style) -> int:
    """The decimals for a whole table, so that its figures line up."""
    if style == "count" or not values:
        return 0
    return wording.digits_for(max(values), 5) if style == "amount" else wording.digits_for(min(values), 2)


def _written(value: float | None, style: Style, digits: int) -> str:
    return (
        wording.scientific(value) if style == "gap" and value is not None else wording.number(value, digits)
    )


def _scenario_names(checked: CheckedStudy) -> str:
    return listed([f"“{family.base.name}”" for family in checked.families])


def _varied_table(results: StudyResults) -> ReportTable:
    rows = [
        [axis.key, "; ".join(choice.describe() for choice in axis.choices)] for axis in results.study.axes
    ]
    return ReportTable([text_column("Key"), text_column("Values")], rows)


def _variants_table(results: StudyResults) -> ReportTable:
    names = [*(f"{name}_vehicle_hours" for name in results.classes), "relative_gap", "inner_iterations"]
    columns = {name: results.columns[name] for name in (*names, "solve_seconds")}
    digits = {
        name: _digits([row[name] for row in results.rows.values() if row.get(name)], column.style)
        for name, column in columns.items()
    }
    rows: list[list[Content]] = [
        [
            *(axis.choices[index].heading for axis, index in zip(results.study.axes, point, strict=True)),
            Cell(row["status"], tone="" if row["converged"] else "bad"),
            *(Cell(_written(row.get(n), c.style, digits[n]), row.get(n)) for n, c in columns.items()),
        ]
        for point, row in results.rows.items()
    ]
    headings = [*(text_column(axis.title) for axis in results.study.axes), text_column("Status")]
    headings += [Heading(column.title) for column in columns.values()]
    return ReportTable(headings, rows, sortable=True, searchable=True, shown=ROWS_SHOWN)


def _unfinished_table(results: StudyResults) -> ReportTable:
    rows = [
        [results.study.describe(point), row["status"], row["message"]]
        for point, row in results.unfinished.items()
    ]
    return ReportTable([*map(text_column, ("Variant", "Status", "What happened"))], rows, shown=10)
