"""The outcomes of the speed benchmark, as stored rows and as Markdown."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from benchmarks.bench import Outcome
from benchmarks.check import Quality
from benchmarks.measurement import IMBALANCE_ALLOWED, Measurement
from benchmarks.tables import gap_text, markdown_table, memory_text, seconds_text

PLOT = "images/gap-against-time.svg"
RUN_COLUMNS = ["Case", "Program", "Whole process", "Solving", "Peak memory", "Iterations", "Gap", "Objective"]


def to_stored(outcome: Outcome) -> dict[str, Any]:
    return asdict(replace(outcome, runs=tuple(replace(run, flows=None) for run in outcome.runs)))


def from_stored(row: dict[str, Any]) -> Outcome:
    runs = (
        Measurement(**run | {"quality": run["quality"] and Quality(**run["quality"])}) for run in row["runs"]
    )
    return Outcome(**row | {"runs": tuple(runs)})


def speed_markdown(outcomes: Sequence[Outcome]) -> str:
    """The figures for the manual, each once. Targets are for the terminal."""
    columns = ["Case", "Whole process", "Solving"]
    ratios = [[row.title, row.whole, row.solve] for row in outcomes if row.runs and row.whole]
    commands = [[row.title, row.whole, row.solve] for row in outcomes if not row.runs]
    runs = _run_rows(outcomes)
    parts = [
        *dict.fromkeys(row.setup for row in outcomes),
        markdown_table(columns, ratios) if ratios else "",
        "\n".join(f"- {row.title}: {row.remark}" for row in outcomes if row.remark),
        f"![Relative gap against time, for each program]({PLOT})"
        if any(row.race for row in outcomes)
        else "",
        markdown_table(RUN_COLUMNS, runs) if runs else "",
        markdown_table(["Command", *columns[1:]], commands) if commands else "",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _run_rows(outcomes: Sequence[Outcome]) -> list[list[object]]:
    """A run that several cases are measured against is listed under the first."""
    rows, listed = [], set()
    for outcome in outcomes:
        runs = [run for run in outcome.runs if not run.finished or run.seconds not in listed]
        listed |= {run.seconds for run in runs}
        for position, run in enumerate(runs):
            rows.append(["" if position else outcome.title, run.program, *_run_cells(run)])
    return rows


def _run_cells(run: Measurement) -> list[object]:
    if run.failure:
        return [f"failed: {run.failure}", "", "", "", "", ""]
    if run.cut_off:
        memory = run.peak_bytes and f"at least {memory_text(run.peak_bytes)}"
        gap = f"{gap_text(run.trace[-1][1])} by its own log" if run.trace else ""
        return [f"more than {int(run.seconds)} s", "", memory or "", "", gap, ""]
    quality = run.quality
    gap = gap_text(quality.gap)
    if quality.imbalance > IMBALANCE_ALLOWED:
        gap += f", but {quality.imbalance:.3g} vehicles are lost at a node"
    objective = "" if quality.objective is None else f"{quality.objective:,.2f}"
    times = seconds_text(run.seconds), seconds_text(run.solve_seconds)
    return [*times, memory_text(run.peak_bytes), run.steps, gap, objective]
