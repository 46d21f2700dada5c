"""How far the runs converged, and what else bears on trusting their figures."""

import math
from collections.abc import Iterator, Sequence

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.run.run import Run
from trucklane.report.common.charts.plots import Series, line_chart
from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.display import WITHIN_ERROR, change_cell
from trucklane.report.common.sections.headline import class_groups
from trucklane.report.common.tables import Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import class_label, digits_for, number, scientific
from trucklane.wording import listed

NamedRuns = Sequence[tuple[str, Run]]

_ROUNDING = 1e-14  # a gap below this says nothing more, and may even be negative
_METHODS = {"gradient-projection": "Gradient projection", "frank-wolfe": "Frank-Wolfe"}
NOT_UNIQUE = "Times and total volumes hold, but a class's flows, distance and delay are not unique."
_SPLITS = {
    "most-likely": "Where routes tie, classes share them in the most likely way: alike, if lanes allow.",
    "as-solved": f"Where routes tie, classes share them as the solver left them. {NOT_UNIQUE}",
    "unsettled": f"The search for the most likely sharing of tied routes did not settle. {NOT_UNIQUE}",
}


def solver_table(runs: NamedRuns) -> ReportTable:
    """Each run's relative gap, target, iterations and method."""
    rows: list[list[Content]] = []
    for name, run in runs:
        settings, result = run.scenario.problem.settings, run.result
        stopped = f"Not converged: {result.stop_reason.replace('-', ' ')}"
        target = scientific(settings.relative_gap if settings.flow_change is None else settings.flow_change)
        rows.append(
            [
                name,
                Cell("Converged") if run.converged else Cell(stopped, tone="bad", strong=True),
                scientific(run.relative_gap),
                Cell(target, note="" if settings.flow_change is None else "flow change"),
                number(result.outer_iterations),
                Cell(
                    _METHODS[settings.method], note="from an earlier solution" if result.warm_started else ""
                ),
            ]
        )
    columns = [text_column("Scenario"), text_column("Outcome"), Heading("Relative gap"), Heading("Target")]
    return ReportTable([*columns, Heading("Iterations"), text_column("Method")], rows)


def is_user_equilibrium(runs: NamedRuns) -> bool:
    """Whether every run was assigned to user equilibrium, as against a system optimum."""
    return all(
        part.problem.settings.objective != "system-optimum" for _, run in runs for part in run.scenario.parts
    )


def solution_notes(run: Run) -> Iterator[str]:
    """Sentences on a run's objective, its class split and its check from several starts."""
    problem, result = run.scenario.problem, run.result
    if problem.settings.objective == "system-optimum":
        local = " With several classes it is a local optimum." if len(problem.classes) > 1 else ""
        yield f"These flows are a system optimum: drivers take the routes that are best for all.{local}"
    if len(problem.classes) > 1:
        yield _SPLITS[result.class_split]
    if check := result.starts_check:
        time = f"{number(check.time_difference)} {run.scenario.units.time}"
        yield (
            f"Solved from {check.starts} different starts, of which {check.converged} converged. They "
            f"{'agree' if check.agree else 'do not agree'}: the largest differences on a link are "
            f"{number(check.pce_difference)} car equivalents and {time}."
        )


def shared_notes(notes: Sequence[tuple[str, Sequence[str]]]) -> list[str]:
    """Each note once, with the names of the scenarios that it concerns unless that is all of them."""
    holders: dict[str, list[str]] = {}
    for name, texts in notes:
        for text in dict.fromkeys(texts):
            holders.setdefault(text, []).append(name)
    return [
        text if len(names) == len(notes) else f"{', '.join(names)}: {text}" for text, names in holders.items()
    ]


def convergence_charts(runs: NamedRuns) -> list[Figure]:
    """Plots the relative gap and VHT by iteration: a line per run, or per class where there is one run."""
    gaps, drifts, moves = [], [], []
    for name, run in runs:
        history, hours = run.result.history, run.scenario.units.hours
        steps, classes = [step.outer for step in history], range(len(run.totals))
        lines = {class_label(label): [index] for index, label in enumerate(run.totals)}
        for label, members in (lines if len(runs) == 1 else {name: list(classes)}).items():
            gaps.append(
                Series(label, steps, [max(step.class_gaps[member] for member in members) for step in history])
            )
            totals = [sum(step.class_times[member] for member in members) * hours for step in history]
            if _moved_by_the_split(run, totals):
                moves.append(f"by {number(totals.pop() - totals[-1], signed=True)} for “{label}”")
            drift = [abs(total - totals[-1]) for total in totals[:-1]]
            drifts.append(Series(label, steps[: len(drift)], drift))
    settings = [run.scenario.problem.settings for _, run in runs]
    targets = {solver.relative_gap if solver.flow_change is None else 0.0 for solver in settings}
    level = (max(targets), "target") if len(targets) == 1 and max(targets) > 0 else None
    caption = "The relative gap is the share of travel cost that drivers could still save by changing route."
    charts = [
        line_chart("gap", caption, gaps, x_label="Iteration", y_label="Relative gap", log_y=True, level=level)
    ]
    if any(len(series.x) > 1 and max(series.y) > 0 for series in drifts):
        caption, label = "How total travel time converged.", "VHT away from the final figure"
        if moves:
            caption += (
                " That is before vehicles were shared among equally quick lanes and routes, which then "
                f"changed the vehicle-hours {listed(moves)}."
            )
        charts.append(line_chart("settling", caption, drifts, x_label="Iteration", y_label=label, log_y=True))
    return charts


def _moved_by_the_split(run: Run, totals: Sequence[float]) -> bool:
    """Whether the most likely class split, in the last iteration, moved VHT by more than convergence would.

    At worst, totals err by the square root of the gap.
    """
    history = run.result.history
    if run.result.class_split != "most-likely" or len(history) < 2:
        return False
    return abs(totals[-1] - totals[-2]) > totals[-1] * math.sqrt(max(history[-2].relative_gap, _ROUNDING))


def convergence_error_table(comparison: Comparison) -> ReportTable:
    """Each class's change in VHT, with its convergence error."""
    rows = []
    for label, totals in class_groups(comparison):
        row: list[Content] = [label]
        for change in (group.vehicle_hours if group else None for group in totals):
            if change is None:
                row.append(None)
                continue
            cell = change_cell(change, min(digits_for(change.amount, 4), 2))
            spread = number(change.noise, significant=2) if change.noise >= 0.001 else "0.001"
            note = (
                "identical"
                if change.is_nil
                else "beyond the convergence error"
                if change.is_real
                else WITHIN_ERROR
            )
            row.append(Cell(f"{cell.text} ± {spread}", tone=cell.tone, note=note))
        rows.append(row)
    columns = [text_column("Class"), *(Heading(group.name) for group in comparison.comparisons)]
    return ReportTable(columns, rows, "Change in VHT, ± its convergence error")
