"""Arranges one column of the results with some varied keys down the side and the others across the top."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from trucklane.study.sweep.columns import ResultColumn
from trucklane.study.sweep.definition import Study, TableRequest
from trucklane.study.sweep.grid import Point
from trucklane.study.sweep.results import StudyResults

WIDEST = 12  # columns that still fit on a printed page
Labels = tuple[str, ...]


@dataclass(frozen=True)
class Entry:
    value: float | None
    status: str
    rank: int | None = None  # among the converged entries of its column; ties share one, and none is skipped
    behind: float = 0.0  # the best of its column

    @property
    def converged(self) -> bool:
        return self.status == "converged"


@dataclass(frozen=True)
class PivotTable:
    title: str
    column: ResultColumn
    row_keys: Labels
    column_keys: Labels
    fixed: dict[str, str]  # the varied keys that have one value throughout this table
    row_labels: list[Labels]
    column_labels: list[Labels]
    entries: list[list[Entry | None]]  # [row][column]; None where the variant is excluded
    ranked: bool
    plot: bool

    def converged_values(self) -> list[tuple[float, dict[str, str]]]:
        """The converged values, lowest first, each with the labels of its row and column."""
        keys = (*self.row_keys, *self.column_keys)
        labelled = [
            (entry.value, dict(zip(keys, (*down, *across), strict=True)))
            for down, row in zip(self.row_labels, self.entries, strict=True)
            for across, entry in zip(self.column_labels, row, strict=True)
            if entry and entry.converged and entry.value is not None
        ]
        return sorted(labelled, key=lambda pair: pair[0])

    def times_best(self) -> list[int]:
        """For each row, the columns in which it ranks first, alone or tied."""
        return [sum(entry is not None and entry.rank == 1 for entry in row) for row in self.entries]


def pivots(results: StudyResults) -> list[PivotTable]:
    return [_pivot(results, request) for request in results.study.tables or _default_tables(results)]


def _default_tables(results: StudyResults) -> list[TableRequest]:
    """Effort where the way of solving varies, and traffic always."""
    by_class = [f"{name}_vehicle_hours" for name in results.classes] if len(results.classes) > 1 else []
    traffic = [TableRequest(value) for value in ("vehicle_hours", *by_class)]
    if not results.study.compares_effort:
        return [*traffic, TableRequest("delay_hours")]
    ranks = TableRequest("inner_iterations", "Rank by total inner iterations", rank=True, plot=False)
    effort = [TableRequest("relative_gap"), TableRequest("seconds_per_iteration")]
    return [TableRequest("inner_iterations"), ranks, *effort, *traffic]


def _pivot(results: StudyResults, request: TableRequest) -> PivotTable:
    study = results.study
    points = [point for point in results.rows if request.where(point)]
    sizes = [len({point[axis] for point in points}) for axis in range(len(study.axes))]
    varying = [axis for axis, size in enumerate(sizes) if size > 1]
    solver_first = sorted(varying, key=lambda axis: axis not in study.solver_axes)
    down = request.rows or _default_rows(solver_first, points)
    across = tuple(axis for axis in varying if axis not in down)
    entries = {
        (_along(point, down), _along(point, across)): Entry(row.get(request.value), row["status"])
        for point in points
        for row in [results.rows[point]]
    }
    rows, columns = (sorted({place[side] for place in entries}) for side in (0, 1))
    by_column = [[entries.get((row, column)) for row in rows] for column in columns]
    if request.rank:
        by_column = [_ranked(column) for column in by_column]
    still = [axis for axis in range(len(sizes)) if axis not in (*down, *across)]
    return PivotTable(
        title=request.title or results.columns[request.value].title,
        column=results.columns[request.value],
        row_keys=tuple(study.axes[axis].title for axis in down),
        column_keys=tuple(study.axes[axis].title for axis in across),
        fixed={study.axes[axis].title: study.axes[axis].choices[points[0][axis]].heading for axis in still},
        row_labels=[_labels(study, down, row) for row in rows],
        column_labels=[_labels(study, across, column) for column in columns],
        entries=[list(row) for row in zip(*by_column, strict=True)],
        ranked=request.rank,
        plot=request.plot,
    )


def _default_rows(varying: Sequence[int], points: Sequence[Point]) -> tuple[int, ...]:
    """The first key, and as many more as it takes for the rest to fit across the page."""
    count = 1
    while len({_along(point, varying[count:]) for point in points}) > WIDEST:
        count += 1
    return tuple(varying[:count]) or (0,)


def _ranked(entries: Sequence[Entry | None]) -> list[Entry | None]:
    values = sorted(
        {entry.value for entry in entries if entry and entry.converged and entry.value is not None}
    )
    ranks = {value: rank for rank, value in enumerate(values, start=1)}
    return [
        replace(entry, rank=ranks[entry.value], behind=entry.value - values[0])
        if entry and entry.converged and entry.value is not None
        else entry
        for entry in entries
    ]


def _along(point: Point, axes: Sequence[int]) -> Point:
    return tuple(point[axis] for axis in axes)


def _labels(study: Study, axes: Sequence[int], choices: Point) -> Labels:
    return tuple(study.axes[axis].choices[choice].heading for axis, choice in zip(axes, choices, strict=True))
