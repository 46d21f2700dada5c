"""The contents of a run's summary.json and convergence.csv."""

from collections.abc import Mapping
from dataclasses import asdict
from itertools import starmap
from math import isnan
from typing import Any

from trucklane.analysis.changes.effects import class_crashes
from trucklane.analysis.comparison.induced import induced_traffic
from trucklane.analysis.counts.validation import validate
from trucklane.analysis.error_bounds.run_range import total_ranges
from trucklane.analysis.error_bounds.saving_range import non_unique_links
from trucklane.analysis.run.corridors import CorridorResult, CorridorResults
from trucklane.analysis.run.exclusive_lanes import exclusive_lanes
from trucklane.analysis.run.run import Run
from trucklane.diagnostics import as_json
from trucklane.output.tables import Columns
from trucklane.version import __version__

FORMAT_VERSION = 1


def run_summary(run: Run) -> dict[str, Any]:
    scenario, result = run.scenario, run.result
    lanes = [asdict(lane) | {"share": lane.share} for lane in exclusive_lanes(run)]
    return {
        "format_version": FORMAT_VERSION,
        "trucklane_version": __version__,
        "name": scenario.name,
        "converged": result.converged,
        "stop_reason": result.stop_reason,
        "advice": result.advice,
        "relative_gap": result.relative_gap,
        "outer_iterations": result.outer_iterations,
        "inner_iterations": result.inner_iterations,
        "class_split": result.class_split,
        "warm_started": result.warm_started,
        "starts": result.starts_check and asdict(result.starts_check),
        "open_answer": _equilibria_summary(run),
        "timing": {"solve_seconds": result.solve_seconds, "split_seconds": result.split_seconds},
        **as_json(run.diagnostics),
        "units": asdict(scenario.units),
        "classes": _classes(run),
        **induced_summary(run),
        **(
            {"periods": dict(zip(run.periods, starmap(_period, run.weighted_parts), strict=True))}
            if run.periods
            else {}
        ),
        **({"validation": validate(run).summary(list(run.totals))} if scenario.counts else {}),
        **({"exclusive_lanes": lanes} if lanes else {}),
        **corridor_summary(run.corridor_results),
        "solver": asdict(scenario.problem.settings),
        "notes": [
            {"kind": note.kind, "text": note.text} for note in scenario.notes if note.kind != "warning"
        ],
        "inputs": scenario.input_hashes,
        "fingerprint": scenario.fingerprint,
    }


def _equilibria_summary(run: Run) -> dict[str, Any] | None:
    """Where the run has multiple equilibria, and the range of each class's totals over them."""
    if not run.result.open_answer:
        return None
    return {
        "links": [dict(zip(("link_id", "from", "to"), key, strict=True)) for key in non_unique_links(run)],
        "classes": {name: asdict(totals) for name, totals in total_ranges(run).items()},
    }


def corridor_summary(results: CorridorResults) -> dict[str, Any]:
    """Each direction's length and times from end to end, and the use of any toll lanes."""
    corridors = {
        name: {direction: _end_to_end(result) for direction, result in directions.items()}
        for name, directions in results.items()
    }
    return {"corridors": corridors} if corridors else {}


def _end_to_end(result: CorridorResult) -> dict[str, Any]:
    figures: dict[str, Any] = {"length": result.whole.length}
    figures |= {f"{name}_time": time for name, time in result.whole.time.items()}
    if lanes := result.toll_lanes:
        figures["toll_lanes"] = {
            lane.group: {"length": lane.length, "share": lane.share, "revenue": lane.revenue}
            for lane in lanes
        }
    return _without_nans(figures)


def _without_nans(figures: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _without_nans(value) if isinstance(value, Mapping) else None if isnan(value) else value
        for key, value in figures.items()
    }


def induced_summary(run: Run) -> dict[str, Any]:
    classes = {
        name: {"trips": induced.trips, "vehicle_distance": induced.distance, "demand_gap": induced.demand_gap}
        for name, induced in induced_traffic(run).items()
    }
    return {"induced": classes} if classes else {}


def _classes(run: Run) -> dict[str, Any]:
    crashes = {name: {"crashes": count} for name, (count, _) in class_crashes(run).items()}
    return {name: asdict(totals) | crashes.get(name, {}) for name, totals in run.totals.items()}


def _period(run: Run, weight: float) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "converged": run.converged,
        "relative_gap": run.relative_gap,
        "classes": _classes(run),
    }
    figures |= corridor_summary(run.corridor_results)
    return figures | ({"weight": weight} if weight != 1 else {})


def convergence_table(run: Run) -> Columns:
    history, hours = run.result.history, run.scenario.units.hours
    fields = ("outer", "inner", "seconds", "relative_gap", "flow_change")
    columns = {field: [getattr(step, field) for step in history] for field in fields}
    for index, vehicles in enumerate(run.scenario.problem.classes):
        columns[f"{vehicles.name}_relative_gap"] = [step.class_gaps[index] for step in history]
        columns[f"{vehicles.name}_vehicle_hours"] = [step.class_times[index] * hours for step in history]
    return columns
