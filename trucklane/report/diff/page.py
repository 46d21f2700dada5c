"""What reports/diff.j2 shows."""

from pathlib import Path
from typing import Any

from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.report.common.display import Display
from trucklane.report.common.rendering import write_report
from trucklane.report.common.sections import convergence
from trucklane.report.common.sections.change_tables import (
    added_and_removed_table,
    changed_links_table,
    pair_tables,
)
from trucklane.report.common.sections.exclusive_lanes import lane_access
from trucklane.report.common.sections.headline import headline_table
from trucklane.report.common.sections.input_changes import input_changes
from trucklane.report.common.sections.lane_diagrams import lane_diagrams
from trucklane.report.common.sections.periods import period_labels, savings_table
from trucklane.report.common.wording import capitalised, in_words
from trucklane.report.counts.sections import comparison_section
from trucklane.report.diff.answer import answer, ranking
from trucklane.report.diff.appraisal import notes as money_notes
from trucklane.report.diff.appraisal import tables as money_tables
from trucklane.report.diff.appraisal.cash_flow import cash_flow_chart, kinds_table
from trucklane.report.diff.appraisal.scale import MoneyScale
from trucklane.report.diff.cards import cards
from trucklane.report.diff.caveats import on_capped_lanes
from trucklane.report.diff.difference_maps import maps_by_period
from trucklane.report.diff.risk.section import risk_section
from trucklane.report.diff.setting_changes import setting_changes


def write_diff_report(comparison: Comparison, folder: Path) -> None:
    write_report("diff.j2", folder, **diff_page(comparison))


def diff_page(comparison: Comparison) -> dict[str, Any]:
    """The template's variables."""
    base, others, runs = comparison.base, comparison.comparisons, comparison.named_runs
    subject = others[0].name if len(others) == 1 else f"{capitalised(in_words(len(others)))} alternatives"
    descriptions = (str(run.scenario.document.get("description", "")) for _, run in runs)
    return {
        "kind": "Scenario comparison",
        "title": f"{subject} compared with {base.name}",
        "subtitle": next(filter(None, descriptions), ""),
        "alerts": list(convergence.alerts(comparison.every_run)),
        "ranking": ranking(comparison),
        "no_build": base.name,
        "display": Display(base.scenario.units),
        "is_user_equilibrium": convergence.is_user_equilibrium(runs),
        "risk": risk_section(comparison),
        "capped_lanes": on_capped_lanes(comparison),
        "has_ranges": any(run.scenario.document.get("uncertainty") for _, run in runs),
        "cards": cards(comparison),
        "periods": period_labels(base),
        "views": _views(comparison),
        "by_period": savings_table(comparison),
        "names": [difference.name for difference in others],
        "others": [_alternative(difference) for difference in others],
        "split_is_open": [difference.name for difference in others if difference.split_is_open],
        "appraisal": _appraisal(comparison),
        "counts": [comparison_section(base, difference.other.scenario) for difference in others],
        "solution_notes": convergence.shared_notes(
            [(name, list(convergence.solution_notes(run))) for name, run in runs]
        ),
        "warnings": [
            *convergence.shared_notes([(name, run.warnings) for name, run in comparison.every_run]),
            *(comparison.robustness.warnings if comparison.robustness else ()),
        ],
    }


def _views(comparison: Comparison) -> list[dict[str, Any]]:
    """What the period switch chooses between: the day, then each of its periods."""
    periods = list(comparison.periods.values())
    pairs = zip(*map(pair_tables, comparison.comparisons), strict=True)
    return [
        {
            "headline": headline_table(view),
            "others": [
                _changes(difference) | tables
                for difference, tables in zip(view.comparisons, pairs_of_view, strict=True)
            ],
            "maps": maps,
            "convergence_error": convergence.convergence_error_table(view),
            "solver": convergence.solver_table(view.every_run),
            "charts": [] if view.periods else convergence.convergence_charts(view.named_runs),
        }
        for view, pairs_of_view, maps in zip(
            [comparison, *periods], pairs, maps_by_period(comparison), strict=True
        )
    ]


def _alternative(difference: Difference) -> dict[str, Any]:
    return {
        "answer": answer(difference),
        "inputs": input_changes(difference),
        "settings": setting_changes(difference.base.scenario, difference.other.scenario),
    }


def _changes(difference: Difference) -> dict[str, Any]:
    return {
        "access": lane_access(difference.other),
        "sections": lane_diagrams(difference),
        "links": changed_links_table(difference),
        "added_and_removed": added_and_removed_table(difference),
    }


def _appraisal(comparison: Comparison) -> dict[str, Any] | None:
    table = money_tables.appraisal_table(comparison)
    if table is None:
        return None
    pairs = money_tables.appraised(comparison)
    sources, scale = (
        (appraisal.terms.note for _, appraisal in pairs),
        MoneyScale.of([appraisal for _, appraisal in pairs]),
    )
    return {
        "table": table,
        "chart": money_tables.appraisal_chart(comparison),
        "terms": money_tables.value_tables(comparison),
        "names": [difference.name for difference, _ in pairs],
        "cash_flows": [cash_flow_chart(difference.name, appraisal) for difference, appraisal in pairs],
        "kinds": [kinds_table(appraisal, scale) for _, appraisal in pairs],
        "notes": [*money_notes.appraisal_notes(pairs), *money_notes.not_counted(pairs)],
        "sources": list(dict.fromkeys(filter(None, sources))),
    }
