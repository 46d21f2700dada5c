"""The caveats in a comparison's opening. Each is empty where it does not apply."""

from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.induced import has_another_reference
from trucklane.analysis.comparison.verdict import hours_estimate, npv_estimate
from trucklane.analysis.error_bounds.estimate import Estimate, leaders
from trucklane.analysis.run.lane_use import overloaded_reserved_lanes
from trucklane.report.common.sections.multiple_equilibria import cure, on_lane_tie, where_not_unique
from trucklane.report.common.wording import class_noun, money, number, percent
from trucklane.report.diff.years import Year
from trucklane.wording import counted, listed


def on_trips_cut_off(difference: Difference) -> str:
    """Warns of trips that the Build leaves without a route."""
    cut_off = [
        f"{counted(trips, 'trip')} by {class_noun(name)}" for name, trips in difference.trips_cut_off.items()
    ]
    if not cut_off:
        return ""
    return f"“{difference.name}” leaves {listed(cut_off)} without a route. No figure here counts that loss."


def on_overloaded_lanes(difference: Difference, when: str) -> str:
    """Warns where a reserved lane is over capacity, which costs its users little at a hard speed cap."""
    if (vc := overloaded_reserved_lanes(difference.other)) is None:
        return ""
    return (
        f"A reserved lane is over capacity{when}, at a V/C of up to {percent(vc)}. The speed cap hides its "
        "users' delay, which flatters the project: give them a `body`."
    )


def decisive_estimate(difference: Difference, year: Year) -> Estimate:
    """The figure that the verdict is on: the NPV, or without an appraisal the hours saved."""
    appraisal = difference.appraisal
    return npv_estimate(appraisal) if appraisal and appraisal.classes else hours_estimate(year.of(difference))


def on_rival_leaders(comparison: Comparison, year: Year) -> str:
    """The ranges of the alternatives that could each come first, where the answers do not give them."""
    covered = [difference for difference in comparison.comparisons if year.covers(difference)]
    best = leaders({difference: decisive_estimate(difference, year) for difference in covered})
    rivals = [other for other, score in best.items() if score.depends_on_equilibrium and not score.is_open]
    return " ".join(_named(difference, year) for difference in rivals) if len(best) > 1 else ""


def equilibrium_notes(comparison: Comparison, year: Year) -> list[str]:
    """The ranges that change no verdict, for the end of the report."""
    covered = (difference for difference in comparison.comparisons if year.covers(difference))
    notes = (_named(other, year) for other in covered if not decisive_estimate(other, year).is_open)
    return list(filter(None, notes))


def _named(difference: Difference, year: Year) -> str:
    text = on_equilibria(difference, year)
    return text and f"With “{difference.name}”: {text}"


def on_equilibria(difference: Difference, year: Year) -> str:
    """Says what the model leaves undetermined, how far that could move the result, and the cure."""
    return " ".join(filter(None, (_on_multiple_equilibria(difference, year), _on_lane_tie(difference, year))))


def _on_lane_tie(difference: Difference, year: Year) -> str:
    hours, appraisal = hours_estimate(year.of(difference)).over_lane_tie(), difference.appraisal
    ends = []
    if hours.depends_on_equilibrium:
        ends.append(f"a saving of {number(hours.low)} to {number(hours.high)} vehicle-hours{year.when}")
    if appraisal and (npv := npv_estimate(appraisal).over_lane_tie()).depends_on_equilibrium:
        low, high = (money(end, appraisal.terms.currency) for end in (npv.low, npv.high))
        ends.append(f"an NPV of {low} to {high}")
    return on_lane_tie(ends) if ends else ""


def _on_multiple_equilibria(difference: Difference, year: Year) -> str:
    """Says where there are multiple equilibria, and the range of the saving over them."""
    if not (places := difference.open_links):
        return ""
    span = hours_estimate(year.of(difference))
    low, high = span.low, span.high
    reach = f"the saving could be from about {number(low)} to {number(high)} vehicle-hours"
    if high - low <= span.error:
        money = difference.appraisal and npv_estimate(difference.appraisal)
        only_hours = money and money.depends_on_equilibrium
        reach = f"{'these hours do' if only_hours else 'this comparison does'} not depend on which"
    elif high <= 0:
        reach = f"the loss could be from about {number(-high)} to {number(-low)} vehicle-hours"
    elif low < 0:
        loss = f"a loss of about {number(-low)} vehicle-hours"
        reach = f"the result could be anything from {loss} to a saving of {number(high)}"
    return f"{where_not_unique(places)}, and {reach}. {cure(difference.other)}".strip()


def on_another_reference(difference: Difference) -> str:
    """Warns that a stored run's demand responds to other costs than the No-Build's."""
    if not has_another_reference(difference.base, difference.other):
        return ""
    return (
        f"The stored run “{difference.name}” has trips that respond to other costs than the No-Build's, so "
        "these figures misjudge its induced traffic. Compare the scenario files instead."
    )


def on_unmatched_links(difference: Difference) -> str:
    """Counts the links that could not be matched between the two networks."""
    links = difference.links
    if not links.unmatched.any():
        return ""
    old, new = (counted(int((links.unmatched & side).sum()), "link") for side in (links.removed, links.added))
    return (
        f"{old} of the No-Build and {new} of “{difference.name}” could not be matched; "
        "the totals include them."
    )
