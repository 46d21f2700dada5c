"""The caveats in a comparison's opening. Each is empty where it does not apply."""

from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.induced import has_another_reference
from trucklane.analysis.comparison.verdict import hours_estimate, npv_estimate
from trucklane.analysis.run.lane_use import indifferent_to_lanes
from trucklane.report.common.sections.multiple_equilibria import where_not_unique
from trucklane.report.common.wording import class_noun, number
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


def on_capped_lanes(comparison: Comparison) -> str:
    """Warns that speed-capped classes are assumed to keep to the emptier lanes, which no range covers."""
    indifferent = {
        difference.name: indifferent_to_lanes(difference.other) for difference in comparison.comparisons
    }
    classes = dict.fromkeys(class_noun(name) for names in indifferent.values() for name in names)
    if not classes:
        return ""
    alternatives = listed(f"“{name}”" for name, names in indifferent.items() if names)
    return (
        f"With {alternatives}, {listed(classes)} at their "
        "speed cap are as quick in either group of lanes, and are assumed to keep to the emptier one. "
        "If they do not, other traffic gains less than is shown."
    )


def on_multiple_equilibria(difference: Difference, year: Year) -> str:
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
    return f"{where_not_unique(places)}, and {reach}."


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
