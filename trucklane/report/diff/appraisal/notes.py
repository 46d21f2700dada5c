"""The sentences that qualify an appraisal: what it rests on, and what it does not count."""

from collections.abc import Iterator, Sequence

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.spending import built_improvements, later_stages
from trucklane.analysis.comparison.compare import Difference
from trucklane.analysis.comparison.induced import induced_traffic
from trucklane.report.common.sections.convergence import shared_notes
from trucklane.report.common.wording import number
from trucklane.wording import listed

Appraised = Sequence[tuple[Difference, AppraisalResult]]


def appraisal_notes(pairs: Appraised) -> list[str]:
    return shared_notes([(one.name, [*_caveats(one, worth), *_on_years(one, worth)]) for one, worth in pairs])


def not_counted(pairs: Appraised) -> list[str]:
    return shared_notes(
        [(one.name, [f"Not counted: {listed(_omissions(one, worth), 20)}."]) for one, worth in pairs]
    )


def _caveats(difference: Difference, worth: AppraisalResult) -> Iterator[str]:
    base, other = difference.base.scenario, difference.other.scenario
    if worth.rule_of_half:
        yield "Demand differs from the No-Build's, so benefits follow the rule of half."
    if trips := max(year.saving.uncompared_trips for year in difference.years):
        yield f"{number(trips)} trips have no counterpart in the other run, and neither gain nor lose."
    if worth.unvalued_classes:
        yield f"Left out for lack of money values: class {listed(worth.unvalued_classes)}."
    if names := [name for name, benefit in worth.classes.items() if benefit.operating_cost is None]:
        yield f"Operating costs are left out for class {listed(names)}, because link lengths are missing."
    if worth.misses_crashes:
        yield "Traffic moves on to or off roads that have no crash rate, and their crashes are left out."
    if uncosted := [one.name or one.action for one in difference.uncosted]:
        yield f"No cost is stated for: {listed(uncosted)}."
    if base.appraisal and other.appraisal and base.appraisal != other.appraisal:
        yield "The alternative's appraisal values differ from the No-Build's, and are used for both."


def _on_years(difference: Difference, worth: AppraisalResult) -> Iterator[str]:
    years, modelled = worth.terms.benefit_years, list(difference.forecasts)
    if modelled:
        between = ", and change in a straight line in between" * (len(modelled) > 1)
        flat = [f"before {modelled[0]}"] * (modelled[0] > years[0]) + [f"after {modelled[-1]}"] * (
            modelled[-1] < years[-1]
        )
        held = f" They are held flat {listed(flat)}." * bool(flat)
        yield f"Benefits are modelled for {listed(modelled)}{between}.{held}"
    stated = (
        run.scenario.document.get("appraisal", {}).get("forecasts", {})
        for run in (difference.base, difference.other)
    )
    before, after = stated
    if differing := [year for year in after if before.get(year, after[year]) != after[year]]:
        yield f"Its forecast for {listed(differing)} differs from the No-Build's, which counts as its effect."
    inherited, own = built_improvements(difference.base.scenario, difference.other.scenario)
    stages = later_stages(difference.other.scenario)
    if worn := [
        one.name or one.action
        for one in own
        if one.life and max(stages.get(one.entry, years.start), years.start) + one.life < years.stop
        if one not in inherited
    ]:
        yield f"The life of {listed(worn)} ends before the benefits do, and no renewal is paid for."


def _omissions(difference: Difference, worth: AppraisalResult) -> list[str]:
    def lacks(kind: str) -> bool:
        return all(getattr(benefit, kind) is None for benefit in worth.classes.values())

    own = built_improvements(difference.base.scenario, difference.other.scenario)[1]
    missing = {
        "crashes": lacks("crashes"),
        "pavement wear": lacks("pavement"),
        "emissions and noise": lacks("external"),
        "O&M": not any(one.upkeep for one in own),
        "residual value": not any(one.life for one in own),
        "growth in traffic": len(difference.forecasts) < 2,
        "induced traffic": not induced_traffic(difference.other),
        "the hours of the day that are not modelled": not difference.periods,
    }
    always = [
        "the reliability of trip times",
        "delay during construction",
        "wider economic effects",
    ]
    return [words for words, is_missing in missing.items() if is_missing] + always
