"""What reports/diff.j2 shows."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.diagnostics import texts
from trucklane.output.diff_folder import year_path
from trucklane.report.common.display import Display, currency_of
from trucklane.report.common.maps.layers import NetworkMap
from trucklane.report.common.rendering import write_report
from trucklane.report.common.sections import convergence
from trucklane.report.common.sections.alerts import alerts
from trucklane.report.common.sections.change_tables import (
    MOST_LINKS,
    added_and_removed_table,
    changed_links_table,
    pair_tables,
)
from trucklane.report.common.sections.climbs import climb_section
from trucklane.report.common.sections.exclusive_lanes import lane_access, toll_sentences
from trucklane.report.common.sections.headline import headline_table
from trucklane.report.common.sections.input_changes import input_changes, shared_improvements
from trucklane.report.common.sections.lane_diagrams import lane_diagrams
from trucklane.report.common.sections.periods import period_labels, savings_table
from trucklane.report.common.tables import ReportTable
from trucklane.report.common.views import Choice
from trucklane.report.common.wording import capitalised, in_words
from trucklane.report.corridor.roads import compared_ways
from trucklane.report.corridor.views import corridor_views
from trucklane.report.counts.sections import comparison_section
from trucklane.report.diff.answer import answer, leading, ranking, reliability_caveat
from trucklane.report.diff.appraisal import notes as money_notes
from trucklane.report.diff.appraisal import tables as money_tables
from trucklane.report.diff.appraisal.cash_flow import cash_flow_chart, kinds_table
from trucklane.report.diff.appraisal.scale import MoneyScale
from trucklane.report.diff.cards import cards
from trucklane.report.diff.caveats import equilibrium_notes, on_rival_leaders
from trucklane.report.diff.difference_maps import maps_by_year
from trucklane.report.diff.methods.section import methods_section
from trucklane.report.diff.risk.section import risk_section
from trucklane.report.diff.setting_changes import setting_changes
from trucklane.report.diff.years import Year, on_the_year, opening_year, shown_years

_FEWER_LINKS = 40  # listed for a year that the page does not open on, which keeps the page small


def write_diff_report(comparison: Comparison, folder: Path) -> None:
    write_report("diff.j2", folder, **diff_page(comparison))


def diff_page(comparison: Comparison) -> dict[str, Any]:
    """The template's variables."""
    base, others, runs = comparison.base, comparison.comparisons, comparison.named_runs
    subject = others[0].name if len(others) == 1 else f"{capitalised(in_words(len(others)))} alternatives"
    years, opening = shown_years(others), opening_year(others)
    maps = maps_by_year([year.comparison(comparison) for year in years])
    in_year = [
        _year(comparison, year, of_year, year == opening) for year, of_year in zip(years, maps, strict=True)
    ]
    descriptions = (str(run.scenario.document.get("description", "")) for _, run in runs)
    return {
        "kind": "Scenario comparison",
        "title": f"{subject} compared with {base.name}",
        "subtitle": next(filter(None, descriptions), ""),
        "alerts": alerts(comparison.dated_runs),
        "no_build": base.name,
        "display": Display(base.scenario.units),
        "is_user_equilibrium": convergence.is_user_equilibrium(runs),
        "risk": risk_section(comparison),
        "reliability": reliability_caveat(comparison),
        "has_ranges": any(run.scenario.document.get("uncertainty") for _, run in runs),
        "years": Choice("Year", [year.label for year in years], years.index(opening)),
        "periods": Choice("Period", period_labels(base)),
        "in_year": in_year,
        "days": [_days(in_year, index) for index in range(len(others))],
        "by_period": savings_table(comparison),
        "names": [difference.name for difference in others],
        "leading": leading(comparison),
        "has_corridor": any(year["periods"][0]["corridors"] for year in in_year),
        "has_tolls": any(view["tolls"] for year in in_year for view in year["periods"]),
        "others": [_alternative(difference) for difference in others],
        "split_is_open": [other.name for other in others if any(year.split_is_open for year in other.years)],
        "stage_solver": _stage_solver_table(comparison),
        "appraisal": _appraisal(comparison),
        "methods": methods_section(comparison),
        "counts": [comparison_section(base, difference.other.scenario) for difference in others],
        "solution_notes": [
            *convergence.shared_notes(
                [(name, list(convergence.solution_notes(run))) for name, run in comparison.every_run]
            ),
            *equilibrium_notes(comparison, opening),
        ],
        "warnings": [
            *texts(comparison.diagnostics),
            *(comparison.robustness.warnings if comparison.robustness else ()),
        ],
    }


def _year(
    whole: Comparison, year: Year, maps: Sequence[Sequence[NetworkMap]], is_opening: bool
) -> dict[str, Any]:
    """What the year switch changes. Lists by alternative have None for one that lacks the year."""
    comparison, most_links = year.comparison(whole), MOST_LINKS if is_opening else _FEWER_LINKS
    currency = currency_of(*(run.scenario for _, run in whole.named_runs))
    pairs = zip(*map(pair_tables, comparison.comparisons), strict=True)
    ranked = ranking(whole, year)
    corridors = corridor_views(compared_ways(whole, comparison), year.when)

    def by_alternative(values: Iterable[Any]) -> list[Any]:
        remaining = iter(values)
        return [next(remaining, None) if year.covers(other) else None for other in whole.comparisons]

    return {
        "when": year.when,
        "about": on_the_year(whole, year),
        "links_file": "links.csv" if year.forecast is None else f"{year_path(year.forecast)}/links.csv",
        "ranking": ranked,
        "answers": by_alternative(answer(other, year) for other in whole.comparisons if year.covers(other)),
        "verdict": ranked or answer(whole.comparisons[0], year, brief=bool(corridors[0])),
        "cards": cards(whole, year),
        "rivals": on_rival_leaders(whole, year),
        "periods": [
            {
                "corridors": corridors_of_view,
                "tolls": [
                    text
                    for name, run in view.named_runs
                    for text in toll_sentences(run, currency, year.when, name)
                ],
                "headline": headline_table(view, when=year.when),
                "others": by_alternative(
                    _changes(difference, year, currency, most_links) | tables
                    for difference, tables in zip(view.comparisons, pairs_of_view, strict=True)
                ),
                "maps": by_alternative(maps_of_view),
                "climbs": climb_section(view.named_runs),
                "convergence_error": convergence.convergence_error_table(view),
                "solver": convergence.solver_table(view.named_runs),
                "charts": [] if view.periods else convergence.convergence_charts(view.named_runs),
            }
            for view, pairs_of_view, maps_of_view, corridors_of_view in zip(
                [comparison, *comparison.periods.values()], pairs, maps, corridors, strict=True
            )
        ],
    }


def _days(in_year: Sequence[dict[str, Any]], alternative: int) -> list[dict[str, Any]]:
    """An alternative's changes over the whole day, in each year that it has."""
    return [day for year in in_year if (day := year["periods"][0]["others"][alternative])]


def _stage_solver_table(comparison: Comparison) -> ReportTable | None:
    """The convergence of the runs that the appraisal rests on and that no year shows."""
    years = (year.comparison(comparison) for year in shown_years(comparison.comparisons))
    shown = {run for year in years for _, run in year.named_runs}
    rest = [(name, run) for name, run in comparison.every_run if run not in shown]
    return replace(convergence.solver_table(rest), caption="The appraisal's other runs") if rest else None


def _alternative(difference: Difference) -> dict[str, Any]:
    return {
        "inputs": input_changes(difference),
        "pairing": [note.text for note in difference.notes],
        "shared": shared_improvements(difference),
        "settings": setting_changes(difference.base.scenario, difference.other.scenario),
    }


def _changes(difference: Difference, year: Year, currency: str, most_links: int) -> dict[str, Any]:
    return {
        "access": lane_access(difference.other, currency, year.when),
        "sections": lane_diagrams(difference, most_links),
        "links": changed_links_table(difference, most_links),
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
        "names": [difference.name for difference, _ in pairs],
        "cash_flows": [cash_flow_chart(difference.name, appraisal) for difference, appraisal in pairs],
        "kinds": [kinds_table(appraisal, scale) for _, appraisal in pairs],
        "notes": money_notes.appraisal_notes(pairs),
        "sources": list(dict.fromkeys(filter(None, sources))),
    }
