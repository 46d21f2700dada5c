"""The opening of a comparison: who gains, who loses, where, and whether it pays."""

from collections.abc import Mapping, Sequence

import numpy as np

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.reliability import for_diverted_traffic
from trucklane.analysis.comparison.compare import Comparison, Difference
from trucklane.analysis.comparison.induced import induced_traffic, only_by_induction
from trucklane.analysis.comparison.verdict import hours_estimate, npv_estimate, verdict
from trucklane.analysis.error_bounds.estimate import ZERO, Estimate, leaders
from trucklane.analysis.run.totals import turning_hours
from trucklane.report.common.display import link_phrase, span_of
from trucklane.report.common.sections.induced import induced_sentence
from trucklane.report.common.wording import capitalised, class_noun, in_words, money, number, percent
from trucklane.report.diff.appraisal.reliability import on_reliability
from trucklane.report.diff.caveats import (
    decisive_estimate,
    on_another_reference,
    on_equilibria,
    on_overloaded_lanes,
    on_trips_cut_off,
    on_unmatched_links,
)
from trucklane.report.diff.years import Year, opening_year
from trucklane.wording import counted, listed


def answer(difference: Difference, year: Year | None = None, brief: bool = False) -> str:
    """The paragraph that sums up one Build alternative against the No-Build.

    Hours are for `year`, by default the last forecast year. Money is for the whole appraisal.
    `brief` leaves out the means per trip and the single links, for which a corridor's times stand.
    """
    year = year or opening_year([difference])
    traffic = year.of(difference)
    sentences = (
        on_trips_cut_off(difference),
        on_another_reference(difference),
        _on_demand(traffic, year.when),
        _on_time(traffic, year.when),
        _on_induced_trips(traffic),
        *(() if brief else (_on_classes(traffic), _on_links(traffic))),
        on_unmatched_links(traffic),
        on_overloaded_lanes(traffic, year.when),
        on_equilibria(difference, year) if decisive_estimate(difference, year).is_open else "",
        _on_money(difference),
        _on_reliability(difference),
        _on_demand_curves(difference),
        _on_gaps_in_the_appraisal(difference),
    )
    return " ".join(sentence for sentence in sentences if sentence)


def ranking(comparison: Comparison, year: Year | None = None) -> str:
    """Which of several alternatives comes first, by time in a year and by money."""
    if len(comparison.comparisons) < 2:
        return ""
    cutting = [difference.name for difference in comparison.comparisons if difference.trips_cut_off]
    others = [difference for difference in comparison.comparisons if difference.name not in cutting]
    year = year or opening_year(comparison.comparisons)
    ranked = _ranked(others, "other " if cutting else "", year) if len(others) > 1 else ""
    unranked = f"{_quoted(cutting)} cannot be ranked, because some trips lose their route." if cutting else ""
    return " ".join(filter(None, (unranked, ranked, _on_diverted_traffic(others))))


def reliability_caveat(comparison: Comparison) -> str:
    """Says that the verdict or the ranking rests on incident delay and reliability, or '' if it does not."""
    appraisals = _costed([other for other in comparison.comparisons if not other.trips_cut_off])
    if len(comparison.comparisons) == 1:
        return "".join(next(on_reliability(each)) for each in appraisals.values() if each.reliability_decides)
    leaders_without = _on_leaders_without_reliability(appraisals)
    return leaders_without and f"The ranking by NPV rests on the least certain benefits. {leaders_without}"


def _on_diverted_traffic(others: Sequence[Difference]) -> str:
    names = [
        other.name for other in others if other.appraisal and for_diverted_traffic(other.appraisal).matters
    ]
    if not names:
        return ""
    return (
        f"With {_quoted(names)}, traffic moves between roads that have incidents counted and roads that do "
        "not, which distorts the NPV."
    )


def leading(comparison: Comparison) -> str:
    """The alternative that tabs open on: by expected value, by NPV, or else by time in the opening year."""
    others = [other for other in comparison.comparisons if not other.trips_cut_off] or comparison.comparisons
    if (risk := comparison.robustness) and (drawn := [at for at in risk.alternatives if risk.values(at)]):
        return comparison.comparisons[max(drawn, key=risk.mean) - 1].name
    npv = {
        other.name: other.appraisal.npv for other in others if other.appraisal and other.appraisal.cost > 0
    }
    year = opening_year(comparison.comparisons)
    scores = npv if len(npv) == len(others) else {other.name: year.of(other).saving.hours for other in others}
    return max(scores, key=scores.__getitem__)


def _ranked(others: Sequence[Difference], kind: str, year: Year) -> str:
    hours = {
        difference.name: hours_estimate(year.of(difference))
        for difference in others
        if year.covers(difference)
    }
    appraisals = _costed(others)
    count, quickest = f"{kind}{in_words(len(others))}", _gaining_leaders(hours)
    on_time = f"None of the {count} alternatives clearly saves time against the No-Build{year.when}."
    if quickest:
        on_time = f"Of the {count} alternatives, {_named(quickest, 'save')} the most time: "
        saved = listed(map(number, _figures(quickest)))
        on_time += f"{saved} vehicle-hours per {span_of(others[0].base.scenario)}{year.when}."
    if len(hours) < len(others):
        on_time = f"Not all have a forecast, so they are not ranked by time{year.when}."
        quickest = {}
    if len(appraisals) < len(others):
        return on_time
    richest = _gaining_leaders({name: npv_estimate(appraisal) for name, appraisal in appraisals.items()})
    if not richest:
        return f"{on_time} None of them clearly repays its cost."
    currency = next(iter(appraisals.values())).terms.currency
    written = listed(money(npv, currency) for npv in _figures(richest))
    subject = _named(richest, "give")
    if richest.keys() == quickest.keys() and not _depends_on_equilibrium(richest):
        subject = "It also gives" if len(richest) == 1 else "They also give"
    ranked = f"{on_time} {subject} the highest net present value (NPV), {written}."
    return " ".join(filter(None, (ranked, _on_leaders_without_reliability(appraisals))))


def _costed(others: Sequence[Difference]) -> dict[str, AppraisalResult]:
    return {other.name: other.appraisal for other in others if other.appraisal and other.appraisal.cost > 0}


def _on_leaders_without_reliability(appraisals: Mapping[str, AppraisalResult]) -> str:
    richest = _gaining_leaders({name: npv_estimate(each) for name, each in appraisals.items()})
    cores = {name: npv_estimate(each.without_reliability or each) for name, each in appraisals.items()}
    if not richest or (surest := _gaining_leaders(cores)).keys() & richest.keys():
        return ""
    other = f"{_named(surest, 'give')} the highest" if surest else "none clearly repays its cost"
    return f"Without incident delay and reliability, {other}."


def _quoted(names: Sequence[str]) -> str:
    return listed([f"“{name}”" for name in names])


def _named(best: Mapping[str, Estimate], verb: str) -> str:
    if _depends_on_equilibrium(best):
        return f"{_quoted([*best])} could each, as the model has multiple equilibria, {verb}"
    quoted = _quoted([*best])
    return f"{quoted} {verb}s" if len(best) == 1 else f"{quoted}, tied within the convergence error, {verb}"


def _depends_on_equilibrium(best: Mapping[str, Estimate]) -> bool:
    return len(best) > 1 and any(score.depends_on_equilibrium for score in best.values())


def _figures(best: Mapping[str, Estimate]) -> list[float]:
    """Each leader's, in the order named. One serves for those that tie within the convergence error."""
    values = [score.value for score in best.values()]
    return values if _depends_on_equilibrium(best) else [max(values)]


def _gaining_leaders(scores: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """The alternatives that no other beats for certain. Empty unless some gain is certain."""
    if not any(score.beats(ZERO) for score in scores.values()):
        return {}
    return leaders({name: score for name, score in scores.items() if score.high > score.error})


def _on_demand(difference: Difference, when: str) -> str:
    changed = (name for name, saving in difference.savings.items() if saving.rule_of_half)
    if all(only_by_induction(difference.base, difference.other, name) for name in changed):
        return ""
    trips, hours = difference.total.trips, difference.total.vehicle_hours
    uncompared = sum(saving.uncompared_trips for saving in difference.savings.values())
    aside = f" That sets aside {counted(uncompared, 'trip')} that only one scenario can serve."
    return (
        f"Demand differs{when}: {number(trips.after)} trips take {number(hours.after)} vehicle-hours, "
        f"where the No-Build's {number(trips.before)} take {number(hours.before)}. "
        "Gains and losses are therefore measured trip by trip, by the rule of half."
        f"{aside if uncompared else ''}"
    )


def _on_induced_trips(difference: Difference) -> str:
    if not induced_traffic(difference.other) or not difference.saving.rule_of_half:
        return ""
    return f"{induced_sentence(difference.other)} Such a trip counts for half of the change in its cost."


def _on_time(difference: Difference, when: str) -> str:
    change, subject = difference.saving.hours_lost, f"With “{difference.name}”,"
    if difference.shares_no_trips:
        return "The two scenarios have no trips in common, so nobody can be said to gain or lose."
    if all(saving.hours_lost.is_nil for saving in difference.savings.values()):
        return f"{subject} there is no difference in travel time{when}."
    if not change.is_real:
        return (
            f"{subject} total travel time{when} shows no difference beyond the convergence error: it changes "
            f"by {number(change.amount, signed=True)} vehicle-hours, and the error is {number(change.noise)}."
        )
    if hours_estimate(difference).is_open:
        which = "one" if difference.split_is_open else "the likeliest"
        subject = f"In {which} of multiple equilibria with “{difference.name}”,"
    size = f"{number(abs(change.amount))} vehicle-hours per {span_of(difference.base.scenario)}{when}"
    share = f", {percent(abs(change.share))} of all travel time" if change.before else ""
    if change.amount < 0:
        return f"{subject} road users save {size}{share}."
    return f"{subject} road users are worse off: a loss of {size}{share}."


def _on_classes(difference: Difference) -> str:
    changes = {name: saving.hours_lost for name, saving in difference.savings.items()}
    shared = [name for name in changes if name in difference.base.totals and name in difference.other.totals]
    shared = [name for name in shared if not difference.savings[name].is_one_sided]
    if len(changes) < 2 or not any(changes[name].is_real for name in shared):
        return ""
    parts = []
    for name in shared:
        change, trips = changes[name], difference.classes[name].trips
        who = class_noun(name)
        if change.is_real:
            minutes = 120 * abs(change.amount) / (trips.before + trips.after)
            per_trip = (
                f"{number(minutes, 1)} min" if minutes >= 1 else f"{number(60 * minutes, significant=2)} s"
            )
            verb = "gain" if change.amount < 0 else "lose"
            parts.append(f"{who} {verb} {number(abs(change.amount))} hours ({per_trip} a trip)")
        else:
            parts.append(f"{who} see no change beyond the convergence error")
    return f"{capitalised(listed(parts, len(parts)))}."


def _on_links(difference: Difference) -> str:
    links, saved = difference.links, difference.links.time_saved
    if len(links.keys) < 2 or not any(saving.hours_lost.is_real for saving in difference.savings.values()):
        return ""
    unmatched = np.nansum((links.flow * links.time)[0][:, links.unmatched])
    if unmatched > np.abs(saved).max():  # the most may well be saved or lost there
        return ""
    runs = (difference.base, difference.other)
    before, after = (
        sum(weight * turning_hours(part.scenario, part.result) for part, weight in run.weighted_parts)
        for run in runs
    )
    if abs(before - after) > np.abs(saved).max() * difference.base.scenario.units.hours:
        return f"More time is {'saved' if after < before else 'lost'} in turn penalties than on any one link."
    notable = 0.02 * np.abs(saved).max()
    gain, loss = (
        link_phrase(links.keys[link], links.names[link]) for link in (saved.argmax(), saved.argmin())
    )
    extremes = {f"saved on {gain}": saved.max(), f"lost on {loss}": -saved.min()}
    parts = [phrase for phrase, time in extremes.items() if time > notable]
    return f"The most time is {', and the most '.join(parts)}." if parts else ""


def _on_money(difference: Difference) -> str:
    appraisal = difference.appraisal
    if appraisal is None or not appraisal.classes:
        return ""
    currency, years = appraisal.terms.currency, appraisal.terms.years
    benefit, real = appraisal.present_return, abs(appraisal.present_return) > appraisal.npv_noise
    included = {
        "operations and maintenance (O&M)": appraisal.present_upkeep,
        "residual value": appraisal.present_residual,
    }
    counted_in = listed(name for name, amount in included.items() if amount)
    subject = "benefits" if benefit > 0 else "losses"
    if counted_in:
        subject += f", after {counted_in},"
    effect = f"the {subject} are worth {money(abs(benefit), currency)}"
    span = "one year" if years == 1 else f"{years} years"
    opening = f"Over {span} {effect if real else 'there is no benefit beyond the convergence error'}"
    if not appraisal.present_cost:
        return f"{opening}, with no added capital cost stated." if real else ""
    if appraisal.present_cost < 0:
        saving, npv = money(-appraisal.present_cost, currency), money(appraisal.npv, currency)
        cheaper = f"it costs {saving} less than the No-Build"
        return f"{opening}, and {cheaper}: a net present value (NPV) of {npv}."
    kind = "capital cost" if appraisal.present_cost == appraisal.cost else "discounted capital cost"
    cost = f"{kind} of {money(appraisal.present_cost, currency)}"
    return f"{opening} against a {cost}: {_verdict(difference, appraisal, real)}."


def _verdict(difference: Difference, appraisal: AppraisalResult, real: bool) -> str:
    outcome, npv, currency = verdict(difference), npv_estimate(appraisal), appraisal.terms.currency
    reach = f"a net present value (NPV) from about {money(npv.low, currency)} to {money(npv.high, currency)}"
    if outcome == "incomplete":
        trips = "gain a route" if difference.saving.trips_connected else "could not be compared"
        trips = "lose their route" if difference.trips_cut_off else trips
        return f"whether it pays depends on the trips that {trips}"
    if appraisal.rule_of_half_decides:
        written = money(npv.value, currency)
        return f"no verdict can be given, because the NPV of {written} rests on the rule of half"
    if outcome == "open":
        return f"no verdict can be given, because the multiple equilibria give {reach}"
    error = money(npv.error, currency)
    too_close = f"the convergence error, of up to {error}, is too large to tell whether it pays"
    said = {"pays": "it pays", "does-not-pay": "it does not pay"}.get(outcome or "", too_close)
    return f"{said}, with a benefit-cost ratio (BCR) of {number(appraisal.bcr, 2)}" if real else said


def _on_reliability(difference: Difference) -> str:
    appraisal = difference.appraisal
    return " ".join(on_reliability(appraisal)) if appraisal and _on_money(difference) else ""


def _on_demand_curves(difference: Difference) -> str:
    appraisal = difference.appraisal
    if appraisal is None or appraisal.exact_npv is None:
        return ""
    case = difference.cases[list(appraisal.timeline.headline_cases.values())[-1]]
    half, exact = case.saving.hours, case.saving.hours + case.saving.curve_hours
    year = f" in {years[-1]}" if (years := appraisal.timeline.forecast_years) else ""
    return (
        "The rule of half misjudges so large a change in cost: the area under the demand curve gives "
        f"{number(exact)} hours saved{year}, not {number(half)}, and an NPV of "
        f"{money(appraisal.exact_npv, appraisal.terms.currency)}."
    )


def _on_gaps_in_the_appraisal(difference: Difference) -> str:
    """What the verdict leaves out, for a reader who gets no further than the opening."""
    appraisal = difference.appraisal
    if appraisal is None or not _on_money(difference):
        return ""
    gaps = []
    if appraisal.cost and difference.uncosted:
        gaps.append(f"{counted(len(difference.uncosted), 'improvement')} with no stated cost")
    unmeasured = (name for name, benefit in appraisal.classes.items() if benefit.operating_cost is None)
    if any(appraisal.terms.classes[name].operating_cost for name in unmeasured):
        gaps.append("operating costs where link lengths are missing")
    if appraisal.misses_crashes:
        gaps.append("crashes on roads that have no crash rate")
    return f"That leaves out {listed(gaps)}." if gaps else ""
