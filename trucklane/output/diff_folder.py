"""Writes a comparison's folder: its reports, summary.json, links.csv, and any cash flow and samples."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from trucklane.analysis.changes.class_changes import ClassChange
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.corridors import comparison_corridor_table
from trucklane.analysis.comparison.forecasts import in_forecast_years
from trucklane.analysis.comparison.verdict import hours_estimate, npv_estimate, verdict
from trucklane.analysis.counts.nearby import counts_nearby
from trucklane.analysis.run.link_flows import link_lanes, speeds
from trucklane.analysis.run.run import Run
from trucklane.diagnostics import as_json
from trucklane.output.appraisal import appraisal_summary, cash_flow_table
from trucklane.output.day_folder import period_path
from trucklane.output.folder import Renderer, check_folder
from trucklane.output.gis import GEOPACKAGE, road_lines, with_slices, write_geopackage
from trucklane.output.results_folder import APPRAISAL_FILES, REPORT, WORKBOOK, Files, write_folder
from trucklane.output.risk import alternative_summary, overall_summary, samples_table
from trucklane.output.summary import corridor_summary, induced_summary
from trucklane.output.tables import Columns
from trucklane.paging import one_by_one
from trucklane.version import __version__

FORMAT_VERSION = 1


def check_diff_folder(folder: Path, inputs: Iterable[str], has_appraisal: bool = False) -> None:
    """Raises now, before the solves, if the files could not go there."""
    names = ("report.html", "report.md", "links.csv", "summary.json")
    check_folder(folder, "diff", (*names, *(APPRAISAL_FILES if has_appraisal else ())), inputs=inputs)


def write_diff(
    comparison: Comparison,
    folder: Path,
    report: Renderer[Comparison],
    workbook: Renderer[Comparison] | None = None,
) -> None:
    """Replaces the folder's earlier comparison, whole or not at all."""
    inputs = [path for _, run in comparison.named_runs for path in run.scenario.input_hashes]
    extras = {GEOPACKAGE: partial(_write_gis, comparison), REPORT: partial(report, comparison)}
    extras |= {WORKBOOK: partial(workbook, comparison)} if workbook else {}
    write_folder(folder, "diff", _files(comparison), inputs, extras)


def _files(comparison: Comparison) -> Files:
    yield from _link_files(comparison, "")
    for year, forecast in in_forecast_years(comparison).items():
        yield from _link_files(forecast, f"{year_path(year)}/")
    if corridors := comparison_corridor_table(comparison):
        yield "corridors.csv", corridors
    if cash_flow := cash_flow_table({other.name: other.appraisal for other in comparison.comparisons}):
        yield "cash_flow.csv", cash_flow
    summary = _summary(comparison)
    if risk := comparison.robustness:
        yield "samples.csv", samples_table(risk)
        summary["uncertainty"] = overall_summary(risk)
        for alternative, entry in enumerate(summary["comparisons"], 1):
            entry["uncertainty"] = alternative_summary(risk, alternative)
    yield "summary.json", summary


def year_path(year: int) -> str:
    """A forecast year's folder, from the comparison's."""
    return f"years/{year}"


def _link_files(comparison: Comparison, prefix: str) -> Files:
    yield f"{prefix}links.csv", _link_table(comparison)
    for name, period in one_by_one(comparison.periods.items()):
        yield f"{prefix}{period_path(name)}/links.csv", _link_table(period)


def _write_gis(comparison: Comparison, folder: Path) -> None:
    if asking := [run.scenario for _, run in comparison.named_runs if run.scenario.outputs.gis]:
        lines = [line for difference in comparison.comparisons for line in road_lines(difference.links.roads)]
        slices = ((suffix, _link_table(part)) for suffix, part in one_by_one(list(_slices(comparison))))
        table = with_slices(_link_table(comparison), slices, ("flow_change", "speed", "vc"))
        write_geopackage(folder / GEOPACKAGE, asking[0].problem.network.nodes, lines, table)


def _slices(comparison: Comparison) -> Iterator[tuple[str, Comparison]]:
    yield from comparison.periods.items()
    for year, forecast in in_forecast_years(comparison).items():
        yield str(year), forecast
        yield from ((f"{year}_{name}", period) for name, period in forecast.periods.items())


def _link_table(comparison: Comparison) -> Columns:
    classes = list(
        dict.fromkeys(name for difference in comparison.comparisons for name in difference.classes)
    )
    tables = [_link_columns(difference, classes) for difference in comparison.comparisons]
    return {column: np.concatenate([table[column] for table in tables]) for column in tables[0]}


def _link_columns(difference: Difference, classes: list[str]) -> dict[str, np.ndarray]:
    links = difference.links
    link_id, tail, head = np.array(links.keys, dtype=object).T
    columns = {"scenario": np.full(len(link_id), difference.name, dtype=object), "link_id": link_id}
    columns |= {"from": tail, "to": head}
    unknown = np.full(len(link_id), np.nan)
    flows, times = (
        dict(zip(links.classes, rows, strict=True)) for rows in (links.flow_change, links.time_change)
    )
    for name in classes:
        columns[f"{name}_flow_change"] = flows.get(name, unknown)
        columns[f"{name}_time_change"] = times.get(name, unknown)
    status = np.select([links.added, links.removed], ["added", "removed"], "both").astype(object)
    totals = {
        "pce_flow_change": links.pce_flow[1] - links.pce_flow[0],
        "base_vc": links.vc[0],
        "vc": links.vc[1],
    }
    columns |= totals | {"status": status, "other_link_id": np.array(links.roads.ids(1), dtype=object)}
    columns["name"] = np.array(links.names, dtype=object)
    units = difference.base.scenario.units
    for side, (prefix, run) in enumerate((("base_", difference.base), ("", difference.other))):
        network = run.scenario.problem.network
        length = links.roads.total(side, network.links.length) * (run.scenario.units.metres / units.metres)
        by_class = dict(zip(links.classes, speeds(length, links.time[side], units), strict=True))
        columns[f"{prefix}lanes"] = links.roads.mean(side, link_lanes(network))
        columns |= {f"{prefix}{name}_speed": by_class.get(name, unknown) for name in classes}
    return columns


def _summary(comparison: Comparison) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "trucklane_version": __version__,
        "converged": comparison.converged,
        "units": asdict(comparison.base.scenario.units),
        "base": _run_summary(comparison.base.name, comparison.base),
        "comparisons": [
            _run_summary(difference.name, difference.other)
            | _totals(difference)
            | {
                "verdict": verdict(difference),
                "open_answer": _equilibria_summary(difference),
                **_lane_tie_summary(difference),
                **_count_summary(difference),
                "trips_cut_off": difference.trips_cut_off,
                "classes_only_in_base": difference.classes_only_in_base,
                "classes_only_in_other": difference.classes_only_in_other,
                "links_added": int(difference.links.added.sum()),
                "links_removed": int(difference.links.removed.sum()),
                "links_redrawn": int(difference.links.redrawn.sum()),
                "links_unmatched": int(difference.links.unmatched.sum()),
                "appraisal": difference.appraisal and appraisal_summary(difference.appraisal),
            }
            for difference in comparison.comparisons
        ],
    }


def _totals(difference: Difference) -> dict[str, Any]:
    breakdowns = {
        "periods": {name: _totals(period) for name, period in difference.periods.items()},
        "forecasts": {str(year): _totals(forecast) for year, forecast in difference.forecasts.items()},
    }
    return {
        "classes": {name: _class_summary(totals) for name, totals in difference.classes.items()},
        "total": _class_summary(difference.total),
        "hours_saved": difference.saving.hours,
        **induced_summary(difference.other),
        **{f"base_{key}": value for key, value in corridor_summary(difference.base.corridor_results).items()},
        **corridor_summary(difference.other.corridor_results),
        **{key: breakdown for key, breakdown in breakdowns.items() if breakdown},
    }


def _equilibria_summary(difference: Difference) -> dict[str, Any] | None:
    """Where the runs have multiple equilibria, and the range of VHT saved and of NPV over them."""
    if not difference.open_links:
        return None
    hours, npv = hours_estimate(difference), difference.appraisal and npv_estimate(difference.appraisal)
    return {
        "links": [dict(zip(("link_id", "from", "to"), key, strict=True)) for key in difference.open_links],
        "hours_saved": [hours.low, hours.high],
        "npv": npv and [npv.low, npv.high],
    }


def _lane_tie_summary(difference: Difference) -> dict[str, Any]:
    """The VHT saved and the NPV at the two ends of the tie between lanes, where they differ."""
    hours = hours_estimate(difference).over_lane_tie()
    npv = difference.appraisal and npv_estimate(difference.appraisal).over_lane_tie()
    if not hours.depends_on_equilibrium and not (npv and npv.depends_on_equilibrium):
        return {}
    return {"lane_tie": {"hours_saved": [hours.low, hours.high], "npv": npv and [npv.low, npv.high]}}


def _count_summary(difference: Difference) -> dict[str, Any]:
    if not difference.base.scenario.counts:
        return {}
    return {"base_validation": counts_nearby(difference.base, difference.other.scenario).summary()}


def _run_summary(name: str, run: Run) -> dict[str, Any]:
    return {
        "name": name,
        "converged": run.converged,
        "relative_gap": run.relative_gap,
        "warm_started": run.result.warm_started,
        **as_json(run.diagnostics),
    }


def _class_summary(totals: ClassChange) -> dict[str, Any]:
    summary: dict[str, Any] = {}
    for name in (field.name for field in fields(totals)):
        change = getattr(totals, name)
        figures = {f"base_{name}": change.before, name: change.after, f"{name}_change": change.amount}
        figures |= {f"{name}_noise": change.noise} if name != "trips" else {}
        summary |= {key: None if math.isnan(value) else value for key, value in figures.items()}
    return summary | {"within_noise": not totals.vehicle_hours.is_real}
