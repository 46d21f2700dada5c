"""The columns of results.csv, and how a run fills them."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from trucklane.analysis.comparison.induced import total_induced
from trucklane.analysis.run.run import Run
from trucklane.model import Result

Style = Literal["count", "amount", "gap", "seconds"]


@dataclass(frozen=True)
class ResultColumn:
    title: str
    style: Style


SOLVER_COLUMNS = {
    "relative_gap": ResultColumn("Relative gap reached", "gap"),
    "outer_iterations": ResultColumn("Outer iterations", "count"),
    "inner_iterations": ResultColumn("Total inner iterations", "count"),
    "solve_seconds": ResultColumn("Seconds to solve", "seconds"),
}
TOTALS = {
    "vehicle_hours": "VHT",
    "delay_hours": "Hours of delay",
    "vehicle_distance": "{}",
}
_DISTANCE_TITLES = {"mi": "VMT", "km": "VKT"}
NOTE_COLUMNS = ("length_unit", "status", "warm_started", "starts_agree", "message")


def numeric_columns(
    classes: Sequence[str], length_unit: str = "", induced: bool = False
) -> dict[str, ResultColumn]:
    columns = dict(SOLVER_COLUMNS)
    distance = _DISTANCE_TITLES.get(length_unit, f"Vehicle-{length_unit}")
    for total, template in TOTALS.items():
        title = template.format(distance)
        columns |= {f"{name}_{total}": ResultColumn(f"{title}: {name}", "amount") for name in classes}
        columns[total] = ResultColumn(f"{title}: all classes", "amount")
    if induced:
        columns["induced_trips"] = ResultColumn("Trips induced", "amount")
        columns["induced_distance"] = ResultColumn(f"{distance} induced", "amount")
    return columns | {"seconds_per_iteration": ResultColumn("Seconds per inner iteration", "seconds")}


def measure(run: Run, input_warnings: Sequence[str]) -> dict[str, Any]:
    """A variant's row, as it is stored."""
    result = run.result
    row = {
        "converged": result.converged,
        "relative_gap": float(result.relative_gap),
        "outer_iterations": int(result.outer_iterations),
        "inner_iterations": int(result.inner_iterations),
        "solve_seconds": result.solve_seconds,
        "seconds_per_iteration": _seconds_per_iteration(result),
        "length_unit": run.scenario.units.length,
        "status": result.stop_reason,
        "warm_started": result.warm_started,
        "starts_agree": None if result.starts_check is None else bool(result.starts_check.agree),
        "message": result.advice,
        "diagnostics": [asdict(warning) for warning in run.diagnostics if warning.text not in input_warnings],
    }
    for total in TOTALS:
        by_class = {f"{name}_{total}": getattr(totals, total) for name, totals in run.totals.items()}
        row |= by_class | {total: _sum(by_class.values())}
    induced = total_induced(run)
    more = (induced.trips, induced.distance) if induced else (0.0, 0.0)
    return row | dict(zip(("induced_trips", "induced_distance"), more, strict=True))


def failure(message: str) -> dict[str, Any]:
    return {"converged": False, "status": "failed", "message": message, "diagnostics": []}


def _seconds_per_iteration(result: Result) -> float | None:
    """Leaves out the first outer iteration, in which a new worker also loads its kernels."""
    first, last = result.history[0], result.history[-1]
    return (last.seconds - first.seconds) / (last.inner - first.inner) if last.inner > first.inner else None


def _sum(values: Iterable[float | None]) -> float | None:
    known = list(values)
    return None if None in known else sum(value or 0.0 for value in known)
