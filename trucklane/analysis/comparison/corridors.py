"""The corridors of a comparison, in every scenario, year and period."""

from typing import Any

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.matching.runs import Conversion
from trucklane.analysis.run.corridors import CorridorResults, along_corridors, corridor_rows
from trucklane.analysis.run.link_flows import Columns
from trucklane.analysis.run.run import Run


def compared_corridors(comparison: Comparison, run: Run) -> CorridorResults:
    """A run's corridors, and any that only another of the scenarios names, if the run has all their links."""
    named = {
        corridor.name: corridor
        for _, other in reversed(comparison.named_runs)
        for corridor in other.scenario.corridors
        if corridor.name not in run.corridor_results
    }
    links = set(run.scenario.problem.network.link_keys if named else ())
    borrowed = [
        corridor
        for corridor in named.values()
        if all(links.issuperset(way.links) for way in corridor.carriageways)
    ]
    parts = [(part.scenario, part.result, weight) for part, weight in run.weighted_parts]
    return run.corridor_results | along_corridors(run.scenario, parts, borrowed)


def comparison_corridor_table(comparison: Comparison) -> Columns:
    """The columns of a comparison's corridors.csv, in the No-Build's units; none without a corridor."""
    if not any(run.scenario.corridors for _, run in comparison.named_runs):
        return {}
    runs: dict[tuple[str, int | None], Run] = {(name, None): run for name, run in comparison.named_runs}
    for difference in comparison.comparisons:
        for year, forecast in difference.forecasts.items():
            runs.setdefault((comparison.base.name, year), forecast.base)
            runs[difference.name, year] = forecast.other
    names = [name for name, _ in comparison.named_runs]
    rows: list[dict[str, Any]] = []
    for name, dated in sorted(runs, key=lambda key: (names.index(key[0]), key[1] or 0)):
        run = runs[name, dated]
        scale = Conversion.between(run.scenario.units, comparison.base.scenario.units)
        for period, part in [(None, run), *run.periods.items()]:
            where = {"scenario": name, "year": dated, "period": period}
            sections = corridor_rows(compared_corridors(comparison, part))
            rows += [where | _converted(section, scale) for section in sections]
    columns = dict.fromkeys(column for row in rows for column in row)
    return {column: [row.get(column) for row in rows] for column in columns}


def _converted(row: dict[str, Any], scale: Conversion) -> dict[str, Any]:
    factors = {"length": scale.length, "time": scale.time, "speed": scale.speed}
    return {
        column: value * factor if (factor := factors.get(column.rpartition("_")[2])) else value
        for column, value in row.items()
    }
