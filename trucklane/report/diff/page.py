"""What reports/diff.j2 shows."""

from pathlib import Path
from typing import Any

from trucklane.analysis.compare import Comparison, Difference
from trucklane.report.common import convergence
from trucklane.report.common.change_tables import added_and_removed_table, changed_links_table, pair_tables
from trucklane.report.common.headline import headline_table
from trucklane.report.common.input_changes import input_changes
from trucklane.report.common.lane_diagrams import lane_diagrams
from trucklane.report.common.rendering import write_report
from trucklane.report.common.wording import capitalised, in_words
from trucklane.report.counts.sections import comparison_section
from trucklane.report.diff import money_tables
from trucklane.report.diff.answer import answer, ranking
from trucklane.report.diff.cards import cards
from trucklane.report.diff.difference_maps import difference_maps
from trucklane.report.diff.robustness import robustness_section
from trucklane.report.diff.setting_changes import setting_changes


def write_diff_report(comparison: Comparison, folder: Path) -> None:
    write_report("diff.j2", folder, **diff_page(comparison))


def diff_page(comparison: Comparison) -> dict[str, Any]:
    base, others, runs = comparison.base, comparison.comparisons, comparison.named_runs
    subject = others[0].name if len(others) == 1 else f"{capitalised(in_words(len(others)))} alternatives"
    descriptions = (str(run.scenario.document.get("description", "")) for _, run in runs)
    return {
        "kind": "Scenario comparison",
        "title": f"{subject} compared with {base.name}",
        "subtitle": next(filter(None, descriptions), ""),
        "alerts": list(convergence.alerts(runs)),
        "ranking": ranking(comparison),
        "robustness": robustness_section(comparison),
        "has_ranges": any(run.scenario.document.get("uncertainty") for _, run in runs),
        "cards": cards(comparison),
        "headline": headline_table(comparison),
        "names": [one.name for one in others],
        "others": [_alternative(one) for one in others],
        "maps": difference_maps(comparison),
        "split_is_open": [one.name for one in others if one.split_is_open],
        "appraisal": _appraisal(comparison),
        "counts": [comparison_section(base, one.other.scenario) for one in others],
        "noise": convergence.noise_table(comparison),
        "solver": convergence.solver_table(runs),
        "charts": convergence.convergence_charts(runs),
        "solution_notes": convergence.shared_notes(
            [(name, list(convergence.solution_notes(run))) for name, run in runs]
        ),
        "warnings": [
            *convergence.shared_notes([(name, run.warnings) for name, run in runs]),
            *(comparison.robustness.warnings if comparison.robustness else ()),
        ],
    }


def _alternative(difference: Difference) -> dict[str, Any]:
    gains, losses = pair_tables(difference)
    return {
        "answer": answer(difference),
        "inputs": input_changes(difference),
        "settings": setting_changes(difference.base.scenario, difference.other.scenario),
        "sections": lane_diagrams(difference),
        "links": changed_links_table(difference),
        "added_and_removed": added_and_removed_table(difference),
        "gains": gains,
        "losses": losses,
    }


def _appraisal(comparison: Comparison) -> dict[str, Any] | None:
    table = money_tables.appraisal_table(comparison)
    if table is None:
        return None
    sources = (worth.terms.note for _, worth in money_tables.appraised(comparison))
    return {
        "table": table,
        "chart": money_tables.appraisal_chart(comparison),
        "terms": money_tables.value_tables(comparison),
        "notes": money_tables.appraisal_notes(comparison),
        "sources": list(dict.fromkeys(filter(None, sources))),
    }
