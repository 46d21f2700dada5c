"""A comparison's appraisal.xlsx, with the caveats that its report has."""

from collections.abc import Iterator
from pathlib import Path

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.verdict import npv_estimate, verdict
from trucklane.output.results_folder import WORKBOOK
from trucklane.report.common.display import span_of
from trucklane.report.common.sections.alerts import alerts
from trucklane.report.common.wording import money
from trucklane.report.diff.appraisal.notes import appraisal_notes, not_counted
from trucklane.report.diff.appraisal.rates import rates
from trucklane.report.diff.appraisal.reliability import on_reliability
from trucklane.report.diff.appraisal.stages import on_interpolation, on_the_project

_NO_VERDICT = {
    "incomplete": "Some trips have a route on one side only, or cannot be compared. The NPV leaves them out.",
    "within-noise": "The NPV is within its convergence error, so its sign is no verdict.",
}


def write_diff_workbook(comparison: Comparison, folder: Path) -> None:
    """Writes nothing where no alternative has an appraisal."""
    if not any(difference.appraisal for difference in comparison.comparisons):
        return
    from trucklane.output.workbook import Alternative, write_workbook

    warnings = [f"{title} {text}" for title, text in alerts(comparison.dated_runs)]
    alternatives = [
        Alternative(
            number,
            difference.name,
            appraisal,
            [*warnings, *workbook_notes(difference, appraisal)],
            [*rates(appraisal)],
        )
        for number, difference in enumerate(comparison.comparisons, 1)
        if (appraisal := difference.appraisal)
    ]
    write_workbook(folder / WORKBOOK, comparison.base.name, alternatives)


def workbook_notes(difference: Difference, appraisal: AppraisalResult) -> Iterator[str]:
    """What a reader who has only the workbook must know of one alternative."""
    npv, currency, outcome = npv_estimate(appraisal), appraisal.terms.currency, verdict(difference)
    if outcome in _NO_VERDICT:
        yield _NO_VERDICT[outcome]
    if appraisal.exact_npv is not None:
        exact = money(appraisal.exact_npv, currency)
        yield f"By the area under the demand curve, in place of the rule of half, the NPV is {exact}."
    if npv.depends_on_equilibrium and not appraisal.rule_of_half_decides:
        low, high = money(npv.low, currency), money(npv.high, currency)
        yield f"There are multiple equilibria, over which the NPV runs from about {low} to {high}."
    yield from on_reliability(appraisal)
    if appraisal.terms.note:
        yield appraisal.terms.note
    if periods := difference.base.scenario.periods:
        names = ", ".join(each.period + f" × {each.weight:g}" * (each.weight != 1) for each in periods)
        yield f"The modelled period is a {span_of(difference.base.scenario)}, the sum of: {names}."
    yield from on_the_project(appraisal.timeline)
    yield from on_interpolation(appraisal.timeline)
    yield from appraisal_notes([(difference, appraisal)])
    yield from not_counted([(difference, appraisal)])
