"""The sentences that qualify an appraisal: what it rests on, and what it does not count."""

from collections.abc import Iterator, Sequence

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.kinds import KINDS
from trucklane.analysis.comparison.compare import Difference
from trucklane.analysis.comparison.induced import induced_traffic
from trucklane.report.common.sections.convergence import shared_notes
from trucklane.report.common.wording import number
from trucklane.report.diff.appraisal.reliability import on_the_method
from trucklane.report.diff.appraisal.stages import on_discounting
from trucklane.wording import listed

Appraised = Sequence[tuple[Difference, AppraisalResult]]


def appraisal_notes(pairs: Appraised) -> list[str]:
    """The caveats of the appraisals, each once."""
    return shared_notes(
        [
            (difference.name, [*_caveats(difference, appraisal), *_on_years(difference, appraisal)])
            for difference, appraisal in pairs
        ]
    )


def not_counted(pairs: Appraised) -> list[str]:
    """Sentences on the benefits and costs that each appraisal leaves out."""
    return shared_notes(
        [
            (difference.name, [f"Not counted: {listed(omissions(difference, appraisal), 20)}."])
            for difference, appraisal in pairs
        ]
    )


def _caveats(difference: Difference, appraisal: AppraisalResult) -> Iterator[str]:
    base, other = difference.base.scenario, difference.other.scenario
    if appraisal.rule_of_half:
        yield "Demand differs from the No-Build's, so benefits follow the rule of half."
    if trips := max(year.saving.uncompared_trips for year in difference.years):
        yield f"{number(trips)} trips have no counterpart in the other run, and neither gain nor lose."
    if appraisal.unvalued_classes:
        yield f"Left out for lack of money values: class {listed(appraisal.unvalued_classes)}."
    if names := [name for name, benefit in appraisal.classes.items() if benefit.operating_cost is None]:
        yield f"Operating costs are left out for class {listed(names)}, because link lengths are missing."
    if appraisal.misses_crashes:
        yield "Traffic moves on to or off roads that have no crash rate, and their crashes are left out."
    yield from on_the_method(appraisal)
    if appraisal.timeline.construction_shares and appraisal.construction_delay is None:
        yield "Delay during construction is counted, but cannot be told from the benefit of what is open."
    if uncosted := [improvement.name or improvement.action for improvement in difference.uncosted]:
        yield f"No cost is stated for: {listed(uncosted)}."
    if base.appraisal and other.appraisal and base.appraisal != other.appraisal:
        yield "The alternative's appraisal values differ from the No-Build's, and are used for both."


def _on_years(difference: Difference, appraisal: AppraisalResult) -> Iterator[str]:
    years = appraisal.terms.benefit_years
    yield from on_discounting(appraisal.timeline)
    if worn := [
        improvement.name or improvement.action
        for improvement in appraisal.timeline.project
        if improvement.life and improvement.until is None
        if (improvement.opens or years.start) + improvement.life < years.stop
    ]:
        yield f"The life of {listed(worn)} ends before the benefits do, and no renewal is paid for."


def _unpriced(appraisal: AppraisalResult) -> Iterator[str]:
    """The lines with no price, of kinds that are counted in part."""
    priced = {line.key for line in appraisal.lines if line.is_priced}
    for line in appraisal.lines:
        if line.kind.omission and line.kind in appraisal.kinds and not line.is_priced:
            words = line.label.casefold().replace(", ", " of ")
            yield f"{words} for class {line.vehicle_class}" if line.key in priced else words


def omissions(difference: Difference, appraisal: AppraisalResult) -> list[str]:
    """What the appraisal does not count."""
    added = appraisal.timeline.project
    missing = {
        **{kind.omission: kind not in appraisal.kinds for kind in KINDS if kind.omission},
        **dict.fromkeys(_unpriced(appraisal), True),
        "O&M": not any(improvement.upkeep for improvement in added),
        "residual value": not any(improvement.life for improvement in added),
        "growth in traffic": len(difference.forecasts) < 2,
        "induced traffic": not induced_traffic(difference.other),
        "the hours of the day that are not modelled": not difference.periods,
    }
    missing["delay during construction"] = all(improvement.until is None for improvement in added)
    return [words for words, is_missing in missing.items() if is_missing] + ["wider economic effects"]
