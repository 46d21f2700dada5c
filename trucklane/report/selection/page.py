"""The report of a selection: reports/plan.j2, and what it shows."""

from pathlib import Path

from trucklane.report.common import convergence
from trucklane.report.common.headline import headline_table
from trucklane.report.common.lane_diagrams import lane_diagrams
from trucklane.report.common.rendering import write_report
from trucklane.report.diff import money_tables
from trucklane.report.diff.difference_maps import difference_maps
from trucklane.report.selection import figures, tables, text
from trucklane.study.selection.selection import Selection


def write_plan_report(selection: Selection, folder: Path) -> None:
    comparison = selection.comparison
    builds = any(selection.chosen.plan)
    runs = comparison.named_runs[: 1 + builds]
    write_report(
        "plan.j2",
        folder,
        kind="Programme selection",
        title=selection.plan_file.name,
        subtitle=selection.plan_file.root.get("description", ""),
        alert=text.alert(selection),
        answer=text.answer(selection),
        cards=text.cards(selection),
        builds=builds,
        programme=tables.programme_table(selection),
        programme_map=figures.programme_map(selection),
        effects=tables.effects_table(selection),
        effects_charts=figures.effects_charts(selection),
        options=tables.options_table(selection),
        rules=text.rules(selection),
        screening=tables.screening_table(selection) if selection.sections else None,
        budget_charts=[figures.budget_chart(selection), figures.class_chart(selection)] if builds else [],
        frontier=tables.frontier_table(selection),
        runners_up=tables.runners_up_table(selection),
        exact=selection.is_complete,
        method=text.method(selection),
        headline=headline_table(comparison) if builds else None,
        traffic_maps=difference_maps(comparison) if builds else [],
        lanes=lane_diagrams(comparison.comparisons[0]),
        appraisal=money_tables.appraisal_table(comparison) if builds else None,
        appraisal_note=getattr(selection.base.scenario.appraisal, "note", ""),
        solver=convergence.solver_table(runs),
        convergence=[] if selection.base.periods else convergence.convergence_charts(runs),
        warnings=selection.warnings,
    )
