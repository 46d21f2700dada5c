"""The report of a selection: reports/plan.j2, and what it shows."""

from pathlib import Path
from typing import Any

from trucklane.analysis.comparison.compare import Comparison
from trucklane.report.common.display import Display
from trucklane.report.common.rendering import write_report
from trucklane.report.common.sections import convergence
from trucklane.report.common.sections.headline import headline_table
from trucklane.report.common.sections.lane_diagrams import lane_diagrams
from trucklane.report.common.sections.periods import period_labels, savings_table
from trucklane.report.common.views import Choice
from trucklane.report.counts.sections import comparison_section
from trucklane.report.diff.appraisal import notes as money_notes
from trucklane.report.diff.appraisal import tables as money_tables
from trucklane.report.diff.appraisal.cash_flow import cash_flow_chart
from trucklane.report.diff.difference_maps import maps_by_year
from trucklane.report.diff.methods.section import methods_section
from trucklane.report.diff.years import Year, on_the_year, opening_year, shown_years
from trucklane.report.selection import figures, tables, text, timeline
from trucklane.study.selection.selection import Selection


def write_plan_report(selection: Selection, folder: Path) -> None:
    comparison = selection.comparison
    builds = any(selection.chosen.plan)
    runs = comparison.named_runs[: 1 + builds]
    appraised = money_tables.appraised(comparison) if builds else []
    years = shown_years(comparison.comparisons)
    # The objective vehicle-hours judges the stated traffic, which comes last.
    opening = opening_year(comparison.comparisons) if selection.plan_file.objective.net_of_cost else years[-1]
    plan_hashes = {str(selection.plan_file.path): selection.plan_file.sha256}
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
        is_npv=selection.plan_file.objective.net_of_cost,
        display=Display(selection.base.scenario.units),
        is_user_equilibrium=convergence.is_user_equilibrium(runs),
        has_money=bool(appraised) or selection.plan_file.objective.net_of_cost,
        programme=tables.programme_table(selection),
        timeline=timeline.timeline_chart(selection),
        spending=timeline.spending_table(selection),
        budget_by_year=bool(selection.plan_file.budget.interim),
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
        years=Choice("Year", [year.label for year in years], years.index(opening)),
        periods=Choice("Period", period_labels(comparison.base)),
        by_period=savings_table(comparison) if builds else None,
        in_year=_in_year(comparison, years) if builds else [],
        appraisal=money_tables.appraisal_table(comparison) if builds else None,
        money_notes=money_notes.appraisal_notes(appraised),
        methods=methods_section(comparison, plan_hashes) if builds else None,
        counts=comparison_section(comparison.base, selection.best.scenario) if appraised else None,
        cash_flows=[cash_flow_chart(difference.name, result) for difference, result in appraised],
        solver=convergence.solver_table(runs),
        convergence=[] if selection.base.periods else convergence.convergence_charts(runs),
        warnings=selection.warnings,
    )


def _in_year(whole: Comparison, years: list[Year]) -> list[dict[str, Any]]:
    """What the switches choose between: in each year, the day and then each of its periods."""
    comparisons = [year.comparison(whole) for year in years]
    return [
        {
            "about": on_the_year(whole, year),
            "periods": [
                {
                    "headline": headline_table(view, when=year.when),
                    "maps": maps,
                    "lanes": lane_diagrams(view.comparisons[0]),
                }
                for view, maps in zip([comparison, *comparison.periods.values()], by_period, strict=True)
            ],
        }
        for year, comparison, by_period in zip(years, comparisons, maps_by_year(comparisons), strict=True)
    ]
